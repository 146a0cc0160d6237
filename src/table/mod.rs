//! The account, post, label and edge tables that every reader fills, and how copies of one record merge.
//!
//! Readers gather [`Records`], in which an account or a post may stand several times. `merge/` makes a [`Dataset`] of
//! those, which has each once. `post_set` keeps the posts meanwhile, and `storage` moves them to disk where memory is short.

mod account;
mod action;
mod audit;
mod columns;
mod edge;
mod forecast;
mod label;
mod lists;
mod merge;
mod news_sources;
mod own;
mod platform;
mod post;
mod post_set;
mod removal;
mod storage;
mod study_folder;

use std::path::PathBuf;

use polars::prelude::*;
use rayon::prelude::*;
use serde::Serialize;

pub use account::{Account, AccountSet, HIDES_FOLLOWS, Recency, ids_by_handle};
pub use action::{ActionLog, Actions, TimedAction, Window};
pub use audit::{Audit, Weighted};
pub use columns::{concatenated, numbers, rename_ids, take_rows, texts, unless_null};
pub use edge::{Edge, EdgeSet, Edges};
pub use label::{LabelSet, Labels};
pub use lists::Lists;
pub use merge::{Conflicts, Merge, MergeRule, Records, posts};
pub use news_sources::{Address, SourceList, SourceRating};
pub use own::{
    LARGEST_EXACT, OWN_PREFIX, OwnValue, add_empty_own_columns, fits_pattern, own_names, own_texts, without_item,
};
pub use platform::{AccountPlatform, PLATFORM, in_address};
pub use post::{
    OptionalFields, OriginalAuthor, Post, PostDetail, QUOTE_OF, UNKNOWN_POST, optional_columns, table_of_copies,
};
pub use post_set::PostSet;
pub use removal::{Names, names_in};
pub use storage::Storage;
pub use study_folder::{STUDY_DATABASE, STUDY_FILE, STUDY_LOCK, check_settings_are_there};

use crate::support::error::Result;
use crate::text::is_not_negative;

/// Milliseconds since 1970, UTC.
pub type Time = i64;

/// Whether a text is a whole number without a sign, as most platforms' ids are.
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Accounts with their posts, labels and edges, merged from any number of files.
#[derive(Debug, Clone)]
pub struct Dataset {
    /// One row an account, sorted by id. Everything per account is in this order.
    pub(crate) accounts: DataFrame,
    /// One row a post. Each author's are in the order of their ids. If it was read without the texts, it has no ids and
    /// no order.
    pub(crate) posts: DataFrame,
    pub(crate) labels: Labels,
    /// The edges that tables of edges gave. The posts imply more.
    pub(crate) edges: Arc<Edges>,
    /// The user's own columns that are to be features.
    pub(crate) own_columns: Vec<String>,
    /// Each class that has a prior, with the user's column that holds it.
    pub(crate) prior: Vec<(String, String)>,
    /// For a study, the accounts that its labels stand for.
    pub(crate) audit: Option<Arc<Audit>>,
    pub(crate) files: Vec<InputFile>,
    pub(crate) warnings: Vec<String>,
    /// What a user may like to know of the input, though nothing is wrong.
    pub(crate) notes: Vec<String>,
    pub(crate) merge: Merge,
}

fn latest_in(table: &DataFrame, times: &str) -> Result<Option<Time>> {
    Ok(table.column(times)?.datetime()?.physical().max())
}

impl Dataset {
    /// A data set of these tables, with no labels and no files.
    pub(crate) fn of_tables(accounts: DataFrame, posts: DataFrame, edges: Edges) -> Self {
        let labels = Labels { classes: Vec::new(), of_account: vec![None; accounts.height()] };
        let (own_columns, prior, files, warnings, notes, merge) = Default::default();
        let edges = edges.into();
        Self { accounts, posts, labels, edges, own_columns, prior, audit: None, files, warnings, notes, merge }
    }

    /// The latest time at which a post was made or a profile was seen.
    pub(crate) fn latest_time(&self) -> Result<Option<Time>> {
        Ok(latest_in(&self.posts, "created_at")?.max(latest_in(&self.accounts, "seen_at")?))
    }

    /// When the youngest account was made.
    pub(crate) fn latest_creation(&self) -> Result<Option<Time>> {
        latest_in(&self.accounts, "created_at")
    }

    /// For each account, the number of its posts.
    pub(crate) fn posts_of_each(&self) -> Result<Vec<u32>> {
        let mut posts = vec![0; self.account_count()];
        self.authors()?.into_iter().for_each(|author| posts[author as usize] += 1);
        Ok(posts)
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

    /// The posts as the 19 features count them: each with its author's row as `account`, and with flags for its tone and
    /// for whether it has links, hashtags, cashtags and mentions.
    pub(crate) fn posts_with_flags(&self) -> Result<DataFrame> {
        let mut posts = self.posts.select(["is_repost", "likes", "reposts", "mentions"])?;
        posts.with_column(Column::new("account".into(), self.authors()?))?;
        // Posts that were read without their text have most of the flags already.
        for list in ["urls", "hashtags", "symbols", "mentions"] {
            let name = format!("has_{list}");
            let made = |_| PolarsResult::Ok(Lists::have_items(self.posts.column(list)?)?.into_column());
            posts.with_column(self.posts.column(&name).cloned().or_else(made)?.with_name(name.into()))?;
        }
        let tones = self.posts.column("not_negative").cloned().or_else(|_| {
            let texts = self.posts.column("text")?.str()?.rechunk();
            let flags = (0..texts.len()).into_par_iter().map(|post| texts.get(post).map(is_not_negative));
            PolarsResult::Ok(Column::new("not_negative".into(), flags.collect::<Vec<_>>()))
        })?;
        posts.with_column(tones)?;
        Ok(posts)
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
