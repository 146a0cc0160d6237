//! Reads one input: opens it, finds its format in the list, and lets that format feed its rows to a sink.

use std::collections::BTreeSet;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::platforms::x_archive;
use super::{FORMATS, Format, arrow, delimited};
use crate::ingest::bytes::compression::{Budget, Stream};
use crate::ingest::bytes::input::{Content, Input};
use crate::ingest::bytes::text::{Text, TextEncoding};
use crate::ingest::bytes::zip_archive::Archive;
use crate::ingest::records::diagnostic::{Diagnostic, in_words};
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::RowSink;
use crate::support::display::{hex, list};
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::progress::{Progress, Silent};
use crate::support::remedy::as_flags;
use crate::table::{FilePart, InputFile};

pub fn read_file(
    Input { name: path, content, encoding }: &Input,
    sink: &mut dyn RowSink,
    strict: bool,
    diagnostics: &mut Vec<Diagnostic>,
    progress: &dyn Progress,
) -> Result<InputFile> {
    let (mut digest, budget) = (Sha256::new(), Budget::default());
    let wants_digest = sink.tables().is_none_or(|tables| !tables.skips_digests);
    let mut reader = Reader { sink, strict, encoding: *encoding, diagnostics, budget: &budget, parts: Vec::new() };
    match content {
        Content::OnDisk => {
            let digest = wants_digest.then_some(&mut digest);
            reader.read(path, Stream::open(path, None, digest, &budget, progress)?, false)?;
        }
        Content::Bytes(bytes) => {
            reader.read(path, Stream::open(path, Some(bytes), Some(&mut digest), &budget, progress)?, false)?;
        }
        Content::Table(table) => {
            let mut log = FileLog::new(path, strict);
            let holds = arrow::read_table(table, reader.sink, &mut log, &mut digest, progress)?;
            reader.parts.push(log.close(holds, reader.diagnostics));
        }
    }
    let parts = reader.parts;
    Ok(InputFile {
        path: path.to_owned(),
        holds: list(parts.iter().map(|part| &part.holds).collect::<BTreeSet<_>>()),
        records: parts.iter().map(|part| part.records).sum(),
        skipped: parts.iter().map(|part| part.skipped).sum(),
        sha256: if wants_digest { hex(&digest.finalize()) } else { String::new() },
        parts,
    })
}

/// Reads a file that is no part of the data, such as a batch or a list of sources.
pub fn read_side_file(
    input: &Input,
    sink: &mut dyn RowSink,
    strict: bool,
    warnings: &mut Vec<String>,
) -> Result<InputFile> {
    let mut diagnostics = Vec::new();
    read_file(input, sink, strict, &mut diagnostics, &Silent)
        .inspect(|_| warnings.extend(in_words(diagnostics, as_flags)))
}

struct Reader<'a> {
    sink: &'a mut dyn RowSink,
    strict: bool,
    encoding: Option<TextEncoding>,
    diagnostics: &'a mut Vec<Diagnostic>,
    budget: &'a Budget,
    parts: Vec<FilePart>,
}

impl Reader<'_> {
    fn read(&mut self, path: &Path, stream: Stream<'_>, is_entry: bool) -> Result<()> {
        let mut log = FileLog::new(path, self.strict);
        let compression = Vec::from_iter(is_entry.then_some("zip").into_iter().chain(stream.layers.iter().copied()));
        let binary = FORMATS.iter().find_map(|format| match format {
            Format::Binary { magic, read } if stream.magic.starts_with(magic) => Some(read),
            _ => None,
        });
        let (holds, encoding) = if let Some(read) = binary {
            (read(stream.into_file(path)?, self.budget, self.sink, &mut log)?, None)
        } else if matches!(stream.magic[..], [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..]) {
            let archive = Archive::open(path, stream.into_file(path)?)?;
            let zipped = FORMATS.iter().find_map(|format| match format {
                Format::Zipped { entry, read } if archive.has(entry) => Some(read),
                _ => None,
            });
            match zipped {
                Some(read) => (read(archive.into_checked_file(self.budget)?, self.budget, self.sink, &mut log)?, None),
                None if is_entry => {
                    return Err(Error::unrecognised(path, "an archive in an archive must be unpacked first"));
                }
                None => return self.read_archive(path, archive),
            }
        } else {
            let mut text = Text::new(path, stream, self.encoding)?;
            (self.read_text(&mut text, &mut log)?, Some(text.encoding()))
        };
        self.parts.push(FilePart { compression, encoding, ..log.close(holds, self.diagnostics) });
        Ok(())
    }

    fn read_text(&mut self, text: &mut Text<'_>, log: &mut FileLog) -> Result<String> {
        let recognised = FORMATS.iter().find_map(|format| match format {
            Format::Text { recognises, read } if recognises(text.rest()) => Some(*read),
            _ => None,
        });
        recognised.unwrap_or(delimited::read)(text, self.sink, log).map_err(|error| text.explain(error))
    }

    /// As in a folder, what is not data is passed over.
    fn read_archive(&mut self, path: &Path, mut archive: Archive<'_>) -> Result<()> {
        let mut passed_over = Vec::new();
        let entries = archive.entries();
        let is_unread = x_archive::unread_parts(entries.iter().map(|(name, _)| name.as_path()));
        for (name, index) in entries.into_iter().filter(|(name, _)| !is_unread(name)) {
            let stream = Stream::unpack(&name, archive.entry(index, self.budget)?, self.budget);
            match stream.and_then(|stream| self.read(&name, stream, true)) {
                Err(error) if error.kind() == ErrorKind::Unrecognised && !self.strict => passed_over.push(error),
                outcome => outcome?,
            }
        }
        if self.parts.is_empty() {
            let (empty, first) =
                ("this zip archive holds no file that can be read", passed_over.first().map(Diagnostic::passed_over));
            let of_first = |first: Diagnostic| first.problem.after(&format!("{empty}; {}: ", first.file.display()));
            return Err(Error::unrecognised(path, first.map_or(empty.into(), of_first)));
        }
        self.diagnostics.extend(passed_over.iter().map(Diagnostic::passed_over));
        Ok(())
    }
}
