//! The posts that a study holds and an import has too: which copy's values stand, and how many differ.

use polars::prelude::*;

use super::copies::Copies;
use super::post_set::take;
use super::{Conflicts, MergeRule};

/// The columns in which a difference is counted.
const COMPARED: [&str; 11] = [
    "author_id",
    "created_at",
    "text",
    "likes",
    "reposts",
    "repost_of",
    "reply_to_post",
    "reply_to_author",
    "has_media",
    "has_location",
    "client",
];

struct Post {
    /// Its place among the ids, and its row in the merged table.
    place: usize,
    row: usize,
    /// The rows of its stored copy, and of the best new one.
    stored: IdxSize,
    new: IdxSize,
    is_repost: bool,
    is_changed: bool,
    is_kept: bool,
}

pub struct Contested {
    posts: Vec<Post>,
    rule: MergeRule,
}

impl Contested {
    /// Rows below `stored` are the study's. A stored copy that is to be replaced leaves `all`.
    pub fn find(all: &mut Copies, stored: usize, rule: MergeRule, is_repost: &Column) -> PolarsResult<Self> {
        let (mut posts, is_repost) = (Vec::new(), is_repost.bool()?);
        for place in 0..if stored > 0 && all.are_any() { all.posts() } else { 0 } {
            let copies = all.of_mut(place);
            let new = copies.iter().copied().find(|&row| row as usize >= stored);
            if let Some((old, new)) = copies.iter_mut().find(|row| (**row as usize) < stored).zip(new) {
                let is_repost = is_repost.get(*old as usize) == Some(true);
                posts.push(Post { place, row: place, stored: *old, new, is_repost, is_changed: false, is_kept: false });
                if rule == MergeRule::Replace {
                    *old = new;
                }
            }
        }
        Ok(Self { posts, rule })
    }

    /// For a merged table that has the posts in this order.
    pub fn reorder(&mut self, order: &IdxCa) {
        if self.posts.is_empty() {
            return;
        }
        for (row, place) in order.iter().flatten().enumerate() {
            if let Ok(post) = self.posts.binary_search_by_key(&(place as usize), |post| post.place) {
                self.posts[post].row = row;
            }
        }
    }

    /// A copy that replaces a stored one keeps the values that it has none of.
    pub fn filled(&self, column: Column) -> PolarsResult<Column> {
        if self.rule == MergeRule::Latest || self.posts.is_empty() {
            return Ok(column);
        }
        // A table without that column makes every post an original.
        let lacks = if column.name() == "is_repost" { !column.bool()? } else { column.is_null() };
        let mut rows = Vec::from_iter(0..column.len() as IdxSize);
        for post in self.posts.iter().filter(|post| lacks.get(post.new as usize) == Some(true)) {
            rows[post.new as usize] = post.stored;
        }
        take(&column, &IdxCa::from_vec("".into(), rows))
    }

    /// `column` has a row for each copy, and `merged` for each post.
    pub fn compare(&mut self, column: &Column, merged: &Column, copies: &Copies) -> PolarsResult<()> {
        let name = column.name().as_str();
        if !COMPARED.contains(&name) || column.null_count() == column.len() {
            return Ok(());
        }
        // A stored repost has taken its original's content.
        for post in self.posts.iter_mut().filter(|post| !(post.is_repost && ["text", "has_media"].contains(&name))) {
            let (before, after) = (column.get(post.stored as usize)?, merged.get(post.row)?);
            let new = copies.of(post.place).iter().filter(|&&row| row != post.stored);
            let mut given =
                new.filter_map(|&row| column.get(row as usize).ok()).filter(|new| !new.is_null()).peekable();
            post.is_kept |= before == after && given.peek().is_some() && given.all(|new| new != after);
            post.is_changed |= before != after;
        }
        Ok(())
    }

    pub fn conflicts(&self) -> Conflicts {
        let count = |is: fn(&Post) -> bool| self.posts.iter().filter(|post| is(post)).count();
        Conflicts { changed: count(|post| post.is_changed), kept: count(|post| post.is_kept) }
    }
}
