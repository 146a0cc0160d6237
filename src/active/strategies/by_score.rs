//! The selector of every strategy that scores each account by its own probabilities.

use ndarray::ArrayView2;

use super::{Candidates, Selector};
use crate::support::seed::Seed;

/// Scores closer than this tie. Otherwise the rounding in 0.41 − 0.39 and 0.31 − 0.29 would decide, not the seed.
const RESOLUTION: f64 = 1e-12;

/// The function gets an account's probabilities, the largest first. A higher score is more informative.
pub struct ByScore<F>(pub F);

impl<F: Fn(&[f64]) -> f64> ByScore<F> {
    fn keys(&self, probabilities: ArrayView2<'_, f64>) -> Vec<i64> {
        let mut falling = vec![0.0; probabilities.ncols()];
        let key = |row: usize| {
            falling.iter_mut().enumerate().for_each(|(class, p)| *p = probabilities[(row, class)]);
            falling.sort_unstable_by(|a, b| b.total_cmp(a));
            -(self.0(&falling) / RESOLUTION).round() as i64
        };
        (0..probabilities.nrows()).map(key).collect()
    }
}

impl<F: Fn(&[f64]) -> f64 + Sync> Selector for ByScore<F> {
    fn select(&self, candidates: Candidates<'_>, batch: usize, seed: Seed) -> Vec<usize> {
        let order = seed.permutation(candidates.accounts.len());
        let keys = self.keys(candidates.probabilities);
        let mut ranked: Vec<(i64, usize)> = order.iter().map(|&candidate| keys[candidate]).zip(0..).collect();
        if batch < ranked.len() {
            ranked.select_nth_unstable(batch);
            ranked.truncate(batch);
        }
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, place)| candidates.accounts[order[place]]).collect()
    }

    fn sort_keys(&self, probabilities: ArrayView2<'_, f64>) -> Option<Vec<i64>> {
        Some(self.keys(probabilities))
    }
}
