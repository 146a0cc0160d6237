//! Batches that are informative and unlike each other.
//!
//! Accounts are drawn at random, with a chance that rises steeply with the model's doubt (power sampling, Kirsch et al.
//! 2023). One that is nearly a copy of another in the batch is passed over. Seeking distance instead, as k-means++
//! does, fills a batch with outliers and can do worse than chance.

use ndarray::{ArrayView1, ArrayView2};
use rand::RngExt;
use rand_distr::Exp1;

use super::{Candidates, Selector};
use crate::support::seed::Seed;

/// An account's chance is (1 − margin) to this power.
const POWER: i32 = 12;
/// Two accounts are near copies if |a − b| / (a + b) is at most this, on average over the features.
const NEAR: f64 = 0.03;

pub const SELECTOR: &dyn Selector = &Diverse;

struct Diverse;

impl Selector for Diverse {
    fn select(&self, candidates: Candidates<'_>, batch: usize, seed: Seed) -> Vec<usize> {
        unlike(candidates.values, &drawn(candidates.accounts, candidates.probabilities, seed), batch)
    }

    fn order(&self, candidates: Candidates<'_>, batch: usize, wanted: usize, seed: Seed) -> Vec<usize> {
        let (mut order, mut rest) = (Vec::new(), drawn(candidates.accounts, candidates.probabilities, seed));
        while order.len() < wanted && !rest.is_empty() {
            let picked = unlike(candidates.values, &rest, batch);
            let is_picked: foldhash::HashSet<usize> = picked.iter().copied().collect();
            rest.retain(|account| !is_picked.contains(account));
            order.extend(picked);
        }
        [order, rest].concat()
    }
}

/// All of `open`, in the order of a draw without replacement.
fn drawn(open: &[usize], probabilities: ArrayView2<'_, f64>, seed: Seed) -> Vec<usize> {
    let mut rng = seed.rng();
    // Each waits for a random time, whose rate is its chance.
    let wait = |(row, &account): (ArrayView1<'_, f64>, &usize)| {
        let (first, second) =
            row.fold((0.0, 0.0), |(first, second): (f64, f64), &p| (first.max(p), second.max(p.min(first))));
        let chance = (1.0 - (first - second)).max(1e-4).powi(POWER);
        ((rng.sample::<f64, _>(Exp1) / chance).to_bits(), account)
    };
    let mut waits = Vec::from_iter(probabilities.rows().into_iter().zip(open).map(wait));
    waits.sort_unstable();
    waits.into_iter().map(|(_, account)| account).collect()
}

/// The first of `drawn` that are unlike each other. Near copies fill the batch only when nothing else is left.
fn unlike(values: ArrayView2<'_, f64>, drawn: &[usize], batch: usize) -> Vec<usize> {
    let (mut picked, mut passed_over) = (Vec::new(), Vec::new());
    for &account in drawn {
        if picked.len() == batch {
            break;
        }
        let is_a_copy = picked.iter().any(|&other| are_near(values.row(account), values.row(other)));
        if is_a_copy { &mut passed_over } else { &mut picked }.push(account);
    }
    picked.into_iter().chain(passed_over).take(batch).collect()
}

/// Differences are relative, as min-max scaling leaves very different accounts close together near 0.
fn are_near(a: ArrayView1<'_, f64>, b: ArrayView1<'_, f64>) -> bool {
    let limit = NEAR * a.len() as f64;
    let add = |sum: f64, (a, b): (&f64, &f64)| {
        Some(sum + (a - b).abs() / (a.abs() + b.abs() + 1e-12)).filter(|sum| *sum <= limit)
    };
    a.iter().zip(b).try_fold(0.0, add).is_some()
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    #[test]
    fn near_copies_come_only_when_nothing_else_is_left() {
        let values =
            Array2::from_shape_fn((8, 2), |(row, _)| if row < 5 { 0.5 + row as f64 / 1e3 } else { row as f64 / 1e6 });
        assert_eq!(unlike(values.view(), &Vec::from_iter(0..8), 4), [0, 5, 6, 7]);
        assert_eq!(unlike(values.view(), &Vec::from_iter(0..8), 6), [0, 5, 6, 7, 1, 2]);
    }

    #[test]
    fn the_doubtful_are_drawn_first_in_an_order_that_the_seed_sets() {
        let probabilities =
            Array2::from_shape_fn((500, 2), |(row, class)| if row % 50 == 0 { 0.5 } else { [0.9, 0.1][class] });
        let [one, other] = [1, 2].map(|seed| drawn(&Vec::from_iter(0..500), probabilities.view(), Seed(seed)));
        assert!(one[..10].iter().chain(&other[..10]).all(|row| row % 50 == 0) && one[..10] != other[..10]);
    }
}
