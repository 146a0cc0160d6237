//! What every strategy must do.

use std::collections::BTreeSet;

use clap::ValueEnum;
use ndarray::{Array2, array};
use proptest::prelude::{any, prop, prop_assert, prop_assert_eq, proptest};

use super::*;
use crate::support::testing::seeded;

const INFORMED: [Strategy; 3] = [Strategy::Uncertainty, Strategy::Margin, Strategy::Entropy];
const SCORES: [fn(&[f64]) -> f64; 3] = [uncertainty::score, margin::score, entropy::score];

fn pick(strategy: Strategy, probabilities: &Array2<f64>, batch: usize, seed: u64) -> Vec<usize> {
    let (accounts, values) = (&Vec::from_iter(0..probabilities.nrows()), probabilities.view());
    let candidates = Candidates { accounts, values, probabilities: probabilities.view() };
    strategy.selector(probabilities.ncols()).select(candidates, batch, Seed(seed))
}

fn falling(probabilities: &Array2<f64>, row: usize) -> Vec<f64> {
    let mut falling = probabilities.row(row).to_vec();
    falling.sort_by(|a, b| b.total_cmp(a));
    falling
}

#[test]
fn from_three_classes_on_they_differ() {
    let probabilities = array![[0.36, 0.34, 0.30, 0.0], [0.5, 0.5, 0.0, 0.0], [0.4, 0.2, 0.2, 0.2]];
    assert_eq!(INFORMED.map(|strategy| pick(strategy, &probabilities, 1, 0)), [[0], [1], [2]]);
}

#[test]
fn the_seed_breaks_ties_and_rounding_does_not() {
    let probabilities = array![[0.41, 0.39, 0.2, 0.0], [0.31, 0.29, 0.2, 0.2], [0.9, 0.1, 0.0, 0.0]];
    let picked: BTreeSet<usize> = (0..20).flat_map(|seed| pick(Strategy::Margin, &probabilities, 1, seed)).collect();
    assert_eq!(picked, BTreeSet::from([0, 1]));
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn every_strategy_picks_distinct_accounts_and_leaves_none_better(
        votes in prop::collection::vec([0..9u8, 0..9u8, 1..9u8], 0..40), batch in 1..50usize, seed in any::<u64>(),
    ) {
        let share = |(row, class): (usize, usize)| f64::from(votes[row][class]) / f64::from(votes[row].iter().sum::<u8>());
        let probabilities = Array2::from_shape_fn((votes.len(), 3), share);
        for strategy in Strategy::value_variants().iter().copied() {
            let picked = pick(strategy, &probabilities, batch, seed);
            prop_assert_eq!(picked.iter().collect::<BTreeSet<_>>().len(), batch.min(votes.len()));
            prop_assert_eq!(&picked, &pick(strategy, &probabilities, batch, seed));
            if let Some(keys) = strategy.selector(3).sort_keys(probabilities.view()) {
                prop_assert!(picked.iter().map(|&row| keys[row]).is_sorted());
            }
        }
        for (strategy, score) in INFORMED.into_iter().zip(SCORES) {
            let (picked, score) = (pick(strategy, &probabilities, batch, seed), |row| score(&falling(&probabilities, row)));
            let worst = picked.iter().map(|&row| score(row)).fold(f64::INFINITY, f64::min);
            prop_assert!((0..votes.len()).all(|row| picked.contains(&row) || score(row) <= worst + 1e-9));
        }
    }

    #[test]
    fn with_two_classes_all_three_scores_rank_alike(a in 50..=100u8, b in 50..=100u8) {
        let shares = |votes: u8| [f64::from(votes) / 100.0, f64::from(100 - votes) / 100.0];
        for score in SCORES {
            prop_assert_eq!(score(&shares(a)).partial_cmp(&score(&shares(b))), Some(b.cmp(&a)));
        }
    }
}
