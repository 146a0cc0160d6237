//! Values that were read but are worth a warning.

use std::collections::BTreeMap;

use crate::support::display::{count, list, quoted};
use crate::support::error::Position;

/// For each column: how many such values, and the first.
#[derive(Default)]
pub struct ValueWarnings(BTreeMap<usize, (usize, Position, String)>);

impl ValueWarnings {
    pub fn note(&mut self, column: usize, position: Position, value: &str) {
        self.0.entry(column).or_insert_with(|| (0, position, value.to_owned())).0 += 1;
    }

    pub fn append(&mut self, later: Self) {
        for (column, (values, position, first)) in later.0 {
            self.0.entry(column).or_insert((0, position, first)).0 += values;
        }
    }

    pub fn count(&self) -> usize {
        self.0.values().map(|(values, ..)| values).sum()
    }

    /// The columns that have any, in words.
    pub fn columns(&self, header: &[String]) -> Option<String> {
        let describe = |(column, (values, position, first)): (&usize, &(usize, Position, String))| {
            let (column, values) = (quoted(&header[*column]), count(*values, "value"));
            format!("{column} ({values}, such as {} on {position})", quoted(first))
        };
        (!self.0.is_empty()).then(|| list(self.0.iter().map(describe)))
    }

    /// The number of values in each column, for values that are not worth showing.
    pub fn counts(&self, header: &[String]) -> Option<String> {
        let describe = |(column, (rows, position, _)): (&usize, &(usize, Position, String))| {
            format!("{} ({}, first on {position})", quoted(&header[*column]), count(*rows, "row"))
        };
        (!self.0.is_empty()).then(|| list(self.0.iter().map(describe)))
    }
}
