//! One JSON record, and one value of it.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer};

pub use super::json_quick::Raw;

/// Parses one record. The error's own line and column would count from the record, so they are left off.
pub fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, String> {
    if let Some(value) = super::json_quick::parse(json) {
        return Ok(value);
    }
    serde_json::from_str(json).map_err(|error| {
        let message = error.to_string();
        format!("the JSON is damaged: {}", message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause))
    })
}

/// A JSON value as a table's cell would hold it. Numbers keep their digits, as an id must.
#[derive(Debug, Default)]
pub struct Cell<'a> {
    pub text: Cow<'a, str>,
}

impl<'de: 'a, 'a> Deserialize<'de> for Cell<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Raw(raw) = Raw::deserialize(deserializer)?;
        let text = match raw.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(plain) if !plain.bytes().fold(false, |any, byte| any | (byte == b'\\')) => Cow::Borrowed(plain),
            // As bytes, because Twitter cut texts in the middle of a surrogate pair.
            Some(_) => {
                Cow::Owned(serde_json::Deserializer::from_str(raw).deserialize_bytes(Lossy).map_err(de::Error::custom)?)
            }
            None if raw == "null" => Cow::Borrowed(""),
            None => Cow::Borrowed(raw),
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
