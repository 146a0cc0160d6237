//! Typed values as text, so that they go through the same checks as a CSV file's.

use chrono::DateTime;
use polars::prelude::*;

/// Whether `as_text` can write values of this type.
pub fn is_plain(data_type: &ArrowDataType) -> bool {
    use ArrowDataType as T;
    match data_type {
        T::List(item) | T::LargeList(item) => is_plain(&item.dtype),
        T::Dictionary(_, values, _) => is_plain(values),
        T::Null | T::Boolean | T::Float32 | T::Float64 | T::Timestamp(..) | T::Date32 | T::Date64 => true,
        T::Int8 | T::Int16 | T::Int32 | T::Int64 | T::UInt8 | T::UInt16 | T::UInt32 | T::UInt64 => true,
        T::Utf8 | T::LargeUtf8 | T::Utf8View | T::Binary | T::LargeBinary | T::BinaryView => true,
        _ => false,
    }
}

/// Each value as a CSV file would write it.
pub fn as_text(series: &Series) -> PolarsResult<Vec<String>> {
    let series = series.rechunk();
    if series.dtype().is_list() {
        let join = |items: Option<Series>| {
            items.map_or(Ok(String::new()), |items| Ok(format!("[{}]", as_text(&items)?.join(" "))))
        };
        return series.list()?.series_iter().map(join).collect();
    }
    Ok(series.iter().map(value_as_text).collect())
}

fn value_as_text(value: AnyValue<'_>) -> String {
    let time =
        |milliseconds| DateTime::from_timestamp_millis(milliseconds).map_or("?".to_owned(), |time| time.to_rfc3339());
    match value {
        AnyValue::Null => String::new(),
        AnyValue::Binary(bytes) => String::from_utf8_lossy(bytes).into_owned(),
        // A float that may have lost digits is written so that it is refused as an id.
        AnyValue::Float32(number) if number >= 16_777_216.0 => format!("{number:.8e}"),
        AnyValue::Float32(number) => format!("{number:?}"),
        AnyValue::Float64(number) if number >= 1e16 => format!("{number:.16e}"),
        AnyValue::Float64(number) => format!("{number:?}"),
        AnyValue::Date(days) => time(i64::from(days) * 86_400_000),
        AnyValue::Datetime(ticks, TimeUnit::Milliseconds, _) => time(ticks),
        AnyValue::Datetime(ticks, TimeUnit::Microseconds, _) => time(ticks / 1_000),
        AnyValue::Datetime(ticks, TimeUnit::Nanoseconds, _) => time(ticks / 1_000_000),
        whole if whole.is_integer() => whole.extract::<i128>().map(|number| number.to_string()).unwrap_or_default(),
        other => other.str_value().into_owned(),
    }
}
