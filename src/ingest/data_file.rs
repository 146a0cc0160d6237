//! A table of accounts, posts, labels or edges, under our own column names or a known tool's.

use super::formats::exports::{Export, View};
use super::records::builder::DatasetBuilder;
use super::records::columns::{Layout, Role, Vocabulary};
use super::records::edges::EdgeReader;
use super::records::header::Header;
use super::records::log::FileLog;
use super::records::notation::{Given, Notation};
use super::records::rows::RowReader;
use super::records::sink::RowSink;
use super::values::cell;
use super::values::number::DecimalMark;
use crate::support::error::{Position, Result};
use crate::table::ColumnUse;

pub struct DataFile<'a> {
    vocabulary: &'a Vocabulary,
    role: Role,
    given: Given,
    tables: &'a mut DatasetBuilder,
    /// Those of the latest header: one, or one for each view of an export.
    readers: Vec<(RowReader, Option<View>)>,
    /// Those of an earlier, narrower header.
    unfinished: Vec<RowReader>,
    export: Option<&'static Export>,
    /// In place of `readers`, for a table of edges.
    edges: Option<EdgeReader>,
}

impl<'a> DataFile<'a> {
    pub fn new(vocabulary: &'a Vocabulary, role: Role, given: Given, tables: &'a mut DatasetBuilder) -> Self {
        Self { vocabulary, role, given, tables, readers: Vec::new(), unfinished: Vec::new(), export: None, edges: None }
    }

    fn layouts(&self, header: &[String], export: Option<&Export>) -> Result<Vec<(Layout, Option<View>)>, String> {
        let Some(export) = export else { return Ok(vec![(self.vocabulary.layout(header, self.role)?, None)]) };
        let mut layouts = Vec::new();
        for view in export.views(header, self.vocabulary) {
            match self.vocabulary.layout_of_fields(&view.fields, self.role) {
                Ok(layout) => {
                    let source = |field| view.columns(field).next().map(|column| header[column].clone());
                    let header = (0..view.fields.len()).filter_map(source).collect();
                    layouts.push((Layout { header, is_embedded: !layouts.is_empty(), ..layout }, Some(view)));
                }
                Err(problem) if layouts.is_empty() => return Err(problem),
                // The table was saved without the columns of embedded posts.
                Err(_) => {}
            }
        }
        Ok(layouts)
    }

    /// The columns that it will read, if this is a table of edges.
    fn begin_edges(
        &mut self,
        names: &[String],
        decimal_mark: DecimalMark,
        log: &mut FileLog,
    ) -> Result<Option<Vec<usize>>, String> {
        if self.role == Role::Labels || !self.readers.is_empty() {
            return Ok(None);
        }
        let header = self.vocabulary.renames.apply(names);
        let Some(edges) = EdgeReader::of(&header, self.given.decimal_mark.unwrap_or(decimal_mark.mark())) else {
            return self.edges.as_ref().map_or(Ok(None), |_| Err("this is no edge".to_owned()));
        };
        let fields = edges.fields();
        let used = Vec::from_iter(fields.iter().map(|(_, column)| *column));
        header.check_distinct(&used)?;
        let column = |(place, name): (usize, &String)| ColumnUse {
            name: name.clone(),
            read_as: fields.iter().filter(|(_, column)| *column == place).map(|(field, _)| field.to_string()).collect(),
        };
        log.columns = names.iter().enumerate().map(column).collect();
        self.edges = Some(edges);
        Ok(Some(used))
    }

    fn finish_earlier(&mut self, log: &mut FileLog) -> Result<()> {
        self.unfinished.drain(..).try_for_each(|rows| rows.finish(log, self.tables))
    }
}

impl RowSink for DataFile<'_> {
    fn names_a_column(&self, cells: &[String]) -> bool {
        // The second of two cells may be a label that happens to be a field's name, such as `verified`.
        let is_labelled_id = cells.len() == 2 && cell::is_digits(&cells[0]);
        let are_ends = || self.role != Role::Labels && EdgeReader::of(&Header::new(cells), '.').is_some();
        !is_labelled_id && (cells.iter().any(|cell| self.vocabulary.is_known(cell)) || are_ends())
    }

    fn assumed_header(&self) -> &'static [&'static str] {
        &["id", "label"]
    }

    fn begin(&mut self, header: &[String], decimal_mark: DecimalMark, log: &mut FileLog) -> Result<Vec<usize>, String> {
        let export = Export::of(header).filter(|_| self.role != Role::Labels);
        if export.is_none()
            && let Some(used) = self.begin_edges(header, decimal_mark, log)?
        {
            return Ok(used);
        }
        let layouts = self.layouts(header, export)?;
        self.export = export;
        self.unfinished.extend(self.readers.drain(..).map(|(rows, _)| rows));

        let mut meanings = vec![Vec::new(); header.len()];
        for (layout, view) in layouts {
            for (field, place) in layout.fields() {
                let field = if layout.is_embedded { format!("embedded {field}") } else { field };
                let columns = view.as_ref().map_or_else(|| vec![place], |view| view.columns(place).collect());
                for column in columns {
                    if !meanings[column].contains(&field) {
                        meanings[column].push(field.clone());
                    }
                }
            }
            let notation = Notation::new(self.given, export.and_then(|export| export.dates), decimal_mark);
            self.readers.push((RowReader::new(layout, notation, log.strict), view));
        }
        let used = (0..header.len()).filter(|&column| !meanings[column].is_empty()).collect();
        log.columns = header.iter().cloned().zip(meanings).map(|(name, read_as)| ColumnUse { name, read_as }).collect();
        Ok(used)
    }

    fn row(&mut self, cells: &[&str], position: Position, log: &mut FileLog) -> Result<()> {
        if let Some(edges) = &self.edges {
            return edges.read(cells, position, log, &mut self.tables.edges);
        }
        if !self.unfinished.is_empty() {
            self.finish_earlier(log)?;
        }
        for (rows, view) in &mut self.readers {
            match view {
                None => rows.read(cells, position, log, self.tables)?,
                Some(view) => {
                    let fields = view.translate(cells);
                    rows.read(&Vec::from_iter(fields.iter().map(AsRef::as_ref)), position, log, self.tables)?;
                }
            }
        }
        Ok(())
    }

    fn end(&mut self, log: &mut FileLog) -> Result<String> {
        if self.edges.take().is_some() {
            self.tables.edges.end_table();
            return Ok("edges".to_owned());
        }
        let kind = self.readers.first().map(|(rows, _)| rows.kind().to_string()).unwrap_or_default();
        self.unfinished.extend(self.readers.drain(..).map(|(rows, _)| rows));
        self.finish_earlier(log)?;
        Ok(self.export.map_or_else(|| kind.clone(), |export| format!("{kind} ({})", export.name)))
    }

    fn tables(&mut self) -> Option<&mut DatasetBuilder> {
        (self.role != Role::Labels).then_some(self.tables)
    }
}
