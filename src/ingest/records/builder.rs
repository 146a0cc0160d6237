//! Gathers the records of files. A few must wait for the last file, such as posts whose authors another file names.

use std::mem::take;

use indexmap::IndexSet;
use polars::prelude::DataFrame;
use rayon::prelude::*;

use super::made_ids::MadeIds;
use super::twibot::PostsWithoutAuthor;
use super::x_archive::Archives;
use crate::support::error::Result;
use crate::support::remedy::{WithRemedy, Wording, setting_to};
use crate::table::{Account, LabelSet, Post, PostDetail, Recency, Records, table_of_copies};
use crate::text::{Entities, compose};

const POSTS_IN_A_CHUNK: usize = 1 << 12;
/// Posts wait as structs until they fill this many chunks.
const CHUNKS: usize = 8;

#[derive(Default)]
pub struct RecordBuilder {
    pub records: Records,
    pub keep: PostDetail,
    pub skips_digests: bool,
    waiting_posts: Vec<(Post, Recency)>,
    /// The labels of columns that were only guessed to be labels. They count if there are no others.
    pub guessed_labels: LabelSet,
    /// Whether the labels in a platform's own records count, as they do without `--labels`.
    pub takes_labels: bool,
    pub made_ids: MadeIds,
    /// The unused columns that `--feature` could name.
    pub possible_features: IndexSet<String>,
    pub without_author: PostsWithoutAuthor,
    pub archives: Archives,
}

impl RecordBuilder {
    /// What repeats within a table counts again; what another table repeats does not.
    pub fn end_table(&mut self) {
        self.made_ids = MadeIds::default();
        self.records.edges.end_table();
    }

    /// Adds a post, and the snapshot of its author that came with it.
    pub fn add_post(&mut self, post: Post, author: Option<Account>) -> Result<()> {
        self.waiting_posts.push((post, author.as_ref().map(Account::recency).unwrap_or_default()));
        if let Some(author) = author {
            self.records.accounts.add(author);
        }
        if self.waiting_posts.len() == CHUNKS * POSTS_IN_A_CHUNK { self.store_waiting_posts() } else { Ok(()) }
    }

    fn store_waiting_posts(&mut self) -> Result<()> {
        let waiting = self.waiting_posts.par_drain(..).chunks(POSTS_IN_A_CHUNK);
        let tables: Vec<DataFrame> = waiting.map(|posts| table_of(posts, self.keep)).collect::<Result<_>>()?;
        tables.into_iter().try_for_each(|table| self.records.posts.add(table))
    }

    /// Stores what has waited for the last file.
    pub fn finish(mut self, warnings: &mut Vec<String>, wording: Wording) -> Result<Records> {
        let (posts, warning) = take(&mut self.without_author).finish();
        posts.into_iter().try_for_each(|post| self.add_post(post, None))?;
        warnings.extend(warning);
        if self.records.labels.is_empty() && self.guessed_labels.fits_declared() {
            self.records.labels = take(&mut self.guessed_labels);
        } else if !self.guessed_labels.is_empty() {
            let why = if self.records.labels.is_empty() {
                "its values are not the study's classes"
            } else {
                "the input has other labels"
            };
            let problem = format!("the column that was guessed to be the label is not used, as {why}");
            warnings.push(problem.remedy("{} insists", [setting_to("map", "COLUMN=label")]).in_words(wording));
        }
        for (folder, archive) in take(&mut self.archives) {
            if let Some((account, posts)) = archive.finish(&folder)? {
                posts.into_iter().try_for_each(|post| self.add_post(post, None))?;
                self.records.accounts.add(account);
            }
        }
        self.store_waiting_posts()?;

        // Without posts, the table still has its columns.
        self.records.posts.add(table_of(Vec::new(), self.keep)?)?;
        Ok(self.records)
    }
}

pub fn table_of(mut posts: Vec<(Post, Recency)>, keep: PostDetail) -> Result<DataFrame> {
    for (post, _) in &mut posts {
        post.text.iter_mut().chain(post.hashtags.iter_mut().flatten()).chain(&mut post.client).for_each(compose);
        if keep != PostDetail::Texts {
            fill_entities(post);
        }
    }
    Ok(table_of_copies(&posts, keep)?)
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
