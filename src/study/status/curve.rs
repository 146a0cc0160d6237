//! The accuracy of earlier models, each tested on today's labels, so that the points can be compared.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::CurvePoint;
use crate::active::{AuditResult, Round, STOP_SET, StopSettings, Tested};
use crate::learn::FOLDS;
use crate::study::PreparedStudy;
use crate::study::measured::{Measured, Models};
use crate::support::error::Result;
use crate::support::progress::{Progress, Task};
use crate::support::seed::Seed;
use crate::support::statistics::Estimate;

/// Beside the latest rounds, the curve shows at most this many earlier ones: each costs some fits.
const EARLIER_POINTS: usize = 10;
/// The numbers of labels at which the curve has points within the first round.
const EARLY_POINTS: [usize; 4] = [10, 20, 40, 70];
/// A point is tested on as many folds as hold about this many labels. More would cost fits, and add little.
const ENOUGH_TESTED: usize = 400;

/// A study's rounds, counted from 1, and which of them get a point.
struct Rounds {
    /// The rounds that the stopping rule looks at. It compares two runs of `patience` rounds.
    latest: RangeInclusive<usize>,
    patience: usize,
    /// How many successive rounds share a point. That saves fits, and it is tested on as many times `ENOUGH_TESTED` labels.
    stride: usize,
}

impl Rounds {
    fn of(labels: usize, round: usize, stopping: &StopSettings) -> Self {
        let last = labels / round;
        Self {
            latest: (last + 1).saturating_sub(stopping.rounds_needed()).max(1)..=last,
            patience: stopping.patience,
            stride: (labels / (FOLDS * ENOUGH_TESTED)).max(1),
        }
    }

    /// The round whose point stands for one of the latest. Both runs are divided alike, so that they stay `patience` apart.
    fn standing_for(&self, round: usize) -> usize {
        let place = (self.latest.end() - round) % self.patience;
        let earliest = ((place / self.stride + 1) * self.stride).min(self.patience) - 1;
        (round + place).saturating_sub(earliest).max(1)
    }

    /// With many labels, the earlier points lie at a half, a quarter and so on. Together they then cost one fit.
    fn measured(&self) -> impl Iterator<Item = usize> {
        let first = *self.latest.start();
        let earlier = match self.stride {
            1 => Vec::from_iter((1..first).step_by(first.div_ceil(EARLIER_POINTS))),
            _ => Vec::from_iter((1..=first.ilog2()).map(|halvings| first >> halvings)),
        };
        earlier.into_iter().chain(self.latest.clone().map(|round| self.standing_for(round)))
    }
}

impl Measured {
    /// The curve, and the latest rounds as the stopping rule sees them.
    pub(super) fn curve(
        &self,
        prepared: &PreparedStudy,
        models: &Models,
        progress: &dyn Progress,
    ) -> Result<(Vec<CurvePoint>, Vec<Round>)> {
        let (settings, labels) = (&prepared.settings, self.training.len());
        let Some(current) = self.result.accuracy else { return Ok(Default::default()) };
        let rounds = Rounds::of(labels, settings.round, &settings.stopping);
        let is_early = |size: &usize| *size < settings.round.min(labels);
        let sizes = rounds.measured().map(|round| round * settings.round).chain([labels]);
        let sizes = BTreeSet::from_iter(sizes.chain(EARLY_POINTS.into_iter().filter(is_early)));

        let _task = Task::begin(progress, "measuring earlier models", sizes.iter().sum::<usize>() as u64);
        let point = |&size: &usize| {
            let accuracy = if size == labels { Some(current) } else { self.accuracy_with(size, prepared, models)? };
            progress.advance(size as u64);
            Ok(accuracy.map(|accuracy| CurvePoint { labels: size, accuracy, early: is_early(&size) }))
        };
        let curve = Vec::from_iter(sizes.par_iter().map(point).collect::<Result<Vec<_>>>()?.into_iter().flatten());
        let stop_set = stop_set(prepared);
        let with_point = |round: usize| {
            Some((round, curve.iter().find(|point| point.labels == rounds.standing_for(round) * settings.round)?))
        };
        let as_seen = |(round, point): (usize, &CurvePoint)| {
            let fit = || models.fit(prepared, &self.training[..round * settings.round]);
            let model = (round + Round::COMPARED > *rounds.latest.end()).then(fit).transpose()?.flatten();
            let stop_set = model.map(|model| prepared.verdicts(&model, &stop_set)).unwrap_or_default();
            Ok(Round { stop_set, right: point.accuracy.value * self.result.answers() as f64 })
        };
        let latest =
            rounds.latest.clone().into_par_iter().filter_map(with_point).map(as_seen).collect::<Result<_>>()?;
        Ok((curve, latest))
    }

    /// The cross-validated accuracy of a model of the first `size` labels.
    fn accuracy_with(&self, size: usize, prepared: &PreparedStudy, models: &Models) -> Result<Option<Estimate>> {
        let (training, weighted) = (&self.training, &self.audit.accounts);
        let folds = (FOLDS * ENOUGH_TESTED).div_ceil(training.len()).min(FOLDS);
        let unknown = weighted.iter().filter(|account| !account.is_labelled).map(|account| account.weight).sum::<f64>();
        let mut tested = vec![Tested { verdict: 0, label: None, weight: unknown * folds as f64 / FOLDS as f64 }];
        for fold in 0..folds {
            let rest = Vec::from_iter((0..size).filter(|place| place % FOLDS != fold).map(|place| training[place]));
            let Some(model) = models.fit(prepared, &rest)? else { return Ok(None) };
            let find = |(account, _): &(usize, usize)| {
                weighted.binary_search_by_key(account, |weighted| weighted.account).ok()
            };
            let held_out = training.iter().skip(fold).step_by(FOLDS).filter_map(find).map(|place| weighted[place]);
            let held_out = Vec::from_iter(held_out.filter(|account| account.is_labelled));
            let verdicts = prepared.verdicts(&model, &Vec::from_iter(held_out.iter().map(|weighted| weighted.account)));
            tested.extend(held_out.iter().zip(verdicts).map(|(weighted, verdict)| Tested {
                verdict,
                label: self.shares.labels[weighted.account],
                weight: weighted.weight,
            }));
        }
        Ok(AuditResult::accuracy_of(&tested, prepared.classes.len()))
    }
}

/// The fixed sample of the accounts on which successive models are compared.
fn stop_set(prepared: &PreparedStudy) -> Vec<usize> {
    let mut accounts = Seed(prepared.settings.seed).child("stop set", 0).permutation(prepared.ids.len());
    accounts.truncate(STOP_SET);
    accounts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_study_measures_few_rounds_and_compares_runs_that_are_as_far_apart() {
        let rounds = |labels: usize| Rounds::of(labels, 100, &StopSettings::default());
        assert_eq!(Vec::from_iter(rounds(1250).measured()), Vec::from_iter(1..=12));
        assert_eq!(Vec::from_iter(rounds(4000).measured()), [15, 7, 3, 1, 31, 32, 32, 34, 34, 36, 37, 37, 39, 39]);
        assert_eq!(BTreeSet::from_iter(rounds(20_000).measured()), [1, 2, 5, 11, 23, 47, 95, 191, 196].into());
    }
}
