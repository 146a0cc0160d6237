//! One JSON record, and one value of it.
//!
//! `sonic-rs` reads the records of Twitter's API into structs, in three quarters of `serde_json`'s time. `serde_json` reads
//! the rest, as it borrows every value that it leaves unread and passes over any depth without recursion.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer};
use sonic_rs::LazyValue;

/// The error's own line and column would count from the record, so they are left off.
fn damaged(error: impl fmt::Display) -> String {
    format!("the JSON is damaged: {}", error.to_string().split(" at line ").next().unwrap_or_default())
}

/// Parses a record whose values stay raw.
pub fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, String> {
    serde_json::from_str(json).map_err(damaged)
}

/// Parses a record into a struct of [`Cell`]s.
pub fn parse_cells<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, String> {
    sonic_rs::from_str(json).map_err(damaged)
}

/// A JSON value as a table's cell would hold it. Numbers keep their digits, as an id must.
pub fn text(raw: &str) -> Cow<'_, str> {
    match raw.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(plain) if !plain.bytes().fold(false, |any, byte| any | (byte == b'\\')) => Cow::Borrowed(plain),
        // It is read as bytes, because Twitter cut texts in the middle of a surrogate pair.
        Some(_) => Cow::Owned(serde_json::Deserializer::from_str(raw).deserialize_bytes(Lossy).unwrap_or_default()),
        None if raw == "null" => Cow::Borrowed(""),
        None => Cow::Borrowed(raw),
    }
}

/// A field of a struct that [`parse_cells`] reads, as [`text`] gives it.
#[derive(Debug, Default)]
pub struct Cell<'a> {
    pub text: Cow<'a, str>,
}

impl<'de: 'a, 'a> Deserialize<'de> for Cell<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = match LazyValue::<'de>::deserialize(deserializer)?.as_raw_cow() {
            Cow::Borrowed(raw) => text(raw),
            Cow::Owned(raw) => Cow::Owned(text(&raw).into_owned()),
        };
        Ok(Self { text })
    }
}

struct Lossy;

impl de::Visitor<'_> for Lossy {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<String, E> {
        Ok(simdutf8::basic::from_utf8(bytes)
            .map_or_else(|_| String::from_utf8_lossy(bytes).into_owned(), str::to_owned))
    }
}
