//! From the records of any number of files to a data set that has each account, post and edge once.
//!
//! `posts` has the queries for posts, and `stored` sets new posts against a study's.

pub mod posts;
mod stored;

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use polars::prelude::*;
use rayon::prelude::*;

use super::AccountPlatform;
use super::post_set::bytes_of;
use super::{Account, AccountSet, Dataset, EdgeSet, Edges, LabelSet, PostSet, Storage, Supplied, rename_ids, texts};
use crate::support::error::Result;

/// Which value stands where a stored record and a new copy differ.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum MergeRule {
    /// The later snapshot wins, or else the larger count, as between any two copies.
    #[default]
    Latest,
    /// The new copy wins wherever it has a value.
    Replace,
}

/// The stored records of one table that the new files have too, with other values. One record may count as both.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Conflicts {
    /// The records that took a new value.
    pub changed: usize,
    /// The records that kept a value which the files contradict.
    pub kept: usize,
}

/// What a merge found, beside its tables.
#[derive(Debug, Clone, Default)]
pub struct Merge {
    pub accounts: Conflicts,
    pub posts: Conflicts,
    pub edges: Conflicts,
    /// The sorted ids of the authors that have posts and no profile.
    pub without_profile: Vec<String>,
    /// The accounts whose label the files leave empty. It is empty unless the rule is [`MergeRule::Replace`].
    pub blank_labels: Vec<String>,
    /// A digest of each table's column names.
    pub headers: BTreeSet<String>,
}

/// What readers have found. An account or a post may stand in it several times.
#[derive(Default)]
pub struct Records {
    pub accounts: AccountSet,
    /// The platform of the accounts whose files name none.
    pub platform: Option<AccountPlatform>,
    pub posts: PostSet,
    pub labels: LabelSet,
    pub edges: EdgeSet,
    /// The ids of the posts that replies call by another name, by that name.
    pub post_aliases: HashMap<String, String>,
    /// The accounts whose label the files leave empty.
    pub blank_labels: Vec<String>,
    /// A digest of each table's column names.
    pub headers: BTreeSet<String>,
}

impl Records {
    /// Merges the records with each other, and with the `stored` data set if there is one.
    pub fn merge(self, stored: Option<Dataset>, rule: MergeRule, supplied: &[Supplied]) -> Result<Dataset> {
        let Self { mut accounts, platform, posts, mut labels, mut edges, post_aliases, mut blank_labels, headers } =
            self;
        let (mut recency_of, mut settled, mut warnings) = (HashMap::default(), HashSet::default(), Vec::new());
        let (mut copies, mut storage) = posts.into_table()?;
        accounts.assume_platform(platform);
        let mut strangers = authors_without_profile(&copies, &accounts)?;
        if let Some(stored) = &stored {
            edges.add_stored(&stored.edges);
            for account in Account::all_of(&stored.accounts, supplied)? {
                recency_of.insert(account.id.clone(), account.recency());
                // Answers name an account by the id that it has, and so that stays.
                settled.insert(account.id.clone());
                accounts.add(account);
            }
        }

        settled.extend(labels.ids().filter(|id| id.contains(' ')).map(str::to_owned));
        let new_ids = accounts.join_by_name(&strangers, &settled)?;
        strangers.retain(|id| !new_ids.contains_key(id));
        if !new_ids.is_empty() {
            rename_ids(&mut copies, "author_id", |id| new_ids.get(id).map(String::as_str))?;
        }
        let (mut posts, mut of_posts) = (posts::without_repeats(copies, storage, &mut warnings)?, Conflicts::default());
        let rename_replies = |posts: &mut DataFrame| match post_aliases.is_empty() {
            true => Ok(()),
            false => rename_ids(posts, "reply_to_post", |alias| post_aliases.get(alias).map(String::as_str)),
        };
        rename_replies(&mut posts)?;
        if let Some(mut stored) = stored.map(|stored| stored.posts).filter(|posts| posts.height() > 0) {
            rename_replies(&mut stored)?;
            if storage == Storage::Memory {
                storage = Storage::for_size(bytes_of(&stored) + bytes_of(&posts));
            }
            let stored = (stored, |author: &str| recency_of.get(author).copied().unwrap_or_default());
            (posts, of_posts) = stored::add_to_stored(stored, posts, rule, storage, &mut warnings)?;
        }
        labels.note_post_ids(&posts)?;
        let posts = posts::with_reposts_resolved(posts::without_precedence(posts), storage)?;

        let without_profile = Vec::from_iter(strangers.iter().filter(|id| !recency_of.contains_key(*id)).cloned());
        strangers.into_iter().for_each(|id| accounts.add(Account { platform, ..Account::with_id(id) }));
        let (edges, of_edges) = edges.finish_by(rule);
        labelled_ends(&edges, &labels, &accounts).into_iter().for_each(|id| accounts.add(Account::with_id(id)));
        let (accounts, of_accounts) = accounts.into_frame(rule)?;
        let ids = texts(&accounts, "id")?;
        labels.match_handles(&ids, &texts(&accounts, "handle")?)?;
        let labels = labels.resolve(&ids, &mut warnings);
        blank_labels.retain(|_| rule == MergeRule::Replace);
        let merge =
            Merge { accounts: of_accounts, posts: of_posts, edges: of_edges, without_profile, blank_labels, headers };
        Ok(Dataset { labels, warnings, merge, ..Dataset::of_tables(accounts, posts, edges) })
    }
}

fn authors_without_profile(posts: &DataFrame, accounts: &AccountSet) -> Result<Vec<String>> {
    let authors = posts.column("author_id")?.str()?.rechunk();
    let authors = authors.downcast_as_array();
    let known = if posts.height() > 0 { accounts.ids() } else { Default::default() };
    let is_new = |post: usize| post == 0 || authors.value(post - 1) != authors.value(post);
    let stranger = |post: usize| Some(authors.value(post)).filter(|id| is_new(post) && !known.contains(*id));
    let strangers: BTreeSet<&str> = (0..posts.height()).into_par_iter().filter_map(stranger).collect();
    Ok(strangers.into_iter().map(str::to_owned).collect())
}

/// An end that has a label is an account, even if no table of accounts has it by its id or its handle.
fn labelled_ends(edges: &Edges, labels: &LabelSet, accounts: &AccountSet) -> Vec<String> {
    if edges.rows.is_empty() {
        return Vec::new();
    }
    let (ids, handles) = (accounts.ids(), accounts.handles());
    let is_new = |id: &&str| !ids.contains(*id) && !handles.contains(&id.trim_start_matches('@').to_lowercase());
    labels.ids().filter(|id| edges.has_end(id)).filter(is_new).map(str::to_owned).collect()
}
