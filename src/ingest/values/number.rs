//! Numbers, as people and spreadsheets write them. An `Err` says what is wrong and what to do.

use super::cell::{LARGEST_EXACT, Parsed, is_digits, is_no_value};
use crate::support::display::quoted;
use crate::support::remedy::{Problem, WithRemedy, setting_to};
use crate::text::visible;

/// The decimal mark of a table: known from its format or a flag, or else the one that its delimiter suggests.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    Known(char),
    Likely(char),
}

impl DecimalMark {
    pub fn mark(self) -> char {
        let (Self::Known(mark) | Self::Likely(mark)) = self;
        mark
    }
}

/// The digits of `1,234,567`, if `separator` sets them apart in threes.
fn ungrouped(text: &str, separator: char) -> Option<String> {
    let (first, rest) = text.split_once(separator)?;
    let leads = is_digits(first) && first.len() <= 3 && !first.starts_with('0');
    (leads && rest.split(separator).all(|group| group.len() == 3 && is_digits(group)))
        .then(|| text.replace(separator, ""))
}

/// `1 234`, `1,234,567` or `1.234,5` in plain digits. A lone mark before three digits is what `decimal_mark` makes it.
fn plain(text: &str, decimal_mark: char) -> String {
    for separator in [',', '.', ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'] {
        let (whole, fraction) =
            text.rsplit_once(|mark| mark != separator && matches!(mark, ',' | '.')).unwrap_or((text, ""));
        match ungrouped(whole, separator) {
            Some(digits) if separator == decimal_mark && digits.len() + 1 == text.len() => {}
            Some(digits) => return format!("{digits}.{fraction}"),
            None => {}
        }
    }
    text.replace(',', ".")
}

/// What a count shows of its table's decimal mark.
#[derive(Debug, PartialEq, Eq)]
pub enum Evidence {
    Mark(char),
    /// `1.000` is one or a thousand. This is the character in it.
    Either(char),
}

pub fn evidence(count: &str) -> Option<Evidence> {
    let text = count.trim();
    let mark = text.chars().rfind(|mark| matches!(mark, ',' | '.'))?;
    // Not `12.0`, which pandas writes whatever the rest of the table does.
    let is_fraction =
        || text.split_once(mark).is_some_and(|(whole, rest)| is_digits(whole) && is_digits(rest) && rest.len() >= 3);
    match ungrouped(text, mark) {
        Some(digits) if digits.len() + 1 == text.len() && digits.ends_with("000") => Some(Evidence::Either(mark)),
        // A count has no fraction, so these are thousands.
        Some(_) => Some(Evidence::Mark(if mark == '.' { ',' } else { '.' })),
        None => is_fraction().then_some(Evidence::Mark(mark)),
    }
}

/// Whether it is like `1,234` where the point is only likely to be the decimal mark, or the other way round.
pub fn may_be_thousands(text: &str, decimal_mark: DecimalMark) -> bool {
    let (DecimalMark::Likely(mark), text) = (decimal_mark, text.trim_start_matches('-')) else { return false };
    ungrouped(text, if mark == '.' { ',' } else { '.' }).is_some_and(|digits| digits.len() + 1 == text.len())
}

/// Any finite number: also `1.2K` and `12 %`.
pub fn number(cell: &str, decimal_mark: char) -> Parsed<f64> {
    if is_no_value(cell) {
        return Ok(None);
    }
    // Chinese and Japanese keyboards type full-width digits.
    let is_full_width = !cell.is_ascii() && cell.contains(|digit| matches!(digit, '０'..='９'));
    let narrow = if is_full_width { visible(cell) } else { cell.into() };
    let text = narrow.trim().trim_start_matches('\'');
    let (digits, exponent) = match text.chars().next_back().map(|last| last.to_ascii_uppercase()) {
        Some('K') => (&text[..text.len() - 1], "e3"),
        Some('M') => (&text[..text.len() - 1], "e6"),
        Some('B') => (&text[..text.len() - 1], "e9"),
        Some('万') => (&text[..text.len() - '万'.len_utf8()], "e4"),
        Some('亿') => (&text[..text.len() - '亿'.len_utf8()], "e8"),
        Some('%') => (&text[..text.len() - 1], "e-2"),
        _ => (text, ""),
    };
    let (sign, digits) = digits.strip_prefix(['-', '−']).map_or(("", digits), |digits| ("-", digits));
    let as_it_is = || text.parse::<f64>().ok().filter(|_| decimal_mark == '.');
    match as_it_is().or_else(|| format!("{sign}{}{exponent}", plain(digits.trim_end(), decimal_mark)).parse().ok()) {
        // Adding zero turns −0 into 0.
        Some(number) if number.abs() < LARGEST_EXACT => Ok(Some(number + 0.0)),
        Some(number) if !number.is_nan() => {
            Err(format!("{} is too large; correct it, or leave it empty", quoted(text)))
        }
        _ => Err(format!("{} is not a number; write plain digits, or leave it empty if it is unknown", quoted(text))),
    }
}

/// A number that may well have a fraction, so that `1.234` is one in any table, and `1,234` where commas are decimal.
pub fn fraction(cell: &str, decimal_mark: char) -> Result<Option<f64>, Problem> {
    let text = cell.trim();
    match ungrouped(text, ',') {
        Some(digits) if decimal_mark == '.' && digits.len() + 1 == text.len() => {
            Err(format!("{} may be a fraction or {digits}", quoted(text))
                .remedy("give {} if it is a fraction, or write plain digits", [setting_to("decimal-mark", "comma")]))
        }
        _ => Ok(number(text, if text.contains(',') { decimal_mark } else { '.' })?),
    }
}

/// A whole number that is not negative.
pub fn count(cell: &str, decimal_mark: char) -> Parsed<f64> {
    let text = cell.trim();
    if let Ok(plain) = text.parse::<u32>() {
        return Ok(Some(plain.into()));
    }
    match number(text, decimal_mark)? {
        Some(count) if count < 0.0 => Err(format!(
            "{} is negative, which a count cannot be; correct it, or leave it empty if it is unknown",
            quoted(text)
        )),
        Some(count) if count.fract() != 0.0 => {
            Err(format!("{} is not a whole number, as a count must be; correct it, or leave it empty", quoted(text)))
        }
        count => Ok(count),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_read_or_refused() {
        let with_point = [
            "1200",
            " 1200.0 ",
            "1,200",
            "1 200",
            "1’200",
            "1,200.00",
            "1.2K",
            "1,2 k",
            "0.0012M",
            "1.2E+3",
            "１２００",
            "０．１２万",
        ];
        let with_comma = ["1.200", "1200,0", "1.200,00", "1\u{a0}200,0", "1,2K", "1200.0"];
        for (cell, mark) in with_point.map(|cell| (cell, '.')).into_iter().chain(with_comma.map(|cell| (cell, ','))) {
            assert_eq!(count(cell, mark), Ok(Some(1200.0)), "{cell}");
        }
        assert_eq!(count("1.234.567", '.'), Ok(Some(1_234_567.0)));
        assert_eq!(
            [count("1.000", '.'), count("1.000", ','), count("none", '.')],
            [Ok(Some(1.0)), Ok(Some(1e3)), Ok(None)]
        );
        for (cell, cause) in [
            ("-3", "negative"),
            ("1.5", "whole"),
            ("many", "not a number"),
            ("K", "not a number"),
            ("inf", "too large"),
        ] {
            assert!(count(cell, '.').unwrap_err().contains(cause), "{cell}");
        }
    }

    #[test]
    fn fractions_keep_their_mark() {
        for (cell, mark) in [("1.125", '.'), ("1.125", ','), ("1,125", ','), ("112.5 %", '.'), ("1,1250", '.')] {
            assert_eq!(fraction(cell, mark), Ok(Some(1.125)), "{cell}");
        }
        assert_eq!(fraction("−1.234,5", ','), Ok(Some(-1234.5)));
        assert!(
            fraction("1,125", '.').unwrap_err().in_words(crate::support::remedy::as_flags).contains("--decimal-mark")
        );
    }
}
