//! Whether the posts will fit in memory. The first part of the input tells, long before the system would end the process.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::support::error::{Error, Result};
use crate::support::memory::bytes_before_a_kill;
use crate::support::progress::Progress;

/// No forecast is made from fewer bytes of posts, and none is repeated sooner.
const STEP: u64 = 32 << 20;

/// The bytes of the input that have been read. It passes the progress on.
pub struct Meter<'a> {
    pub read: Arc<AtomicU64>,
    pub progress: &'a dyn Progress,
}

impl Progress for Meter<'_> {
    fn advance(&self, steps: u64) {
        self.read.fetch_add(steps, Ordering::Relaxed);
        self.progress.advance(steps);
    }
}

#[derive(Default)]
pub struct Room {
    read: Arc<AtomicU64>,
    /// 0 if it is not known.
    input: u64,
    /// What the posts so far will take at the least, once they are merged.
    needed: u64,
    next_look: u64,
    /// When the first forecast was made.
    free: Option<u64>,
}

impl Room {
    pub fn new(meter: &Meter<'_>, input: u64) -> Self {
        Self { read: meter.read.clone(), input, ..Self::default() }
    }

    pub fn take(&mut self, bytes: u64) -> Result<()> {
        self.needed += bytes;
        if self.needed < self.next_look.max(STEP) {
            return Ok(());
        }
        self.next_look = self.needed + STEP;
        let (free, read) = (
            *self.free.get_or_insert_with(|| bytes_before_a_kill().saturating_add(STEP)),
            self.read.load(Ordering::Relaxed),
        );
        // One part of the input may be much denser than the rest, so an early forecast must be far out to count.
        let share = if self.input > read { read as f64 / self.input as f64 } else { 1.0 };
        let forecast = self.needed as f64 / share;
        if forecast <= free as f64 * if share < 0.1 { 2.0 } else { 1.0 } {
            return Ok(());
        }
        Err(Error::Unsuitable(format!(
            "the posts would take at least {:.1} GB of memory, and {:.1} GB is free; give fewer at a time, or use a larger \
             machine, or Spark. The paper's set of features needs the least, as it keeps no text",
            forecast / 1e9,
            free as f64 / 1e9
        )))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of the input after which posts of so many bytes are refused, with 4 GB free.
    fn refused_after(bytes: u64) -> Option<u64> {
        let mut room = Room { input: 100, free: Some(4_000_000_000), ..Room::default() };
        (1..=100).find(|&percent| {
            room.read.store(percent, Ordering::Relaxed);
            room.take(bytes / 100).is_err()
        })
    }

    #[test]
    fn posts_that_cannot_fit_are_refused_early() {
        assert_eq!([3_900_000_000, 5_000_000_000, 20_000_000_000].map(refused_after), [None, Some(10), Some(1)]);
    }
}
