//! Excel workbooks. Their values go through the same checks as a CSV file's.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::BufReader;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use super::Format;
use super::delimited::ROWS_SEARCHED;
use super::delimited_records::MOST_FIELDS;
use super::exports::node_xl;
use crate::ingest::bytes::compression::Budget;
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::{Head, ROWS_IN_A_SAMPLE, RowSink};
use crate::ingest::values::number::DecimalMark;
use crate::ingest::values::typed::Row;
use crate::support::display::{list, quoted};
use crate::support::error::{Error, Place, Position, Result};
use crate::support::remedy::Problem;

pub const FORMAT: Format = Format::Zipped { entry: "xl/workbook.xml", read };

/// The least that a cell takes in a sheet's XML.
const BYTES_IN_A_CELL: usize = 16;

/// Reads the first sheet that has the header wanted; of accounts, posts and labels, every such sheet.
fn read(file: File, budget: &Budget, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<String> {
    let path = log.path.clone();
    let damaged =
        |error: XlsxError| Place::file(&path).error(format!("the workbook is damaged ({error}); save it again"));
    let mut workbook = Xlsx::new(BufReader::new(file)).map_err(damaged)?;
    let (mut problem, mut held, mut columns) = (None, BTreeSet::new(), Vec::new());
    let (mut names, mut passed_over) = (workbook.sheet_names(), Vec::new());
    if sink.tables().is_some() && node_xl::SHEETS.iter().all(|sheet| names.iter().any(|name| name == sheet)) {
        names.retain(|name| node_xl::SHEETS.contains(&name.as_str()));
    }
    for name in &names {
        let mut cells = match workbook.worksheet_cells_reader(name) {
            // A sheet that holds only a chart has no cells.
            Err(XlsxError::NotAWorksheet(_)) => continue,
            cells => cells.map_err(damaged)?,
        };
        log.sheet.clone_from(name);
        let mut sheet = Sheet { is_alone: names.len() == 1, ..Sheet::default() };
        let (mut number, mut row) = (0, Vec::new());
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let (at, column) = cell.get_position();
            if at != number {
                sheet.take(std::mem::take(&mut row), number, sink, log)?;
                number = at;
            }
            let (column, text) = ((column as usize).min(MOST_FIELDS), as_text(cell.get_value()));
            // Many cells may share one long text, and many sheets one part.
            budget.spend((text.len() + BYTES_IN_A_CELL) as u64).map_err(Error::io("read", &path))?;
            if !text.is_empty() && sheet.width.is_none_or(|width| column < width) {
                row.resize(row.len().max(column + 1), String::new());
                row[column] = text;
            }
        }
        sheet.take(row, number, sink, log)?;
        sheet.begin(sink, log)?;
        if sheet.width.is_some() {
            held.insert(sink.end(log)?);
            columns.append(&mut log.columns);
            if sink.tables().is_none() {
                break;
            }
        } else if !sheet.top.is_empty() && sink.tables().is_some() {
            passed_over.push((name, sheet.problem.clone()));
        }
        problem = problem.or(sheet.problem);
    }
    if held.is_empty() {
        let problem = problem.unwrap_or_else(|| "no sheet of the workbook has a known header".into());
        return Err(Error::unrecognised(&path, problem));
    }
    match &passed_over[..] {
        [] => {}
        [(name, None)] => log.warn(format!("passed over the sheet {}, which has no known header", quoted(name))),
        [(name, Some(problem))] => {
            log.warn(problem.clone().after(&format!("passed over the sheet {}: ", quoted(name))))
        }
        _ => {
            let names = list(passed_over.iter().map(|(name, _)| quoted(name)));
            log.warn(format!("passed over the sheets {names}, in which no accounts or posts were found"));
        }
    }
    log.columns = columns;
    Ok(format!("xlsx of {}", list(held)))
}

#[derive(Default)]
struct Sheet {
    is_alone: bool,
    /// The header's, once it is found.
    width: Option<usize>,
    /// Whether the header has been looked for.
    is_searched: bool,
    /// The first rows, each with its number. They wait until it has.
    top: Vec<(Vec<String>, u32)>,
    /// What the first row that looked like a header lacked.
    problem: Option<Problem>,
}

/// Only a text cell can be in doubt, as `as_text` writes a fraction with an exponent.
const DECIMAL_MARK: DecimalMark = DecimalMark::Likely('.');

impl Sheet {
    fn take(&mut self, mut row: Vec<String>, number: u32, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<()> {
        if row.is_empty() {
            return Ok(());
        }
        if let Some(width) = self.width {
            row.resize(width, String::new());
            let cells: Vec<&str> = row.iter().map(String::as_str).collect();
            return sink.row(Row::of(&cells), Position::Row(u64::from(number) + 1), log);
        }
        if !self.is_searched {
            self.top.push((row, number));
        }
        if self.top.len() == ROWS_IN_A_SAMPLE { self.begin(sink, log) } else { Ok(()) }
    }

    fn rows_from(&self, first: usize, width: usize) -> Vec<Vec<String>> {
        let cells = |(row, _): &(Vec<String>, u32)| {
            Vec::from_iter((0..width).map(|column| row.get(column).cloned().unwrap_or_default()))
        };
        self.top[first..].iter().map(cells).collect()
    }

    /// Finds the header among the rows that wait, and feeds those below it to the sink.
    fn begin(&mut self, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<()> {
        if std::mem::replace(&mut self.is_searched, true) {
            return Ok(());
        }
        let searched = &self.top[..self.top.len().min(ROWS_SEARCHED)];
        let named = searched.iter().enumerate().filter(|(_, (row, _))| sink.names_a_column(row));
        let mut headers = Vec::from_iter(named.map(|(place, (row, _))| (row.clone(), place + 1)));
        // A workbook's only sheet may be a bare list, such as one of ids and labels.
        let assumed = Vec::from_iter(sink.assumed_header().iter().map(ToString::to_string));
        let fits = |(row, _): &(Vec<String>, u32)| row.len() <= assumed.len() && !row[0].trim().contains(' ');
        if self.is_alone && searched.iter().all(fits) && searched.iter().any(|(row, _)| row.len() == assumed.len()) {
            headers.push((assumed, 0));
        }
        // If nothing else fits, the first row at least gives a message that says what is missing.
        headers
            .extend(searched.first().filter(|_| headers.is_empty() && self.is_alone).map(|(row, _)| (row.clone(), 1)));

        if let Some((names, _)) = searched.first().filter(|_| headers.is_empty()) {
            sink.pass_over(&Head { names, rows: &self.rows_from(1, names.len()), decimal_mark: DECIMAL_MARK }, log);
        }
        for (names, first) in headers {
            let rows = self.rows_from(first, names.len());
            match sink.begin(&Head { names: &names, rows: &rows, decimal_mark: DECIMAL_MARK }, log) {
                Ok(_) => {
                    self.width = Some(names.len());
                    let mut rows = std::mem::take(&mut self.top).into_iter().skip(first);
                    return rows.try_for_each(|(row, number)| self.take(row, number, sink, log));
                }
                Err(problem) => self.problem = self.problem.take().or(Some(problem)),
            }
        }
        Ok(())
    }
}

fn as_text(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::Int(number) => number.to_string(),
        // Excel keeps 15 digits, so a longer number is written so that it is refused as an id.
        DataRef::Float(number) if *number >= 1e15 => format!("{number:.14e}"),
        DataRef::Float(number) if number.fract() != 0.0 => format!("{number:e}"),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        }
    }
}
