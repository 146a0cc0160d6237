//! Reads one table: its own rows, and the tables that lie in its cells as lists.

mod body;
mod lists;

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::matcher::columns::Columns;
use super::matcher::{Refusal, Vocabulary};
use super::records::builder::RecordBuilder;
use super::records::diagnostic::DiagnosticKind;
use super::records::fields::Role;
use super::records::layout::Kind;
use super::records::log::FileLog;
use super::records::notation::Given;
use super::records::sink::{Finding, Head};
use super::values::typed::{Numeric, Row};
use crate::support::display::{list, quoted};
use crate::support::error::{Position, Result};
use crate::support::remedy::{Problem, WithRemedy, setting_to};
use crate::table::ColumnUse;
use body::Body;
use lists::List;

/// What the user has said of a file.
#[derive(Clone, Copy)]
pub struct TableOptions<'a> {
    pub vocabulary: &'a Vocabulary,
    pub role: Role,
    pub given: Given,
    /// The author of the posts that name none.
    pub author: Option<&'a str>,
}

/// The id of a row, and for a post that of its author; empty for a row that was not read.
type Keys = [String; 2];

pub struct TableReader {
    columns: Columns,
    /// `None` for a wrapper, of which only the lists are read.
    body: Option<Body>,
    lists: Vec<List>,
    /// The format's columns that it reads.
    pub used: Vec<usize>,
    /// Whether it lies in a list, whose own lists need its keys.
    gives_keys: bool,
}

impl TableReader {
    pub fn new(head: &Head<'_>, reading: TableOptions<'_>, log: &FileLog) -> Result<Self, Problem> {
        let mut columns = Columns::of(head);
        columns.add_partitions(&log.path);
        let body = Body::new(&mut columns, head, reading, log.strict);
        Self::with_lists(columns, body, reading, log, &[]).map_err(Refusal::into_problem)
    }

    /// `path` names the lists that the table lies in.
    fn with_lists(
        mut columns: Columns,
        body: Result<Body, Refusal>,
        reading: TableOptions<'_>,
        log: &FileLog,
        path: &[&str],
    ) -> Result<Self, Refusal> {
        let (body, lists) = lists::find(&columns, body, reading, log, path)?;
        let needed = body.iter().flat_map(Body::fields).map(|(_, column)| column);
        let used = columns.settle(needed.chain(lists.iter().map(|list| list.column)));
        Ok(Self { columns, body, gives_keys: !lists.is_empty(), lists, used })
    }

    /// The format's columns that it takes as numbers, where the format has them so.
    pub fn numeric_columns(&self) -> Vec<(usize, Numeric)> {
        let numeric = self.body.iter().flat_map(Body::numeric_columns);
        numeric.filter(|(column, _)| self.columns.stands_alone(*column)).collect()
    }

    pub fn read(
        &mut self,
        row: Row<'_, '_>,
        position: Position,
        log: &mut FileLog,
        tables: &mut RecordBuilder,
    ) -> Result<Keys> {
        let made = self.columns.make(row.cells);
        let cells: Cow<'_, [&str]> = match made.is_empty() {
            true => row.cells.into(),
            false => row.cells[..self.columns.given].iter().copied().chain(made.iter().map(String::as_str)).collect(),
        };
        let row = Row { cells: &cells, ..row };
        let keys = self.body.as_mut().map_or(Ok(None), |body| body.read(row, position, log, tables))?;
        let keys =
            keys.filter(|_| self.gives_keys).map(|(id, author)| [id, author.unwrap_or_default()].map(Into::into));
        let keys = keys.unwrap_or_default();
        for list in &mut self.lists {
            list.read(row.cells[list.column], &keys, position, log, tables)?;
        }
        Ok(keys)
    }

    /// Hands over what was held back.
    pub fn finish(self, log: &mut FileLog, tables: &mut RecordBuilder) -> Result<()> {
        self.body.map_or(Ok(()), |body| body.finish(log, tables))?;
        self.lists.into_iter().try_for_each(|list| list.table.finish(log, tables))
    }

    /// The table's own body and the bodies in its lists, each with the list's name.
    fn bodies(&self) -> Vec<(Option<&str>, &Body)> {
        let mut bodies = Vec::from_iter(self.body.iter().map(|body| (None, body)));
        for list in &self.lists {
            bodies.extend(list.table.bodies().into_iter().map(|(name, body)| (name.or(Some(&*list.name)), body)));
        }
        bodies
    }

    /// What the table holds, such as `accounts, posts`.
    pub fn holds(&self) -> String {
        list(BTreeSet::from_iter(self.bodies().into_iter().map(|(_, body)| body.holds())))
    }

    pub fn finding(&self) -> Finding {
        let of = |body: &Body| match body.layout() {
            Some(layout) if layout.kind == Kind::Posts => Finding::Posts,
            Some(layout)
                if layout.kind == Kind::Accounts && !layout.describes_accounts() && layout.profile.len() < 2 =>
            {
                Finding::Ids
            }
            _ => Finding::Rows,
        };
        self.bodies().into_iter().map(|(_, body)| of(body)).max().unwrap_or(Finding::Nothing)
    }

    /// Whether the rows of `other` are the same things as its own, and known by the same columns.
    pub fn has_keys_of(&self, other: &Self) -> bool {
        let keys = |table: &Self| {
            let key =
                |body: &Body| body.layout().map(|layout| layout.header[layout.author_id.unwrap_or(layout.id)].clone());
            table.body.as_ref().map(|body| (body.holds(), key(body).filter(|_| !body.advice.guesses.is_empty())))
        };
        match (keys(self), keys(other)) {
            (Some((kind, key)), Some((other_kind, other_key))) => {
                kind == other_kind && key.zip(other_key).is_none_or(|(a, b)| a == b)
            }
            (own, other) => own == other,
        }
    }

    /// What each column is read as.
    pub fn uses(&self) -> Vec<ColumnUse> {
        let unused = |name: &String| ColumnUse { name: name.clone(), read_as: Vec::new() };
        let mut uses = Vec::from_iter(self.columns.names[..self.columns.shown].iter().map(unused));
        let lists = self.lists.iter().map(|list| (format!("list of {}", list.table.holds()), list.column));
        for (field, column) in self.body.iter().flat_map(Body::fields).chain(lists) {
            for source in self.columns.shown_sources(column) {
                if !uses[source].read_as.contains(&field) {
                    uses[source].read_as.push(field.clone());
                }
            }
        }
        let is_shown =
            |(column, used): &(usize, ColumnUse)| !used.read_as.is_empty() || !self.columns.has_parts(*column);
        let mut uses = Vec::from_iter(uses.into_iter().enumerate().filter(is_shown).map(|(_, used)| used));
        uses.extend(self.lists.iter().flat_map(List::uses));
        uses
    }

    /// Tells what was guessed, and which unused columns the user may want read.
    pub fn tell(&self, log: &mut FileLog, tables: &mut RecordBuilder) {
        let (mut guesses, mut hints) =
            (Vec::new(), Vec::from_iter(self.lists.iter().filter_map(|list| list.hint.clone())));
        for (name, body) in self.bodies() {
            let own = body.advice.guesses.join(", ");
            match name {
                Some(name) if own.is_empty() => guesses.push(format!("that {} holds {}", quoted(name), body.holds())),
                Some(name) => guesses.push(format!("that {} holds {}, with {own}", quoted(name), body.holds())),
                None if own.is_empty() => {}
                None => guesses.push(format!("that the rows are {}, with {own}", body.holds())),
            }
            hints.extend(body.advice.hints.iter().cloned());
            tables.possible_features.extend(body.advice.features.iter().cloned());
        }
        self.body.iter().filter(|_| self.lists.is_empty()).for_each(|body| body.warn_if_not_understood(log));

        if !guesses.is_empty() {
            let guessed = format!("guessed {}", guesses.join("; and "));
            log.report(
                DiagnosticKind::Columns,
                guessed
                    .remedy("{} corrects this", [setting_to("map", "COLUMN=FIELD")])
                    .remedy("{} leaves a column out", [setting_to("map", "COLUMN=ignore")]),
            );
        }
        if !hints.is_empty() {
            log.report(DiagnosticKind::Columns, format!("not read: {}", hints.join("; ")));
        }
    }
}
