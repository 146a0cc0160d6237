//! Gathers the accounts, posts, labels and edges of all files.

use std::collections::BTreeSet;
use std::mem::take;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use polars::prelude::DataFrame;
use rayon::prelude::*;

use super::made_ids::MadeIds;
use super::room::Room;
use super::twibot::Unsigned;
use super::x_archive::Archives;
use crate::support::display::{count, list, some_of};
use crate::support::error::{Error, Result};
use crate::table::{
    Account, AccountSet, Dataset, EdgeSet, Edges, InputFile, LabelSet, Merge, MergeRule, Post, PostChunk, PostSet,
    Recency, Supplied, texts,
};
use crate::text::Entities;

const POSTS_IN_A_CHUNK: usize = 1 << 12;
/// Posts wait as structs until they fill this many chunks.
const CHUNKS: usize = 8;

/// What is kept of each post.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum PostDetail {
    #[default]
    Everything,
    /// All but the links, hashtags and mentions that only a text gives.
    Texts,
    /// What the 19 features need, and no text.
    Tallies,
}

/// The tables of all files so far.
#[derive(Default)]
pub struct DatasetBuilder {
    pub accounts: AccountSet,
    pub posts: PostSet,
    pub keep: PostDetail,
    pub room: Room,
    pub skips_digests: bool,
    pub needs_no_profiles: bool,
    waiting_posts: Vec<(Post, Recency)>,
    pub labels: LabelSet,
    /// Those of columns that were only guessed to be labels. They count if there are no others.
    pub guessed_labels: LabelSet,
    /// Whether the labels in a platform's own records count, as they do without `--labels`.
    pub takes_labels: bool,
    pub made_ids: MadeIds,
    /// The unused columns that `--feature` could name.
    pub possible_features: IndexSet<String>,
    pub unsigned: Unsigned,
    pub edges: EdgeSet,
    pub archives: Archives,
    /// The ids of posts that replies call by another name.
    pub post_aliases: HashMap<String, String>,
    pub rule: MergeRule,
    pub merge: Merge,
    /// The accounts of a study that are known by their handle. Answers name them so, and so they stay.
    settled_handles: HashSet<String>,
    /// A study's accounts, and the recency of each.
    stored_authors: Option<(DataFrame, Vec<Recency>)>,
}

/// Gives those of a study's posts that may be merged with some new ones. It is told of those, and of their aliases.
pub type StoredPosts<'a> = &'a mut dyn FnMut(&PostSet, &HashMap<String, String>) -> Result<DataFrame>;

impl DatasetBuilder {
    pub fn new(keep: PostDetail) -> Self {
        Self { keep, ..Self::default() }
    }

    /// Starts from what an earlier reading gave, so that new files merge into it. Its posts join in `finish`.
    pub fn holding(before: &Dataset, supplied: &[Supplied], rule: MergeRule) -> Result<Self> {
        let mut tables = Self { edges: EdgeSet::holding(&before.edges), rule, ..Self::default() };
        let accounts = Account::all_of(&before.accounts, supplied)?;
        tables.stored_authors = Some((before.accounts.clone(), accounts.iter().map(Account::recency).collect()));
        tables
            .settled_handles
            .extend(accounts.iter().filter(|account| account.is_known_by_handle()).map(|a| a.id.clone()));
        accounts.into_iter().for_each(|account| tables.accounts.add(account));
        Ok(tables)
    }

    /// With `strict`, two labels for one account are an error. `classes` are those that the user has named.
    pub fn expect_labels(&mut self, strict: bool, classes: &[String]) {
        (self.labels, self.guessed_labels) = (LabelSet::new(strict, classes), LabelSet::new(strict, classes));
    }

    pub fn begin_file(&mut self, takes_labels: bool) {
        self.takes_labels = takes_labels;
        self.end_table();
    }

    /// What repeats within a table counts again; what another table repeats does not.
    pub fn end_table(&mut self) {
        self.made_ids = MadeIds::default();
        self.edges.end_table();
    }

    /// Adds a post, and the snapshot of its author that came with it.
    pub fn add_post(&mut self, post: Post, author: Option<Account>) -> Result<()> {
        self.waiting_posts.push((post, author.as_ref().map(Account::recency).unwrap_or_default()));
        if let Some(author) = author {
            self.accounts.add(author);
        }
        if self.waiting_posts.len() == CHUNKS * POSTS_IN_A_CHUNK { self.store_waiting_posts() } else { Ok(()) }
    }

    pub fn add_chunk(&mut self, posts: PostChunk) -> Result<()> {
        let is_time_to_spill = self.room.take(posts.posts(), posts.bytes_at_the_peak())?;
        self.posts.add(posts);
        if is_time_to_spill { self.posts.spill() } else { Ok(()) }
    }

    fn store_waiting_posts(&mut self) -> Result<()> {
        let waiting = self.waiting_posts.par_drain(..).chunks(POSTS_IN_A_CHUNK);
        let chunks: Vec<PostChunk> = waiting.map(|posts| chunk_of(posts, self.keep)).collect();
        chunks.into_iter().try_for_each(|chunk| self.add_chunk(chunk))
    }

    /// Stores what has waited for the last file.
    pub fn close(&mut self, warnings: &mut Vec<String>) -> Result<()> {
        let (signed, warning) = take(&mut self.unsigned).finish();
        signed.into_iter().try_for_each(|post| self.add_post(post, None))?;
        warnings.extend(warning);
        if self.labels.is_empty() && self.guessed_labels.fits_declared() {
            self.labels = take(&mut self.guessed_labels);
        } else if !self.guessed_labels.is_empty() {
            let why = if self.labels.is_empty() {
                "its values are not the study's classes"
            } else {
                "the input has other labels"
            };
            warnings.push(format!(
                "the column that was guessed to be the label is not used, as {why}; --map COLUMN=label insists"
            ));
        }
        for (folder, archive) in take(&mut self.archives) {
            if let Some((account, posts)) = archive.finish(&folder)? {
                posts.into_iter().try_for_each(|post| self.add_post(post, None))?;
                self.accounts.add(account);
            }
        }
        self.store_waiting_posts()?;
        // Without posts, the table still has its columns.
        self.posts.add(chunk_of(Vec::new(), self.keep));
        Ok(())
    }

    pub fn finish(
        mut self,
        mut files: Vec<InputFile>,
        mut warnings: Vec<String>,
        may_be_empty: bool,
        stored_posts: StoredPosts<'_>,
    ) -> Result<Dataset> {
        self.close(&mut warnings)?;
        if let Some((authors, recencies)) = self.stored_authors.take() {
            let recency: HashMap<&str, Recency> = texts(&authors, "id")?.into_iter().zip(recencies).collect();
            let stored = stored_posts(&self.posts, &self.post_aliases)?;
            self.posts.add_stored(&stored, |author| recency.get(author).copied().unwrap_or_default())?;
        }
        let Self { mut accounts, mut posts, mut labels, edges, post_aliases, settled_handles, rule, merge, .. } = self;
        posts.rename("author_id", &accounts.join_by_handle(&settled_handles))?;
        posts.rename("reply_to_post", &post_aliases)?;
        let (posts, of_posts) = posts.into_frame(rule, &mut warnings)?;

        let authors = posts.column("author_id")?.str()?.rechunk();
        let authors = authors.downcast_as_array();
        let known = if posts.height() > 0 { accounts.ids() } else { Default::default() };
        let is_new = |post: usize| post == 0 || authors.value(post - 1) != authors.value(post);
        let stranger = |post: usize| Some(authors.value(post)).filter(|id| is_new(post) && !known.contains(*id));
        let strangers =
            Vec::from_iter((0..posts.height()).into_par_iter().filter_map(stranger).collect::<BTreeSet<_>>());
        drop(known);
        if !strangers.is_empty() && !self.needs_no_profiles {
            warnings.push(format!(
                "no profile for {} with posts, whose profile features are unknown: {}",
                count(strangers.len(), "account"),
                some_of(&strangers)
            ));
        }
        strangers.into_iter().for_each(|id| accounts.add(Account::with_id(id.to_owned())));
        let (edges, of_edges) = edges.finish_by(rule);
        labelled_ends(&edges, &labels, &accounts).into_iter().for_each(|id| accounts.add(Account::with_id(id)));
        if accounts.is_empty() && !may_be_empty {
            let read = files.iter().map(|file| {
                format!("{} holds {} ({})", file.path.display(), count(file.records, "record"), file.holds)
            });
            let found = list(read.chain(warnings));
            let found = if found.is_empty() { "there is no file".to_owned() } else { found };
            return Err(Error::Unsuitable(format!(
                "the input has no accounts: {found}; add a file of accounts or posts"
            )));
        }

        let (accounts, of_accounts) = accounts.into_frame(rule)?;
        let ids = texts(&accounts, "id")?;
        labels.match_handles(&ids, &texts(&accounts, "handle")?)?;
        let labels = labels.resolve(&ids, &mut warnings);
        files.sort_by(|a, b| a.path.cmp(&b.path));
        files.dedup_by(|a, b| a.path == b.path);
        warnings.sort();
        warnings.dedup();
        let merge = Merge { accounts: of_accounts, posts: of_posts, edges: of_edges, ..merge };
        Ok(Dataset { labels, files, warnings, merge, ..Dataset::of_tables(accounts, posts, edges) })
    }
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

pub fn chunk_of(mut posts: Vec<(Post, Recency)>, keep: PostDetail) -> PostChunk {
    posts.iter_mut().filter(|_| keep != PostDetail::Texts).for_each(|(post, _)| fill_entities(post));
    match keep {
        PostDetail::Everything | PostDetail::Texts => PostChunk::whole(&posts),
        PostDetail::Tallies => PostChunk::without_text(&posts),
    }
}

/// Entities come from the text where the source has none of its own.
fn fill_entities(post: &mut Post) {
    let is_missing = [&post.urls, &post.hashtags, &post.mentions, &post.symbols].iter().any(|list| list.is_none());
    if let Some(text) = post.text.as_deref().filter(|_| is_missing) {
        let found = Entities::find(text);
        post.urls.get_or_insert(found.urls);
        post.hashtags.get_or_insert(found.hashtags);
        post.mentions.get_or_insert(found.mentions);
        post.symbols.get_or_insert(found.symbols);
    }
}
