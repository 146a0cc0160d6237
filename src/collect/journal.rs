//! What was fetched, and how far each account has got. A line is on the disk before the next request goes out.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io::{BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use chrono::{SecondsFormat, Utc};
use clap::ValueEnum;
use foldhash::HashSet;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{List, Platform, State, redaction};
use crate::ingest::parse_time;
use crate::output::write_atomically;
use crate::support::error::{Error, Place, Position, Result};
use crate::table::Time;

/// Within a study.
pub const FOLDER: &str = "collected";

/// The key that marks a line whose import was taken back.
const UNDONE: &str = "undone";

type IsRemoved = dyn Fn(&str) -> bool;

pub struct Journal {
    pub path: PathBuf,
    platform: Platform,
    /// There is none until something has been fetched.
    file: Option<File>,
    /// A file of its own, as nobody can read a file that is locked on Windows.
    lock: Option<File>,
    states: HashMap<String, State>,
    /// The handles that have such lines.
    undone: HashSet<String>,
    /// Whether a name is that of a removed account, of which nothing may be written. `None` if there is none.
    pub is_removed: Option<Box<IsRemoved>>,
}

impl Journal {
    pub fn open(study: &Path, platform: Platform) -> Result<Self> {
        let path = study.join(FOLDER).join(format!("{}.jsonl", platform.name()));
        let mut journal = Self {
            path,
            platform,
            file: None,
            lock: None,
            states: HashMap::new(),
            undone: HashSet::default(),
            is_removed: None,
        };
        if journal.path.exists() {
            journal.file = Some(journal.load()?);
        }
        Ok(journal)
    }

    /// The journals that a study has.
    pub fn all_in(study: &Path) -> Result<Vec<Self>> {
        Platform::value_variants().iter().map(|&platform| Self::open(study, platform)).collect()
    }

    /// Writes it anew, with what `change` leaves of each line.
    fn rewrite(&mut self, change: impl Fn(String) -> serde_json::Result<Option<String>>) -> Result<()> {
        if self.file.take().is_none() {
            return Ok(());
        }
        write_atomically(&self.path, |file| {
            for line in BufReader::new(File::open(&self.path)?).lines() {
                change(line?)?.iter().try_for_each(|line| writeln!(file, "{line}"))?;
            }
            Ok(())
        })
    }

    /// Takes out the accounts whose id or handle `is_removed`.
    pub fn forget(&mut self, is_removed: &dyn Fn(&str) -> bool) -> Result<()> {
        self.rewrite(|line| redaction::line_without(&line, is_removed))
    }

    /// Marks what was collected after this time, so that no import reads it. It is kept, as it may have been paid for.
    pub fn undo_since(&mut self, time: Time) -> Result<()> {
        self.rewrite(|text| {
            let mut line: Value = serde_json::from_str(&text)?;
            let at = line["redone_at"].as_i64().or_else(|| parse_time(line["retrieved_at"].as_str()?));
            line[UNDONE] = true.into();
            Ok(Some(if at > Some(time) { line.to_string() } else { text }))
        })
    }

    /// Lets an import read again what was undone of these handles.
    pub fn redo(&mut self, handles: &[String]) -> Result<()> {
        let wanted = HashSet::from_iter(handles.iter().filter(|handle| self.undone.contains(*handle)).cloned());
        if wanted.is_empty() {
            return Ok(());
        }
        self.rewrite(|text| {
            let mut line: Value = serde_json::from_str(&text)?;
            let is_wanted = line["progress"]["handle"].as_str().is_some_and(|handle| wanted.contains(handle));
            let was_undone = is_wanted && line.as_object_mut().is_some_and(|line| line.remove(UNDONE).is_some());
            line["redone_at"] = Utc::now().timestamp_millis().into();
            Ok(Some(if was_undone { line.to_string() } else { text }))
        })?;
        self.undone.retain(|handle| !wanted.contains(handle));
        Ok(())
    }

    pub fn states(&self) -> impl Iterator<Item = &State> {
        self.states.values()
    }

    fn load(&mut self) -> Result<File> {
        #[derive(Deserialize)]
        struct Line {
            progress: State,
            #[serde(default)]
            undone: bool,
        }
        let (path, failed) = (&self.path, Error::io("use", &self.path));
        path.parent().map_or(Ok(()), fs::create_dir_all).map_err(&failed)?;
        self.lock = None;
        let lock = File::create(path.with_file_name(format!(".{}-lock", self.platform.name()))).map_err(&failed)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Place::file(path).error("another `collect` is using it; wait for that to end"),
            TryLockError::Error(error) => failed(error),
        })?;
        self.lock = Some(lock);
        // Not to append, as Windows lets no such handle shorten its file.
        let mut file =
            File::options().read(true).write(true).create(true).truncate(false).open(path).map_err(&failed)?;
        let (mut reader, mut line, mut length) = (BufReader::new(&file), Vec::new(), 0);
        for number in 1.. {
            line.clear();
            reader.read_until(b'\n', &mut line).map_err(&failed)?;
            if !line.ends_with(b"\n") {
                break;
            }
            let damaged = |_| Place::at(path, Position::Line(number)).error("this line is damaged; remove it");
            let Line { progress, undone } = serde_json::from_slice(&line).map_err(damaged)?;
            self.undone.extend(undone.then(|| progress.handle.clone()));
            self.states.insert(progress.handle.clone(), progress);
            length += line.len() as u64;
        }
        // An interruption may have left half a line.
        file.set_len(length).and_then(|()| file.seek(SeekFrom::End(0))).map(|_| file).map_err(failed)
    }

    pub fn state(&self, handle: &str) -> State {
        self.states.get(handle).cloned().unwrap_or_else(|| State::new(handle))
    }

    pub fn has_accounts(&self) -> bool {
        self.states.values().any(|state| state.id.is_some() && !self.undone.contains(&state.handle))
    }

    /// Records each state, with the profiles or posts that led to it, as JSON.
    pub fn append(&mut self, steps: impl IntoIterator<Item = (State, Vec<String>)>) -> Result<()> {
        self.append_to(List::Posts, steps)
    }

    /// The items of the other two lists are accounts' ids.
    pub(super) fn append_to(
        &mut self,
        list: List,
        steps: impl IntoIterator<Item = (State, Vec<String>)>,
    ) -> Result<()> {
        let mut file = self.file.take().map_or_else(|| self.load(), Ok)?;
        let (platform, now) = (self.platform.name(), Utc::now().to_rfc3339_opts(SecondsFormat::Millis, true));
        let mut lines = String::new();
        for (state, items) in steps {
            let items = match list {
                // A line end in JSON is only ever spacing.
                List::Posts => format!("[{}]", items.join(",").replace(['\n', '\r'], " ")),
                List::Followers => format!(r#"[],"followers":{}"#, json!(items)),
                List::Follows => format!(r#"[],"follows":{}"#, json!(items)),
            };
            let progress = json!(state);
            let line = format!(
                r#"{{"collected_from":"{platform}","retrieved_at":"{now}","progress":{progress},"items":{items}}}"#
            );
            let kept = match &self.is_removed {
                Some(is_removed) => redaction::line_without(&line, is_removed).map_err(Error::library("serde_json"))?,
                None => Some(line),
            };
            lines.extend(kept.map(|line| line + "\n"));
            self.states.insert(state.handle.clone(), state);
        }
        file.write_all(lines.as_bytes()).and_then(|()| file.sync_data()).map_err(Error::io("write", &self.path))?;
        self.file = Some(file);
        Ok(())
    }
}
