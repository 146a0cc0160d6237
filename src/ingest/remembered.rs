//! The flags with which a study has read a table. They apply again to a table with the same columns.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::matcher::Vocabulary;
use super::records::header::{IGNORE, key};
use super::records::notation::Given;
use super::values::cell;
use super::values::time::DateOrder;
use crate::support::error::Result;

#[derive(Debug, Clone)]
pub struct Remembered {
    /// Of the tables that they were given for, as [`header_digest`] makes them.
    pub headers: BTreeSet<String>,
    /// Those tables' files, by their real paths.
    pub files: BTreeSet<PathBuf>,
    /// `None` leaves the columns to the flags of the new import.
    pub map: Option<Vec<(String, String)>>,
    pub dates: Option<DateOrder>,
    pub decimal_mark: Option<char>,
    /// The remembered flags, as they would be typed.
    pub words: String,
}

/// Remembered flags, ready for one file.
pub struct Recalled<'a> {
    pub headers: &'a BTreeSet<String>,
    pub words: Option<&'a str>,
    pub vocabulary: Vocabulary,
    pub given: Given,
}

impl Remembered {
    pub(super) fn recall(&self, file: &Path, vocabulary: &Vocabulary) -> Result<Recalled<'_>> {
        // Whoever imports a file again without `--map COLUMN=ignore` wants that column.
        let is_again = file.canonicalize().is_ok_and(|file| self.files.contains(&file));
        let mut map = self.map.as_ref().unwrap_or(&vocabulary.renames.pairs).clone();
        let is_whole = !(is_again && self.map.is_some() && map.iter().any(|(_, field)| field == IGNORE));
        map.retain(|(_, field)| is_whole || field != IGNORE);
        let (words, given) =
            (is_whole.then_some(&*self.words), Given { dates: self.dates, decimal_mark: self.decimal_mark });
        Ok(Recalled { headers: &self.headers, words, vocabulary: vocabulary.with_map(&map)?, given })
    }
}

pub fn header_digest(names: &[String]) -> String {
    let keys = BTreeSet::from_iter(names.iter().map(|name| key(name)));
    cell::made_id(&Vec::from_iter(keys.iter().map(String::as_str)))
}
