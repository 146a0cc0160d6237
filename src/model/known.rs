//! How much a model knows of each account, and whether that is enough for a verdict.

use ndarray::ArrayView2;

use super::FittedPipeline;
use super::{Explainer, Model, Pipeline};
use crate::features::Terms;
use crate::features::{PriorScores, Reference, ScoreSource, Vectors};
use crate::learn::verdict;
use crate::support::arrays::rows_of;
use ndarray::Axis;

/// The features that are 0, not null, for an account that the input says nothing about, or whose cells are all empty.
const ZERO_WITHOUT_DATA: [&str; 10] = [
    "has_url",
    "mentioned_by_others",
    "influence_score",
    "bio_length",
    "name_length",
    "name_digits",
    "has_profile_location",
    "reliability_index",
    "in_degree",
    "out_degree",
];

impl FittedPipeline {
    /// For each account, how many of its features have a value. A block of terms has one if any of its terms occurs,
    /// and the prior if the account has a score of its own.
    pub fn known_features(&self, values: ArrayView2<'_, f64>, input: &Vectors) -> Vec<u32> {
        let preprocessor = &self.preprocessor;
        let used = Vec::from_iter(preprocessor.used().into_iter().map(|place| (place, &preprocessor.features[place])));
        let is_filled_in = |name: &str| ZERO_WITHOUT_DATA.contains(&name);
        // A model of nothing else has learnt what their zeros mean.
        let reads_more = !input.terms.is_empty() || used.iter().any(|(_, feature)| !is_filled_in(&feature.name));
        let of_account = |account: usize| {
            let known = || used.iter().filter(|(place, feature)| feature.is_known(values[(account, *place)]));
            let blocks = input.terms.iter().filter(|block| !block.accounts[account].columns.is_empty()).count();
            let has_score = |prior: &PriorScores| self.prior.is_some() && prior.sources[account] == ScoreSource::Own;
            let blocks = blocks + usize::from(input.prior.as_ref().is_some_and(has_score));
            let is_blank =
                known().all(|(place, feature)| is_filled_in(&feature.name) && values[(account, *place)] == 0.0);
            if reads_more && is_blank && blocks == 0 { 0 } else { (known().count() + blocks) as u32 }
        };
        (0..values.nrows()).map(of_account).collect()
    }
}

/// An account gets no verdict if it lacks more than this share of the evidence that the model leans on.
const MOST_LACKING: f64 = 0.5;
/// The model has learnt what the lack of a feature means if this share of its labelled accounts lacked it.
const OFTEN_LACKING: f64 = 0.1;
/// What the model leans on is measured on so many labelled accounts.
const MEASURED_ON: usize = 100;

impl FittedPipeline {
    /// For each kind of evidence in the order of its effects, whether one account lacks it. A score lacks whatever its terms do.
    fn lacking(&self) -> impl Fn(ArrayView2<'_, f64>, &Vectors, usize) -> Vec<bool> + use<'_> {
        let features = &self.preprocessor.features;
        let place_of = |name: &&str| features.iter().position(|feature| feature.name == *name);
        let used = self.preprocessor.used();
        let parts = |&place: &usize| match features[place].terms {
            Terms::Of(names) => {
                Vec::from_iter(names.iter().filter_map(place_of).filter(|part| used.contains(part)).chain([place]))
            }
            Terms::Any => vec![place],
        };
        let parts = Vec::from_iter(used.iter().map(parts));
        move |values, input, account| {
            let is_unknown = |&place: &usize| !features[place].is_known(values[(account, place)]);
            let blocks = input.terms.iter().map(|block| block.accounts[account].columns.is_empty());
            let has_no_score = input.prior.as_ref().is_none_or(|prior| prior.sources[account] == ScoreSource::Nothing);
            let prior = self.stack.pool.as_ref().map(|_| has_no_score);
            parts.iter().map(|parts| parts.iter().any(is_unknown)).chain(blocks).chain(prior).collect()
        }
    }
}

impl Model {
    /// Each feature's share of the effects on some of the labelled `rows`. It is 0 for one that those often lack.
    pub(super) fn measure_needs(&self, pipeline: &Pipeline, values: ArrayView2<'_, f64>, rows: &[usize]) -> Vec<f64> {
        let rows = Vec::from_iter(rows.iter().copied().step_by(rows.len().div_ceil(MEASURED_ON).max(1)));
        let (input, values) = (pipeline.input(values, &rows), rows_of(values, &rows));
        let verdicts = Vec::from_iter(self.pipeline.stack.probabilities(&input).rows().into_iter().map(verdict));
        let typical = Reference::typical_values(&self.references);
        let effects = Explainer::new(&self.pipeline, &typical).effects(&input, &verdicts).of_features.abs();
        let lacking = self.pipeline.lacking();
        let lacking = Vec::from_iter((0..rows.len()).map(|account| lacking(values.view(), &input, account)));
        let need = |(place, effect): (usize, f64)| {
            let without = lacking.iter().filter(|lacks| lacks[place]).count() as f64 / rows.len() as f64;
            if without < OFTEN_LACKING { effect / effects.sum().max(f64::MIN_POSITIVE) } else { 0.0 }
        };
        effects.sum_axis(Axis(0)).into_iter().enumerate().map(need).collect()
    }

    /// For each account, whether it lacks most of what the verdicts rest on.
    pub(super) fn lacks_evidence(&self, values: ArrayView2<'_, f64>, input: &Vectors) -> Vec<bool> {
        let (lacking, needs) = (self.pipeline.lacking(), &self.needs);
        let lost = |account| {
            lacking(values, input, account).iter().zip(needs).map(|(lacks, need)| f64::from(*lacks) * need).sum::<f64>()
        };
        (0..values.nrows()).map(|account| lost(account) > MOST_LACKING).collect()
    }
}
