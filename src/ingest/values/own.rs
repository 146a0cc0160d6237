//! The cells of a user's own column. Only the whole column shows whether it holds numbers or text.

use polars::prelude::Column;

use super::cell::{self, Parsed};
use super::number::{self, DecimalMark};
use crate::support::display::quoted;
use crate::support::remedy::{Problem, WithRemedy, setting};
use crate::table::{LARGEST_EXACT, OwnValue};
use crate::text::composed;

/// A number is read here, as only its own table knows its decimal mark.
pub fn cell(cell: &str, decimal_mark: DecimalMark) -> Result<Option<OwnValue>, Problem> {
    let text = cell::name(cell);
    // In a column of text, `None` is as likely an answer as `Low` is.
    if cell::is_missing(text) && text != "None" {
        return Ok(None);
    }
    if number::may_be_thousands(text, decimal_mark) {
        return Err(format!("{} may be a fraction or thousands", quoted(text))
            .remedy("give {} point or comma", [setting("decimal-mark")]));
    }
    // `3B` may be the name of a class.
    let is_plain = !text.ends_with(char::is_alphabetic);
    let plain = number::number(text, decimal_mark.mark()).ok().flatten().filter(|_| is_plain);
    Ok(Some(plain.map_or_else(|| OwnValue::Text(composed(text).into_owned()), OwnValue::Number)))
}

/// A kept column as numbers. The error is the first cell that is neither a number, a flag nor a word for no value, with its row.
pub fn numbers(column: &Column) -> Result<Vec<Option<f64>>, (usize, &str)> {
    if let Ok(numbers) = column.f64() {
        return Ok(numbers.iter().collect());
    }
    let cells = column.str().into_iter().flat_map(|cells| cells.iter()).enumerate();
    cells.map(|(row, cell)| cell.map_or(Ok(None), |cell| number(cell).map_err(|_| (row, cell)))).collect()
}

/// A kept text as a number. A flag is 1 or 0.
pub fn number(kept: &str) -> Parsed<f64> {
    number::number(kept, '.').or_else(|_| Ok(cell::flag(kept)?.map(f64::from)))
}

/// The items of a list of numbers, as JSON, Python, NumPy or PostgreSQL write it. `None` if the cell holds anything else.
/// An item that is too large to be exact is unknown.
pub fn list_of_numbers(cell: &str) -> Option<Vec<Option<f64>>> {
    let inner = [['[', ']'], ['{', '}']]
        .into_iter()
        .find_map(|[open, close]| cell.trim().strip_prefix(open)?.strip_suffix(close))?;
    let items = inner.split(|mark: char| mark == ',' || mark.is_whitespace()).filter(|item| !item.is_empty());
    let number = |item: &str| match item.trim_matches('"') {
        item if cell::is_missing(item) => Some(None),
        item => item.parse::<f64>().ok().map(|number| (number.abs() < LARGEST_EXACT).then_some(number + 0.0)),
    };
    items.map(number).collect()
}
