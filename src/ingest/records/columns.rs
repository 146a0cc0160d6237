//! What a table's columns mean, and so what kind of table it is.

use std::collections::BTreeSet;

use super::edges::EDGE_FIELDS;
use super::header::{Header, Names, Renames, key};
pub use super::layout::{Kind, Layout};
use super::own_columns::OwnColumns;
use crate::support::error::Result;
use crate::table::Supplied;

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

/// The fields that hold counts, and those of them that nearly every profile has.
pub const COUNTS: Names = &["followers", "friends", "statuses", "listed", "favourites", "likes", "reposts"];
pub const MAIN_COUNTS: Names = &["followers", "friends", "statuses"];

/// What a file is read for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Data,
    DataWithoutLabels,
    Labels,
}

/// Every column name that is understood: the built-in ones, the ready-made features, and the user's `--map`
/// and `--feature`.
pub struct Vocabulary {
    field_keys: BTreeSet<String>,
    supplied: Vec<Supplied>,
    pub renames: Renames,
    pub own: OwnColumns,
    pub verdicts_as_labels: bool,
    /// Whether `--dates` says how dates are written.
    pub has_date_order: bool,
}

impl Vocabulary {
    pub fn new(supplied: &[Supplied], map: &[(String, String)], own: &[String]) -> Result<Self> {
        let fields = format!("{}, a feature", field_names().join(", "));
        let field_keys = field_keys(supplied);
        let own = OwnColumns::new(own)?;
        let can_be_mapped_to = |name: &str| is_field(name, &field_keys) || own.has(name) || EDGE_FIELDS.contains(&name);
        let renames = Renames::new(map, can_be_mapped_to, &fields)?;
        Ok(Self {
            supplied: supplied.to_vec(),
            field_keys,
            renames,
            own,
            verdicts_as_labels: false,
            has_date_order: false,
        })
    }

    /// The same, under another `--map`.
    pub fn with_map(&self, map: &[(String, String)]) -> Result<Self> {
        let own = Vec::from_iter(self.own.names.iter().map(ToString::to_string));
        let Self { verdicts_as_labels, has_date_order, .. } = *self;
        Ok(Self { verdicts_as_labels, has_date_order, ..Self::new(&self.supplied, map, &own)? })
    }

    pub fn is_known(&self, name: &str) -> bool {
        is_field(name, &self.field_keys) || self.renames.of(name).is_some()
    }

    /// Whether `--map` or `--feature` names this column.
    pub fn is_asked_for(&self, name: &str) -> bool {
        self.renames.of(name).is_some() || self.own.has(name)
    }

    /// Works out a table's kind and columns from their names alone, or says what it lacks.
    pub fn layout(&self, header: &Header<'_>, role: Role) -> Result<Layout, String> {
        self.layout_of(header, role, false)
    }

    /// The same for a view of an export, to which `--map` has been applied.
    pub fn layout_of_fields(&self, fields: &[String], role: Role) -> Result<Layout, String> {
        let header = Header::new(fields);
        let layout = self.layout_of(&header, role, true)?;
        Ok(Layout { own: self.own.find(&header, &layout), ..layout })
    }

    pub fn supplied_in(&self, header: &Header<'_>) -> Vec<(Supplied, usize)> {
        let find =
            |supplied: &Supplied| Some((*supplied, header.find(&[&[supplied.name], supplied.aliases].concat())?));
        self.supplied.iter().filter_map(find).collect()
    }

    fn layout_of(&self, header: &Header<'_>, role: Role, is_mapped: bool) -> Result<Layout, String> {
        let mut layout = match role {
            Role::Labels => labels(header, true).ok_or_else(|| header.lacks("an `id` and a `label` column"))?,
            // A post's own label need not be its author's, so it counts only if the user says so.
            _ if are_posts(header) => Layout {
                label: header.find(LABEL).filter(|&label| is_mapped || header.is_mapped(label)),
                ..posts(header)?
            },
            _ => labels(header, false).map_or_else(|| self.accounts(header), Ok)?,
        };
        layout.label = layout.label.filter(|_| role != Role::DataWithoutLabels);
        header.check_distinct(&layout.used())?;
        Ok(layout)
    }

    fn accounts(&self, header: &Header<'_>) -> Result<Layout, String> {
        let id = account_key(header).ok_or_else(|| header.lacks("an `id` or a `handle` column"))?;
        if has_texts_of_posts(header) {
            return Err(header.lacks("an `author_id` column, as these are posts"));
        }
        let (profile, supplied) = (profile(header, &[]), self.supplied_in(header));
        Ok(Layout { label: header.find(LABEL), profile, supplied, ..Layout::new(Kind::Accounts, header, id) })
    }
}

/// What `--map` can read a column as, under one name each.
pub fn field_names() -> Vec<&'static str> {
    let named =
        BTreeSet::from_iter(PROFILE.iter().chain(&POST).map(|names| names[0]).chain(EDGE_FIELDS.iter().copied()));
    ["id", "author_id", "label"].into_iter().chain(named).collect()
}

fn field_keys(supplied: &[Supplied]) -> BTreeSet<String> {
    let built_in = [ACCOUNT_ID, POST_ID, LABEL, &["class"]].into_iter().chain(PROFILE).chain(POST).flatten();
    let supplied = supplied.iter().flat_map(|supplied| supplied.aliases.iter().chain([&supplied.name]));
    built_in.chain(supplied).map(|known| key(known)).collect()
}

fn is_field(name: &str, field_keys: &BTreeSet<String>) -> bool {
    let name = key(name);
    let bare =
        name.strip_suffix("str").or_else(|| ["user", "author"].iter().find_map(|prefix| name.strip_prefix(prefix)));
    field_keys.contains(&name) || bare.is_some_and(|bare| field_keys.contains(bare))
}

/// The `ambiguous` names count only with `user_` or `author_` before them.
fn find_of_author(header: &Header<'_>, names: Names, ambiguous: Names) -> Option<usize> {
    let alone = names.iter().filter(|name| !ambiguous.contains(name)).map(|name| (*name).to_owned());
    let prefixed = names.iter().flat_map(|name| [format!("user_{name}"), format!("author_{name}")]);
    header.find(&alone.chain(prefixed).collect::<Vec<_>>())
}

/// `user_name` is the handle only where nothing else is; beside `user_screen_name` it is the display name.
pub fn handle(header: &Header<'_>) -> Option<usize> {
    let mapped = header.find(HANDLE).filter(|&column| header.is_mapped(column));
    mapped.or_else(|| HANDLE.iter().find_map(|name| find_of_author(header, std::slice::from_ref(name), &[])))
}

pub fn profile(header: &Header<'_>, ambiguous: Names) -> Vec<(&'static str, usize)> {
    let find = |names: &Names| {
        let named = find_of_author(header, names, ambiguous);
        let beside_followers = |names: Names| header.find(&["followers"]).and(header.find(names));
        let column = match names[0] {
            "handle" => handle(header),
            "name" => named.filter(|&name| Some(name) != handle(header)),
            // snscrape's `url` is the profile's own page.
            "url" => find_of_author(header, &["link_url", "link.url"], &[]).or(named),
            // Elsewhere these words name a flag, or a text.
            "friends" => named.or_else(|| beside_followers(&["following"])),
            "statuses" => named.or_else(|| beside_followers(&["tweets", "posts"])),
            _ => named,
        };
        Some((names[0], column?))
    };
    PROFILE.iter().filter_map(find).collect()
}

fn account_key(header: &Header<'_>) -> Option<usize> {
    header.find(ACCOUNT_ID).or_else(|| handle(header))
}

pub fn author_key(header: &Header<'_>) -> Option<usize> {
    header.find(AUTHOR_ID).or_else(|| handle(header)).or_else(|| header.find(&["user", "author", "account"]))
}

/// A profile may come with the text of its latest post, but then it has counts of its own, and no post's id or date.
pub fn has_texts_of_posts(header: &Header<'_>) -> bool {
    let is_count = |(field, _): &(&str, usize)| MAIN_COUNTS.contains(field);
    let is_of_posts = has_post_field(header) || header.find(&POST_ID[1..]).or(header.find(&POST[1][1..])).is_some();
    header.find(POST[0]).is_some() && (is_of_posts || !profile(header, &[]).iter().any(is_count))
}

/// Not `created_at` or `source`, which accounts have too.
fn has_post_field(header: &Header<'_>) -> bool {
    POST[2..POST.len() - 1].iter().any(|names| header.find(names).is_some())
}

/// Whether it has a column that no table of edges would: a post's text, or a profile's counts.
pub fn describes_accounts_or_posts(header: &Header<'_>) -> bool {
    [POST[0], &["followers", "followers_count", "statuses_count", "friends_count"]]
        .iter()
        .any(|names| header.find(names).is_some())
}

pub fn are_posts(header: &Header<'_>) -> bool {
    let has = |names: &[&str]| header.find(names).is_some();
    let has_profile = !profile(header, ALSO_OF_POSTS).is_empty() || has(LABEL);
    has(AUTHOR_ID) && (has(POST[0]) || has(POST_ID) && (has_post_field(header) || !has_profile))
        || author_key(header).is_some() && has_texts_of_posts(header)
}

fn posts(header: &Header<'_>) -> Result<Layout, String> {
    let id = header.find(POST_ID).ok_or_else(|| header.lacks("an `id` column with each post's own id"))?;
    let author = author_key(header).ok_or_else(|| header.lacks("an `author_id` column, as these are posts"))?;
    Ok(Layout {
        post: post_fields(header),
        profile: profile(header, ALSO_OF_POSTS),
        ..Layout::of_posts(header, id, author)
    })
}

pub fn post_fields(header: &Header<'_>) -> Vec<(&'static str, usize)> {
    let clock = header.find(&["time"]).filter(|_| header.find(&["date"]) == header.find(POST[1]));
    let named = POST.iter().filter_map(|names| Some((names[0], header.find(names)?)));
    named.chain(clock.map(|column| ("time of day", column))).collect()
}

/// Whether a column of this name would be read as a post's text, or as a number of posts.
pub fn is_text_or_count(name: &str) -> bool {
    POST[0].iter().chain(&["tweets", "posts", "statuses"]).any(|known| key(known) == key(name))
}

/// A table that was `given_as_labels` may have more columns, or any name for its second one.
fn labels(header: &Header<'_>, given_as_labels: bool) -> Option<Layout> {
    let (id, named) = (account_key(header)?, header.named());
    let other = named.iter().copied().find(|&column| column != id).filter(|_| named.len() == 2);
    let known = header.find(LABEL).or_else(|| header.find(LABEL_BESIDE_ID));
    let label = if given_as_labels { known.or(other) } else { known.and(other) }?;
    Some(Layout { label: Some(label), ..Layout::new(Kind::Labels, header, id) })
}
