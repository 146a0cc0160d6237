//! A result table, and its three file formats.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use polars::prelude::*;
use polars_io::parquet::write::ParquetWriter;
use rayon::prelude::*;

use super::write_atomically;
use crate::support::display::printable;
use crate::support::error::{Error, Result};
use crate::table::numbers;

const ROWS_IN_A_PART: usize = 512;
const PARTS_AT_ONCE: usize = 32;

type Rows<'r, 'a> = &'r mut dyn Iterator<Item = Vec<AnyValue<'a>>>;

/// A table of results.
#[derive(Debug, Clone)]
pub struct Table(pub(crate) DataFrame);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Csv,
    Parquet,
    JsonLines,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            Some("csv") => Ok(Self::Csv),
            Some("parquet") => Ok(Self::Parquet),
            Some("jsonl" | "ndjson" | "json") => Ok(Self::JsonLines),
            _ => Err(Error::setting("output", path.display(), "the name must end in .csv, .parquet or .jsonl")),
        }
    }
}

impl Table {
    pub(crate) fn empty() -> Self {
        Self(DataFrame::empty())
    }

    /// The names of the columns.
    pub fn columns(&self) -> Vec<&str> {
        self.0.columns().iter().map(|column| column.name().as_str()).collect()
    }

    /// A column of numbers, if there is one of that name.
    pub fn numbers(&self, column: &str) -> Option<Vec<Option<f64>>> {
        self.0.column(column).ok().filter(|column| column.dtype().is_primitive_numeric())?;
        numbers(&self.0, column).ok()
    }

    /// A column of texts, if there is one of that name.
    pub fn texts(&self, column: &str) -> Option<Vec<Option<&str>>> {
        Some(self.0.column(column).ok()?.str().ok()?.iter().collect())
    }

    /// Writes the table, whole or not at all, as CSV, Parquet or JSON Lines by the name's extension.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let format = Format::of(path.as_ref())?;
        write_atomically(path.as_ref(), |file| match format {
            Format::Csv => self.write_csv(file, false),
            Format::Parquet => self.write_parquet(file),
            Format::JsonLines => self.write_json_lines(file),
        })
    }

    pub(crate) fn write_parquet(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut out = KeepsFailure { out, failure: None };
        let outcome = ParquetWriter::new(&mut out).finish(&mut self.0.clone());
        outcome.map(drop).map_err(|error| out.failure.unwrap_or_else(|| io::Error::other(error)))
    }

    /// `write` gives the bytes of some rows. Printing numbers is slow, so several such parts are made at once.
    fn write_rows(
        &self,
        out: &mut dyn Write,
        write: impl Fn(Rows<'_, '_>) -> io::Result<Vec<u8>> + Sync,
    ) -> io::Result<()> {
        let part = |&first: &usize| {
            let rows = self.0.slice(first as i64, ROWS_IN_A_PART);
            let columns = Vec::from_iter(rows.columns().iter().map(|column| column.as_materialized_series().rechunk()));
            let mut columns = Vec::from_iter(columns.iter().map(Series::iter));
            write(&mut (0..rows.height()).map(|_| columns.iter_mut().filter_map(Iterator::next).collect()))
        };
        for firsts in Vec::from_iter((0..self.0.height()).step_by(ROWS_IN_A_PART)).chunks(PARTS_AT_ONCE) {
            firsts.par_iter().map(part).collect::<Vec<_>>().into_iter().try_for_each(|bytes| out.write_all(&bytes?))?;
        }
        out.flush()
    }

    pub(crate) fn write_csv(&self, out: &mut dyn Write, is_terminal: bool) -> io::Result<()> {
        let safe = |text: &str| if is_terminal { printable(&inert(text)) } else { inert(text).into_owned() };
        let cell = |value: AnyValue<'_>| value.get_str().map_or_else(|| plain(&value).unwrap_or_default(), safe);
        let as_csv = |rows: Rows<'_, '_>| {
            let mut csv = csv::Writer::from_writer(Vec::new());
            for row in rows {
                csv.write_record(row.into_iter().map(cell))?;
            }
            csv.into_inner().map_err(|error| error.into_error())
        };
        let header = self.columns().into_iter().map(AnyValue::String).collect();
        out.write_all(&as_csv(&mut std::iter::once(header))?)?;
        self.write_rows(out, as_csv)
    }

    fn write_json_lines(&self, out: &mut dyn Write) -> io::Result<()> {
        let quoted = |text: &str| serde_json::Value::from(text).to_string();
        let keys = Vec::from_iter(self.columns().into_iter().map(quoted));
        let value =
            |value: &AnyValue<'_>| value.get_str().map(quoted).or_else(|| plain(value)).unwrap_or("null".to_owned());
        let line = |row: Vec<AnyValue<'_>>| {
            let pairs = Vec::from_iter(keys.iter().zip(&row).map(|(key, cell)| format!("{key}:{}", value(cell))));
            format!("{{{}}}\n", pairs.join(","))
        };
        self.write_rows(out, |rows| Ok(String::from_iter(rows.map(line)).into_bytes()))
    }
}

/// Polars reports a full disk as a file that is out of specification.
struct KeepsFailure<'a> {
    out: &'a mut dyn Write,
    failure: Option<io::Error>,
}

impl Write for KeepsFailure<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).map_err(|error| self.failure.insert(error).kind().into())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush().map_err(|error| self.failure.insert(error).kind().into())
    }
}

/// A number with all the digits that it takes to read it back, and no others.
fn plain(value: &AnyValue<'_>) -> Option<String> {
    match value {
        AnyValue::Boolean(flag) => Some(flag.to_string()),
        AnyValue::Float64(tiny) if *tiny != 0.0 && tiny.abs() < 1e-6 => Some(format!("{tiny:e}")),
        other => other.extract::<f64>().map(|number| number.to_string()),
    }
}

/// An apostrophe keeps a spreadsheet from running a user's text as a formula.
fn inert(text: &str) -> Cow<'_, str> {
    let is_number = text.strip_prefix('-').is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula && !is_number { Cow::Owned(format!("'{text}")) } else { Cow::Borrowed(text) }
}
