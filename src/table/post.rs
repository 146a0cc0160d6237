//! A post, and posts as a table.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::quality::FixedState;
use polars::prelude::*;

use super::columns::{flag_column, number_column, text_column, time_column, unless_null};
use super::{Lists, OWN_PREFIX, Recency, Time};
use crate::text::is_not_negative;

/// One copy of a post. `None` is unknown.
#[derive(Debug, Clone, Default, PartialEq, Hash)]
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
    pub optional: OptionalFields,
}

/// A table of posts has a column for each of these only if some post has a value. Any copy of a post may give that value, so they
/// have no say in which copy wins.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct OptionalFields {
    pub quote_of: Option<String>,
    /// The user's own, each with its column's name.
    pub numbers: Vec<(Arc<str>, f64)>,
}

impl Hash for OptionalFields {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// What stands for another post or account whose id is rounded or not given. It still marks a reply, but leads nowhere.
pub const UNKNOWN_POST: &str = "a rounded id";

/// The column with the id of the post that a post quotes.
pub const QUOTE_OF: &str = "quote_of";

/// The columns of the [`OptionalFields`] that a table of posts has.
pub fn optional_columns(posts: &DataFrame) -> Vec<String> {
    let names = posts.columns().iter().map(|column| column.name().to_string());
    names.filter(|name| name == QUOTE_OF || name.starts_with(OWN_PREFIX)).collect()
}

/// Whom a post reposts or quotes, written as a mention is. It has no say in which copy of a post wins.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct OriginalAuthor(pub Option<String>);

impl Hash for OriginalAuthor {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// The columns that decide which copy of a post wins: the later snapshot of its author, then the longer text, and then a
/// hash, so that the order of rows never does.
pub(super) const PRECEDENCE: [&str; 2] = ["author_snapshot", "length_and_hash"];
/// A short hash of the id, by which repeated posts are found without comparing texts.
pub(super) const ID_HASH: &str = "id_hash";

/// The columns that a repost takes from its original.
pub(super) const CONTENT: [&str; 10] = [
    "text",
    "urls",
    "hashtags",
    "mentions",
    "symbols",
    "has_media",
    "not_negative",
    "has_urls",
    "has_hashtags",
    "has_symbols",
];

/// What is kept of each post.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum PostDetail {
    #[default]
    Everything,
    /// The links, hashtags and mentions that only a text gives are not looked for.
    Texts,
    /// The text and its lists give way to the flags that the 19 features need.
    Tallies,
}

/// One row for each copy of a post. Each comes with the recency of its author's snapshot.
pub fn table_of_copies(copies: &[(Post, Recency)], detail: PostDetail) -> PolarsResult<DataFrame> {
    let each = || copies.iter().map(|(post, _)| post);
    let texts = |name, of: fn(&Post) -> Option<&str>| text_column(name, each().map(of));
    let flags = |name, of: fn(&Post) -> Option<bool>| flag_column(name, each().map(of));
    let lists = |name, of: fn(&Post) -> &Option<Vec<String>>| Lists::column_of(name, each().map(of));
    // A repost's counts belong to the original's author.
    let counts = |name: &str, of: fn(&Post) -> Option<u64>| {
        let counts = each().map(|post| of(post).map(|count| if post.is_repost { 0 } else { count }));
        match detail {
            // No tally tells larger counts apart.
            PostDetail::Tallies => {
                let counts = counts.map(|count| Some(u32::try_from(count?).unwrap_or(u32::MAX)));
                UInt32Chunked::from_iter_options(name.into(), counts).into_column()
            }
            _ => UInt64Chunked::from_iter_options(name.into(), counts).into_column(),
        }
    };
    let mut columns = vec![
        texts("id", |post| Some(&post.id)),
        texts("author_id", |post| Some(&post.author_id)),
        counts("likes", |post| post.likes),
        counts("reposts", |post| post.reposts),
        flags("is_repost", |post| Some(post.is_repost)),
        texts("repost_of", |post| post.repost_of.as_deref()),
        lists("mentions", |post| &post.mentions),
    ];
    columns.extend(match detail {
        PostDetail::Tallies => vec![
            flags("not_negative", |post| post.text.as_deref().map(is_not_negative)),
            flags("has_urls", |post| Some(!post.urls.as_ref()?.is_empty())),
            flags("has_hashtags", |post| Some(!post.hashtags.as_ref()?.is_empty())),
            flags("has_symbols", |post| Some(!post.symbols.as_ref()?.is_empty())),
        ],
        PostDetail::Everything | PostDetail::Texts => vec![
            time_column("created_at", each().map(|post| post.created_at)),
            texts("text", |post| post.text.as_deref()),
            texts("original_author", |post| post.original_author.0.as_deref()),
            texts("reply_to_post", |post| post.reply_to_post.as_deref()),
            texts("reply_to_author", |post| post.reply_to_author.as_deref()),
            lists("urls", |post| &post.urls),
            lists("hashtags", |post| &post.hashtags),
            lists("symbols", |post| &post.symbols),
            flags("has_media", |post| post.has_media),
            flags("has_location", |post| post.has_location),
            texts("client", |post| post.client.as_deref()),
        ],
    });
    if detail != PostDetail::Tallies && each().any(|post| post.optional.quote_of.is_some()) {
        columns.push(texts(QUOTE_OF, |post| post.optional.quote_of.as_deref()));
    }
    for name in BTreeSet::from_iter(each().flat_map(|post| &post.optional.numbers).map(|(name, _)| name)) {
        let number = |post: &Post| post.optional.numbers.iter().find(|(own, _)| own == name).map(|(_, number)| *number);
        columns.push(number_column(&format!("{OWN_PREFIX}{name}"), each().map(number)));
    }
    columns.sort_by_key(|column| column.name().clone());
    let ranked = |(post, author): &'_ (Post, Recency)| (*author, post.text.as_deref().map_or(0, str::len));
    let hashes = each().map(|post| FixedState::default().hash_one(post));
    columns.extend(ranking_columns(each().map(|post| &*post.id), copies.iter().map(ranked), hashes));
    DataFrame::new(copies.len(), columns.into_iter().map(unless_null).collect())
}

/// [`ID_HASH`] and [`PRECEDENCE`], from each copy's id, its author's recency with the length of its text, and its hash.
pub(super) fn ranking_columns<'a>(
    ids: impl Iterator<Item = &'a str>,
    ranks: impl Iterator<Item = (Recency, usize)>,
    hashes: impl Iterator<Item = u64>,
) -> [Column; 3] {
    const HASH_BITS: u32 = 40;
    let [snapshot, length_and_hash] = PRECEDENCE;
    let as_one =
        |bytes: usize, hash: u64| (bytes as u64).min(u64::MAX >> HASH_BITS) << HASH_BITS | hash >> (64 - HASH_BITS);
    let (snapshots, lengths): (Vec<_>, Vec<u64>) =
        ranks.zip(hashes).map(|((author, bytes), hash)| (author.sort_key(), as_one(bytes, hash))).unzip();
    [
        Column::new(ID_HASH.into(), Vec::from_iter(ids.map(|id| FixedState::default().hash_one(id) as u32))),
        match snapshots.iter().all(Option::is_none) {
            true => Column::full_null(snapshot.into(), snapshots.len(), &DataType::Binary),
            false => BinaryChunked::from_iter_options(snapshot.into(), snapshots.into_iter()).into_column(),
        },
        Column::new(length_and_hash.into(), lengths),
    ]
}
