//! Arrow's values as text: for ids, texts and lists, for the rows that the matcher looks at, and for messages.

use std::fmt::Write;

use chrono::DateTime;
use polars_arrow::array::{
    Array, BinaryArray, BinaryViewArray, BooleanArray, DictionaryArray, DictionaryKey, FixedSizeBinaryArray,
    FixedSizeListArray, ListArray, MapArray, PrimitiveArray, StructArray, Utf8Array, Utf8ViewArray,
};
use polars_arrow::datatypes::{ArrowDataType as T, Field, TimeUnit};
use polars_arrow::types::NativeType;

use crate::support::display::hex;

/// Appends a row's value, as a CSV file would write it. A null is nothing, and a list is JSON.
pub type Writer<'a> = Box<dyn Fn(usize, &mut String) + Sync + 'a>;

/// No cell is written much beyond this, as a short file can repeat a long text any number of times in one list.
pub const LONGEST_CELL: usize = 64 << 20;

/// A struct's fields are columns of their own, named `parent.child`. Each comes with the places that lead to it.
pub fn leaves(field: &Field) -> Vec<(String, Vec<usize>)> {
    let T::Struct(children) = field.dtype.to_storage() else { return vec![(field.name.to_string(), Vec::new())] };
    let of_child = |(place, child): (usize, &Field)| {
        let below =
            move |(name, path): (String, Vec<usize>)| (format!("{}.{name}", field.name), [vec![place], path].concat());
        leaves(child).into_iter().map(below)
    };
    children.iter().enumerate().flat_map(of_child).collect()
}

/// The writer of one of the `leaves`. `None` if its type cannot be written.
pub fn leaf_writer<'a>(array: &'a dyn Array, path: &[usize]) -> Option<Writer<'a>> {
    let Some((&place, below)) = path.split_first() else { return writer(array) };
    let write = leaf_writer(&**array.as_any().downcast_ref::<StructArray>()?.values().get(place)?, below)?;
    each(array, move |_: &StructArray, row, text| write(row, text))
}

fn each<'a, A: Array + 'static>(
    array: &'a dyn Array,
    write: impl Fn(&'a A, usize, &mut String) + Sync + 'a,
) -> Option<Writer<'a>> {
    let array = array.as_any().downcast_ref::<A>()?;
    Some(Box::new(move |row, text| {
        if array.is_valid(row) {
            write(array, row, text);
        }
    }))
}

fn numbers<'a, N: NativeType>(array: &'a dyn Array, written: impl Fn(N) -> String + Sync + 'a) -> Option<Writer<'a>> {
    each(array, move |array: &PrimitiveArray<N>, row, text| text.push_str(&written(array.value(row))))
}

fn whole<N: NativeType + std::fmt::Display>(array: &dyn Array) -> Option<Writer<'_>> {
    each(array, |array: &PrimitiveArray<N>, row, text| {
        let _ = write!(text, "{}", array.value(row));
    })
}

fn writer(array: &dyn Array) -> Option<Writer<'_>> {
    let lossy = |bytes: &[u8], text: &mut String| text.push_str(&String::from_utf8_lossy(bytes));
    match *array.dtype().to_storage() {
        T::Null => Some(Box::new(|_, _| {})),
        T::Boolean => {
            each(array, |a: &BooleanArray, row, text| text.push_str(if a.value(row) { "true" } else { "false" }))
        }
        T::Int8 => whole::<i8>(array),
        T::Int16 => whole::<i16>(array),
        T::Int32 => whole::<i32>(array),
        T::Int64 => whole::<i64>(array),
        T::UInt8 => whole::<u8>(array),
        T::UInt16 => whole::<u16>(array),
        T::UInt32 => whole::<u32>(array),
        T::UInt64 => whole::<u64>(array),
        // A float that may have lost digits is written so that it is refused as an id.
        T::Float32 => numbers(array, |n: f32| if n >= 16_777_216.0 { format!("{n:.8e}") } else { format!("{n:?}") }),
        T::Float64 => numbers(array, |n: f64| if n >= 1e16 { format!("{n:.16e}") } else { format!("{n:?}") }),
        T::Decimal(_, scale) if scale <= 38 => numbers(array, move |digits| decimal(digits, scale)),
        T::Date32 => numbers(array, |days: i32| time(i64::from(days) * 86_400_000)),
        T::Date64 => numbers(array, time),
        T::Timestamp(unit, _) => numbers(array, move |ticks| time(milliseconds(ticks, unit))),
        T::Time32(unit) => numbers(array, move |ticks: i32| clock(milliseconds(ticks.into(), unit))),
        T::Time64(unit) => numbers(array, move |ticks| clock(milliseconds(ticks, unit))),
        T::Utf8 => each(array, |a: &Utf8Array<i32>, row, text| text.push_str(a.value(row))),
        T::LargeUtf8 => each(array, |a: &Utf8Array<i64>, row, text| text.push_str(a.value(row))),
        T::Utf8View => each(array, |a: &Utf8ViewArray, row, text| text.push_str(a.value(row))),
        T::Binary => each(array, move |a: &BinaryArray<i32>, row, text| lossy(a.value(row), text)),
        T::LargeBinary => each(array, move |a: &BinaryArray<i64>, row, text| lossy(a.value(row), text)),
        T::BinaryView => each(array, move |a: &BinaryViewArray, row, text| lossy(a.value(row), text)),
        T::FixedSizeBinary(_) => each(array, |a: &FixedSizeBinaryArray, row, text| text.push_str(&uuid(a.value(row)))),
        T::Dictionary(..) => {
            let (values, key) = dictionary(array)?;
            let write = writer(values)?;
            Some(Box::new(move |row, text| key(row).into_iter().for_each(|key| write(key, text))))
        }
        T::List(_) => list(array, |a: &ListArray<i32>| &**a.values(), |a, row| a.offsets().start_end(row)),
        T::LargeList(_) => list(array, |a: &ListArray<i64>| &**a.values(), |a, row| a.offsets().start_end(row)),
        T::FixedSizeList(_, size) => {
            list(array, |a: &FixedSizeListArray| &**a.values(), move |_, row| (row * size, (row + 1) * size))
        }
        T::Map(..) => list(array, |a: &MapArray| &**a.field(), |a, row| a.offsets().start_end(row)),
        T::Struct(_) => object(array),
        _ => None,
    }
}

/// Gives a row's place among the values of a dictionary, or `None` for a null.
type Key<'a> = Box<dyn Fn(usize) -> Option<usize> + Sync + 'a>;

/// The distinct values of a column that stores each only once, as pandas stores a category.
pub fn dictionary(array: &dyn Array) -> Option<(&dyn Array, Key<'_>)> {
    fn with<K: DictionaryKey>(array: &dyn Array) -> Option<(&dyn Array, Key<'_>)> {
        let array = array.as_any().downcast_ref::<DictionaryArray<K>>()?;
        Some((&**array.values(), Box::new(|row| array.is_valid(row).then(|| array.key_value(row)))))
    }
    let by_key = [with::<i8>, with::<i16>, with::<i32>, with::<i64>, with::<u8>, with::<u16>, with::<u32>, with::<u64>];
    by_key.into_iter().find_map(|with| with(array))
}

/// A value within a list or an object.
fn json_writer(array: &dyn Array) -> Option<Writer<'_>> {
    let (write, is_json) = (writer(array)?, array.dtype().is_nested() && !matches!(array.dtype(), T::Dictionary(..)));
    Some(Box::new(move |row, text| {
        let mut value = String::new();
        write(row, &mut value);
        match value.as_str() {
            "" => text.push_str("null"),
            json if is_json => text.push_str(json),
            _ => text.push_str(&serde_json::Value::String(value).to_string()),
        }
    }))
}

fn list<'a, A: Array + 'static>(
    array: &'a dyn Array,
    items: fn(&A) -> &dyn Array,
    range: impl Fn(&A, usize) -> (usize, usize) + Sync + 'a,
) -> Option<Writer<'a>> {
    let items = items(array.as_any().downcast_ref()?);
    let write = json_writer(items)?;
    each(array, move |array: &A, row, text| {
        let ((start, end), begun) = (range(array, row), text.len() + 1);
        text.push('[');
        for item in (start..end).filter(|&item| items.is_valid(item)) {
            if text.len() - begun > LONGEST_CELL {
                break;
            }
            text.push_str(if text.len() > begun { ", " } else { "" });
            write(item, text);
        }
        text.push(']');
    })
}

fn object(array: &dyn Array) -> Option<Writer<'_>> {
    let parts = array.as_any().downcast_ref::<StructArray>()?;
    let keys = parts.fields().iter().map(|field| serde_json::Value::from(field.name.as_str()));
    let fields = Vec::from_iter(keys.zip(parts.values()).filter_map(|(key, part)| Some((key, json_writer(&**part)?))));
    each(array, move |_: &StructArray, row, text| {
        text.push('{');
        for (place, (key, write)) in fields.iter().enumerate() {
            let _ = write!(text, "{}{key}: ", if place > 0 { ", " } else { "" });
            write(row, text);
        }
        text.push('}');
    })
}

fn decimal(digits: i128, scale: usize) -> String {
    let padded = format!("{:0>1$}", digits.unsigned_abs(), scale + 1);
    let (whole, fraction) = padded.split_at(padded.len() - scale);
    let fraction = fraction.trim_end_matches('0');
    format!("{}{whole}{}{fraction}", if digits < 0 { "-" } else { "" }, if fraction.is_empty() { "" } else { "." })
}

/// Bytes of any other length are written as plain hexadecimal.
fn uuid(bytes: &[u8]) -> String {
    let text = hex(bytes);
    if bytes.len() == 16 { [0..8, 8..12, 12..16, 16..20, 20..32].map(|part| &text[part]).join("-") } else { text }
}

pub fn milliseconds(ticks: i64, unit: TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => ticks.saturating_mul(1_000),
        TimeUnit::Millisecond => ticks,
        TimeUnit::Microsecond => ticks / 1_000,
        TimeUnit::Nanosecond => ticks / 1_000_000,
    }
}

fn time(milliseconds: i64) -> String {
    DateTime::from_timestamp_millis(milliseconds).map_or("?".to_owned(), |time| time.to_rfc3339())
}

fn clock(milliseconds: i64) -> String {
    DateTime::from_timestamp_millis(milliseconds).map_or("?".to_owned(), |time| time.time().to_string())
}
