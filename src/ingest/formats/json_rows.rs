//! A table written as flat JSON objects, as pandas, Polars and `-o FILE.jsonl` write one.

use std::collections::BTreeMap;

use super::json_records::Record;
use crate::ingest::records::log::FileLog;
use crate::ingest::records::sink::RowSink;
use crate::ingest::values::json::{self, Cell};
use crate::ingest::values::number::DecimalMark;
use crate::support::error::Result;

type Row<'a> = BTreeMap<String, Cell<'a>>;

/// More keys than this are not columns.
const MOST_COLUMNS: usize = 1000;

pub struct FlatRows {
    header: Vec<String>,
}

impl FlatRows {
    /// The records are a table if none holds an object, and their keys make a header.
    pub fn recognise(records: &[Record], sink: &mut dyn RowSink, log: &mut FileLog) -> Option<Self> {
        let mut header = Vec::new();
        for row in records.iter().filter_map(|record| record.json().and_then(json::parse::<Row<'_>>).ok()) {
            if row.values().any(|cell| cell.is_object) {
                return None;
            }
            header.extend(row.into_keys());
            header.sort_unstable();
            header.dedup();
            if header.len() > MOST_COLUMNS {
                return None;
            }
        }
        sink.begin(&header, DecimalMark::Known('.'), log).ok().map(|_| Self { header })
    }

    pub fn read(&mut self, records: &[Record], sink: &mut dyn RowSink, log: &mut FileLog) -> Result<()> {
        for record in records {
            match record.json().and_then(json::parse::<Row<'_>>) {
                Ok(row) => {
                    self.widen(&row, sink, log);
                    let cells: Vec<&str> =
                        self.header.iter().map(|key| row.get(key).map_or("", |cell| &cell.text)).collect();
                    sink.row(&cells, record.position, log)?;
                }
                Err(problem) => log.skip(record.position, &problem)?,
            }
        }
        Ok(())
    }

    /// Some writers leave out nulls, so a key may first appear far down the file.
    fn widen(&mut self, row: &Row<'_>, sink: &mut dyn RowSink, log: &mut FileLog) {
        let new: Vec<String> = row.keys().filter(|key| !self.header.contains(key)).cloned().collect();
        if !new.is_empty() && self.header.len() < MOST_COLUMNS {
            let wider = [self.header.as_slice(), &new].concat();
            if sink.begin(&wider, DecimalMark::Known('.'), log).is_ok() {
                self.header = wider;
            }
        }
    }
}
