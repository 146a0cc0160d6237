//! A job's warnings, gathered for a Rust program or the page.

use std::sync::Mutex;

use crate::jobs::Observer;
use crate::support::error::Result;
use crate::support::locked;
use crate::support::progress::Progress;

/// Runs a job, and keeps its warnings. Its notes are dropped, as they only repeat the result.
pub fn with_warnings<T>(
    progress: &dyn Progress,
    job: impl FnOnce(&dyn Observer) -> Result<T>,
) -> Result<(T, Vec<String>)> {
    let observer = Warnings { progress, kept: Mutex::default() };
    let result = job(&observer)?;
    Ok((result, std::mem::take(&mut locked(&observer.kept))))
}

/// Runs a job whose warnings the caller has no use for.
pub fn quietly<T>(progress: &dyn Progress, job: impl FnOnce(&dyn Observer) -> Result<T>) -> Result<T> {
    with_warnings(progress, job).map(|(result, _)| result)
}

struct Warnings<'a> {
    progress: &'a dyn Progress,
    kept: Mutex<Vec<String>>,
}

impl Progress for Warnings<'_> {
    fn begin(&self, task: &str, steps: u64) {
        self.progress.begin(task, steps);
    }

    fn advance(&self, steps: u64) {
        self.progress.advance(steps);
    }

    fn end(&self) {
        self.progress.end();
    }
}

impl Observer for Warnings<'_> {
    fn note(&self, _: &str) {}

    fn warn(&self, warnings: &[String]) {
        locked(&self.kept).extend_from_slice(warnings);
    }
}
