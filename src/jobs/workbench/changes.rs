//! The list of what has changed a study's data, and the lead's ways to take data out or to mend it.

use serde::Serialize;

use super::Workbench;
use super::files::Done;
use super::wording::as_on_the_page;
use crate::ingest::ReadOptions;
use crate::jobs::import::{ImportSettings, rebuild};
use crate::jobs::warnings::with_warnings;
use crate::study::{self, Entry, last_import};
use crate::support::error::Result;
use crate::support::locked;
use crate::table::Time;

#[derive(Serialize)]
pub struct Change {
    number: usize,
    at: Time,
    action: String,
    files: Vec<String>,
    result: String,
    is_undone: bool,
    /// Only the last import can be taken back. Then the one before it is the last.
    is_last_import: bool,
}

impl Workbench {
    /// The latest first.
    pub fn changes(&self) -> Result<Vec<Change>> {
        let history = self.stored()?.history;
        let last = last_import(&history).map(|entry| entry.at);
        let change = |(place, entry): (usize, &Entry)| Change {
            number: place + 1,
            at: entry.at,
            action: entry.kind.to_string(),
            files: entry.source.files.iter().map(|file| file.name()).collect(),
            result: entry.result.clone(),
            is_undone: entry.is_undone,
            is_last_import: Some(entry.at) == last,
        };
        Ok(history.iter().enumerate().rev().map(change).collect())
    }

    /// Takes back the import of that time, if it is the last.
    pub fn undo_import(&self, at: Time) -> Result<Done> {
        let (summary, warnings) = study::undo(&self.folder, Some(at))?;
        self.follow_the_study(true, &self.work).map(|_| Done { summary, warnings })
    }

    pub fn remove(&self, account: &str) -> Result<Done> {
        // The waiting files go too, as they may hold the account.
        let _uploads = locked(&self.uploads);
        let removed = study::remove(&self.folder, &[account.to_owned()])?;
        let warnings = Vec::from_iter(removed.note_on_other_files());
        self.follow_the_study(true, &self.work).map(|_| Done { summary: removed.summary(), warnings })
    }

    /// The waiting files of these `names` stand in for those that were imported through the page. Any others go on waiting.
    pub fn mend(&self, names: &[String]) -> Result<Done> {
        let uploads = locked(&self.uploads);
        let mut inputs = uploads.waiting();
        inputs.retain(|input| names.iter().any(|name| input.name == uploads.path(name)));
        let options = ReadOptions { wording: Some(as_on_the_page), ..ReadOptions::default() };
        let (mended, warnings) = with_warnings(&self.work, |observer| {
            rebuild(&self.folder, &inputs, &options, &ImportSettings::default(), observer)
        })?;
        inputs.iter().try_for_each(|input| uploads.delete(&input.name))?;
        let summary = if mended.is_empty() { "found no damage".to_owned() } else { mended.join("; ") };
        self.follow_the_study(true, &self.work).map(|_| Done { summary, warnings })
    }
}
