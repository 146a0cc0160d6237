//! One file a format, and the one list by which an input's format is recognised.
//!
//! `platforms/` has the JSON of the platforms and their tools, and `exports/` the tables that known tools write.

mod arrow;
mod delimited;
mod delimited_records;
pub mod exports;
mod file;
mod json;
mod json_records;
mod json_rows;
mod pan;
pub mod parquet;
pub mod platforms;
mod xlsx;

use std::fs::File;

pub use file::{read_file, read_side_file};

use super::bytes::compression::Budget;
use super::bytes::text::Text;
use super::records::log::FileLog;
use super::records::sink::RowSink;
use super::values::json_object::Object;
use crate::support::error::Result;

/// Of two formats of one kind that both fit, the earlier is taken. A text that none fits is read as CSV or TSV, and a
/// JSON record as Twitter v1.1.
const FORMATS: &[Format] = &[
    parquet::FORMAT,
    xlsx::FORMAT,
    platforms::x_archive::FORMAT,
    pan::AUTHOR,
    pan::OTHER_XML,
    pan::TRUTH,
    json::FORMAT,
    platforms::collected::FORMAT,
    platforms::zeeschuimer::FORMAT,
    platforms::x_graphql::FORMAT,
    platforms::twibot::OF_2020,
    platforms::twibot::OF_2022,
    platforms::reddit::FORMAT,
    platforms::telegram::FORMAT,
    platforms::activity_pub::FORMAT,
    platforms::tiktok::FORMAT,
    platforms::instagram::FORMAT,
    platforms::snscrape::FORMAT,
    platforms::bluesky::FORMAT,
    platforms::mastodon::FORMAT,
    platforms::twitter_v2::FORMAT,
    exports::twarc_csv::FORMAT,
    exports::rtweet::TWEETS,
    exports::rtweet::USERS,
    exports::rtweet::WITH_USERS,
    exports::five_thirty_eight::FORMAT,
    exports::node_xl::EDGES,
    exports::node_xl::VERTICES,
];

/// Reads a whole file, and says in words what it held.
type ReadFile = fn(File, &Budget, &mut dyn RowSink, &mut FileLog) -> Result<String>;
type ReadText = fn(&mut Text<'_>, &mut dyn RowSink, &mut FileLog) -> Result<String>;

/// How a format is recognised, and how it is read.
pub enum Format {
    /// A file that starts with these bytes.
    Binary { magic: &'static [u8], read: ReadFile },
    /// A zip archive that has this entry.
    Zipped { entry: &'static str, read: ReadFile },
    /// A text, known by its beginning.
    Text { recognises: fn(&[u8]) -> bool, read: ReadText },
    /// One record of a JSON file.
    Record { name: &'static str, recognises: fn(&Object<'_>) -> bool, read: platforms::ReadRecord },
    /// A table in any of those formats, known by its header.
    Export(exports::Export),
}
