//! The JSON that the platforms and their tools write: one file a format.

pub mod bluesky;
pub mod collected;
mod content;
pub mod mastodon;
pub mod snscrape;
mod twitter_v1;
pub mod twitter_v2;
pub mod x_archive;
pub mod zeeschuimer;

pub use content::Content;
pub use mastodon::address as mastodon_address;
pub use twitter_v2::{is_default_image, is_media_link};

use super::{FORMATS, Format};
use crate::ingest::values::json_object::Object;

/// Posts that quote posts are followed no deeper than this. The platforms stop at two or three.
const DEEPEST_EMBEDDING: usize = 8;

pub type ReadRecord = fn(&Object<'_>, &mut Content);

/// The format's name and its reader.
fn format_of(record: &Object<'_>) -> Option<(&'static str, ReadRecord)> {
    FORMATS.iter().find_map(|format| match format {
        Format::Record { name, recognises, read } if recognises(record) => Some((*name, *read)),
        _ => None,
    })
}

/// Whether a record is of a format other than Twitter v1.1.
pub fn is_marked(json: &str) -> bool {
    Object::parse(json).is_ok_and(|record| format_of(&record).is_some())
}

/// The format's name, and what the record holds. Trying Twitter v1.1 first spares its large files a second pass.
pub fn parse(json: &str, expects_v1: bool) -> Result<(&'static str, Content), String> {
    let as_v1 = || twitter_v1::parse(json).map(|content| (twitter_v1::NAME, content));
    if expects_v1 && let Ok(found) = as_v1() {
        return Ok(found);
    }
    let record = Object::parse(json)?;
    let Some((name, read)) = format_of(&record) else { return as_v1() };
    let mut content = Content::default();
    read(&record, &mut content);
    Ok((name, content))
}
