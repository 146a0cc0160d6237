//! The one place for encodings: bytes become UTF-8 text.

use std::io::{self, Read};
use std::path::Path;
use std::str::FromStr;

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::compression::{Budget, Bytes, Stream};
use crate::support::display::hex;
use crate::support::error::{Error, ErrorKind, Place, Position, Result};
use crate::support::progress::Silent;
use crate::support::remedy::{WithRemedy, setting_to};
use crate::table::InputFile;

/// A text encoding. It is parsed from any name that browsers know it by, such as `windows-1250`, `latin1` or `gbk`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct TextEncoding(&'static Encoding);

impl FromStr for TextEncoding {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let known = Encoding::for_label_no_replacement(name.as_bytes());
        known
            .map(Self)
            .ok_or("no encoding has this name; try windows-1252, windows-1250, windows-1251, gbk or shift_jis")
    }
}

impl TryFrom<String> for TextEncoding {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        name.parse()
    }
}

impl From<TextEncoding> for String {
    fn from(encoding: TextEncoding) -> Self {
        encoding.0.name().to_owned()
    }
}

const PICTURE: &str = "this is a picture, and no table; export the data as CSV, JSON or xlsx";

/// Formats that are known by their first bytes, and are not read.
const OTHER_FORMATS: [(&[u8], &str); 9] = [
    (b"%PDF-", "this is a PDF document, and no table; export the data as CSV, JSON or xlsx"),
    (b"\x89PNG", PICTURE),
    (b"\xff\xd8\xff", PICTURE),
    (b"GIF8", PICTURE),
    (b"\xd0\xcf\x11\xe0", "this is an old or encrypted Excel workbook; save it as xlsx or CSV"),
    (b"\xfd7zX", "this is compressed with xz; unpack it, or use gzip, zstd, bzip2 or zip"),
    (b"7z\xbc\xaf", "this is a 7z archive; unpack it, or use zip"),
    (b"\xff\xfe\0\0", "this is UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "this is UTF-32; save it as UTF-8"),
];

/// The whole of a short file, such as one of settings. `holds` says what it is, for the report.
pub fn read_small_text(path: &Path, holds: &str) -> Result<(String, InputFile)> {
    let (mut digest, budget) = (Sha256::new(), Budget::default());
    let content = match Text::new(path, Stream::open(path, None, Some(&mut digest), &budget, &Silent)?, None)? {
        text if text.has_ended() => {
            // Such a file has no setting for its encoding.
            let save = |error: Error| {
                error.place().cloned().map_or(error, |place| place.error(format!("{NOT_UTF_8}; save it as UTF-8")))
            };
            text.decode(text.rest()).map_err(save)?.replace("\r\n", "\n").replace('\r', "\n")
        }
        _ => return Err(Error::unrecognised(path, format!("this is not a short text file of {holds}"))),
    };
    let (path, holds, sha256) = (path.to_owned(), holds.to_owned(), hex(&digest.finalize()));
    Ok((content, InputFile { path, holds, records: 1, skipped: 0, sha256, parts: Vec::new() }))
}

const NOT_UTF_8: &str = "this text is not UTF-8";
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
    encoding: &'static Encoding,
    ended: bool,
}

impl<'a> Text<'a> {
    pub fn new(path: &'a Path, Stream { bytes, magic, .. }: Stream<'a>, named: Option<TextEncoding>) -> Result<Self> {
        let marked = Encoding::for_bom(&magic).map(|(encoding, _)| encoding);
        if let Some((_, problem)) = OTHER_FORMATS.iter().find(|(start, _)| magic.starts_with(start)) {
            return Err(Error::unrecognised(path, *problem));
        }
        let encoding = marked.or(named.map(|named| named.0)).unwrap_or(UTF_8);
        // UTF-8 is passed through and checked by `decode`, as the decoder would hide its faults.
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(Some(encoding).filter(|encoding| *encoding != UTF_8)).utf8_passthru(true).strip_bom(true);
        let (bytes, buffer) = (Box::new(decoder.build(bytes)), Vec::new());
        let mut text = Self { path, bytes, encoding, buffer, start: 0, line: 1, line_end: b'\n', ended: false };
        text.grow()?;
        let head = text.rest();
        if head.trim_ascii().is_empty() && text.ended {
            return Err(Error::unrecognised(path, "the file is empty; leave it out, or export it again"));
        }
        if head.iter().take(256).take_while(|&&byte| byte != b'\n').any(|&byte| byte == 0) {
            return Err(Error::unrecognised(
                path,
                "this is a binary file of no known format; if it is an archive, unpack it"
                    .remedy("if it is UTF-16 without a mark, give {}", [setting_to("encoding", "utf-16le")]),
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

    pub fn line_end(&self) -> u8 {
        self.line_end
    }

    pub fn position(&self) -> Position {
        Position::Line(self.line)
    }

    /// A fault of the current record that ends the reading.
    pub fn error(&self, problem: &str) -> Error {
        Place::at(self.path, self.position()).error(problem)
    }

    /// The start of `rest`, or what was made of it, as text.
    pub fn decode<'b>(&self, bytes: &'b [u8]) -> Result<&'b str> {
        simdutf8::compat::from_utf8(bytes).map_err(|error| self.not_utf_8(&bytes[..error.valid_up_to()]))
    }

    /// The error for the first `length` bytes of `rest`, which are not UTF-8.
    pub fn undecodable(&self, length: usize) -> Error {
        self.decode(&self.rest()[..length]).err().unwrap_or_else(|| self.not_utf_8(&[]))
    }

    fn not_utf_8(&self, sound_start: &[u8]) -> Error {
        let lines = memchr::memchr_iter(self.line_end, sound_start).count() as u64;
        let remedy = "save it as UTF-8, or name its encoding with {}, such as windows-1252, windows-1250 or gbk";
        Place::at(self.path, Position::Line(self.line + lines))
            .error(NOT_UTF_8.remedy(remedy, [setting_to("encoding", "NAME")]))
    }

    /// Why no format fits, where the cause may be that the text's first line is in another encoding.
    pub fn explain(&self, error: Error) -> Error {
        let header = self.rest().split(|&byte| byte == self.line_end).next().unwrap_or_default();
        match self.decode(header) {
            Err(cause) if error.kind() == ErrorKind::Unrecognised => {
                Error::at(error.kind(), Place::at(self.path, self.position()), cause.problem().clone())
            }
            _ => error,
        }
    }

    pub fn encoding(&self) -> &'static str {
        self.encoding.name().trim_end_matches("LE").trim_end_matches("BE")
    }

    pub fn consume(&mut self, length: usize) {
        self.consume_lines(length, memchr::memchr_iter(self.line_end, &self.rest()[..length]).count() as u64);
    }

    /// Moves past so many bytes, whose lines the caller has counted.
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

        match self.bytes.by_ref().take(wanted as u64).read_to_end(&mut self.buffer) {
            Ok(length) => self.ended = length < wanted,
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                let problem = "this compressed file is cut off, so its end is lost; download or copy it again. To read what is \
                               left of it, unpack it first";
                return Err(Place::file(self.path).error(problem));
            }
            Err(error) => return Err(Error::io("read", self.path)(error)),
        }
        Ok(())
    }

    /// The whole of a text that is one record.
    pub fn whole(&mut self) -> Result<&str> {
        while !self.ended {
            self.grow()?;
        }
        self.decode(self.rest())
    }
}
