//! A table's own rows: those of a known tool, edges, or what the general reader makes of them.

use super::TableOptions;
use crate::ingest::formats::exports::{Export, View, rtweet};
use crate::ingest::matcher::columns::Columns;
use crate::ingest::matcher::{self, Advice, Assignment, Refusal};
use crate::ingest::records::builder::RecordBuilder;
use crate::ingest::records::edges::EdgeReader;
use crate::ingest::records::fields::Role;
use crate::ingest::records::layout::Layout;
use crate::ingest::records::log::FileLog;
use crate::ingest::records::notation::Notation;
use crate::ingest::records::rows::{Keys, RowReader};
use crate::ingest::records::sink::Head;
use crate::ingest::values::typed::{Numbers, Numeric, Row};
use crate::support::error::{Position, Result};
use crate::support::remedy::Problem;

enum Rows {
    General(Box<RowReader>),
    /// A reader for each of its views.
    Export(&'static Export, Vec<(RowReader, View)>),
    Edges(EdgeReader),
}

pub struct Body {
    rows: Rows,
    pub advice: Advice,
}

impl Body {
    /// It may add columns that are made from the others.
    pub fn new(
        columns: &mut Columns,
        head: &Head<'_>,
        reading: TableOptions<'_>,
        strict: bool,
    ) -> Result<Self, Refusal> {
        let TableOptions { vocabulary, role, given, author } = reading;
        let reader = |layout, dates| RowReader::new(layout, Notation::new(given, dates, head.decimal_mark), strict);
        let known = |rows| Ok(Self { rows, advice: Advice::default() });
        if role != Role::Labels {
            rtweet::name_bound_columns(&mut columns.names);
            let names = columns.names.clone();
            if let Some(export) = Export::of(&names) {
                // If it was saved without the columns of its ids, the general reader may still find some.
                if let Ok(views) = views(export, &names, reading) {
                    let readers = views.into_iter().map(|(layout, view)| (reader(layout, export.dates), view));
                    return known(Rows::Export(export, readers.collect()));
                }
            }
        }
        let decimal_mark = given.decimal_mark.unwrap_or(head.decimal_mark.mark());
        match matcher::assign(columns, vocabulary, role, author, decimal_mark)? {
            Assignment::Edges(edges) => known(Rows::Edges(edges.for_rows(head.rows))),
            Assignment::Rows(layout, advice) => {
                Ok(Self { rows: Rows::General(Box::new(reader(*layout, None))), advice })
            }
        }
    }

    /// The columns that it takes as numbers from a format that has them so, each with the numbers that it accepts.
    pub fn numeric_columns(&self) -> Vec<(usize, Numeric)> {
        let numeric = match &self.rows {
            Rows::General(rows) => rows.layout().numeric_columns(),
            Rows::Edges(edges) => Vec::from_iter(edges.weight.map(|column| (column, Numeric::Amount))),
            Rows::Export(_, views) => {
                let of_view = |(rows, view): &(RowReader, View)| {
                    let fields = rows.layout().numeric_columns().into_iter();
                    Vec::from_iter(fields.filter_map(|(field, wanted)| Some((view.copied(field)?, wanted))))
                };
                views.iter().flat_map(of_view).collect()
            }
        };
        let fields = self.fields();
        let is_read_once =
            |(column, _): &(usize, Numeric)| fields.iter().filter(|(_, read)| read == column).count() == 1;
        numeric.into_iter().filter(is_read_once).collect()
    }

    /// `None` for edges.
    pub fn layout(&self) -> Option<&Layout> {
        match &self.rows {
            Rows::General(rows) => Some(rows.layout()),
            Rows::Export(_, views) => views.first().map(|(rows, _)| rows.layout()),
            Rows::Edges(_) => None,
        }
    }

    pub fn is_general(&self) -> bool {
        matches!(self.rows, Rows::General(_))
    }

    pub fn holds(&self) -> String {
        let kind = self.layout().map_or_else(|| "edges".to_owned(), |layout| layout.kind.to_string());
        if let Rows::Export(export, _) = self.rows { format!("{kind} ({})", export.name) } else { kind }
    }

    /// Every column that may be read, with what it is read as.
    pub fn fields(&self) -> Vec<(String, usize)> {
        let of_view = |(rows, view): &(RowReader, View)| {
            let prefix = if rows.layout().is_embedded { "embedded " } else { "" };
            let sources = |(field, place)| view.columns(place).map(move |column| (format!("{prefix}{field}"), column));
            Vec::from_iter(rows.layout().fields().into_iter().flat_map(sources))
        };
        match &self.rows {
            Rows::General(rows) => rows.layout().fields(),
            Rows::Export(_, views) => views.iter().flat_map(of_view).collect(),
            Rows::Edges(edges) => {
                edges.fields().into_iter().map(|(field, column)| (field.to_owned(), column)).collect()
            }
        }
    }

    /// Gives the keys of a row that the general reader has read.
    pub fn read<'a>(
        &mut self,
        row: Row<'_, 'a>,
        position: Position,
        log: &mut FileLog,
        tables: &mut RecordBuilder,
    ) -> Result<Option<Keys<'a>>> {
        match &mut self.rows {
            Rows::General(rows) => return rows.read(row, position, log, tables),
            Rows::Edges(edges) => edges.read(row, position, log, tables)?,
            Rows::Export(_, views) => {
                for (rows, view) in views {
                    let fields = view.translate(row.cells);
                    let cells = Vec::from_iter(fields.iter().map(AsRef::as_ref));
                    let typed = if row.numbers.is_empty() { 0 } else { cells.len() };
                    let numbers =
                        Vec::from_iter((0..typed).map(|field| row.number(view.copied(field)?).map(Numbers::One)));
                    let write = |field| view.copied(field).map(row.write).unwrap_or_default();
                    rows.read(Row { cells: &cells, numbers: &numbers, write: &write }, position, log, tables)?;
                }
            }
        }
        Ok(None)
    }

    pub fn warn_if_not_understood(&self, log: &mut FileLog) {
        if let Rows::General(rows) = &self.rows {
            rows.warn_if_not_understood(log);
        }
    }

    pub fn finish(self, log: &mut FileLog, tables: &mut RecordBuilder) -> Result<()> {
        match self.rows {
            Rows::General(rows) => rows.finish(log, tables),
            Rows::Export(_, views) => views.into_iter().try_for_each(|(rows, _)| rows.finish(log, tables)),
            Rows::Edges(edges) => {
                edges.warn(log);
                Ok(())
            }
        }
    }
}

fn views(export: &Export, names: &[String], reading: TableOptions<'_>) -> Result<Vec<(Layout, View)>, Problem> {
    let mut layouts = Vec::new();
    for view in export.views(names, reading.vocabulary) {
        match reading.vocabulary.layout_of_fields(&view.fields, reading.role) {
            Ok(layout) => {
                let source = |field| view.columns(field).next().map(|column| names[column].clone());
                let header = (0..view.fields.len()).filter_map(source).collect();
                let (platform, is_embedded) = (export.platform(), !layouts.is_empty());
                layouts.push((Layout { header, platform, is_key_given: true, is_embedded, ..layout }, view));
            }
            Err(problem) if layouts.is_empty() => return Err(problem),
            // The table was saved without the columns of embedded posts.
            Err(_) => {}
        }
    }
    Ok(layouts)
}
