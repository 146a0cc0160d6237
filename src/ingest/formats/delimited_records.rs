//! Cuts delimited text into records, with the `csv` crate's core.
//!
//! That reads on after a quote that is never closed, and so would fold the rows that follow into one field without a word.
//! So each record with a quote is checked against its fields. Such a quote then costs at most its own line.

use std::ops::RangeInclusive;

use csv_core::{ReadRecordResult, Reader, ReaderBuilder, Terminator};
use memchr::{memchr, memchr_iter};
use regex::bytes::Regex;

/// A record that is open for longer than this is taken to have a stray quote.
const LONGEST_QUOTED: usize = 1 << 20;
/// As in Excel. A record is cut short after one more.
pub const MOST_FIELDS: usize = 16_384;

/// How the quotes of a record were read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quotes {
    /// As the standard has them, or as plain text in a line that quotes no field.
    Sound,
    /// After a backslash within a field, as R, PHP and MySQL write them.
    AfterBackslash,
    /// Not doubled within a field. Some are then dropped from the text.
    Loose,
    /// One is opened and not closed.
    Open,
}

#[derive(Debug, Clone, Copy)]
pub struct Record {
    /// The bytes taken, with the line end.
    pub length: usize,
    /// The line ends among those.
    pub lines: u64,
    pub quotes: Quotes,
}

/// It holds the fields of the record that it cut last.
pub struct Splitter {
    pub delimiter: u8,
    line_end: u8,
    /// The readers for doubled quotes, for quotes after a backslash, and for quotes as plain text.
    readers: [Reader; 3],
    spaces_at_quotes: Option<Regex>,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    count: usize,
}

const DOUBLED: usize = 0;
const BACKSLASH: usize = 1;
const UNQUOTED: usize = 2;

impl Splitter {
    pub fn new(delimiter: u8, line_end: u8) -> Self {
        let reader = |way: usize| {
            let mut builder = ReaderBuilder::new();
            builder.delimiter(delimiter).terminator(Terminator::Any(line_end));
            builder.escape((way == BACKSLASH).then_some(b'\\')).quoting(way != UNQUOTED).build()
        };
        let (readers, bytes, ends) =
            ([DOUBLED, BACKSLASH, UNQUOTED].map(reader), vec![0; 1 << 12], vec![0; MOST_FIELDS + 1]);
        Self { delimiter, line_end, readers, spaces_at_quotes: None, bytes, ends, count: 0 }
    }

    /// All fields end to end.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.ends[..self.count].last().map_or(0, |&end| end)]
    }

    /// Where each field lies in [`bytes`](Self::bytes).
    pub fn fields(&self) -> impl ExactSizeIterator<Item = std::ops::Range<usize>> {
        (0..self.count).map(|field| field.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[field])
    }

    /// The fields, unless one is not UTF-8.
    pub fn texts(&self) -> Option<Vec<&str>> {
        let (all, mut texts) = (simdutf8::basic::from_utf8(self.bytes()).ok()?, Vec::with_capacity(self.count));
        self.fields().try_for_each(|field| all.get(field).map(|text| texts.push(text))).map(|()| texts)
    }

    /// Cuts the first record of `text`, which should have `width` fields. `None` if it may go on after the text.
    pub fn record(&mut self, text: &[u8], has_ended: bool, width: &RangeInclusive<usize>) -> Option<Record> {
        let (line_end, first_end) = (self.line_end, memchr(self.line_end, text));
        let line = first_end.map(|end| end + 1).or(has_ended.then_some(text.len()))?;
        let record = |length: usize, quotes| {
            let lines =
                if length == line { first_end.iter().count() } else { memchr_iter(line_end, &text[..length]).count() };
            Record { length, lines: lines as u64, quotes }
        };
        let window = &text[..text.len().min(line + LONGEST_QUOTED)];
        let is_final = has_ended || window.len() < text.len();
        let length = self.cut(DOUBLED, window, is_final)?;
        let is_sound = self.is_quoted_soundly(&text[..length]);
        if is_sound && (width.contains(&self.count) || memchr(b'"', &text[..length]).is_none()) {
            return Some(record(length, Quotes::Sound));
        }
        let escaped = self.cut(BACKSLASH, window, is_final)?;
        let escapes = memchr::memmem::find_iter(&text[..escaped], br#"\""#).count();
        if escapes > 0
            && (memchr_iter(b'"', &text[..escaped]).count() - escapes).is_multiple_of(2)
            && width.contains(&self.count)
        {
            return Some(record(escaped, Quotes::AfterBackslash));
        }
        if is_sound {
            return self.cut(DOUBLED, window, is_final).map(|length| record(length, Quotes::Sound));
        }
        let tidied = self.without_spaces_at_quotes(&text[..line]);
        if self.cut(DOUBLED, &tidied, true).is_some() && self.is_quoted_soundly(&tidied) {
            return Some(record(line, Quotes::Sound));
        }
        // Tab-separated files are often written with no quoting at all, so there a lone quote is text.
        let (is_open, has_tabs) =
            (length > line || memchr_iter(b'"', &text[..line]).count() % 2 == 1, self.delimiter == b'\t');
        self.cut(UNQUOTED, &text[..line], true)?;
        if has_tabs || !is_open && width.contains(&self.count) {
            return Some(record(line, Quotes::Sound));
        }
        self.cut(DOUBLED, &text[..line], true).map(|_| record(line, if is_open { Quotes::Open } else { Quotes::Loose }))
    }

    /// Reads one record in one `way`, and gives its length.
    fn cut(&mut self, way: usize, text: &[u8], has_ended: bool) -> Option<usize> {
        let (reader, mut read, mut written) = (&mut self.readers[way], 0, 0);
        reader.reset();
        (self.count, self.ends[0]) = (0, 0);
        if text.first().is_none_or(|&first| first == self.line_end) {
            return Some(text.len().min(1));
        }
        loop {
            let (outcome, taken, bytes, fields) =
                reader.read_record(&text[read..], &mut self.bytes[written..], &mut self.ends[self.count..]);
            (read, written, self.count) = (read + taken, written + bytes, self.count + fields);
            match outcome {
                ReadRecordResult::InputEmpty if !has_ended => return None,
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::OutputFull => self.bytes.resize(2 * self.bytes.len(), 0),
                _ => break,
            }
        }
        // The reader knows one line end, and leaves the carriage return before it.
        let returns =
            text[..read].iter().rev().skip_while(|&&byte| byte == b'\n').take_while(|&&byte| byte == b'\r').count();
        if let Some(last) = self.fields().last().filter(|_| self.line_end == b'\n') {
            self.ends[self.count - 1] -= returns.min(last.len());
        }
        Some(read)
    }

    /// Whether each field that starts with a quote ends with one, and has only doubled quotes between them.
    fn is_quoted_soundly(&self, raw: &[u8]) -> bool {
        if memchr(b'"', raw).is_none() {
            return true;
        }
        let mut start = 0;
        self.fields().all(|field| {
            let (field, rest) = (&self.bytes[field], raw.get(start..).unwrap_or_default());
            let is_quoted = rest.first() == Some(&b'"');
            let length = field.len() + if is_quoted { 2 + memchr_iter(b'"', field).count() } else { 0 };
            start += length + 1;
            let ends_field =
                rest.get(length).is_none_or(|&next| matches!(next, b'\n' | b'\r') || next == self.delimiter);
            // Tabs on several lines are rows that two unrelated quotes enclose.
            let spans_rows = || self.delimiter == b'\t' && field.contains(&b'\t') && field.contains(&self.line_end);
            match is_quoted {
                true => rest.get(length - 1) == Some(&b'"') && ends_field && !spans_rows(),
                false => !(field.starts_with(b" ") && field.trim_ascii_start().starts_with(b"\"")),
            }
        })
    }

    /// People type `a, "b, c"`, where the standard has no space.
    fn without_spaces_at_quotes(&mut self, line: &[u8]) -> Vec<u8> {
        // Each match is one field with its end: a quoted one, or else any.
        let pattern =
            format!(r#"(?-u) *("(?:[^"]|"")*") *(\x{0:02x}|[\r\n]*$)|([^\x{0:02x}]*\x{0:02x}?)"#, self.delimiter);
        let pattern = self.spaces_at_quotes.get_or_insert_with(|| Regex::new(&pattern).expect("a valid pattern"));
        pattern.replace_all(line, b"$1$2$3").into_owned()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    fn cells(splitter: &Splitter) -> Vec<String> {
        splitter.fields().map(|field| String::from_utf8_lossy(&splitter.bytes()[field]).into_owned()).collect()
    }

    fn records(delimiter: u8, mut text: &[u8]) -> Vec<(Quotes, Vec<String>)> {
        let (mut splitter, mut all) = (Splitter::new(delimiter, b'\n'), Vec::new());
        while !text.is_empty() {
            let record = splitter.record(text, true, &(2..=2)).unwrap();
            all.push((record.quotes, cells(&splitter)));
            text = &text[record.length..];
        }
        all
    }

    fn rows(delimiter: u8, text: &[u8]) -> Vec<Vec<String>> {
        records(delimiter, text).into_iter().map(|(_, cells)| cells).collect()
    }

    #[test]
    fn a_stray_quote_swallows_no_rows() {
        let open = b"1,\"cut\n2,plain\n3,\"a, b\"\n";
        assert_eq!(records(b',', open)[0].0, Quotes::Open);
        assert_eq!(rows(b',', open)[1..], [["2", "plain"], ["3", "a, b"]]);
        assert_eq!(rows(b'\t', b"1\t\"so\n2\tit goes\"\n"), [["1", "\"so"], ["2", "it goes\""]]);
    }

    #[test]
    fn quotes_are_read_as_people_and_scripts_write_them() {
        let text = b"1,\"Hi\" she said\r\n \"2\" , \"a, b\" \n3,\"a \\\"b\\\", c\"\n";
        assert_eq!(rows(b',', text), [["1", "\"Hi\" she said"], ["2", "a, b"], ["3", "a \"b\", c"]]);
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn reads_what_the_csv_crate_writes(written in prop::collection::vec(["[a,\"\n\r é]{0,5}x", "[a,\"\n]{0,5}"], 1..5)) {
            let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
            written.iter().for_each(|row| writer.write_record(row).unwrap());
            prop_assert_eq!(rows(b',', &writer.into_inner().unwrap()), written);
        }

        #[test]
        fn a_record_does_not_depend_on_where_a_chunk_ends(text in "[a,\"\n\r ]{0,24}", cut in 0..24usize) {
            let mut splitter = Splitter::new(b',', b'\n');
            let mut read = |text: &[u8], has_ended| Some((splitter.record(text, has_ended, &(2..=2))?.length, cells(&splitter)));
            let whole = read(text.as_bytes(), true).unwrap();
            prop_assert!(read(&text.as_bytes()[..cut.min(text.len())], false).is_none_or(|early| early == whole));
        }
    }
}
