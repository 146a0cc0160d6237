//! Zeeschuimer's captures. Each line holds one item as the platform's own page got it.

use super::content::Content;
use super::{Format, instagram, tiktok, x_graphql};
use crate::ingest::values::json_object::Object;
use crate::support::display::quoted;

pub const FORMAT: Format = Format::Record { name: "Zeeschuimer JSON", recognises, read };

fn recognises(record: &Object<'_>) -> bool {
    record.has("source_platform") && record.has("data")
}

fn read(record: &Object<'_>, content: &mut Content) {
    let (item, seen_at) = (record.at("data"), record.time("timestamp_collected"));
    let platform = record.text("source_platform").unwrap_or_default();
    content.item(|content| match platform.as_str() {
        "twitter.com" | "x.com" => x_graphql::collect(&item, seen_at, 0, content),
        _ if tiktok::recognises(&item) => tiktok::collect(&item, seen_at, content),
        _ if instagram::recognises(&item) => instagram::collect(&item, seen_at, content),
        other => Err(format!("it was captured on {}, and is no post of X, TikTok or Instagram", quoted(other))),
    });
}
