//! When more labels are unlikely to help: the models have stopped changing (Bloodgood and Vijay-Shanker 2009), or
//! stopped improving, as in Khan and Michalas. It is advice, never a lock.

use serde::{Deserialize, Serialize};

use crate::learn::class_sizes;
use crate::support::display::percent;
use crate::support::error::{Error, Result};

/// The most accounts that successive models are compared on.
pub const STOP_SET: usize = 2000;
const KAPPA_ROUNDS: usize = 3;
/// On a smaller audit sample, a plateau is mostly noise.
const LEAST_AUDIT: usize = 100;

/// When to advise that labelling can stop.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StopSettings {
    /// Stop when successive models agree this well, as a mean over three rounds.
    pub kappa: f64,
    /// Stop when the audit accuracy of this many rounds is, on average, not `gain` above that of as many before.
    pub patience: usize,
    /// The rise in accuracy that counts as improving.
    pub gain: f64,
}

impl Default for StopSettings {
    fn default() -> Self {
        Self { kappa: 0.99, patience: 5, gain: 0.002 }
    }
}

/// One round's model, seen through its verdicts.
#[derive(Debug, Clone, PartialEq)]
pub struct Verdicts {
    /// On a fixed sample of the pool.
    pub stop_set: Vec<usize>,
    /// On the audit accounts, in the order in which they are drawn.
    pub audit: Vec<usize>,
}

/// Whether more labels are likely to help.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StopAdvice {
    /// Labelling can stop.
    pub stop: bool,
    /// Why, in words.
    pub reason: String,
    /// The mean agreement of successive models over the last three rounds.
    pub kappa: Option<f64>,
    /// How much the audit accuracy rose from the rounds before to the last ones.
    pub gain: Option<f64>,
}

impl StopSettings {
    pub(crate) fn check(&self) -> Result<()> {
        Error::check_range("stop-kappa", self.kappa, 0.0, 1.0)?;
        Error::check_range("stop-patience", self.patience, 1, 100)?;
        Error::check_range("stop-gain", self.gain, -1.0, 1.0)
    }

    /// How many of the latest rounds `advise` looks at.
    pub(crate) fn rounds_needed(&self) -> usize {
        (2 * self.patience).max(KAPPA_ROUNDS + 1)
    }

    /// `rounds` are successive, the latest last. `truth` holds the labels of the first audit accounts.
    pub(crate) fn advise(&self, rounds: &[Verdicts], truth: &[usize], classes: usize) -> StopAdvice {
        let latest = |count: usize| rounds.len().checked_sub(count).map(|first| &rounds[first..]);
        let kappa = latest(KAPPA_ROUNDS + 1).map(|rounds| {
            rounds.windows(2).map(|pair| kappa(&pair[0].stop_set, &pair[1].stop_set, classes)).sum::<f64>()
                / KAPPA_ROUNDS as f64
        });
        let right =
            |rounds: &[Verdicts]| rounds.iter().map(|round| agreements(&round.audit, truth)).sum::<usize>() as f64;
        let gain = latest(2 * self.patience).filter(|_| truth.len() >= LEAST_AUDIT).map(|rounds| {
            (right(&rounds[self.patience..]) - right(&rounds[..self.patience])) / (self.patience * truth.len()) as f64
        });
        let has_one_verdict = rounds.last().is_some_and(|last| last.stop_set.windows(2).all(|pair| pair[0] == pair[1]));

        let agreement =
            |kappa: f64| format!("successive models agree at kappa {kappa:.3} (the mark is {})", self.kappa);
        let trend = |gain: f64| {
            format!("the audit accuracy moved by {} points over the last {} rounds", percent(gain), self.patience)
        };
        let (stop, reason) = match (kappa, gain) {
            _ if has_one_verdict => (false, "the model still gives every account the same verdict".to_owned()),
            (Some(kappa), _) if kappa >= self.kappa => {
                (true, format!("the model has stopped changing: {}", agreement(kappa)))
            }
            (_, Some(gain)) if gain <= self.gain => (true, format!("the model has stopped improving: {}", trend(gain))),
            (Some(kappa), Some(gain)) => (false, format!("{}, and {}", agreement(kappa), trend(gain))),
            (Some(kappa), None) => (false, format!("{}, and it is too early to see a plateau", agreement(kappa))),
            (None, _) => (false, format!("it takes {} full rounds to tell", KAPPA_ROUNDS + 1)),
        };
        StopAdvice { stop, reason, kappa, gain }
    }
}

pub fn agreements(a: &[usize], b: &[usize]) -> usize {
    a.iter().zip(b).filter(|(a, b)| a == b).count()
}

/// Cohen's kappa. Two models that give one and the same verdict to all have shown nothing, and get 0.
fn kappa(a: &[usize], b: &[usize], classes: usize) -> f64 {
    let pairs = a.len() * a.len();
    let by_chance: usize = class_sizes(a, classes).iter().zip(class_sizes(b, classes)).map(|(a, b)| a * b).sum();
    if by_chance == pairs {
        0.0
    } else {
        ((agreements(a, b) * a.len()) as f64 - by_chance as f64) / (pairs - by_chance) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A model that differs from the first in `changed` of 200 verdicts, and is right on `right` of 200 audit accounts.
    fn round(changed: usize, right: usize) -> Verdicts {
        Verdicts {
            stop_set: (0..200).map(|row| usize::from((row % 2 == 0) != (row < changed))).collect(),
            audit: (0..200).map(|row| usize::from(row < right)).collect(),
        }
    }

    fn advise(rounds: &[(usize, usize)], audit: usize) -> StopAdvice {
        let rounds: Vec<Verdicts> = rounds.iter().map(|&(changed, right)| round(changed, right)).collect();
        StopSettings { patience: 2, gain: 0.0, kappa: 0.99 }.advise(&rounds, &vec![1; audit], 2)
    }

    #[test]
    fn kappa_is_agreement_beyond_chance() {
        assert_eq!(kappa(&round(0, 0).stop_set, &round(20, 0).stop_set, 2), 0.8);
        assert_eq!(kappa(&[1, 1], &[1, 1], 2), 0.0);
    }

    #[test]
    fn it_stops_on_agreement_or_on_a_plateau_and_not_before() {
        assert!(!advise(&[(0, 100), (0, 110), (0, 120)], 200).stop);
        assert!(advise(&[(0, 100), (0, 110), (0, 120), (0, 130)], 200).reason.contains("stopped changing"));
        assert!(!advise(&[(0, 100), (20, 110), (0, 120), (20, 130)], 200).stop);
        let flat = [(0, 50), (20, 52), (0, 51), (20, 50)];
        assert!(advise(&flat, 200).reason.contains("stopped improving"));
        assert!(!advise(&flat, 99).stop);
    }

    #[test]
    fn a_model_that_knows_one_class_is_never_done() {
        let rounds = vec![Verdicts { stop_set: vec![0; 50], audit: vec![0; 200] }; 20];
        assert!(!StopSettings::default().advise(&rounds, &[0; 200], 2).stop);
    }
}
