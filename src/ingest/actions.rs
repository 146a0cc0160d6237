//! A table of `actor,time,item`.

use std::io::Read;

use super::bytes::compression::STANDARD_INPUT;
use super::formats::read_file;
use super::records::action_columns::{COLUMNS, POST, are_actions};
use super::records::diagnostic::in_words;
use super::records::header::{IGNORE, Renames, key};
use super::records::log::FileLog;
use super::records::notation::Notation;
use super::records::sink::{Head, RowSink};
use super::values::number::DecimalMark;
use super::values::typed::{Numeric, Row};
use super::values::{cell, time};
use super::{Input, ReadOptions, files_in};
use crate::support::display::{count, quoted};
use crate::support::error::{Error, Position, Result};
use crate::support::progress::{Progress, Task};
use crate::support::remedy::{Problem, WithRemedy, setting_to};
use crate::table::{InputFile, Time};
use crate::text::composed;

/// One row.
pub struct Action<'a> {
    pub actor: &'a str,
    /// The action's time, or else the key that stands for a time, such as a roll call.
    pub time: Result<Time, &'a str>,
    pub item: &'a str,
    /// The id of its post, or else its place in the file.
    pub post: &'a str,
}

/// What came of looking for tables of actions.
#[derive(Default)]
pub struct ActionFiles {
    pub found: usize,
    /// The inputs that are no such tables.
    pub others: Vec<Input>,
    /// Why a table that has some of their columns is none.
    pub near_miss: Option<Error>,
}

/// Reads those of the inputs that are tables of actions. Unless `any_columns`, one that has posts' texts is none.
pub fn read_actions(
    inputs: &[Input],
    options: &ReadOptions,
    any_columns: bool,
    add: &mut dyn FnMut(Action<'_>),
    warnings: &mut Vec<String>,
    progress: &dyn Progress,
) -> Result<ActionFiles> {
    let is_for_actions = |(_, field): &(String, String)| COLUMNS.iter().any(|names| names[0] == field);
    let is_meant = options.map.iter().any(is_for_actions);
    let inputs = inputs.iter().map(read_twice).collect::<Result<Vec<_>>>()?;
    if !is_meant && options.map.iter().any(|(_, field)| !is_field(field) && field != IGNORE) {
        return Ok(ActionFiles { others: inputs, ..ActionFiles::default() });
    }
    let (renames, files) = (Renames::new(&options.map, is_field, "actor, time, item")?, files_in(&inputs)?);
    let (mut read, _task) =
        (ActionFiles::default(), Task::begin(progress, "reading", files.iter().map(Input::size).sum()));
    for input in files {
        let notation = Notation::new(options.given(), None, DecimalMark::Known('.'));
        let (columns, waiting, dated, first_key, named) = Default::default();
        let mut file = ActionFile {
            renames: &renames,
            any_columns,
            columns,
            named,
            post: None,
            notation,
            waiting,
            add,
            dated,
            first_key,
        };
        let mut own_warnings = Vec::new();
        match read_file(&options.decoding(input.clone()), &mut file, options.strict, &mut own_warnings, progress) {
            outcome if file.columns.is_empty() => {
                read.near_miss = read.near_miss.or(outcome.err().filter(|_| file.named > 1 || is_meant));
                read.others.push(input);
            }
            Err(error) => return Err(error),
            Ok(InputFile { records: 0, .. }) => {
                let found = in_words(own_warnings, options.wording())
                    .iter()
                    .map(|warning| format!(" ({warning})"))
                    .collect::<String>();
                return Err(Error::unrecognised(
                    &input.name,
                    format!("the table has no row with an actor, a time and an item{found}"),
                ));
            }
            _ => {
                read.found += 1;
                warnings.extend(in_words(own_warnings, options.wording()));
            }
        }
    }
    match read.near_miss.take_if(|_| is_meant && read.found == 0) {
        Some(error) => Err(error),
        None if read.found == 0 => Ok(ActionFiles { others: inputs, ..read }),
        None => renames.check_all_were_used().map(|()| read),
    }
}

/// What comes through a pipe is kept, as it may turn out to be posts.
fn read_twice(input: &Input) -> Result<Input> {
    let is_pipe = |path: &&std::path::Path| {
        *path == STANDARD_INPUT || path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir())
    };
    let Some(path) = input.on_disk().filter(is_pipe) else { return Ok(input.clone()) };
    let mut bytes = Vec::new();
    let read = if path == STANDARD_INPUT {
        std::io::stdin().read_to_end(&mut bytes)
    } else {
        std::fs::File::open(path).and_then(|mut pipe| pipe.read_to_end(&mut bytes))
    };
    read.map(|_| Input::bytes(&path.to_string_lossy(), bytes)).map_err(Error::io("read", path))
}

fn is_field(name: &str) -> bool {
    COLUMNS.into_iter().flatten().any(|known| key(known) == key(name))
}

struct ActionFile<'a> {
    renames: &'a Renames,
    any_columns: bool,
    /// The place and the name of each of `COLUMNS`. Empty unless the table has them all.
    columns: Vec<(usize, String)>,
    /// How many of those it has.
    named: usize,
    post: Option<usize>,
    notation: Notation,
    /// The rows since the first date that may have its day or its month first. They wait for the end.
    waiting: Vec<([String; 4], Position)>,
    add: &'a mut dyn FnMut(Action<'_>),
    dated: usize,
    first_key: Option<(Position, String)>,
}

impl ActionFile<'_> {
    /// `known` is the time from a format that has types. Any other is read from what is `written`.
    fn add(&mut self, [actor, written, item, post]: [&str; 4], known: Option<Time>, position: Position) {
        // Where a time may be any key, a whole number is rather that of a roll call than a spreadsheet's date.
        let key = cell::without_point_zero(written);
        let parse = if self.any_columns && cell::is_digits(key) { time::parse_as } else { time::in_date_column };
        let time = known.or_else(|| parse(written, self.notation.dates())).ok_or(key);
        self.dated += usize::from(time.is_ok());
        if time.is_err() {
            self.first_key.get_or_insert_with(|| (position, written.to_owned()));
        }
        let [actor, item] = [actor, item].map(composed);
        let place = if post.is_empty() { position.to_string() } else { String::new() };
        (self.add)(Action { actor: &actor, time, item: &item, post: if post.is_empty() { &place } else { post } });
    }
}

impl RowSink for ActionFile<'_> {
    fn names_a_column(&self, cells: &[String]) -> bool {
        cells.iter().any(|cell| is_field(cell) || self.renames.of(cell).is_some())
    }

    fn begin(&mut self, &Head { names: header, .. }: &Head<'_>, _: &mut FileLog) -> Result<Vec<usize>, Problem> {
        let header = self.renames.apply(header);
        self.named = COLUMNS.iter().filter(|names| header.find(names).is_some()).count();
        let find =
            |names: &&[&str]| header.find(names).ok_or_else(|| header.lacks(&format!("a column `{}`", names[0])));
        let used = COLUMNS.iter().map(find).collect::<Result<Vec<_>, _>>()?;
        header.check_distinct(&used)?;
        if !self.any_columns && !are_actions(&header) {
            return Err("its rows are posts"
                .remedy("to read them as actions, name the item with {}", [setting_to("map", "COLUMN=item")]));
        }
        self.post = header.find(POST);
        self.columns = used.iter().map(|&column| (column, header.names[column].clone())).collect();
        Ok(used.into_iter().chain(self.post).collect())
    }

    fn numeric_columns(&self) -> Vec<(usize, Numeric)> {
        Vec::from_iter(self.columns.get(1).map(|(time, _)| (*time, Numeric::Time)))
    }

    fn row(&mut self, row: Row<'_, '_>, position: Position, log: &mut FileLog) -> Result<()> {
        let (cells, known) = (row.cells, row.number(self.columns[1].0).map(|time| time as Time));
        let is_missing = |column: usize| row.number(column).is_none() && cell::is_missing(cells[column]);
        if let Some((_, name)) = self.columns.iter().find(|(column, _)| is_missing(*column)) {
            return log.skip(position, &format!("column {} has no value", quoted(name)));
        }
        let name = |(column, name): &(usize, String)| match cell::id_text(cells[*column]) {
            Ok(id) => Ok(id.unwrap_or_default()),
            Err(problem) => Err(log.cell(position, name).error(problem)),
        };
        let (actor, item) = (name(&self.columns[0])?, name(&self.columns[2])?);
        let (written, post) = (cells[self.columns[1].0].trim(), self.post.map_or("", |column| cells[column].trim()));
        self.notation.see_date(written, &self.columns[1].1, position, log)?;
        if known.is_none() && self.notation.has_open_date() {
            self.waiting.push(([actor, written, item, post].map(str::to_owned), position));
        } else {
            self.add([actor, written, item, post], known, position);
        }
        log.records += 1;
        Ok(())
    }

    fn end(&mut self, log: &mut FileLog) -> Result<String> {
        for (row, position) in std::mem::take(&mut self.waiting) {
            self.add(row.each_ref().map(String::as_str), None, position);
        }
        // Roll calls are meant as keys. Dates that could not be read are not.
        let looks_like_date =
            |key: &str| key.starts_with(|c: char| c.is_ascii_digit()) && key.matches(['/', '.', ':', '-']).count() >= 2;
        if let Some((position, key)) = self.first_key.as_ref().filter(|(_, key)| self.dated > 0 || looks_like_date(key))
        {
            let (rows, key) = (count(log.records.saturating_sub(self.dated), "row"), quoted(key));
            let problem = format!(
                "`time` is not a date in {rows} (such as {key} on {position}), so no time between them is known; "
            );
            log.warn(self.notation.date_advice().after(&problem));
        }
        Ok("actions".to_owned())
    }
}
