//! A column's values have the last word, whatever it is called.

use super::draft::{Draft, Matches, find};
use super::fields::Field;
use super::values::{Holds, count_among_words, is_count, is_number};
use super::words::PLATFORM;
use crate::ingest::records::fields::{COUNTS, is_flag};
use crate::ingest::values::{cell, number};

const REFERENCES: [&str; 3] = ["repost_of", "reply_to_post", "reply_to_author"];

impl Draft<'_> {
    /// Whether a column has no value but 0, as a tool writes for what it does not know.
    fn says_nothing(&self, column: usize) -> bool {
        self.values(column).present().all(|cell| cell::without_point_zero(cell) == "0" || cell::is_no_value(cell))
    }

    /// Drops the columns that do not hold what their names promise. Those that are only empty are given back, to be used
    /// [`unless_replaced`].
    pub fn confirm(&mut self, matches: &mut Matches) -> Matches {
        matches.retain_mut(|(field, column)| {
            let is_a_count = COUNTS.contains(field);
            if is_a_count && let Some(plain) = self.without_words(*column) {
                *column = self.guess(plain);
            }
            let is_odd = |cell: &str| match *field {
                _ if cell::is_no_value(cell) => false,
                _ if is_a_count => !is_count(cell) && !is_number(cell),
                _ if is_flag(field) => cell::flag(cell).is_err(),
                _ if cell::is_digits(cell::without_point_zero(cell)) => false,
                _ => REFERENCES.contains(field) && cell::flag(cell) == Ok(Some(true)),
            };
            // A lone odd value is a slip, which the reader names.
            let values = Vec::from_iter(self.values(*column).present().take(200));
            let odd = Vec::from_iter(values.iter().filter(|cell| is_odd(cell)));
            let is_nested = odd
                .first()
                .is_some_and(|cell| cell.starts_with(['[', '{']) || cell.contains("://") || cell::flag(cell).is_ok());
            let is_unfit = (odd.len() > 1 || is_nested) && (odd.len() * 2 > values.len() || REFERENCES.contains(field));
            if is_unfit && !self.is_mapped(*column) {
                self.remarks
                    .push(format!("{} as no {field}, since its values are of another kind", self.name(*column)));
            }
            !is_unfit || self.is_mapped(*column)
        });
        let may_give_way = |(field, column): &mut (&str, usize)| {
            (COUNTS.contains(field) || REFERENCES.contains(field))
                && self.columns.height > 0
                && !self.is_mapped(*column)
                && self.says_nothing(*column)
        };
        matches.extract_if(.., may_give_way).collect()
    }

    pub fn without_words(&mut self, column: usize) -> Option<usize> {
        let plain = |cells: &[&str]| count_among_words(cells[0].trim()).unwrap_or(cells[0]).to_owned();
        let values = self.values(column);
        (!values.present().take(200).all(is_count) && values.are_worded_counts())
            .then(|| self.columns.restate(&[column], plain))
    }

    /// The first of these columns that says something. An export of several platforms has such a count for each, and a row
    /// fills only its own.
    pub fn choose(&mut self, field: &Field, fitting: Vec<usize>) -> Option<usize> {
        let is_a_count = field.holds == Holds::Counts;
        let first =
            fitting.iter().find(|&&column| !is_a_count || !self.says_nothing(column)).or(fitting.first()).copied()?;
        let alike = Vec::from_iter(fitting.into_iter().filter(|&column| self.words[column] == self.words[first]));
        if !is_a_count || !self.says(first, PLATFORM) || alike.len() == 1 {
            return Some(self.guess_as(first, field.holds));
        }
        let size = |cell: &&&str| number::count(cell, '.').ok().flatten().map(|count| count as u64);
        Some(
            self.guess_restated(&alike, move |cells| {
                cells.iter().max_by_key(size).copied().unwrap_or_default().to_owned()
            }),
        )
    }
}

/// A column that is empty in the first rows may have values further down.
pub fn unless_replaced(matches: &mut Matches, empty: Matches) {
    let missing = Vec::from_iter(empty.into_iter().filter(|(field, _)| find(matches, field).is_none()));
    matches.extend(missing);
}
