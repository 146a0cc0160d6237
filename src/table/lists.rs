//! A column of lists of texts, read and made without a series for each list.

use polars::prelude::*;
use polars_arrow::array::ListArray;
use polars_arrow::bitmap::BitmapBuilder;
use polars_arrow::offset::OffsetsBuffer;
use polars_buffer::Buffer;

use super::columns::text_column;

pub struct Lists {
    offsets: OffsetsBuffer<i64>,
    items: StringChunked,
}

impl Lists {
    pub fn of(column: &Column) -> PolarsResult<Self> {
        let lists = column.list()?.rechunk();
        Ok(Self { offsets: lists.offsets()?, items: lists.get_inner().str()?.clone() })
    }

    fn places(&self, row: usize) -> std::ops::Range<usize> {
        let (start, end) = self.offsets.start_end(row);
        start..end
    }

    /// A null has no items.
    pub fn items(&self, row: usize) -> impl Iterator<Item = &str> {
        self.places(row).filter_map(|item| self.items.get(item))
    }

    /// Whether each list has an item. It is null where the list is.
    pub fn have_items(column: &Column) -> PolarsResult<BooleanChunked> {
        let (lists, is_known) = (Self::of(column)?, column.is_not_null());
        Ok(is_known
            .iter()
            .enumerate()
            .map(|(row, is_known)| is_known?.then(|| !lists.places(row).is_empty()))
            .collect())
    }

    pub(super) fn column_of<'a>(name: &str, lists: impl Iterator<Item = &'a Option<Vec<String>>>) -> Column {
        let mut items = Vec::new();
        let lengths = Vec::from_iter(lists.map(|list| {
            items.extend(list.iter().flatten().map(|item| Some(&**item)));
            list.as_ref().map(Vec::len)
        }));
        let items = text_column("", items.into_iter()).str().expect("a column of texts").clone();
        Self::column(lengths.into_iter(), items).with_name(name.into())
    }

    /// The `lengths` add up to the `items`.
    fn column(lengths: impl Iterator<Item = Option<usize>>, items: StringChunked) -> Column {
        let (mut offsets, mut is_valid, mut end) = (vec![0], BitmapBuilder::new(), 0);
        for length in lengths {
            end += length.unwrap_or(0) as i64;
            offsets.extend((!items.is_empty()).then_some(end));
            is_valid.push(length.is_some());
        }
        // Zeros take no memory until they are written.
        let offsets: Buffer<i64> = if items.is_empty() { Buffer::zeroed(is_valid.len() + 1) } else { offsets.into() };
        let (offsets, items) = (offsets.try_into().expect("rising offsets"), items.rechunk().chunks()[0].clone());
        let data_type = ListArray::<i64>::default_datatype(ArrowDataType::Utf8View);
        ListChunked::with_chunk(
            PlSmallStr::EMPTY,
            ListArray::new(data_type, offsets, items, is_valid.into_opt_validity()),
        )
        .into_column()
    }

    /// Polars' own `take` holds an array for each list, which is gigabytes for ten million.
    pub fn take(column: &Column, rows: &IdxCa) -> PolarsResult<Column> {
        Self::take_places(column, rows, |_, _| true)
    }

    /// Takes the lists of these rows, with only the items that `stay`.
    pub fn take_where(column: &Column, rows: &IdxCa, stay: impl Fn(&str) -> bool) -> PolarsResult<Column> {
        Self::take_places(column, rows, |lists, place| lists.items.get(place).is_some_and(&stay))
    }

    fn take_places(column: &Column, rows: &IdxCa, stay: impl Fn(&Self, usize) -> bool) -> PolarsResult<Column> {
        let (lists, is_null) = (Self::of(column)?, column.is_null());
        let (is_null, mut places) = (is_null.rechunk(), Vec::new());
        let known = || {
            rows.iter().map(|row| row.map(|row| row as usize).filter(|&row| !is_null.downcast_as_array().value(row)))
        };
        let staying = |row: usize| lists.places(row).filter(|&place| stay(&lists, place));
        let length = |row: usize| {
            let before = places.len();
            places.extend(staying(row).map(|place| place as IdxSize));
            (places.len() - before) as IdxSize
        };
        let lengths = Vec::from_iter(known().flatten().map(length));
        let (items, mut lengths) =
            (lists.items.take(&IdxCa::from_vec(PlSmallStr::EMPTY, places))?, lengths.into_iter());
        let lengths = known().map(|row| row.and_then(|_| Some(lengths.next()? as usize)));
        Ok(Self::column(lengths, items).with_name(column.name().clone()))
    }
}
