//! A file of accounts, posts, labels or edges, under any column names.

use super::matcher;
use super::matcher::Vocabulary;
use super::records::builder::RecordBuilder;
use super::records::diagnostic::DiagnosticKind;
use super::records::edges::EdgeReader;
use super::records::fields::Role;
use super::records::header::Header;
use super::records::log::FileLog;
use super::records::sink::{Finding, Head, RowSink};
use super::remembered::{Recalled, header_digest};
use super::table_reader::{TableOptions, TableReader};
use super::values::cell;
use super::values::typed::{Numeric, Row};
use crate::support::error::{Position, Result};
use crate::support::remedy::Problem;

pub struct DataFile<'a> {
    reading: TableOptions<'a>,
    recalled: &'a [Recalled<'a>],
    tables: &'a mut RecordBuilder,
    /// That of the latest header.
    table: Option<TableReader>,
    /// Those of earlier, narrower headers.
    unfinished: Vec<TableReader>,
}

impl<'a> DataFile<'a> {
    pub fn new(reading: TableOptions<'a>, recalled: &'a [Recalled<'a>], tables: &'a mut RecordBuilder) -> Self {
        tables.begin_file(reading.role == Role::Data);
        Self { reading, recalled, tables, table: None, unfinished: Vec::new() }
    }

    fn vocabularies(&self) -> impl Iterator<Item = &Vocabulary> {
        self.recalled.iter().map(|recalled| &recalled.vocabulary).chain([self.reading.vocabulary])
    }

    /// The options for a table with these columns. Any flags that a study remembers for it come second, as typed.
    fn reading_of(&self, head: &Head<'_>) -> (TableOptions<'a>, Option<&'a str>) {
        let fits = |recalled: &&Recalled<'_>| recalled.headers.contains(&header_digest(head.names));
        self.recalled.iter().find(fits).map_or((self.reading, None), |Recalled { words, vocabulary, given, .. }| {
            // The new import's own --map has then found its columns.
            self.reading.vocabulary.renames.apply(head.names);
            (TableOptions { vocabulary, given: *given, ..self.reading }, *words)
        })
    }

    fn finish_earlier(&mut self, log: &mut FileLog) -> Result<()> {
        self.unfinished.drain(..).try_for_each(|table| table.finish(log, self.tables))
    }
}

impl RowSink for DataFile<'_> {
    fn names_a_column(&self, cells: &[String]) -> bool {
        // The second of two cells may be a label that happens to be a field's name, such as `verified`.
        let is_labelled_id = cells.len() == 2 && cell::is_digits(&cells[0]);
        let are_ends = || self.reading.role != Role::Labels && EdgeReader::of(&Header::new(cells), '.').is_some();
        let are_understood = || cells.iter().filter(|cell| matcher::says_something(cell)).count() > 1;
        !is_labelled_id
            && (self.vocabularies().any(|known| cells.iter().any(|cell| known.is_known(cell)))
                || are_ends()
                || are_understood())
    }

    fn assumed_header(&self) -> &'static [&'static str] {
        &["id", "label"]
    }

    fn begin(&mut self, head: &Head<'_>, log: &mut FileLog) -> Result<Vec<usize>, Problem> {
        let (reading, remembered) = self.reading_of(head);
        let table = TableReader::new(head, reading, log)?;
        remembered.inspect(|words| {
            log.report(DiagnosticKind::Columns, format!("read with {words}, as the study did for the same columns"))
        });
        self.tables.records.headers.insert(header_digest(head.names));
        if self.table.as_ref().is_some_and(|earlier| !earlier.has_keys_of(&table)) {
            return Err("these rows are of another kind than those before them".into());
        }
        let used = table.used.clone();
        log.columns = table.uses();
        self.unfinished.extend(self.table.replace(table));
        Ok(used)
    }

    fn numeric_columns(&self) -> Vec<(usize, Numeric)> {
        self.table.iter().flat_map(TableReader::numeric_columns).collect()
    }

    fn row(&mut self, cells: &[&str], position: Position, log: &mut FileLog) -> Result<()> {
        self.typed_row(Row::of(cells), position, log)
    }

    fn typed_row(&mut self, row: Row<'_, '_>, position: Position, log: &mut FileLog) -> Result<()> {
        if !self.unfinished.is_empty() {
            self.finish_earlier(log)?;
        }
        self.table.as_mut().map_or(Ok(()), |table| table.read(row, position, log, self.tables).map(drop))
    }

    fn end(&mut self, log: &mut FileLog) -> Result<String> {
        let Some(table) = self.table.take() else { return Ok(String::new()) };
        let holds = table.holds();
        table.tell(log, self.tables);
        self.unfinished.push(table);
        self.finish_earlier(log)?;
        if log.records == 0 {
            log.warn("the table has no rows");
        }
        self.tables.end_table();
        Ok(holds)
    }

    fn is_asked_for(&self, column: &str) -> bool {
        self.vocabularies().any(|vocabulary| vocabulary.is_asked_for(column))
    }

    fn judge(&self, head: &Head<'_>, log: &FileLog) -> Finding {
        TableReader::new(head, self.reading_of(head).0, log).map_or(Finding::Nothing, |table| table.finding())
    }

    fn tables(&mut self) -> Option<&mut RecordBuilder> {
        (self.reading.role != Role::Labels).then_some(self.tables)
    }
}
