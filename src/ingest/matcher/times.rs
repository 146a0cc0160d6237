//! When a post was made, where a table spreads that over several columns or names the zone.

use std::collections::BTreeSet;

use super::draft::{Draft, Matches, find, set};
use super::fields;
use super::values::{Holds, as_time, time_among_words};
use super::words::{COMMENT, CREATED, POST, TIME};
use crate::ingest::values::{cell, time, zones};
use crate::support::display::some_of;

const DAY: i64 = 86_400_000;

/// How well a column tells the time, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precision {
    Exact,
    NamedZone,
    DayAndClock,
    UnknownZone,
    Day,
}

/// The words after a time that can be read only without them.
fn zone_of(cell: &str) -> Option<&str> {
    let (time, zone) = zones::split(cell);
    (as_time(cell).is_none() && as_time(time).is_some()).then_some(zone)
}

impl Draft<'_> {
    pub fn complete_time(&mut self, post: &mut Matches, profile: &mut Matches, author: usize) {
        let named = find(post, "created_at");
        let mut candidates = Vec::from_iter(named);
        if !named.is_some_and(|named| self.is_mapped(named)) {
            candidates.extend([self.header.find_all(&["date", "time"]), self.named(&fields::POSTED_AT)].concat());
        }
        for time in &mut candidates {
            if self.values(*time).mostly(|cell| time_among_words(cell).is_some()) {
                self.taken.insert(*time);
                let bare = |cells: &[&str]| time_among_words(cells[0].trim()).unwrap_or(cells[0]).to_owned();
                *time = self.columns.restate(&[*time], bare);
            }
        }
        // Beside `tweet_created`, or where it never changes for an author, a bare `created` is the account's.
        let has_own =
            candidates.iter().any(|&time| self.says(time, POST | COMMENT) && self.values(time).hold(Holds::Times));
        let is_of_account = |&time: &usize| {
            let is_bare = has_own
                && Some(time) != named
                && self.words.get(time).is_some_and(|words| words & !TIME == CREATED)
                && self.columns.names[time].to_lowercase().contains("creat");
            is_bare || self.says(time, CREATED) && !self.says(time, POST | COMMENT) && self.stays_with(author, time)
        };
        let has_another = candidates.iter().any(|time| !is_of_account(time) && self.values(*time).hold(Holds::Times));
        if let Some(joined) = candidates.iter().copied().find(is_of_account).filter(|_| has_another) {
            candidates.retain(|&time| time != joined);
            profile.extend(find(profile, "created_at").is_none().then(|| ("created_at", self.guess(joined))));
        }
        let clock = find(post, "time of day")
            .into_iter()
            .chain(candidates.iter().copied())
            .find(|&column| self.holds_clocks(column));
        let ranked = candidates.iter().filter_map(|&column| Some((self.precision(column, clock.is_some())?, column)));
        let Some((precision, column)) = ranked.min_by_key(|(precision, _)| *precision) else { return };
        if let Some(whole) = self.with_century(column) {
            set(post, "created_at", Some(whole));
        } else if Some(column) != named || matches!(precision, Precision::NamedZone | Precision::UnknownZone) {
            set(post, "time of day", None);
            set(post, "created_at", Some(self.guess_as(column, Holds::Times)));
        }
        if let Some(clock) = clock.filter(|_| precision == Precision::DayAndClock) {
            let zoned = |cells: &[&str]| format!("{} {}", cells[0].trim(), zones::offset(cells[1]).unwrap_or_default());
            let clock = match self.best(&fields::ZONES) {
                Some(zone) => self.guess_restated(&[clock, zone], zoned),
                None if find(post, "time of day") == Some(clock) => clock,
                None => self.guess(clock),
            };
            set(post, "time of day", Some(clock));
        }
    }

    /// In `23/05/13`, the year comes first if the last number changes as days do and the first hardly at all.
    fn with_century(&mut self, column: usize) -> Option<usize> {
        let pairs = |cell: &str| {
            let parts = Vec::from_iter(
                cell.get(..8)?.split(['/', '-', '.']).filter(|part| part.len() == 2).map(str::parse::<u8>),
            );
            let is_whole = !cell[8..].starts_with(|next: char| next.is_ascii_digit());
            if let ([Ok(first), Ok(1..=12), Ok(last @ 1..=31)], true) = (&parts[..], is_whole) {
                Some((*first, *last))
            } else {
                None
            }
        };
        let (years, days): (BTreeSet<u8>, BTreeSet<u8>) =
            self.values(column).present().map(pairs).collect::<Option<_>>()?;
        if self.vocabulary.has_date_order || days.len() < 5 || days.len() <= 2 * years.len() || years.first() < Some(&6)
        {
            return None;
        }
        self.remarks.push(format!("the year first in {}", self.name(column)));
        Some(self.guess_restated(&[column], |cells| {
            if cell::is_missing(cells[0]) { String::new() } else { format!("20{}", cells[0].trim()) }
        }))
    }

    /// A workbook puts a day around 1900 before a time of day.
    fn holds_clocks(&self, column: usize) -> bool {
        let is_clock = |cell: &str| {
            let clock = cell.strip_prefix("1899-12-3").map_or(cell, |rest| rest.get(1..).unwrap_or_default()).trim();
            clock.split(':').next().is_some_and(cell::is_digits)
                && clock.contains(':')
                && time::parse(&format!("1970-01-01 {clock}")).is_some()
        };
        self.values(column).mostly(is_clock)
    }

    fn precision(&self, column: usize, has_clock: bool) -> Option<Precision> {
        let values = self.values(column);
        if !values.hold(Holds::Times) {
            return None;
        }
        if values.share(|cell| as_time(cell).is_some()) < 0.8 && values.present().any(|cell| zone_of(cell).is_some()) {
            let is_known = values.mostly(|cell| zones::offset(zones::split(cell).1).is_some());
            return Some(if is_known { Precision::NamedZone } else { Precision::UnknownZone });
        }
        Some(match values.present().take(200).filter_map(as_time).any(|time| time % DAY != 0) {
            true => Precision::Exact,
            false if has_clock => Precision::DayAndClock,
            false => Precision::Day,
        })
    }

    /// For times that end in a zone's name: the same with its offset.
    pub fn with_offset(&mut self, column: usize) -> Option<usize> {
        let values = self.values(column);
        if values.present().take(5).all(|cell| as_time(cell).is_some()) || !values.hold(Holds::Times) {
            return None;
        }
        let zones = BTreeSet::from_iter(values.present().filter_map(zone_of));
        if zones.is_empty() {
            return None;
        }
        let unknown = Vec::from_iter(zones.iter().filter(|zone| zones::offset(zone).is_none()));
        let remark =
            (!unknown.is_empty()).then(|| format!("times in {} as UTC, as that zone is not known", some_of(&unknown)));
        self.remarks.extend(remark);
        Some(self.columns.restate(&[column], |cells| match zones::split(cells[0].trim()) {
            (time, zone) if time.contains(':') && !zone.is_empty() => {
                format!("{time} {}", zones::offset(zone).unwrap_or_default())
            }
            _ => cells[0].to_owned(),
        }))
    }
}
