//! Small pieces of wording that messages and reports share.

use std::fmt::{Display, Write};
use std::path::Path;

use chrono::{DateTime, SecondsFormat};

use super::error::{Error, Result};

/// `12345` as `12,345`.
pub fn thousands(number: usize) -> String {
    let digits = number.to_string();
    let mut grouped = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// `1 line`, `2,000 lines`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", thousands(number), if number == 1 { "" } else { "s" })
}

/// `a, b and c`.
pub fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// A clause with a capital and a full stop.
pub fn sentence(clause: &str) -> String {
    let mut letters = clause.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

/// `a,b,c`, as a list is typed.
pub fn commas<T: ToString>(items: &[T]) -> String {
    Vec::from_iter(items.iter().map(T::to_string)).join(",")
}

/// An item of such a list, without the spaces around it.
pub fn trimmed(item: &str) -> Result<String, std::convert::Infallible> {
    Ok(item.trim().to_owned())
}

/// The first few of what may be very many of a user's values.
pub fn some_of<T: AsRef<str>>(values: &[T]) -> String {
    const SHOWN: usize = 5;
    let rest = (values.len() > SHOWN).then(|| format!("{} more", thousands(values.len() - SHOWN)));
    list(values.iter().take(SHOWN).map(|value| quoted(value.as_ref())).chain(rest))
}

/// A user's value within a message: quoted, short and on one line.
pub fn quoted(value: &str) -> String {
    format!("`{}`", printable(&shortened(value, 60)))
}

pub fn shortened(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Spells out the characters with which a user's text could drive a terminal or reorder a line.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// `0.9841` as `98.4`.
pub fn percent(share: f64) -> String {
    let written = format!("{:.1}", share * 100.0);
    if written == "-0.0" { "0.0".to_owned() } else { written }
}

/// `283.0` as `4 min 43 s`: the two largest units.
pub fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        whole @ ..60 => format!("{whole} s"),
        whole @ ..3600 if whole % 60 == 0 => format!("{} min", whole / 60),
        whole @ ..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole @ ..86_400 => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
        whole => format!("{} d {} h", whole / 86_400, whole % 86_400 / 3600),
    }
}

/// Milliseconds since 1970, as RFC 3339 writes them.
pub fn timestamp(time: i64) -> Option<String> {
    Some(DateTime::from_timestamp_millis(time)?.to_rfc3339_opts(SecondsFormat::Millis, true))
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut text, byte| {
        let _ = write!(text, "{byte:02x}");
        text
    })
}

/// The cells of a table, with the header as its first row.
pub fn headed(
    header: impl IntoIterator<Item = impl Display>,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Vec<Vec<String>> {
    [header.into_iter().map(|name| name.to_string()).collect()].into_iter().chain(rows).collect()
}

/// Lines up cells in columns. The first `text_columns` are set to the left and the others to the right.
pub fn aligned(rows: &[Vec<String>], text_columns: usize) -> Vec<String> {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths = Vec::from_iter((0..).map_while(width));
    let pad = |(column, cell): (usize, &String)| match widths[column] {
        width if column < text_columns => format!("{cell:<width$}"),
        width => format!("{cell:>width$}"),
    };
    rows.iter()
        .map(|row| row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned())
        .collect()
}

/// Quoted, if this system's shell would not take it as one word.
pub fn shell_word(word: impl Display) -> String {
    let (word, marks) = (word.to_string(), if cfg!(windows) { r"-_./=:\" } else { "-_./,=:" });
    match !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || marks.contains(c)) {
        true => word,
        false if cfg!(windows) => format!("\"{}\"", word.replace('"', "\"\"")),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

/// A command line that this system's shell splits into these words.
pub fn shell_line(words: &[String]) -> String {
    Vec::from_iter(words.iter().map(shell_word)).join(" ")
}

/// A canonical path as people write it. On Windows, such a path starts with `\\?\`.
pub fn plain_path(canonical: &Path) -> String {
    let path = canonical.display().to_string();
    match path.strip_prefix(r"\\?\UNC\") {
        Some(share) => format!(r"\\{share}"),
        None => path.strip_prefix(r"\\?\").filter(|rest| rest.get(1..2) == Some(":")).unwrap_or(&path).to_owned(),
    }
}

pub fn json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string_pretty(value).map_err(Error::library("serde_json"))
}

/// Most input has no edges, and they are then left out.
pub fn table_sizes(accounts: usize, posts: usize, edges: usize, labels: usize) -> String {
    let edges = (edges > 0).then(|| count(edges, "edge"));
    list([count(accounts, "account"), count(posts, "post")].into_iter().chain(edges).chain([count(labels, "label")]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_lists_read_naturally() {
        assert_eq!(count(1, "line"), "1 line");
        assert_eq!(count(1_234_567, "line"), "1,234,567 lines");
        assert_eq!(list(["a"]), "a");
        assert_eq!(some_of(&["a", "b", "c", "d", "e", "f", "g"]), "`a`, `b`, `c`, `d`, `e` and 2 more");
    }

    #[test]
    fn a_windows_path_loses_its_verbatim_prefix() {
        let plain = [r"\\?\C:\a", r"\\?\UNC\host\a", "/a"].map(|path| plain_path(Path::new(path)));
        assert_eq!(plain, [r"C:\a", r"\\host\a", "/a"]);
    }

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(quoted("é\u{1b}[2J\n"), "`é\\u{1b}[2J\\n`");
    }
}
