//! The record of what changed a study's data, with all that is needed to undo an import or to repeat it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use super::database::rows;
use super::tables::Version;
use crate::ingest::{Correction, DateOrder, Input, ReadOptions, TextEncoding};
use crate::support::display::shell_line;
use crate::support::error::{Error, ErrorKind, Result};
use crate::table::{AccountPlatform, MergeRule, Time};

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
}

/// An import's files, and its flags for reading them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Source {
    pub files: Vec<SourceFile>,
    pub headers: BTreeSet<String>,
    pub map: Vec<(String, String)>,
    pub author: Option<String>,
    pub platform: Option<AccountPlatform>,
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
    pub encoding: Option<TextEncoding>,
    /// What was said of single tables in it.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub tables: BTreeMap<String, Correction>,
}

impl SourceFile {
    /// The file's name, without its folder.
    pub fn name(&self) -> String {
        Path::new(&self.path).file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn is_journal(&self) -> bool {
        Path::new(&self.path).parent() == Some(Path::new(crate::collect::FOLDER))
    }

    pub fn path_from(&self, study: &Path) -> PathBuf {
        study.join(&self.path)
    }

    pub fn input(&self, study: &Path) -> Input {
        Input { encoding: self.encoding, ..Input::path(self.path_from(study)) }
    }
}

impl Source {
    pub fn of(options: &ReadOptions) -> Self {
        let ReadOptions { map, author, platform, dates, decimal_mark, verdicts_as_labels, .. } = options.clone();
        let (features, replace) = (options.own_columns(), options.merge_rule == MergeRule::Replace);
        Self { map, author, platform, dates, decimal_mark, features, replace, verdicts_as_labels, ..Self::default() }
    }

    /// The options that read its files again. Some may be gone, and their columns with them.
    pub fn options(&self) -> ReadOptions {
        let Self { map, author, platform, dates, decimal_mark, features, verdicts_as_labels, .. } = self.clone();
        let merge_rule = if self.replace { MergeRule::Replace } else { MergeRule::Latest };
        let given = ReadOptions {
            map,
            author,
            platform,
            dates,
            decimal_mark,
            features,
            verdicts_as_labels,
            ..ReadOptions::default()
        };
        ReadOptions { merge_rule, is_map_optional: true, are_features_optional: true, may_be_empty: true, ..given }
    }

    fn encoding(&self) -> Option<[String; 2]> {
        self.files.iter().find_map(|file| Some(["--encoding".to_owned(), file.encoding?.into()]))
    }

    fn notation(&self) -> impl Iterator<Item = String> {
        let dates = self.dates.map(|order| ["--dates".to_owned(), order.to_string()]);
        dates.into_iter().chain(self.decimal_mark.map(|mark| ["--decimal-mark".to_owned(), mark.to_string()])).flatten()
    }

    pub fn flags(&self) -> String {
        let mut words = Vec::from_iter(
            self.map.iter().flat_map(|(column, field)| ["--map".to_owned(), format!("{column}={field}")]),
        );
        words.extend(self.notation());
        words.extend(self.author.iter().flat_map(|author| ["--author".to_owned(), author.clone()]));
        words.extend(self.platform.iter().flat_map(|platform| ["--platform".to_owned(), platform.to_string()]));
        words.extend(self.encoding().into_iter().flatten());
        words.extend(self.replace.then(|| "--replace".to_owned()));
        words.extend(self.verdicts_as_labels.then(|| "--verdicts-as-labels".to_owned()));
        shell_line(&words)
    }

    /// What tells two readings of one file apart, in the column `imports.options`.
    pub fn key(&self) -> String {
        let mut flags = Vec::from_iter(self.map.iter().map(|(column, field)| format!("{column}={field}")));
        flags.extend(self.author.iter().map(|author| format!("--author {author}")));
        flags.extend(self.platform.iter().map(|platform| format!("--platform {platform}")));
        flags.extend(
            self.notation()
                .chain(self.encoding().into_iter().flatten())
                .chain(self.verdicts_as_labels.then(|| "--verdicts-as-labels".to_owned())),
        );
        for Correction { map, dates, decimal_mark, .. } in self.files.iter().flat_map(|file| file.tables.values()) {
            flags.push(serde_json::json!([map, dates, decimal_mark]).to_string());
        }
        [&[flags.join(",")], &self.features[..]].concat().join("\n")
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

/// All entries, the earliest first.
pub fn read(database: &Connection) -> Result<Vec<Entry>> {
    let entries = rows::<(String,)>(database, "SELECT entry FROM history ORDER BY at", ())?;
    let unknown = |error| Error::new(ErrorKind::Damaged, format!("its history cannot be read: {error}"));
    entries.iter().map(|(entry,)| serde_json::from_str(entry).map_err(unknown)).collect()
}

/// The import that an undo would take back.
pub fn last_import(history: &[Entry]) -> Option<&Entry> {
    standing(history).next_back().filter(|last| last.kind == Kind::Import)
}

/// The entries whose files make up today's tables, the earliest first.
pub fn standing(history: &[Entry]) -> impl DoubleEndedIterator<Item = &Entry> {
    let start = history.iter().rposition(Entry::starts_anew).unwrap_or(0);
    history[start..].iter().filter(|entry| entry.starts_anew() || entry.kind == Kind::Import && !entry.is_undone)
}
