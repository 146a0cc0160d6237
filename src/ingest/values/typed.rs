//! Numbers and times from a format that has types, such as Parquet. They reach the tables as they are, never as text.

use std::borrow::Cow;
use std::sync::Arc;

use polars_arrow::array::{Array, BooleanArray, FixedSizeListArray, ListArray, PrimitiveArray, StructArray};
use polars_arrow::datatypes::ArrowDataType as T;
use polars_arrow::types::NativeType;

use super::arrow::{dictionary, milliseconds};
use super::cell::{self, LARGEST_EXACT, Parsed};
use super::time;

/// A longer list is no embedding. It is written out as text, whose length has a limit.
const LONGEST_LIST: usize = 1 << 16;

/// What a cell holds in place of text.
#[derive(Debug, Clone, PartialEq)]
pub enum Numbers {
    One(f64),
    List(Arc<[Option<f64>]>),
}

impl Numbers {
    pub fn items(&self) -> impl Iterator<Item = Option<f64>> {
        let (one, list) = match self {
            Self::One(number) => (Some(Some(*number)), &[][..]),
            Self::List(list) => (None, &**list),
        };
        one.into_iter().chain(list.iter().copied())
    }
}

/// One row of a table. A cell that has a number has no text.
#[derive(Clone, Copy)]
pub struct Row<'r, 'a> {
    pub cells: &'r [&'a str],
    /// By column. It is empty for a format that has only text.
    pub numbers: &'r [Option<Numbers>],
    /// Writes out the cell of a column that has a number, as a CSV file would have it.
    pub write: &'r dyn Fn(usize) -> String,
}

impl<'r, 'a> Row<'r, 'a> {
    pub fn of(cells: &'r [&'a str]) -> Self {
        Self { cells, numbers: &[], write: &|_| String::new() }
    }

    pub fn number(&self, column: usize) -> Option<f64> {
        if let Some(Numbers::One(number)) = self.numbers.get(column)? { Some(*number) } else { None }
    }

    pub fn list(&self, column: usize) -> Option<&'r [Option<f64>]> {
        if let Some(Numbers::List(list)) = self.numbers.get(column)? { Some(list) } else { None }
    }

    /// A cell's number, or else what `parse` makes of its text.
    pub fn number_or<E>(
        &self,
        column: usize,
        parse: impl FnOnce(&str) -> Result<Option<f64>, E>,
    ) -> Result<Option<f64>, E> {
        self.number(column).map_or_else(|| parse(self.cells[column]), |number| Ok(Some(number)))
    }

    pub fn flag(&self, column: usize) -> Parsed<bool> {
        self.number(column).map_or_else(|| cell::flag(self.cells[column]), |flag| Ok(Some(flag == 1.0)))
    }

    /// All cells as text, from which an id is made for a post that has none. Studies store those ids, so a number must always be
    /// written in the same way.
    pub fn written(&self) -> Vec<Cow<'a, str>> {
        let cell = |column: usize| match self.number(column) {
            Some(_) => (self.write)(column).into(),
            None => self.cells[column].into(),
        };
        (0..self.cells.len()).map(cell).collect()
    }
}

/// The numbers that a field accepts. Any other value is written out as text, so that a message can quote it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Numeric {
    Count,
    /// Any number that is not negative.
    Amount,
    Share,
    Any,
    /// Any number, or a list of them such as an embedding.
    AnyOrList,
    /// 0 or 1, or a boolean.
    Flag,
    /// Milliseconds since 1970.
    Time,
}

/// Gives a row's numbers, or `None` if that row has none that the field accepts.
pub type Getter<'a> = Box<dyn Fn(usize) -> Option<Numbers> + Sync + 'a>;

/// The getter of a column of numbers or times. `path` leads to it through the fields of structs.
pub fn getter<'a>(array: &'a dyn Array, path: &[usize], wanted: Numeric) -> Option<Getter<'a>> {
    if let Some((&place, below)) = path.split_first() {
        let get = getter(&**array.as_any().downcast_ref::<StructArray>()?.values().get(place)?, below, wanted)?;
        return Some(Box::new(move |row| array.is_valid(row).then(|| get(row))?));
    }
    let number = move |number: f64| match wanted {
        _ if !(number.abs() < LARGEST_EXACT || wanted == Numeric::Time) => None,
        Numeric::Count => (number >= 0.0 && number.fract() == 0.0).then_some(number + 0.0),
        Numeric::Amount => (number >= 0.0).then_some(number + 0.0),
        Numeric::Share => (0.0..=1.0).contains(&number).then_some(number + 0.0),
        Numeric::Any | Numeric::AnyOrList => Some(number + 0.0),
        Numeric::Flag => (number == 0.0 || number == 1.0).then_some(number + 0.0),
        // `202001311200` may be the digits of a date and a clock, which only its text shows.
        Numeric::Time if (2e11..2.1e11).contains(&number) => None,
        Numeric::Time => time::of_unix_number(number).and_then(as_number),
    };
    match (array.dtype().to_storage(), wanted) {
        (T::Int8, _) => each(array, move |value: i8| number(value.into())),
        (T::Int16, _) => each(array, move |value: i16| number(value.into())),
        (T::Int32, _) => each(array, move |value: i32| number(value.into())),
        (T::Int64, _) => each(array, move |value: i64| number(value as f64)),
        (T::UInt8, _) => each(array, move |value: u8| number(value.into())),
        (T::UInt16, _) => each(array, move |value: u16| number(value.into())),
        (T::UInt32, _) => each(array, move |value: u32| number(value.into())),
        (T::UInt64, _) => each(array, move |value: u64| number(value as f64)),
        (T::Float32, _) => each(array, move |value: f32| number(value.into())),
        (T::Float64, _) => each(array, number),
        (&T::Decimal(_, scale), _) => each(array, move |digits| number(decimal(digits, scale))),
        (T::Dictionary(..), _) => {
            let (values, key) = dictionary(array)?;
            let get = getter(values, &[], wanted)?;
            Some(Box::new(move |row| get(key(row)?)))
        }
        (T::Boolean, Numeric::Flag) => {
            let flags = array.as_any().downcast_ref::<BooleanArray>()?;
            Some(Box::new(move |row| flags.is_valid(row).then(|| Numbers::One(flags.value(row).into()))))
        }
        (T::Date32, Numeric::Time) => each(array, |days: i32| as_number(i64::from(days) * 86_400_000)),
        (T::Date64, Numeric::Time) => each(array, as_number),
        (&T::Timestamp(unit, _), Numeric::Time) => each(array, move |ticks| as_number(milliseconds(ticks, unit))),
        (T::List(_), Numeric::AnyOrList) => {
            list(array, |a: &ListArray<i32>| &**a.values(), |a, row| a.offsets().start_end(row))
        }
        (T::LargeList(_), Numeric::AnyOrList) => {
            list(array, |a: &ListArray<i64>| &**a.values(), |a, row| a.offsets().start_end(row))
        }
        (&T::FixedSizeList(_, size), Numeric::AnyOrList) => {
            list(array, |a: &FixedSizeListArray| &**a.values(), move |_, row| (row * size, (row + 1) * size))
        }
        _ => None,
    }
}

/// An item that is null, or too large to be exact, is unknown, and keeps its place.
fn list<'a, A: Array + 'static>(
    array: &'a dyn Array,
    items: fn(&A) -> &dyn Array,
    range: impl Fn(&A, usize) -> (usize, usize) + Sync + 'a,
) -> Option<Getter<'a>> {
    let lists = array.as_any().downcast_ref::<A>()?;
    let item = getter(items(lists), &[], Numeric::Any)?;
    Some(Box::new(move |row| {
        let (start, end) = range(lists, row);
        let numbers = || Numbers::List((start..end).map(|place| item(place)?.items().next()?).collect());
        (lists.is_valid(row) && end - start <= LONGEST_LIST).then(numbers)
    }))
}

/// Trailing zeros go first, so that a decimal of up to 15 digits gives the nearest float, as its text does.
fn decimal(mut digits: i128, mut scale: usize) -> f64 {
    while scale > 0 && digits % 10 == 0 {
        (digits, scale) = (digits / 10, scale - 1);
    }
    digits as f64 / 10_f64.powi(scale as i32)
}

fn as_number(time: i64) -> Option<f64> {
    (time::PLAUSIBLE.contains(&time) && !time::is_future(time)).then_some(time as f64)
}

fn each<'a, N: NativeType>(array: &'a dyn Array, accept: impl Fn(N) -> Option<f64> + Sync + 'a) -> Option<Getter<'a>> {
    let array = array.as_any().downcast_ref::<PrimitiveArray<N>>()?;
    Some(Box::new(move |row| array.is_valid(row).then(|| array.value(row)).and_then(&accept).map(Numbers::One)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(array: &dyn Array, wanted: Numeric) -> Vec<Option<f64>> {
        let numbers = (0..array.len()).map(getter(array, &[], wanted).unwrap());
        numbers.flat_map(|cell| cell.map_or(vec![None], |numbers| numbers.items().collect())).collect()
    }

    #[test]
    fn a_gap_in_a_list_keeps_its_place() {
        let items = PrimitiveArray::from([Some(0.5_f32), None, Some(f32::NAN), Some(2.0)]).boxed();
        let lists = FixedSizeListArray::new(T::Float32.to_fixed_size_list(2, true), 2, items, None);
        assert_eq!(read(&lists, Numeric::AnyOrList), [Some(0.5), None, None, Some(2.0)]);
        assert!(getter(&lists, &[], Numeric::Any).is_none());
    }

    #[test]
    fn a_field_takes_only_the_numbers_that_it_accepts() {
        let array = PrimitiveArray::from([Some(3.0), Some(0.1 + 0.2), Some(-1.0), Some(1e9), Some(f64::NAN), None]);
        let read = |wanted| read(&array, wanted);
        assert_eq!(read(Numeric::Count), [Some(3.0), None, None, Some(1e9), None, None]);
        assert_eq!(read(Numeric::Share), [None, Some(0.1 + 0.2), None, None, None, None]);
        assert_eq!(read(Numeric::Time), [None, None, None, Some(1e12), None, None]);
    }

    #[test]
    fn flags_and_decimals_are_numbers() {
        assert_eq!(
            read(&BooleanArray::from([Some(true), Some(false), None]), Numeric::Flag),
            [Some(1.0), Some(0.0), None]
        );
        assert_eq!(read(&PrimitiveArray::from_slice([1_i8, 0, 2]), Numeric::Flag), [Some(1.0), Some(0.0), None]);
        let decimals =
            PrimitiveArray::from_slice([-3 * 10_i128.pow(17), 0, i128::from(i64::MAX)]).to(T::Decimal(38, 18));
        assert_eq!(read(&decimals, Numeric::Any), [Some(-0.3), Some(0.0), Some(9.223_372_036_854_776)]);
    }

    #[test]
    fn the_numbers_of_a_dictionary_are_numbers() {
        let (keys, values) = (PrimitiveArray::from([Some(1_u8), None, Some(0)]), PrimitiveArray::from_slice([-1, 7]));
        let array = polars_arrow::array::DictionaryArray::try_from_keys(keys, values.boxed(), false).unwrap();
        assert_eq!(read(&array, Numeric::Any), [Some(7.0), None, Some(-1.0)]);
        assert_eq!(read(&array, Numeric::Count), [Some(7.0), None, None]);
    }
}
