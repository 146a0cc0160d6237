//! The top of a table, for a person who is to say what its columns hold. It is there even if they are not understood.

use serde::Serialize;

use super::Input;
use super::formats::read_file;
use super::records::log::FileLog;
use super::records::sink::{Head, RowSink};
use crate::support::display::shortened;
use crate::support::error::{Position, Result};
use crate::support::progress::Silent;
use crate::support::remedy::Problem;

#[derive(Debug, Serialize)]
pub struct ColumnPreview {
    name: String,
    /// Its first value.
    example: String,
}

/// Empty if the input is no table.
pub fn preview(input: &Input) -> Vec<ColumnPreview> {
    let mut top = Top::default();
    // It always fails, as `Top` wants no rows.
    let _ = read_file(input, &mut top, true, &mut Vec::new(), &Silent);
    top.0
}

#[derive(Default)]
struct Top(Vec<ColumnPreview>);

impl RowSink for Top {
    fn names_a_column(&self, cells: &[String]) -> bool {
        cells.len() > 1
    }

    fn assumed_header(&self) -> &'static [&'static str] {
        &[]
    }

    fn begin(&mut self, Head { names, rows, .. }: &Head<'_>, _: &mut FileLog) -> Result<Vec<usize>, Problem> {
        let column = |(place, name): (usize, &String)| {
            let example = rows.iter().map(|row| row[place].trim()).find(|cell| !cell.is_empty());
            ColumnPreview { name: name.clone(), example: shortened(example.unwrap_or_default(), 80) }
        };
        if self.0.is_empty() {
            self.0.extend(names.iter().enumerate().map(column));
        }
        Err("".into())
    }

    fn row(&mut self, _: &[&str], _: Position, _: &mut FileLog) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: &mut FileLog) -> Result<String> {
        Ok(String::new())
    }
}
