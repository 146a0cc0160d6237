//! Reasons to doubt a study's figures.

use std::collections::BTreeMap;

use super::Status;
use crate::study::store::ledger::{AUDIT, Action, Case, Ledger};
use crate::study::{PreparedStudy, audit};
use crate::support::display::{count, list};

pub fn of_status(status: &Status, prepared: &PreparedStudy, ledger: &Ledger) -> Vec<String> {
    let mut notes = Vec::from_iter(status.audit.doubt(&status.classes));
    if prepared.audit_order.is_empty() {
        notes.push(
            "no account was set aside for an audit when this study was made, so it cannot measure accuracy".to_owned(),
        );
    }
    let waiting = status.labelled.saturating_sub(status.training_labels + status.audit_labels);
    if waiting > 0 && status.labelled < status.accounts {
        let is_picked = |&&account: &&usize| ledger.cases.get(&prepared.ids[account]).and_then(Case::pick).is_some();
        let picked = prepared.audit_order.iter().filter(is_picked).count();
        let kinds = [(waiting.saturating_sub(picked), "imported label"), (picked, "picked label")];
        let kinds = list(kinds.into_iter().filter(|(size, _)| *size > 0).map(|(size, noun)| count(size, noun)));
        notes.push(format!("set aside for the audit, and unused until their turn comes: {kinds}"));
    }
    let absent =
        ledger.cases.iter().filter(|(id, case)| case.label().is_some() && prepared.account(id).is_none()).count();
    if absent > 0 {
        notes.push(format!("unused, as their accounts are no longer in the study: {}", count(absent, "label")));
    }
    notes.extend(of_audit(prepared, ledger, status.audit_not_blind));
    notes
}

/// What may bias all that is measured on the audit sample.
pub fn of_audit(prepared: &PreparedStudy, ledger: &Ledger, not_blind: usize) -> Vec<String> {
    let mut notes = Vec::from_iter(audit::caveat(&prepared.audit_order, &prepared.ids, ledger));
    if prepared.settings.show_guess {
        notes.push("labellers see the model's guess, which may flatter the accuracy".to_owned());
    }
    if not_blind > 0 {
        notes.push(format!(
            "not blind, as somebody had looked the account up or labelled it before its turn, which may flatter the accuracy: {}",
            count(not_blind, "audit answer")
        ));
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

/// The number of audit labels that differ from what their labeller first said on the page.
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
