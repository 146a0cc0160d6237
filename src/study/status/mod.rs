//! Where a study stands: its accuracy, its shares, its labellers, and whether to stop. This is `status --json`.

mod advice;
mod agreement;
mod curve;
mod figures;
mod notes;

use std::collections::BTreeMap;

pub use figures::{Agreement, ClassShare, CurvePoint, Pace, Status};

use super::Case;
use super::measured::Models;
use super::store::ledger::{Action, Ledger, now};
use super::{Focus, OpenStudy, PreparedStudy, Share};

use crate::output::Table;
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::support::statistics::percentile;

/// In seconds. A shorter gap between two answers is a program's, and a longer one is a break.
const QUICKEST_THOUGHT: f64 = 0.1;
const LONGEST_THOUGHT: f64 = 300.0;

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

    pub fn status(&mut self, prepared: &PreparedStudy, models: &mut Models, progress: &dyn Progress) -> Result<Status> {
        let (open_batches, first_import) = (self.open_batches()?, self.first_import()?);
        let looked_at = self.labelled_after_a_look(prepared)?;
        let measured = self.measure(prepared, models, progress)?;
        let (curve, rounds) = measured.curve(prepared, models, progress)?;
        let (sample, result, classes) = (&measured.shares.sample, &measured.result, &prepared.classes);
        let (audit_not_blind, ledger) =
            (sample.audited().filter(|account| looked_at.contains(account)).count(), self.ledger());
        let (shares, search) =
            (measured.shares.of_accounts(prepared, ledger), measured.shares.search(prepared, ledger));
        let (focus, listed) = (Focus::latest(ledger), self.class_to_list(classes, None)?);

        // Answers outlast an import that is undone.
        let cases = || ledger.cases.iter().filter(|(id, _)| prepared.account(id).is_some()).map(|(_, case)| case);
        let class_share = |(place, class): (usize, usize)| ClassShare {
            class: classes[class].clone(),
            labels: measured.training.iter().filter(|(_, label)| *label == class).count(),
            estimate: shares.get(place).map(Share::as_estimate),
            corrected: shares.get(place).and_then(|share| share.corrected),
            recall: result.classes[class].recall,
            precision: result.classes[class].precision,
        };
        let mut labellers = BTreeMap::new();
        cases()
            .flat_map(Case::standing)
            .for_each(|opinion| *labellers.entry(opinion.labeller.clone()).or_default() += 1);
        Ok(Status {
            accounts: prepared.ids.len(),
            classes: prepared.settings.classes.clone(),
            labelled: measured.training.len(),
            training_labels: measured.training.len(),
            audit_labels: sample.audited().count(),
            audit_unanswered: sample.open_draws,
            audit_not_blind,
            skipped: cases()
                .filter(|case| !case.opinions.is_empty() && case.standing().all(|opinion| opinion.label.is_none()))
                .count(),
            disagreements: ledger.disputed().len(),
            accuracy: result.accuracy,
            majority_accuracy: result.majority.map(|(_, accuracy)| accuracy),
            audit: result.in_order(&Vec::from_iter(prepared.classes_in_order())),
            curve,
            class_shares: prepared.classes_in_order().enumerate().map(class_share).collect(),
            undecided: measured.shares.undecided(),
            waves: measured.waves(prepared, first_import),
            agreement: agreement(ledger, classes.len()),
            pace: pace(ledger),
            labellers,
            open_batches,
            precision: measured.shares.precision(prepared, &shares, listed, focus.drawn_share(&prepared.settings)),
            advice: measured.advice(prepared, &rounds, &focus, search.as_ref()),
            search,
            notes: result.doubt(classes).into_iter().chain(measured.notes(prepared, ledger, audit_not_blind)).collect(),
        })
    }
}

pub fn agreement(ledger: &Ledger, classes: usize) -> Agreement {
    let blind = ledger.cases.values().filter(|case| case.blind.len() >= 2);
    let mut units: Vec<Vec<&String>> = blind.map(|case| case.blind.iter().map(|(_, label)| label).collect()).collect();
    // A fixed order of summing.
    units.sort_unstable();
    Agreement {
        accounts: units.len(),
        alpha: agreement::alpha(&units),
        error: ledger.label_noise(classes).map(|noise| noise.error),
    }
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
