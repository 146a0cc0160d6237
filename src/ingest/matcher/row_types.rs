//! A column that says what each row is, such as `tweet`, `retweet` or `like`.

use super::draft::{Draft, Matches, find, set};
use super::values::Holds;
use super::words::{self, *};
use crate::ingest::records::fields::IS_NO_POST;
use crate::ingest::records::header::key;
use crate::table::UNKNOWN_POST;

/// What such a column is called if its name does not say `type`.
const OTHER_NAMES: [&str; 8] =
    ["action", "activity", "event", "verb", "relationship", "relation", "interaction", "collection"];

#[derive(PartialEq)]
enum RowType {
    Post,
    Repost,
    Reply,
    /// A like, a follow or a private message.
    NoPost,
}

fn type_of(cell: &str) -> RowType {
    // Bluesky's types are of the form `app.bsky.feed.like`.
    let name = cell.trim().rsplit('.').next().unwrap_or_default();
    let (words, key) = (words::of(name), key(name));
    let reacts = LIKE | FAVOURITE | VOTE | FOLLOWING | FOLLOWED;
    let is_private = ["dm", "directmessage", "privatemessage"].contains(&&*key);
    let is_repost = words & (REPOST | REPOSTED) != 0;
    match words {
        _ if key.starts_with("no") => RowType::Post,
        _ if is_private || words & reacts != 0 && words & !(reacts | POST | COMMENT | COUNT) == 0 => RowType::NoPost,
        // A repost with words of its own is a quote.
        _ if is_repost && words & (OTHER | REPLY | COMMENT) != 0 => RowType::Post,
        _ if is_repost => RowType::Repost,
        _ if words & REPLY != 0 => RowType::Reply,
        _ => RowType::Post,
    }
}

impl Draft<'_> {
    /// It runs after the columns that name a row's original or parent have been found.
    pub fn complete_by_type(&mut self, post: &mut Matches) {
        let says_type = |&column: &usize| {
            let is_named = self.says(column, TYPE) || OTHER_NAMES.contains(&&*key(&self.columns.names[column]));
            is_named
                && !self.says(column, AUTHOR | PAGE | PARENT | OTHER | REPOSTED | VOTE)
                && !self.taken.contains(&column)
                // In a few rows, no type need come twice.
                && (self.values(column).hold(Holds::Classes) || self.values(column).present().all(|cell| cell.split_whitespace().count() <= 2))
        };
        let columns = Vec::from_iter((0..self.words.len()).filter(says_type));
        let telling =
            |&column: &usize| self.values(column).present().filter(|cell| type_of(cell) != RowType::Post).count();
        let Some(types) = columns.into_iter().filter(|column| telling(column) > 0).max_by_key(telling) else { return };
        let flag = |wanted: RowType| move |cells: &[&str]| u8::from(type_of(cells[0]) == wanted).to_string();
        post.push((IS_NO_POST, self.guess_restated(&[types], flag(RowType::NoPost))));
        if find(post, "is_repost").is_none() {
            post.push(("is_repost", self.guess_restated(&[types], flag(RowType::Repost))));
        }
        // A quote names its original in the same column as a repost.
        if let Some(original) = find(post, "repost_of").filter(|column| self.guessed.contains(column)) {
            let of_repost =
                |cells: &[&str]| if type_of(cells[1]) == RowType::Repost { cells[0] } else { "" }.to_owned();
            set(post, "repost_of", Some(self.guess_restated(&[original, types], of_repost)));
        }
        let has_replies = self.values(types).present().any(|cell| type_of(cell) == RowType::Reply);
        if has_replies && find(post, "reply_to_post").is_none() {
            let parent =
                |cells: &[&str]| if type_of(cells[0]) == RowType::Reply { UNKNOWN_POST } else { "" }.to_owned();
            post.push(("reply_to_post", self.guess_restated(&[types], parent)));
        }
    }
}
