//! Time zones that a table gives by name.

/// Only names that mean one zone. `CST`, `IST` and `BST` each mean several.
const ZONES: [(&str, &str); 16] = [
    ("UTC GMT Z WET", "+00:00"),
    ("CET WEST WAT", "+01:00"),
    ("CEST EET SAST CAT", "+02:00"),
    ("EEST MSK EAT", "+03:00"),
    ("PKT", "+05:00"),
    ("WIB ICT", "+07:00"),
    ("HKT SGT WITA AWST", "+08:00"),
    ("JST KST", "+09:00"),
    ("AEST", "+10:00"),
    ("AEDT", "+11:00"),
    ("BRT ART", "-03:00"),
    ("EDT", "-04:00"),
    ("EST CDT COT", "-05:00"),
    ("MDT", "-06:00"),
    ("MST PDT", "-07:00"),
    ("PST", "-08:00"),
];

/// The offset of `EST`, `+0900` or `+09`.
pub fn offset(zone: &str) -> Option<&str> {
    let zone = zone.trim();
    let digits = zone.strip_prefix(['+', '-']).map(|rest| rest.replace(':', ""));
    if digits.is_some_and(|digits| matches!(digits.len(), 2 | 4) && super::cell::is_digits(&digits)) {
        return Some(zone);
    }
    ZONES.iter().find(|(names, _)| names.split(' ').any(|name| name == zone)).map(|(_, offset)| *offset)
}

/// A time, and the words after its last digit that are not `AM` or `PM`.
pub fn split(text: &str) -> (&str, &str) {
    let (time, words) = text.split_at(text.rfind(|c: char| c.is_ascii_digit()).map_or(0, |last| last + 1));
    let half_day = words.get(..3).filter(|half| [" AM", " PM"].contains(&half.to_uppercase().as_str()));
    // Not the start of `America/Lima`.
    let half_day = half_day.filter(|half| !words[half.len()..].starts_with(char::is_alphabetic));
    let end = time.len() + half_day.map_or(0, str::len);
    (&text[..end], text[end..].trim())
}
