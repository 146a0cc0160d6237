//! Dates and times, as the platforms and their tools write them. A time with no zone is UTC.

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime};
use strum_macros::Display;

use super::{cell, written_dates, zones};
use crate::table::Time;

/// How to read a date such as `01/02/2020`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, Display, serde::Serialize, serde::Deserialize)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    /// The first of February
    DayFirst,
    /// The second of January
    MonthFirst,
}

const WITH_ZONE: [&str; 4] =
    ["%a %b %d %H:%M:%S %z %Y", "%Y-%m-%dT%H:%M:%S%.f%#z", "%Y-%m-%d %H:%M:%S%.f %#z", "%Y-%m-%d %H:%M %#z"];
const WITHOUT_ZONE: [&str; 2] = ["%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f"];

/// The years 1900 to 2200. A date outside them was misread: `1/2/13` is not in the year 1.
pub const PLAUSIBLE: std::ops::Range<Time> = -2_208_988_800_000..7_258_118_400_000;

/// Whether no post or profile can have this time yet. The latest time sets every account's age, so one would be enough.
pub fn is_future(time: Time) -> bool {
    /// Room for a scheduled post, and for a slow clock.
    const MARGIN: Time = 90 * 86_400_000;
    /// The first day of 2027, for a clock that was never set.
    const EARLIEST_NOW: Time = 1_798_761_600_000;
    time > EARLIEST_NOW + MARGIN && time > chrono::Utc::now().timestamp_millis() + MARGIN
}

/// A time that can be read in one way only.
pub fn parse(text: &str) -> Option<Time> {
    parse_as(text, None)
}

pub fn parse_as(text: &str, order: Option<DateOrder>) -> Option<Time> {
    let text = text.trim().trim_matches('"');
    let text = text.strip_suffix(" UTC").unwrap_or(text);
    // Roll calls and other keys come by the million, and trying every format on each is slow.
    if text.len() < "1/1/24".len() {
        return None;
    }
    let is_plausible = |time: &Time| PLAUSIBLE.contains(time);
    let written = || match (written_dates::readings(text), order) {
        ([Some(day_first), Some(month_first)], None) if day_first != month_first => None,
        ([day_first, month_first], Some(DateOrder::MonthFirst)) => month_first.or(day_first),
        ([day_first, month_first], _) => day_first.or(month_first),
    };
    let exact = commonest(text.as_bytes()).or_else(|| any(text)).filter(is_plausible);
    exact.or_else(|| if cell::is_digits(text) { None } else { written() }).filter(is_plausible)
}

/// In a column that is known to hold dates, `20200131` is one too, as is a spreadsheet's count of days.
pub fn in_date_column(text: &str, order: Option<DateOrder>) -> Option<Time> {
    const SERIAL_OF_1970: f64 = 25_569.0;
    if let Some(time) = commonest(text.as_bytes()) {
        return PLAUSIBLE.contains(&time).then_some(time);
    }
    let text = text.trim();
    // As milliseconds, `202001311200` would be in 1976.
    if text.len() == 12
        && text.starts_with("20")
        && let Ok(time) = NaiveDateTime::parse_from_str(text, "%Y%m%d%H%M")
    {
        return Some(time.and_utc().timestamp_millis());
    }
    let compact = || match text.len() {
        8 if cell::is_digits(text) => Some(NaiveDate::parse_from_str(text, "%Y%m%d").ok()?.and_time(NaiveTime::MIN)),
        14 => NaiveDateTime::parse_from_str(text, "%Y%m%d%H%M%S").ok(),
        _ => None,
    };
    let serial = || text.replace(',', ".").parse::<f64>().ok().filter(|days| (30_000.0..80_000.0).contains(days));
    parse_as(text, order)
        .or_else(|| compact().map(|time| time.and_utc().timestamp_millis()))
        .or_else(|| serial().map(|days| ((days - SERIAL_OF_1970) * 86_400.0).round() as Time * 1000))
        .filter(|time| PLAUSIBLE.contains(time))
}

/// A bare day, with the time of day from another cell. A workbook writes a day of its own before that.
pub fn with_clock(day: Time, clock: &str) -> Time {
    let clock = clock.split_once(' ').filter(|(first, _)| !first.contains(':')).map_or(clock, |(_, clock)| clock);
    day + parse(&format!("1970-01-01 {clock}")).filter(|_| day % 86_400_000 == 0).unwrap_or(0)
}

/// Twitter's `Sun Sep 09 01:46:40 +0000 2001`, and `2001-09-09 01:46:40` in UTC. chrono takes ten times as long.
fn commonest(text: &[u8]) -> Option<Time> {
    const MONTHS: [&[u8]; 12] =
        [b"Jan", b"Feb", b"Mar", b"Apr", b"May", b"Jun", b"Jul", b"Aug", b"Sep", b"Oct", b"Nov", b"Dec"];
    const WEEKDAYS: [&[u8]; 7] = [b"Mon", b"Tue", b"Wed", b"Thu", b"Fri", b"Sat", b"Sun"];
    let number = |at: usize, digits: usize| {
        text[at..at + digits].iter().try_fold(0, |sum, &digit| Some(sum * 10 + char::from(digit).to_digit(10)?))
    };
    let day = match text {
        [_, _, _, b' ', _, _, _, b' ', _, _, b' ', .., b' ', _, _, _, _]
            if text.len() == 30 && &text[19..25] == b" +0000" =>
        {
            let month = MONTHS.iter().position(|month| *month == &text[4..7])?;
            let day = NaiveDate::from_ymd_opt(number(26, 4)? as i32, month as u32 + 1, number(8, 2)?)?;
            (WEEKDAYS[day.weekday() as usize] == &text[..3]).then_some(day)?
        }
        [_, _, _, _, b'-', _, _, b'-', _, _, b' ' | b'T', ..]
            if matches!(text.get(19..), Some(b"" | b"Z" | b".000Z" | b"+00:00")) =>
        {
            NaiveDate::from_ymd_opt(number(0, 4)? as i32, number(5, 2)?, number(8, 2)?)?
        }
        _ => return None,
    };
    // Both have the clock at the same place.
    let time = day.and_hms_opt(number(11, 2)?, number(14, 2)?, number(17, 2)?)?;
    (text[13] == b':' && text[16] == b':').then(|| time.and_utc().timestamp_millis())
}

fn any(text: &str) -> Option<Time> {
    let zoned = || {
        let known = WITH_ZONE.iter().find_map(|format| DateTime::parse_from_str(text, format).ok());
        // Java names the zone, as in `Sat May 13 00:14:14 PDT 2023`.
        let named = || {
            let zone = text.split(' ').nth(4)?;
            DateTime::parse_from_str(&text.replace(zone, zones::offset(zone)?), WITH_ZONE[0]).ok()
        };
        known.or_else(named).or_else(|| DateTime::parse_from_rfc2822(text).ok()).map(|time| time.naive_utc())
    };
    let plain = || WITHOUT_ZONE.iter().find_map(|format| NaiveDateTime::parse_from_str(text, format).ok());
    let written = || zoned().or_else(plain).map(|time| time.and_utc().timestamp_millis());
    unix(text).or_else(written)
}

fn unix(text: &str) -> Option<Time> {
    // Java writes a long with an `L`.
    of_unix_number(text.strip_suffix('L').unwrap_or(text).parse().ok()?)
}

/// Reads seconds, or a thousandth, millionth or billionth of them: since 1973 their ranges do not overlap.
pub fn of_unix_number(number: f64) -> Option<Time> {
    let milliseconds = match number {
        1e8..1e11 => number * 1e3,
        1e11..1e14 => number,
        1e14..1e17 => number / 1e3,
        1e17..1e20 => number / 1e6,
        _ => return None,
    };
    Some(milliseconds.round() as Time)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::{prop_assert, proptest};

    use super::*;
    use crate::support::testing::seeded;

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn the_short_way_agrees_with_chrono(
            text in "(Mon|Sun) (Feb|Sep) [0-3][0-9] [0-2][0-9]:[0-6]0[:.][0-6]0 \\+0[01]00 20[0-9]{2}|20[0-9]{2}-[01][0-9]-[0-3][0-9][ T][0-2][0-9]:[0-6]0[:é][0-6]0(|Z|\\.000Z|\\+0[01]:00)",
        ) {
            prop_assert!(commonest(text.as_bytes()).is_none_or(|time| any(&text) == Some(time)));
        }
    }

    #[test]
    fn the_usual_spellings_give_the_same_time() {
        for text in [
            "Sun Sep 09 01:46:40 +0000 2001",
            "Sun Sep 09 01:46:40 2001",
            "Sun, 09 Sep 2001 01:46:40 +0000",
            "2001-09-09T01:46:40.000Z",
            "2001-09-09T03:46:40+02:00",
            "2001-09-09 01:46:40+00:00",
            "2001-09-09 01:46:40 UTC",
            "2001/09/09 01:46:40",
            "2001.09.09 01:46:40 GMT",
            "9 Sept 2001 01:46:40",
            "09-Sep-01 1:46:40 AM",
            "Sunday, September 9th, 2001 at 1:46:40 a.m.",
            "Sep 8, 2001, 9:46:40 PM GMT-4",
            "1:46:40 AM · Sep 9, 2001",
            "9/9/01 1:46:40",
            "\"Sun Sep 09 01:46:40 +0000 2001\"",
            "1000000000",
            "1000000000.0",
            "1000000000000L",
        ] {
            assert_eq!(parse(text), Some(1_000_000_000_000), "{text}");
        }
        let day = Some(999_993_600_000);
        assert_eq!([parse("9 Sep 2001"), parse("2001-09-09"), parse("2001-9-9")], [day; 3]);
        assert_eq!([in_date_column("20010909", None), in_date_column("37143", None)], [day; 2]);
        assert_eq!(parse_as("01/02/2013", Some(DateOrder::DayFirst)), parse("2013-02-01"));
        assert_eq!(parse_as("01/02/2013", Some(DateOrder::MonthFirst)), parse("2013-01-02"));
    }

    #[test]
    fn nothing_is_guessed() {
        for text in [
            "01/02/2013",
            "1/2/13",
            "20130201",
            "41306",
            "2013-02-30",
            "NaN",
            "soon",
            "2013-02-01 10:00 EST",
            "1 May 2013 25:00",
        ] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
