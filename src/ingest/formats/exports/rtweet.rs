//! rtweet's tables of tweets and of users. Before its version 1.0, a tweet's row also holds the tweet that it
//! reposts or quotes. Since then it names no author, and users bind `users_data()` to it.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::Regex;

use super::{Export, Field, Format, any, field, first, is_default_image, made};
use crate::ingest::values::cell;
use crate::text::Entities;

pub const TWEETS: Format = Format::Export(Export {
    name: "rtweet",
    marks: &["user_id", "status_id", "screen_name", "text", "is_retweet"],
    views: &[&[TWEET, PROFILE], &[RETWEETED, RETWEETED_LINKS], &[QUOTED]],
    dates: None,
});

pub const USERS: Format = Format::Export(Export {
    name: "rtweet",
    marks: &["user_id", "account_created_at", "profile_expanded_url"],
    views: &[&[&[made("id", &["user_id"], id), field("label", &["label"])], PROFILE]],
    dates: None,
});

pub const WITH_USERS: Format = Format::Export(Export {
    name: "rtweet",
    marks: &["id_str", "users_data.id_str", "screen_name"],
    views: &[&[BOUND]],
    dates: None,
});

/// Both tables have an `id_str` and a `created_at`, which R then numbers or leaves alike. This marks the users'.
pub fn name_bound_columns(names: &mut [String]) {
    static SUFFIX: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"(?:\.+\d+|\.[xy])$").expect("a valid pattern"));
    let bases = Vec::from_iter(names.iter().map(|name| SUFFIX.replace(name, "").into_owned()));
    let places = |base: &str| Vec::from_iter((0..bases.len()).filter(|&column| bases[column] == base));
    let (&[handle], &[likes], 2) = (&places("screen_name")[..], &places("favorite_count")[..], places("id_str").len())
    else {
        return;
    };
    for base in ["id", "id_str", "created_at"] {
        if let [first, second] = places(base)[..] {
            let (of_tweet, of_user) = if likes < handle { (first, second) } else { (second, first) };
            (names[of_tweet], names[of_user]) = (base.to_owned(), format!("users_data.{base}"));
        }
    }
}

const BOUND: &[Field] = &[
    field("id", &["id_str"]),
    field("author_id", &["users_data.id_str"]),
    field("created_at", &["created_at"]),
    field("text", &["full_text", "text"]),
    field("likes", &["favorite_count"]),
    field("reposts", &["retweet_count"]),
    field("reply_to_post", &["in_reply_to_status_id_str"]),
    field("reply_to_author", &["in_reply_to_user_id_str"]),
    field("client", &["source"]),
    field("handle", &["screen_name"]),
    field("author_name", &["name"]),
    field("bio", &["description"]),
    field("author_url", &["url"]),
    field("author_location", &["location"]),
    field("author_created_at", &["users_data.created_at"]),
    field("followers", &["followers_count"]),
    field("friends", &["friends_count"]),
    field("statuses", &["statuses_count"]),
    field("listed", &["listed_count"]),
    field("favourites", &["favourites_count"]),
    field("verified", &["verified"]),
    field("protected", &["protected"]),
    field("default_profile", &["default_profile"]),
    field("default_profile_image", &["default_profile_image"]),
];

const TWEET: &[Field] = &[
    made("id", &["status_id"], id),
    made("author_id", &["user_id"], id),
    field("link", &["status_url"]),
    field("created_at", &["created_at"]),
    field("text", &["text"]),
    field("likes", &["favorite_count"]),
    field("reposts", &["retweet_count"]),
    field("is_repost", &["is_retweet"]),
    made("repost_of", &["retweet_status_id"], id),
    made("reply_to_post", &["reply_to_status_id"], id),
    made("reply_to_author", &["reply_to_user_id"], id),
    made("has_location", &["place_url", "place_name", "geo_coords", "coords_coords"], |cells| {
        // R writes a missing pair of coordinates as `NA NA`, `NA|NA` or `c(NA, NA)`.
        super::flag(
            cells.iter().flat_map(|cell| cell::items(cell).unwrap_or_default()).any(|part| !cell::is_missing(part)),
        )
    }),
    field("client", &["source"]),
    field("urls", &["urls_expanded_url"]),
    field("hashtags", &["hashtags"]),
    field("symbols", &["symbols"]),
    made("mentions", &["mentions_user_id", "mentions_screen_name"], mentions),
    made("has_media", &["media_type", "media_url"], any),
];

const PROFILE: &[Field] = &[
    field("handle", &["screen_name"]),
    field("author_name", &["name"]),
    field("bio", &["description"]),
    field("author_url", &["profile_expanded_url", "profile_url", "url"]),
    field("author_location", &["location"]),
    field("author_created_at", &["account_created_at"]),
    field("followers", &["followers_count"]),
    field("friends", &["friends_count"]),
    field("statuses", &["statuses_count"]),
    field("listed", &["listed_count"]),
    field("favourites", &["favourites_count"]),
    field("verified", &["verified"]),
    field("protected", &["protected"]),
    made("default_profile_image", &["profile_image_url"], is_default_image),
];

/// The fields of a retweeted or quoted post. It has no entities of its own, so its text gives them.
macro_rules! embedded {
    ($prefix:literal) => {
        &[
            made("id", &[concat!($prefix, "status_id")], id),
            made("author_id", &[concat!($prefix, "user_id")], id),
            field("created_at", &[concat!($prefix, "created_at")]),
            field("text", &[concat!($prefix, "text")]),
            field("likes", &[concat!($prefix, "favorite_count")]),
            field("reposts", &[concat!($prefix, "retweet_count")]),
            made("is_repost", &[concat!($prefix, "status_id")], |_| super::flag(false)),
            field("client", &[concat!($prefix, "source")]),
            field("handle", &[concat!($prefix, "screen_name")]),
            field("author_name", &[concat!($prefix, "name")]),
            field("bio", &[concat!($prefix, "description")]),
            field("author_location", &[concat!($prefix, "location")]),
            field("seen_at", &["created_at"]),
            field("followers", &[concat!($prefix, "followers_count")]),
            field("friends", &[concat!($prefix, "friends_count")]),
            field("statuses", &[concat!($prefix, "statuses_count")]),
            field("verified", &[concat!($prefix, "verified")]),
        ]
    };
}
const RETWEETED: &[Field] = embedded!("retweet_");
const RETWEETED_LINKS: &[Field] = &[
    made("urls", &["urls_expanded_url", "retweet_text", "media_t.co"], retweeted_links),
    made("has_media", &["media_type", "media_url"], any),
];
const QUOTED: &[Field] = embedded!("quoted_");

/// rtweet puts an `x` before each id, so that no spreadsheet rounds it.
fn without_x(id: &str) -> &str {
    id.strip_prefix('x').filter(|digits| cell::is_digits(digits)).unwrap_or(id)
}

fn id<'a>(cells: &[&'a str]) -> Cow<'a, str> {
    without_x(first(cells).trim()).into()
}

fn mentions<'a>(cells: &[&'a str]) -> Cow<'a, str> {
    Vec::from_iter(cell::items(first(cells)).into_iter().flatten().map(without_x)).join(" ").into()
}

/// The row lists the links of the retweet's shortened text. If it lists none, one may lie beyond the cut.
fn retweeted_links<'a>(cells: &[&'a str]) -> Cow<'a, str> {
    if !cell::is_missing(cells[0]) {
        return cells[0].into();
    }
    Vec::from_iter(Entities::find(cells[1]).urls.into_iter().filter(|link| !cells[2].contains(link))).join(" ").into()
}
