//! What the training accounts were like: the typical value of each feature, and the range that the model has seen.

use ndarray::{ArrayView1, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::Feature;
use crate::support::statistics::{percentile, sorted_known};

/// A value is far if it lies beyond the range by this share of the range, on a logarithmic scale.
const MARGIN: f64 = 0.1;

/// One feature's typical value and range in training.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Reference {
    pub typical: f64,
    /// The least and the greatest value.
    pub range: [f64; 2],
    /// The 1st and the 99th percentile.
    pub usual: [f64; 2],
    /// Whether every training account had a value, so that the model has not learnt what a null means.
    #[serde(default)]
    pub is_complete: bool,
}

impl Reference {
    /// One a feature, with NaN for one that has no reference.
    pub fn typical_values(references: &[Option<Self>]) -> Vec<f64> {
        references.iter().map(|known| known.map_or(f64::NAN, |known| known.typical)).collect()
    }

    /// For each feature that any `labelled` account has. The median is of the `population`, as accounts that were
    /// chosen for being hard are not typical.
    pub fn of_each(
        features: &[Feature],
        values: ArrayView2<'_, f64>,
        population: &[usize],
        labelled: &[usize],
    ) -> Vec<Option<Self>> {
        let of_feature = |(feature, column): (&Feature, ArrayView1<'_, f64>)| {
            let [all, seen] = [population, labelled].map(|rows| sorted_known(column.select(Axis(0), rows).view()));
            (!seen.is_empty()).then(|| Self {
                typical: feature.typical(&all),
                range: [seen[0], seen[seen.len() - 1]],
                usual: [1.0, 99.0].map(|percent| percentile(&seen, percent)),
                is_complete: seen.len() == labelled.len(),
            })
        };
        features.iter().zip(values.columns()).map(of_feature).collect()
    }

    pub fn is_far(&self, value: f64) -> bool {
        let [low, high, value] = [self.range[0], self.range[1], value].map(f64::asinh);
        value < low - MARGIN * (high - low) || value > high + MARGIN * (high - low)
    }

    pub fn is_unusual(&self, value: f64) -> bool {
        value < self.usual[0] || value > self.usual[1]
    }
}
