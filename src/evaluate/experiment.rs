//! Every model and strategy on one set of features, over all repeats.

use std::collections::BTreeMap;
use std::sync::Arc;

use ndarray::Array2;
use rayon::prelude::*;

use super::comparison::Comparison;
use super::last_model;
use super::metrics::{Score, mean};
use super::outcome::{Importance, Run, Stop};
use super::reliability::Reliability;
use super::replay::{Round, Trial};
use super::settings::EvaluateSettings;
use super::split::{Split, overlap};
use super::stop::{self, Stopped};
use crate::active::Strategy;
use crate::features::{FeatureSet, FeatureTable};
use crate::learn::{Calibration, ModelKind, ModelSettings, Stack, verdict};
use crate::model::{EvidenceShare, TellingTerms, evidence_shares, mean_shares, telling_terms};
use crate::support::error::{ErrorKind, Result};
use crate::support::progress::{Progress, Silent};

#[derive(Clone, Copy)]
pub struct Experiment<'a> {
    pub settings: &'a EvaluateSettings,
    pub set: FeatureSet,
    pub features: &'a FeatureTable,
    pub splits: &'a [Split],
    pub classes: &'a [String],
    pub budgets: &'a [usize],
    /// A study's pool was chosen, so no draw from it is random among all accounts.
    pub is_pool_random: bool,
    pub progress: &'a dyn Progress,
}

/// One model with one strategy, in one repeat.
struct Repeat {
    /// One a budget.
    scores: Vec<Score>,
    stopped: Stopped,
    /// For each test account, how often it was judged right in the rounds whose labels the strategy chose. Empty if none did.
    hit_rates: Vec<f64>,
    /// The last model's, on the test accounts.
    probabilities: Array2<f64>,
    calibrated: Option<Array2<f64>>,
    /// By feature.
    importance: BTreeMap<String, f64>,
    evidence: Vec<EvidenceShare>,
    telling_terms: Vec<TellingTerms>,
}

#[derive(Clone)]
struct Seen {
    score: Score,
    verdicts: Vec<usize>,
    if_last: Option<Arc<Stack>>,
}

impl Experiment<'_> {
    /// One a split.
    pub fn trials(&self) -> Result<Vec<Trial>> {
        let Self { settings, set, features, splits, classes, .. } = *self;
        let trial = |(repeat, split)| Trial::new(features, set, split, classes, settings, settings.repeat_seed(repeat));
        splits.par_iter().enumerate().map(trial).collect()
    }

    /// One run for each model and strategy.
    pub fn run(&self, trials: &[Trial]) -> Result<Vec<Run>> {
        let Self { settings, splits, classes, .. } = *self;
        let distinct = settings.distinct_strategies(classes.len());
        let runs_of = |&model: &ModelKind| {
            let replay = |(trial, split)| self.repeat(trial, split, model, &distinct);
            let mut repeats = trials.par_iter().zip(splits).with_max_len(1).map(replay).collect::<Result<Vec<_>>>()?;
            let of_strategies =
                Vec::from_iter(distinct.iter().map(|_| Vec::from_iter(repeats.iter_mut().map(|runs| runs.remove(0)))));
            let reference = distinct.iter().position(|&strategy| strategy == Strategy::Random).unwrap_or(0);
            let run = |(place, repeats): (usize, &Vec<Repeat>)| {
                let less = |(own, other): (&Repeat, &Repeat)| {
                    own.hit_rates.iter().zip(&other.hit_rates).map(|(own, other)| own - other).collect()
                };
                let differences: Vec<Vec<f64>> = repeats.iter().zip(&of_strategies[reference]).map(less).collect();
                let comparison = (place != reference && !differences[0].is_empty())
                    .then(|| Comparison::of(distinct[reference], &differences, splits));
                Run { comparison, ..self.summed_up(model, distinct[place], repeats) }
            };
            Ok(self.as_asked(&Vec::from_iter(of_strategies.iter().enumerate().map(run))))
        };
        Ok(settings.models.par_iter().map(runs_of).collect::<Result<Vec<Vec<Run>>>>()?.concat())
    }

    /// The features and models of Khan and Michalas, with their default settings and the leading strategy. Empty if none
    /// of those features varies.
    pub fn as_in_the_paper(&self) -> Result<Vec<Run>> {
        let without = [&self.settings.parameters.without[..], &["own".to_owned()]].concat();
        let settings = &EvaluateSettings {
            models: vec![ModelKind::Forest, ModelKind::Svm],
            strategies: vec![self.settings.leading_strategy(self.classes.len())],
            parameters: ModelSettings { without, ..ModelSettings::default() },
            calibrate: false,
            importance: false,
            ..self.settings.clone()
        };
        let mut features = self.features.clone();
        features.conventions.prior = None;
        let experiment =
            Experiment { settings, features: &features, set: FeatureSet::Paper, progress: &Silent, ..*self };
        match experiment.trials() {
            Err(error) if error.kind() == ErrorKind::Unsuitable => Ok(Vec::new()),
            trials => experiment.run(&trials?),
        }
    }

    /// From one model's distinct runs, one for each strategy that was asked for.
    fn as_asked(&self, computed: &[Run]) -> Vec<Run> {
        let in_effect = |strategy: Strategy| strategy.in_effect(self.classes.len());
        let find = |strategy| computed.iter().find(|run| in_effect(run.strategy) == in_effect(strategy));
        let target = find(Strategy::Random).map(|random| random.last().metrics.accuracy);
        let listed = |&strategy: &Strategy| {
            let run = find(strategy)?;
            let matched = target.and_then(|target| run.curve.iter().find(|point| point.metrics.accuracy >= target));
            let same_as = Some(run.strategy).filter(|&first| first != strategy);
            Some(Run { strategy, same_as, labels_to_match_random: matched.map(|point| point.labels), ..run.clone() })
        };
        self.settings.strategies.iter().filter_map(listed).collect()
    }

    fn summed_up(&self, model: ModelKind, strategy: Strategy, repeats: &[Repeat]) -> Run {
        let Self { set, splits, classes, budgets, .. } = *self;
        let reliability = |probabilities: Vec<&Array2<f64>>| {
            let truth = splits.iter().map(|split| &split.test.labels[..]);
            Reliability::over(&Vec::from_iter(probabilities.into_iter().zip(truth)))
        };
        let calibrated: Option<Vec<_>> = repeats.iter().map(|repeat| repeat.calibrated.as_ref()).collect();
        let scores = Vec::from_iter(repeats.iter().map(|repeat| &repeat.scores[..]));
        let (confusion, per_class) = super::outcome::errors_by_class(&scores, classes);
        let of_feature = |feature: String| {
            let lost =
                Vec::from_iter(repeats.iter().map(|repeat| repeat.importance.get(&feature).copied().unwrap_or(0.0)));
            Importance::over(feature, &lost)
        };
        let used =
            self.features.in_order(repeats.iter().flat_map(|repeat| repeat.importance.keys().cloned()).collect());
        let mut importance = Vec::from_iter(used.into_iter().map(of_feature));
        importance.sort_by(|a, b| b.accuracy_lost.total_cmp(&a.accuracy_lost));
        Run {
            model,
            strategy,
            set,
            same_as: None,
            curve: super::outcome::curve(&scores, budgets, overlap(splits)),
            labels_to_match_random: None,
            comparison: None,
            probabilities: repeats.iter().map(|repeat| repeat.probabilities.clone()).collect(),
            stop: Stop::over(&Vec::from_iter(repeats.iter().map(|repeat| &repeat.stopped)), budgets[budgets.len() - 1]),
            confusion,
            per_class,
            reliability: reliability(repeats.iter().map(|repeat| &repeat.probabilities).collect()),
            calibrated: calibrated.map(reliability),
            importance,
            evidence: mean_shares(repeats.iter().map(|repeat| &repeat.evidence[..])),
            telling_terms: repeats[0].telling_terms.clone(),
        }
    }

    /// One for each strategy.
    fn repeat(&self, trial: &Trial, split: &Split, kind: ModelKind, strategies: &[Strategy]) -> Result<Vec<Repeat>> {
        let (settings, truth, most) = (self.settings, &split.test.labels, self.budgets[self.budgets.len() - 1]);
        let preprocessor = &trial.pipeline.preprocessor;
        let test = trial.pipeline.input(preprocessor.values(self.features, &[])?.view(), &split.test.accounts);
        let observe = |model: &Stack, labels: usize| {
            self.progress.advance(labels as u64);
            let probabilities = model.probabilities(&test);
            Seen {
                score: Score::of_probabilities(truth, probabilities.view()),
                verdicts: probabilities.rows().into_iter().map(verdict).collect(),
                if_last: (labels == most).then(|| Arc::new(model.clone())),
            }
        };
        let finish = |(mut rounds, &strategy): (Vec<Round<Seen>>, &Strategy)| {
            let model = rounds.last_mut().and_then(|round| round.seen.if_last.take()).expect("the last round's model");
            let probabilities = model.probabilities(&test);
            let calibrated =
                settings.calibrate.then(|| self.calibrated(trial, kind, strategy, &rounds, &probabilities, truth));
            let importance = (settings.importance && strategy == settings.leading_strategy(self.classes.len()))
                .then(|| last_model::importance(&model, preprocessor, &test, truth, trial.seed.child("importance", 0)));
            let chosen = Vec::from_iter(
                rounds.iter().zip(self.budgets).skip(1).filter(|(_, labels)| **labels < split.pool.len()),
            );
            let hit_rate = |(row, class): (usize, &usize)| {
                mean(chosen.iter().map(|(round, _)| f64::from(round.seen.verdicts[row] == *class)))
            };
            let hit_rates = truth.iter().enumerate().filter(|_| !chosen.is_empty()).map(hit_rate).collect();
            let apart = |Round { stop_set, seen, .. }: Round<Seen>| {
                (seen.score, stop::Verdicts { stop_set, test: seen.verdicts })
            };
            let (scores, rounds) = rounds.into_iter().map(apart).unzip();
            let seed = trial.seed.child("audit", 0);
            Ok(Repeat {
                scores,
                hit_rates,
                stopped: stop::replay(rounds, truth, self.budgets, self.classes, &settings.stopping, seed),
                probabilities,
                calibrated: calibrated.transpose()?,
                importance: importance.unwrap_or_default(),
                evidence: evidence_shares(preprocessor, &model),
                telling_terms: telling_terms(preprocessor, &model, self.classes),
            })
        };
        trial.replay(kind, strategies, settings, observe)?.into_iter().zip(strategies).map(finish).collect()
    }

    /// As `train --calibrate` would: on a run's own labels if they are random, and else on an audit sample.
    fn calibrated(
        &self,
        trial: &Trial,
        kind: ModelKind,
        strategy: Strategy,
        rounds: &[Round<Seen>],
        probabilities: &Array2<f64>,
        truth: &[usize],
    ) -> Result<Array2<f64>> {
        let mut asked = Vec::from_iter(rounds.iter().flat_map(|round| round.asked.iter().copied()));
        asked.sort_unstable();
        asked.dedup();
        let seed = trial.seed.child("calibration", 0);
        let is_random = strategy == Strategy::Random || rounds.len() == 1 || asked.len() == self.splits[0].pool.len();
        if !(is_random && self.is_pool_random) || asked.len() < 2 {
            return Ok(last_model::calibrated_on_audit(probabilities.view(), truth, asked.len(), seed));
        }
        let (held_out, answers) = trial.held_out(kind, &asked, seed)?;
        let fitted = Calibration::if_better(held_out.view(), &answers, seed);
        Ok(fitted.map_or_else(|| probabilities.clone(), |fitted| fitted.apply(probabilities.view())))
    }
}
