//! Which accounts to ask about. The first three strategies are those of Khan and Michalas (2020).

use std::fmt;

use ndarray::{ArrayView2, s};
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use crate::support::seed::Seed;

/// How the next accounts to label are chosen. p₁ ≥ p₂ ≥ … are an account's class probabilities.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Strategy {
    /// The lowest p₁
    Uncertainty,
    /// The smallest p₁ − p₂
    Margin,
    /// The highest −Σ p log p
    Entropy,
    /// Small margins, on accounts that are unlike each other
    Diverse,
    /// At random: the control
    Random,
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Uncertainty => "uncertainty",
            Self::Margin => "margin",
            Self::Entropy => "entropy",
            Self::Diverse => "diverse",
            Self::Random => "random",
        })
    }
}

/// Scores closer than this tie. Otherwise the rounding in 0.41 − 0.39 and 0.31 − 0.29 would decide, not the seed.
const RESOLUTION: f64 = 1e-12;

impl Strategy {
    pub(crate) fn is_of_the_paper(self) -> bool {
        matches!(self, Self::Uncertainty | Self::Margin | Self::Entropy)
    }

    /// With two classes, the paper's three strategies all fall with p₁, and so are one.
    pub(crate) fn in_effect(self, classes: usize) -> Self {
        if classes == 2 && self.is_of_the_paper() { Self::Margin } else { self }
    }

    /// `falling` holds the probabilities, the largest first. Higher is more informative.
    fn score(self, falling: &[f64]) -> f64 {
        match self {
            Self::Uncertainty => 1.0 - falling[0],
            Self::Margin | Self::Diverse => falling[1] - falling[0],
            Self::Entropy => -falling.iter().filter(|&&p| p > 0.0).map(|p| p * p.ln()).sum::<f64>(),
            Self::Random => 0.0,
        }
    }

    /// For each row, a number that is lower the more informative it is.
    pub(crate) fn places(self, probabilities: ArrayView2<'_, f64>) -> Vec<i64> {
        let (strategy, mut falling) = (self.in_effect(probabilities.ncols()), vec![0.0; probabilities.ncols()]);
        let place = |row: usize| {
            falling.iter_mut().enumerate().for_each(|(class, p)| *p = probabilities[(row, class)]);
            falling.sort_unstable_by(|a, b| b.total_cmp(a));
            -(strategy.score(&falling) / RESOLUTION).round() as i64
        };
        (0..probabilities.nrows()).map(place).collect()
    }

    /// The best `batch` of `candidates`, whose `probabilities` come first. Random sampling does not look at those.
    pub(crate) fn pick(
        self,
        candidates: usize,
        probabilities: ArrayView2<'_, f64>,
        batch: usize,
        seed: Seed,
    ) -> Vec<usize> {
        let mut order: Vec<usize> = (0..candidates).collect();
        order.shuffle(&mut seed.rng());
        if self == Self::Random {
            order.truncate(batch);
            return order;
        }
        let keys = self.places(probabilities.slice(s![..candidates, ..]));
        let mut ranked: Vec<(i64, usize)> = order.iter().map(|&candidate| keys[candidate]).zip(0..).collect();
        if batch < candidates {
            ranked.select_nth_unstable(batch);
            ranked.truncate(batch);
        }
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, place)| order[place]).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use ndarray::{Array2, array};
    use proptest::prelude::{any, prop, prop_assert, prop_assert_eq, proptest};

    use super::*;
    use crate::support::testing::seeded;

    const INFORMED: [Strategy; 3] = [Strategy::Uncertainty, Strategy::Margin, Strategy::Entropy];

    fn pick(strategy: Strategy, probabilities: &Array2<f64>, batch: usize, seed: u64) -> Vec<usize> {
        strategy.pick(probabilities.nrows(), probabilities.view(), batch, Seed(seed))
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
        let picked: BTreeSet<usize> =
            (0..20).flat_map(|seed| pick(Strategy::Margin, &probabilities, 1, seed)).collect();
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
            for strategy in INFORMED.into_iter().chain([Strategy::Random]) {
                let picked = pick(strategy, &probabilities, batch, seed);
                prop_assert_eq!(picked.iter().collect::<BTreeSet<_>>().len(), batch.min(votes.len()));
                prop_assert_eq!(&picked, &pick(strategy, &probabilities, batch, seed));
                let score = |row: usize| strategy.score(&falling(&probabilities, row));
                let worst = picked.iter().map(|&row| score(row)).fold(f64::INFINITY, f64::min);
                prop_assert!((0..votes.len()).all(|row| picked.contains(&row) || score(row) <= worst + 1e-9));
            }
        }

        #[test]
        fn with_two_classes_all_three_scores_rank_alike(a in 50..=100u8, b in 50..=100u8) {
            let score = |strategy: Strategy, votes: u8| strategy.score(&[f64::from(votes) / 100.0, f64::from(100 - votes) / 100.0]);
            for strategy in INFORMED {
                prop_assert_eq!(score(strategy, a).partial_cmp(&score(strategy, b)), Some(b.cmp(&a)));
            }
        }
    }
}
