//! A table's own rows: those of a known tool, edges, or what the general reader makes of them.

use super::Reading;
use crate::ingest::formats::exports::{Export, View, rtweet};
use crate::ingest::guess::columns::Columns;
use crate::ingest::guess::{self, Advice, Refusal};
use crate::ingest::records::action_columns::are_actions;
use crate::ingest::records::builder::DatasetBuilder;
use crate::ingest::records::columns::{Layout, Role};
use crate::ingest::records::edges::EdgeReader;
use crate::ingest::records::log::FileLog;
use crate::ingest::records::notation::Notation;
use crate::ingest::records::rows::{Keys, RowReader};
use crate::ingest::records::sink::Head;
use crate::support::error::{Position, Result};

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
    pub fn new(columns: &mut Columns, head: &Head<'_>, reading: Reading<'_>, strict: bool) -> Result<Self, Refusal> {
        let Reading { vocabulary, role, given, author } = reading;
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
            let header = vocabulary.renames.apply(&names);
            if are_actions(&header) && !names.iter().any(|name| vocabulary.is_asked_for(name)) {
                return Err(Refusal::Other(
                    "this is a table of actions, with an actor, a time and an item; `trustbench groups` and `trustbench coordination` read it".to_owned(),
                ));
            }
            let edges = EdgeReader::of(&header, given.decimal_mark.unwrap_or(head.decimal_mark.mark()));
            if let Some(edges) =
                edges.filter(|edges| !guess::are_messages(columns, vocabulary) || edges.is_mapped(&header))
            {
                let used = Vec::from_iter(edges.fields().into_iter().map(|(_, column)| column));
                header.check_distinct(&used).map_err(Refusal::Other)?;
                return known(Rows::Edges(edges.for_rows(head.rows)));
            }
        }
        columns.unnest(vocabulary);
        let (layout, advice) = guess::plan(columns, vocabulary, role, author)?;
        Ok(Self { rows: Rows::General(Box::new(reader(layout, None))), advice })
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

    pub fn has_guesses(&self) -> bool {
        !self.advice.guesses.is_empty()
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
        cells: &[&'a str],
        position: Position,
        log: &mut FileLog,
        tables: &mut DatasetBuilder,
    ) -> Result<Option<Keys<'a>>> {
        match &mut self.rows {
            Rows::General(rows) => return rows.read(cells, position, log, tables),
            Rows::Edges(edges) => edges.read(cells, position, log, tables)?,
            Rows::Export(_, views) => {
                for (rows, view) in views {
                    let fields = view.translate(cells);
                    rows.read(&Vec::from_iter(fields.iter().map(AsRef::as_ref)), position, log, tables)?;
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

    pub fn finish(self, log: &mut FileLog, tables: &mut DatasetBuilder) -> Result<()> {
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

fn views(export: &Export, names: &[String], reading: Reading<'_>) -> Result<Vec<(Layout, View)>, String> {
    let mut layouts = Vec::new();
    for view in export.views(names, reading.vocabulary) {
        match reading.vocabulary.layout_of_fields(&view.fields, reading.role) {
            Ok(layout) => {
                let source = |field| view.columns(field).next().map(|column| names[column].clone());
                let header = (0..view.fields.len()).filter_map(source).collect();
                layouts.push((Layout { header, is_embedded: !layouts.is_empty(), ..layout }, view));
            }
            Err(problem) if layouts.is_empty() => return Err(problem),
            // The table was saved without the columns of embedded posts.
            Err(_) => {}
        }
    }
    Ok(layouts)
}
