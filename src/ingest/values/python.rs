//! Python's dictionaries and lists, as pandas writes them into a cell.

use std::sync::LazyLock;

use regex::Regex;

/// Turns a Python literal into JSON. What JSON has no form for, such as `datetime.date(2020, 1, 2)`, becomes a text.
pub fn as_json(literal: &str) -> Option<String> {
    let (mut json, mut rest, mut follows_a_value) = (String::with_capacity(literal.len()), literal.trim(), false);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            ']' | '}' | ')' => {
                // A tuple of one item ends in a comma.
                json.truncate(json.trim_end_matches(',').len());
                json.push(if first == '}' { '}' } else { ']' });
                1
            }
            ',' | ':' => {
                json.push(first);
                1
            }
            _ => {
                // NumPy sets the items of an array apart by spaces alone.
                json.extend(follows_a_value.then_some(','));
                value(rest, &mut json)?
            }
        };
        follows_a_value = !matches!(first, ',' | ':' | '[' | '{' | '(');
        rest = rest[length..].trim_start();
    }
    Some(json)
}

/// Writes the value or the opening bracket that `text` starts with, and gives its length.
fn value(text: &str, json: &mut String) -> Option<usize> {
    let word = &text[..text.find(|c: char| !c.is_alphanumeric() && !"_.+-".contains(c)).unwrap_or(text.len())];
    let after = &text[word.len()..];
    let (written, length) = match (word, after.chars().next()) {
        ("", Some('{')) => ("{".to_owned(), 1),
        ("", Some('[' | '(')) => ("[".to_owned(), 1),
        ("" | "u" | "b", Some('\'' | '"')) => {
            let (string, length) = string(after)?;
            (serde_json::to_string(&string).ok()?, word.len() + length)
        }
        (_, Some('(' | '<')) => {
            let call = &text[..word.len() + bracketed(after)?];
            (serde_json::to_string(&time(call).unwrap_or_else(|| call.to_owned())).ok()?, call.len())
        }
        ("None" | "nan" | "NaN" | "NaT" | "null", _) => ("null".to_owned(), word.len()),
        ("True" | "False" | "true" | "false", _) => (word.to_lowercase(), word.len()),
        _ => {
            let number = word.trim_end_matches('L');
            number.parse::<f64>().ok().filter(|number| number.is_finite())?;
            let is_key = after.trim_start().starts_with(':');
            (if is_key { format!("\"{number}\"") } else { number.to_owned() }, word.len())
        }
    };
    json.push_str(&written);
    Some(length)
}

/// The string that `text` starts with, and its length with the quotes.
fn string(text: &str) -> Option<(String, usize)> {
    let (mut characters, mut string) = (text.chars(), String::new());
    let quote = characters.next()?;
    loop {
        string.push(match characters.next()? {
            end if end == quote => return Some((string, text.len() - characters.as_str().len())),
            '\\' => match characters.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                kind @ ('x' | 'u' | 'U') => {
                    let digits = match kind {
                        'x' => 2,
                        'u' => 4,
                        _ => 8,
                    };
                    let code = u32::from_str_radix(&String::from_iter(characters.by_ref().take(digits)), 16).ok()?;
                    char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
                }
                other => other,
            },
            other => other,
        });
    }
}

/// The length of `(…)` or `<…>`.
fn bracketed(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (0, 0);
    loop {
        let next = text[at..].chars().next()?;
        at += if matches!(next, '\'' | '"') { string(&text[at..])?.1 } else { next.len_utf8() };
        depth += i32::from(matches!(next, '(' | '<')) - i32::from(matches!(next, ')' | '>'));
        if depth == 0 {
            return Some(at);
        }
    }
}

/// The time in a Python `datetime` that is in UTC or has no zone, or in pandas' `Timestamp`.
fn time(call: &str) -> Option<String> {
    static DATETIME: LazyLock<Regex> = LazyLock::new(|| {
        let parts = r"(\d+), (\d+), (\d+)(?:, (\d+), (\d+))?(?:, (\d+))?(?:, \d+)?";
        Regex::new(&format!(r"(?i)^datetime\.date(?:time)?\({parts}(?:, tzinfo=.*utc.*)?\)$")).expect("a valid pattern")
    });
    if let Some(arguments) = call.strip_prefix("Timestamp(") {
        return Some(string(arguments)?.0);
    }
    let parts = DATETIME.captures(call)?;
    let [year, month, day, hour, minute, second] =
        [1, 2, 3, 4, 5, 6].map(|part| parts.get(part).map_or("0", |part| part.as_str()));
    Some(format!("{year}-{month:0>2}-{day:0>2} {hour:0>2}:{minute:0>2}:{second:0>2}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_become_json() {
        for (literal, json) in [
            (r#"{'a': [1, None, True], u'b': "it's\n\xe9"}"#, r#"{"a":[1,null,true],"b":"it's\né"}"#),
            ("{7: (1,), 'x': 12L}", r#"{"7":[1],"x":12}"#),
            ("['a' 'b']", r#"["a","b"]"#),
            ("[datetime.datetime(2020, 1, 2, 3, 4, tzinfo=datetime.timezone.utc)]", r#"["2020-01-02 03:04:00"]"#),
            ("[Photo(url='a)')]", r#"["Photo(url='a)')"]"#),
        ] {
            assert_eq!(as_json(literal).as_deref(), Some(json));
        }
        assert_eq!([as_json("[deleted]"), as_json("['open")], [None, None]);
    }
}
