//! A batch that a labeller has filled in, however their spreadsheet saved it.

use super::Input;
use super::formats::read_side_file;
use super::records::header::Header;
use super::records::log::FileLog;
use super::records::sink::{Head, RowSink};
use super::records::verdicts::are_verdicts;
use super::values::cell;
use super::values::typed::Row;
use crate::support::error::{Place, Position, Result};
use crate::support::remedy::Problem;
use crate::text::folded;

/// A row with a label. Its id may be damaged, or missing if it has a key.
#[derive(Debug, Clone)]
pub struct FilledRow {
    pub key: String,
    pub id: String,
    pub label: String,
    pub note: String,
    /// The letters of the posts that the label rests on. `None` if the file has no such column.
    pub evidence: Option<String>,
    pub place: Place,
}

/// The rows that have a label, and the number that have none. One of the `classes` is a label, even if it is a word
/// for no value.
pub fn read_filled_batch(
    input: &Input,
    classes: &[String],
    strict: bool,
    warnings: &mut Vec<String>,
) -> Result<(Vec<FilledRow>, usize)> {
    let mut file = BatchFile { classes: classes.iter().map(|class| folded(class)).collect(), ..BatchFile::default() };
    let read = read_side_file(input, &mut file, strict, warnings)?;
    let empty = read.records - file.filled.len();
    Ok((file.filled, empty))
}

const COLUMNS: [&str; 5] = ["key", "id", "label", "note", "evidence"];

#[derive(Default)]
struct BatchFile {
    /// In lower case.
    classes: Vec<String>,
    columns: [Option<usize>; 5],
    filled: Vec<FilledRow>,
}

impl RowSink for BatchFile {
    fn names_a_column(&self, cells: &[String]) -> bool {
        Header::new(cells).find(&COLUMNS).is_some()
    }

    fn begin(&mut self, &Head { names, rows, .. }: &Head<'_>, _: &mut FileLog) -> Result<Vec<usize>, Problem> {
        // A script that did not expect the byte-order mark may have written it out again as text.
        let names: Vec<String> = names.iter().map(|name| name.trim_start_matches("ï»¿").to_owned()).collect();
        let header = Header::new(&names);
        let columns @ [key, id, label, ..] = COLUMNS.map(|name| header.find(&[name]));
        if key.or(id).and(label).is_none() {
            return Err("a batch needs its `key` and `label` columns; put them back".into());
        }
        if label.is_some_and(|label| are_verdicts(&names, label, false, rows.iter().map(|row| row[label].as_str()))) {
            let remedy = "if people have judged these accounts, delete those columns";
            return Err(format!("its labels are a model's verdicts, as the `p_` columns show; {remedy}").into());
        }
        let used: Vec<usize> = columns.into_iter().flatten().collect();
        header.check_distinct(&used)?;
        self.columns = columns;
        Ok(used)
    }

    fn row(&mut self, Row { cells, .. }: Row<'_, '_>, position: Position, log: &mut FileLog) -> Result<()> {
        let [key, id, label, note, evidence] =
            self.columns.map(|column| column.map_or("", |column| cell::name(cells[column])));
        log.records += 1;
        let is_class = self.classes.contains(&folded(label));
        if is_class || !cell::is_missing(label) {
            let (id, place) =
                (cell::id(id).ok().flatten().unwrap_or_else(|| id.to_owned()), Place::at(&log.path, position));
            let [note, evidence] = [note, evidence].map(|text| if cell::is_missing(text) { "" } else { text });
            self.filled.push(FilledRow {
                key: key.to_lowercase(),
                id,
                label: if is_class { label } else { cell::without_point_zero(label) }.to_owned(),
                note: note.to_owned(),
                evidence: self.columns[4].map(|_| evidence.to_owned()),
                place,
            });
        }
        Ok(())
    }

    fn end(&mut self, _: &mut FileLog) -> Result<String> {
        Ok("answers".to_owned())
    }
}
