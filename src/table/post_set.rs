//! The copies of posts, from when they are read until they are merged.

use polars::prelude::*;

use super::Storage;
use super::columns::{concatenated, is_null};
use super::forecast::Forecast;
use crate::support::error::Result;
use crate::support::progress::ShareRead;
use crate::support::spill;

/// Small tables are joined once they have this many rows. The allocator could not give their memory back one by one.
const ROWS_IN_A_TABLE: usize = 1 << 16;

/// Gathers the tables that [`table_of_copies`](super::table_of_copies) makes.
#[derive(Default)]
pub struct PostSet {
    on_disk: Vec<DataFrame>,
    in_memory: Vec<DataFrame>,
    /// The latest tables, which are small.
    waiting: Vec<DataFrame>,
    rows_waiting: usize,
    bytes_in_memory: u64,
    forecast: Forecast,
}

impl PostSet {
    /// The part of the `input` that has been read shows early whether all its posts will fit.
    pub fn expecting(input: ShareRead) -> Self {
        Self { forecast: Forecast::new(input), ..Self::default() }
    }

    pub fn add(&mut self, copies: DataFrame) -> Result<()> {
        let bytes = bytes_of(&copies);
        let belong_on_disk = self.forecast.add(copies.height(), bytes)?;
        self.bytes_in_memory += bytes;
        self.rows_waiting += copies.height();
        self.waiting.push(copies);
        if self.rows_waiting >= ROWS_IN_A_TABLE {
            self.join_waiting()?;
        }
        // A process may map only so many files, so each must be large.
        if belong_on_disk && self.bytes_in_memory > spill::most_in_memory() / 8 { self.spill() } else { Ok(()) }
    }

    fn join_waiting(&mut self) -> Result<()> {
        if !self.waiting.is_empty() {
            let joined = concatenated(std::mem::take(&mut self.waiting))?;
            self.in_memory
                .push(DataFrame::new(joined.height(), joined.columns().iter().map(Column::rechunk).collect())?);
        }
        self.rows_waiting = 0;
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        self.join_waiting()?;
        self.bytes_in_memory = 0;
        let copies = concatenated(std::mem::take(&mut self.in_memory))?;
        self.on_disk.push(Storage::Disk.map(copies, Ok)?);
        Ok(())
    }

    /// All copies as one table, and where it is kept. At least one table has been added.
    pub fn into_table(mut self) -> Result<(DataFrame, Storage)> {
        self.join_waiting()?;
        if self.on_disk.is_empty() {
            return Ok((concatenated(self.in_memory)?, Storage::Memory));
        }
        if !self.in_memory.is_empty() {
            self.spill()?;
        }
        Ok((concatenated(self.on_disk)?, Storage::Disk))
    }
}

/// About what a table takes in memory. Polars' estimate leaves out the 16 bytes that point to each text.
pub fn bytes_of(table: &DataFrame) -> u64 {
    let of_column = |column: &Column| {
        let views = if column.dtype().is_string() { 16 * column.len() } else { 0 };
        column.as_materialized_series().estimated_size() + views
    };
    table.columns().iter().filter(|column| !is_null(column)).map(of_column).sum::<usize>() as u64
}
