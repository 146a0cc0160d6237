//! A smooth correction: a softmax over a · log p + g · p + b, where the classes share the two slopes and each has its
//! own b. The logarithm alone is temperature scaling (Guo et al. 2017), and p alone is Platt's (1999) sigmoid.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};
use smartcore::linalg::basic::arrays::Array as _;
use smartcore::linalg::basic::matrix::DenseMatrix;
use smartcore::linalg::traits::cholesky::CholeskyDecomposable;

use crate::learn::arrays::softmax;

/// Half a vote in a hundred. It keeps the logarithm of no votes finite.
const FLOOR: f64 = 0.005;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Softmax {
    /// a, g, and then each class's b.
    weights: Vec<f64>,
}

impl Softmax {
    pub fn fit(probabilities: ArrayView2<'_, f64>, truth: &[usize]) -> Self {
        let free = Self::newton(probabilities, truth, 0.25);
        // A g below −a could turn the order of two accounts round, so it is then held at 0.
        if free.weights[0].min(free.weights[0] + free.weights[1]) > 0.0 {
            free
        } else {
            Self::newton(probabilities, truth, 1e9)
        }
    }

    /// Minimises the log loss, with a pull towards changing nothing.
    fn newton(probabilities: ArrayView2<'_, f64>, truth: &[usize], pull_on_g: f64) -> Self {
        let size = 2 + probabilities.ncols();
        let unchanged = Array1::from_shape_fn(size, |weight| f64::from(weight == 0));
        let pull = Array1::from_shape_fn(size, |weight| if weight == 1 { pull_on_g } else { 1.0 });
        let with = |weights: &Array1<f64>| Self { weights: weights.to_vec() };
        let loss = |weights: &Array1<f64>| {
            let calibrated = with(weights).apply(probabilities);
            let surprise: f64 = truth.iter().enumerate().map(|(row, &class)| -calibrated[(row, class)].ln()).sum();
            surprise + (&pull * (weights - &unchanged).pow2()).sum() / 2.0
        };
        let mut weights = unchanged.clone();
        for _ in 0..50 {
            let (mut gradient, mut curvature) = (&pull * (&weights - &unchanged), Array2::from_diag(&pull));
            for ((raw, calibrated), &class) in
                probabilities.rows().into_iter().zip(with(&weights).apply(probabilities).rows()).zip(truth)
            {
                add_derivatives(raw, calibrated, class, &mut gradient, &mut curvature);
            }
            let Some(step) = solve(&curvature, &gradient) else { break };
            let before = loss(&weights);
            let mut shorter = (0..20).map(|halvings| &weights - &step * 0.5f64.powi(halvings));
            match shorter.find(|next| loss(next) < before).filter(|_| step.dot(&gradient) > 1e-6) {
                Some(next) => weights = next,
                None => break,
            }
        }
        with(&weights)
    }

    pub fn apply(&self, probabilities: ArrayView2<'_, f64>) -> Array2<f64> {
        let mut scores = Array2::from_shape_fn(probabilities.dim(), |(row, class)| {
            let p = probabilities[(row, class)];
            self.weights[0] * (p + FLOOR).ln() + self.weights[1] * p + self.weights[2 + class]
        });
        for row in scores.rows_mut() {
            softmax(row);
        }
        scores
    }

    pub fn is_sound(&self, classes: usize) -> bool {
        self.weights.len() == 2 + classes && self.weights.iter().all(|weight| weight.abs() < 1e100)
    }
}

/// Of one account's log loss: the mean of each weight's term less the true class's, and the terms' covariance.
fn add_derivatives(
    raw: ArrayView1<'_, f64>,
    calibrated: ArrayView1<'_, f64>,
    truth: usize,
    gradient: &mut Array1<f64>,
    curvature: &mut Array2<f64>,
) {
    let terms = |class: usize| [(0, (raw[class] + FLOOR).ln()), (1, raw[class]), (2 + class, 1.0)];
    let mut mean = vec![0.0; gradient.len()];
    for (class, &share) in calibrated.iter().enumerate() {
        for (weight, term) in terms(class) {
            mean[weight] += share * term;
            terms(class)
                .into_iter()
                .for_each(|(other, its_term)| curvature[(weight, other)] += share * term * its_term);
        }
    }
    curvature.indexed_iter_mut().for_each(|((weight, other), cell)| *cell -= mean[weight] * mean[other]);
    *gradient += &ArrayView1::from(&mean);
    terms(truth).into_iter().for_each(|(weight, term)| gradient[weight] -= term);
}

fn solve(matrix: &Array2<f64>, vector: &Array1<f64>) -> Option<Array1<f64>> {
    let dense = |columns: usize, cells: Vec<f64>| DenseMatrix::new(vector.len(), columns, cells, true).ok();
    let solved = dense(vector.len(), matrix.iter().copied().collect())?.cholesky_solve_mut(dense(1, vector.to_vec())?);
    solved.ok().map(|solved| Array1::from_shape_fn(vector.len(), |row| *solved.get((row, 0))))
}
