//! The flags with which a study has read a table. They apply again to a table with the same columns.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::matcher::Vocabulary;
use super::records::header::{IGNORE, key};
use super::records::notation::Given;
use super::values::cell;
use super::values::time::DateOrder;
use super::{Correction, ReadOptions};
use crate::support::error::Result;
use crate::support::remedy::Control;

#[derive(Debug, Clone)]
pub struct Remembered {
    /// The header digests of the tables that the settings were given for, as [`header_digest`] makes them.
    pub headers: BTreeSet<String>,
    /// The real paths of the files of the tables that the settings were given for.
    pub files: BTreeSet<PathBuf>,
    /// `None` leaves the columns to the flags of the new import.
    pub map: Option<Vec<(String, String)>>,
    pub dates: Option<DateOrder>,
    pub decimal_mark: Option<char>,
    /// The remembered settings, to tell the user of. `None` if they only set earlier ones aside.
    pub controls: Option<Control>,
}

/// The tables that some settings are for.
pub enum Scope<'a> {
    /// All with one of these headers.
    Headers(&'a BTreeSet<String>),
    /// The one of this name.
    Table(&'a str),
}

/// Remembered or corrected settings, ready for one file.
pub struct Recalled<'a> {
    pub scope: Scope<'a>,
    pub controls: Option<&'a Control>,
    pub vocabulary: Vocabulary,
    pub given: Given,
    pub author: Option<&'a str>,
}

impl<'a> Recalled<'a> {
    /// All corrected and remembered settings for a file. Of the settings that fit a table, the first holds.
    pub(super) fn all(file: &Path, options: &'a ReadOptions, vocabulary: &Vocabulary) -> Result<Vec<Self>> {
        let corrected = |(table, correction): (&'a String, &'a Correction)| {
            let (&Correction { dates, decimal_mark, .. }, mut vocabulary) =
                (correction, vocabulary.with_map(&correction.map)?);
            vocabulary.has_date_order = dates.is_some();
            let (given, author) = (Given { dates, decimal_mark }, correction.author.as_deref());
            Ok(Self { scope: Scope::Table(table), controls: None, vocabulary, given, author })
        };
        let remembered = |remembered: &'a Remembered| {
            // Whoever imports a file again without `--map COLUMN=ignore` wants that column.
            let is_again = file.canonicalize().is_ok_and(|file| remembered.files.contains(&file));
            let mut map = remembered.map.as_ref().unwrap_or(&vocabulary.renames.pairs).clone();
            let is_whole = !(is_again && remembered.map.is_some() && map.iter().any(|(_, field)| field == IGNORE));
            map.retain(|(_, field)| is_whole || field != IGNORE);
            Ok(Self {
                scope: Scope::Headers(&remembered.headers),
                controls: remembered.controls.as_ref().filter(|_| is_whole),
                vocabulary: vocabulary.with_map(&map)?,
                given: Given { dates: remembered.dates, decimal_mark: remembered.decimal_mark },
                author: options.author.as_deref(),
            })
        };
        let tables = options.corrections.get(file).into_iter().flat_map(|corrections| &corrections.tables);
        tables.map(corrected).chain(options.remembered.iter().map(remembered)).collect()
    }
}

pub fn header_digest(names: &[String]) -> String {
    let keys = BTreeSet::from_iter(names.iter().map(|name| key(name)));
    cell::made_id(&Vec::from_iter(keys.iter().map(String::as_str)))
}
