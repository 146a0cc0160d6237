//! A post, and posts as columns.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::quality::FixedState;

use super::packed::Packed;
use super::{Recency, Time, flag_column, time_column};
use crate::text::is_not_negative;

/// One copy of a post. `None` is unknown.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Post {
    pub id: String,
    pub author_id: String,
    pub created_at: Option<Time>,
    pub text: Option<String>,
    pub likes: Option<u64>,
    pub reposts: Option<u64>,
    pub is_repost: bool,
    pub repost_of: Option<String>,
    pub original_author: OriginalAuthor,
    pub reply_to_post: Option<String>,
    pub reply_to_author: Option<String>,
    pub urls: Option<Vec<String>>,
    pub hashtags: Option<Vec<String>>,
    /// An account's id where the source has it, else `@` and the handle in lower case.
    pub mentions: Option<Vec<String>>,
    pub symbols: Option<Vec<String>>,
    pub has_media: Option<bool>,
    pub has_location: Option<bool>,
    pub client: Option<String>,
}

/// Whom a post reposts or quotes, written as a mention is. It has no say in which copy of a post wins.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct OriginalAuthor(pub Option<String>);

impl Hash for OriginalAuthor {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// Its column, which the posts of a study in format 1 lack.
pub const ORIGINAL_AUTHOR: &str = "original_author";

/// Decides which copy of a post wins: the later author snapshot, then the longer text, then a hash so that the order of
/// rows never does.
pub type Precedence = (Recency, u32, u64);

/// Copies of posts, each with the recency of the author snapshot that it came with.
type Copies = [(Post, Recency)];

pub struct PostChunk {
    pub(super) columns: Vec<(&'static str, Packed)>,
    pub(super) precedence: Vec<Precedence>,
}

fn texts(posts: &Copies, of: fn(&Post) -> Option<&str>) -> Packed {
    Packed::texts(posts.iter().map(move |(post, _)| of(post)))
}

fn lists(posts: &Copies, of: fn(&Post) -> &Option<Vec<String>>) -> Packed {
    Packed::lists(posts.iter().map(move |(post, _)| of(post)))
}

fn flags(posts: &Copies, of: impl Fn(&Post) -> Option<bool>) -> Packed {
    Packed::column(flag_column("", posts.iter().map(|(post, _)| of(post))))
}

/// A repost's counts belong to the original's author.
fn counts(posts: &Copies, of: fn(&Post) -> Option<u64>) -> Packed {
    Packed::counts(posts.iter().map(move |(post, _)| of(post).map(|count| if post.is_repost { 0 } else { count })))
}

impl PostChunk {
    pub fn posts(&self) -> usize {
        self.precedence.len()
    }

    /// About what its posts take while all are merged: their columns, and the order of their copies.
    pub fn bytes_at_the_peak(&self) -> u64 {
        (self.columns.iter().map(|(_, part)| part.bytes_unpacked()).sum::<usize>() + 32 * self.precedence.len()) as u64
    }

    pub fn whole(posts: &Copies) -> Self {
        Self::with(
            posts,
            [
                ("created_at", Packed::column(time_column("", posts.iter().map(|(post, _)| post.created_at)))),
                ("text", texts(posts, |p| p.text.as_deref())),
                (ORIGINAL_AUTHOR, texts(posts, |p| p.original_author.0.as_deref())),
                ("reply_to_post", texts(posts, |p| p.reply_to_post.as_deref())),
                ("reply_to_author", texts(posts, |p| p.reply_to_author.as_deref())),
                ("urls", lists(posts, |p| &p.urls)),
                ("hashtags", lists(posts, |p| &p.hashtags)),
                ("symbols", lists(posts, |p| &p.symbols)),
                ("has_media", flags(posts, |p| p.has_media)),
                ("has_location", flags(posts, |p| p.has_location)),
                ("client", texts(posts, |p| p.client.as_deref())),
            ],
        )
    }

    /// In place of a text and its lists, only whether the tone is not negative and whether each list has an item.
    pub fn without_text(posts: &Copies) -> Self {
        let has_any = |items: &Option<Vec<String>>| items.as_ref().map(|items| !items.is_empty());
        Self::with(
            posts,
            [
                ("not_negative", flags(posts, |p| p.text.as_deref().map(is_not_negative))),
                ("has_urls", flags(posts, |p| has_any(&p.urls))),
                ("has_hashtags", flags(posts, |p| has_any(&p.hashtags))),
                ("has_symbols", flags(posts, |p| has_any(&p.symbols))),
            ],
        )
    }

    fn with(posts: &Copies, more: impl IntoIterator<Item = (&'static str, Packed)>) -> Self {
        let always = [
            ("id", texts(posts, |p| Some(&p.id))),
            ("author_id", texts(posts, |p| Some(&p.author_id))),
            ("likes", counts(posts, |p| p.likes)),
            ("reposts", counts(posts, |p| p.reposts)),
            ("is_repost", flags(posts, |p| Some(p.is_repost))),
            ("repost_of", texts(posts, |p| p.repost_of.as_deref())),
            ("mentions", lists(posts, |p| &p.mentions)),
        ];
        let precedence = |(post, author): &(Post, Recency)| {
            (*author, post.text.as_deref().map_or(0, str::len) as u32, FixedState::default().hash_one(post))
        };
        Self { columns: always.into_iter().chain(more).collect(), precedence: posts.iter().map(precedence).collect() }
    }
}
