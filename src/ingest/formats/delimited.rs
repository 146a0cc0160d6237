//! CSV and TSV.

use std::borrow::Cow;

use super::delimited_records::{MOST_FIELDS, Quotes, Record, Splitter};
use crate::ingest::bytes::text::Text;
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::{Head, ROWS_IN_A_SAMPLE, RowSink};
use crate::ingest::values::cell::is_digits;
use crate::ingest::values::number::DecimalMark;
use crate::ingest::values::typed::Row;
use crate::support::display::{count, thousands};
use crate::support::error::{Error, Result};
use crate::support::remedy::Problem;

const DELIMITERS: [u8; 4] = [b',', b'\t', b';', b'|'];
/// The header is looked for this far down, below titles and empty rows.
pub const ROWS_SEARCHED: usize = 20;

/// Reads the table, and says what it held.
pub fn read(text: &mut Text<'_>, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<String> {
    let Top { delimiter, header, width, length, titles } =
        begin(text, sink, log).map_err(|problem| Error::unrecognised(&log.path, problem))?;
    if titles > 0 {
        log.warn(format!("ignored {} above the table", count(titles, "line")));
    }
    text.decode(&text.rest()[..length])?;
    text.consume(length);
    let (mut splitter, mut odd_quotes) = (Splitter::new(delimiter, text.line_end()), None);
    while !(text.has_ended() && text.rest().is_empty()) {
        let Some(record) = splitter.record(text.rest(), text.has_ended(), &(header.len()..=width)) else {
            text.grow()?;
            continue;
        };
        if splitter.fields().len() > MOST_FIELDS {
            return Err(
                text.error(&format!("this line has more than {} fields, which is the limit", thousands(MOST_FIELDS)))
            );
        }
        let cells = splitter.texts().ok_or_else(|| text.undecodable(record.length))?;
        if !is_filler(&cells, &header) {
            match fault(&record, &cells, header.len(), width) {
                Some(fault) => log.skip(text.position(), &fault)?,
                None => sink.row(Row::of(&cells), text.position(), log)?,
            }
        }
        if matches!(record.quotes, Quotes::AfterBackslash | Quotes::Loose) {
            odd_quotes.get_or_insert((record.quotes, text.position()));
        }
        text.consume_lines(record.length, record.lines);
    }
    match odd_quotes {
        Some((Quotes::Loose, first)) => {
            log.warn(format!("some quotes within a quoted field are not doubled, and may be lost (first on {first})"))
        }
        Some((_, first)) => log.warn(format!("read `\\\"` as a quote within a quoted field (first on {first})")),
        None => {}
    }
    Ok(format!("{} of {}", if delimiter == b'\t' { "TSV" } else { "CSV" }, sink.end(log)?))
}

/// The cells of a row that is only looked at. Whether it is UTF-8 is checked when it is read.
fn cells_of(splitter: &Splitter) -> Vec<Cow<'_, str>> {
    splitter.fields().map(|field| String::from_utf8_lossy(&splitter.bytes()[field])).collect()
}

/// An empty row, or the header again where two files were joined.
fn is_filler(cells: &[&str], header: &[String]) -> bool {
    // A row nearly always starts with an id.
    let starts_with_digit = |cell: &str| cell.as_bytes().first().is_some_and(u8::is_ascii_digit);
    if cells.first().is_some_and(|first| starts_with_digit(first))
        && !header.first().is_some_and(|name| starts_with_digit(name))
    {
        return false;
    }
    filled_length(cells) == 0
        || cells.iter().map(|cell| cell.trim().trim_start_matches('\u{feff}')).take(header.len()).eq(header)
}

fn fault(record: &Record, cells: &[&str], columns: usize, width: usize) -> Option<String> {
    if record.quotes == Quotes::Open {
        return Some("a quote is opened and not closed".to_owned());
    }
    (cells.len() < columns || cells.len() > width && filled_length(cells) > width)
        .then(|| format!("it has {}, and the header has {columns}", count(cells.len(), "field")))
}

/// The number of cells, without the empty ones that a spreadsheet leaves at the end.
fn filled_length<T: AsRef<str>>(cells: &[T]) -> usize {
    cells.iter().rposition(|cell| !cell.as_ref().trim().is_empty()).map_or(0, |last| last + 1)
}

struct Top {
    delimiter: u8,
    header: Vec<String>,
    /// The header's cells, with the unnamed ones at its end. A row may fill those, or leave them off.
    width: usize,
    /// The bytes before the first row.
    length: usize,
    /// The lines with text above the header.
    titles: usize,
}

/// A row near the top, cut at the delimiter that gives it the most cells.
struct Candidate {
    delimiter: u8,
    cells: Vec<String>,
    width: usize,
    start: usize,
    end: usize,
}

fn top_rows(text: &Text<'_>) -> Vec<Candidate> {
    let mut rows = Vec::new();
    let (mut start, mut splitters) = (0, DELIMITERS.map(|delimiter| Splitter::new(delimiter, text.line_end())));
    while rows.len() < ROWS_SEARCHED && start < text.rest().len() {
        let cut = |splitter: &mut Splitter| {
            let record = splitter.record(&text.rest()[start..], text.has_ended(), &(0..=usize::MAX))?;
            let cells = Vec::from_iter(cells_of(splitter).iter().map(|cell| cell.trim().to_owned()));
            Some(Candidate {
                delimiter: splitter.delimiter,
                width: cells.len(),
                cells,
                start,
                end: start + record.length,
            })
        };
        let Some(mut row) = splitters.iter_mut().rev().filter_map(cut).max_by_key(|row| row.cells.len()) else { break };
        start = row.end;
        row.cells.truncate(filled_length(&row.cells));
        // Excel's `sep=;` line only repeats what the rows show.
        if row.cells.first().is_some_and(|first| !first.starts_with("sep=")) {
            rows.push(row);
        }
    }
    rows
}

/// Finds the header, or does without one, and hands it to `sink`.
fn begin(text: &Text<'_>, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<Top, Problem> {
    let rows = top_rows(text);
    // Below the very top, a row that starts with a number is no header, nor is a lone cell among wider rows.
    let is_one_column = first_of_list(&rows, 1).is_some();
    let is_data = |row: &Candidate| (row.cells.len() < 2 && !is_one_column) || row.cells[0].parse::<f64>().is_ok();
    let is_header =
        |(titles, row): &(usize, &Candidate)| sink.names_a_column(&row.cells) && (*titles == 0 || !is_data(row));
    let top = |(titles, row): (usize, &Candidate)| Top {
        delimiter: row.delimiter,
        header: row.cells.clone(),
        width: row.width,
        length: row.end,
        titles,
    };
    let mut tops: Vec<Top> = rows.iter().enumerate().filter(is_header).map(top).collect();
    let has_named_columns = !tops.is_empty();

    let assumed = sink.assumed_header();
    if let Some(titles) = first_of_list(&rows, assumed.len()).filter(|&first| !sink.names_a_column(&rows[first].cells))
    {
        let header = assumed.iter().map(ToString::to_string).collect();
        tops.push(Top {
            delimiter: rows[titles].delimiter,
            header,
            width: assumed.len(),
            length: rows[titles].start,
            titles,
        });
    }
    // If nothing else fits, the first row at least gives a message that says what is missing.
    tops.extend(rows.first().map(|first| top((0, first))));

    let mut problems = Vec::new();
    for top in tops {
        // Spreadsheets write semicolons where the comma is the decimal mark.
        let decimal_mark = DecimalMark::Likely(if top.delimiter == b';' { ',' } else { '.' });
        match sink.begin(&Head { names: &top.header, rows: &sample(text, &top), decimal_mark }, log) {
            Ok(_) => return Ok(top),
            Err(problem) => problems.push(problem),
        }
    }
    let problem = problems.into_iter().next().unwrap_or_else(|| "it has no header".into());
    Err(if has_named_columns { problem } else { problem.after("this is not Parquet or JSON, and as CSV or TSV ") })
}

/// The first sound rows below the header, as far as the text has been read.
fn sample(text: &Text<'_>, Top { delimiter, header, width, length, .. }: &Top) -> Vec<Vec<String>> {
    let (mut rest, mut rows) = (&text.rest()[*length..], Vec::new());
    let mut splitter = Splitter::new(*delimiter, text.line_end());
    while rows.len() < ROWS_IN_A_SAMPLE && !rest.is_empty() {
        let Some(record) = splitter.record(rest, text.has_ended(), &(header.len()..=*width)) else { break };
        let cells = cells_of(&splitter);
        let cells = Vec::from_iter(cells.iter().map(AsRef::as_ref));
        if !is_filler(&cells, header) && fault(&record, &cells, header.len(), *width).is_none() {
            rows.push(cells[..header.len()].iter().map(|&cell| cell.to_owned()).collect());
        }
        rest = &rest[record.length..];
    }
    rows
}

/// Where a list with no header starts. Most of its rows have `width` cells, of which the first is one word.
fn first_of_list(rows: &[Candidate], width: usize) -> Option<usize> {
    let fits = |row: &Candidate| row.cells.len() == width && !row.cells[0].contains(char::is_whitespace);
    let first = rows.iter().position(fits)?;
    // A first row that lacks a cell is no title.
    let first = rows[..first].iter().position(|row| is_digits(&row.cells[0])).unwrap_or(first);
    (rows[first..].iter().filter(|row| fits(row)).count() * 2 > rows.len() - first).then_some(first)
}
