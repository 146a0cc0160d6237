//! JSON records as the rows of a table. The parts of an object are columns, such as `user.name`.

use rayon::prelude::*;

use super::json_records::Record;
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::{BYTES_IN_A_SAMPLE, Finding, Head, MOST_COLUMNS, ROWS_IN_A_SAMPLE, RowSink};
use crate::ingest::values::json_object::Object;
use crate::ingest::values::nested::{self, Paths, Row};
use crate::ingest::values::number::DecimalMark;
use crate::ingest::values::typed;
use crate::support::display::{some_of, thousands};
use crate::support::error::Result;
use crate::support::remedy::Problem;

#[derive(Default)]
pub struct Table {
    paths: Paths,
    sample: Vec<Vec<String>>,
    /// Whether no record holds an object, and whether any holds a list of them.
    pub is_flat: bool,
    pub has_lists: bool,
    /// Whether later keys have been refused, so that no more are tried.
    is_closed: bool,
}

fn flatten(records: &[Record]) -> Vec<Result<Row<'_>, String>> {
    records.par_iter().map(|record| record.json().and_then(nested::flatten)).collect()
}

impl Table {
    pub fn of(records: &[Record]) -> Result<Self, String> {
        let (rows, mut table) = (flatten(records), Self::default());
        if let (None, Some((record, Err(problem)))) =
            (rows.iter().flatten().next(), records.iter().zip(&rows).find(|(record, _)| record.json().is_ok()))
        {
            return Err(format!("{problem} (in the record that starts on {})", record.position));
        }
        table.widen(rows.iter().flatten())?;
        let mut cells = rows.iter().flatten().flatten();
        table.has_lists =
            cells.any(|(_, cell)| cell.strip_prefix('[').is_some_and(|list| list.trim_start().starts_with('{')));
        table.is_flat = !records
            .iter()
            .take(ROWS_IN_A_SAMPLE)
            .any(|record| record.json().and_then(Object::parse).is_ok_and(|record| record.holds_objects()));
        Ok(table)
    }

    /// A flat record with a key that the user's flags name was meant as a row, whatever else it could be.
    pub fn is_flat_and_asked_for(json: &str, sink: &dyn RowSink) -> bool {
        Object::parse(json)
            .is_ok_and(|record| !record.holds_objects() && record.keys().any(|key| sink.is_asked_for(key)))
    }

    pub fn names(&self) -> &[String] {
        &self.paths.names
    }

    pub fn is_asked_for(&self, sink: &dyn RowSink) -> bool {
        self.names().iter().any(|name| sink.is_asked_for(name))
    }

    fn head(&self) -> Head<'_> {
        Head { names: &self.paths.names, rows: &self.sample, decimal_mark: DecimalMark::Known('.') }
    }

    pub fn judge(&self, sink: &dyn RowSink, log: &FileLog) -> Finding {
        sink.judge(&self.head(), log)
    }

    pub fn begin(&mut self, sink: &mut dyn RowSink, log: &mut FileLog) -> Result<(), Problem> {
        sink.begin(&self.head(), log).map(drop)
    }

    /// Adds the keys of these rows. The sample gets the first of them, and those that bring a new key.
    fn widen<'a>(&mut self, rows: impl Iterator<Item = &'a Row<'a>>) -> Result<(), String> {
        let (is_first, mut bytes, mut taken) = (self.sample.is_empty(), 0, Vec::new());
        for row in rows {
            if self.paths.add(row) || is_first && taken.len() < ROWS_IN_A_SAMPLE && bytes < BYTES_IN_A_SAMPLE {
                bytes += row.iter().map(|(_, cell)| cell.len()).sum::<usize>();
                taken.push(row);
            }
            if self.paths.names.len() > MOST_COLUMNS {
                return Err(format!("the records have more than {} keys, which is the limit", thousands(MOST_COLUMNS)));
            }
        }
        if is_first {
            self.paths.sort();
        }
        self.sample.iter_mut().for_each(|row| row.resize(self.paths.names.len(), String::new()));
        self.sample.extend(taken.into_iter().map(|row| self.paths.cells(row).into_iter().map(str::to_owned).collect()));
        Ok(())
    }

    pub fn read(&mut self, records: &[Record], sink: &mut dyn RowSink, log: &mut FileLog) -> Result<()> {
        let rows = flatten(records);
        // Some writers leave out nulls, so a key may first appear far down the file.
        let is_new = |row: &&Row<'_>| row.iter().any(|(path, _)| self.paths.place(path).is_none());
        if !self.is_closed && rows.par_iter().flatten().any(|row| is_new(&row)) {
            let mut wider = Self { paths: self.paths.clone(), sample: self.sample.clone(), ..Self::default() };
            match wider.widen(rows.iter().flatten()).map_err(Problem::from).and_then(|()| wider.begin(sink, log)) {
                Ok(()) => *self = wider,
                Err(problem) => {
                    let new = some_of(&wider.names()[self.names().len()..]);
                    log.warn(
                        problem.after(&format!("keys that first appear far down the file are not read ({new}): ")),
                    );
                    self.is_closed = true;
                }
            }
        }
        for (record, row) in records.iter().zip(&rows) {
            match row {
                Ok(row) => sink.row(typed::Row::of(&self.paths.cells(row)), record.position, log)?,
                Err(problem) => log.skip(record.position, problem)?,
            }
        }
        Ok(())
    }
}
