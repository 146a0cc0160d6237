//! For two classes, a correction of any rising shape: centred isotonic regression (Oron and Flournoy 2017).

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::support::statistics::interpolated;

/// Smaller steps would follow chance.
const LEAST_IN_A_STEP: f64 = 25.0;

/// Rising probabilities of the first class, each with the share of such accounts that are of it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Isotonic(Vec<(f64, f64)>);

impl Isotonic {
    pub fn fit(probabilities: ArrayView2<'_, f64>, truth: &[usize]) -> Self {
        let mut accounts = Vec::from_iter(
            probabilities.column(0).iter().copied().zip(truth.iter().map(|&class| f64::from(class == 0))),
        );
        accounts.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Each step's accounts, their probabilities, and those of the first class.
        let mut steps: Vec<[f64; 3]> = Vec::new();
        let mut ties = accounts.chunk_by(|a, b| a.0 == b.0).peekable();
        while let Some(tied) = ties.next() {
            let mut step =
                [tied.len() as f64, tied[0].0 * tied.len() as f64, tied.iter().map(|(_, is_first)| is_first).sum()];
            while let Some(below) = steps.pop_if(|below| {
                let is_small = below[0] < LEAST_IN_A_STEP || step[0] < LEAST_IN_A_STEP && ties.peek().is_none();
                is_small || below[2] * step[0] >= step[2] * below[0]
            }) {
                step = [0, 1, 2].map(|sum| step[sum] + below[sum]);
            }
            steps.push(step);
        }
        // No number of labels justifies certainty.
        let least = 0.5 / truth.len() as f64;
        Self(
            steps
                .into_iter()
                .map(|[size, said, first]| (said / size, (first / size).clamp(least, 1.0 - least)))
                .collect(),
        )
    }

    pub fn apply(&self, probabilities: ArrayView2<'_, f64>) -> Array2<f64> {
        Array2::from_shape_fn(probabilities.dim(), |(row, class)| {
            let first = interpolated(&self.0, probabilities[(row, 0)]).unwrap_or(0.5);
            if class == 0 { first } else { 1.0 - first }
        })
    }

    pub fn is_sound(&self, classes: usize) -> bool {
        classes == 2 && self.0.iter().all(|(said, share)| (0.0..=1.01).contains(said) && (0.0..=1.0).contains(share))
    }
}
