//! Columns of posts that are too large for memory.
//!
//! They are written to disk by author, and for each author by id. Nearly every reader then goes from front to back,
//! whether it takes a post at a time or an account at a time.

use foldhash::{HashMap, HashSet};
use polars::prelude::*;
use polars_arrow::array::{Array, ListArray, PrimitiveArray, Utf8ViewArray, View};
use polars_arrow::bitmap::Bitmap;
use polars_arrow::types::NativeType;
use polars_buffer::Buffer;
use rayon::prelude::*;

use crate::support::error::Result;
use crate::support::memory;
use crate::support::spill::{LEAST_BYTES, Spill, to_disk, zeros};

/// A view's offset has 32 bits.
const LARGEST_STRETCH: u64 = 1 << 30;

/// The places in `rows`, in the order of their authors' ids. Those of one author keep their order.
pub fn by_author(authors: &StringChunked, rows: &IdxCa) -> PolarsResult<IdxCa> {
    let (authors, rows) = (authors.rechunk(), rows.cont_slice()?);
    // `collect` would make room for every row.
    let mut distinct = Vec::from_iter(authors.iter().fold(HashSet::default(), |mut seen, id| {
        seen.insert(id);
        seen
    }));
    distinct.par_sort_unstable();
    let number: HashMap<_, u32> = distinct.into_iter().zip(0..).collect();
    let numbers: Vec<u32> = (0..authors.len()).into_par_iter().map(|row| number[&authors.get(row)]).collect();
    let mut starts = vec![0; number.len() + 1];
    rows.iter().for_each(|&row| starts[numbers[row as usize] as usize + 1] += 1);
    (1..starts.len()).for_each(|author| starts[author] += starts[author - 1]);
    let mut order = vec![0; rows.len()];
    for (&row, place) in rows.iter().zip(0..) {
        let next = &mut starts[numbers[row as usize] as usize];
        (order[*next], *next) = (place, *next + 1);
    }
    Ok(IdxCa::from_vec(PlSmallStr::EMPTY, order))
}

/// The same column, with its values on disk in the order of its rows.
pub fn column(column: Column) -> Result<Column> {
    column_in_stretches(column, (memory::free_bytes() / 6).clamp(LEAST_BYTES, LARGEST_STRETCH) as usize)
}

fn column_in_stretches(column: Column, stretch: usize) -> Result<Column> {
    let (name, data_type) = (column.name().clone(), column.dtype().clone());
    // Polars would give such a column 16 bytes of memory a row, as soon as anybody reads it.
    if column.null_count() == column.len() && data_type == DataType::String {
        let (views, validity) = (zeros(column.len())?, Some(Bitmap::new_zeroed(column.len())));
        let nulls = Utf8ViewArray::try_new(ArrowDataType::Utf8View, views, Buffer::new(), validity)?;
        return Ok(StringChunked::with_chunk(name, nulls).into_column());
    }
    let column = column.rechunk();
    Ok(match data_type {
        DataType::String => {
            StringChunked::with_chunk(name, texts(column.str()?.downcast_as_array(), stretch)?).into_column()
        }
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
    use crate::table::packed::Packed;
    use crate::table::post_set::take;
    use crate::table::time_column;

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn a_column_on_disk_has_the_same_values(
            rows in prop::collection::vec((option::of("[aé]{0,30}"), option::of(prop::collection::vec("[aé]{0,20}", 0..3)), option::of(0..9u64)), 1..40),
            stretch in 1..400usize,
        ) {
            let packed = [
                Packed::texts(rows.iter().map(|row| row.0.as_deref())),
                Packed::lists(rows.iter().map(|row| &row.1)),
                Packed::counts(rows.iter().map(|row| row.2)),
                Packed::column(time_column("", rows.iter().map(|row| row.2.map(u64::cast_signed)))),
            ];
            let columns = packed.map(|part| Packed::joined("name", vec![part]).unwrap());
            let mut expected = Vec::from_iter(0..rows.len() as IdxSize);
            let order = by_author(columns[0].str().unwrap(), &IdxCa::from_vec("".into(), expected.clone())).unwrap();
            expected.sort_by_key(|&row| &rows[row as usize].0);
            prop_assert_eq!(Vec::from_iter(order.iter().flatten()), expected);
            let nulls = columns.clone().map(|column| Column::full_null("name".into(), rows.len(), column.dtype()));
            for column in columns.into_iter().chain(nulls) {
                let column = take(&column, &order).unwrap();
                let spilled = column_in_stretches(column.clone(), stretch).unwrap();
                prop_assert!(spilled.dtype() == column.dtype() && spilled.equals_missing(&column));
            }
        }
    }
}
