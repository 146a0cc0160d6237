//! Logistic regression with an L2 penalty, for two classes or more.
//!
//! It minimises what scikit-learn's `LogisticRegression` does: C times the summed log loss, plus half the squared
//! weights. The intercepts are not penalised. The solver is `argmin`'s L-BFGS, which `linfa-logistic` uses too.
//! That crate's own loss cannot serve: it is wrong for an example whose scores lie some 35 below another's, as they
//! do on well separated classes.

use argmin::core::{CostFunction, Executor, Gradient, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, concatenate, s};
use serde::{Deserialize, Serialize};

use super::arrays::softmax;
use super::learner::{Additive, FitContext};
use super::{Classifier, Examples, Fitted, Learner, ModelSettings, class_sizes};
use crate::features::FeatureSet;
use crate::support::error::{Error, Result};

/// The usual C of 1 is meant for a variance of 1. A feature that is spread evenly from 0 to 1 has a twelfth of that.
const DEFAULT_C: f64 = 10.0;
/// The solver stops when the slope is less than this for each example.
const TOLERANCE: f64 = 1e-10;
const MOST_STEPS: u64 = 2000;
/// The steps that L-BFGS remembers. With the usual ten, features that are nearly sums of others take it thousands of steps.
const MEMORY: usize = 100;

/// The settings of logistic regression.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, clap::Args)]
#[command(about = None, long_about = None)]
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
        let (mut weights, mut intercepts) = (Array2::zeros((values.ncols(), seen.len())), Array1::zeros(seen.len()));
        if seen.len() > 1 {
            // Two classes share their one weight vector half and half, which halves its squares.
            let penalty = if seen.len() == 2 { 2.0 } else { 1.0 } / c(context.settings);
            // On centred columns the solver needs few steps. The optimum is the same.
            let means = values.sum_axis(Axis(0)) / values.nrows() as f64;
            let design = concatenate![Axis(1), &values - &means, Array2::ones((values.nrows(), 1))];
            let labels = labels.iter().map(|label| seen.partition_point(|class| class < label)).collect();
            let solution = Objective { design, labels, classes: seen.len(), penalty }
                .minimum()
                .map_err(Error::library("argmin"))?;
            weights = solution.slice(s![..-1, ..]).to_owned();
            intercepts = &solution.row(values.ncols()) - &means.dot(&weights);
        }
        Ok(Fitted::Linear(Linear { classes, seen, weights, intercepts }))
    }
}

/// The penalised log loss. Its parameters are a table with a row for each column of the design, and a column a class.
struct Objective {
    /// The last column is the intercept's.
    design: Array2<f64>,
    labels: Vec<usize>,
    classes: usize,
    penalty: f64,
}

type Solved<T> = Result<T, argmin::core::Error>;

impl Objective {
    fn minimum(self) -> Solved<Array2<f64>> {
        let shape = (self.design.ncols(), self.classes);
        let solver = LBFGS::new(MoreThuenteLineSearch::new(), MEMORY)
            .with_tolerance_grad(TOLERANCE * self.labels.len() as f64)?;
        let start = vec![0.0; shape.0 * shape.1];
        let solved =
            Executor::new(self, solver).configure(|state| state.param(start.clone()).max_iters(MOST_STEPS)).run()?;
        Ok(Array2::from_shape_vec(shape, solved.state().get_best_param().unwrap_or(&start).clone())?)
    }

    /// The loss, each example's probabilities less its label, and the weights without the intercepts.
    fn at(&self, parameters: &[f64]) -> Solved<(f64, Array2<f64>, Array2<f64>)> {
        let mut weights = ArrayView2::from_shape((self.design.ncols(), self.classes), parameters)?.to_owned();
        let (mut errors, mut loss) = (self.design.dot(&weights), 0.0);
        for (mut scores, &label) in errors.rows_mut().into_iter().zip(&self.labels) {
            loss += -scores[label] + softmax(scores.view_mut());
            scores[label] -= 1.0;
        }
        weights.slice_mut(s![-1, ..]).fill(0.0);
        Ok((loss + self.penalty * weights.pow2().sum() / 2.0, errors, weights))
    }
}

impl CostFunction for Objective {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, parameters: &Vec<f64>) -> Solved<f64> {
        Ok(self.at(parameters)?.0)
    }
}

impl Gradient for Objective {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, parameters: &Vec<f64>) -> Solved<Vec<f64>> {
        let (_, errors, weights) = self.at(parameters)?;
        Ok((self.design.t().dot(&errors) + weights * self.penalty).into_iter().collect())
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
