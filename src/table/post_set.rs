//! The copies of posts, from when they are read until they are merged.

use polars::prelude::*;

use super::Storage;
use super::columns::{concatenated, is_null};
use super::forecast::Forecast;
use crate::support::error::Result;
use crate::support::progress::ShareRead;
use crate::support::spill;

/// Gathers the tables that [`table_of_copies`](super::table_of_copies) makes.
#[derive(Default)]
pub struct PostSet {
    on_disk: Vec<DataFrame>,
    in_memory: Vec<DataFrame>,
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
        self.in_memory.push(copies);
        // A process may map only so many files, so each must be large.
        if belong_on_disk && self.bytes_in_memory > spill::most_in_memory() / 8 { self.spill() } else { Ok(()) }
    }

    fn spill(&mut self) -> Result<()> {
        self.bytes_in_memory = 0;
        let copies = concatenated(std::mem::take(&mut self.in_memory))?;
        self.on_disk.push(Storage::Disk.map(copies, Ok)?);
        Ok(())
    }

    /// All copies as one table, and where it is kept. At least one table has been added.
    pub fn into_table(mut self) -> Result<(DataFrame, Storage)> {
        if self.on_disk.is_empty() {
            return Ok((Storage::Memory.map(concatenated(self.in_memory)?, Ok)?, Storage::Memory));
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
