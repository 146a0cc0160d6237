//! Where the columns of posts are kept: in memory, or in temporary files if they are too large for that.
//!
//! Polars' own way past memory is its streaming engine, which would lengthen the build, and which the blocks of terms
//! could not use: they read each account's texts at random. So large columns are mapped from disk, and read like any other.

use polars::prelude::*;
use polars_arrow::array::{Array, ListArray, PrimitiveArray, Utf8ViewArray, View};
use polars_arrow::bitmap::Bitmap;
use polars_arrow::types::NativeType;
use polars_buffer::Buffer;
use rayon::prelude::*;

use crate::support::error::Result;
use crate::support::memory;
use crate::support::spill::{self, LEAST_BYTES, Spill, to_disk, zeros};

/// A view's offset has 32 bits.
const LARGEST_STRETCH: u64 = 1 << 30;
/// A table with fewer rows than this is small enough to be held twice.
const MANY_ROWS: usize = 1 << 21;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Storage {
    #[default]
    Memory,
    Disk,
}

impl Storage {
    pub fn for_size(bytes: u64) -> Self {
        if spill::is_due(bytes) { Self::Disk } else { Self::Memory }
    }

    /// A new table with what `change` makes of each column.
    ///
    /// A large table is changed one column at a time, so that it is never held twice.
    pub fn map(self, table: DataFrame, change: impl Fn(Column) -> PolarsResult<Column> + Sync) -> Result<DataFrame> {
        let is_large = self == Self::Disk || table.height() >= MANY_ROWS;
        let changed = |column| {
            is_large.then(memory::give_back);
            self.keep(change(column)?)
        };
        let columns: Vec<Column> = match is_large {
            true => table.into_columns().into_iter().map(changed).collect::<Result<_>>()?,
            false => table.into_columns().into_par_iter().with_max_len(1).map(changed).collect::<Result<_>>()?,
        };
        is_large.then(memory::give_back);
        Ok(DataFrame::new(columns.first().map_or(0, Column::len), columns)?)
    }

    /// The column in one piece. On disk, its values are in the order of its rows.
    pub fn keep(self, column: Column) -> Result<Column> {
        match self {
            Self::Memory => Ok(column.rechunk()),
            Self::Disk => {
                column_in_stretches(column, (memory::free_bytes() / 8).clamp(LEAST_BYTES, LARGEST_STRETCH) as usize)
            }
        }
    }
}

fn column_in_stretches(column: Column, stretch: usize) -> Result<Column> {
    let (name, data_type) = (column.name().clone(), column.dtype().clone());
    // Polars would give such a column 16 bytes of memory a row, as soon as anybody reads it.
    if column.null_count() == column.len() && data_type == DataType::String {
        let (views, validity) = (zeros(column.len())?, Some(Bitmap::new_zeroed(column.len())));
        let nulls = Utf8ViewArray::try_new(ArrowDataType::Utf8View, views, Buffer::new(), validity)?;
        return Ok(StringChunked::with_chunk(name, nulls).into_column());
    }
    if column.null_count() == column.len() {
        return Ok(column);
    }
    let column = column.rechunk();
    Ok(match data_type {
        DataType::String => {
            StringChunked::with_chunk(name, texts(column.str()?.downcast_as_array(), stretch)?).into_column()
        }
        DataType::UInt32 => UInt32Chunked::with_chunk(name, numbers(column.u32()?.downcast_as_array())?).into_column(),
        DataType::UInt64 => UInt64Chunked::with_chunk(name, numbers(column.u64()?.downcast_as_array())?).into_column(),
        DataType::Datetime(unit, zone) => {
            let times = numbers(column.datetime()?.physical().downcast_as_array())?;
            Int64Chunked::with_chunk(name, times).into_datetime(unit, zone).into_column()
        }
        DataType::List(_) => {
            let (lists, items) = (column.list()?.downcast_as_array(), column.list()?.get_inner());
            let (offsets, items) =
                (to_disk(lists.offsets())?.try_into()?, texts(items.str()?.downcast_as_array(), stretch)?);
            let lists = ListArray::try_new(lists.dtype().clone(), offsets, items.boxed(), lists.validity().cloned())?;
            ListChunked::with_chunk(name, lists).into_column()
        }
        _ => column,
    })
}

fn numbers<T: NativeType>(array: &PrimitiveArray<T>) -> Result<PrimitiveArray<T>> {
    Ok(PrimitiveArray::new(array.dtype().clone(), to_disk(array.values())?, array.validity().cloned()))
}

/// The texts may lie on disk in another order. So a `stretch` of bytes is filled at a time, in one pass over them.
fn texts(array: &Utf8ViewArray, stretch: usize) -> Result<Utf8ViewArray> {
    let (mut all_views, mut buffers, mut rest) = (Spill::new()?, Vec::new(), array.views().as_slice());
    while !rest.is_empty() {
        // Each long text's old buffer and offset, and its row in the stretch.
        let (mut views, mut moved, mut bytes) = (Vec::new(), Vec::new(), 0);
        for &view in rest {
            if !views.is_empty() && bytes + view.length as usize + 2 * size_of::<View>() * views.len() > stretch {
                break;
            } else if view.is_inline() {
                views.push(view);
            } else {
                moved.push((view.buffer_idx, view.offset, views.len() as u32));
                views.push(View { buffer_idx: buffers.len() as u32, offset: bytes as u32, ..view });
                bytes += view.length as usize;
            }
        }
        moved.par_sort_unstable();
        let mut filled = vec![0; bytes];
        for (buffer, offset, row) in moved {
            let View { length, offset: new, .. } = views[row as usize];
            let text = &array.data_buffers()[buffer as usize][offset as usize..][..length as usize];
            filled[new as usize..][..text.len()].copy_from_slice(text);
        }
        if bytes > 0 {
            buffers.push(to_disk(&filled)?);
        }
        all_views.write(&views)?;
        rest = &rest[views.len()..];
    }
    let (views, validity) = (all_views.finish()?, array.validity().cloned());
    Ok(Utf8ViewArray::try_new(ArrowDataType::Utf8View, views, Buffer::from(buffers), validity)?)
}

#[cfg(test)]
mod tests {
    use proptest::option;
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;
    use crate::table::Lists;
    use crate::table::columns::{take, text_column, time_column};

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn a_column_on_disk_has_the_same_values(
            rows in prop::collection::vec((option::of("[aé]{0,30}"), option::of(prop::collection::vec("[aé]{0,20}", 0..3)), option::of(0..9u64)), 1..40),
            stretch in 1..400usize,
        ) {
            let columns = [
                text_column("name", rows.iter().map(|row| row.0.as_deref())),
                Lists::column_of("name", rows.iter().map(|row| &row.1)),
                Column::new("name".into(), Vec::from_iter(rows.iter().map(|row| row.2))),
                time_column("name", rows.iter().map(|row| row.2.map(u64::cast_signed))),
            ];
            prop_assert!(columns[0].str().unwrap().iter().eq(rows.iter().map(|row| row.0.as_deref())));
            let order = IdxCa::from_vec("".into(), (0..rows.len() as IdxSize).rev().collect());
            let nulls = columns.clone().map(|column| Column::full_null("name".into(), rows.len(), column.dtype()));
            for column in columns.into_iter().chain(nulls) {
                let column = take(&column, &order).unwrap();
                let spilled = column_in_stretches(column.clone(), stretch).unwrap();
                prop_assert!(spilled.dtype() == column.dtype() && spilled.equals_missing(&column));
            }
        }
    }
}
