//! Whether probabilities mean what they say, and what leaving unsure accounts undecided gains.

use ndarray::Array2;
use serde::Serialize;

use super::metrics::{Score, mean};
use crate::learn::{squared_error, verdict};

const BINS: usize = 10;
/// The thresholds of abstention rise in twentieths.
const STEPS: usize = 20;
/// Keeps rounding from moving 70 votes of 100 across 0.7.
const HAIR: f64 = 1e-12;

/// How far a model's probabilities can be trusted, on the test accounts.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reliability {
    /// The mean squared error of the probabilities, summed over the classes; halved for two classes, as is usual.
    pub brier: f64,
    /// The expected calibration error of the verdict's probability, in ten equal bins.
    pub calibration_error: f64,
    /// The mean recall of the classes. Calibration can lower it, as it takes verdicts from a rare class.
    pub balanced_accuracy: f64,
    /// The bins that hold any account, over all repeats.
    pub bins: Vec<Bin>,
    /// For rising thresholds, while any account is left.
    pub abstention: Vec<Abstention>,
}

/// The test accounts whose verdicts have about the same probability.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bin {
    /// The mean probability of the bin's verdicts.
    pub probability: f64,
    /// The share of their verdicts that were right.
    pub accuracy: f64,
    /// The number of accounts in the bin, averaged over the repeats.
    pub accounts: f64,
}

/// What `predict --abstain` would give.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Abstention {
    /// The least probability that gets a verdict.
    pub threshold: f64,
    /// The share of accounts that get one.
    pub coverage: f64,
    /// The share of those verdicts that are right.
    pub accuracy: f64,
}

/// A verdict's probability, and 1 if it is right.
type Call = (f64, f64);

impl Reliability {
    /// For each repeat, the probabilities of its test accounts and their classes.
    pub(super) fn over(repeats: &[(&Array2<f64>, &[usize])]) -> Self {
        let calls_of = |(probabilities, truth): &(&Array2<f64>, &[usize])| {
            let call = |(row, &class)| (verdict(row), row, class);
            let calls = probabilities.rows().into_iter().zip(*truth).map(call);
            Vec::from_iter(calls.map(|(verdict, row, class)| (row[verdict], f64::from(verdict == class))))
        };
        let calls: Vec<Vec<Call>> = repeats.iter().map(calls_of).collect();
        let error = |calls: &Vec<Call>| {
            let gaps = bins(calls, 1).into_iter().map(|bin| bin.accounts * (bin.accuracy - bin.probability).abs());
            gaps.sum::<f64>() / calls.len() as f64
        };
        let errors = repeats.iter().flat_map(|(probabilities, truth)| probabilities.rows().into_iter().zip(*truth));
        let all = calls.concat();
        let at = |step: usize| {
            let threshold = step as f64 / STEPS as f64;
            let kept =
                || all.iter().filter(|(probability, _)| probability + HAIR >= threshold).map(|(_, right)| *right);
            let coverage = kept().count() as f64 / all.len() as f64;
            (coverage > 0.0).then(|| Abstention { threshold, coverage, accuracy: mean(kept()) })
        };
        let classes = repeats[0].0.ncols();
        let balanced_accuracy = |(probabilities, truth): &(&Array2<f64>, &[usize])| {
            Score::of_probabilities(truth, probabilities.view()).balanced_accuracy()
        };
        Self {
            brier: mean(errors.map(|(row, &class)| squared_error(row, class))) / if classes == 2 { 2.0 } else { 1.0 },
            calibration_error: mean(calls.iter().map(error)),
            balanced_accuracy: mean(repeats.iter().map(balanced_accuracy)),
            bins: bins(&all, repeats.len()),
            abstention: (STEPS / classes..=STEPS).filter_map(at).collect(),
        }
    }
}

/// Each bin includes its upper end.
fn bins(calls: &[Call], repeats: usize) -> Vec<Bin> {
    let mut sums = [[0.0; 3]; BINS];
    for &(probability, right) in calls {
        let [accounts, probabilities, rights] =
            &mut sums[(((probability - HAIR) * BINS as f64) as usize).min(BINS - 1)];
        (*accounts, *probabilities, *rights) = (*accounts + 1.0, *probabilities + probability, *rights + right);
    }
    let bin = |[accounts, probabilities, rights]: [f64; 3]| Bin {
        probability: probabilities / accounts,
        accuracy: rights / accounts,
        accounts: accounts / repeats as f64,
    };
    sums.into_iter().filter(|[accounts, ..]| *accounts > 0.0).map(bin).collect()
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn the_figures_are_those_worked_out_by_hand() {
        let probabilities = array![[0.9, 0.1], [0.9, 0.1], [0.4, 0.6], [0.0, 1.0]];
        let found = Reliability::over(&[(&probabilities, &[0, 1, 1, 1])]);
        assert!((found.brier - (0.01 + 0.81 + 0.16) / 4.0).abs() < 1e-12);
        assert!((found.calibration_error - (2.0 * 0.4 + 0.4) / 4.0).abs() < 1e-12);
        assert_eq!(
            Vec::from_iter(found.bins.iter().map(|bin| (bin.accounts, bin.accuracy))),
            [(1.0, 1.0), (2.0, 0.5), (1.0, 1.0)]
        );
        assert!((found.balanced_accuracy - (1.0 + 2.0 / 3.0) / 2.0).abs() < 1e-12);
        assert_eq!(found.abstention[0], Abstention { threshold: 0.5, coverage: 1.0, accuracy: 0.75 });
        assert_eq!(found.abstention[8], Abstention { threshold: 0.9, coverage: 0.75, accuracy: 2.0 / 3.0 });
    }
}
