//! The account, post, label and edge tables that every reader fills, and how copies of one record merge.
//!
//! A [`Dataset`] holds all four. Its accounts table also has the user's own columns, if `--feature` names any.

mod account;
mod action;
mod copies;
mod edge;
mod label;
mod lists;
mod merge;
mod news_sources;
pub mod on_disk;
mod packed;
mod post;
mod post_set;
mod post_tables;
mod removal;
mod stored_posts;
mod study_folder;

use std::path::PathBuf;

use polars::prelude::*;
use rayon::prelude::*;
use serde::Serialize;

pub use account::{Account, AccountSet, Recency, ids_by_handle};
pub use action::{ActionLog, Actions, TimedAction, Window};
pub use edge::{Edge, EdgeSet, Edges};
pub use label::{LabelSet, Labels};
pub use lists::Lists;
pub use merge::{Conflicts, Merge, MergeRule};
pub use news_sources::{Address, SourceList, SourceRating};
pub use post::{ORIGINAL_AUTHOR, OriginalAuthor, Post, PostChunk};
pub use post_set::PostSet;
pub use post_tables::{latest_of, latest_posts, take_rows};
#[cfg(feature = "python")]
pub use post_tables::{one_of_each, with_content_of_originals};
pub use removal::{Names, names_in};
pub use study_folder::{STUDY_DATABASE, STUDY_FILE, STUDY_LOCK, check_settings_are_there, rebuild_command};

use crate::support::error::Result;

/// Milliseconds since 1970, UTC.
pub type Time = i64;

/// Accounts with their posts, labels and edges, merged from any number of files.
#[derive(Debug, Clone)]
pub struct Dataset {
    /// One row an account, sorted by id. Everything per account is in this order.
    pub(crate) accounts: DataFrame,
    /// One row a post. Each author's are in the order of their ids. If it was read without the texts, it has no ids and
    /// no order.
    pub(crate) posts: DataFrame,
    pub(crate) labels: Labels,
    /// Those that tables of edges gave. The posts imply more.
    pub(crate) edges: Arc<Edges>,
    /// The user's own columns that are to be features.
    pub(crate) own_columns: Vec<String>,
    /// For a study, each account's part in its audit.
    pub(crate) audit_roles: Option<Vec<AuditRole>>,
    pub(crate) files: Vec<InputFile>,
    pub(crate) warnings: Vec<String>,
    /// What a user may like to know of the input, though nothing is wrong.
    pub(crate) notes: Vec<String>,
    pub(crate) merge: Merge,
}

/// In the accounts table, the name of a user's own column starts with this. Such a column holds text.
pub const OWN_PREFIX: &str = "own:";

fn latest_in(table: &DataFrame, times: &str) -> Result<Option<Time>> {
    Ok(table.column(times)?.datetime()?.physical().max())
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AuditRole {
    /// It may be queried and trained on.
    Open,
    /// Set aside for the audit; its turn has not come.
    Reserved,
    Audit,
}

impl Dataset {
    /// With no labels, and from no files.
    pub(crate) fn of_tables(accounts: DataFrame, posts: DataFrame, edges: Edges) -> Self {
        let labels = Labels { classes: Vec::new(), of_account: vec![None; accounts.height()] };
        let (own_columns, files, warnings, notes, merge) = Default::default();
        let edges = edges.into();
        Self { accounts, posts, labels, edges, own_columns, audit_roles: None, files, warnings, notes, merge }
    }

    pub(crate) fn audit_role(&self, account: usize) -> AuditRole {
        self.audit_roles.as_ref().map_or(AuditRole::Open, |audit_roles| audit_roles[account])
    }

    /// The latest time at which a post was made or a profile was seen.
    pub(crate) fn latest_time(&self) -> Result<Option<Time>> {
        Ok(latest_in(&self.posts, "created_at")?.max(latest_in(&self.accounts, "seen_at")?))
    }

    /// When the youngest account was made.
    pub(crate) fn latest_creation(&self) -> Result<Option<Time>> {
        latest_in(&self.accounts, "created_at")
    }

    /// The accounts that are not set aside for an audit.
    pub(crate) fn open_accounts(&self) -> Vec<usize> {
        (0..self.account_count()).filter(|&account| self.audit_role(account) == AuditRole::Open).collect()
    }

    /// The user's own columns that the accounts table holds, whether or not they are to be features.
    pub(crate) fn held_columns(&self) -> impl Iterator<Item = &str> {
        own_names(&self.accounts)
    }

    /// One of those, in any letter case.
    pub(crate) fn own_column(&self, name: &str) -> Option<&StringChunked> {
        let alike = self.held_columns().filter(|held| held.to_lowercase() == name.to_lowercase());
        self.accounts.column(&format!("{OWN_PREFIX}{}", alike.max_by_key(|held| *held == name)?)).ok()?.str().ok()
    }

    /// For each post, its author's row.
    pub(crate) fn authors(&self) -> Result<Vec<u32>> {
        // Short keys lie in the map itself, which spares each post a jump in memory.
        let ids = texts(&self.accounts, "id")?.into_iter().map(PlSmallStr::from_str);
        let row_of: foldhash::HashMap<PlSmallStr, u32> = ids.zip(0..).collect();
        let authors = self.posts.column("author_id")?.str()?.rechunk();
        let authors = authors.downcast_as_array();
        Ok((0..self.post_count()).into_par_iter().map(|post| row_of[authors.value(post)]).collect())
    }

    /// Whether any post has text, even if that was not kept.
    pub(crate) fn has_texts(&self) -> bool {
        let mut columns = ["text", "not_negative"].into_iter().filter_map(|name| self.posts.column(name).ok());
        columns.any(|column| column.null_count() < column.len())
    }

    /// The number of distinct accounts.
    pub fn account_count(&self) -> usize {
        self.accounts.height()
    }

    /// The number of distinct posts.
    pub fn post_count(&self) -> usize {
        self.posts.height()
    }

    /// The number of distinct edges that tables of edges gave.
    pub fn edge_count(&self) -> usize {
        self.edges.rows.len()
    }

    /// What a user should know about the input: skipped lines, unknown accounts, impossible values.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// A file that was read, as a report lists it.
#[derive(Debug, Clone)]
pub struct InputFile {
    pub path: PathBuf,
    /// The format and the kind, in words.
    pub holds: String,
    pub records: usize,
    pub skipped: usize,
    pub sha256: String,
    /// The file itself, or the entries of a zip archive. A study does not keep these.
    pub parts: Vec<FilePart>,
}

/// How one file was understood.
#[derive(Debug, Clone, Serialize)]
pub struct FilePart {
    pub path: String,
    pub holds: String,
    /// From the outside in.
    pub compression: Vec<&'static str>,
    pub encoding: Option<&'static str>,
    pub records: usize,
    pub skipped: usize,
    pub columns: Vec<ColumnUse>,
}

/// A table's column, and the fields that it gave; none if it was ignored.
#[derive(Debug, Clone, Serialize)]
pub struct ColumnUse {
    pub name: String,
    pub read_as: Vec<String>,
}

/// An accounts column that supplies a feature or an index parameter, in place of its being computed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Supplied {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub range: Range,
}

/// The values that a feature can have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Range {
    /// Zero or more.
    Count,
    /// 0 or 1.
    Flag,
    /// From 0 to 1.
    Share,
    Any,
}

/// The names of the user's own columns in an accounts table.
pub fn own_names(accounts: &DataFrame) -> impl Iterator<Item = &str> {
    accounts.columns().iter().filter_map(|column| column.name().strip_prefix(OWN_PREFIX))
}

/// Adds those of the user's own columns that no account has a value in, and so the table lacks.
pub fn add_empty_own_columns<T: AsRef<str>>(
    accounts: &mut DataFrame,
    names: impl IntoIterator<Item = T>,
) -> Result<()> {
    for name in names.into_iter().map(|name| format!("{OWN_PREFIX}{}", name.as_ref())) {
        if !accounts.schema().contains(&name) {
            accounts.with_column(Column::full_null(name.into(), accounts.height(), &DataType::String))?;
        }
    }
    Ok(())
}

/// A column of numbers or flags, as numbers.
pub fn numbers(frame: &DataFrame, name: &str) -> Result<Vec<Option<f64>>> {
    Ok(frame.column(name)?.cast(&DataType::Float64)?.f64()?.iter().collect())
}

/// A text column, with null as the empty text.
pub fn texts<'a>(frame: &'a DataFrame, name: &str) -> Result<Vec<&'a str>> {
    Ok(frame.column(name)?.str()?.iter().map(Option::unwrap_or_default).collect())
}

fn text_column<'a>(name: &str, values: impl Iterator<Item = Option<&'a str>>) -> Column {
    StringChunked::from_iter_options(name.into(), values).into_column()
}

fn time_column(name: &str, values: impl Iterator<Item = Option<Time>>) -> Column {
    Int64Chunked::from_iter_options(name.into(), values).into_datetime(TimeUnit::Milliseconds, None).into_column()
}

fn flag_column(name: &str, values: impl Iterator<Item = Option<bool>>) -> Column {
    BooleanChunked::from_iter_options(name.into(), values).into_column()
}

fn number_column(name: &str, values: impl Iterator<Item = Option<f64>>) -> Column {
    Float64Chunked::from_iter_options(name.into(), values).into_column()
}
