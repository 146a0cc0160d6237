//! How the values of options are written.

use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::ingest::{Input, parse_time};

pub fn input() -> impl TypedValueParser<Value = Input> {
    PathBufValueParser::new().map(Input::path)
}

pub fn parse_decimal_mark(text: &str) -> Result<char, &'static str> {
    match text {
        "point" | "." => Ok('.'),
        "comma" | "," => Ok(','),
        _ => Err("it is `point` or `comma`"),
    }
}

pub fn parse_mapping(text: &str) -> Result<(String, String), &'static str> {
    let (column, field) = text.rsplit_once('=').ok_or("write it as COLUMN=FIELD, such as fans=followers")?;
    Ok((column.to_owned(), field.trim().to_owned()))
}

pub fn parse_date(text: &str) -> Result<i64, &'static str> {
    parse_time(text).ok_or("write it as 2024-12-31 or 2024-12-31T23:59:00Z")
}

pub fn parse_seconds(text: &str) -> Result<u64, &'static str> {
    let units = [("s", 1), ("m", 60), ("min", 60), ("h", 3600), ("d", 86_400), ("w", 604_800)];
    let in_unit =
        |(unit, seconds): (&str, u64)| text.strip_suffix(unit)?.trim().parse::<u64>().ok()?.checked_mul(seconds);
    units.into_iter().find_map(in_unit).ok_or("write a whole number and a unit, such as 30s, 15m, 6h, 1d or 2w")
}
