//! How long work tells its caller that it is moving.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Receives the progress of long work. One task runs at a time.
pub trait Progress: Sync {
    /// A task of `steps` steps begins. 0 means that their number is not known.
    fn begin(&self, _task: &str, _steps: u64) {}
    /// `steps` more steps are done. It may be called from any thread.
    fn advance(&self, _steps: u64) {}
    /// The task is over.
    fn end(&self) {}
}

/// Ignores all progress.
#[derive(Debug, Clone, Copy, Default)]
pub struct Silent;

impl Progress for Silent {}

/// A running task, which ends when it is dropped, so also on an error.
pub(crate) struct Task<'a>(&'a dyn Progress);

impl<'a> Task<'a> {
    pub fn begin(progress: &'a dyn Progress, name: &str, steps: u64) -> Self {
        progress.begin(name, steps);
        Self(progress)
    }
}

impl Drop for Task<'_> {
    fn drop(&mut self) {
        self.0.end();
    }
}

/// How far a reading has come. All clones count together.
#[derive(Debug, Clone, Default)]
pub struct ShareRead {
    read: Arc<AtomicU64>,
    bytes: u64,
}

impl ShareRead {
    /// For an input of so many bytes, or of 0 if its size is not known.
    pub fn of(bytes: u64) -> Self {
        Self { bytes, ..Self::default() }
    }

    pub fn add(&self, bytes: u64) {
        self.read.fetch_add(bytes, Ordering::Relaxed);
    }

    pub fn share(&self) -> f64 {
        let read = self.read.load(Ordering::Relaxed);
        if read < self.bytes { read as f64 / self.bytes as f64 } else { 1.0 }
    }
}

/// Counts the bytes that are read, and passes the progress on.
impl Progress for (&ShareRead, &dyn Progress) {
    fn advance(&self, steps: u64) {
        self.0.add(steps);
        self.1.advance(steps);
    }
}
