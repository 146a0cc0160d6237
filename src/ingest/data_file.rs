//! A file of accounts, posts, labels or edges, under any column names.

use std::path::Path;

use super::corrections::{Correction, Survey, table_name};
use super::matcher;
use super::matcher::Vocabulary;
use super::records::builder::RecordBuilder;
use super::records::diagnostic::DiagnosticKind;
use super::records::edges::EdgeReader;
use super::records::fields::Role;
use super::records::header::Header;
use super::records::log::FileLog;
use super::records::sink::{Finding, Head, RowSink};
use super::remembered::{Recalled, Scope, header_digest};
use super::table_reader::{TableOptions, TableReader};
use super::values::cell;
use super::values::typed::{Numeric, Row};
use crate::support::error::{Position, Result};
use crate::support::remedy::{Control, Problem, WithRemedy};
use crate::table::ColumnUse;

pub struct DataFile<'a> {
    file: &'a Path,
    reading: TableOptions<'a>,
    recalled: &'a [Recalled<'a>],
    survey: Option<&'a Survey>,
    tables: &'a mut RecordBuilder,

    /// The reader of the table under the latest header.
    table: Option<TableReader>,
    /// The readers of the tables under earlier, narrower headers.
    unfinished: Vec<TableReader>,
}

impl<'a> DataFile<'a> {
    pub fn new(
        file: &'a Path,
        reading: TableOptions<'a>,
        recalled: &'a [Recalled<'a>],
        survey: Option<&'a Survey>,
        tables: &'a mut RecordBuilder,
    ) -> Self {
        tables.takes_labels = reading.role == Role::Data;
        tables.end_table();
        Self { file, reading, recalled, survey, tables, table: None, unfinished: Vec::new() }
    }

    fn vocabularies(&self) -> impl Iterator<Item = &Vocabulary> {
        self.recalled.iter().map(|recalled| &recalled.vocabulary).chain([self.reading.vocabulary])
    }

    /// The options for a table with these columns. Any settings that a study remembers for it come second.
    fn reading_of(&self, head: &Head<'_>, log: &FileLog) -> (TableOptions<'a>, Option<&'a Control>) {
        let fits = |recalled: &&Recalled<'_>| match recalled.scope {
            Scope::Headers(headers) => headers.contains(&header_digest(head.names)),
            Scope::Table(name) => name == table_name(self.file, &log.path, &log.sheet),
        };
        self.recalled.iter().find(fits).map_or(
            (self.reading, None),
            |Recalled { controls, vocabulary, given, author, .. }| {
                // The new import's own --map has then found its columns.
                self.reading.vocabulary.renames.apply(head.names);
                (TableOptions { vocabulary, given: *given, author: *author, ..self.reading }, *controls)
            },
        )
    }

    /// Tells any survey of a table's header, and what was made of it.
    fn show(&self, head: &Head<'_>, log: &FileLog, outcome: impl FnOnce() -> Result<Vec<ColumnUse>, Problem>) {
        let Some(survey) = self.survey else { return };
        let TableOptions { vocabulary, given, author, .. } = self.reading_of(head, log).0;
        let correction = Correction {
            map: vocabulary.renames.pairs.clone(),
            features: head.names.iter().filter(|name| vocabulary.own.features.contains(name)).cloned().collect(),
            author: author.map(str::to_owned),
            dates: given.dates,
            decimal_mark: given.decimal_mark,
            header: header_digest(head.names),
        };
        survey.header((self.file, log), head, correction, outcome());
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
        let (reading, remembered) = self.reading_of(head, log);
        let table = TableReader::new(head, reading, log);
        self.show(head, log, || table.as_ref().map(TableReader::uses).map_err(Problem::clone));
        let table = table?;
        if let Some(controls) = remembered {
            let problem = "".remedy("read with {}, as the study did for the same columns", [controls.clone()]);
            log.report(DiagnosticKind::Columns, problem);
        }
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

    fn row(&mut self, row: Row<'_, '_>, position: Position, log: &mut FileLog) -> Result<()> {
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
        self.survey.inspect(|survey| survey.end(&holds, log));
        Ok(holds)
    }

    fn pass_over(&self, head: &Head<'_>, log: &FileLog) {
        self.show(head, log, || Err("none of its columns is known".into()));
    }

    fn is_asked_for(&self, column: &str) -> bool {
        self.vocabularies().any(|vocabulary| vocabulary.is_asked_for(column))
    }

    fn judge(&self, head: &Head<'_>, log: &FileLog) -> Finding {
        TableReader::new(head, self.reading_of(head, log).0, log).map_or(Finding::Nothing, |table| table.finding())
    }

    fn tables(&mut self) -> Option<&mut RecordBuilder> {
        (self.reading.role != Role::Labels).then_some(self.tables)
    }
}
