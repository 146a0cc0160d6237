//! Joins a prior with the classifier: a weighted sum of their log-odds (a logarithmic opinion pool; Genest and Zidek 1986).
//!
//! The weights start from a trust in the prior, and the labels move them and set the cut. If the labels are likelier under the
//! classifier alone, there is no pool. The constants were chosen on the training folders of four PAN data sets.

use ndarray::{Array1, Array2, ArrayView2, Axis, aview1};
use serde::{Deserialize, Serialize};

use crate::features::{PriorScores, ScoreSource};
use crate::learn::arrays::{FLOOR, class_shares};
use crate::learn::logit::{self, Belief, surprise};

/// A mean and a standard deviation, before any label.
type Normal = (f64, f64);

/// Beliefs in the weights of the prior's standardised score, the classifier's log-odds, and those for accounts without a score.
const WEIGHTS: [Normal; 3] = [(1.6, 0.6), (0.5, 0.4), (0.0, 0.4)];
/// Where the cut between the classes may lie. The labels choose. Each has the weight of the scores' level, and how far the
/// intercept may stray in log-odds.
const CUTS: [(Normal, f64); 3] = [
    // Near the mean score, as the classes are about even.
    ((0.0, 1e-6), 0.35),
    // Anywhere.
    ((0.0, 1e-6), 2.0),
    // Where the scorer put it, as only the suspects have scores.
    (WEIGHTS[0], 1.0),
];
/// The log-odds that a prior is of use, before any label.
const TRUST: f64 = 1.5;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct OpinionPool {
    /// The weight of each term, and then each class's intercept.
    weights: Vec<f64>,
    /// Each class's share of the labels. The classifier's probabilities are evidence as far as they differ from these.
    shares: Vec<f64>,
    /// The prior's share of what sets the labelled accounts' log-odds apart.
    pub influence: f64,
}

fn terms(of_classifier: ArrayView2<'_, f64>, shares: &[f64], prior: &PriorScores) -> [Array2<f64>; 4] {
    let evidence = ((&of_classifier + FLOOR) / (&aview1(shares) + FLOOR)).ln();
    let lacks_score = Array1::from_iter(prior.sources.iter().map(|source| f64::from(*source != ScoreSource::Own)));
    [prior.standardised.clone(), evidence.clone(), evidence * lacks_score.insert_axis(Axis(1)), prior.levels.clone()]
}

impl OpinionPool {
    /// `held_out` are the classifier's probabilities, each from a fit that lacked that label. `None` if the labels speak against
    /// the prior.
    pub fn fit(held_out: ArrayView2<'_, f64>, prior: &PriorScores, labels: &[usize]) -> Option<Self> {
        let classes = held_out.ncols();
        let shares = class_shares(labels, classes);
        let terms = terms(held_out, &shares, prior);
        let with_cut = |&(of_level, cut): &(Normal, f64)| {
            let beliefs = || WEIGHTS.into_iter().chain([of_level]).chain(vec![(0.0, cut / 2_f64.sqrt()); classes]);
            let (mean, pull) = (beliefs().map(|(mean, _)| mean), beliefs().map(|(_, deviation)| deviation.powi(-2)));
            logit::fit(&terms, labels, &Belief { mean: mean.collect(), pull: pull.collect() })
        };
        let has_levels = prior.levels.iter().any(|level| *level != 0.0);
        let (weights, evidence) =
            CUTS[..2 + usize::from(has_levels)].iter().map(with_cut).max_by(|a, b| a.1.total_cmp(&b.1))?;
        let alone = -surprise(&((&held_out + FLOOR) / (1.0 + FLOOR * classes as f64)), labels);
        let spread = |part: Array2<f64>| {
            let of_account = part.sum_axis(Axis(1)) / classes as f64;
            (part - of_account.insert_axis(Axis(1))).var_axis(Axis(0), 0.0).sum().sqrt()
        };
        let (own, other) = (
            spread(&terms[0] * weights[0] + &terms[3] * weights[3]),
            spread(&terms[1] * weights[1] + &terms[2] * weights[2]),
        );
        (evidence + TRUST > alone).then(|| Self { weights, shares, influence: own / (own + other).max(1e-9) })
    }

    /// An account of which the prior says nothing keeps the classifier's probabilities.
    pub fn apply(&self, of_classifier: ArrayView2<'_, f64>, prior: &PriorScores) -> Array2<f64> {
        let mut pooled = logit::probabilities(&terms(of_classifier, &self.shares, prior), &self.weights);
        for row in (0..pooled.nrows()).filter(|&row| prior.sources[row] == ScoreSource::Nothing) {
            pooled.row_mut(row).assign(&of_classifier.row(row));
        }
        pooled
    }

    /// What the prior adds to each probability: the mean of what it adds to the classifier's, and to one that knows nothing.
    /// Either alone would credit whichever of the two comes first (Shapley 1953).
    pub fn effect_of_prior(&self, of_classifier: ArrayView2<'_, f64>, prior: &PriorScores) -> Array2<f64> {
        let zeros = || Array2::zeros(of_classifier.dim());
        let average = PriorScores { standardised: zeros(), levels: zeros(), ..prior.clone() };
        let ignorant = Array2::from_shape_fn(of_classifier.dim(), |(_, class)| self.shares[class]);
        let added_to =
            |probabilities: ArrayView2<'_, f64>| self.apply(probabilities, prior) - self.apply(probabilities, &average);
        (added_to(of_classifier) + added_to(ignorant.view())) / 2.0
    }

    /// About how much of a change in the classifier's probability reaches the pooled one.
    pub fn classifier_weight(&self, source: ScoreSource) -> f64 {
        match source {
            ScoreSource::Own => self.weights[1],
            ScoreSource::Carried => self.weights[1] + self.weights[2],
            ScoreSource::Nothing => 1.0,
        }
        .clamp(0.0, 1.0)
    }

    pub fn is_sound(&self, classes: usize) -> bool {
        [self.weights.len(), self.shares.len()] == [WEIGHTS.len() + 1 + classes, classes]
            && self.weights.iter().all(|weight| weight.abs() < 1e9)
            && self.shares.iter().chain([&self.influence]).all(|share| (0.0..=1.0).contains(share))
    }
}
