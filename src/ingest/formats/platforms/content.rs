//! What one JSON record holds.

use crate::ingest::records::builder::RecordBuilder;
use crate::ingest::records::log::FileLog;
use crate::ingest::records::twibot::FOLLOW;
use crate::ingest::values::{cell, time};
use crate::support::error::{Place, Position, Result};
use crate::table::{Account, AccountPlatform, OriginalAuthor, Post, Recency};
use crate::text::{reposted_handle, strip_repost_mark};

#[derive(Default)]
pub struct Content {
    /// Deletions, likes, errors and the like.
    pub notices: usize,
    /// For each post that is not read on purpose, which posts those are.
    pub left_out: Vec<&'static str>,
    pub future_dates: usize,
    records: usize,
    pub(super) profiles: Vec<Account>,
    pub(super) posts: Vec<(Post, Account)>,
    /// The posts whose authors another file names.
    pub(super) without_author: Vec<Post>,
    /// Pairs of an account's id and its label.
    pub(super) labels: Vec<(String, String)>,
    /// Each a follower, and whom it follows.
    pub(super) follows: Vec<[String; 2]>,
    /// Pairs of what replies call a post, and its id.
    pub(super) post_aliases: Vec<(String, String)>,
    /// Why items of a page could not be read.
    problems: Vec<String>,
}

/// The most that a record holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum RecordKind {
    Notices,
    Profiles,
    Posts,
}

impl Content {
    pub fn kind(&self) -> RecordKind {
        if self.posts.len() + self.without_author.len() + self.left_out.len() > 0 {
            RecordKind::Posts
        } else if self.profiles.is_empty() {
            RecordKind::Notices
        } else {
            RecordKind::Profiles
        }
    }

    pub(super) fn append(&mut self, mut other: Self) {
        macro_rules! append {
            ($($list:ident),*) => { $(self.$list.append(&mut other.$list);)* };
        }
        append!(left_out, profiles, posts, without_author, labels, follows, post_aliases, problems);
        self.notices += other.notices;
        self.records += other.records;
    }

    /// Without padding, words for null, and times that have not come yet.
    pub fn tidied(mut self) -> Self {
        for (post, _) in &mut self.posts {
            self.future_dates += usize::from(post.created_at.take_if(|at| time::is_future(*at)).is_some());
        }
        self.profiles.iter_mut().chain(self.posts.iter_mut().map(|(_, author)| author)).for_each(tidy);
        self
    }

    pub fn post_count(&self) -> usize {
        self.posts.len()
    }

    /// Each with the recency of its author's snapshot, which stays behind as a profile.
    pub fn take_posts(&mut self) -> impl Iterator<Item = (Post, Recency)> {
        self.profiles.reserve_exact(self.posts.len());
        std::mem::take(&mut self.posts).into_iter().map(|(post, author)| {
            let recency = author.recency();
            self.profiles.push(author);
            (post, recency)
        })
    }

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

    pub fn put(self, position: Position, log: &mut FileLog, tables: &mut RecordBuilder) -> Result<()> {
        if self.future_dates > 0 && log.strict {
            return Err(Place::at(&log.path, position).error("the post's date is in the future; correct it"));
        }
        log.records += self.records;
        for (id, label) in self.labels.iter().filter(|_| tables.takes_labels) {
            tables.records.labels.add(id, label.trim(), &log.path, position)?;
        }
        self.follows.iter().for_each(|[source, target]| tables.records.edges.add_once(source, target, FOLLOW));
        tables.without_author.posts.extend(self.without_author);
        self.problems.iter().try_for_each(|problem| log.skip(position, problem))?;
        self.profiles.into_iter().for_each(|profile| tables.records.accounts.add(profile));
        self.posts.into_iter().try_for_each(|(post, author)| tables.add_post(post, Some(author)))?;
        tables.records.post_aliases.extend(self.post_aliases);
        Ok(())
    }
}

/// A program that pads a handle, or writes `None` for a link, has done the like to the other texts.
fn tidy(account: &mut Account) {
    account.seen_at.take_if(|at| time::is_future(*at));
    account.created_at.take_if(|at| time::is_future(*at));
    let is_padded = account.handle.as_ref().is_some_and(|handle| handle.trim().len() < handle.len());
    let is_rewritten = is_padded || account.url.as_ref().is_some_and(|url| !url.is_empty() && cell::is_missing(url));
    account.handle.iter_mut().filter(|_| is_padded).for_each(|handle| *handle = handle.trim().to_owned());
    let Account { name, bio, url, location, .. } = account;
    for text in [name, bio, url, location].into_iter().flatten().filter(|text| is_rewritten || text.trim().is_empty()) {
        *text = cell::text(text);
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
    if let [(post, _), (original, author), ..] = posts {
        post.original_author.0 = Some(author.id.clone());
        post.optional.quote_of = (!post.is_repost).then(|| original.id.clone());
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
        optional: Default::default(),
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
    /// A name and little else, which a bare id must not displace.
    Named,
    Reddit,
    TikTok,
    Instagram,
    /// Only whether its follows could be seen.
    Follows,
}

pub(super) fn account(platform: AccountPlatform, id: String, layout: Layout) -> Account {
    Account { platform: Some(platform), layout: layout as u64, ..Account::with_id(id) }
}
