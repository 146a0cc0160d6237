//! Logistic regression with an L2 penalty, for two classes or more.
//!
//! It minimises what scikit-learn's `LogisticRegression` does: C times the summed log loss, plus half the squared
//! weights. The intercepts are not penalised. The solver is Newton's method with conjugate gradients (Nocedal and Wright
//! 2006, section 7.1).

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use super::arrays::softmax;
use super::learner::{Additive, FitContext};
use super::{Classifier, Examples, Fitted, Learner, ModelSettings, class_sizes};
use crate::features::FeatureSet;
use crate::support::error::{Error, Result};

/// The usual C of 1 is meant for a variance of 1. A feature that is spread evenly from 0 to 1 has a twelfth of that.
const DEFAULT_C: f64 = 10.0;
/// The solver stops when no slope is steeper than this for each example.
const TOLERANCE: f64 = 1e-9;
const MOST_STEPS: usize = 100;

/// The settings of logistic regression.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, clap::Args)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LinearSettings {
    /// The linear model's C: a lower one keeps the weights smaller [default: 10]
    #[arg(id = "linear_c", long = "linear-c", value_name = "C", allow_negative_numbers = true)]
    pub c: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Linear {
    classes: usize,
    /// The classes that had examples, rising. The others get probability 0.
    seen: Vec<usize>,
    /// One row a feature, and one column for each of `seen`.
    weights: Array2<f64>,
    intercepts: Array1<f64>,
}

pub const LEARNER: &dyn Learner = &LogisticRegression;

struct LogisticRegression;

fn c(settings: &ModelSettings) -> f64 {
    settings.linear.c.unwrap_or(DEFAULT_C)
}

impl Learner for LogisticRegression {
    fn title(&self) -> &'static str {
        "Logistic regression"
    }

    fn describe(&self, settings: &ModelSettings, _: &[FeatureSet]) -> [String; 2] {
        [self.title().to_owned(), format!("L2 penalty, C = {}, multinomial for more than two classes", c(settings))]
    }

    fn check(&self, settings: &ModelSettings) -> Result<()> {
        Error::check_range("linear-c", c(settings), 1e-6, 1e6)
    }

    fn fit(&self, Examples { values, labels, classes }: Examples<'_>, context: FitContext<'_>) -> Result<Fitted> {
        let sizes = class_sizes(labels, classes);
        let seen = Vec::from_iter((0..classes).filter(|&class| sizes[class] > 0));
        let labels = Vec::from_iter(labels.iter().map(|label| seen.partition_point(|class| class < label)));
        // Two classes share their one weight vector half and half, which halves its squares.
        let penalty = if seen.len() == 2 { 2.0 } else { 1.0 } / c(context.settings);

        // The solver gets centred columns of one size, and so needs few steps. The optimum is the same.
        let (rows, features) = values.dim();
        let means = values.sum_axis(Axis(0)) / rows as f64;
        let scales = values.var_axis(Axis(0), 0.0).mapv(|variance| (variance + 4.0 * penalty / rows as f64).sqrt());
        let (mut design, mut penalties) = (Array2::ones((rows, features + 1)), Array2::zeros((features + 1, 1)));
        design.slice_mut(s![.., ..features]).assign(&((&values - &means) / &scales));
        penalties.slice_mut(s![..features, 0]).assign(&scales.mapv(|scale| penalty / scale / scale));

        let solution = Objective { design, labels, penalties }.minimum(seen.len());
        let weights = &solution.slice(s![..features, ..]) / &scales.insert_axis(Axis(1));
        let intercepts = &solution.row(features) - &means.dot(&weights);
        Ok(Fitted::Linear(Linear { classes, seen, weights, intercepts }))
    }
}

struct Objective {
    /// The last column is the intercept's.
    design: Array2<f64>,
    labels: Vec<usize>,
    /// One row for each column of the design.
    penalties: Array2<f64>,
}

fn inner(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Objective {
    /// Its value, and the examples' probabilities.
    fn at(&self, weights: &Array2<f64>) -> (f64, Array2<f64>) {
        let mut scores = self.design.dot(weights);
        let losses = scores.rows_mut().into_iter().zip(&self.labels).map(|(row, &label)| -row[label] + softmax(row));
        (losses.sum::<f64>() + inner(weights, &(weights * &self.penalties)) / 2.0, scores)
    }

    fn minimum(&self, classes: usize) -> Array2<f64> {
        let mut weights = Array2::zeros((self.design.ncols(), classes));
        let (mut value, mut probabilities) = self.at(&weights);
        for _ in 0..MOST_STEPS {
            let mut errors = probabilities.clone();
            self.labels.iter().enumerate().for_each(|(row, &label)| errors[(row, label)] -= 1.0);
            let gradient = self.design.t().dot(&errors) + &weights * &self.penalties;
            if gradient.iter().all(|slope| slope.abs() <= TOLERANCE * self.labels.len() as f64) {
                break;
            }
            let direction = self.newton_direction(&probabilities, &gradient);
            let slope = inner(&gradient, &direction);
            let try_step = |halvings: i32| {
                let length = 0.5_f64.powi(halvings);
                let next = &weights + &(&direction * length);
                let (lower, probabilities) = self.at(&next);
                (lower < value + 1e-4 * length * slope).then_some((next, lower, probabilities))
            };
            // When no step is lower, rounding hides what is left to gain.
            let Some(next) = (0..30).find_map(try_step) else { break };
            (weights, value, probabilities) = next;
        }
        weights
    }

    fn hessian_times(&self, probabilities: &Array2<f64>, direction: &Array2<f64>) -> Array2<f64> {
        let weighted = self.design.dot(direction) * probabilities;
        let changes = &weighted - &(probabilities * &weighted.sum_axis(Axis(1)).insert_axis(Axis(1)));
        self.design.t().dot(&changes) + direction * &self.penalties
    }

    /// Solved roughly while the optimum is far, and more exactly as it nears.
    fn newton_direction(&self, probabilities: &Array2<f64>, gradient: &Array2<f64>) -> Array2<f64> {
        let (mut solution, mut residual) = (Array2::zeros(gradient.dim()), -gradient);
        let (mut direction, mut square) = (residual.clone(), inner(gradient, gradient));
        let enough = square * (square.sqrt() / self.labels.len() as f64).min(0.01);
        for _ in 0..(2 * gradient.len()).min(500) {
            let product = self.hessian_times(probabilities, &direction);
            let curvature = inner(&direction, &product);
            if square <= enough || curvature <= 0.0 {
                break;
            }
            solution.scaled_add(square / curvature, &direction);
            residual.scaled_add(-square / curvature, &product);
            let before = std::mem::replace(&mut square, inner(&residual, &residual));
            direction = &residual + &(direction * (square / before));
        }
        solution
    }
}

impl Linear {
    /// Summed in one fixed order, so that an account's result does not depend on the others.
    fn scores(&self, account: ArrayView1<'_, f64>) -> Array1<f64> {
        let mut scores = self.intercepts.clone();
        account.iter().zip(self.weights.rows()).for_each(|(&value, weights)| scores.scaled_add(value, &weights));
        scores
    }
}

impl Classifier for Linear {
    fn probabilities(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        let mut table = Array2::zeros((values.nrows(), self.classes));
        for (account, mut row) in values.rows().into_iter().zip(table.rows_mut()) {
            let mut scores = self.scores(account);
            softmax(scores.view_mut());
            self.seen.iter().zip(scores).for_each(|(&class, probability)| row[class] = probability);
        }
        table
    }

    fn is_sound(&self, features: usize, classes: usize) -> bool {
        self.classes == classes
            && self.seen.is_sorted_by(|a, b| a < b)
            && self.seen.last().is_some_and(|&last| last < classes)
            && self.weights.dim() == (features, self.seen.len())
            && self.intercepts.len() == self.seen.len()
            && self.weights.iter().chain(&self.intercepts).all(|weight| weight.abs() < 1e100)
    }

    fn as_additive(&self) -> Option<&dyn Additive> {
        Some(self)
    }
}

/// The positive nodes of the 8-point Gauss-Legendre rule, each with its weight.
const QUADRATURE: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

/// Integrated gradients (Sundararajan, Taly and Yan 2017), on the straight way from the typical account to this one.
/// With two classes, each feature gets the share of the change in probability that it has of the change in log-odds.
impl Additive for Linear {
    fn contributions(
        &self,
        values: ArrayView2<'_, f64>,
        classes: &[usize],
        typical: ArrayView1<'_, f64>,
    ) -> (Vec<f64>, Array2<f64>) {
        let start = self.scores(typical);
        let mut at_start = start.clone();
        softmax(at_start.view_mut());
        let (mut base, mut parts) = (vec![0.0; classes.len()], Array2::zeros(values.dim()));
        for (account, class) in classes.iter().enumerate() {
            let Ok(class) = self.seen.binary_search(class) else { continue };
            let slopes = mean_slopes(&start, &(self.scores(values.row(account)) - &start), class);
            base[account] = at_start[class];
            parts.row_mut(account).assign(&((&values.row(account) - &typical) * self.weights.dot(&slopes)));
        }
        (base, parts)
    }
}

/// How the probability of `class` follows each score, as a mean over the way from `start` to `start + change`.
fn mean_slopes(start: &Array1<f64>, change: &Array1<f64>, class: usize) -> Array1<f64> {
    // Over a stretch in which no two scores part by more than 2, the rule is exact to rounding.
    let stretches = change.fold(1.0, |most: f64, change| most.max(change.abs())).ceil().min(4096.0);
    let (mut slopes, mut probabilities) = (Array1::zeros(start.len()), start.clone());
    for stretch in 0..stretches as u32 {
        for (node, weight) in QUADRATURE.into_iter().flat_map(|(node, weight)| [(-node, weight), (node, weight)]) {
            probabilities.assign(start);
            probabilities.scaled_add((f64::from(stretch) + (1.0 + node) / 2.0) / stretches, change);
            softmax(probabilities.view_mut());
            let share = probabilities[class] * weight / 2.0 / stretches;
            slopes.scaled_add(-share, &probabilities);
            slopes[class] += share;
        }
    }
    slopes
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn with_two_classes_a_reason_is_the_features_share_of_the_log_odds() {
        let weights = array![[0.0, 3.0], [0.0, -1.0], [0.0, 5.0]];
        let model = Linear { classes: 2, seen: vec![0, 1], weights, intercepts: array![0.0, -2.5] };
        let (base, parts) = model.contributions(array![[1.0, 1.0, 0.5]].view(), &[1], array![0.0, 0.0, 0.5].view());
        let rise = 1.0 / (1.0 + (-2.0_f64).exp()) - 0.5;
        assert_eq!(base, [0.5]);
        assert!((parts - array![[1.5 * rise, -0.5 * rise, 0.0]]).iter().all(|error| error.abs() < 1e-13));
    }
}
