//! Tables with typed columns. Their values go through the same checks as a CSV file's.

use polars::prelude::*;

use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::RowSink;
use crate::ingest::values::arrow::is_plain;
use crate::ingest::values::number::DecimalMark;
use crate::support::error::{Error, Place, Position, Result};

pub const ROWS_IN_A_CHUNK: usize = 1 << 17;

pub struct Columns {
    pub header: Vec<String>,
    /// Those that the contents read, rising.
    pub used: Vec<usize>,
}

impl Columns {
    pub fn begin<'a>(
        fields: impl Iterator<Item = &'a ArrowField>,
        sink: &mut dyn RowSink,
        log: &mut FileLog,
    ) -> Result<Self> {
        let fields = Vec::from_iter(fields);
        let header: Vec<String> = fields.iter().map(|field| field.name.to_string()).collect();
        let begun = sink.begin(&header, DecimalMark::Known('.'), log);
        let mut used = begun.map_err(|problem| Error::unrecognised(&log.path, problem))?;
        used.sort_unstable();
        used.dedup();
        if let Some(field) = used.iter().map(|&column| fields[column]).find(|field| !is_plain(&field.dtype)) {
            let problem = "this type cannot be read; store the column as text, integers, floats, booleans or times";
            return Err(Place::file(&log.path).column(&field.name).error(problem));
        }
        Ok(Self { header, used })
    }

    /// `texts` holds the used columns of the rows that follow the first `start`.
    pub fn feed(&self, texts: &[Vec<String>], start: usize, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<()> {
        let mut cells = vec![""; self.header.len()];
        for row in 0..texts.first().map_or(0, Vec::len) {
            for (&column, values) in self.used.iter().zip(texts) {
                cells[column] = &values[row];
            }
            sink.row(&cells, Position::Row((start + row + 1) as u64), log)?;
        }
        Ok(())
    }
}
