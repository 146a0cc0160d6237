//! Uncertainty sampling (Lewis and Gale 1994): the accounts whose likeliest class is the least likely.

use super::Selector;
use super::by_score::ByScore;

pub const SELECTOR: &dyn Selector = &ByScore(score);

pub fn score(falling: &[f64]) -> f64 {
    1.0 - falling[0]
}
