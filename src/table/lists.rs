//! A column of lists of texts, read without making a series of each list.

use polars::prelude::*;

pub struct Lists {
    offsets: Vec<i64>,
    items: StringChunked,
}

impl Lists {
    pub fn of(column: &Column) -> PolarsResult<Self> {
        let lists = column.list()?.rechunk();
        Ok(Self { offsets: lists.offsets()?.to_vec(), items: lists.get_inner().str()?.clone() })
    }

    /// A null has no items.
    pub fn items(&self, row: usize) -> impl Iterator<Item = &str> {
        (self.offsets[row]..self.offsets[row + 1]).filter_map(|item| self.items.get(item as usize))
    }

    /// Polars' own `take` holds an array for each list, which is gigabytes for ten million.
    pub fn take(column: &Column, rows: &IdxCa) -> PolarsResult<Column> {
        Self::take_where(column, rows, |_| true)
    }

    /// The same, with only the items that `stay`.
    pub fn take_where(column: &Column, rows: &IdxCa, stay: impl Fn(&str) -> bool) -> PolarsResult<Column> {
        let (lists, is_null) = (Self::of(column)?, column.is_null());
        let mut builder = ListStringChunkedBuilder::new(column.name().clone(), rows.len(), lists.items.len());
        for row in rows.iter() {
            match row.map(|row| row as usize).filter(|&row| is_null.get(row) == Some(false)) {
                Some(row) => builder.append_values_iter(lists.items(row).filter(|item| stay(item))),
                None => builder.append_null(),
            }
        }
        Ok(builder.finish().into_column())
    }
}
