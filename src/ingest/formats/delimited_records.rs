//! Cuts delimited text into records and fields.
//!
//! The `csv` crate reads on after a quote that is never closed, and so folds the rows that follow into one field
//! without a word. Here such a quote costs at most its own line.

use std::borrow::Cow;

use memchr::{memchr, memchr2};

/// A quoted field that is open for longer than this is taken to be a stray quote.
const LONGEST_QUOTED_FIELD: usize = 1 << 20;
/// As in Excel. A record is cut short after one more.
pub const MOST_FIELDS: usize = 16_384;

#[derive(Debug, Clone, Copy)]
pub struct Dialect {
    pub delimiter: u8,
    pub line_end: u8,
}

#[derive(Debug, Default)]
pub struct Record<'a> {
    pub fields: Vec<Cow<'a, [u8]>>,
    /// The bytes taken, with the line end.
    pub length: usize,
    pub has_line_end: bool,
    pub has_open_quote: bool,
}

enum Quoted {
    /// The closing quote's offset.
    Closed(usize),
    /// Closed on its own line, with more text after it: `"Hi" she said`.
    PartOfText,
    Open,
}

impl Dialect {
    /// The first record of `bytes`, or `None` if it may go on after them.
    pub fn record(self, bytes: &[u8], has_ended: bool) -> Option<Record<'_>> {
        let mut record = Record::default();
        let mut start = 0;
        loop {
            let rest = &bytes[start..];
            let padding = rest.iter().take_while(|&&byte| byte == b' ').count();
            let quoted = match rest.get(padding) {
                Some(b'"') => Some(self.closing_quote(&rest[padding + 1..], has_ended)?),
                _ => None,
            };
            let after_quotes = if let Some(Quoted::Closed(length)) = quoted { padding + length + 2 } else { 0 };
            let end = match memchr2(self.delimiter, self.line_end, &rest[after_quotes..]) {
                Some(offset) => after_quotes + offset,
                None if has_ended => rest.len(),
                None => return None,
            };
            let is_last = rest.get(end) != Some(&self.delimiter);
            record.fields.push(match quoted {
                Some(Quoted::Closed(length)) => unescape(&rest[padding + 1..][..length]),
                _ if is_last => Cow::Borrowed(rest[..end].trim_ascii_end()),
                _ => Cow::Borrowed(&rest[..end]),
            });
            // Tab-separated files are often written with no quoting at all, so there a lone quote is text.
            record.has_open_quote |= matches!(quoted, Some(Quoted::Open)) && self.delimiter != b'\t';
            start += end + 1;
            if is_last || record.fields.len() > MOST_FIELDS {
                return Some(Record { length: start.min(bytes.len()), has_line_end: end < rest.len(), ..record });
            }
        }
    }

    /// Looks for the end of a quoted field in the bytes after its opening quote.
    fn closing_quote(self, bytes: &[u8], has_ended: bool) -> Option<Quoted> {
        let mut from = 0;
        let close = loop {
            match memchr(b'"', &bytes[from..]).map(|offset| from + offset) {
                Some(at) if at <= LONGEST_QUOTED_FIELD && bytes.get(at + 1) == Some(&b'"') => from = at + 2,
                Some(at) if at <= LONGEST_QUOTED_FIELD => break at,
                None if !has_ended && bytes.len() <= LONGEST_QUOTED_FIELD => return None,
                _ => return Some(Quoted::Open),
            }
        };
        let is_padding = |byte: u8| byte == b' ' || (byte == b'\r' && self.line_end != b'\r');
        let ends_field = match bytes[close + 1..].iter().find(|&&byte| !is_padding(byte)) {
            Some(&next) => next == self.delimiter || next == self.line_end,
            None if has_ended => true,
            None => return None,
        };
        let inside = &bytes[..close];
        let spans_lines = || memchr(self.line_end, inside).is_some();
        // Tabs on several lines are rows that two unrelated quotes enclose.
        let spans_rows = || self.delimiter == b'\t' && inside.contains(&b'\t') && spans_lines();
        Some(match ends_field {
            true if !spans_rows() => Quoted::Closed(close),
            false if !spans_lines() => Quoted::PartOfText,
            _ => Quoted::Open,
        })
    }
}

fn unescape(field: &[u8]) -> Cow<'_, [u8]> {
    if memchr(b'"', field).is_none() {
        return Cow::Borrowed(field);
    }
    let mut is_first_of_pair = false;
    let keep = |&byte: &u8| {
        is_first_of_pair = byte == b'"' && !is_first_of_pair;
        !is_first_of_pair
    };
    Cow::Owned(field.iter().copied().filter(keep).collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    const COMMAS: Dialect = Dialect { delimiter: b',', line_end: b'\n' };

    fn records(dialect: Dialect, mut bytes: &[u8]) -> Vec<Vec<String>> {
        let mut all = Vec::new();
        while !bytes.is_empty() {
            let record = dialect.record(bytes, true).unwrap();
            all.push(record.fields.iter().map(|field| String::from_utf8_lossy(field).into_owned()).collect());
            bytes = &bytes[record.length..];
        }
        all
    }

    #[test]
    fn a_stray_quote_swallows_no_rows() {
        let open = b"1,\"cut\n2,plain\n3,\"a, b\"\n";
        assert!(COMMAS.record(open, true).unwrap().has_open_quote);
        assert_eq!(records(COMMAS, open)[1..], [["2", "plain"], ["3", "a, b"]]);
        let tabs = Dialect { delimiter: b'\t', ..COMMAS };
        assert_eq!(records(tabs, b"1\t\"so\n2\tit goes\"\n"), [["1", "\"so"], ["2", "it goes\""]]);
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn reads_what_the_csv_crate_writes(rows in prop::collection::vec(["[a,\"\n\r é]{0,5}x", "[a,\"\n]{0,5}"], 1..5)) {
            let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
            rows.iter().for_each(|row| writer.write_record(row).unwrap());
            prop_assert_eq!(records(COMMAS, &writer.into_inner().unwrap()), rows);
        }

        #[test]
        fn a_record_does_not_depend_on_where_a_chunk_ends(text in "[a,\"\n\r ]{0,24}", cut in 0..24usize) {
            let whole = COMMAS.record(text.as_bytes(), true).unwrap();
            if let Some(early) = COMMAS.record(&text.as_bytes()[..cut.min(text.len())], false) {
                prop_assert_eq!((early.fields, early.length), (whole.fields, whole.length));
            }
        }
    }
}
