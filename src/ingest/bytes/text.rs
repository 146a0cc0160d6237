//! The one place for encodings: bytes become UTF-8 text.

use std::borrow::Cow;
use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use sha2::{Digest, Sha256};

use super::compression::{Budget, Bytes, Stream};
use super::legacy;
use crate::support::display::hex;
use crate::support::error::{Error, Place, Position, Result};
use crate::support::progress::Silent;
use crate::table::InputFile;

/// Formats that are known by their first bytes, and are not read.
const OTHER_FORMATS: [(&[u8], &str); 5] = [
    (b"\xd0\xcf\x11\xe0", "this is an old or encrypted Excel workbook; save it as xlsx or CSV"),
    (b"\xfd7zX", "this is compressed with xz; unpack it, or use gzip, zstd, bzip2 or zip"),
    (b"7z\xbc\xaf", "this is a 7z archive; unpack it, or use zip"),
    (b"\xff\xfe\0\0", "this is UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "this is UTF-32; save it as UTF-8"),
];

/// The whole of a short file, such as one of settings. `holds` says what it is, for the report.
pub fn read_small_text(path: &Path, holds: &str) -> Result<(String, InputFile)> {
    let (mut digest, budget) = (Sha256::new(), Budget::default());
    let content = match Text::new(path, Stream::open(path, None, Some(&mut digest), &budget, &Silent)?)? {
        text if text.has_ended() && !text.is_cut_off() => {
            text.decode(text.rest()).replace("\r\n", "\n").replace('\r', "\n")
        }
        _ => return Err(Error::unrecognised(path, format!("this is not a short text file of {holds}"))),
    };
    let (path, holds, sha256) = (path.to_owned(), holds.to_owned(), hex(&digest.finalize()));
    Ok((content, InputFile { path, holds, records: 1, skipped: 0, sha256, parts: Vec::new() }))
}

const CHUNK: usize = 1 << 20;
/// No line or JSON record may be longer. It bounds the memory that a file without line ends can take.
const LONGEST_RECORD: usize = 64 << 20;

/// A window on a text, which knows its line. A format looks at `rest`, and calls `grow` when that is too short.
pub struct Text<'a> {
    path: &'a Path,
    bytes: Bytes<'a>,
    buffer: Vec<u8>,
    start: usize,
    line: u64,
    line_end: u8,
    is_utf16: bool,
    /// Whether all so far is ASCII, so that the encoding is still open.
    is_ascii: bool,
    legacy: Option<&'static Encoding>,
    ended: bool,
    cut_off: bool,
    first_not_utf8: Cell<Option<Position>>,
}

impl<'a> Text<'a> {
    pub fn new(path: &'a Path, Stream { bytes, magic, .. }: Stream<'a>) -> Result<Self> {
        if let Some((_, problem)) = OTHER_FORMATS.iter().find(|(start, _)| magic.starts_with(start)) {
            return Err(Error::unrecognised(path, *problem));
        }
        let utf16 = match magic[..] {
            [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
            _ => None,
        };
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(utf16).utf8_passthru(true).strip_bom(true);
        let mut text = Self {
            path,
            bytes: Box::new(decoder.build(bytes)),
            is_utf16: utf16.is_some(),
            is_ascii: true,
            legacy: None,
            buffer: Vec::new(),
            start: 0,
            line: 1,
            line_end: b'\n',
            ended: false,
            cut_off: false,
            first_not_utf8: Cell::new(None),
        };
        text.grow()?;
        let head = text.rest();
        if head.trim_ascii().is_empty() && text.ended {
            return Err(Error::unrecognised(path, "the file is empty; leave it out, or export it again"));
        }
        if head.iter().take(256).take_while(|&&byte| byte != b'\n').any(|&byte| byte == 0) {
            return Err(Error::unrecognised(
                path,
                "this is a binary file of no known format; if it is an archive, unpack it",
            ));
        }
        // Only where the first line ends in a lone carriage return do the others.
        if let Some(end) = memchr::memchr2(b'\r', b'\n', head)
            && head[end..].iter().find(|&&byte| byte != b'\r').is_some_and(|&next| next != b'\n')
        {
            text.line_end = b'\r';
        }
        Ok(text)
    }

    pub fn rest(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Whether `rest` reaches the end of the file.
    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// Whether the file's compressed stream stopped short.
    pub fn is_cut_off(&self) -> bool {
        self.cut_off
    }

    pub fn line_end(&self) -> u8 {
        self.line_end
    }

    /// The line on which `rest` starts.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn position(&self) -> Position {
        Position::Line(self.line)
    }

    /// A fault of the current record that ends the reading.
    pub fn error(&self, problem: &str) -> Error {
        Place::at(self.path, self.position()).error(problem)
    }

    /// Part of the current record, as text. Bytes that are not UTF-8 are taken as Windows-1252.
    pub fn decode<'b>(&self, bytes: &'b [u8]) -> Cow<'b, str> {
        let text = Self::decoded(bytes);
        if matches!(text, Cow::Owned(_)) {
            self.first_not_utf8.set(self.first_not_utf8.get().or(Some(self.position())));
        }
        text
    }

    /// The same for a look ahead, of which nothing is told.
    pub fn decoded(bytes: &[u8]) -> Cow<'_, str> {
        simdutf8::basic::from_utf8(bytes)
            .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
    }

    /// What to tell of an encoding that was guessed.
    pub fn guess(&self) -> Option<String> {
        let stray = |position| format!("text that is not UTF-8 (first on {position}) is read as Windows-1252");
        let legacy = |encoding: &'static Encoding| {
            format!("the text is not UTF-8, and is read as {}; if that is wrong, save it as UTF-8", encoding.name())
        };
        self.legacy.map(legacy).or(self.first_not_utf8.get().map(stray))
    }

    /// Of what has been read so far.
    pub fn encoding(&self) -> &'static str {
        match (self.legacy, self.first_not_utf8.get()) {
            (Some(encoding), _) => encoding.name(),
            (_, Some(_)) => "Windows-1252",
            _ if self.is_utf16 => "UTF-16",
            _ => "UTF-8",
        }
    }

    pub fn consume(&mut self, length: usize) {
        self.consume_lines(length, memchr::memchr_iter(self.line_end, &self.rest()[..length]).count() as u64);
    }

    /// The same, for a caller that has counted the lines.
    pub fn consume_lines(&mut self, length: usize, lines: u64) {
        (self.start, self.line) = (self.start + length, self.line + lines);
    }

    /// Makes `rest` longer, as a rule twice as long, or reaches the end.
    pub fn grow(&mut self) -> Result<()> {
        self.buffer.drain(..self.start);
        self.start = 0;
        if self.buffer.len() >= LONGEST_RECORD {
            let problem = format!(
                "this record is longer than {} MiB, which is the limit; write one record a line",
                LONGEST_RECORD >> 20
            );
            return Err(self.error(&problem));
        }
        let wanted = self.buffer.len().max(CHUNK).min(LONGEST_RECORD - self.buffer.len());
        let known = self.buffer.len();
        match self.bytes.by_ref().take(wanted as u64).read_to_end(&mut self.buffer) {
            Ok(length) => self.ended = length < wanted,
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => (self.ended, self.cut_off) = (true, true),
            Err(error) => return Err(Error::io("read", self.path)(error)),
        }
        if self.is_ascii && !self.buffer[known..].is_ascii() {
            self.is_ascii = false;
            self.legacy = legacy::detect(&self.buffer[known..]);
            if self.legacy.is_some() {
                // The second byte of a character may look like a delimiter, so all is decoded before it is cut.
                let unread = std::mem::replace(&mut self.bytes, Box::new(io::empty()));
                let unread = if self.ended { Box::new(io::empty()) } else { unread };
                let bytes = Cursor::new(self.buffer.split_off(known)).chain(unread);
                self.bytes = Box::new(DecodeReaderBytesBuilder::new().encoding(self.legacy).build(bytes));
                return self.grow();
            }
        }
        Ok(())
    }

    /// The whole of a text that is one record.
    pub fn whole(&mut self) -> Result<Cow<'_, str>> {
        while !self.ended {
            self.grow()?;
        }
        Ok(self.decode(self.rest()))
    }
}
