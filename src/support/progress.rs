//! How long work tells its caller that it is moving.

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
