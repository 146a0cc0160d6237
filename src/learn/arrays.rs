//! The arrays that every classifier takes and gives.

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut1};
use rayon::prelude::*;

/// Half a vote in a hundred. Added to a probability, it keeps the logarithm of no votes finite.
pub const FLOOR: f64 = 0.005;

/// Scaled accounts with their classes.
#[derive(Clone, Copy)]
pub struct Examples<'a> {
    pub values: ArrayView2<'a, f64>,
    /// Each is below `classes`. Not every class need occur.
    pub labels: &'a [usize],
    pub classes: usize,
}

pub fn class_sizes(labels: &[usize], classes: usize) -> Vec<usize> {
    let mut sizes = vec![0; classes];
    labels.iter().for_each(|&class| sizes[class] += 1);
    sizes
}

pub fn class_shares(labels: &[usize], classes: usize) -> Vec<f64> {
    class_sizes(labels, classes).into_iter().map(|size| size as f64 / labels.len() as f64).collect()
}

/// Turns scores into probabilities, and gives the logarithm of the sum of their exponentials.
pub fn softmax(mut scores: ArrayViewMut1<'_, f64>) -> f64 {
    let highest = scores.fold(f64::NEG_INFINITY, |highest, &score| highest.max(score));
    scores.mapv_inplace(|score| (score - highest).exp());
    let sum = scores.sum();
    scores /= sum;
    highest + sum.ln()
}

/// The Brier score, from 0 to 1.
pub fn brier(mut probabilities: Array2<f64>, labels: &[usize]) -> f64 {
    labels.iter().enumerate().for_each(|(row, &label)| probabilities[(row, label)] -= 1.0);
    probabilities.pow2().sum() / 2.0 / labels.len() as f64
}

/// The Brier score of always giving the classes' shares.
pub fn brier_of_shares(shares: &[f64]) -> f64 {
    shares.iter().map(|share| share * (1.0 - share)).sum::<f64>() / 2.0
}

/// The likeliest class; of two that tie, the first.
pub fn verdict(probabilities: ArrayView1<'_, f64>) -> usize {
    (0..probabilities.len())
        .fold(0, |best, class| if probabilities[class] > probabilities[best] { class } else { best })
}

/// Fills a table of probabilities in parallel. `score` gets `block` accounts or fewer, one after another, and their
/// zeroed rows of the table.
pub fn score_in_blocks(
    values: ArrayView2<'_, f64>,
    classes: usize,
    block: usize,
    score: impl Fn(&[f64], &mut [f64]) + Sync,
) -> Array2<f64> {
    let mut table = vec![0.0; values.nrows() * classes];
    let by_row = values.as_standard_layout();
    let blocks = by_row.as_slice().unwrap_or_default().par_chunks(block * values.ncols());
    blocks.zip(table.par_chunks_mut(block * classes)).with_max_len(1).for_each(|(block, rows)| score(block, rows));
    Array2::from_shape_vec((values.nrows(), classes), table).expect("one cell an account and class")
}
