//! NodeXL's workbook of a network of tweets. Its `ID` is a row's number, and its `Label` a caption in the drawing.

use std::borrow::Cow;

use super::{Export, Field, Format, any, field, first, flag, links_but_media, made};
use crate::ingest::values::cell;

/// Its other sheets hold settings and summaries.
pub const SHEETS: [&str; 2] = ["Edges", "Vertices"];

/// A tweet has a row for each account that it names.
pub const EDGES: Format = Format::Export(Export {
    name: "NodeXL",
    marks: &["Vertex 1", "Vertex 2", "Relationship", "Tweet"],
    views: &[&[TWEET]],
    dates: None,
});

pub const VERTICES: Format =
    Format::Export(Export { name: "NodeXL", marks: &["Vertex", "ID", "Label"], views: &[&[PROFILE]], dates: None });

const TWEET: &[Field] = &[
    made("id", &["Imported ID", "Vertex 1", "Tweet Date (UTC)", "Tweet"], id),
    field("handle", &["Vertex 1"]),
    field("link", &["Twitter Page for Tweet"]),
    field("text", &["Tweet"]),
    field("created_at", &["Tweet Date (UTC)"]),
    field("likes", &["Favorite Count"]),
    field("reposts", &["Retweet Count"]),
    made("is_repost", &["Retweet ID", "Tweet"], |cells| {
        flag(!cell::is_missing(cells[0]) || cells[1].starts_with("RT @"))
    }),
    field("repost_of", &["Retweet ID"]),
    field("reply_to_post", &["In-Reply-To Tweet ID"]),
    made("urls", &["URLs in Tweet"], |cells| links_but_media(first(cells).split_whitespace())),
    field("hashtags", &["Hashtags in Tweet"]),
    made("has_media", &["Media in Tweet"], any),
    field("client", &["Source"]),
];

const PROFILE: &[Field] = &[
    field("handle", &["Vertex"]),
    field("name", &["Name"]),
    field("bio", &["Description"]),
    field("url", &["Web"]),
    field("location", &["Location"]),
    field("created_at", &["Joined Twitter Date (UTC)"]),
    field("followers", &["Followers"]),
    field("friends", &["Followed"]),
    field("statuses", &["Tweets"]),
    field("listed", &["Listed Count"]),
    field("favourites", &["Favorites", "Favourites Count"]),
    field("verified", &["Verified"]),
    field("default_profile", &["Default Profile"]),
    field("default_profile_image", &["Default Profile Image"]),
];

/// Early versions have no ids of tweets. A row that only says who follows whom has no tweet.
fn id<'a>(cells: &[&'a str]) -> Cow<'a, str> {
    match cells {
        [id, ..] if !cell::is_missing(id) => (*id).into(),
        [.., text] if cell::is_missing(text) => "".into(),
        _ => cell::made_id(&cells[1..]).into(),
    }
}
