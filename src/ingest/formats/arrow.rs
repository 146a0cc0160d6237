//! Tables with typed columns. Counts, features, flags and times are handed over as numbers, and the rest as text.

use std::ops::Range;

use polars_arrow::array::Array;
use polars_arrow::datatypes::Field;
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use crate::ingest::bytes::input::{ArrowBatches, BYTES_IN_A_CELL};
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::{BYTES_IN_A_SAMPLE, Head, ROWS_IN_A_SAMPLE, RowSink};
use crate::ingest::values::arrow::{LONGEST_CELL, Writer, leaf_writer, leaves};
use crate::ingest::values::number::DecimalMark;
use crate::ingest::values::typed::{Getter, Numbers, Numeric, Row, getter};
use crate::support::error::{Error, Place, Position, Result};
use crate::support::progress::Progress;

const ROWS_IN_A_CHUNK: usize = 1 << 14;
/// A column's chunk ends early once it is this long.
const BYTES_IN_A_CHUNK: usize = 8 << 20;

/// An array for each field. Those that are not read may be missing.
pub type Arrays<'a> = [Option<&'a dyn Array>];

pub struct Columns {
    pub header: Vec<String>,
    /// For each column, its field and its place within that.
    sources: Vec<(usize, Vec<usize>)>,
    /// The columns that the sink reads, rising.
    used: Vec<usize>,
    /// The columns that the sink takes as numbers.
    numeric: Vec<(usize, Numeric)>,
    rows_read: usize,
}

/// The cells of one column in some rows.
struct Cells {
    text: String,
    ends: Vec<usize>,
    numbers: Vec<Option<Numbers>>,
}

impl Cells {
    fn of(write: &Writer<'_>, get: Option<&Getter<'_>>, rows: Range<usize>, most_bytes: usize) -> Self {
        let (mut text, mut ends, mut numbers) = (String::new(), vec![0], Vec::new());
        let mut bytes_of_numbers = 0;
        for row in rows {
            let cell = get.and_then(|get| get(row));
            bytes_of_numbers += cell.as_ref().map_or(0, |numbers| size_of::<Option<f64>>() * numbers.items().count());
            numbers.push(cell);
            if numbers.last() == Some(&None) {
                write(row, &mut text);
            }
            ends.push(text.len());
            if text.len() + bytes_of_numbers > most_bytes {
                break;
            }
        }
        Self { text, ends, numbers }
    }

    fn get(&self, row: usize) -> Option<&str> {
        Some(&self.text[*self.ends.get(row)?..*self.ends.get(row + 1)?])
    }
}

impl Columns {
    /// Shows the sink the header, and the first rows of `first`.
    pub fn begin(fields: &[Field], first: &Arrays<'_>, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<Self> {
        let of_field = |(place, field)| leaves(field).into_iter().map(move |(name, path)| (name, (place, path)));
        let (header, sources) = fields.iter().enumerate().flat_map(of_field).unzip();
        let mut columns = Self { header, sources, used: Vec::new(), numeric: Vec::new(), rows_read: 0 };
        let height = first.iter().flatten().map(|array| array.len()).min().unwrap_or(0).min(ROWS_IN_A_SAMPLE);
        let cells = |column| Some(Cells::of(&columns.writer(column, first)?, None, 0..height, BYTES_IN_A_SAMPLE));
        let cells = Vec::from_iter((0..columns.header.len()).map(cells));
        let row = |row| {
            cells
                .iter()
                .map(|cells| cells.as_ref().map_or(Some(""), |cells| cells.get(row)).map(str::to_owned))
                .collect()
        };
        let rows: Vec<Vec<String>> = (0..height).map_while(row).collect();
        let begun =
            sink.begin(&Head { names: &columns.header, rows: &rows, decimal_mark: DecimalMark::Known('.') }, log);
        columns.used = begun.map_err(|problem| Error::unrecognised(&log.path, problem))?;
        columns.used.sort_unstable();
        columns.used.dedup();
        columns.numeric = sink.numeric_columns();
        Ok(columns)
    }

    fn writer<'a>(&self, column: usize, arrays: &Arrays<'a>) -> Option<Writer<'a>> {
        let (field, path) = &self.sources[column];
        leaf_writer((*arrays.get(*field)?)?, path)
    }

    fn getter<'a>(&self, column: usize, arrays: &Arrays<'a>) -> Option<Getter<'a>> {
        let ((field, path), (_, wanted)) =
            (&self.sources[column], self.numeric.iter().find(|(numeric, _)| *numeric == column)?);
        getter((*arrays.get(*field)?)?, path, *wanted)
    }

    pub fn uses_field(&self, field: usize) -> bool {
        self.used.iter().any(|&column| self.sources[column].0 == field)
    }

    /// Feeds the next `height` rows to the sink. `on_cell` sees each used cell first.
    pub fn feed(
        &mut self,
        (arrays, height): (&Arrays<'_>, usize),
        sink: &mut dyn RowSink,
        log: &mut FileLog,
        mut on_cell: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let problem = "this type cannot be read; store the column as text, numbers, booleans or times";
        let unread = |column: usize| Place::file(&log.path).column(&self.header[column]).error(problem);
        let writers = self.used.iter().map(|&column| {
            Ok((self.writer(column, arrays).ok_or_else(|| unread(column))?, self.getter(column, arrays)))
        });
        let (writers, mut start) = (writers.collect::<Result<Vec<_>>>()?, 0);
        while start < height {
            let rows = start..height.min(start + ROWS_IN_A_CHUNK);
            let chunk: Vec<Cells> = writers
                .par_iter()
                .map(|(write, get)| Cells::of(write, get.as_ref(), rows.clone(), BYTES_IN_A_CHUNK))
                .collect();
            let (rows, mut cells) = (
                chunk.iter().map(|cells| cells.ends.len() - 1).min().unwrap_or(rows.len()),
                vec![""; self.header.len()],
            );
            let mut numbers = vec![None; self.header.len()];
            for row in 0..rows {
                self.rows_read += 1;
                let position = Position::Row(self.rows_read as u64);
                for (&column, of_column) in self.used.iter().zip(&chunk) {
                    (cells[column], numbers[column]) =
                        (of_column.get(row).unwrap_or_default(), of_column.numbers[row].clone());
                    match &numbers[column] {
                        Some(numbers) => {
                            numbers.items().try_for_each(|item| on_cell(&item.unwrap_or(f64::NAN).to_le_bytes()))?
                        }
                        None => on_cell(cells[column].as_bytes())?,
                    }
                    if cells[column].len() > LONGEST_CELL {
                        let problem =
                            format!("this cell is longer than {} MiB, which is the limit", LONGEST_CELL >> 20);
                        return Err(log.cell(position, &self.header[column]).error(problem));
                    }
                }
                let write = |column: usize| {
                    let mut text = String::new();
                    self.used
                        .binary_search(&column)
                        .into_iter()
                        .for_each(|used| writers[used].0(start + row, &mut text));
                    text
                };
                sink.row(Row { cells: &cells, numbers: &numbers, write: &write }, position, log)?;
            }
            start += rows;
        }
        Ok(())
    }
}

/// Reads a table that is in memory, and says what it held. The cells that are read go into `digest`.
pub fn read_table(
    table: &ArrowBatches,
    sink: &mut dyn RowSink,
    log: &mut FileLog,
    digest: &mut Sha256,
    progress: &dyn Progress,
) -> Result<String> {
    let batches = table.batches.iter().map(|batch| Vec::from_iter(batch.iter().map(|array| Some(&**array))));
    let batches =
        Vec::from_iter(batches.map(|arrays| (arrays.iter().flatten().next().map_or(0, |array| array.len()), arrays)));
    // A table that was put together from pieces may start with a short one.
    let first = batches.iter().rev().max_by_key(|(height, _)| (*height).min(ROWS_IN_A_SAMPLE));
    let mut columns = Columns::begin(&table.fields, first.map_or(&[], |(_, arrays)| arrays), sink, log)?;
    digest.update(format!("{:?}", columns.header));
    for (height, arrays) in &batches {
        columns.feed((arrays, *height), sink, log, |cell| {
            digest.update(cell);
            digest.update([0xff]);
            Ok(())
        })?;
        progress.advance((height * arrays.len()) as u64 * BYTES_IN_A_CELL);
    }
    Ok(format!("table of {}", sink.end(log)?))
}
