//! Dates as people and spreadsheets write them: `5 Jan 2020`, `January 5th, 2020 at 3:04 PM`, `1/5/20 15:04`.
//!
//! The words are tidied, and chrono parses them by a list of formats. No crate that takes any spelling serves:
//! `qsv-dateparser` does not read `31.12.2020` or `09-Sep-01`, and `dtparse` makes the 28th of a 30th of February.

use std::sync::LazyLock;

use chrono::{FixedOffset, NaiveDate, NaiveTime, Weekday};
use regex::Regex;

use super::cell::is_digits;
use crate::table::Time;

static CLOCK: LazyLock<Regex> = LazyLock::new(|| {
    let clock = r"(?<clock>\d{1,2}:\d\d)(?<seconds>:\d\d)?(?:[.,]\d+)?\s*(?:(?<half>[ap])\.?m\.?)?";
    let zone = r"\s*(?:z\b|utc|gmt)?\s*(?:(?<sign>[+-])(?<hours>\d\d?):?(?<minutes>\d\d)?\b)?";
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
    let found = CLOCK.captures(&text);
    let part = |name, absent| found.as_ref().and_then(|found| found.name(name)).map_or(absent, |part| part.as_str());
    let clock = format!("{}{}{}", part("clock", "0:00"), part("seconds", ":00"), part("half", ""));
    let clock = NaiveTime::parse_from_str(&clock, "%T")
        .or_else(|_| NaiveTime::parse_from_str(&format!("{clock}m"), "%I:%M:%S%p"));
    let zone =
        format!("{}{:0>2}{}", part("sign", "+"), part("hours", ""), part("minutes", "00")).parse::<FixedOffset>();
    let day = found.as_ref().and_then(|found| Some((found.name("clock")?.start(), found.get_match().end())));
    let day =
        day.map_or(text.clone(), |(start, end)| format!("{} {}", text[..start].trim_end_matches('t'), &text[end..]));
    days(&day).map(|day| Some(day?.and_time(clock.ok()?).and_local_timezone(zone.ok()?).single()?.timestamp_millis()))
}

fn days(text: &str) -> [Option<NaiveDate>; 2] {
    let says_nothing = |word: &str| matches!(word, "" | "a" | "at" | "of") || word.parse::<Weekday>().is_ok();
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !says_nothing(word)).map(|word| {
        let ordinal = ["st", "nd", "rd", "th"].iter().find_map(|ending| word.strip_suffix(ending));
        if word == "sept" { "sep" } else { ordinal.filter(|day| is_digits(day)).unwrap_or(word) }
    });
    let words = Vec::from_iter(words);
    let first_of =
        |formats: &[&str]| formats.iter().find_map(|format| NaiveDate::parse_from_str(&words.join("/"), format).ok());
    match words[..] {
        [year, _, _] if year.len() == 4 && is_digits(year) => [first_of(&["%Y/%m/%d", "%Y/%B/%d"]); 2],
        [_, _, year] if year.len() == 4 => {
            ["%d/%m/%Y", "%m/%d/%Y"].map(|order| first_of(&[order, "%d/%B/%Y", "%B/%d/%Y"]))
        }
        [_, _, year] if year.len() == 2 => {
            ["%d/%m/%y", "%m/%d/%y"].map(|order| first_of(&[order, "%d/%B/%y", "%B/%d/%y"]))
        }
        _ => [None; 2],
    }
}
