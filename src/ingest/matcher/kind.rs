//! Whether a table's rows are posts or accounts.

use super::draft::Draft;
use super::words::{AUTHOR, COMMENT, CREATED, DISPLAY, HANDLE, ID, NAME, POST};
use super::{fields, known_names};
use crate::ingest::records::fields as known;
use crate::ingest::records::layout::Kind;

impl Draft<'_> {
    pub fn are_posts(&self) -> bool {
        if self.kind_by_names == Some(Kind::Posts)
            || known_names::has_texts_of_posts(self.header)
            || known_names::are_posts(self.header)
        {
            return true;
        }
        let followers = self.best(&fields::FOLLOWERS).or(self.header.find(&["followers"]));
        // A profile may carry its latest post, as an object.
        let is_own = |&column: &usize| followers.is_none() || !self.columns.names[column].starts_with("status.");
        // A column that a tool left empty still shows what its rows were meant to be.
        let is_blank =
            |&column: &usize| followers.is_none() && self.columns.height > 0 && self.values(column).is_empty();
        let first = |field| self.fitting(field).find(is_own).or_else(|| self.named(field).into_iter().find(is_blank));
        let text = self.header.find(known::POST[0]).or_else(|| first(&fields::TEXTS));
        let weak_text = first(&fields::WEAK_TEXTS);
        let (link, time) = (first(&fields::ADDRESS), first(&fields::POSTED_AT));
        let reacts = [&fields::REPOSTS, &fields::REACTIONS, &fields::REPLY_TO_POST, &fields::IS_REPOST]
            .into_iter()
            .any(|field| first(field).is_some());
        let has_post_id = self.fitting(&fields::POST_ID).filter(is_own).any(|id| self.says(id, POST | COMMENT));
        // An account is created too, but it is not published, and has no plain `date`.
        let is_posts_time = |time: usize| {
            self.says(time, POST | COMMENT)
                || followers.is_none()
                    && (!self.says(time, CREATED) || !self.columns.names[time].to_lowercase().contains("creat"))
        };
        let signs = [link.is_some(), reacts, has_post_id, time.is_some_and(is_posts_time)];
        let signs = signs.into_iter().filter(|sign| *sign).count();

        // A row that has an id beside that of its channel is not the channel.
        let own_id = self.header.find(&["id"]);
        let owner = self
            .best(&fields::PAGE_ID)
            .filter(|&page| own_id.is_some_and(|id| self.values(id).0 != self.values(page).0));
        if owner.is_some() && weak_text.is_some() && signs > 0 && self.best(&fields::TITLES).is_some() {
            return true;
        }
        let varies = |column: Option<usize>| {
            let keys = [&fields::AUTHOR_ID, &fields::HANDLES, &fields::NAMES, &fields::ACCOUNT_ID];
            let key = known_names::author_key(self.header)
                .or(owner)
                .or_else(|| keys.into_iter().find_map(|field| self.best(field)));
            key.zip(column).is_some_and(|(key, column)| self.grouping(key, column).varies())
        };
        if varies(text)
            || varies(link)
            || varies(weak_text) && (varies(time) || signs > 0)
            || has_post_id && varies(time)
        {
            return true;
        }
        let has_label = self.header.find(known::LABEL).is_some();
        let has_likes = first(&fields::LIKES).is_some();
        match (text, followers) {
            (Some(_), None) => {
                signs > 0
                    || has_likes
                    || text.is_some_and(|text| self.says(text, POST | COMMENT))
                    || time.is_some() && !has_label
                    || self.has_author_beside_the_row()
            }
            (Some(_), Some(_)) => signs > 0,
            (None, None) if weak_text.is_some_and(|text| self.says(text, COMMENT)) && !has_label => true,
            (None, None) => {
                signs + usize::from(weak_text.is_some() && self.has_author_beside_the_row()) > 1
                    && (weak_text.is_some() || link.is_some() || has_post_id)
            }
            (None, Some(_)) => signs > 2 || signs > 1 && weak_text.is_some() && link.is_some(),
        }
    }

    /// A row that has an `author` or a `from` is not that person.
    fn has_author_beside_the_row(&self) -> bool {
        let is_author = |(words, name): (&u64, &String)| {
            let name = name.to_lowercase();
            words & AUTHOR != 0
                && words & !(AUTHOR | ID | NAME | HANDLE | CREATED | COMMENT | POST | DISPLAY) == 0
                && !["user", "account", "profile", "member"].iter().any(|own| name.contains(own))
        };
        self.words.iter().zip(self.header.names).any(is_author)
    }
}
