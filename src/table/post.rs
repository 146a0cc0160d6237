//! A post, and posts as Polars' compact columns.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::quality::FixedState;
use polars::prelude::*;

use super::{Recency, Time, flag_column, text_column, time_column};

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
    pub(super) columns: Vec<Column>,
    pub(super) precedence: Vec<Precedence>,
}

impl PostChunk {
    pub fn whole(posts: &Copies) -> Self {
        let each = || posts.iter().map(|(post, _)| post);
        Self::with(
            posts,
            [
                time_column("created_at", each().map(|p| p.created_at)),
                text_column("text", each().map(|p| p.text.as_deref())),
                text_column(ORIGINAL_AUTHOR, each().map(|p| p.original_author.0.as_deref())),
                text_column("reply_to_post", each().map(|p| p.reply_to_post.as_deref())),
                text_column("reply_to_author", each().map(|p| p.reply_to_author.as_deref())),
                list_column("urls", posts, |p| &p.urls),
                list_column("hashtags", posts, |p| &p.hashtags),
                list_column("symbols", posts, |p| &p.symbols),
                flag_column("has_media", each().map(|p| p.has_media)),
                flag_column("has_location", each().map(|p| p.has_location)),
                text_column("client", each().map(|p| p.client.as_deref())),
            ],
        )
    }

    /// In place of a text and its lists, only whether the tone is not negative and whether each list has an item.
    pub fn without_text(posts: &Copies, polarity: fn(&str) -> f64) -> Self {
        let each = || posts.iter().map(|(post, _)| post);
        let has_any = |items: &Option<Vec<String>>| items.as_ref().map(|items| !items.is_empty());
        Self::with(
            posts,
            [
                flag_column("not_negative", each().map(|p| p.text.as_deref().map(|text| polarity(text) >= 0.0))),
                flag_column("has_urls", each().map(|p| has_any(&p.urls))),
                flag_column("has_hashtags", each().map(|p| has_any(&p.hashtags))),
                flag_column("has_symbols", each().map(|p| has_any(&p.symbols))),
            ],
        )
    }

    fn with(posts: &Copies, more: impl IntoIterator<Item = Column>) -> Self {
        let each = || posts.iter().map(|(post, _)| post);
        // A repost's counts belong to the original's author.
        let count = |name: &str, of: fn(&Post) -> Option<u64>| {
            let own = each().map(|post| of(post).map(|count| if post.is_repost { 0 } else { count }));
            UInt64Chunked::from_iter_options(name.into(), own).into_column()
        };
        let always = [
            text_column("id", each().map(|p| Some(p.id.as_str()))),
            text_column("author_id", each().map(|p| Some(p.author_id.as_str()))),
            count("likes", |p| p.likes),
            count("reposts", |p| p.reposts),
            flag_column("is_repost", each().map(|p| Some(p.is_repost))),
            text_column("repost_of", each().map(|p| p.repost_of.as_deref())),
            list_column("mentions", posts, |p| &p.mentions),
        ];
        let precedence = |(post, author): &(Post, Recency)| {
            (*author, post.text.as_deref().map_or(0, str::len) as u32, FixedState::default().hash_one(post))
        };
        Self { columns: always.into_iter().chain(more).collect(), precedence: posts.iter().map(precedence).collect() }
    }
}

fn list_column(name: &str, posts: &Copies, of: fn(&Post) -> &Option<Vec<String>>) -> Column {
    let items = posts.iter().map(|(post, _)| of(post).as_ref().map_or(0, Vec::len)).sum();
    let mut builder = ListStringChunkedBuilder::new(name.into(), posts.len(), items);
    for (post, _) in posts {
        match of(post) {
            Some(items) => builder.append_values_iter(items.iter().map(String::as_str)),
            None => builder.append_null(),
        }
    }
    builder.finish().into_column()
}
