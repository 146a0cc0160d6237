//! Entropy sampling: the accounts whose probabilities have the highest entropy (Shannon 1948).

use super::Selector;
use super::by_score::ByScore;

pub const SELECTOR: &dyn Selector = &ByScore(score);

pub fn score(falling: &[f64]) -> f64 {
    -falling.iter().filter(|&&p| p > 0.0).map(|p| p * p.ln()).sum::<f64>()
}
