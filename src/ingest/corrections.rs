//! What a person has said of single files and tables, and the survey of the tables that they say it from.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::records::header::key;
use super::records::log::FileLog;
use super::records::sink::Head;
use super::{DateOrder, ReadOptions, TextEncoding};
use crate::support::display::shortened;
use crate::support::error::{Error, Result};
use crate::support::locked;
use crate::support::remedy::Problem;
use crate::table::{ColumnUse, InputFile};

/// How to read one table. It takes the place of what is given or remembered for all tables.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Correction {
    pub map: Vec<(String, String)>,
    /// Its columns that become features of the study.
    pub features: Vec<String>,
    pub author: Option<String>,
    pub dates: Option<DateOrder>,
    pub decimal_mark: Option<char>,
    /// The digest of its header, by which a study knows a later table with the same columns.
    pub header: String,
}

impl Correction {
    pub fn check(&self) -> Result<()> {
        ReadOptions { author: self.author.clone(), decimal_mark: self.decimal_mark, ..ReadOptions::default() }.check()
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct FileCorrections {
    pub encoding: Option<TextEncoding>,
    /// By the names that [`table_name`] gives.
    pub tables: BTreeMap<String, Correction>,
}

/// A table's entry in its archive and its sheet in its workbook. Empty for a file that is one table.
pub(super) fn table_name(file: &Path, part: &Path, sheet: &str) -> String {
    let entry = part.strip_prefix(file).unwrap_or(part).to_string_lossy();
    Vec::from_iter([&*entry, sheet].into_iter().filter(|name| !name.is_empty())).join(" › ")
}

#[derive(Debug, Default)]
pub struct SeenTable {
    pub file: PathBuf,
    pub name: String,
    /// The file, or the entry of an archive, that it lies in.
    part: PathBuf,
    /// `None` if it is not read.
    pub holds: Option<String>,
    pub records: usize,
    pub columns: Vec<SeenColumn>,
    /// The one that it was read with, wherever that came from.
    pub correction: Correction,
    pub problem: Option<Problem>,
}

#[derive(Debug, Serialize)]
pub struct SeenColumn {
    pub name: String,
    /// Its first value.
    example: String,
    read_as: Vec<String>,
}

/// Gathers each table that a reading meets, understood or not. Such a reading goes on after a file that fails.
#[derive(Debug, Clone, Default)]
pub struct Survey(Arc<Mutex<Vec<SeenTable>>>);

impl Survey {
    pub fn take(&self) -> Vec<SeenTable> {
        std::mem::take(&mut locked(&self.0))
    }

    /// Records a table's header. Of several rows tried as the header, the first is shown unless a later one is understood.
    pub(super) fn header(
        &self,
        (file, log): (&Path, &FileLog),
        head: &Head<'_>,
        mut correction: Correction,
        outcome: Result<Vec<ColumnUse>, Problem>,
    ) {
        let (mut tables, name) = (locked(&self.0), table_name(file, &log.path, &log.sheet));
        if tables.last().is_some_and(|last| last.file == file && last.name == name) {
            if outcome.is_err() {
                return;
            }
            tables.pop();
        }
        let unused = |name: &String| ColumnUse { name: name.clone(), read_as: Vec::new() };
        let uses = outcome.clone().unwrap_or_else(|_| head.names.iter().map(unused).collect());
        let column = |ColumnUse { name, read_as }| {
            let place = head.names.iter().position(|other| *other == name);
            let example =
                head.rows.iter().filter_map(|row| Some(row.get(place?)?.trim())).find(|cell| !cell.is_empty());
            SeenColumn { example: shortened(example.unwrap_or_default(), 80), name, read_as }
        };
        let columns = Vec::from_iter(uses.into_iter().filter(|used| !used.name.is_empty()).map(column));
        // A setting may spell a column otherwise than its table does.
        let own_name = |given: &str| columns.iter().map(|column| &column.name).find(|name| key(name) == key(given));
        correction.map =
            correction.map.into_iter().filter_map(|(given, field)| Some((own_name(&given)?.clone(), field))).collect();
        let (file, part, problem) = (file.to_owned(), log.path.to_path_buf(), outcome.err());
        tables.push(SeenTable { file, name, part, columns, correction, problem, ..SeenTable::default() });
    }

    /// The table whose header came last has been read.
    pub(super) fn end(&self, holds: &str, log: &FileLog) {
        if let Some((last, earlier)) = locked(&self.0).split_last_mut() {
            let sheets = earlier.iter().rev().take_while(|table| table.part == last.part);
            last.records = log.records.saturating_sub(sheets.map(|sheet| sheet.records).sum());
            last.holds = Some(holds.to_owned());
        }
    }

    /// Adds what has no header, such as a platform's own export; or the failure.
    pub(super) fn file(&self, file: &Path, outcome: &Result<InputFile>) {
        let mut tables = locked(&self.0);
        let first = tables.iter().rposition(|table| table.file != file).map_or(0, |other| other + 1);
        let new = |part: &Path| SeenTable {
            file: file.to_owned(),
            name: table_name(file, part, ""),
            part: part.to_owned(),
            ..SeenTable::default()
        };
        match outcome {
            Ok(InputFile { parts, .. }) => {
                let seen = foldhash::HashSet::from_iter(tables[first..].iter().map(|table| table.part.clone()));
                for part in parts.iter().filter(|part| !seen.contains(Path::new(&part.path))) {
                    let (holds, records) = (Some(part.holds.clone()), part.records);
                    tables.push(SeenTable { holds, records, ..new(part.path.as_ref()) });
                }
            }
            Err(error) => match tables[first..].last_mut() {
                Some(last) => {
                    (last.holds, last.problem) = (None, last.problem.take().or_else(|| Some(at_its_line(error))))
                }
                None => tables.push(SeenTable { problem: Some(at_its_line(error)), ..new(file) }),
            },
        }
    }
}

fn at_its_line(error: &Error) -> Problem {
    error.problem().clone().after(&error.place().map(|place| format!("{place}: ")).unwrap_or_default())
}
