//! Who did what in which window of time, with each name stored once.

use std::fmt;

use chrono::DateTime;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::Time;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Window {
    /// The stretch of time that starts here.
    From(Time),
    /// Anything else that groups actions, such as a roll call.
    Key(Box<str>),
}

impl Window {
    /// Windows are laid end to end from 1970, so one of a day is a UTC day.
    pub fn around(time: Time, seconds: u64) -> Self {
        Self::From(time - time.rem_euclid(seconds as Time * 1000))
    }
}

impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::From(start) => {
                let start = DateTime::from_timestamp_millis(*start).unwrap_or_default().naive_utc().to_string();
                f.write_str(start.strip_suffix(" 00:00:00").unwrap_or(&start))
            }
            Self::Key(key) => f.write_str(key),
        }
    }
}

#[derive(Debug, Default)]
pub struct Actions {
    pub actors: IndexSet<Box<str>, RandomState>,
    pub windows: IndexSet<Window, RandomState>,
    pub items: IndexSet<Box<str>, RandomState>,
    /// Indices of an actor, a window and an item.
    pub rows: Vec<[u32; 3]>,
}

impl Actions {
    pub fn add(&mut self, actor: &str, window: Window, item: &str) {
        let window = self.windows.insert_full(window).0 as u32;
        self.rows.push([intern(&mut self.actors, actor), window, intern(&mut self.items, item)]);
    }
}

pub(super) fn intern(names: &mut IndexSet<Box<str>, RandomState>, name: &str) -> u32 {
    names.get_index_of(name).unwrap_or_else(|| names.insert_full(name.into()).0) as u32
}
