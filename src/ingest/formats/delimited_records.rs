//! Cuts delimited text into records and fields.
//!
//! The `csv` crate reads on after a quote that is never closed, and so folds the rows that follow into one field
//! without a word. Here such a quote costs at most its own line.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use memchr::{memchr, memchr2};

use crate::support::byte_masks::{BLOCK, Block, places};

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
    /// Whether a field starts with a quote, and goes on after the closing one.
    has_loose_quote: bool,
    pub inner_quotes: InnerQuotes,
}

/// How a quote is written within a quoted field.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum InnerQuotes {
    #[default]
    Doubled,
    /// As R, PHP and MySQL do.
    AfterBackslash,
    /// As a script does that only puts quotes around each text.
    Bare,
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
        self.cut(bytes, has_ended, InnerQuotes::Doubled)
    }

    /// The same below a header. The other ways to write a quote are tried if the usual one does not fit.
    pub fn row(self, bytes: &[u8], has_ended: bool, width: RangeInclusive<usize>) -> Option<Record<'_>> {
        let fits = |record: &Record<'_>| {
            !record.has_open_quote && !record.has_loose_quote && width.contains(&record.fields.len())
        };
        let usual = self.record(bytes, has_ended)?;
        if fits(&usual) || memchr(b'"', &bytes[..usual.length]).is_none() {
            return Some(usual);
        }
        let other = self.cut(bytes, has_ended, InnerQuotes::AfterBackslash)?;
        let has_escape = || memchr::memmem::find(&bytes[..other.length], br#"\""#).is_some();
        if fits(&other) && has_escape() {
            return Some(other);
        }
        let is_too_wide = usual.has_loose_quote && usual.fields.len() > *width.end();
        let bare = is_too_wide.then(|| self.cut(&bytes[..usual.length], true, InnerQuotes::Bare)).flatten();
        Some(bare.filter(|bare| fits(bare) && bare.length == usual.length).unwrap_or(usual))
    }

    /// The length of a whole line of UTF-8 with `width` cells, of which none has a quote but at its two ends.
    /// `None` for anything else.
    pub fn plain_row<'a>(self, bytes: &'a [u8], width: usize, cells: &mut Vec<&'a str>) -> Option<usize> {
        let line = simdutf8::basic::from_utf8(&bytes[..memchr(self.line_end, bytes)?]).ok()?;
        let (mut start, mut quotes) = (0, 0);
        cells.clear();
        let mut end_cell = |cell: &'a str, quotes: usize| {
            let text = match quotes {
                0 => cell,
                2 if cell.len() <= LONGEST_QUOTED_FIELD => cell.strip_prefix('"')?.strip_suffix('"')?,
                _ => return None,
            };
            (cells.len() < width).then(|| cells.push(text))
        };
        for first in (0..line.len()).step_by(BLOCK) {
            for at in places(Block::of(&bytes[first..]).any_of([self.delimiter, b'"'])).map(|place| first + place) {
                match line.as_bytes().get(at) {
                    Some(b'"') => quotes += 1,
                    Some(_) if quotes != 1 => {
                        end_cell(&line[std::mem::replace(&mut start, at + 1)..at], std::mem::take(&mut quotes))?;
                    }
                    _ => {}
                }
            }
        }
        let last = &line[start..];
        end_cell(if quotes == 0 { last.trim_ascii_end() } else { last.strip_suffix('\r').unwrap_or(last) }, quotes)?;
        (cells.len() == width && !line.starts_with('\r') && !line.starts_with('\n')).then_some(line.len() + 1)
    }

    fn cut(self, bytes: &[u8], has_ended: bool, inner_quotes: InnerQuotes) -> Option<Record<'_>> {
        let mut record = Record { inner_quotes, fields: Vec::with_capacity(16), ..Record::default() };
        let has_backslashes = inner_quotes == InnerQuotes::AfterBackslash;
        let mut start = 0;
        loop {
            let rest = &bytes[start..];
            let padding = rest.iter().take_while(|&&byte| byte == b' ').count();
            let quoted = match rest.get(padding) {
                Some(b'"') if inner_quotes == InnerQuotes::Bare => Some(self.last_bare_quote(&rest[padding + 1..])),
                Some(b'"') => Some(self.closing_quote(&rest[padding + 1..], has_ended, has_backslashes)?),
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
                Some(Quoted::Closed(length)) => unescape(&rest[padding + 1..][..length], has_backslashes),
                _ if is_last => Cow::Borrowed(rest[..end].trim_ascii_end()),
                _ => Cow::Borrowed(&rest[..end]),
            });
            // Tab-separated files are often written with no quoting at all, so there a lone quote is text.
            record.has_open_quote |= matches!(quoted, Some(Quoted::Open)) && self.delimiter != b'\t';
            record.has_loose_quote |= matches!(quoted, Some(Quoted::PartOfText | Quoted::Open));
            start += end + 1;
            if is_last || record.fields.len() > MOST_FIELDS {
                return Some(Record { length: start.min(bytes.len()), has_line_end: end < rest.len(), ..record });
            }
        }
    }

    /// Within a text, a space follows a comma.
    fn last_bare_quote(self, bytes: &[u8]) -> Quoted {
        let ends_field = |&at: &usize| match &bytes[at + 1..] {
            [first, rest @ ..] if *first == self.delimiter => rest.first() != Some(&b' '),
            rest => rest.trim_ascii().is_empty(),
        };
        memchr::memchr_iter(b'"', bytes).find(ends_field).map_or(Quoted::Open, Quoted::Closed)
    }

    /// Looks for the end of a quoted field in the bytes after its opening quote.
    fn closing_quote(self, bytes: &[u8], has_ended: bool, has_backslashes: bool) -> Option<Quoted> {
        let is_escaped = |at: usize| bytes[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
        let mut from = 0;
        let close = loop {
            match memchr(b'"', &bytes[from..]).map(|offset| from + offset) {
                Some(at) if at <= LONGEST_QUOTED_FIELD && has_backslashes && is_escaped(at) => from = at + 1,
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

fn unescape(field: &[u8], has_backslashes: bool) -> Cow<'_, [u8]> {
    if memchr(b'"', field).is_none() {
        return Cow::Borrowed(field);
    }
    let (mut plain, mut rest) = (Vec::with_capacity(field.len()), field);
    while let Some((&byte, after)) = match rest {
        [b'\\', b'"' | b'\\', ..] if has_backslashes => rest[1..].split_first(),
        [b'"', b'"', ..] => rest[1..].split_first(),
        _ => rest.split_first(),
    } {
        plain.push(byte);
        rest = after;
    }
    Cow::Owned(plain)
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
        #![proptest_config(seeded(2000))]

        #[test]
        fn reads_what_the_csv_crate_writes(rows in prop::collection::vec(["[a,\"\n\r é]{0,5}x", "[a,\"\n]{0,5}"], 1..5)) {
            let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
            rows.iter().for_each(|row| writer.write_record(row).unwrap());
            prop_assert_eq!(records(COMMAS, &writer.into_inner().unwrap()), rows);
        }

        #[test]
        fn the_quick_way_finds_the_same_cells_or_none(text in "((a{0,70}|\"[a, ]{0,3}\"|[ \r\"é]){0,2},?){0,3}\r?\n.{0,3}", width in 1..4usize) {
            let mut cells = Vec::new();
            if let Some(length) = COMMAS.plain_row(text.as_bytes(), width, &mut cells) {
                let row = COMMAS.row(text.as_bytes(), true, width..=width).unwrap();
                prop_assert_eq!((row.length, row.inner_quotes, row.has_open_quote), (length, InnerQuotes::Doubled, false));
                prop_assert_eq!(row.fields, Vec::from_iter(cells.iter().map(|cell| cell.as_bytes())));
            }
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
