//! JSON files: whether their records are a platform's or the rows of a table, and reading the former in parallel.

use std::collections::{BTreeMap, BTreeSet};

use polars::prelude::DataFrame;

use super::Format;
use super::json_records::{Record, Splitter};
use super::json_rows::Table;
use super::platforms::{self, Content, RecordKind};
use crate::ingest::bytes::text::Text;
use crate::ingest::records::builder::{RecordBuilder, table_of};
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::{Finding, RowSink};
use crate::support::display::{count, list, some_of};
use crate::support::error::{Error, Position, Result};
use crate::support::remedy::{Problem, WithRemedy, setting_to};
use crate::support::work_queue::WorkQueue;
use crate::table::PostDetail;

pub const FORMAT: Format = Format::Text { recognises, read };

const BYTES_IN_A_CHUNK: usize = 4 << 20;
const RECORDS_IN_A_CHUNK: usize = 1 << 14;
/// After the first chunk, a platform's records are parsed in parts that stay in the cache.
const BYTES_IN_A_PART: usize = 512 << 10;
/// The fewest posts that are worth columns of their own.
const FEWEST_POSTS: usize = 64;
const PARTS_AHEAD: usize = 16;
/// This many records tell what the rest of a file is likely to be. A stream may start with many notices.
const SAMPLE: usize = 16;
const LONGEST_SAMPLE: usize = 256;

/// A stream that was cut into parts may start in the middle of a record, so the second line counts too.
fn recognises(head: &[u8]) -> bool {
    let mut lines = head.trim_ascii_start().split(|&byte| byte == b'\n');
    let is_array = |line: &[u8]| {
        line.starts_with(b"[") && !line[1..].trim_ascii_start().first().is_some_and(u8::is_ascii_alphabetic)
    };
    lines.next().is_some_and(|first| first.starts_with(b"{") || is_array(first))
        || lines.next().is_some_and(|second| second.starts_with(b"{\"") && second.trim_ascii_end().ends_with(b"}"))
}

enum Shape {
    Platform,
    /// A platform's records lie within JSON of no known format.
    Wrapped,
    Table(Table),
}

/// Reads the records, and says what they held.
fn read(text: &mut Text<'_>, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<String> {
    let mut splitter = Splitter::default();
    let first = splitter.take(text, BYTES_IN_A_CHUNK, RECORDS_IN_A_CHUNK)?;
    let is_marked = first.iter().take(SAMPLE).any(|record| record.json().is_ok_and(platforms::is_marked));
    let shape = shape(&first, is_marked, sink, log).map_err(|problem| Error::unrecognised(&log.path, problem))?;
    if let (Shape::Wrapped, Some(keys)) =
        (&shape, first.iter().find_map(|record| platforms::plain_keys(record.json().ok()?)))
    {
        log.warn(format!(
            "guessed that only the posts and profiles within each record matter, and not {}",
            some_of(&keys)
        ));
    }
    let bytes = if matches!(shape, Shape::Table(_)) { BYTES_IN_A_CHUNK } else { BYTES_IN_A_PART };
    let chunks = std::iter::successors(Some(Ok(first)), |previous: &Result<Vec<Record>>| {
        previous.as_ref().is_ok_and(|chunk| !chunk.is_empty()).then(|| splitter.take(text, bytes, RECORDS_IN_A_CHUNK))
    });
    match (shape, sink.tables()) {
        (Shape::Table(mut table), _) => {
            for chunk in chunks {
                table.read(&chunk?, sink, log)?;
            }
            Ok(format!("JSON of {}", sink.end(log)?))
        }
        (Shape::Platform, Some(tables)) => {
            read_platform(chunks, move |json| platforms::parse(json, !is_marked), tables, log)
        }
        (Shape::Wrapped, Some(tables)) => read_platform(chunks, platforms::search, tables, log),
        (_, None) => Err(Error::unrecognised(&log.path, "these are a platform's records, and a table is needed here")),
    }
}

/// Takes the reading that finds the most: posts before profiles, and a known format before a guess. A table is begun.
fn shape(records: &[Record], is_marked: bool, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<Shape, Problem> {
    let begin = |mut table: Table, sink: &mut dyn RowSink, log: &mut FileLog| {
        table.begin(sink, log).map(|()| Shape::Table(table))
    };
    if sink.tables().is_none() {
        return begin(Table::of(records)?, sink, log);
    }
    let jsons = || records.iter().filter_map(|record| record.json().ok());
    let most = |parse: &dyn Fn(&str) -> Parsed| {
        let held = |json| parse(json).ok().map(|(format, content)| (content.kind(), format));
        let mut most = None;
        for (place, json) in jsons().take(LONGEST_SAMPLE).enumerate() {
            match most {
                Some((RecordKind::Posts, _)) => break,
                Some((RecordKind::Profiles, _)) | None if place >= SAMPLE => break,
                _ => most = most.max(held(json)),
            }
        }
        most.unzip()
    };
    let (direct, format) = most(&|json| platforms::parse(json, !is_marked));
    if direct == Some(RecordKind::Posts) && !jsons().take(1).any(|json| Table::is_flat_and_asked_for(json, sink)) {
        return Ok(Shape::Platform);
    }

    let is_doubtful = format.is_some_and(platforms::has_common_keys);
    if direct == Some(RecordKind::Profiles) && !is_doubtful && is_marked {
        return Ok(Shape::Platform);
    }
    let table = Table::of(records);
    let finding = table.as_ref().map_or(Finding::Nothing, |table| table.judge(sink, log));
    let (is_flat, is_asked_for) =
        table.as_ref().map_or((false, false), |table| (table.is_flat, table.is_asked_for(sink)));
    let is_own_table =
        is_flat && !is_marked && finding > Finding::Nothing && table.as_ref().is_ok_and(|table| !table.has_lists);
    if direct == Some(RecordKind::Profiles) && !is_own_table && !(is_doubtful && finding == Finding::Posts) {
        return Ok(Shape::Platform);
    }
    let may_wrap = !is_own_table && !is_asked_for && direct < Some(RecordKind::Profiles);
    let wrapped = if may_wrap { most(&platforms::search).0 } else { None };
    match (wrapped, finding) {
        (Some(RecordKind::Posts), _) => Ok(Shape::Wrapped),
        (_, Finding::Posts) => begin(table?, sink, log),
        (Some(RecordKind::Profiles), _) => Ok(Shape::Wrapped),
        _ if is_marked && direct.is_some() => Ok(Shape::Platform),
        (_, Finding::Rows) => begin(table?, sink, log),
        (_, Finding::Ids) if is_flat || is_asked_for => begin(table?, sink, log),
        _ if direct.is_some() || jsons().next().is_none() => Ok(Shape::Platform),
        (_, Finding::Ids) => Err(format!(
            "no record is of a known format, and of their keys ({}) only an id is understood",
            some_of(table?.names())
        )
        .remedy("name the others with {}", [setting_to("map", "KEY=FIELD")])),
        (_, Finding::Nothing) => table
            .map_err(Problem::from)
            .and_then(|table| begin(table, sink, log))
            .map_err(|problem| problem.after("no record is of a known format, and ")),
    }
}

type Parsed = Result<(&'static str, Content), String>;

/// Each record's content, and the posts that were taken out of those.
fn parse_part(
    records: Vec<Record>,
    parse: impl Fn(&str) -> Parsed,
    keep: PostDetail,
) -> (Vec<(Position, Parsed)>, Option<Result<DataFrame>>) {
    let parse = |record: Record| {
        (record.position, record.json().and_then(&parse).map(|(format, content)| (format, content.tidied())))
    };
    let mut parsed = Vec::from_iter(records.into_iter().map(parse));
    let mut contents = Vec::from_iter(parsed.iter_mut().filter_map(|(_, parsed)| Some(&mut parsed.as_mut().ok()?.1)));
    let are_many = contents.iter().map(|content| content.post_count()).sum::<usize>() >= FEWEST_POSTS;
    let posts =
        are_many.then(|| table_of(contents.iter_mut().flat_map(|content| content.take_posts()).collect(), keep));
    (parsed, posts)
}

fn read_platform(
    mut chunks: impl Iterator<Item = Result<Vec<Record>>>,
    parse: impl Fn(&str) -> Parsed + Copy + Send + 'static,
    tables: &mut RecordBuilder,
    log: &mut FileLog,
) -> Result<String> {
    let (mut notices, mut formats, mut left_out, mut future) = (0, BTreeSet::new(), BTreeMap::new(), (0, None));
    let (mut parsing, keep) = (WorkQueue::default(), tables.keep);
    let mut next_part = || loop {
        if let Some(part) = parsing.pop_beyond(PARTS_AHEAD) {
            return Result::<_>::Ok(Some(part));
        }
        let Some(chunk) = chunks.next().transpose()? else { return Ok(parsing.pop_beyond(0)) };
        parsing.push(move || parse_part(chunk, parse, keep));
    };
    while let Some((parsed, posts)) = next_part()? {
        posts.into_iter().try_for_each(|posts| tables.records.posts.add(posts?))?;
        for (position, content) in parsed {
            match content {
                Ok((format, content)) => {
                    formats.insert(format);
                    notices += content.notices;
                    content.left_out.iter().for_each(|&why| *left_out.entry(why).or_insert(0) += 1);
                    if content.future_dates > 0 {
                        future = (future.0 + content.future_dates, future.1.or(Some(position)));
                    }
                    content.put(position, log, tables)?;
                }
                Err(problem) => log.skip(position, &problem)?,
            }
        }
    }
    if let Some(skip) = log.first_skip().filter(|_| formats.is_empty()) {
        let problem = format!("no record is of a known format or a row of a table ({skip}); convert the file to CSV");
        return Err(Error::unrecognised(&log.path, problem));
    }
    if notices > 0 {
        log.warn(format!("ignored {} (deletions, likes, errors and the like)", count(notices, "stream notice")));
    }
    left_out.into_iter().for_each(|(why, posts)| log.warn(format!("left out the posts {why} ({posts})")));
    if let (dates, Some(first)) = future {
        log.warn(format!("dates in the future count as unknown ({}, first on {first})", count(dates, "post")));
    }
    Ok(if formats.is_empty() { "empty JSON".to_owned() } else { list(formats) })
}
