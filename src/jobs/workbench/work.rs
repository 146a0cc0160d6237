//! The progress of long work, which the page asks for while it waits.

use std::sync::Mutex;

use serde::Serialize;

use crate::support::locked;
use crate::support::progress::Progress;

#[derive(Default)]
pub struct Work(Mutex<Option<Running>>);

#[derive(Clone, Serialize)]
pub struct Running {
    task: String,
    /// 0 if their number is not known.
    steps: u64,
    done: u64,
}

impl Work {
    pub fn running(&self) -> Option<Running> {
        locked(&self.0).clone()
    }
}

impl Progress for Work {
    fn begin(&self, task: &str, steps: u64) {
        *locked(&self.0) = Some(Running { task: task.to_owned(), steps, done: 0 });
    }

    fn advance(&self, steps: u64) {
        locked(&self.0).iter_mut().for_each(|running| running.done += steps);
    }

    fn end(&self) {
        *locked(&self.0) = None;
    }
}
