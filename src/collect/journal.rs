//! What was fetched, and how far each account has got. A line is on the disk before the next request goes out.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use chrono::{SecondsFormat, Utc};
use serde::{Deserialize, Serialize};

use super::{Absence, Platform, Profile};
use crate::support::error::{Error, Place, Position, Result};

/// Within a study.
pub const FOLDER: &str = "collected";

/// How far one account has got.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    pub handle: String,
    /// Its id in a study, once its profile is there.
    pub id: Option<String>,
    /// What the server calls it.
    pub(super) key: String,
    pub absence: Option<Absence>,
    pub posts: usize,
    pub(super) cursor: Option<String>,
    pub(super) posts_before_cursor: usize,
    pub(super) has_ended: bool,
    /// The runs in which it failed.
    pub(super) failures: usize,
}

impl State {
    pub fn new(handle: &str) -> Self {
        Self { handle: handle.to_owned(), ..Self::default() }
    }

    /// The state after a look-up, and what there is to keep of that.
    pub(super) fn of_profile((handle, found): (&str, Result<Profile, Absence>)) -> (Self, Vec<String>) {
        match found {
            Ok(Profile { id, key, json, is_private }) => {
                let absence = is_private.then_some(Absence::Private);
                (Self { id: Some(id), key, absence, has_ended: is_private, ..Self::new(handle) }, vec![json])
            }
            Err(absence) => (Self { absence: Some(absence), has_ended: true, ..Self::new(handle) }, Vec::new()),
        }
    }

    pub fn lacks_profile(&self) -> bool {
        self.id.is_none() && !self.has_ended
    }

    pub fn is_done(&self, max_posts: usize) -> bool {
        self.has_ended || self.id.is_some() && self.posts >= max_posts
    }

    /// The most posts that are still to be fetched.
    pub fn posts_to_go(&self, max_posts: usize) -> usize {
        if self.is_done(max_posts) { 0 } else { max_posts.saturating_sub(self.posts_before_cursor) }
    }
}

pub struct Journal {
    pub path: PathBuf,
    platform: Platform,
    /// It is locked. There is none until something has been fetched.
    file: Option<File>,
    states: HashMap<String, State>,
}

impl Journal {
    pub fn open(study: &Path, platform: Platform) -> Result<Self> {
        let path = study.join(FOLDER).join(format!("{}.jsonl", platform.name()));
        let mut journal = Self { path, platform, file: None, states: HashMap::new() };
        if journal.path.exists() {
            journal.file = Some(journal.load()?);
        }
        Ok(journal)
    }

    fn load(&mut self) -> Result<File> {
        #[derive(Deserialize)]
        struct Line {
            progress: State,
        }
        let (path, failed) = (&self.path, Error::io("use", &self.path));
        path.parent().map_or(Ok(()), fs::create_dir_all).map_err(&failed)?;
        let file = File::options().read(true).append(true).create(true).open(path).map_err(&failed)?;
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Place::file(path).error("another `collect` is using it; wait for that to end"),
            TryLockError::Error(error) => failed(error),
        })?;
        let (mut reader, mut line, mut length) = (BufReader::new(&file), Vec::new(), 0);
        for number in 1.. {
            line.clear();
            reader.read_until(b'\n', &mut line).map_err(&failed)?;
            if !line.ends_with(b"\n") {
                break;
            }
            let damaged = |_| Place::at(path, Position::Line(number)).error("this line is damaged; remove it");
            let Line { progress } = serde_json::from_slice(&line).map_err(damaged)?;
            self.states.insert(progress.handle.clone(), progress);
            length += line.len() as u64;
        }
        // An interruption may have left half a line.
        file.set_len(length).map(|()| file).map_err(failed)
    }

    pub fn state(&self, handle: &str) -> State {
        self.states.get(handle).cloned().unwrap_or_else(|| State::new(handle))
    }

    pub fn has_accounts(&self) -> bool {
        self.states.values().any(|state| state.id.is_some())
    }

    /// Records each state, with the JSON objects that led to it.
    pub fn append(&mut self, steps: impl IntoIterator<Item = (State, Vec<String>)>) -> Result<()> {
        let mut file = self.file.take().map_or_else(|| self.load(), Ok)?;
        let (platform, now) = (self.platform.name(), Utc::now().to_rfc3339_opts(SecondsFormat::Secs, true));
        let mut lines = String::new();
        for (state, items) in steps {
            // A line end in JSON is only ever spacing.
            let (progress, items) = (serde_json::json!(state), items.join(",").replace(['\n', '\r'], " "));
            lines += &format!(
                r#"{{"collected_from":"{platform}","retrieved_at":"{now}","progress":{progress},"items":[{items}]}}"#
            );
            lines.push('\n');
            self.states.insert(state.handle.clone(), state);
        }
        file.write_all(lines.as_bytes()).and_then(|()| file.sync_data()).map_err(Error::io("write", &self.path))?;
        self.file = Some(file);
        Ok(())
    }
}
