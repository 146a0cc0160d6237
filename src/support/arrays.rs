//! Taking rows of an array.

use ndarray::{Array2, ArrayView2};

/// A copy of the given rows, in one piece of memory. ndarray's own `select` is several times slower.
pub fn rows_of(values: ArrayView2<'_, f64>, rows: &[usize]) -> Array2<f64> {
    let features = values.ncols();
    let mut chosen = Vec::with_capacity(rows.len() * features);
    match values.as_slice() {
        Some(all) => rows.iter().for_each(|&row| chosen.extend_from_slice(&all[row * features..][..features])),
        None => rows.iter().for_each(|&row| chosen.extend(values.row(row))),
    }
    Array2::from_shape_vec((rows.len(), features), chosen).expect("one cell a row and feature")
}
