//! Changing a study's data: `import`, `undo`, `rebuild` and `remove`.
//!
//! Each happens whole or not at all. It writes new tables and new settings beside the old, and then commits one entry
//! of the history, in a transaction that also makes them count.

pub mod import;
mod imported_labels;
pub mod rebuild;
pub mod remove;
pub mod settings;
pub mod sources;
pub mod undo;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use rusqlite::Connection;

use super::store::database::point_at;
use super::store::history::{self, Entry, Kind};
use super::store::ledger::{Ledger, now};
use super::store::tables::{self, Checksums, Extent, Version};
use super::{OpenStudy, Settings, settings_of};
use crate::output::{rename_durably, write_atomically};
use crate::support::error::{Error, Result};
use crate::table::{Dataset, STUDY_FILE, STUDY_LOCK, Time};

/// With its entry's time, the name of a `study.toml` that waits for that entry to be committed.
const NEXT_SETTINGS: &str = ".settings-";

/// Waits for other changes. The system lets go of the lock when the process ends, however it ends.
fn take_turn(folder: &Path) -> Result<File> {
    let path = folder.join(STUDY_LOCK);
    File::create(&path).and_then(|file| file.lock().map(|()| file)).map_err(Error::io("lock", &path))
}

fn waiting_settings(folder: &Path) -> Vec<(Time, PathBuf)> {
    let timed = |entry: fs::DirEntry| {
        Some((entry.file_name().to_str()?.strip_prefix(NEXT_SETTINGS)?.parse().ok()?, entry.path()))
    };
    fs::read_dir(folder).into_iter().flatten().flatten().filter_map(timed).collect()
}

impl OpenStudy {
    /// A run that was killed may have committed settings that are not in their place yet.
    pub(super) fn finish_interrupted(&mut self) -> Result<()> {
        for (at, waiting) in waiting_settings(&self.folder) {
            if self.history()?.last().is_some_and(|entry| entry.at == at) {
                let path = self.folder.join(STUDY_FILE);
                // Another run may have moved it first, or the folder may be read-only.
                let _ = rename_durably(&waiting, &path);
                self.settings = Settings::read(if waiting.exists() { &waiting } else { &path })?;
            }
        }
        Ok(())
    }
}

/// A change that is under way. If it is dropped before its commit, its files go.
struct Update {
    study: OpenStudy,
    history: Vec<Entry>,
    checksums: Checksums,
    entry: Entry,
    last_version: u32,
    /// A preview leaves every file as it is, the caches too.
    is_preview: bool,
    _turn: File,
}

impl Update {
    fn begin(folder: &Path, kind: Kind) -> Result<Self> {
        // No lock file is left in a folder that is no study, or a newer release's.
        settings_of(folder)?;
        Self::in_turn(folder, kind, take_turn(folder)?)
    }

    fn in_turn(folder: &Path, kind: Kind, turn: File) -> Result<Self> {
        let mut study = OpenStudy::open(folder)?;
        let (history, (version, checksums)) = (study.history()?, study.store.tables()?);
        let settings = Settings::text_of(&folder.join(STUDY_FILE))?;
        let entry = Entry {
            at: history.last().map_or(0, |last| last.at + 1).max(now()),
            kind,
            tables_before: version,
            tables_after: version,
            settings_before: settings.clone(),
            settings_after: settings,
            ..Entry::default()
        };
        // A number is never used twice, or a running server would take new tables for those that it has.
        let last_version = history
            .iter()
            .map(|entry| entry.tables_before.max(entry.tables_after).number)
            .fold(version.number, u32::max);
        Ok(Self { study, history, checksums, entry, last_version, is_preview: false, _turn: turn })
    }

    fn read_tables(&self, version: Version, extent: Extent) -> Result<Dataset> {
        tables::read(&self.study.folder, version, &self.checksums, extent)
    }

    fn write_tables(&mut self, dataset: &Dataset) -> Result<Version> {
        let number = self.unwritten_version().number;
        tables::write(&self.study.folder, number, dataset, &mut self.checksums)
    }

    fn unwritten_version(&mut self) -> Version {
        self.last_version += 1;
        Version { number: self.last_version, ..Version::default() }
    }

    /// For tables that take the place of others without being an import, so that undoing still works.
    fn substitute(&mut self, old: Version, new: Version) {
        for entry in &mut self.history {
            for version in [&mut entry.tables_before, &mut entry.tables_after] {
                *version = if *version == old { new } else { *version };
            }
        }
        if self.entry.tables_after == old {
            self.entry.tables_after = new;
        }
    }

    /// `work` does its own part of the transaction, and may complete the entry.
    fn commit<T>(&mut self, work: impl FnOnce(&Connection, &Ledger, &mut Entry) -> Result<T>) -> Result<T> {
        let Self { study, history, checksums, entry, .. } = self;
        if entry.settings_after != entry.settings_before {
            let waiting = study.folder.join(format!("{NEXT_SETTINGS}{}", entry.at));
            write_atomically(&waiting, |file| file.write_all(entry.settings_after.as_bytes()))?;
        }
        let value = study.store.write(|database, ledger| {
            let value = work(database, ledger, entry)?;
            point_at(database, entry.tables_after, checksums)?;
            history.iter().chain([&*entry]).try_for_each(|entry| entry.record(database))?;
            Ok(value)
        })?;
        study.finish_interrupted().map(|()| value)
    }

    /// The versions that undoing would lead to, the latest first.
    fn earlier_versions(history: &[Entry]) -> Vec<Version> {
        let imports = history::standing(history).rev().filter(|entry| entry.kind == Kind::Import);
        let mut versions =
            Vec::from_iter(imports.map(|entry| entry.tables_before).filter(|version| version.number > 0));
        versions.dedup();
        versions
    }
}

impl Drop for Update {
    fn drop(&mut self) {
        if self.is_preview {
            return;
        }
        let OpenStudy { folder, store, .. } = &mut self.study;
        let (Ok((current, _)), Ok(history)) = (store.tables(), store.history()) else {
            return;
        };
        // Beside a database from an older copy, the tables that it does not know may be the only ones.
        if current.is_kept(folder) {
            tables::arrange(folder, current, &Self::earlier_versions(&history));
        }
        for (_, unused) in
            waiting_settings(folder).iter().filter(|(at, _)| history.last().is_none_or(|last| last.at != *at))
        {
            let _ = fs::remove_file(unused);
        }
    }
}
