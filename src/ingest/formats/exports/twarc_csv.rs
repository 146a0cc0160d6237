//! twarc-csv's table of tweets. Its early versions wrote entities and references as the API's own JSON.

use std::borrow::Cow;

use super::{Export, Field, Format, any, field, first, is_default_image, links_but_media, made};
use crate::ingest::values::cell;
use crate::ingest::values::json_object::Object;

pub const FORMAT: Format = Format::Export(Export {
    name: "twarc-csv",
    marks: &["id", "text", "public_metrics.like_count"],
    views: &[&[FIELDS]],
    dates: None,
});

const FIELDS: &[Field] = &[
    field("id", &["id"]),
    field("author_id", &["author_id"]),
    field("created_at", &["created_at"]),
    made("text", &["text"], unescaped),
    field("likes", &["public_metrics.like_count"]),
    field("reposts", &["public_metrics.retweet_count"]),
    made("repost_of", &["referenced_tweets.retweeted.id", "referenced_tweets"], |cells| referenced(cells, "retweeted")),
    made("reply_to_post", &["referenced_tweets.replied_to.id", "referenced_tweets"], |cells| {
        referenced(cells, "replied_to")
    }),
    field("reply_to_author", &["in_reply_to_user_id"]),
    made("urls", &["entities.urls"], |cells| {
        links_but_media(items(cells, "expanded_url|url").iter().map(String::as_str)).into_owned().into()
    }),
    made("hashtags", &["entities.hashtags"], without_signs),
    made("symbols", &["entities.cashtags"], without_signs),
    made("mentions", &["entities.mentions"], |cells| items(cells, "id|username").join(" ").into()),
    made("has_media", &["attachments.media_keys", "attachments.media"], any),
    made("has_location", &["geo.place_id", "geo.coordinates.coordinates"], any),
    field("client", &["source"]),
    field("handle", &["author.username"]),
    made("author_name", &["author.name"], unescaped),
    made("bio", &["author.description"], unescaped),
    field("author_url", &["author.url"]),
    made("author_location", &["author.location"], unescaped),
    field("author_created_at", &["author.created_at"]),
    field("seen_at", &["__twarc.retrieved_at"]),
    field("followers", &["author.public_metrics.followers_count"]),
    field("friends", &["author.public_metrics.following_count"]),
    field("statuses", &["author.public_metrics.tweet_count"]),
    field("listed", &["author.public_metrics.listed_count"]),
    field("favourites", &["author.public_metrics.like_count"]),
    field("verified", &["author.verified"]),
    field("verified_type", &["author.verified_type"]),
    field("protected", &["author.protected"]),
    made("default_profile_image", &["author.profile_image_url"], is_default_image),
];

/// It writes a line break as `\n`, or on request the whole text as a JSON string.
fn unescaped<'a>(cells: &[&'a str]) -> Cow<'a, str> {
    serde_json::from_str::<String>(first(cells)).unwrap_or_else(|_| first(cells).replace("\\n", "\n")).into()
}

fn referenced<'a>(cells: &[&'a str], kind: &str) -> Cow<'a, str> {
    let listed =
        Object::all_in(cells[1]).iter().find(|tweet| tweet.is("type", kind)).and_then(|tweet| tweet.text("id"));
    listed.map_or(cells[0].into(), Into::into)
}

/// A list's texts, or this field of each of its objects.
fn items(cells: &[&str], field: &str) -> Vec<String> {
    match &Object::all_in(cells[0])[..] {
        [] => cell::items(cells[0]).into_iter().flatten().map(str::to_owned).collect(),
        objects => objects.iter().filter_map(|object| object.text(field)).collect(),
    }
}

fn without_signs<'a>(cells: &[&'a str]) -> Cow<'a, str> {
    items(cells, "tag").join(" ").replace(['#', '$'], "").into()
}
