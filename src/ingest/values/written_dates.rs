//! Dates as people and spreadsheets write them: `5 Jan 2020`, `January 5th, 2020 at 3:04 PM`, `1/5/20 15:04`.

use std::sync::LazyLock;

use chrono::{Month, NaiveDate, NaiveTime, Weekday};
use regex::Regex;

use super::cell::is_digits;
use crate::table::Time;

static CLOCK: LazyLock<Regex> = LazyLock::new(|| {
    let clock = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?";
    let zone = r"\s*(?:z\b|utc|gmt)?\s*(?:([+-])(\d\d?):?(\d\d)?\b)?";
    Regex::new(&format!("(?:^|[^0-9:]){clock}{zone}")).expect("a valid pattern")
});

/// Some countries write `14-02-2015 10.40`.
static DOTTED_CLOCK: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(\d{4} \d{1,2})\.(\d\d)(?:\.(\d\d))?$").expect("a valid pattern"));

/// The time if the day comes first, and if the month does. They are the same where that is not in doubt.
pub fn readings(text: &str) -> [Option<Time>; 2] {
    if text.len() > 64 {
        return [None; 2];
    }
    // Chinese, Japanese and Korean put a sign after the year, the month and the day.
    let text = text.to_lowercase().replace(['年', '月', '日', '년', '월', '일'], " ");
    let text = DOTTED_CLOCK.replace(&text, "$1:$2:$3").trim_end_matches(':').to_owned();
    let (day, seconds) = match CLOCK.captures(&text) {
        Some(clock) => {
            let (start, end) = (clock.get(1).map_or(0, |hour| hour.start()), clock.get_match().end());
            (format!("{} {}", text[..start].trim_end_matches('t'), &text[end..]), seconds_utc(&clock))
        }
        None => (text, Some(0)),
    };
    days(&day).map(|day| Some((day?.and_time(NaiveTime::MIN).and_utc().timestamp() + seconds?) * 1000))
}

fn seconds_utc(clock: &regex::Captures<'_>) -> Option<i64> {
    let word = |group: usize| clock.get(group).map_or("", |found| found.as_str());
    let number = |group: usize| if word(group).is_empty() { Some(0) } else { word(group).parse::<i64>().ok() };
    let hour = match (word(4), number(1)?) {
        ("", hour @ 0..24) => hour,
        ("a", hour @ 1..=12) => hour % 12,
        ("p", hour @ 1..=12) => hour % 12 + 12,
        _ => return None,
    };
    let (minute, second) = (number(2).filter(|&minute| minute < 60)?, number(3).filter(|&second| second < 60)?);
    let offset = (number(6)? * 60 + number(7)?) * if word(5) == "-" { -60 } else { 60 };
    Some((hour * 60 + minute) * 60 + second - offset)
}

fn days(text: &str) -> [Option<NaiveDate>; 2] {
    let says_nothing = |word: &str| matches!(word, "" | "a" | "at" | "of") || word.parse::<Weekday>().is_ok();
    let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !says_nothing(word)).collect();
    let [first, second, third] = words[..] else { return [None; 2] };
    if first.len() == 4 && is_digits(first) {
        [date(first, second, third); 2]
    } else if month_named(first).is_some() {
        [date(third, first, second); 2]
    } else if month_named(second).is_some() {
        [date(third, second, first); 2]
    } else {
        [date(third, second, first), date(third, first, second)]
    }
}

fn month_named(word: &str) -> Option<u32> {
    if word == "sept" { Some(9) } else { word.parse::<Month>().ok().map(|month| month.number_from_month()) }
}

fn date(year: &str, month: &str, day: &str) -> Option<NaiveDate> {
    // As POSIX reads two digits.
    let year = match (year.len(), year.parse().ok()?) {
        (2, year @ ..69) => 2000 + year,
        (2, year) => 1900 + year,
        (4, year) => year,
        _ => return None,
    };
    let day = ["st", "nd", "rd", "th"].iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day);
    NaiveDate::from_ymd_opt(year, month_named(month).or_else(|| month.parse().ok())?, day.parse().ok()?)
}
