//! What one JSON record holds.

use crate::ingest::records::builder::DatasetBuilder;
use crate::ingest::records::log::FileLog;
use crate::support::error::{Position, Result};
use crate::table::{Account, OriginalAuthor, Post};
use crate::text::{reposted_handle, strip_repost_mark};

#[derive(Default)]
pub struct Content {
    /// Deletions, likes, errors and the like.
    pub notices: usize,
    records: usize,
    pub(super) profiles: Vec<Account>,
    pub(super) posts: Vec<(Post, Account)>,
    /// Pairs of what replies call a post, and its id.
    pub(super) post_aliases: Vec<(String, String)>,
    /// Why items of a page could not be read.
    problems: Vec<String>,
}

impl Content {
    /// Counts one item of a page, or notes why it cannot be read. Either way the others are read.
    pub(super) fn item(&mut self, read: impl FnOnce(&mut Self) -> Result<(), String>) {
        let before = (self.profiles.len(), self.posts.len());
        match read(self) {
            Ok(()) => self.records += 1,
            Err(problem) => {
                self.profiles.truncate(before.0);
                self.posts.truncate(before.1);
                self.problems.push(problem);
            }
        }
    }

    pub(super) fn profile(&mut self, profile: Result<Account, String>) {
        self.item(|content| profile.map(|profile| content.profiles.push(profile)));
    }

    pub fn put(self, position: Position, log: &mut FileLog, tables: &mut DatasetBuilder) -> Result<()> {
        log.records += self.records;
        self.problems.iter().try_for_each(|problem| log.skip(position, problem))?;
        self.profiles.into_iter().for_each(|profile| tables.accounts.add(profile));
        self.posts.into_iter().for_each(|(post, author)| tables.add_post(post, Some(author)));
        tables.post_aliases.extend(self.post_aliases);
        Ok(())
    }
}

/// Takes off the `RT @name:` of a repost, and the mention that goes with it. Says whether there was one.
pub(super) fn strip_retweet(post: &mut Post) -> bool {
    let Some(original) = post.text.as_deref().and_then(strip_repost_mark) else { return false };
    post.original_author.0 = post.text.as_deref().and_then(reposted_handle);
    post.text = Some(original.to_owned()).filter(|text| !text.is_empty());
    if let Some(mentions) = post.mentions.as_mut().filter(|mentions| !mentions.is_empty()) {
        mentions.remove(0);
    }
    true
}

/// The first of these posts is followed by those that were embedded in it, if any were.
pub(super) fn note_original(posts: &mut [(Post, Account)]) {
    if let [(post, _), (_, author), ..] = posts {
        post.original_author.0 = Some(author.id.clone());
    }
}

/// A repost that has its original's content, whether or not that is kept.
pub(super) fn repost(original: &Post, id: String, author: &Account) -> Post {
    Post {
        id,
        author_id: author.id.clone(),
        is_repost: true,
        repost_of: Some(original.id.clone()),
        original_author: OriginalAuthor(Some(original.author_id.clone())),
        created_at: None,
        reply_to_post: None,
        reply_to_author: None,
        client: None,
        ..original.clone()
    }
}

/// Snapshots of one layout replace each other; those of different layouts fill each other in.
#[derive(Clone, Copy)]
pub(super) enum Layout {
    /// An id, and at most a handle and a name.
    Bare,
    TwitterV1,
    TwitterV2,
    Archive,
    Snscrape,
    Mastodon,
    BlueskyDetailed,
    BlueskyBasic,
    BlueskyRecord,
}

pub(super) fn account(id: String, layout: Layout) -> Account {
    Account { layout: layout as u64, ..Account::with_id(id) }
}
