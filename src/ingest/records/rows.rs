//! Rows of a table, in any format: their ids and labels in order, and the rest in batches.

use std::borrow::Cow;
use std::sync::Arc;

use polars::prelude::DataFrame;

use super::builder::{RecordBuilder, table_of};
use super::fields::{COUNTS, IS_NO_POST};
use super::layout::{Kind, Layout};
use super::log::FileLog;
use super::made_ids::MadeIds;
use super::notation::Notation;
use super::row_batch::RowBatch;
use super::row_fields::{Found, RowParser};
use super::row_keys::RowKeys;
use super::value_warnings::Oddity;
use crate::ingest::values::time::DateOrder;
use crate::ingest::values::typed::Row;
use crate::ingest::values::{cell, number, time};
use crate::support::display::{quoted, some_of};
use crate::support::error::{Position, Result};
use crate::support::remedy::{WithRemedy, setting_to};
use crate::support::work_queue::WorkQueue;
use crate::table::{Account, Range};

const TOTALS: [&str; 4] = ["total", "totals", "grand total", "sum"];
/// This many wait for a row that shows how to read them, and this many are parsed meanwhile.
const BATCHES: usize = 64;

/// The id of a row, and for a post that of its author.
pub type Keys<'a> = (Cow<'a, str>, Option<Cow<'a, str>>);

pub struct RowReader {
    table: RowParser,
    /// The columns that show how the table writes its dates and its numbers.
    dates: Vec<usize>,
    counts: Vec<usize>,
    keys: RowKeys,
    follows_a_numeric_id: bool,
    /// The sum so far of the first column of counts, over the accounts that are known by a name.
    sum_above: f64,
    filling: RowBatch,
    full: Vec<RowBatch>,
    parsing: WorkQueue<Result<(DataFrame, Found)>>,
    found: Found,
    /// The column that marks the rows which are no posts.
    no_post: Option<usize>,
}

impl RowReader {
    pub fn new(layout: Layout, notation: Notation, strict: bool) -> Self {
        let columns = |fields: &[&str]| {
            Vec::from_iter(layout.values().filter(|(field, _)| fields.contains(field)).map(|(_, column)| column))
        };
        let mut counts = columns(COUNTS);
        let supplied = layout.supplied.iter().filter(|(supplied, _)| supplied.range == Range::Count);
        counts.extend(supplied.map(|(_, column)| *column));
        Self {
            dates: columns(&["created_at", "seen_at"]),
            counts,
            no_post: columns(&[IS_NO_POST]).pop(),
            keys: RowKeys::default(),
            table: RowParser::new(layout, notation, strict),
            follows_a_numeric_id: false,
            sum_above: 0.0,
            filling: RowBatch::default(),
            full: Vec::new(),
            parsing: WorkQueue::default(),
            found: Found::default(),
        }
    }

    /// `None` for a row that is not read. A post's id is empty if the row holds only its author's profile.
    fn keys<'a>(
        &mut self,
        row: Row<'_, 'a>,
        position: Position,
        log: &mut FileLog,
        made: &mut MadeIds,
    ) -> Result<Option<Keys<'a>>> {
        let layout = &self.table.layout;
        let mut key = |column: usize| self.keys.id(layout, column, row, position, log);
        let (id, author) = (key(layout.id)?, layout.author_id.map(key).transpose()?);
        let empty = match (id, author) {
            (Some(id), None) if layout.makes_ids => return Ok(Some((made.numbered(id.into_owned()).into(), None))),
            (Some(id), None) => return Ok(Some((id, None))),
            (_, Some(Some(author))) if cell::is_deleted_author(author.trim_start_matches('@')) => {
                let (column, name) = (layout.author_id.unwrap_or_default(), author.trim_start_matches('@'));
                self.found.warnings.note(Oddity::DeletedAuthor, column, position, name);
                return Ok(None);
            }
            (Some(id), Some(Some(author))) => return Ok(Some((id, Some(author)))),
            _ if layout.is_embedded => return Ok(None),
            (None, Some(Some(author))) => {
                let id = made_post_id(layout, &author, &Vec::from_iter(row.written().iter().map(AsRef::as_ref)), made);
                if !id.is_empty() && !layout.makes_ids {
                    self.found.warnings.note(Oddity::PostWithoutId, layout.id, position, "");
                }
                return Ok(Some((id.into(), Some(author))));
            }
            (_, Some(None)) => layout.author_id.unwrap_or(layout.id),
            (None, None) => layout.id,
        };
        log.skip(position, &format!("column {} is empty", quoted(&layout.header[empty]))).map(|()| None)
    }

    /// Somebody may be called `total`. So such a row must follow a numeric id, or hold the sum of the rows above it.
    fn is_of_totals(&mut self, id: &str, row: Row<'_, '_>, rows_above: usize) -> bool {
        let (RowParser { layout, notation, .. }, is_numeric) = (&self.table, cell::is_digits(id));
        let summed = self.counts.first().filter(|_| !is_numeric && layout.kind == Kind::Accounts);
        let count = summed
            .and_then(|&column| row.number_or(column, |cell| number::count(cell, notation.decimal_mark())).ok()?);
        let is_sum = rows_above > 1 && self.sum_above > 0.0 && count == Some(self.sum_above);
        let is_total = |word: &&str| id.trim_start_matches('@').eq_ignore_ascii_case(word);
        if (is_sum || self.follows_a_numeric_id && !id.starts_with('@')) && TOTALS.iter().any(is_total) {
            return true;
        }
        self.follows_a_numeric_id = is_numeric;
        self.sum_above += count.unwrap_or(0.0);
        false
    }

    /// Reads one row, which has a cell for each column that is used.
    pub fn read<'a>(
        &mut self,
        row: Row<'_, 'a>,
        position: Position,
        log: &mut FileLog,
        tables: &mut RecordBuilder,
    ) -> Result<Option<Keys<'a>>> {
        if let Some(column) = self.no_post.filter(|&column| row.cells[column] == "1") {
            self.found.warnings.note(Oddity::NoPost, column, position, "");
            return Ok(None);
        }
        let Some((id, author_id)) = self.keys(row, position, log, &mut tables.made_ids)? else { return Ok(None) };
        if self.is_of_totals(&id, row, log.records) {
            return log.skip(position, "it is a spreadsheet's row of totals").map(|()| None);
        }
        let (RowParser { layout, notation, used, .. }, cells) = (&mut self.table, row.cells);
        log.records += usize::from(!layout.is_embedded);
        match layout.label.map(|column| (column, cell::name(cells[column]))) {
            Some((column, "")) if !layout.guessed.contains(&column) => {
                tables.records.blank_labels.push(author_id.as_ref().unwrap_or(&id).to_string());
            }
            None | Some((_, "")) => {}
            Some((column, label)) if cell::is_missing(label) && !tables.records.labels.is_declared(label) => {
                self.found.warnings.note(Oddity::VoidLabel, column, position, label);
            }
            Some((column, label)) => {
                let labels = if layout.guessed.contains(&column) {
                    &mut tables.guessed_labels
                } else {
                    &mut tables.records.labels
                };
                labels.are_on_posts |= layout.is_of_posts;
                labels.add(author_id.as_ref().unwrap_or(&id), cell::without_point_zero(label), &log.path, position)?;
            }
        }
        for &column in &self.dates {
            notation.see_date(cells[column], &layout.header[column], position, log)?;
        }
        for &column in self.counts.iter().filter(|&&column| !cell::is_digits(cells[column])) {
            notation.see_count(cells[column], &layout.header[column], position);
        }
        if layout.kind != Kind::Labels {
            self.filling.push([&id, author_id.as_deref().unwrap_or_default()], row, used, position);
        }
        if self.filling.is_full() {
            self.full.push(self.filling.take());
        }
        // A fraction may be read otherwise once a count shows the decimal mark.
        let may_change = || notation.has_open_date() || !layout.supplied.is_empty() || !layout.own.is_empty();
        if !self.full.is_empty() && !notation.is_open() && (self.full.len() >= BATCHES || !may_change()) {
            self.parse_full_batches(BATCHES, log, tables)?;
        }
        Ok(Some((id, author_id)))
    }

    pub fn layout(&self) -> &Layout {
        &self.table.layout
    }

    /// Waits until at most `ahead` are unfinished.
    fn parse_full_batches(&mut self, ahead: usize, log: &FileLog, tables: &mut RecordBuilder) -> Result<()> {
        self.table.notation.commit();
        let (table, keep) = (Arc::new(self.table.clone()), tables.keep);
        for batch in self.full.drain(..) {
            let (table, path) = (table.clone(), log.path.clone());
            self.parsing.push(move || {
                table.parse(&batch, &path).and_then(|(posts, found)| Ok((table_of(posts, keep)?, found)))
            });
        }
        while let Some(parsed) = self.parsing.pop_beyond(ahead) {
            let (posts, found) = parsed?;
            tables.records.posts.add(posts)?;
            self.found.append(found);
        }
        self.found.authors.drain(..).for_each(|author| tables.records.accounts.add(author));
        let has_no_blank = |(_, blanks): &mut (Box<Account>, [bool; 4])| !blanks.contains(&true);
        self.found.accounts.extract_if(.., has_no_blank).for_each(|(account, _)| tables.records.accounts.add(account));
        Ok(())
    }

    /// Hands over what was held back.
    pub fn finish(mut self, log: &mut FileLog, tables: &mut RecordBuilder) -> Result<()> {
        self.table.notation.check(log)?;
        self.found.warnings.append(std::mem::take(&mut self.keys).finish()?);
        self.full.push(std::mem::take(&mut self.filling));
        self.parse_full_batches(0, log, tables)?;
        // Some database dumps write false as a blank. Such a table never writes it any other way.
        let blank_is_false = self.found.writes_true_or_null && !self.found.writes_false;
        for (mut account, blanks) in self.found.accounts {
            let Account { verified, protected, default_profile, default_profile_image, .. } = &mut *account;
            let flags = [verified, protected, default_profile, default_profile_image].into_iter().zip(blanks);
            flags.filter(|(_, is_blank)| *is_blank && blank_is_false).for_each(|(flag, _)| *flag = Some(false));
            tables.records.accounts.add(account);
        }
        self.found.warnings.tell(&self.table.layout.header, &self.table.notation, log);
        Ok(())
    }

    pub fn warn_if_not_understood(&self, log: &mut FileLog) {
        let Layout { kind, header, profile, supplied, own, .. } = &self.table.layout;
        if *kind == Kind::Accounts && profile.is_empty() && supplied.is_empty() && own.is_empty() && header.len() > 1 {
            log.warn(
                format!("no profile column is understood among {}", some_of(header))
                    .remedy("use {}", [setting_to("map", "COLUMN=FIELD")]),
            );
        }
    }
}

/// Empty if the row has no post. A post keeps its author, time and text when it is collected again, but not its counts.
fn made_post_id(layout: &Layout, author: &str, cells: &[&str], made: &mut MadeIds) -> String {
    let filled = || {
        layout
            .post
            .iter()
            .filter(|(field, _)| *field != IS_NO_POST)
            .map(|&(field, column)| (field, cells[column].trim()))
            .filter(|(_, cell)| !cell::is_missing(cell))
    };
    let of = |wanted: &str| filled().find(|(field, _)| *field == wanted).map(|(_, cell)| cell);
    match (of("created_at"), of("text")) {
        (Some(written), Some(text)) => {
            let day = time::in_date_column(written, Some(DateOrder::DayFirst));
            let time = day.map(|day| time::with_clock(day, of("time of day").unwrap_or_default()).to_string());
            made.of(&[author, time.as_deref().unwrap_or(written), text])
        }
        _ if filled().all(|(field, _)| field == "has_media") => String::new(),
        _ => made.of(&Vec::from_iter([author].into_iter().chain(filled().flat_map(|(field, cell)| [field, cell])))),
    }
}
