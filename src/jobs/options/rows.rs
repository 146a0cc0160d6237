//! The options of every job that gives a table of accounts: where to, in which order, and how many.

use std::path::{Path, PathBuf};

use polars::prelude::*;

use crate::jobs::Observer;
use crate::jobs::outputs::{check_table_output, save_table};
use crate::output::Table;
use crate::support::error::{Error, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Rows {
    /// Write a .csv, .parquet or .jsonl file [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Rank by this column: numbers from the highest, text from A; nulls last [default: the first column]
    #[arg(long, value_name = "COLUMN")]
    pub sort: Option<String>,
    /// Turn the order of --sort round; nulls stay last
    #[arg(long, requires = "sort")]
    pub reverse: bool,
    /// Keep only the first N rows
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub top: Option<u32>,
}

impl Rows {
    /// Fails before any work if a table with these columns could not be written.
    pub fn check<'a, T: AsRef<str>>(&self, columns: &[T], inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
        self.check_sort(columns)?;
        check_table_output(self.output.as_deref(), inputs)
    }

    fn check_sort<T: AsRef<str>>(&self, columns: &[T]) -> Result<()> {
        let columns: Vec<&str> = columns.iter().map(AsRef::as_ref).collect();
        if let Some(name) = self.sort.as_deref().filter(|name| !columns.contains(name)) {
            return Err(Error::setting(
                "sort",
                name,
                format!("there is no such column; use one of {}", columns.join(", ")),
            ));
        }
        Ok(())
    }

    /// Sorts and cuts the table, and saves it if there is a file for it.
    pub fn finish(&self, table: Table, observer: &dyn Observer) -> Result<Table> {
        self.check_sort(&table.columns())?;
        let mut frame = table.0;
        if let Some(name) = &self.sort {
            let column = frame.column(name)?;
            if column.null_count() == column.len() {
                observer.warn(&[format!("`{name}` is null for every row, so this is no ranking")]);
            }
            let descending = column.dtype().is_primitive_numeric() != self.reverse;
            let options = SortMultipleOptions::new()
                .with_order_descending(descending)
                .with_nulls_last(true)
                .with_maintain_order(true);
            frame = frame.sort([name.as_str()], options)?;
        }
        let kept = self.top.map_or(frame.height(), |rows| rows as usize);
        let table = Table(frame.head(Some(kept)));
        save_table(&table, self.output.as_deref(), observer).map(|()| table)
    }
}
