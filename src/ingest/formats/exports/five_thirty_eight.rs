//! FiveThirtyEight's table of troll tweets. Many of its ids are rounded, but its links hold them whole.

use std::borrow::Cow;

use super::{Export, Field, Format, field, flag, links_but_media, made};
use crate::ingest::values::cell;
use crate::ingest::values::time::DateOrder;

pub const FORMAT: Format = Format::Export(Export {
    name: "FiveThirtyEight",
    marks: &["external_author_id", "author", "content", "publish_date"],
    views: &[&[FIELDS]],
    dates: Some(DateOrder::MonthFirst),
});

const LINKS: &[&str] = &["tco1_step1", "tco2_step1", "tco3_step1"];

const FIELDS: &[Field] = &[
    // The first release has no ids of tweets.
    made("id", &["content", "author", "publish_date"], |cells| cell::made_id(cells).into()),
    field("id", &["tweet_id"]),
    made("author_id", &["external_author_id"], author_id),
    field("link", &["article_url"]),
    field("text", &["content"]),
    field("created_at", &["publish_date"]),
    // `retweet` is also set for a quote, which is an own post.
    made("is_repost", &["post_type"], |cells| flag(cells[0].trim().eq_ignore_ascii_case("retweet"))),
    made("urls", LINKS, |cells| links_but_media(cells.iter().copied().filter(|link| !cell::is_missing(link)))),
    made("has_media", LINKS, |cells| {
        flag(cells.iter().any(|link| crate::ingest::formats::platforms::is_media_link(link)))
    }),
    field("handle", &["author"]),
    field("seen_at", &["harvested_date"]),
    field("followers", &["followers"]),
    field("friends", &["following"]),
    field("statuses", &["updates"]),
];

/// The source also has ids that were rounded and then written out in full, such as 906000000000000000.
fn author_id<'a>(cells: &[&'a str]) -> Cow<'a, str> {
    let id = cells[0].trim();
    let number = id.parse::<f64>().ok().filter(|_| id.len() > 15 && id.ends_with("000000"));
    number.map_or(id.into(), |number| format!("{number:E}").replace('E', "E+").into())
}
