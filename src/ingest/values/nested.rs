//! Nested JSON as rows: an object's values become cells under their paths, and a list becomes a table of its own.

use std::borrow::Cow;
use std::fmt;

use foldhash::{HashMap, HashSet};
use serde::Deserialize;
use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::json::{self, text};
use super::{cell, python};

/// Cells under their paths, such as `user.name`. A list stays JSON.
pub type Row<'a> = Vec<(Cow<'a, str>, Cow<'a, str>)>;

/// An object deeper than this stays one cell.
const DEEPEST: usize = 12;
/// Each cell repeats its path, so an object under a longer one stays one cell too.
const LONGEST_PATH: usize = 200;
/// The path of a list that has no key.
const RECORDS: &str = "records";

/// A cell's list or object as JSON, whether JSON or Python wrote it.
pub fn json_in(cell: &str) -> Option<Cow<'_, str>> {
    let cell = Some(cell.trim()).filter(|cell| cell.starts_with(['{', '[']))?;
    let is_json = |text: &str| serde_json::from_str::<IgnoredAny>(text).is_ok();
    if is_json(cell) { Some(cell.into()) } else { python::as_json(cell).filter(|json| is_json(json)).map(Cow::Owned) }
}

pub fn flatten(object: &str) -> Result<Row<'_>, String> {
    let (Entries(entries), mut row) = (json::parse(object)?, Row::new());
    if is_table(&entries) {
        return Ok(vec![(RECORDS.into(), object.into())]);
    }
    add(entries, "", 0, &mut row);
    Ok(row)
}

fn add<'a>(entries: Vec<Entry<'a>>, parent: &str, depth: usize, row: &mut Row<'a>) {
    for (key, value) in entries {
        // MongoDB wraps values as `{"$date": …}`.
        let path = match parent {
            "" => key,
            _ if key.starts_with('$') && key != "$type" => parent.to_owned().into(),
            _ => format!("{parent}.{key}").into(),
        };
        let is_open = value.starts_with('{') && depth < DEEPEST && path.len() < LONGEST_PATH;
        match is_open.then(|| entries_of(value)).filter(|inner| !is_table(inner)) {
            Some(inner) => add(inner, &path, depth + 1, row),
            None => row.push((path, text(value))),
        }
    }
}

/// The rows of a list of objects or texts, of an object with a record under each id, or of a table that pandas wrote.
pub fn rows(json: &str) -> impl Iterator<Item = Row<'_>> {
    let entries = entries_of(json);
    let has_ids = !are_row_numbers(entries.iter().map(|(key, _)| &**key));
    let under_ids = |entries: Vec<_>| entries.into_iter().filter_map(|entry| row_under_id(entry, has_ids)).collect();
    let whole = by_columns(&entries).unwrap_or_else(|| under_ids(entries));
    items(json).into_iter().filter_map(row_of).chain(whole)
}

/// The paths that rows have, as the columns of a table.
#[derive(Default, Clone)]
pub struct Paths {
    pub names: Vec<String>,
    places: HashMap<String, usize>,
}

impl Paths {
    /// Says whether any was new.
    pub fn add(&mut self, row: &Row<'_>) -> bool {
        let before = self.names.len();
        for (path, _) in row {
            if !self.places.contains_key(&**path) {
                self.places.insert(path.to_string(), self.names.len());
                self.names.push(path.to_string());
            }
        }
        self.names.len() > before
    }

    /// So that the order of keys leaves no trace.
    pub fn sort(&mut self) {
        self.names.sort_unstable();
        self.places = self.names.iter().cloned().zip(0..).collect();
    }

    pub fn place(&self, path: &str) -> Option<usize> {
        self.places.get(path).copied()
    }

    /// A cell for each path.
    pub fn cells<'a>(&self, row: &'a Row<'_>) -> Vec<&'a str> {
        let mut cells = vec![""; self.names.len()];
        for (path, cell) in row {
            self.place(path).inspect(|&place| cells[place] = cell);
        }
        cells
    }
}

fn are_row_numbers<'a>(keys: impl Iterator<Item = &'a str>) -> bool {
    keys.enumerate().all(|(row, key)| key.parse() == Ok(row))
}

fn row_under_id((id, value): Entry<'_>, is_id: bool) -> Option<Row<'_>> {
    let mut row = if value.starts_with('[') { vec![("posts".into(), value.into())] } else { flatten(value).ok()? };
    if is_id && !row.iter().any(|(key, _)| key.eq_ignore_ascii_case("id")) {
        row.push(("id".into(), id));
    }
    Some(row)
}

fn row_of(item: &str) -> Option<Row<'_>> {
    if item.starts_with('"') { Some(vec![("text".into(), text(item))]) } else { flatten(item).ok() }
}

/// Whether an object is many records, and not one.
pub fn is_table_json(object: &str) -> bool {
    is_table(&entries_of(object))
}

fn is_table(entries: &[Entry<'_>]) -> bool {
    if entries.is_empty() || !entries.iter().all(|(_, value)| value.starts_with(['{', '['])) {
        return false;
    }
    let is_id = |key: &str| key.bytes().filter(u8::is_ascii_digit).count() * 3 > key.len();
    let are_alike = || {
        let keys = |value| Vec::from_iter(entries_of(value).into_iter().map(|(key, _)| key));
        let first = keys(entries[0].1);
        first.len() > 1 && entries[1..].iter().take(4).all(|(_, value)| keys(value) == first)
    };
    entries.iter().all(|(key, _)| is_id(key))
        || entries.len() > 2 && are_alike()
        || are_timelines(entries)
        || by_columns(entries).is_some()
}

/// Lists of like things under many names, which are then accounts.
fn are_timelines(entries: &[Entry<'_>]) -> bool {
    let shape = |list: &str| {
        let first = *items(list).first()?;
        let is_text = first.starts_with('"') && first.matches(' ').count() > 1;
        (is_text || first.starts_with('{'))
            .then(|| Vec::from_iter(entries_of(first).into_iter().map(|(key, _)| key.into_owned())))
    };
    let first = || shape(entries[0].1);
    entries.len() > 4
        && entries.iter().all(|(_, list)| list.starts_with('['))
        && first().is_some()
        && entries[1..5].iter().all(|(_, list)| shape(list) == first())
}

/// pandas' `{column: {row: value}}` and `{"columns": […], "data": [[…]]}`, or `{column: [value]}`.
fn by_columns<'a>(entries: &[Entry<'a>]) -> Option<Vec<Row<'a>>> {
    let row = |cells: Vec<Entry<'a>>| {
        let mut row = Row::new();
        add(cells, "", 0, &mut row);
        row
    };
    let under = |name: &str| entries.iter().find(|(key, _)| key == name).map(|(_, value)| items(value));
    if let Some((names, data)) = under("columns").zip(under("data")) {
        let names = Vec::from_iter(names.into_iter().map(text));
        let short = |(name, cell): (&Cow<'a, str>, &'a str)| (name.len() < LONGEST_PATH).then(|| (name.clone(), cell));
        let cells = |list: &'a str| names.iter().zip(items(list)).filter_map(short).collect();
        let rows = data.into_iter().map(|list| row(cells(list))).collect();
        return Some(with_index(rows, under("index").into_iter().flatten().map(text).collect()));
    }
    let (mut columns, mut index): (Vec<Vec<&str>>, Vec<_>) = Default::default();
    for (name, value) in entries {
        let (keys, values): (Vec<_>, Vec<_>) = entries_of(value).into_iter().unzip();
        let values = if keys.is_empty() { items(value) } else { values };
        // Else the keys may as well be the columns, and the names the rows.
        let is_of_one_type = || {
            values
                .iter()
                .filter(|value| **value != "null")
                .map(|value| value.starts_with('"'))
                .collect::<HashSet<_>>()
                .len()
                < 2
        };
        let are_rows =
            keys.iter().all(|key| cell::is_digits(key)) || keys.len() > 2 * entries.len() && is_of_one_type();
        let is_as_long =
            values.len() > 1 && columns.first().is_none_or(|first| first.len() == values.len() && keys == index);
        if !are_rows || !is_as_long || name.len() > LONGEST_PATH || cell::is_digits(name) {
            return None;
        }
        columns.push(values);
        index = keys;
    }
    let is_plain = |column: &&Vec<&str>| !column[0].starts_with(['{', '[']);
    let cells =
        |at: usize| entries.iter().zip(&columns).map(|((name, _), column)| (name.clone(), column[at])).collect();
    let rows = || with_index((0..columns[0].len()).map(|at| row(cells(at))).collect(), index);
    (columns.iter().filter(is_plain).count() > 1 && !are_timelines(entries)).then(rows)
}

/// pandas keeps no name of an index. Its values tell whether it is a time, an id or only the number of a row.
fn with_index<'a>(mut rows: Vec<Row<'a>>, index: Vec<Cow<'a, str>>) -> Vec<Row<'a>> {
    let has = |name: &str| rows.first().is_some_and(|row| row.iter().any(|(key, _)| key.eq_ignore_ascii_case(name)));
    let name = if index.iter().all(|key| key.len() < 7 && cell::is_digits(key)) {
        return rows;
    } else if index.iter().all(|key| key.len() == 13 && key.ends_with("000") && cell::is_digits(key)) {
        "date"
    } else if index.iter().collect::<HashSet<_>>().len() == index.len() {
        "id"
    } else {
        "index"
    };
    let name = if has(name) { "index" } else { name };
    rows.iter_mut().zip(index).for_each(|(row, key)| row.push((name.into(), key)));
    rows
}

/// The lists and objects that a list or an object holds.
pub fn children(json: &str) -> Vec<&str> {
    let values = items(json).into_iter().chain(entries_of(json).into_iter().map(|(_, value)| value));
    values.filter(|value| value.starts_with(['{', '['])).collect()
}

fn items(json: &str) -> Vec<&str> {
    let items = json.starts_with('[').then(|| serde_json::from_str::<Vec<&RawValue>>(json).ok()).flatten();
    items.into_iter().flatten().map(RawValue::get).collect()
}

fn entries_of(json: &str) -> Vec<Entry<'_>> {
    json.starts_with('{').then(|| serde_json::from_str::<Entries<'_>>(json).ok()).flatten().unwrap_or_default().0
}

/// A key, and its value as JSON.
type Entry<'a> = (Cow<'a, str>, &'a str);

#[derive(Default)]
struct Entries<'a>(Vec<Entry<'a>>);

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> Deserialize<'de> for Entries<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Entries<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Key(key), value)) = map.next_entry::<Key<'de>, &RawValue>()? {
            self.0.push((key, value.get()));
        }
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(row: &Row<'_>) -> String {
        let mut cells = Vec::from_iter(row.iter().map(|(path, cell)| format!("{path}={cell}")));
        cells.sort();
        cells.join(" ")
    }

    #[test]
    fn objects_are_opened_and_lists_are_kept() {
        let row = flatten(r#"{"a": {"b": "x\n", "c": [1]}, "d": null, "e": {"$date": 5}}"#).unwrap();
        assert_eq!(written(&row), "a.b=x\n a.c=[1] d= e=5");
    }

    #[test]
    fn every_layout_of_a_table_gives_its_rows() {
        for table in [
            r#"{"id": {"0": 7, "1": 8}, "n": {"0": 1, "1": 2}}"#,
            r#"{"id": [7, 8], "n": [1, 2]}"#,
            r#"{"columns": ["id", "n"], "index": [0, 1], "data": [[7, 1], [8, 2]]}"#,
            r#"{"7": {"n": 1}, "8": {"n": 2}}"#,
        ] {
            assert_eq!(flatten(table).unwrap().len(), 1, "{table}");
            assert_eq!(Vec::from_iter(rows(table).map(|row| written(&row))), ["id=7 n=1", "id=8 n=2"], "{table}");
        }
    }
}
