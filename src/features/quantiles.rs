//! Maps a feature to its quantile among the training accounts, which spreads out heavy-tailed counts.

use ndarray::ArrayView1;
use serde::{Deserialize, Serialize};

use crate::support::statistics::{interpolated, percentile, sorted_known};

/// Between these, values are interpolated, so their order is kept.
const KNOTS: usize = 200;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Quantiles {
    /// Rising values, each with what it becomes.
    knots: Vec<(f64, f64)>,
    /// What a null becomes.
    null: f64,
}

impl Quantiles {
    /// Ties get their middle rank, and the ranks are stretched to 0 to 1. Nulls rank lowest; where training had none,
    /// a later null counts as the median.
    pub fn fit(column: ArrayView1<'_, f64>) -> Self {
        let known = sorted_known(column);
        let Some(last) = known.len().checked_sub(1) else { return Self { knots: Vec::new(), null: 0.0 } };
        let mut values: Vec<f64> = (0..=KNOTS).map(|knot| known[knot * last / KNOTS]).collect();
        values.dedup();
        let rank = |value: f64| {
            (known.partition_point(|&other| other < value) + known.partition_point(|&other| other <= value)) as f64
                / 2.0
        };
        let nulls = (column.len() - known.len()) as f64;
        let (lowest, highest) = (if nulls > 0.0 { -nulls / 2.0 } else { rank(known[0]) }, rank(known[last]));
        let stretched = |value: f64| if lowest < highest { (rank(value) - lowest) / (highest - lowest) } else { 0.0 };
        let fitted = Self { knots: values.into_iter().map(|value| (value, stretched(value))).collect(), null: 0.0 };
        if nulls > 0.0 { fitted } else { Self { null: fitted.of(percentile(&known, 50.0)), ..fitted } }
    }

    pub fn of(&self, value: f64) -> f64 {
        interpolated(&self.knots, value).filter(|_| !value.is_nan()).unwrap_or(self.null)
    }

    pub fn varies(&self) -> bool {
        self.knots.last().is_some_and(|(_, highest)| *highest > 0.0)
    }

    pub fn is_sound(&self) -> bool {
        let is_share = |share: &f64| (0.0..=1.0).contains(share);
        self.knots.is_sorted_by(|a, b| a.0 < b.0)
            && self.knots.iter().all(|(value, share)| value.abs() < 1e100 && is_share(share))
            && is_share(&self.null)
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array1, array};
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    #[test]
    fn a_heavy_tail_is_spread_evenly_and_a_flag_stays_a_flag() {
        let counts = Quantiles::fit(array![1.0, 10.0, 100.0, 1e3, 1e9].view());
        assert_eq!(
            [0.0, 10.0, 55.0, 1e3, 1e12, f64::NAN].map(|value| counts.of(value)),
            [0.0, 0.25, 0.375, 0.75, 1.0, 0.5]
        );
        let rare = Quantiles::fit(Array1::from_shape_fn(1000, |row| f64::from(row == 7)).view());
        assert_eq!([0.0, 1.0, f64::NAN].map(|value| rare.of(value)), [0.0, 1.0, 0.0]);
    }

    #[test]
    fn nulls_in_training_rank_lowest() {
        let fitted = Quantiles::fit(array![f64::NAN, 5.0, 6.0].view());
        assert_eq!([f64::NAN, -9.0, 6.0].map(|value| fitted.of(value)), [0.0, 0.5, 1.0]);
        assert!(!Quantiles::fit(array![5.0, 5.0].view()).varies() && !Quantiles::fit(array![f64::NAN].view()).varies());
    }

    proptest! {
        #![proptest_config(seeded(128))]

        #[test]
        fn order_is_kept(values in prop::collection::vec(-50..50i8, 1..400), mut later in prop::collection::vec(-60.0..60.0f64, 20)) {
            let fitted = Quantiles::fit(Array1::from_iter(values.into_iter().map(f64::from)).view());
            later.sort_by(f64::total_cmp);
            prop_assert!(fitted.is_sound() && later.iter().map(|&value| fitted.of(value)).is_sorted());
        }
    }
}
