//! A table as an Excel workbook, for people to read.

use std::path::Path;

use polars::prelude::*;
use rust_xlsxwriter::{Format, FormatAlign, Workbook, XlsxError};

use super::{Table, write_atomically};
use crate::support::display::shortened;
use crate::support::error::{Error, Result};

/// Well within the 32,767 characters of a cell.
pub const LONGEST_CELL: usize = 4000;
/// Excel takes no more links on one sheet, and the rest stay text.
const MOST_LINKS: u32 = 65_000;

/// Texts are stored as text, so none is run as a formula and no id is rounded. A column `link` can be clicked.
pub fn save_workbook(table: &Table, path: &Path) -> Result<()> {
    let bytes = workbook_bytes(table)?;
    write_atomically(path, |file| file.write_all(&bytes))
}

pub fn workbook_bytes(table: &Table) -> Result<Vec<u8>> {
    workbook(&table.0).map_err(Error::library("rust_xlsxwriter"))
}

fn workbook(table: &DataFrame) -> Result<Vec<u8>, XlsxError> {
    let plain = Format::new().set_align(FormatAlign::Top);
    let (text, number) = (plain.clone().set_num_format("@").set_text_wrap(), plain.clone().set_num_format("0.00"));
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().set_freeze_panes(1, 0)?;
    for (column, place) in table.columns().iter().zip(0..) {
        let mut widest = column.name().len() + 2;
        sheet.write_string_with_format(0, place, column.name().as_str(), &Format::new().set_bold())?;
        for (cell, row) in column.as_materialized_series().rechunk().iter().zip(1..) {
            widest = widest.max(cell.get_str().map_or(0, str::len));
            match (cell.get_str(), &cell) {
                (Some(link), _)
                    if column.name() == "link" && row < MOST_LINKS && sheet.write_url(row, place, link).is_ok() =>
                {
                    continue;
                }
                (Some(words), _) => {
                    sheet.write_string_with_format(row, place, shortened(words, LONGEST_CELL), &text)?
                }
                (_, AnyValue::Boolean(flag)) => sheet.write_boolean_with_format(row, place, *flag, &plain)?,
                (_, AnyValue::Float64(value)) => sheet.write_number_with_format(row, place, *value, &number)?,
                (_, other) => match other.extract::<f64>() {
                    Some(whole) => sheet.write_number_with_format(row, place, whole, &plain)?,
                    None => continue,
                },
            };
        }
        sheet.set_column_width(place, widest.min(60) as u16 + 2)?;
    }
    sheet.autofilter(0, 0, table.height() as u32, table.width() as u16 - 1)?;
    workbook.save_to_buffer()
}

#[cfg(test)]
mod tests {
    use calamine::{Data, Reader, Xlsx};

    use super::*;

    #[test]
    fn whole_numbers_are_written_and_nulls_stay_empty() {
        let table = df!("wave" => [Some(2_u32), None], "p" => [0.5, 1.0]).unwrap();
        let mut workbook = Xlsx::new(std::io::Cursor::new(workbook(&table).unwrap())).unwrap();
        let sheet = workbook.worksheet_range_at(0).unwrap().unwrap();
        let rows = Vec::from_iter(sheet.rows().skip(1));
        assert_eq!(rows, [[Data::Float(2.0), Data::Float(0.5)], [Data::Empty, Data::Float(1.0)]]);
    }
}
