//! JSON files: which shape their records have, and reading them in parallel.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::json_records::{Record, Splitter};
use super::{Format, json_rows, platforms};
use crate::ingest::bytes::text::Text;
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::RowSink;
use crate::support::display::{count, list};
use crate::support::error::{Error, Result};

pub const FORMAT: Format = Format::Text { recognises, read };

const BYTES_IN_A_CHUNK: usize = 4 << 20;
const RECORDS_IN_A_CHUNK: usize = 1 << 14;
/// This many records tell what the rest of a file is likely to be.
const SAMPLE: usize = 16;

/// A stream that was cut into parts may start in the middle of a record, so the second line counts too.
fn recognises(head: &[u8]) -> bool {
    let mut lines = head.trim_ascii_start().split(|&byte| byte == b'\n');
    let is_array = |line: &[u8]| {
        line.starts_with(b"[") && !line[1..].trim_ascii_start().first().is_some_and(u8::is_ascii_alphabetic)
    };
    lines.next().is_some_and(|first| first.starts_with(b"{") || is_array(first))
        || lines.next().is_some_and(|second| second.starts_with(b"{\"") && second.trim_ascii_end().ends_with(b"}"))
}

/// Reads the records, and says what they held.
fn read(text: &mut Text<'_>, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<String> {
    let mut splitter = Splitter::default();
    let first = next_chunk(&mut splitter, text)?;
    let is_marked = first.iter().take(SAMPLE).any(|record| record.json().is_ok_and(platforms::is_marked));
    let is_platforms = is_marked && sink.tables().is_some();
    let table = if is_platforms { None } else { json_rows::FlatRows::recognise(&first, sink, log) };
    let chunks = std::iter::successors(Some(Ok(first)), |previous: &Result<Vec<Record>>| {
        previous.as_ref().is_ok_and(|chunk| !chunk.is_empty()).then(|| next_chunk(&mut splitter, text))
    });
    if let Some(mut table) = table {
        for chunk in chunks {
            table.read(&chunk?, sink, log)?;
        }
        return Ok(format!("JSON of {}", sink.end(log)?));
    }
    let Some(tables) = sink.tables() else {
        return Err(Error::unrecognised(
            &log.path,
            "the JSON records are not flat rows with the keys needed here; use CSV",
        ));
    };

    let (mut notices, mut formats) = (0, BTreeSet::new());
    for chunk in chunks {
        let chunk = chunk?;
        let parse = |record: &Record| record.json().and_then(|json| platforms::parse(json, !is_marked));
        let parsed: Vec<_> = chunk.par_iter().map(parse).collect();
        for (record, content) in chunk.iter().zip(parsed) {
            match content {
                Ok((format, content)) => {
                    formats.insert(format);
                    notices += content.notices;
                    content.put(record.position, log, tables)?;
                }
                Err(problem) => log.skip(record.position, &problem)?,
            }
        }
    }
    if let Some(skip) = log.first_skip().filter(|_| formats.is_empty()) {
        let problem =
            format!("no record is of a known format or a flat row with an `id` ({skip}); convert the file to CSV");
        return Err(Error::unrecognised(&log.path, problem));
    }
    if notices > 0 {
        log.warn(&format!("ignored {} (deletions, likes, errors and the like)", count(notices, "stream notice")));
    }
    Ok(if formats.is_empty() { "empty JSON".to_owned() } else { list(formats) })
}

fn next_chunk(splitter: &mut Splitter, text: &mut Text<'_>) -> Result<Vec<Record>> {
    let (mut chunk, mut bytes) = (Vec::new(), 0);
    while bytes < BYTES_IN_A_CHUNK && chunk.len() < RECORDS_IN_A_CHUNK {
        let Some(record) = splitter.next(text)? else { break };
        bytes += record.json().map_or(0, str::len);
        chunk.push(record);
    }
    Ok(chunk)
}
