//! Where a study stands: its accuracy on the audit sample, its labellers, and whether to stop. This is `status --json`.

mod agreement;
mod figures;

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

pub use figures::{Agreement, ClassShare, CurvePoint, Pace, Status};

use super::store::ledger::{AUDIT, Action, Ledger, now};
use super::{PreparedStudy, Study, audit};
use crate::active::{STOP_SET, Verdicts, agreements};
use crate::model::FittedPipeline;
use crate::support::display::count;
use crate::support::error::Result;
use crate::support::progress::{Progress, Task};
use crate::support::seed::Seed;
use crate::support::statistics::{Estimate, percentile};

/// Beside the latest rounds, the curve shows at most this many earlier ones: each costs a fit.
const EARLIER_POINTS: usize = 10;
/// In seconds. A shorter gap between two answers is a program's, and a longer one is a break.
const QUICKEST_THOUGHT: f64 = 0.1;
const LONGEST_THOUGHT: f64 = 300.0;

/// The models of the curve, kept from one status to the next while their labels stay the same.
#[derive(Default)]
pub struct Models {
    tables_version: u32,
    labels: Vec<(usize, usize)>,
    by_size: BTreeMap<usize, FittedPipeline>,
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
        (self.tables_version, self.labels) = (prepared.tables_version, labels.to_vec());
        let missing: Vec<usize> = sizes.iter().copied().filter(|size| !self.by_size.contains_key(size)).collect();
        let _task = Task::begin(progress, "measuring", missing.iter().sum::<usize>() as u64);
        let fit = |&size: &usize| {
            let model = prepared.fit(&labels[..size])?;
            progress.advance(size as u64);
            Ok(model.map(|model| (size, model)))
        };
        self.by_size.extend(missing.par_iter().map(fit).collect::<Result<Vec<_>>>()?.into_iter().flatten());
        Ok(())
    }
}

impl Study {
    /// Every point of the curve is measured on today's whole audit sample, so the points can be compared.
    pub fn status(&mut self, prepared: &PreparedStudy, models: &mut Models, progress: &dyn Progress) -> Result<Status> {
        let open_batches = self.open_batches()?;
        let (ledger, settings, classes) = (self.ledger(), &self.settings, &prepared.classes);
        let labels = prepared.training_labels(ledger);
        let drawn = audit::drawn(&prepared.audit_order, &prepared.ids, ledger);
        let labelled = drawn.iter().filter_map(|&account| Some((account, prepared.class_of(account, ledger)?)));
        let (audited, truth): (Vec<usize>, Vec<usize>) = labelled.unzip();

        let rounds = labels.len() / settings.round;
        let latest = (rounds + 1).saturating_sub(settings.stopping.rounds_needed()).max(1)..=rounds;
        let earlier = (1..*latest.start()).step_by(latest.start().div_ceil(EARLIER_POINTS));
        let sizes = earlier.chain(latest.clone()).map(|round| round * settings.round).chain([labels.len()]).collect();
        models.fit(prepared, &labels, &sizes, progress)?;
        let stop_set = stop_set(prepared);
        let verdicts = |model: &FittedPipeline| Verdicts {
            stop_set: prepared.verdicts(model, &stop_set),
            audit: prepared.verdicts(model, &audited),
        };
        let verdicts: BTreeMap<usize, Verdicts> =
            models.by_size.iter().map(|(&size, model)| (size, verdicts(model))).collect();
        let point = |(&labels, verdicts): (&usize, &Verdicts)| {
            Some(CurvePoint { labels, accuracy: Estimate::of(agreements(&verdicts.audit, &truth), truth.len())? })
        };
        let curve: Vec<CurvePoint> = verdicts.iter().filter_map(point).collect();
        let latest: Vec<Verdicts> =
            latest.filter_map(|round| verdicts.get(&(round * settings.round)).cloned()).collect();

        // Answers outlast an import that is undone.
        let cases = || ledger.cases.iter().filter(|(id, _)| prepared.account(id).is_some()).map(|(_, case)| case);
        let class_share = |class: &String| {
            let index = classes.iter().position(|other| other == class);
            ClassShare {
                class: class.clone(),
                labels: cases().filter(|case| case.label() == Some(class)).count(),
                share: Estimate::of(truth.iter().filter(|&&other| Some(other) == index).count(), truth.len()),
            }
        };
        let mut labellers = BTreeMap::new();
        cases()
            .flat_map(|case| &case.opinions)
            .for_each(|opinion| *labellers.entry(opinion.labeller.clone()).or_default() += 1);
        let mut status = Status {
            accounts: prepared.ids.len(),
            classes: settings.classes.clone(),
            labelled: cases().filter(|case| case.label().is_some()).count(),
            training_labels: labels.len(),
            audit_labels: truth.len(),
            audit_unanswered: audit::due(&prepared.audit_order, &drawn) - truth.len(),
            skipped: cases()
                .filter(|case| !case.opinions.is_empty() && case.opinions.iter().all(|opinion| opinion.label.is_none()))
                .count(),
            disagreements: ledger.disputed().len(),
            accuracy: curve.last().map(|point| point.accuracy),
            curve,
            class_shares: settings.classes.iter().map(class_share).collect(),
            agreement: agreement(ledger),
            pace: pace(ledger),
            labellers,
            open_batches,
            advice: settings.stopping.advise(&latest, &truth, classes.len()),
            notes: Vec::new(),
        };
        if status.labelled == status.accounts {
            (status.advice.stop, status.advice.reason) = (true, "every account has a label".to_owned());
        }
        status.notes = notes(&status, prepared, ledger);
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

fn agreement(ledger: &Ledger) -> Agreement {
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

fn notes(status: &Status, prepared: &PreparedStudy, ledger: &Ledger) -> Vec<String> {
    let mut notes = Vec::from_iter(audit::caveat(status.audit_labels, status.audit_unanswered));
    if prepared.audit_order.is_empty() {
        notes.push(
            "no account was set aside for an audit when this study was made, so it cannot measure accuracy".to_owned(),
        );
    }
    let waiting = status.labelled.saturating_sub(status.training_labels + status.audit_labels);
    if waiting > 0 {
        notes.push(format!(
            "set aside for the audit, and unused until their turn comes: {}",
            count(waiting, "imported label")
        ));
    }
    let absent =
        ledger.cases.iter().filter(|(id, case)| case.label().is_some() && prepared.account(id).is_none()).count();
    if absent > 0 {
        notes.push(format!("unused, as their accounts are no longer in the study: {}", count(absent, "label")));
    }
    if prepared.settings.show_guess {
        notes.push("labellers see the model's guess, which may flatter the accuracy".to_owned());
    }
    let changed = changed_audit_answers(ledger);
    if changed > 0 && prepared.settings.show_reasons {
        notes.push(format!(
            "changed after the page may have shown the model's verdict, which may flatter the accuracy: {}",
            count(changed, "audit answer")
        ));
    }
    notes
}

/// Those that differ from what their labeller first said on the page.
fn changed_audit_answers(ledger: &Ledger) -> usize {
    let mut first = BTreeMap::new();
    for answer in ledger.answers.iter().filter(|answer| answer.action == Action::Label && answer.batch_key.is_none()) {
        if ledger
            .cases
            .get(&answer.account)
            .and_then(|case| case.question.as_ref())
            .is_some_and(|question| question.reason == AUDIT)
        {
            first.entry((&answer.account, &answer.labeller)).or_insert(&answer.label);
        }
    }
    first
        .iter()
        .filter(|((account, who), label)| ledger.standing(account, who).is_some_and(|now| now.label != ***label))
        .count()
}
