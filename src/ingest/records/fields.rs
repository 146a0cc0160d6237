//! The fields of accounts and posts, and the names that each is known by.

use std::collections::BTreeSet;

use super::edges::EDGE_FIELDS;
use super::header::{Header, Names};

pub const ACCOUNT_ID: Names = &["id", "user_id", "account_id", "author_id", "user", "account", "uid", "did"];
pub const POST_ID: Names = &["id", "tweet_id", "post_id", "status_id"];
pub const AUTHOR_ID: Names = &["author_id", "user_id", "account_id", "author_did"];
/// Where a rounded id may stand whole.
pub const LINKS: Names =
    &["link", "permalink", "article_url", "status_url", "tweet_url", "post_url", "profile_link", "url"];
pub const HANDLE: Names = &["handle", "screen_name", "username", "acct"];
pub const LABEL: Names = &["label"];
/// In a table of two columns, these name the label too.
pub const LABEL_BESIDE_ID: Names =
    &["labels", "class", "category", "type", "account_type", "target", "bot", "is_bot", "y"];

pub const PROFILE: [Names; 17] = [
    HANDLE,
    &["name", "display_name"],
    &["bio", "description"],
    &["url", "profile_url"],
    &["location"],
    &["created_at", "account_created_at", "created"],
    &["seen_at", "crawled_at", "retrieved_at", "collected_at", "probe_timestamp", "twarc.retrieved_at", "updated"],
    &["followers", "followers_count", "follower_count", "public_metrics.followers_count"],
    &["friends", "friends_count", "following_count", "follows_count", "public_metrics.following_count"],
    &["statuses", "statuses_count", "tweet_count", "posts_count", "public_metrics.tweet_count"],
    &["listed", "listed_count", "public_metrics.listed_count"],
    &["favourites", "favourites_count", "favorites", "favorites_count"],
    &["verified"],
    &["verified_type"],
    &["protected"],
    &["default_profile"],
    &["default_profile_image"],
];
/// In a table of posts these are the post's own, unless `user_` or `author_` comes before them.
pub const ALSO_OF_POSTS: Names = &["name", "url", "location", "created_at", "created", "favorites", "updated"];

pub const POST: [Names; 15] = [
    &["text", "full_text", "tweet_text", "tweet", "raw_content", "content"],
    &["created_at", "timestamp", "date", "time"],
    &["likes", "favorite_count", "like_count", "likes_count", "favourite_count", "public_metrics.like_count"],
    &["reposts", "retweet_count", "repost_count", "retweets_count", "retweets", "public_metrics.retweet_count"],
    &["is_repost", "is_retweet"],
    &["repost_of", "retweeted_status_id", "retweet_status_id", "retweet_tweet_id"],
    &["reply_to_post", "in_reply_to_status_id", "reply_to_status_id", "in_reply_to_tweet_id"],
    &["reply_to_author", "in_reply_to_user_id", "reply_to_user_id"],
    &["urls", "outlinks"],
    &["hashtags"],
    &["mentions", "user_mentions"],
    &["symbols", "cashtags"],
    &["has_media"],
    &["has_location"],
    &["client", "source"],
];

/// What the matcher makes of a column of types: whether a row is a like, a follow or a private message.
pub const IS_NO_POST: &str = "type of row";

/// The fields that hold counts, and those of them that nearly every profile has.
pub const COUNTS: Names = &["followers", "friends", "statuses", "listed", "favourites", "likes", "reposts"];
pub const MAIN_COUNTS: Names = &["followers", "friends", "statuses"];

/// The fields that are true or false: those of a profile, and those of a post.
pub const PROFILE_FLAGS: [&str; 4] = ["verified", "protected", "default_profile", "default_profile_image"];
const POST_FLAGS: [&str; 3] = ["is_repost", "has_media", "has_location"];

pub fn is_flag(field: &str) -> bool {
    PROFILE_FLAGS.contains(&field) || POST_FLAGS.contains(&field)
}

/// What a file is read for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Data,
    DataWithoutLabels,
    Labels,
}

/// What `--map` can read a column as, under one name each.
pub fn field_names() -> Vec<&'static str> {
    let named =
        BTreeSet::from_iter(PROFILE.iter().chain(&POST).map(|names| names[0]).chain(EDGE_FIELDS.iter().copied()));
    ["id", "author_id", "label"].into_iter().chain(named).collect()
}

/// The `ambiguous` names count only with `user_` or `author_` before them.
pub fn find_of_author(header: &Header<'_>, names: Names, ambiguous: Names) -> Option<usize> {
    let alone = names.iter().filter(|name| !ambiguous.contains(name)).map(|name| (*name).to_owned());
    let prefixed = names.iter().flat_map(|name| [format!("user_{name}"), format!("author_{name}")]);
    header.find(&alone.chain(prefixed).collect::<Vec<_>>())
}

/// `user_name` is the handle only where nothing else is; beside `user_screen_name` it is the display name.
pub fn handle(header: &Header<'_>) -> Option<usize> {
    let mapped = header.find(HANDLE).filter(|&column| header.is_mapped(column));
    mapped.or_else(|| HANDLE.iter().find_map(|name| find_of_author(header, std::slice::from_ref(name), &[])))
}

/// Whether it has a column that no table of edges would: a post's text, or a profile's counts.
pub fn describes_accounts_or_posts(header: &Header<'_>) -> bool {
    [POST[0], &["followers", "followers_count", "statuses_count", "friends_count"]]
        .iter()
        .any(|names| header.find(names).is_some())
}
