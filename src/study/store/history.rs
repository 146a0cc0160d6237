//! The record of what changed a study's data, with all that is needed to undo an import or to repeat it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use super::database::{has_table, rows};
use super::tables::Version;
use crate::ingest::{DateOrder, ReadOptions};
use crate::study::audit::Reserve;
use crate::support::display::shell_line;
use crate::support::error::{Error, Result};
use crate::table::{MergeRule, Time};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, strum_macros::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Kind {
    #[default]
    Import,
    Undo,
    Rebuild,
    Remove,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Entry {
    /// No two entries share one. An import's labels and files are recorded at this very time.
    pub at: Time,
    pub kind: Kind,
    /// What it did, in words.
    pub result: String,
    pub is_undone: bool,
    /// What was read. A rebuild has files only if it started from them anew.
    pub source: Source,
    pub tables_before: Version,
    pub tables_after: Version,
    /// The texts of `study.toml`.
    pub settings_before: String,
    pub settings_after: String,
    /// Set if the import moved it.
    pub reserve_before: Option<Reserve>,
    /// The accounts that it added questions for, to keep them in the audit sample.
    pub kept_in_audit: Vec<String>,
}

/// An import's files, and its flags for reading them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Source {
    pub files: Vec<SourceFile>,
    pub headers: BTreeSet<String>,
    pub map: Vec<(String, String)>,
    pub author: Option<String>,
    pub dates: Option<DateOrder>,
    pub decimal_mark: Option<char>,
    /// The user's own columns, features or not.
    pub features: Vec<String>,
    pub replace: bool,
    pub verdicts_as_labels: bool,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SourceFile {
    /// Absolute, or else within the study. For data that was in memory, its name.
    pub path: String,
    pub sha256: String,
    pub is_on_disk: bool,
    /// Whether it gave nothing but labels.
    pub is_labels: bool,
}

impl SourceFile {
    /// Without its folder.
    pub fn name(&self) -> String {
        Path::new(&self.path).file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn is_journal(&self) -> bool {
        Path::new(&self.path).parent() == Some(Path::new(crate::collect::FOLDER))
    }

    pub fn path_from(&self, study: &Path) -> PathBuf {
        study.join(&self.path)
    }
}

impl Source {
    pub fn of(options: &ReadOptions) -> Self {
        let ReadOptions { map, author, dates, decimal_mark, verdicts_as_labels, .. } = options.clone();
        let (features, replace) = (options.own_columns(), options.merge_rule == MergeRule::Replace);
        Self { map, author, dates, decimal_mark, features, replace, verdicts_as_labels, ..Self::default() }
    }

    /// To read its files again. Some may be gone, and their columns with them.
    pub fn options(&self) -> ReadOptions {
        let Self { map, author, dates, decimal_mark, features, verdicts_as_labels, .. } = self.clone();
        let merge_rule = if self.replace { MergeRule::Replace } else { MergeRule::Latest };
        let given =
            ReadOptions { map, author, dates, decimal_mark, features, verdicts_as_labels, ..ReadOptions::default() };
        ReadOptions { merge_rule, is_map_optional: true, are_features_optional: true, may_be_empty: true, ..given }
    }

    fn notation(&self) -> impl Iterator<Item = String> {
        let dates = self.dates.map(|order| ["--dates".to_owned(), order.to_string()]);
        dates.into_iter().chain(self.decimal_mark.map(|mark| ["--decimal-mark".to_owned(), mark.to_string()])).flatten()
    }

    /// The flags that say what a table's columns hold, as they would be typed.
    pub fn column_flags(&self) -> Vec<String> {
        let map = self.map.iter().flat_map(|(column, field)| ["--map".to_owned(), format!("{column}={field}")]);
        map.chain(self.notation()).collect()
    }

    pub fn flags(&self) -> String {
        let mut words = self.column_flags();
        words.extend(self.author.iter().flat_map(|author| ["--author".to_owned(), author.clone()]));
        words.extend(self.replace.then(|| "--replace".to_owned()));
        words.extend(self.verdicts_as_labels.then(|| "--verdicts-as-labels".to_owned()));
        shell_line(&words)
    }

    /// What tells two readings of one file apart, in the column `imports.options`.
    pub fn key(&self) -> String {
        let mut flags = Vec::from_iter(self.map.iter().map(|(column, field)| format!("{column}={field}")));
        flags.extend(self.author.iter().map(|author| format!("--author {author}")));
        flags.extend(self.notation().chain(self.verdicts_as_labels.then(|| "--verdicts-as-labels".to_owned())));
        [&[flags.join(",")], &self.features[..]].concat().join("\n")
    }

    /// The flags of an import from before the history was kept.
    pub fn from_key(key: &str) -> Self {
        let mut lines = key.split('\n');
        let (mut flags, mut source) = (lines.next().unwrap_or_default().split(','), Self::default());
        while let Some(flag) = flags.next() {
            match (flag, flag.strip_prefix("--author "), flag.rsplit_once('=')) {
                ("--dates", ..) => {
                    source.dates = flags.next().and_then(|order| clap::ValueEnum::from_str(order, false).ok())
                }
                ("--decimal-mark", ..) => source.decimal_mark = Some(if flags.next() == Some(".") { '.' } else { ',' }),
                (_, Some(author), _) => source.author = Some(author.to_owned()),
                (_, _, mapping) => source.map.extend(mapping.map(|(column, field)| (column.into(), field.into()))),
            }
        }
        Self { features: lines.map(str::to_owned).collect(), ..source }
    }
}

impl Entry {
    /// Whether the tables were made from its files alone.
    pub fn starts_anew(&self) -> bool {
        self.kind == Kind::Rebuild && !self.source.files.is_empty()
    }

    /// Adds it, or writes over the entry of the same time.
    pub fn record(&self, database: &Connection) -> Result<()> {
        let entry = serde_json::to_string(self).map_err(Error::library("serde_json"))?;
        database.execute("INSERT OR REPLACE INTO history VALUES (?1, ?2)", (self.at, entry))?;
        Ok(())
    }
}

/// The earliest first.
pub fn read(database: &Connection) -> Result<Vec<Entry>> {
    if !has_table(database, "history")? {
        return Ok(Vec::new());
    }
    let entries = rows::<(String,)>(database, "SELECT entry FROM history ORDER BY at", ())?;
    let unknown =
        |error| Error::Unsuitable(format!("the study's history cannot be read ({error}); upgrade trustbench"));
    entries.iter().map(|(entry,)| serde_json::from_str(entry).map_err(unknown)).collect()
}

/// The entries whose files make up today's tables, the earliest first.
pub fn standing(history: &[Entry]) -> impl DoubleEndedIterator<Item = &Entry> {
    let start = history.iter().rposition(Entry::starts_anew).unwrap_or(0);
    history[start..].iter().filter(|entry| entry.starts_anew() || entry.kind == Kind::Import && !entry.is_undone)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flags_of_an_import_come_back_from_its_key() {
        let key = "fans=followers,a=b=ignore,--author ann,--dates,day-first,--decimal-mark,,\nplan\nage";
        assert_eq!(Source::from_key(key).key(), key);
        assert_eq!(Source::from_key("").key(), "");
    }
}
