//! Margin sampling (Scheffer, Decomain and Wrobel 2001): the accounts whose two likeliest classes are the closest.

use super::Selector;
use super::by_score::ByScore;

pub const SELECTOR: &dyn Selector = &ByScore(score);

pub fn score(falling: &[f64]) -> f64 {
    falling[1] - falling[0]
}
