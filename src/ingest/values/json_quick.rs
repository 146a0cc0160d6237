//! The quick way through sound JSON, for types that leave their values raw. It checks what it passes over, in one loop
//! that the compiler sees whole. Whatever it gives up on goes to `serde_json`, which also says what is wrong.

use std::fmt;

use serde::de::value::BorrowedStrDeserializer as Borrowed;
use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use wide::u8x16;

const DEEPEST: usize = 32;

pub fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Option<T> {
    let mut reader = Reader { json, at: 0, depth: 0 };
    let value = T::deserialize(&mut reader).ok()?;
    reader.peek();
    (reader.at == json.len()).then_some(value)
}

/// A value's JSON text. A `RawValue` would check that a second time.
#[derive(Debug, Clone, Copy)]
pub struct Raw<'a>(pub &'a str);

impl<'de: 'a, 'a> Deserialize<'de> for Raw<'a> {
    #[inline(always)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        struct Text;

        impl<'de> Visitor<'de> for Text {
            type Value = &'de str;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("any value")
            }

            fn visit_borrowed_str<E>(self, json: &'de str) -> std::result::Result<&'de str, E> {
                Ok(json)
            }
        }

        match deserializer.is_human_readable() {
            true => <&RawValue>::deserialize(deserializer).map(|raw| Self(raw.get())),
            false => deserializer.deserialize_identifier(Text).map(Self),
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("this JSON takes the slow way")]
struct GaveUp;

impl de::Error for GaveUp {
    fn custom<T: fmt::Display>(_: T) -> Self {
        Self
    }
}

type Result<T> = std::result::Result<T, GaveUp>;

#[inline(always)]
fn require(holds: bool) -> Result<()> {
    if holds { Ok(()) } else { Err(GaveUp) }
}

struct Reader<'a> {
    json: &'a str,
    at: usize,
    depth: usize,
}

impl<'a> Reader<'a> {
    /// 0 at the end.
    #[inline(always)]
    fn byte(&self) -> u8 {
        self.json.as_bytes().get(self.at).copied().unwrap_or(0)
    }

    /// The next byte after any white space.
    #[inline(always)]
    fn peek(&mut self) -> u8 {
        while matches!(self.byte(), b' ' | b'\n' | b'\r' | b'\t') {
            self.at += 1;
        }
        self.byte()
    }

    #[inline(always)]
    fn take<const N: usize>(&mut self, word: &[u8; N]) -> bool {
        let is_next = self.json.as_bytes().get(self.at..self.at + N) == Some(word);
        if is_next {
            self.at += N;
        }
        is_next
    }

    #[inline(always)]
    fn expect(&mut self, mark: u8) -> Result<()> {
        require(self.peek() == mark).map(|()| self.at += 1)
    }

    /// Goes on to a quote, a backslash or a control character, and gives that.
    #[inline(always)]
    fn next_mark_in_string(&mut self) -> u8 {
        while let Some(&sixteen) = self.json.as_bytes()[self.at..].first_chunk() {
            let (bytes, each) = (u8x16::new(sixteen), u8x16::splat);
            let marks = bytes.simd_eq(each(b'"')) | bytes.simd_eq(each(b'\\')) | bytes.min(each(0x1f)).simd_eq(bytes);
            if marks.to_bitmask() != 0 {
                self.at += marks.to_bitmask().trailing_zeros() as usize;
                return self.byte();
            }
            self.at += 16;
        }
        while !matches!(self.byte(), b'"' | b'\\' | ..=0x1f) {
            self.at += 1;
        }
        self.byte()
    }

    /// With its colon. It gives up on one with an escape.
    #[inline(always)]
    fn key(&mut self) -> Result<&'a str> {
        self.expect(b'"')?;
        let start = self.at;
        require(self.next_mark_in_string() == b'"')?;
        let key = &self.json[start..self.at];
        self.at += 1;
        self.expect(b':').map(|()| key)
    }

    #[inline(always)]
    fn skip_string(&mut self) -> Result<()> {
        self.at += 1;
        while self.next_mark_in_string() == b'\\' {
            self.at += match &self.json.as_bytes()[self.at + 1..] {
                [b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 2,
                [b'u', a, b, c, d, ..] if [a, b, c, d].into_iter().all(u8::is_ascii_hexdigit) => 6,
                _ => return Err(GaveUp),
            };
        }
        require(self.take(b"\""))
    }

    #[inline(always)]
    fn skip_digits(&mut self) -> Result<()> {
        let start = self.at;
        while self.byte().is_ascii_digit() {
            self.at += 1;
        }
        require(self.at > start)
    }

    /// It stops before an exponent, on which its caller then gives up.
    #[inline(always)]
    fn skip_number(&mut self) -> Result<()> {
        self.take(b"-");
        if !self.take(b"0") {
            self.skip_digits()?;
        }
        if self.take(b".") { self.skip_digits() } else { Ok(()) }
    }

    #[inline(always)]
    fn skip_value(&mut self) -> Result<()> {
        match self.peek() {
            b'"' => self.skip_string(),
            b'n' => require(self.take(b"null")),
            b't' => require(self.take(b"true")),
            b'f' => require(self.take(b"false")),
            open @ (b'{' | b'[') => self.skip_items(open),
            _ => self.skip_number(),
        }
    }

    fn skip_items(&mut self, open: u8) -> Result<()> {
        self.within(open, |items| {
            while items.has_next()? {
                if open == b'{' {
                    items.reader.key()?;
                }
                items.reader.skip_value()?;
            }
            Ok(())
        })
    }

    /// Reads an object or an array.
    #[inline(always)]
    fn within<T>(&mut self, open: u8, read: impl FnOnce(&mut Items<'_, 'a>) -> Result<T>) -> Result<T> {
        self.expect(open)?;
        self.depth += 1;
        require(self.depth <= DEEPEST)?;
        let close = if open == b'{' { b'}' } else { b']' };
        let value = read(&mut Items { reader: self, close, is_first: true })?;
        self.depth -= 1;
        self.expect(close).map(|()| value)
    }
}

struct Items<'r, 'a> {
    reader: &'r mut Reader<'a>,
    close: u8,
    is_first: bool,
}

impl Items<'_, '_> {
    #[inline(always)]
    fn has_next(&mut self) -> Result<bool> {
        if self.reader.peek() == self.close {
            return Ok(false);
        }
        require(std::mem::take(&mut self.is_first) || self.reader.take(b",")).map(|()| true)
    }
}

impl<'a> MapAccess<'a> for Items<'_, 'a> {
    type Error = GaveUp;

    #[inline(always)]
    fn next_key_seed<K: DeserializeSeed<'a>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        if self.has_next()? { seed.deserialize(Borrowed::new(self.reader.key()?)).map(Some) } else { Ok(None) }
    }

    #[inline(always)]
    fn next_value_seed<V: DeserializeSeed<'a>>(&mut self, seed: V) -> Result<V::Value> {
        seed.deserialize(&mut *self.reader)
    }
}

impl<'a> SeqAccess<'a> for Items<'_, 'a> {
    type Error = GaveUp;

    fn next_element_seed<T: DeserializeSeed<'a>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.has_next()? { seed.deserialize(&mut *self.reader).map(Some) } else { Ok(None) }
    }
}

impl<'a> Deserializer<'a> for &mut Reader<'a> {
    type Error = GaveUp;

    #[inline(always)]
    fn deserialize_ignored_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        self.skip_value()?;
        visitor.visit_unit()
    }

    #[inline(always)]
    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        if self.peek() == b'n' && self.take(b"null") { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    /// That is how a [`Raw`] asks for its text.
    #[inline(always)]
    fn deserialize_identifier<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        self.peek();
        let start = self.at;
        self.skip_value()?;
        visitor.visit_borrowed_str(&self.json[start..self.at])
    }

    /// That is how a [`Raw`] tells it from `serde_json`.
    fn is_human_readable(&self) -> bool {
        false
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        self.within(b'[', |items| visitor.visit_seq(items))
    }

    fn deserialize_map<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        self.within(b'{', |items| visitor.visit_map(items))
    }

    fn deserialize_struct<V: Visitor<'a>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value> {
        self.deserialize_map(visitor)
    }

    fn deserialize_any<V: Visitor<'a>>(self, _: V) -> Result<V::Value> {
        Err(GaveUp)
    }

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>>
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct tuple tuple_struct
        enum newtype_struct
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    type Fields<'a> = BTreeMap<String, Option<Vec<Raw<'a>>>>;

    const SOUND: &str = r#" {"a": [0, -12.50, true, false, "a long text with é, \"\\\/\u00e9\n"], "b":null,
        "c": [{"d": [[], {}], "e" : null}]} "#;

    #[test]
    fn it_reads_sound_json_as_serde_json_does() {
        let slowly = serde_json::from_str::<Fields<'_>>(SOUND).ok();
        assert!(slowly.is_some());
        assert_eq!(format!("{:?}", parse::<Fields<'_>>(SOUND)), format!("{slowly:?}"));
        assert!(parse::<de::IgnoredAny>(&"[".repeat(100_000)).is_none());
    }

    proptest! {
        #![proptest_config(seeded(5000))]

        #[test]
        fn after_any_damage_it_finds_the_same_or_nothing(at in 0..SOUND.len(), cut in 0..3usize, put in r#"[-0-1.e"\\,:{}\[\]\n\x00éun]{0,2}"#) {
            let [start, end] = [at, at + cut].map(|at| SOUND.floor_char_boundary(at));
            for json in [format!("{}{put}{}", &SOUND[..start], &SOUND[end..]), format!("{}{put}", &SOUND[..start])] {
                if let Some(quickly) = parse::<Fields<'_>>(&json) {
                    prop_assert_eq!(format!("{:?}", Some(quickly)), format!("{:?}", serde_json::from_str::<Fields<'_>>(&json).ok()));
                }
            }
        }
    }
}
