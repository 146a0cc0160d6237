//! Each class's share of the accounts, or of anything that they have.

use rayon::prelude::*;

use super::{Models, Precision, Share};

use crate::active::measurement::{Estimator, Knowledge, LabelNoise, Total, neediest};
use crate::study::PreparedStudy;
use crate::study::sample::Sample;
use crate::study::store::ledger::{IMPORTER, Ledger};
use crate::support::error::Result;
use crate::support::statistics::Estimate;

pub struct Shares {
    pub sample: Sample,
    /// Each account's class, if a person has given it to that very account.
    pub labels: Vec<Option<usize>>,
    /// One a wave.
    estimators: Vec<Estimator>,
}

impl Shares {
    pub fn of(sample: Sample, training: &[(usize, usize)], prepared: &PreparedStudy, models: &Models) -> Result<Self> {
        let mut labels = vec![None; prepared.ids.len()];
        training
            .iter()
            .for_each(|&(account, class)| labels[account] = Some(class).filter(|_| sample.is_labelled(account)));
        let score = |place: usize, accounts: &[usize]| {
            let absences = sample.waves.iter().flat_map(|wave| &wave.absences);
            let gone = absences.filter(|absence| absence.places.start <= place && absence.places.end == usize::MAX);
            let known = Vec::from_iter(gone.filter_map(|absence| Some((absence.account, labels[absence.account]?))));
            let of_prior = || Some(prepared.input.prior.as_ref()?.select(accounts).probabilities);
            Ok(models
                .fit_if_enough(prepared, &known)?
                .map(|model| prepared.probabilities(&model, accounts))
                .or_else(of_prior))
        };
        let estimators =
            sample.waves.par_iter().map(|wave| Estimator::new(wave.clone(), &labels, prepared.classes.len(), score));
        Ok(Self { estimators: estimators.collect::<Result<_>>()?, sample, labels })
    }

    /// The shares that the same sample gives without any model.
    pub fn plain(&self, classes: usize) -> Result<Self> {
        let estimators =
            self.sample.waves.iter().map(|wave| Estimator::new(wave.clone(), &self.labels, classes, |_, _| Ok(None)));
        Ok(Self {
            estimators: estimators.collect::<Result<_>>()?,
            sample: self.sample.clone(),
            labels: self.labels.clone(),
        })
    }

    /// For each wave, the sum of `value` over its accounts of a class.
    pub fn by_wave(&self, class: usize, value: impl Fn(usize) -> f64) -> Vec<Total> {
        let membership = |account: usize| self.labels[account].map(|label| f64::from(label == class));
        self.estimators.iter().map(|estimator| estimator.total(class, membership, &value)).collect()
    }

    /// Each class's share of the sum of `value`, in the order of the study's settings. Empty if too little is known.
    pub fn of_all(&self, prepared: &PreparedStudy, value: impl Fn(usize) -> f64) -> Vec<Share> {
        let is_telling = self.sample.is_telling(|account| value(account) > 0.0);
        let share =
            |class: usize| self.by_wave(class, &value).into_iter().sum::<Total>().share().filter(|_| is_telling);
        let shares = prepared.classes_in_order().map(|class| Some(Share::new(&prepared.classes[class], share(class)?)));
        let mut shares = shares.collect::<Option<Vec<_>>>().unwrap_or_default();
        // Each class is estimated against the rest, so more than two need not add up by themselves.
        let sum: f64 = shares.iter().map(|share| share.estimate).sum();
        if sum > 0.0 && (sum - 1.0).abs() > 1e-12 {
            shares
                .iter_mut()
                .for_each(|share| share.estimate = (share.estimate / sum).max(share.ci[0]).min(share.ci[1]));
        }
        shares
    }

    /// Each class's share of the accounts, also corrected for the labellers' errors.
    pub fn of_accounts(&self, prepared: &PreparedStudy, ledger: &Ledger) -> Vec<Share> {
        let (mut shares, noise) = (self.of_all(prepared, |_| 1.0), ledger.label_noise(prepared.classes.len()));
        for (share, class) in shares.iter_mut().zip(prepared.classes_in_order()) {
            share.corrected = noise.and_then(|noise| self.corrected(class, noise, prepared, ledger));
        }
        shares
    }

    /// The correction is for one labeller's answer. So each account counts with the mean of its first answers, whether or not
    /// those agree or were settled.
    fn corrected(
        &self,
        class: usize,
        noise: LabelNoise,
        prepared: &PreparedStudy,
        ledger: &Ledger,
    ) -> Option<Estimate> {
        let mut said = Vec::from_iter(self.labels.iter().map(|label| label.map(|label| f64::from(label == class))));
        for (case, account) in ledger.cases.iter().filter_map(|(id, case)| Some((case, prepared.account(id)?))) {
            if case.blind.len() >= 2 {
                let members = case.blind.iter().filter(|(_, label)| *label == prepared.classes[class]).count();
                said[account] = Some(members as f64 / case.blind.len() as f64);
            } else if case.standing().all(|opinion| opinion.labeller == IMPORTER) {
                // Nothing shows an imported label to be wrong, so the correction must leave it as it is.
                said[account] = self.labels[account].map(|label| noise.expected(label == class));
            }
        }
        let total: Total =
            self.estimators.iter().map(|estimator| estimator.total(class, |account| said[account], |_| 1.0)).sum();
        noise.correct(total.share()?, said.len())
    }

    /// The share of the accounts that nobody could tell: they would be skipped, or stay disputed.
    pub fn undecided(&self) -> f64 {
        let weighted = self.sample.waves.iter().flat_map(|wave| self.sample.weighted(wave));
        let undecided = weighted.filter(|weighted| self.sample.knowledge[weighted.account] == Knowledge::Undecided);
        (undecided.fold(0.0, |sum, weighted| sum + weighted.weight) / self.labels.len() as f64).min(1.0)
    }

    /// About how wide a class's interval would be after 0, 1, 2 and more further draws, for as long as there are accounts to draw.
    fn widths(&self, class: usize) -> impl Iterator<Item = f64> {
        let (waves, totals) = (&self.sample.waves, self.by_wave(class, |_| 1.0));
        let pools = Vec::from_iter(waves.iter().map(|wave| wave.pool()));
        let sizes = pools.clone();
        let one_more = move |more: &Vec<usize>| {
            let needy = neediest(
                (0..waves.len()).map(|wave| (sizes[wave] - more[wave], waves[wave].draws.len() + more[wave])),
            )?;
            Some(Vec::from_iter(more.iter().enumerate().map(|(wave, more)| more + usize::from(wave == needy))))
        };
        std::iter::successors(Some(vec![0; waves.len()]), one_more).map(move |more| {
            let after =
                (0..waves.len()).map(|wave| totals[wave].after(waves[wave].draws.len(), pools[wave], more[wave]));
            after.sum::<Total>().share().map_or(1.0, Estimate::width)
        })
    }

    /// The precision of the `listed` class's share, or else of the least exact. `None` if there are no `shares`, or only counts.
    pub fn precision(
        &self,
        prepared: &PreparedStudy,
        shares: &[Share],
        listed: Option<usize>,
        drawn_share: f64,
    ) -> Option<Precision> {
        let width = |share: &Share| share.as_estimate().width();
        let fitting =
            prepared.classes_in_order().zip(shares).filter(|(class, _)| listed.is_none_or(|listed| listed == *class));
        let (class, share) =
            fitting.max_by(|a, b| width(a.1).total_cmp(&width(b.1))).filter(|(_, share)| width(share) > 0.0)?;
        let width_after_100 = self.widths(class).take(1 + (100.0 * drawn_share).round() as usize).last()?;
        Some(Precision { class: share.class.clone(), width: width(share), width_after_100 })
    }

    /// The further draws that would halve a class's interval. `None` if none would, as skips keep it wide.
    pub fn draws_to_halve(&self, class: usize) -> Option<usize> {
        let mut widths = self.widths(class);
        let half = widths.next().filter(|width| *width > 0.0)? / 2.0;
        Some(1 + widths.position(|width| width <= half)?)
    }
}

impl Ledger {
    /// How often labellers err, by the accounts that went to a second one at random. `None` if none has two answers yet.
    pub fn label_noise(&self, classes: usize) -> Option<LabelNoise> {
        let overlap =
            self.cases.values().filter(|case| case.question.as_ref().is_some_and(|question| question.opinions > 1));
        let differs = Vec::from_iter(overlap.filter_map(|case| Some(case.blind.first()?.1 != case.blind.get(1)?.1)));
        LabelNoise::of(differs.iter().filter(|differs| **differs).count(), differs.len(), classes)
    }
}
