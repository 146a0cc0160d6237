//! Arrow tables that the calling program holds. Each has a name, by which any reader takes it as it would a file.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polars::prelude::*;
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::arrow::{Columns, ROWS_IN_A_CHUNK};
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::RowSink;
use crate::ingest::values::arrow::as_text;
use crate::support::error::Result;
use crate::support::progress::Progress;

pub struct HeldTable {
    pub fields: Vec<ArrowField>,
    /// Each has an array for each field.
    pub batches: Vec<Vec<ArrayRef>>,
}

pub type HeldTables = BTreeMap<PathBuf, Arc<HeldTable>>;

thread_local! {
    static HELD: RefCell<HeldTables> = RefCell::default();
}

/// From now on, what this thread reads by these names are these tables.
#[cfg(feature = "python")]
pub fn hold(tables: HeldTables) {
    HELD.set(tables);
}

pub fn named(path: &Path) -> Option<Arc<HeldTable>> {
    HELD.with_borrow(|tables| tables.get(path).cloned())
}

impl HeldTable {
    /// Progress is in bytes, and a cell counts as about this many.
    const CELL: u64 = 8;

    pub fn bytes(&self) -> u64 {
        self.batches.iter().flatten().map(|array| array.len() as u64 * Self::CELL).sum()
    }

    /// Reads the table, and says what it held. The cells that are read go into `digest`.
    pub fn read(
        &self,
        sink: &mut dyn RowSink,
        log: &mut FileLog,
        digest: &mut Sha256,
        progress: &dyn Progress,
    ) -> Result<String> {
        let (columns, mut rows_read) = (Columns::begin(self.fields.iter(), sink, log)?, 0);
        digest.update(format!("{:?}", columns.header));
        for batch in &self.batches {
            let height = batch.first().map_or(0, |array| array.len());
            for start in (0..height).step_by(ROWS_IN_A_CHUNK) {
                let rows = ROWS_IN_A_CHUNK.min(height - start);
                let of_column = |&column: &usize| {
                    let texts = as_text(&Series::from_arrow("".into(), batch[column].sliced(start, rows))?)?;
                    let cells =
                        texts.iter().fold(Sha256::new(), |sum, text| sum.chain_update(text).chain_update([0xff]));
                    Ok((texts, cells.finalize()))
                };
                let (texts, sums): (Vec<_>, Vec<_>) =
                    columns.used.par_iter().map(of_column).collect::<PolarsResult<Vec<_>>>()?.into_iter().unzip();
                sums.iter().for_each(|sum| digest.update(sum));
                columns.feed(&texts, rows_read, sink, log)?;
                rows_read += rows;
                progress.advance((rows * batch.len()) as u64 * Self::CELL);
            }
        }
        Ok(format!("table of {}", sink.end(log)?))
    }
}
