//! Tables with typed columns. Their values go through the same checks as a CSV file's.

use polars::prelude::*;
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use crate::ingest::bytes::input::{ArrowBatches, BYTES_IN_A_CELL};
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::RowSink;
use crate::ingest::values::arrow::{as_text, is_plain};
use crate::ingest::values::number::DecimalMark;
use crate::support::error::{Error, Place, Position, Result};
use crate::support::progress::Progress;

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

/// Reads a table that is in memory, and says what it held. The cells that are read go into `digest`.
pub fn read_table(
    table: &ArrowBatches,
    sink: &mut dyn RowSink,
    log: &mut FileLog,
    digest: &mut Sha256,
    progress: &dyn Progress,
) -> Result<String> {
    let (columns, mut rows_read) = (Columns::begin(table.fields.iter(), sink, log)?, 0);
    digest.update(format!("{:?}", columns.header));
    for batch in &table.batches {
        let height = batch.first().map_or(0, |array| array.len());
        for start in (0..height).step_by(ROWS_IN_A_CHUNK) {
            let rows = ROWS_IN_A_CHUNK.min(height - start);
            let of_column = |&column: &usize| {
                let texts = as_text(&Series::from_arrow("".into(), batch[column].sliced(start, rows))?)?;
                let cells = texts.iter().fold(Sha256::new(), |sum, text| sum.chain_update(text).chain_update([0xff]));
                Ok((texts, cells.finalize()))
            };
            let (texts, sums): (Vec<_>, Vec<_>) =
                columns.used.par_iter().map(of_column).collect::<PolarsResult<Vec<_>>>()?.into_iter().unzip();
            sums.iter().for_each(|sum| digest.update(sum));
            columns.feed(&texts, rows_read, sink, log)?;
            rows_read += rows;
            progress.advance((rows * batch.len()) as u64 * BYTES_IN_A_CELL);
        }
    }
    Ok(format!("table of {}", sink.end(log)?))
}
