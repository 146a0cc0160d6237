//! Random sampling: the control that every other strategy has to beat.

use ndarray::ArrayView2;
use rand::seq::SliceRandom;

use super::{Candidates, Selector};
use crate::support::seed::Seed;

pub const SELECTOR: &dyn Selector = &Random;

struct Random;

impl Selector for Random {
    fn select(&self, candidates: Candidates<'_>, batch: usize, seed: Seed) -> Vec<usize> {
        let mut order = candidates.accounts.to_vec();
        order.shuffle(&mut seed.rng());
        order.truncate(batch);
        order
    }

    fn needs_probabilities(&self) -> bool {
        false
    }

    fn sort_keys(&self, probabilities: ArrayView2<'_, f64>) -> Option<Vec<i64>> {
        Some(vec![0; probabilities.nrows()])
    }
}
