//! Whether the posts will fit in memory, or on disk. The first part of the input tells, long before the system would end
//! the process.

use crate::support::error::{Error, ErrorKind, Result};
use crate::support::memory::{bytes_before_a_kill, free_addresses};
use crate::support::progress::ShareRead;
use crate::support::spill;

/// No forecast is made from fewer bytes of posts, and none is repeated sooner.
const STEP: u64 = spill::LEAST_BYTES;
/// What stays in memory while the copies are merged: the keys that sort them, and one column.
const BYTES_OF_A_SPILLED_POST: u64 = 72;

/// What the process could have when the first forecast was made, in bytes.
#[derive(Clone, Copy)]
struct Free {
    /// A table above this size belongs on disk.
    at_ease: u64,
    memory: u64,
    addresses: u64,
    disk: u64,
}

impl Free {
    fn now() -> Self {
        let [memory, addresses] = [bytes_before_a_kill(), free_addresses()].map(|free| free.saturating_add(STEP));
        Self { at_ease: spill::most_in_memory(), memory, addresses, disk: spill::free_bytes() }
    }
}

#[derive(Default)]
pub struct Forecast {
    input: ShareRead,
    /// The posts so far, and what they will take at the least once they are merged.
    posts: u64,
    needed: u64,
    next_look: u64,
    free: Option<Free>,
}

impl Forecast {
    pub fn new(input: ShareRead) -> Self {
        Self { input, ..Self::default() }
    }

    /// Counts more posts, and says whether all posts belong on disk. It looks only now and then.
    pub fn add(&mut self, posts: usize, bytes: u64) -> Result<bool> {
        (self.posts, self.needed) = (self.posts + posts as u64, self.needed + bytes);
        if self.needed < self.next_look.max(STEP) {
            return Ok(false);
        }
        self.next_look = self.needed + STEP;
        let (free, share) = (*self.free.get_or_insert_with(Free::now), self.input.share());
        // One part of the input may be much denser than the rest, so an early forecast must be far out to count.
        let exceeds =
            |needed: u64, free: u64| needed as f64 / share > free as f64 * if share < 0.1 { 2.0 } else { 1.0 };
        if !exceeds(self.needed, free.at_ease) {
            return Ok(false);
        }
        let on_disk = || format!("temporary files in {} (set TMPDIR to use another folder)", spill::folder().display());
        let (needed, free, what) = match (self.posts * BYTES_OF_A_SPILLED_POST, self.needed) {
            (held, _) if exceeds(held, free.memory) => (held, free.memory, "memory".to_owned()),
            (_, all) if exceeds(all, free.addresses) => (all, free.addresses, "memory under `ulimit -v`".to_owned()),
            (_, all) if !exceeds(all, free.disk) => return Ok(true),
            (_, all) if !exceeds(all, free.memory) => return Ok(false),
            (_, all) => (all, free.disk, on_disk()),
        };
        Err(Error::new(
            ErrorKind::Memory,
            format!(
                "the posts would take at least {:.1} GB of {what}, and {:.1} GB is free; give fewer at a time, or use a larger \
             machine, or Spark. The paper's set of features needs the least, as it keeps no text",
                needed as f64 / share / 1e9,
                free as f64 / 1e9
            ),
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GB: u64 = 1_000_000_000;

    /// After which share of the input so many million posts of 200 bytes are spilled or refused, with 4 GB free.
    fn outcome(millions: usize, disk: u64) -> Option<(u64, Result<bool, String>)> {
        let free = Free { at_ease: GB, memory: 4 * GB, addresses: u64::MAX, disk };
        let mut forecast = Forecast { free: Some(free), ..Forecast::new(ShareRead::of(100)) };
        let steps = (1..=100).map(|percent| {
            forecast.input.add(1);
            (percent, forecast.add(millions * 10_000, millions as u64 * 2_000_000).map_err(|error| error.to_string()))
        });
        steps.filter(|(_, outcome)| *outcome != Ok(false)).min_by_key(|(_, outcome)| outcome.is_ok())
    }

    #[test]
    fn posts_that_do_not_fit_are_spilled_or_refused_early() {
        assert_eq!([outcome(4, 100 * GB), outcome(15, 0)], [None, None]);
        assert_eq!(outcome(50, 100 * GB), Some((1, Ok(true))));
        for (millions, disk, percent, lack) in
            [(100, 100 * GB, 10, "7.2 GB of memory"), (50, GB, 1, "10.0 GB of temporary")]
        {
            let (after, refusal) = outcome(millions, disk).unwrap();
            assert!(after == percent && refusal.clone().unwrap_err().contains(lack), "{after} {refusal:?}");
        }
    }
}
