//! A table of `actor,time,item`.

use super::formats::read_file;
use super::records::header::{Names, Renames, key};
use super::records::log::FileLog;
use super::records::notation::Notation;
use super::records::sink::{Head, RowSink};
use super::values::number::DecimalMark;
use super::values::{cell, time};
use super::{Input, ReadOptions};
use crate::support::display::{count, quoted};
use crate::support::error::{Error, Position, Result};
use crate::support::progress::{Progress, Task};
use crate::table::{Actions, Window};

/// The later names are CooRTweet's.
const COLUMNS: [Names; 3] = [
    &["actor", "account_id", "user_id", "author_id"],
    &["time", "timestamp", "created_at", "date", "timestamp_share"],
    &["item", "object_id"],
];

/// Reads the actions, each in its window of `window` seconds.
pub fn read_actions(
    input: &Input,
    window: u64,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
    progress: &dyn Progress,
) -> Result<Actions> {
    let renames = Renames::new(&options.map, is_field, "actor, time, item")?;
    let _task = Task::begin(progress, "reading", input.size());
    let mut file = ActionFile {
        renames,
        window,
        columns: Vec::new(),
        notation: Notation::new(options.given(), None, DecimalMark::Known('.')),
        waiting: Vec::new(),
        actions: Actions::default(),
        dated: 0,
        first_key: None,
    };
    read_file(input, &mut file, options.strict, warnings, progress)?;
    file.renames.check_all_were_used()?;
    if file.actions.rows.is_empty() {
        let found = warnings.iter().map(|warning| format!(" ({warning})")).collect::<String>();
        return Err(Error::unrecognised(
            &input.name,
            format!("the table has no row with an actor, a time and an item{found}"),
        ));
    }
    Ok(file.actions)
}

fn is_field(name: &str) -> bool {
    COLUMNS.into_iter().flatten().any(|known| key(known) == key(name))
}

struct ActionFile {
    renames: Renames,
    window: u64,
    /// The place and the name of each of `COLUMNS`.
    columns: Vec<(usize, String)>,
    notation: Notation,
    /// The rows since the first date that may have its day or its month first. They wait for the end.
    waiting: Vec<([String; 3], Position)>,
    actions: Actions,
    dated: usize,
    first_key: Option<(Position, String)>,
}

impl ActionFile {
    fn add(&mut self, [actor, written, item]: [&str; 3], position: Position) {
        let window = match time::parse_as(written, self.notation.dates()) {
            Some(time) => {
                self.dated += 1;
                Window::around(time, self.window)
            }
            None => {
                self.first_key.get_or_insert_with(|| (position, written.to_owned()));
                Window::Key(cell::without_point_zero(written).into())
            }
        };
        self.actions.add(actor, window, item);
    }

    fn add_waiting(&mut self) {
        for (row, position) in std::mem::take(&mut self.waiting) {
            self.add(row.each_ref().map(String::as_str), position);
        }
    }
}

impl RowSink for ActionFile {
    fn names_a_column(&self, cells: &[String]) -> bool {
        cells.iter().any(|cell| is_field(cell) || self.renames.of(cell).is_some())
    }

    fn assumed_header(&self) -> &'static [&'static str] {
        &[]
    }

    fn begin(&mut self, &Head { names: header, .. }: &Head<'_>, _: &mut FileLog) -> Result<Vec<usize>, String> {
        let header = self.renames.apply(header);
        let find = |names: &Names| header.find(names).ok_or_else(|| header.lacks(&format!("a column `{}`", names[0])));
        let used = COLUMNS.iter().map(find).collect::<Result<Vec<_>, _>>()?;
        header.check_distinct(&used)?;
        self.columns = used.iter().map(|&column| (column, header.names[column].clone())).collect();
        Ok(used)
    }

    fn row(&mut self, cells: &[&str], position: Position, log: &mut FileLog) -> Result<()> {
        if let Some((_, name)) = self.columns.iter().find(|(column, _)| cell::is_missing(cells[*column])) {
            return log.skip(position, &format!("column {} has no value", quoted(name)));
        }
        let name = |(column, name): &(usize, String)| match cell::id(cells[*column]) {
            Ok(id) => Ok(id.unwrap_or_default()),
            Err(problem) => Err(log.cell(position, name).error(problem)),
        };
        let (actor, item) = (name(&self.columns[0])?, name(&self.columns[2])?);
        let written = cells[self.columns[1].0].trim();
        self.notation.see_date(written, &self.columns[1].1, position, log)?;
        if self.notation.has_open_date() {
            self.waiting.push(([actor, written.to_owned(), item], position));
        } else {
            self.add([&actor, written, &item], position);
        }
        log.records += 1;
        Ok(())
    }

    fn end(&mut self, log: &mut FileLog) -> Result<String> {
        self.add_waiting();
        // Roll calls are meant as keys. Dates that could not be read are not.
        let looks_like_date =
            |key: &str| key.starts_with(|c: char| c.is_ascii_digit()) && key.matches(['/', '.', ':', '-']).count() >= 2;
        if let Some((position, key)) = self.first_key.as_ref().filter(|(_, key)| self.dated > 0 || looks_like_date(key))
        {
            log.warn(&format!(
                "`time` is not a date in {} (such as {} on {position}), so each such value is a window of its own; \
                 if they are dates, {}",
                count(log.records.saturating_sub(self.dated), "row"),
                quoted(key),
                self.notation.date_advice()
            ));
        }
        Ok("actions".to_owned())
    }
}
