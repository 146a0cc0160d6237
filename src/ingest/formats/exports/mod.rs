//! Tables that a known tool wrote. Each is declared as views, which restate its rows under our own column names.

pub mod five_thirty_eight;
pub mod node_xl;
pub mod rtweet;
pub mod twarc_csv;

use std::borrow::Cow;

use super::{FORMATS, Format};
use crate::ingest::matcher::Vocabulary;
use crate::ingest::records::header::{Header, Names};
use crate::ingest::values::cell;
use crate::ingest::values::time::DateOrder;
use crate::table::AccountPlatform;

pub struct Export {
    pub name: &'static str,
    /// The columns that tell it from any other table.
    marks: Names,
    /// The row itself, and then what is embedded in it. A view is in several parts so that views can share them.
    views: &'static [&'static [&'static [Field]]],
    /// How it writes `01/02/2020`.
    pub dates: Option<DateOrder>,
}

/// It gets a cell for each column that its field is made from; an empty one if the table lacks that column.
type Translate = for<'a> fn(&[&'a str]) -> Cow<'a, str>;

#[derive(Clone, Copy)]
struct Field {
    name: &'static str,
    from: Names,
    translate: Translate,
    /// Whether a value passes as it is, so that a number need not be written out.
    is_plain: bool,
}

const fn field(name: &'static str, from: Names) -> Field {
    Field { name, from, translate: |cells| first(cells).into(), is_plain: true }
}

const fn made(name: &'static str, from: Names, translate: Translate) -> Field {
    Field { name, from, translate, is_plain: false }
}

/// The first cell that has a value.
fn first<'a>(cells: &[&'a str]) -> &'a str {
    cells.iter().copied().find(|cell| !cell::is_missing(cell)).unwrap_or_default()
}

fn flag(is_set: bool) -> Cow<'static, str> {
    if is_set { "1" } else { "0" }.into()
}

fn any<'a>(cells: &[&'a str]) -> Cow<'a, str> {
    flag(!matches!(first(cells), "" | "[]"))
}

fn is_default_image<'a>(cells: &[&'a str]) -> Cow<'a, str> {
    if first(cells).is_empty() { "".into() } else { flag(super::platforms::is_default_image(cells[0])) }
}

fn links_but_media<'a>(links: impl IntoIterator<Item = &'a str>) -> Cow<'a, str> {
    Vec::from_iter(links.into_iter().filter(|link| !super::platforms::is_media_link(link))).join(" ").into()
}

/// A view, fitted to one table's columns.
pub struct View {
    pub fields: Vec<String>,
    sources: Vec<Source>,
}

/// How a view makes one field of a table's columns.
struct Source {
    columns: Vec<Option<usize>>,
    translate: Translate,
    is_plain: bool,
}

impl Export {
    /// NodeXL draws any network. The other tools read only X.
    pub fn platform(&self) -> Option<AccountPlatform> {
        (self.name != "NodeXL" || self.marks.contains(&"Tweet")).then_some(AccountPlatform::X)
    }

    pub fn of(header: &[String]) -> Option<&'static Self> {
        let header = Header::new(header);
        FORMATS.iter().find_map(|format| match format {
            Format::Export(export) if export.marks.iter().all(|mark| header.find(&[mark]).is_some()) => Some(export),
            _ => None,
        })
    }

    /// A column that the user maps is taken out of the views, and added to the first under its new name. So is
    /// one that `--feature` names.
    pub fn views(&self, names: &[String], Vocabulary { renames, own, .. }: &Vocabulary) -> Vec<View> {
        let header = renames.apply(names);
        let column = |name: &&str| header.find(&[name]).filter(|&column| renames.of(&names[column]).is_none());
        let mut views = Vec::new();
        for parts in self.views {
            let mut view = View { fields: Vec::new(), sources: Vec::new() };
            for &Field { name, from, translate, is_plain } in parts.iter().copied().flatten() {
                let columns: Vec<Option<usize>> = from.iter().map(column).collect();
                if columns.iter().any(Option::is_some) {
                    view.set(name, Source { columns, translate, is_plain });
                }
            }
            if views.is_empty() {
                for (column, name) in names.iter().enumerate() {
                    let as_own = (own.has(name) && !view.fields.contains(name)).then_some(name.as_str());
                    let source =
                        Source { columns: vec![Some(column)], translate: |cells| cells[0].into(), is_plain: true };
                    renames.field_of(name).or(as_own).inspect(|field| view.set(field, source));
                }
            }
            views.push(view);
        }
        views
    }
}

impl View {
    fn set(&mut self, field: &str, source: Source) {
        match self.fields.iter().position(|known| known == field) {
            Some(known) => self.sources[known] = source,
            None => {
                self.fields.push(field.to_owned());
                self.sources.push(source);
            }
        }
    }

    /// The table's columns that a field is made from.
    pub fn columns(&self, field: usize) -> impl Iterator<Item = usize> {
        self.sources[field].columns.iter().copied().flatten()
    }

    /// The one column that a field is a copy of, if it is.
    pub fn copied(&self, field: usize) -> Option<usize> {
        self.columns(field).next().filter(|_| self.sources[field].is_plain && self.columns(field).count() == 1)
    }

    pub fn translate<'a>(&self, row: &[&'a str]) -> Vec<Cow<'a, str>> {
        let mut cells = Vec::new();
        let translate = |Source { columns, translate, .. }: &Source| {
            cells.clear();
            cells.extend(columns.iter().map(|column| column.map_or("", |column| row[column])));
            translate(&cells)
        };
        self.sources.iter().map(translate).collect()
    }
}
