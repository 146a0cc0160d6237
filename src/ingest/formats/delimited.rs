//! CSV and TSV.

use std::borrow::Cow;

use super::delimited_records::{Dialect, InnerQuotes, MOST_FIELDS, Record};
use crate::ingest::bytes::text::Text;
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::{Head, ROWS_IN_A_SAMPLE, RowSink};
use crate::ingest::values::cell::is_digits;
use crate::ingest::values::number::DecimalMark;
use crate::support::display::{count, thousands};
use crate::support::error::{Error, Position, Result};

const DELIMITERS: [u8; 4] = [b',', b'\t', b';', b'|'];
/// The header is looked for this far down, below titles and empty rows.
pub const ROWS_SEARCHED: usize = 20;

/// Reads the table, and says what it held.
pub fn read(text: &mut Text<'_>, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<String> {
    let Top { dialect, header, width, length, titles } =
        begin(text, sink, log).map_err(|problem| Error::unrecognised(&log.path, problem))?;
    if titles > 0 {
        log.warn(&format!("ignored {} above the table", count(titles, "line")));
    }
    text.consume(length);
    let mut odd_quotes = None;
    while !(text.has_ended() && text.rest().is_empty()) {
        let (length, lines) = read_plain_rows(text, (dialect, &header), sink, log)?;
        text.consume_lines(length, lines);
        if text.has_ended() && text.rest().is_empty() {
            break;
        }
        let empty_lines = text.rest().iter().take_while(|byte| matches!(byte, b'\n' | b'\r')).count();
        if empty_lines > 0 {
            text.consume(empty_lines);
        }
        let Some(record) = dialect.row(text.rest(), text.has_ended(), header.len()..=width) else {
            text.grow()?;
            continue;
        };
        if record.fields.len() > MOST_FIELDS {
            return Err(
                text.error(&format!("this line has more than {} fields, which is the limit", thousands(MOST_FIELDS)))
            );
        }
        // The last row of a file that was cut off may look whole and be wrong.
        if text.is_cut_off() && (!record.has_line_end || record.has_open_quote && record.length == text.rest().len()) {
            break;
        }
        let cells: Vec<Cow<'_, str>> = record.fields.iter().map(|field| text.decode(field)).collect();
        let cells: Vec<&str> = cells.iter().map(AsRef::as_ref).collect();
        if !is_filler(&cells, &header) {
            match fault(&record, &cells, header.len(), width) {
                Some(fault) => log.skip(text.position(), &fault)?,
                None => sink.row(&cells, text.position(), log)?,
            }
        }
        odd_quotes = odd_quotes
            .or((record.inner_quotes != InnerQuotes::Doubled).then(|| (record.inner_quotes, text.position())));
        let length = record.length;
        text.consume(length);
    }
    if let Some((inner_quotes, position)) = odd_quotes {
        let written = if inner_quotes == InnerQuotes::Bare { "a lone `\"`" } else { "`\\\"`" };
        log.warn(&format!("read {written} as a quote within a quoted field (first on {position})"));
    }
    Ok(format!("{} of {}", if dialect.delimiter == b'\t' { "TSV" } else { "CSV" }, sink.end(log)?))
}

/// The quick way: hands over rows as long as they have nothing odd in them. Gives their bytes and their lines.
fn read_plain_rows(
    text: &Text<'_>,
    (dialect, header): (Dialect, &[String]),
    sink: &mut dyn RowSink,
    log: &mut FileLog,
) -> Result<(usize, u64)> {
    let (mut length, mut lines, mut cells) = (0, 0, Vec::with_capacity(header.len()));
    while let Some(row) = dialect.plain_row(&text.rest()[length..], header.len(), &mut cells) {
        if !is_filler(&cells, header) {
            sink.row(&cells, Position::Line(text.line() + lines), log)?;
        }
        (length, lines) = (length + row, lines + 1);
    }
    Ok((length, lines))
}

/// An empty row, or the header again where two files were joined.
fn is_filler(cells: &[&str], header: &[String]) -> bool {
    // A row nearly always starts with an id.
    let starts_with_digit = |cell: &str| cell.as_bytes().first().is_some_and(u8::is_ascii_digit);
    if starts_with_digit(cells[0]) && !header.first().is_some_and(|name| starts_with_digit(name)) {
        return false;
    }
    filled_length(cells) == 0
        || cells.iter().map(|cell| cell.trim().trim_start_matches('\u{feff}')).take(header.len()).eq(header)
}

fn fault(record: &Record<'_>, cells: &[&str], columns: usize, width: usize) -> Option<String> {
    if record.has_open_quote {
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
    dialect: Dialect,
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
    dialect: Dialect,
    cells: Vec<String>,
    width: usize,
    start: usize,
    end: usize,
}

fn top_rows(text: &Text<'_>) -> Vec<Candidate> {
    let mut rows = Vec::new();
    let mut start = 0;
    while rows.len() < ROWS_SEARCHED && start < text.rest().len() {
        let cut = |&delimiter: &u8| {
            let dialect = Dialect { delimiter, line_end: text.line_end() };
            let record = dialect.record(&text.rest()[start..], text.has_ended())?;
            let cells = record.fields.iter().map(|field| text.decode(field).trim().to_owned()).collect();
            Some(Candidate { dialect, cells, width: record.fields.len(), start, end: start + record.length })
        };
        let Some(mut row) = DELIMITERS.iter().rev().filter_map(cut).max_by_key(|row| row.cells.len()) else { break };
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
fn begin(text: &Text<'_>, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<Top, String> {
    let rows = top_rows(text);
    // Below the very top, a row that starts with a number is no header, nor is a lone cell among wider rows.
    let is_one_column = first_of_list(&rows, 1).is_some();
    let is_data = |row: &Candidate| (row.cells.len() < 2 && !is_one_column) || row.cells[0].parse::<f64>().is_ok();
    let is_header =
        |(titles, row): &(usize, &Candidate)| sink.names_a_column(&row.cells) && (*titles == 0 || !is_data(row));
    let top = |(titles, row): (usize, &Candidate)| Top {
        dialect: row.dialect,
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
            dialect: rows[titles].dialect,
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
        let decimal_mark = DecimalMark::Likely(if top.dialect.delimiter == b';' { ',' } else { '.' });
        match sink.begin(&Head { names: &top.header, rows: &sample(text, &top), decimal_mark }, log) {
            Ok(_) => return Ok(top),
            Err(problem) => problems.push(problem),
        }
    }
    let problem = problems.into_iter().next().unwrap_or_else(|| "it has no header".to_owned());
    Err(if has_named_columns { problem } else { format!("this is not Parquet or JSON, and as CSV or TSV {problem}") })
}

/// The first sound rows below the header, as far as the text has been read.
fn sample(text: &Text<'_>, Top { dialect, header, width, length, .. }: &Top) -> Vec<Vec<String>> {
    let (mut rest, mut rows) = (&text.rest()[*length..], Vec::new());
    while rows.len() < ROWS_IN_A_SAMPLE && !rest.is_empty() {
        let Some(record) = dialect.row(rest, text.has_ended(), header.len()..=*width) else { break };
        let cells = Vec::from_iter(record.fields.iter().map(|field| Text::decoded(field)));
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
