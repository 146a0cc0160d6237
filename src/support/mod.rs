//! What every other folder needs: errors, seeds, progress, a few statistics, and the wording of numbers and lists.

pub mod arrays;
pub mod byte_masks;
pub mod display;
pub mod error;
pub mod memory;
pub mod panics;
pub mod period;
mod place;
pub mod progress;
pub mod remedy;
pub mod seed;
pub mod spill;
pub mod statistics;
#[cfg(test)]
pub mod testing;
pub mod work_queue;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// For a thread that runs a job. It is what a main thread has on Linux and macOS; on Windows, that has 1 MB.
pub const STACK_BYTES: usize = 8 << 20;

/// The most threads that a user may ask for.
pub const MOST_THREADS: u16 = 1024;

/// For state that stays sound when a thread panics while holding it.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
