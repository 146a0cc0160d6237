//! How one table writes its dates and numbers. `01/02/2020` and `1.000` wait for a row that decides.

use super::log::FileLog;
use crate::ingest::values::number::{self, DecimalMark, Evidence};
use crate::ingest::values::time::DateOrder;
use crate::support::display::quoted;
use crate::support::error::{Position, Result};
use crate::support::remedy::{Problem, WithRemedy, setting, setting_to};

/// What the user has said of it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Given {
    pub dates: Option<DateOrder>,
    pub decimal_mark: Option<char>,
}

#[derive(Clone)]
pub struct Notation {
    given_dates: Option<DateOrder>,
    /// The order that a row has shown, and that row.
    shown_dates: Option<(DateOrder, Position)>,
    /// The order to take if no row shows one.
    usual_dates: Option<DateOrder>,
    has_open_date: bool,
    /// Whether rows show both orders, as in a table that was put together from several.
    is_mixed: bool,
    /// Whether an open date has been read in the order shown, so that it is too late to doubt that.
    is_relied_on: bool,
    pub decimal_mark: DecimalMark,
    /// The first count that could be read both ways: its place, column and text.
    open_count: Option<(Position, String, String)>,
}

impl Notation {
    pub fn new(given: Given, usual_dates: Option<DateOrder>, decimal_mark: DecimalMark) -> Self {
        Self {
            given_dates: given.dates,
            shown_dates: None,
            usual_dates,
            has_open_date: false,
            is_mixed: false,
            is_relied_on: false,
            decimal_mark: given.decimal_mark.map_or(decimal_mark, DecimalMark::Known),
            open_count: None,
        }
    }

    pub fn see_date(&mut self, cell: &str, column: &str, position: Position, log: &FileLog) -> Result<()> {
        let Some((first, separator, second)) = leading_pair(cell).filter(|_| self.given_dates.is_none()) else {
            return Ok(());
        };
        let order = match (first, second) {
            (13..=31, 1..=12) => DateOrder::DayFirst,
            (1..=12, 13..=31) => DateOrder::MonthFirst,
            (1..=12, 1..=12) if first != second => {
                self.has_open_date = true;
                // Nobody puts the month first between points.
                self.usual_dates = self.usual_dates.or((separator == '.').then_some(DateOrder::DayFirst));
                return Ok(());
            }
            _ => return Ok(()),
        };
        let (shown, at) = *self.shown_dates.get_or_insert((order, position));
        self.is_mixed |= shown != order;
        if self.is_mixed && self.is_relied_on {
            return Err(log.cell(position, column).error(
                format!("{} is {order}, but {at} is {shown}", quoted(cell))
                    .remedy("mend the dates, or choose with {} day-first or month-first", [setting("dates")]),
            ));
        }
        Ok(())
    }

    /// To be called before the rows so far are parsed.
    pub fn commit(&mut self) {
        self.is_relied_on |= self.has_open_date && !self.is_mixed;
    }

    pub fn see_count(&mut self, cell: &str, column: &str, position: Position) {
        let DecimalMark::Likely(likely) = self.decimal_mark else { return };
        match number::evidence(cell) {
            Some(Evidence::Mark(mark)) => self.decimal_mark = DecimalMark::Known(mark),
            Some(Evidence::Either(mark)) if mark != likely => self.decimal_mark = DecimalMark::Known(likely),
            Some(Evidence::Either(_)) => {
                self.open_count.get_or_insert_with(|| (position, column.to_owned(), cell.trim().to_owned()));
            }
            None => {}
        }
    }

    /// Whether a later row may yet change how the rows so far are read.
    pub fn is_open(&self) -> bool {
        self.has_open_date && self.shown_dates.is_none() || self.undecided_count().is_some()
    }

    pub fn has_open_date(&self) -> bool {
        self.has_open_date
    }

    fn undecided_count(&self) -> Option<&(Position, String, String)> {
        self.open_count.as_ref().filter(|_| matches!(self.decimal_mark, DecimalMark::Likely(_)))
    }

    /// Fails if the table has ended and a count is still in doubt.
    pub fn check(&self, log: &FileLog) -> Result<()> {
        self.undecided_count().map_or(Ok(()), |(position, column, text)| {
            let (whole, digits) = (&text[..text.len() - 4], text.replace([',', '.'], ""));
            Err(log.cell(*position, column).error(
                format!("{} may be {whole} or {digits}, and no row decides", quoted(text))
                    .remedy("give {} point or comma", [setting("decimal-mark")]),
            ))
        })
    }

    pub fn dates(&self) -> Option<DateOrder> {
        let shown = self.shown_dates.map(|(order, _)| order).or(self.usual_dates);
        self.given_dates.or(shown.filter(|_| !self.is_mixed))
    }

    pub fn decimal_mark(&self) -> char {
        self.decimal_mark.mark()
    }

    /// What to do about a date that could not be read.
    pub fn date_advice(&self) -> Problem {
        if self.is_mixed {
            "".remedy(
                "some rows have the day first and some the month: give {} day-first or month-first for those in doubt",
                [setting("dates")],
            )
        } else if self.has_open_date && self.dates().is_none() {
            let orders = ["day-first", "month-first"].map(|order| setting_to("dates", order));
            "".remedy("the day or the month may come first, and no row decides: give {} or {}", orders)
        } else {
            "write dates as 2024-12-31 or 2024-12-31 23:59:00".into()
        }
    }
}

/// The first two numbers of `31/12/2020`, and what sets them apart.
fn leading_pair(cell: &str) -> Option<(u8, char, u8)> {
    let text = cell.trim_ascii_start();
    let text = text.strip_prefix('"').unwrap_or(text);
    let separator = char::from(text.bytes().take(3).find(|mark| matches!(mark, b'/' | b'.' | b'-'))?);
    let mut parts = text.splitn(3, separator);
    let (first, second, _) = (parts.next()?, parts.next()?, parts.next()?);
    Some((first.trim().parse().ok()?, separator, second.trim().parse().ok()?))
}
