//! A list of accounts: those that are trusted from the start, or those to collect.

use std::collections::BTreeSet;

use super::Input;
use super::formats::read_side_file;
use super::records::fields::{ACCOUNT_ID, HANDLE};
use super::records::header::Header;
use super::records::log::FileLog;
use super::records::sink::{Head, RowSink};
use super::values::cell;
use super::values::typed::Row;
use crate::support::display::some_of;
use crate::support::error::{Error, Position, Result};
use crate::support::remedy::Problem;
use crate::table::InputFile;

/// The ids or handles in a file: one a line, or a table's `id` or `handle` column.
pub fn read_seeds(input: &Input, strict: bool, warnings: &mut Vec<String>) -> Result<(BTreeSet<String>, InputFile)> {
    read_list(input, false, strict, warnings)
}

/// Reads a list of accounts. Where a row has both, its handle counts and not its id.
pub fn read_handles(input: &Input, warnings: &mut Vec<String>) -> Result<BTreeSet<String>> {
    read_list(input, true, false, warnings).map(|(handles, _)| handles)
}

fn read_list(
    input: &Input,
    prefers_handles: bool,
    strict: bool,
    warnings: &mut Vec<String>,
) -> Result<(BTreeSet<String>, InputFile)> {
    let mut file = SeedFile { prefers_handles, ..SeedFile::default() };
    let read = read_side_file(input, &mut file, strict, warnings)?;
    if file.seeds.is_empty() {
        let wanted = if prefers_handles { "handle" } else { "seed" };
        return Err(Error::unrecognised(
            &input.name,
            format!("there is no {wanted} in it; write one id or handle a line"),
        ));
    }
    Ok((file.seeds, read))
}

#[derive(Default)]
struct SeedFile {
    prefers_handles: bool,
    /// The place and the name of the id's column and of the handle's, the preferred one first.
    columns: Vec<(usize, String)>,
    seeds: BTreeSet<String>,
}

fn seed_columns(names: &[String]) -> Vec<usize> {
    let header = Header::new(names);
    [ACCOUNT_ID, HANDLE, &["seed", "seeds", "handles"]].iter().filter_map(|names| header.find(names)).collect()
}

impl RowSink for SeedFile {
    fn names_a_column(&self, cells: &[String]) -> bool {
        cells.iter().all(|cell| !cell.starts_with(['@', '#'])) && !seed_columns(cells).is_empty()
    }

    fn assumed_header(&self) -> &'static [&'static str] {
        &["id"]
    }

    fn begin(&mut self, &Head { names: header, .. }: &Head<'_>, _: &mut FileLog) -> Result<Vec<usize>, Problem> {
        let mut used = seed_columns(header);
        if self.prefers_handles {
            used.reverse();
        }
        if used.is_empty() {
            return Err(format!(
                "such a list has one id or handle a line, or a column `id` or `handle`; this has {}",
                some_of(header)
            )
            .into());
        }
        self.columns = used.iter().map(|&column| (column, header[column].clone())).collect();
        Ok(used)
    }

    fn row(&mut self, Row { cells, .. }: Row<'_, '_>, position: Position, log: &mut FileLog) -> Result<()> {
        if cells[0].trim_start().starts_with('#') {
            return Ok(());
        }
        let mut rounded = None;
        for (column, name) in &self.columns {
            match cell::id(cells[*column]) {
                Ok(Some(seed)) => {
                    log.records += 1;
                    self.seeds.insert(seed);
                    return Ok(());
                }
                Ok(None) => {}
                Err(problem) => rounded = Some(log.cell(position, name).error(problem)),
            }
        }
        rounded.map_or_else(|| log.skip(position, "it has no id or handle"), Err)
    }

    fn end(&mut self, _: &mut FileLog) -> Result<String> {
        Ok("seeds".to_owned())
    }
}
