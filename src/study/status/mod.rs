//! Where a study stands: its accuracy on the audit sample, its labellers, and whether to stop. This is `status --json`.

mod agreement;
mod figures;
pub mod notes;

use std::collections::{BTreeMap, BTreeSet};

use ndarray::Array2;
use rayon::prelude::*;

pub use figures::{Agreement, ClassShare, CurvePoint, Pace, Status};

use super::store::ledger::{Action, Case, Ledger, now};
use super::{OpenStudy, PreparedStudy, audit};
use crate::active::{AuditResult, STOP_SET, StopSettings, Verdicts, agreements};
use crate::evaluate::ShareEstimator;
use crate::model::FittedPipeline;
use crate::output::Table;
use crate::support::display::count;
use crate::support::error::Result;
use crate::support::progress::{Progress, Task};
use crate::support::seed::Seed;
use crate::support::statistics::{Estimate, percentile};

/// Beside the latest rounds, the curve shows at most this many earlier ones: each costs a fit.
const EARLIER_POINTS: usize = 10;
/// The numbers of labels at which the curve has points within the first round.
const EARLY_POINTS: [usize; 4] = [10, 20, 40, 70];
/// In seconds. A shorter gap between two answers is a program's, and a longer one is a break.
const QUICKEST_THOUGHT: f64 = 0.1;
const LONGEST_THOUGHT: f64 = 300.0;

/// The models of the curve, kept from one status to the next while their labels stay the same.
#[derive(Default)]
pub struct Models {
    tables_version: u32,
    labels: Vec<(usize, usize)>,
    by_size: BTreeMap<usize, FittedPipeline>,
    /// Of all accounts, from all the labels.
    scores: Option<Array2<f64>>,
}

impl Models {
    /// Fits on the first `sizes` of `labels`, where that was not done before.
    fn fit(
        &mut self,
        prepared: &PreparedStudy,
        labels: &[(usize, usize)],
        sizes: &BTreeSet<usize>,
        progress: &dyn Progress,
    ) -> Result<()> {
        let unchanged = self.labels.iter().zip(labels).take_while(|(old, new)| old == new).count();
        let has_same_tables = self.tables_version == prepared.tables_version;
        self.by_size.retain(|size, _| has_same_tables && *size <= unchanged && sizes.contains(size));
        let is_same = has_same_tables && self.labels == labels;
        (self.tables_version, self.labels) = (prepared.tables_version, labels.to_vec());
        let missing: Vec<usize> = sizes.iter().copied().filter(|size| !self.by_size.contains_key(size)).collect();
        let _task = Task::begin(progress, "measuring", missing.iter().sum::<usize>() as u64);
        let fit = |&size: &usize| {
            let model = prepared.fit(&labels[..size])?;
            progress.advance(size as u64);
            Ok(model.map(|model| (size, model)))
        };
        self.by_size.extend(missing.par_iter().map(fit).collect::<Result<Vec<_>>>()?.into_iter().flatten());
        if !is_same || self.scores.is_none() {
            self.scores = prepared.held_out_scores(self.by_size.get(&labels.len()), labels)?;
        }
        Ok(())
    }
}

impl OpenStudy {
    /// The status, for a caller that has nothing loaded. A second call on an unchanged study fits no model.
    pub fn kept_status(&mut self, progress: &dyn Progress) -> Result<Status> {
        let ((status, audit), _) = self.kept("status", "", |study| {
            let prepared = PreparedStudy::load(study, progress)?;
            let status = study.status(&prepared, &mut Models::default(), progress)?;
            Ok(((status.clone(), status.audit), Table::empty()))
        })?;
        Ok(Status { audit, open_batches: self.open_batches()?, pace: pace(self.ledger()), ..status })
    }

    /// Every point of the curve is measured on today's whole audit sample, so the points can be compared.
    pub fn status(&mut self, prepared: &PreparedStudy, models: &mut Models, progress: &dyn Progress) -> Result<Status> {
        let open_batches = self.open_batches()?;
        let (settings, classes, labels) =
            (&self.settings.clone(), &prepared.classes, prepared.training_labels(self.ledger()));
        let rounds = labels.len() / settings.round;
        let latest = (rounds + 1).saturating_sub(settings.stopping.rounds_needed()).max(1)..=rounds;
        let earlier = (1..*latest.start()).step_by(latest.start().div_ceil(EARLIER_POINTS));
        let is_early = |size: &usize| *size < settings.round.min(labels.len());
        let sizes = earlier.chain(latest.clone()).map(|round| round * settings.round).chain([labels.len()]);
        let sizes = sizes.chain(EARLY_POINTS.into_iter().filter(is_early)).collect();
        let audit_not_blind = self.audit_labels_not_blind(prepared)?;
        models.fit(prepared, &labels, &sizes, progress)?;
        let (scored, ledger) = (self.scored(prepared, models.scores.as_ref())?, self.ledger());
        let drawn = audit::drawn(&prepared.audit_order, &prepared.ids, ledger);
        let labelled = drawn.iter().filter_map(|&account| Some((account, prepared.class_of(account, ledger)?)));
        let (audited, truth): (Vec<usize>, Vec<usize>) = labelled.unzip();

        let stop_set = stop_set(prepared);
        let verdicts = |size: usize, model: &FittedPipeline| Verdicts {
            stop_set: if size >= latest.start() * settings.round {
                prepared.verdicts(model, &stop_set)
            } else {
                Vec::new()
            },
            audit: prepared.verdicts(model, &audited),
        };
        let verdicts: BTreeMap<usize, Verdicts> =
            models.by_size.iter().map(|(&size, model)| (size, verdicts(size, model))).collect();
        let point = |(&labels, verdicts): (&usize, &Verdicts)| {
            Some(CurvePoint {
                labels,
                early: is_early(&labels),
                accuracy: Estimate::of(agreements(&verdicts.audit, &truth), truth.len())?,
            })
        };
        let curve = Vec::from_iter(verdicts.iter().filter_map(point));
        let latest: Vec<Verdicts> =
            latest.filter_map(|round| verdicts.get(&(round * settings.round)).cloned()).collect();

        // Answers outlast an import that is undone.
        let cases = || ledger.cases.iter().filter(|(id, _)| prepared.account(id).is_some()).map(|(_, case)| case);
        let audit = AuditResult::of(verdicts.get(&labels.len()).map_or(&[], |last| &last.audit), &truth, classes.len());
        let places = Vec::from_iter(settings.classes.iter().filter_map(|class| classes.binary_search(class).ok()));
        let class_share = |&place: &usize| ClassShare {
            class: classes[place].clone(),
            labels: cases().filter(|case| case.label() == Some(&classes[place])).count(),

            estimate: ShareEstimator::new(&scored.units[place], scored.model_weight).map(|share| share.estimate()),
            recall: audit.0[place].recall(),
            precision: audit.0[place].precision(),
        };
        let mut labellers = BTreeMap::new();
        cases()
            .flat_map(Case::standing)
            .for_each(|opinion| *labellers.entry(opinion.labeller.clone()).or_default() += 1);
        let mut status = Status {
            accounts: prepared.ids.len(),
            classes: settings.classes.clone(),
            labelled: cases().filter(|case| case.label().is_some()).count(),
            training_labels: labels.len(),
            audit_labels: truth.len(),
            audit_unanswered: audit::due(&prepared.audit_order, &drawn) - truth.len(),
            audit_not_blind,
            skipped: cases()
                .filter(|case| !case.opinions.is_empty() && case.standing().all(|opinion| opinion.label.is_none()))
                .count(),
            disagreements: ledger.disputed().len(),
            accuracy: curve.last().filter(|point| !point.early).map(|point| point.accuracy),
            majority_accuracy: audit.majority_accuracy(),
            audit: AuditResult(places.iter().map(|&place| audit.0[place]).collect()),
            curve,

            class_shares: places.iter().map(class_share).collect(),
            agreement: agreement(ledger),
            pace: pace(ledger),
            labellers,
            open_batches,
            advice: settings.stopping.advise(&latest, &truth, classes),
            notes: Vec::new(),
        };
        if status.labelled == status.accounts {
            (status.advice.stop, status.advice.reason) = (true, "every account has a label".to_owned());
        }
        if !status.advice.stop {
            let lacking = StopSettings::next_look(rounds) * settings.round - labels.len();
            let to_go = ((lacking as f64 / (1.0 - settings.audit_share)).round() as usize)
                .min(status.accounts - status.labelled);
            status.advice.reason += &format!("; check again after about {}", count(to_go, "more label"));
            status.advice.labels_to_go = Some(to_go);
        }
        status.notes = notes::of_status(&status, prepared, ledger);
        Ok(status)
    }
}

/// The fixed sample of the pool on which successive models are compared.
fn stop_set(prepared: &PreparedStudy) -> Vec<usize> {
    let seed = Seed(prepared.settings.seed).child("stop set", 0);
    let mut open = prepared.dataset.open_accounts();
    open.sort_by_cached_key(|&account| seed.child(&prepared.ids[account], 0).0);
    open.truncate(STOP_SET);
    open
}

pub fn agreement(ledger: &Ledger) -> Agreement {
    let blind = ledger.cases.values().filter(|case| case.blind.len() >= 2);
    let mut units: Vec<Vec<&String>> = blind.map(|case| case.blind.iter().map(|(_, label)| label).collect()).collect();
    // A fixed order of summing.
    units.sort_unstable();
    Agreement { accounts: units.len(), alpha: agreement::alpha(&units) }
}

fn pace(ledger: &Ledger) -> Pace {
    let answers = || ledger.answers.iter().filter(|answer| matches!(answer.action, Action::Label | Action::Skip));
    let mut previous = BTreeMap::new();
    let on_page = answers().filter(|answer| answer.batch_key.is_none());
    let gaps =
        on_page.filter_map(|answer| Some((answer.at - previous.insert(&answer.labeller, answer.at)?) as f64 / 1000.0));
    let mut gaps: Vec<f64> = gaps.filter(|gap| (QUICKEST_THOUGHT..LONGEST_THOUGHT).contains(gap)).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    let now = now();
    let within = |hours: i64| answers().filter(|answer| now - answer.at < hours * 3_600_000).count();
    Pace {
        seconds_per_answer: (!gaps.is_empty()).then(|| percentile(&gaps, 50.0)),
        answers_in_last_hour: within(1),
        answers_in_last_day: within(24),
    }
}
