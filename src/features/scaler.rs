//! Scales each feature to 0 to 1: by its range once outliers are clipped, or by its quantiles.

use std::fmt;
use std::str::FromStr;

use ndarray::{Array2, ArrayView2};
use polars::prelude::*;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::blocks::paper;
use super::quantiles::Quantiles;
use super::table::array_of;
use crate::support::error::{Error, Result};

/// The two percentiles that unbounded features are clipped to. The default is the 1st and the 99th.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Clip {
    low: f64,
    high: f64,
}

impl Clip {
    /// Checks that 0 ≤ `low` < `high` ≤ 100.
    pub fn new(low: f64, high: f64) -> Result<Self> {
        if 0.0 <= low && low < high && high <= 100.0 {
            Ok(Self { low, high })
        } else {
            Err(Error::setting("clip", format!("{low},{high}"), CLIP_EXPECTED))
        }
    }

    /// For one that was read from a file.
    pub(crate) fn check(self) -> Result<()> {
        Self::new(self.low, self.high).map(drop)
    }
}

const CLIP_EXPECTED: &str = "give two rising percentiles from 0 to 100, such as 1,99";

impl Default for Clip {
    fn default() -> Self {
        Self { low: 1.0, high: 99.0 }
    }
}

impl FromStr for Clip {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let pair = |(low, high): (&str, &str)| Self::new(low.trim().parse().ok()?, high.trim().parse().ok()?).ok();
        text.split_once(',').and_then(pair).ok_or_else(|| CLIP_EXPECTED.to_owned())
    }
}

impl fmt::Display for Clip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.low, self.high)
    }
}

/// NaN stands for null in what it is given.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scaler {
    /// For each feature, the values that become 0 and 1.
    Bounds(Vec<(f64, f64)>),
    Quantiles(Vec<Quantiles>),
}

impl Scaler {
    pub fn min_max(values: ArrayView2<'_, f64>, clipped: &[bool], clip: Clip) -> Self {
        let of_feature = |(feature, is_clipped): (usize, &bool)| {
            let [low, high] = paper::bounds(col(feature.to_string()), is_clipped.then_some([clip.low, clip.high]));
            [low.alias(format!("low {feature}")), high.alias(format!("high {feature}"))]
        };
        let ends = selected(values, clipped.iter().enumerate().flat_map(of_feature).collect());
        Self::Bounds((0..clipped.len()).map(|feature| (ends[(0, 2 * feature)], ends[(0, 2 * feature + 1)])).collect())
    }

    pub fn quantiles(values: ArrayView2<'_, f64>) -> Self {
        Self::Quantiles(
            (0..values.ncols()).into_par_iter().map(|column| Quantiles::fit(values.column(column))).collect(),
        )
    }

    /// Every column, scaled.
    pub fn transform(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        match self {
            Self::Bounds(all) => {
                let scaled = |(feature, &bounds): (usize, _)| paper::scaled(col(feature.to_string()), bounds);
                selected(values, all.iter().enumerate().map(scaled).collect())
            }
            Self::Quantiles(all) => {
                Array2::from_shape_fn(values.dim(), |(row, feature)| all[feature].of(values[(row, feature)]))
            }
        }
    }

    /// The features that were not constant. A model sees only these.
    pub fn varying(&self) -> Vec<usize> {
        match self {
            Self::Bounds(all) => (0..all.len()).filter(|&column| all[column].0 < all[column].1).collect(),
            Self::Quantiles(all) => (0..all.len()).filter(|&column| all[column].varies()).collect(),
        }
    }

    pub fn is_sound(&self, features: usize) -> bool {
        match self {
            Self::Bounds(all) => {
                all.len() == features && all.iter().all(|(low, high)| low <= high && (high - low).is_finite())
            }
            Self::Quantiles(all) => all.len() == features && all.iter().all(Quantiles::is_sound),
        }
    }
}

/// The `expressions` over a table whose columns are named by their numbers.
fn selected(values: ArrayView2<'_, f64>, expressions: Vec<Expr>) -> Array2<f64> {
    let column = |feature: usize| {
        let known = values.column(feature).into_iter().map(|&value| (!value.is_nan()).then_some(value));
        Float64Chunked::from_iter_options(feature.to_string().into(), known).into_column()
    };
    let select = || {
        let table = DataFrame::new(values.nrows(), (0..values.ncols()).map(column).collect())?;
        let table = if expressions.is_empty() { table } else { table.lazy().select(expressions).collect()? };
        array_of(&table, &Vec::from_iter(table.columns().iter().map(|column| Some(column.name().as_str()))))
    };
    select().expect("arithmetic on floats cannot fail")
}

#[cfg(test)]
mod tests {
    use ndarray::{Array1, Axis, array};
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    fn column(values: impl IntoIterator<Item = f64>) -> Array2<f64> {
        Array1::from_iter(values).insert_axis(Axis(1))
    }

    fn fitted(values: &Array2<f64>, clipped: bool) -> Scaler {
        Scaler::min_max(values.view(), &[clipped], Clip::default())
    }

    #[test]
    fn clips_to_numpys_percentiles() {
        let values = column([0.0, 10.0, 20.0, 1020.0, f64::NAN]);
        let Scaler::Bounds(bounds) = fitted(&values, true) else { panic!("these are quantiles") };
        let (low, high) = bounds[0];
        assert!((low - 0.3).abs() < 1e-9 && (high - 990.0).abs() < 1e-9, "{low} {high}");
        assert_eq!(fitted(&values, false), Scaler::Bounds(vec![(0.0, 1020.0)]));
    }

    #[test]
    fn a_rare_value_is_not_clipped_away() {
        let values = column((0..1000).map(|row| if row == 0 { 8.0 } else { 0.0 }));
        assert_eq!(fitted(&values, true).transform(array![[8.0], [4.0]].view()), array![[1.0], [0.5]]);
    }

    #[test]
    fn constants_and_nulls_become_zero() {
        for values in [column([3.0, 3.0, f64::NAN]), column([f64::NAN])] {
            let scaler = fitted(&values, true);
            assert_eq!(scaler.transform(array![[3.0], [9.0], [f64::NAN]].view()), array![[0.0], [0.0], [0.0]]);
            assert!(scaler.varying().is_empty());
        }
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn scaling_keeps_order_spans_the_unit_interval_and_ignores_row_order(
            values in prop::collection::vec(-1e9..1e9f64, 2..60), later in [-1e12..1e12f64, -1e9..1e9f64], clipped: bool,
        ) {
            let scaler = fitted(&column(values.clone()), clipped);
            prop_assert_eq!(&scaler, &fitted(&column(values.iter().rev().copied()), clipped));
            let mut all = [values.as_slice(), &later].concat();
            all.sort_by(f64::total_cmp);
            let scaled = scaler.transform(column(all).view()).column(0).to_vec();
            prop_assert!(scaled.is_sorted());
            prop_assert_eq!((scaled[0], scaled[scaled.len() - 1]), (0.0, 1.0));
        }
    }
}
