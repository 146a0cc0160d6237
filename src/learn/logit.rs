//! A softmax over a few weighted terms and an intercept for each class (McFadden 1974), with a normal belief about each weight.

use ndarray::{Array1, Array2, ArrayView1};
use smartcore::linalg::basic::arrays::Array as _;
use smartcore::linalg::basic::matrix::DenseMatrix;
use smartcore::linalg::traits::cholesky::CholeskyDecomposable;

use super::arrays::softmax;

/// What is believed of the weights before any label: first of each term's, and then of each class's intercept.
pub struct Belief {
    pub mean: Array1<f64>,
    /// The inverse of each variance.
    pub pull: Array1<f64>,
}

/// Each of the `terms`, of which there is at least one, has one row an account and one column a class.
pub fn probabilities(terms: &[Array2<f64>], weights: &[f64]) -> Array2<f64> {
    let mut scores = Array2::zeros(terms[0].dim());
    terms.iter().zip(weights).for_each(|(term, &weight)| scores.scaled_add(weight, term));
    scores += &ArrayView1::from(&weights[terms.len()..]);
    for row in scores.rows_mut() {
        softmax(row);
    }
    scores
}

/// The log loss, summed over the accounts.
pub fn surprise(probabilities: &Array2<f64>, truth: &[usize]) -> f64 {
    truth.iter().enumerate().map(|(row, &class)| -probabilities[(row, class)].ln()).sum()
}

/// The likeliest weights, by Newton's method; and the logarithm of the labels' probability under the belief, by Laplace's.
pub fn fit(terms: &[Array2<f64>], truth: &[usize], Belief { mean, pull }: &Belief) -> (Vec<f64>, f64) {
    let loss = |weights: &Array1<f64>| {
        surprise(&probabilities(terms, &weights.to_vec()), truth) + (pull * (weights - mean).pow2()).sum() / 2.0
    };
    let (mut weights, mut log_determinant) = (mean.clone(), 0.0);
    for _ in 0..50 {
        let (mut gradient, mut curvature) = (pull * (&weights - mean), Array2::from_diag(pull));
        for (row, fitted) in probabilities(terms, &weights.to_vec()).rows().into_iter().enumerate() {
            add_derivatives(terms, row, fitted, truth[row], &mut gradient, &mut curvature);
        }
        let Some((step, of_curvature)) = solve(&curvature, &gradient) else { break };
        log_determinant = of_curvature;
        let before = loss(&weights);
        let mut shorter = (0..20).map(|halvings| &weights - &step * 0.5f64.powi(halvings));
        match shorter.find(|next| loss(next) < before).filter(|_| step.dot(&gradient) > 1e-6) {
            Some(next) => weights = next,
            None => break,
        }
    }
    (weights.to_vec(), (pull.ln().sum() - log_determinant) / 2.0 - loss(&weights))
}

/// Adds the derivatives of one account's log loss: each weight's mean term less the true class's, and the terms' covariance.
fn add_derivatives(
    terms: &[Array2<f64>],
    row: usize,
    fitted: ArrayView1<'_, f64>,
    truth: usize,
    gradient: &mut Array1<f64>,
    curvature: &mut Array2<f64>,
) {
    let of_class =
        |class: usize| terms.iter().map(move |term| term[(row, class)]).enumerate().chain([(terms.len() + class, 1.0)]);
    let mut mean = vec![0.0; gradient.len()];
    for (class, &share) in fitted.iter().enumerate() {
        for (weight, term) in of_class(class) {
            mean[weight] += share * term;
            of_class(class).for_each(|(other, its_term)| curvature[(weight, other)] += share * term * its_term);
        }
    }
    curvature.indexed_iter_mut().for_each(|((weight, other), cell)| *cell -= mean[weight] * mean[other]);
    *gradient += &ArrayView1::from(&mean);
    of_class(truth).for_each(|(weight, term)| gradient[weight] -= term);
}

/// The solution, and the logarithm of the matrix's determinant.
fn solve(matrix: &Array2<f64>, vector: &Array1<f64>) -> Option<(Array1<f64>, f64)> {
    let dense = |columns: usize, cells: Vec<f64>| DenseMatrix::new(vector.len(), columns, cells, true).ok();
    let matrix = dense(vector.len(), matrix.iter().copied().collect())?;
    let root = matrix.cholesky().ok()?.L();
    let solved = matrix.cholesky_solve_mut(dense(1, vector.to_vec())?).ok()?;
    let log_determinant = (0..vector.len()).map(|row| 2.0 * root.get((row, row)).ln()).sum();
    Some((Array1::from_shape_fn(vector.len(), |row| *solved.get((row, 0))), log_determinant))
}
