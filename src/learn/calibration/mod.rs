//! Makes probabilities mean what they say: of the verdicts given 80 %, about 80 % are right.

mod isotonic;
mod softmax;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::folds::Fold;
use crate::support::arrays::rows_of;
use crate::support::seed::Seed;
use isotonic::Isotonic;
use softmax::Softmax;

/// Fewer labels say too little.
pub const FEWEST_LABELS: usize = 50;
/// On so many, a correction is not fitted to chance, and may have any shape.
const AMPLE_LABELS: usize = 1000;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Calibration {
    Softmax(Softmax),
    Isotonic(Isotonic),
}

type Method = fn(ArrayView2<'_, f64>, &[usize]) -> Option<Calibration>;

impl Calibration {
    /// `probabilities` are of accounts that were drawn at random, from models that were not trained on them. Of the
    /// methods that suit so many labels, the one with the best cross-validated Brier score is taken. On few labels, one
    /// of them is to change nothing.
    pub fn if_better(probabilities: ArrayView2<'_, f64>, truth: &[usize], seed: Seed) -> Option<Self> {
        let smooth: Method = |probabilities, truth| Some(Self::Softmax(Softmax::fit(probabilities, truth)));
        let free: Method = |probabilities, truth| Some(Self::Isotonic(Isotonic::fit(probabilities, truth)));
        let [first, second]: [Method; 2] = match truth.len() {
            ..FEWEST_LABELS => return None,
            FEWEST_LABELS..AMPLE_LABELS => [|_, _| None, smooth],
            _ if probabilities.ncols() == 2 => [smooth, free],
            _ => return smooth(probabilities, truth),
        };
        let error = |method: Method| {
            let calibrated = cross_fit(probabilities, truth, seed, method);
            calibrated.rows().into_iter().zip(truth).map(|(row, &class)| squared_error(row, class)).sum::<f64>()
        };
        (if error(second) < error(first) { second } else { first })(probabilities, truth)
    }

    /// Each account as `if_better` would have it, had it not known that account's label.
    pub fn cross_fitted(probabilities: ArrayView2<'_, f64>, truth: &[usize], seed: Seed) -> Array2<f64> {
        cross_fit(probabilities, truth, seed, |probabilities, truth| Self::if_better(probabilities, truth, seed))
    }

    pub fn apply(&self, probabilities: ArrayView2<'_, f64>) -> Array2<f64> {
        match self {
            Self::Softmax(fitted) => fitted.apply(probabilities),
            Self::Isotonic(fitted) => fitted.apply(probabilities),
        }
    }

    pub fn is_sound(&self, classes: usize) -> bool {
        match self {
            Self::Softmax(fitted) => fitted.is_sound(classes),
            Self::Isotonic(fitted) => fitted.is_sound(classes),
        }
    }
}

fn cross_fit(
    probabilities: ArrayView2<'_, f64>,
    truth: &[usize],
    seed: Seed,
    fit: impl Fn(ArrayView2<'_, f64>, &[usize]) -> Option<Calibration>,
) -> Array2<f64> {
    let mut calibrated = probabilities.to_owned();
    for fold in Fold::all(truth, &[], seed) {
        if let Some(fitted) = fit(rows_of(probabilities, &fold.rest).view(), &fold.labels_of_rest(truth)) {
            fold.fill(&mut calibrated, &fitted.apply(probabilities.select(Axis(0), &fold.held_out).view()));
        }
    }
    calibrated
}

pub fn squared_error(probabilities: ArrayView1<'_, f64>, truth: usize) -> f64 {
    probabilities.iter().enumerate().map(|(class, p)| (p - f64::from(class == truth)).powi(2)).sum()
}

#[cfg(test)]
mod tests {
    use ndarray::array;
    use rand::RngExt;

    use super::*;

    /// Accounts whose true chance of class 0 is `chance` of what the model says.
    fn sample(accounts: usize, chance: fn(f64) -> f64, seed: u64) -> (Array2<f64>, Vec<usize>) {
        let mut rng = Seed(seed).rng();
        let said: Vec<f64> = (0..accounts).map(|_| rng.random()).collect();
        let truth = said.iter().map(|&p| usize::from(!rng.random_bool(chance(p)))).collect();
        (
            Array2::from_shape_fn((accounts, 2), |(row, class)| if class == 0 { said[row] } else { 1.0 - said[row] }),
            truth,
        )
    }

    #[test]
    fn a_timid_model_is_made_as_sure_as_it_is_right() {
        let chance = |p: f64| p.powi(3) / (p.powi(3) + (1.0 - p).powi(3));
        let (probabilities, truth) = sample(4000, chance, 1);
        let fitted = Calibration::if_better(probabilities.view(), &truth, Seed(0)).unwrap();
        for p in [0.1, 0.4, 0.5, 0.7, 1.0] {
            let calibrated = fitted.apply(array![[p, 1.0 - p]].view())[(0, 0)];
            assert!((calibrated - chance(p)).abs() < 0.03, "{p}: {calibrated}");
        }
    }

    #[test]
    fn with_ample_labels_a_shape_that_no_sigmoid_has_is_followed() {
        let chance = |p: f64| {
            if p < 0.2 {
                0.05
            } else if p < 0.9 {
                0.6
            } else {
                0.95
            }
        };
        let (probabilities, truth) = sample(6000, chance, 1);
        let fitted = Calibration::if_better(probabilities.view(), &truth, Seed(0)).unwrap();
        assert!(fitted.is_sound(2));
        // Between the steps' centres the curve is straight, so it is exact only there.
        for p in [0.1, 0.55, 0.96] {
            let calibrated = fitted.apply(array![[p, 1.0 - p]].view())[(0, 0)];
            assert!((calibrated - chance(p)).abs() < 0.06, "{p}: {calibrated}");
        }
        let error = |found: Array2<f64>| {
            found
                .column(0)
                .iter()
                .zip(probabilities.column(0))
                .map(|(found, &p)| (found - chance(p)).abs())
                .sum::<f64>()
        };
        let smooth = Softmax::fit(probabilities.view(), &truth).apply(probabilities.view());
        assert!(error(fitted.apply(probabilities.view())) < error(smooth) / 2.0);
    }

    #[test]
    fn a_model_that_is_right_already_is_mostly_left_alone() {
        let is_changed = |&seed: &u64| {
            let (probabilities, truth) = sample(200, |p| p, seed);
            Calibration::if_better(probabilities.view(), &truth, Seed(seed)).is_some()
        };
        assert!((0..40).filter(is_changed).count() <= 10);
    }

    #[test]
    fn one_class_and_unanimous_votes_give_no_nan() {
        let probabilities = Array2::from_shape_fn((60, 3), |(_, class)| f64::from(class == 0));
        for truth in [0, 2] {
            let calibrated = Softmax::fit(probabilities.view(), &[truth; 60]).apply(probabilities.view());
            assert!(calibrated[(0, truth)] > 0.9, "{calibrated}");
        }
    }
}
