//! Correcting a study's data, for a Rust program.

use super::study::Study;
use crate::ingest::{Input, ReadOptions};
use crate::jobs;
use crate::jobs::import::ImportSettings;
use crate::jobs::warnings::with_warnings;
use crate::output::Table;
use crate::study::Removal;
use crate::support::error::Result;
use crate::support::progress::{Progress, Silent};

/// What a rebuild did.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Rebuilt {
    /// What was mended, a line each. It is empty if nothing was damaged.
    pub mended: Vec<String>,
    /// What could not be brought back.
    pub warnings: Vec<String>,
}

/// What a study lost by a removal.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Removed {
    /// The accounts that had not been removed before.
    pub accounts: usize,
    /// Their posts.
    pub posts: usize,
    /// The edges from and to them.
    pub edges: usize,
    /// The answers on them, imported labels included.
    pub answers: usize,
}

impl Study {
    /// Every import, undo, rebuild and removal: `number`, `time`, `action`, `files`, `flags`, `result` and `undone`.
    pub fn history(&self) -> Result<Table> {
        jobs::history::table(self.path())
    }

    /// Takes back the last import, keeping people's answers. Gives its warnings.
    pub fn undo_import(&self) -> Result<Vec<String>> {
        with_warnings(&Silent, |observer| jobs::history::undo(self.path(), observer)).map(|((), warnings)| warnings)
    }

    /// Mends a damaged study from the files that were imported, keeping the answers.
    ///
    /// The `inputs` are those that have moved. If some are gone for good, or were in memory, give all data again.
    pub fn rebuild(&self, inputs: &[Input], options: &ReadOptions, progress: &dyn Progress) -> Result<Rebuilt> {
        let settings = ImportSettings::default();
        let (mended, warnings) = with_warnings(progress, |observer| {
            jobs::import::rebuild(self.path(), inputs, options, &settings, observer)
        })?;
        Ok(Rebuilt { mended, warnings })
    }

    /// Removes the accounts with these ids or handles from all of the study's files. Later imports leave them out.
    pub fn remove(&self, accounts: &[impl AsRef<str>]) -> Result<Removed> {
        let Removal { accounts, posts, edges, answers, .. } = self.run_removal(accounts, false)?;
        Ok(Removed { accounts, posts, edges, answers })
    }

    /// Lets later imports bring removed accounts back.
    pub fn readmit(&self, accounts: &[impl AsRef<str>]) -> Result<()> {
        self.run_removal(accounts, true).map(drop)
    }

    fn run_removal(&self, accounts: &[impl AsRef<str>], readmit: bool) -> Result<Removal> {
        let accounts = accounts.iter().map(|account| account.as_ref().to_owned()).collect();
        let request = jobs::remove::Request { study: self.path().to_owned(), accounts, readmit };
        with_warnings(&Silent, |observer| jobs::remove::run(&request, observer)).map(|(removal, _)| removal)
    }
}
