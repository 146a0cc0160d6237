//! Parquet.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use polars::prelude::*;
use polars_io::SerReader;
use polars_io::parquet::read::ParquetReader;

use super::Format;
use super::arrow::{Columns, ROWS_IN_A_CHUNK};
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::RowSink;
use crate::ingest::values::arrow::as_text;
use crate::support::error::{Place, Result};

pub const FORMAT: Format = Format::Binary { magic: b"PAR1", read };

fn read(file: File, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<String> {
    let path = log.path.clone();
    let open = || file.try_clone().map(ParquetReader::new);
    let (schema, metadata) = guarded(&path, || {
        let mut reader = open()?;
        Ok((reader.schema()?, reader.get_metadata()?.clone()))
    })?;
    let columns = Columns::begin(schema.iter_values(), sink, log)?;
    for start in (0..metadata.num_rows).step_by(ROWS_IN_A_CHUNK) {
        let texts: Vec<Vec<String>> = guarded(&path, || {
            let reader = open()?.with_projection(Some(columns.used.clone()));
            let mut reader = reader.with_slice(Some((start, ROWS_IN_A_CHUNK)));
            reader.set_metadata(metadata.clone());
            let chunk = reader.finish()?;
            polars_ensure!(chunk.height() > 0, ComputeError: "rows are missing");
            let of_column = |&column: &usize| as_text(chunk.column(&columns.header[column])?.as_materialized_series());
            columns.used.iter().map(of_column).collect()
        })?;
        columns.feed(&texts, start, sink, log)?;
    }
    Ok(format!("Parquet of {}", sink.end(log)?))
}

/// Polars panics on some damaged files.
pub fn guarded<T>(path: &Path, read: impl FnOnce() -> PolarsResult<T>) -> Result<T> {
    let cause = match catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => format!(" ({error})"),
        Err(_) => String::new(),
    };
    Err(Place::file(path).error(format!("the Parquet file is damaged or cut off{cause}; export it again")))
}
