//! One value of a table or a JSON record. An `Err` says what is wrong with it and what to do.

use std::sync::LazyLock;

use regex::Regex;
use sha2::{Digest, Sha256};

use crate::support::display::{hex, quoted};
pub use crate::table::LARGEST_EXACT;
pub use crate::table::is_digits;
use crate::text::mention_of_handle;

pub type Parsed<T> = Result<Option<T>, String>;

/// Whether this is how a database, R, pandas or a spreadsheet writes no value.
pub fn is_missing(cell: &str) -> bool {
    matches!(
        cell.trim(),
        "" | "NULL" | "null" | "\\N" | "NA" | "N/A" | "n/a" | "#N/A" | "<NA>" | "None" | "NaN" | "nan" | "NaT"
    )
}

/// Whether a number, a flag or a date is missing. There, no spelling of that could be meant as a value.
pub fn is_no_value(cell: &str) -> bool {
    let cell = cell.trim();
    let words = ["null", "none", "nil", "na", "n/a", "n.a.", "nan", "unknown", "-", "--", "–", "—", "?"];
    is_missing(cell) || words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Free text. Only what programs write for no value is not taken at its word: a person may well write `n/a`.
pub fn text(cell: &str) -> String {
    match name(cell) {
        "NULL" | "null" | "\\N" | "NA" | "<NA>" | "#N/A" | "None" | "NaN" | "nan" => String::new(),
        text => text.to_owned(),
    }
}

/// What Reddit and others write in place of an author or a text that is gone.
pub fn is_deleted(cell: &str) -> bool {
    matches!(cell, "[deleted]" | "[removed]" | "[deleted by user]")
        || cell.starts_with("[ Removed by ") && cell.contains(']')
}

/// Whether an author is missing. Scripts and apps have words of their own for that.
pub fn is_deleted_author(cell: &str) -> bool {
    is_deleted(cell)
        || ["deleted", "deleted account", "deleted user"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Without its `@`. Somebody may be called `None` or `nan`.
pub fn handle(cell: &str) -> Option<&str> {
    Some(unquoted(cell).trim_start_matches('@')).filter(|handle| !matches!(*handle, "" | "NULL" | "\\N" | "NA"))
}

/// Without the marks that keep a spreadsheet from taking it for a number: `"123"`, `="123"` or `'123`.
pub fn unquoted(cell: &str) -> &str {
    let cell = name(cell);
    let in_quotes = cell.trim_start_matches('=').strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    in_quotes.or_else(|| cell.strip_prefix('\'').filter(|rest| is_digits(rest))).unwrap_or(cell)
}

/// An id for a post that has none that can be used. Only the same row gets the same.
pub fn made_id(cells: &[&str]) -> String {
    format!("row-{}", hex(&Sha256::digest(cells.join("\0"))[..12]))
}

/// A name or a text, without the apostrophe that keeps a spreadsheet from running it as a formula.
pub fn name(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(cell)
}

/// pandas writes `1.0` for 1 in a column that has gaps.
pub fn without_point_zero(text: &str) -> &str {
    text.strip_suffix(".0").filter(|whole| is_digits(whole)).unwrap_or(text)
}

pub fn id(cell: &str) -> Parsed<String> {
    Ok(id_text(cell)?.map(str::to_owned))
}

pub fn id_text(cell: &str) -> Parsed<&str> {
    if is_digits(cell) {
        return Ok(Some(cell));
    }
    let id = unquoted(cell);
    if is_missing(id) {
        return Ok(None);
    }
    let whole = Some(without_point_zero(id)).filter(|whole| whole.len() < id.len());
    let is_rounded = match whole {
        Some(whole) => whole.parse::<f64>().is_ok_and(|number| number >= LARGEST_EXACT),
        // `12e45` may be a hash; a rounded number has a fraction or a sign.
        None => id.contains(['e', 'E']) && id.contains(['.', ',', '+']) && id.replace(',', ".").parse::<f64>().is_ok(),
    };
    if is_rounded {
        return Err(format!(
            "the id {} was rounded by a spreadsheet or stored as a float, so it no longer names one account or post; \
             export the file again with ids as text",
            quoted(id)
        ));
    }
    Ok(Some(whole.unwrap_or(id)))
}

pub fn is_rounded(cell: &str) -> bool {
    id_text(cell).is_err()
}

/// The id of another post or account, where databases write 0 or −1 for none.
pub fn reference(cell: &str) -> Parsed<String> {
    Ok(id(cell)?.filter(|id| !is_nothing(id) && id != "-1"))
}

/// Spreadsheets write true and false in their user's language.
pub fn flag(cell: &str) -> Parsed<bool> {
    if is_missing(cell) {
        return Ok(None);
    }
    match cell.trim().to_lowercase().as_str() {
        "1" | "1.0" | "1,0" | "true" | "t" | "yes" | "y" => Ok(Some(true)),
        "0" | "0.0" | "0,0" | "false" | "f" | "no" | "n" => Ok(Some(false)),
        "wahr" | "vrai" | "verdadero" | "verdadeiro" | "vero" | "waar" | "ja" | "oui" | "sí" => Ok(Some(true)),
        "falsch" | "faux" | "falso" | "onwaar" | "nein" | "non" => Ok(Some(false)),
        other if is_no_value(other) => Ok(None),
        _ => Err(format!("{} is neither true nor false; write 1 or 0, or leave it empty", quoted(cell))),
    }
}

/// Whether the cell says that there is nothing: no value, or a no.
pub fn is_nothing(cell: &str) -> bool {
    is_missing(cell) || matches!(flag(cell), Ok(None | Some(false)))
}

/// The items of `a b`, `a,b`, `a|b` or `['a', 'b']`, or of a list of Twitter's entity objects, as JSON or Python writes
/// them. `None` if the cell only says that there are some, or how many.
pub fn items(cell: &str) -> Option<Vec<&str>> {
    let cell = cell.trim();
    let cell = cell.strip_prefix("c(").and_then(|of_r| of_r.strip_suffix(')')).unwrap_or(cell);
    if is_nothing(cell) {
        return Some(Vec::new());
    }
    if cell.eq_ignore_ascii_case("true") || cell.parse::<f64>().is_ok_and(|number| number < 100.0) {
        return None;
    }
    if cell.trim_start_matches(['[', ' ']).starts_with('{') {
        // R writes an empty list as one object of nulls.
        let has_value = || {
            cell.split(':')
                .skip(1)
                .any(|value| value.trim_start().starts_with(|c: char| c.is_ascii_digit() || "\"'".contains(c)))
        };
        return Some(cell.split('{').filter_map(name_of_entity).collect::<Vec<_>>())
            .filter(|names| !names.is_empty() || !has_value());
    }
    // A link may hold a comma, so there only one that another link follows separates two.
    let separates = |(at, character): &(usize, char)| match character {
        ',' | ';' if cell.contains("://") => cell[at + 1..].trim_start_matches(['\'', '"']).starts_with("http"),
        other => other.is_whitespace() || ",;|".contains(*other),
    };
    let ends = cell
        .char_indices()
        .filter(separates)
        .map(|(at, character)| (at, at + character.len_utf8()))
        .chain([(cell.len(), 0)]);
    let parts = ends.scan(0, |start, (end, next)| Some(&cell[std::mem::replace(start, next)..end]));
    Some(parts.map(|item| item.trim_matches(['[', ']', '\'', '"', ',', ';'])).filter(|item| !item.is_empty()).collect())
}

fn name_of_entity(object: &str) -> Option<&str> {
    static KEYS: LazyLock<[Regex; 4]> = LazyLock::new(|| {
        let value_of = |keys| {
            Regex::new(&format!(r#"['"](?:{keys})['"]\s*:\s*(?:u?['"]([^'"]+)|(\d+))"#)).expect("a valid pattern")
        };
        ["expanded_url", "url", "id_str|id", "text|tag|screen_name|username"].map(value_of)
    });
    KEYS.iter().find_map(|key| Some(key.captures(object)?.extract::<1>().1[0]))
}

/// A number is an id and `@name` a handle. A bare name may be either.
pub fn mentions(items: Vec<&str>) -> Vec<String> {
    let as_id = items.iter().filter(|item| !item.starts_with('@')).map(|id| (*id).to_owned());
    as_id.chain(items.iter().filter(|item| !is_digits(item)).map(|handle| mention_of_handle(handle))).collect()
}

/// The client's name, out of the link that Twitter wraps it in.
pub fn client(source: &str) -> String {
    let inner = source.strip_suffix("</a>").and_then(|link| link.split_once('>'));
    inner.map_or(source, |(_, name)| name).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_ids_are_refused() {
        for cell in ["7.12345E+17", "7,12345E+17", "7E+17", "712345000000000000.0"] {
            assert!(id(cell).unwrap_err().contains("rounded"), "{cell}");
        }
        for (cell, expected) in
            [("42.0", "42"), ("007", "007"), ("12e45", "12e45"), ("'@ada", "@ada"), ("=\"42\"", "42"), ("'42", "42")]
        {
            assert_eq!(id(cell), Ok(Some(expected.to_owned())));
        }
    }

    #[test]
    fn lists_are_split_and_tallies_are_not_lists() {
        for cell in ["a b", "a,b", "a|b", "['a', 'b']", r#"c("a", "b")"#, r#"["a","b"]"#] {
            assert_eq!(items(cell), Some(vec!["a", "b"]), "{cell}");
        }
        assert_eq!(items("[]"), Some(vec![]));
        assert_eq!([items("0"), items("False"), items("2"), items("True")], [Some(vec![]), Some(vec![]), None, None]);
        assert_eq!(
            items("http://a.example/1,2;https://b.example,http://c"),
            Some(vec!["http://a.example/1,2", "https://b.example", "http://c"])
        );
        let objects = r#"[{'url': 'short', 'expanded_url': 'long'}, {"screen_name": "x", "id": 7}, {'text': 'tag', 'indices': [1, 2]}]"#;
        assert_eq!(items(objects), Some(vec!["long", "7", "tag"]));
    }
}
