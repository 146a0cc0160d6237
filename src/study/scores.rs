//! Every account's probabilities, each from a model that has not seen that account's label.
//!
//! The loop takes hard accounts from outside the audit reserve only. With their own labels kept from them, all accounts
//! are scored alike, and the audit sample speaks for all.

use foldhash::HashSet;
use ndarray::Array2;

use super::store::history::Kind;
use super::{IMPORTER, OpenStudy, PreparedStudy, Settings, audit};
use crate::active::{AuditResult, can_guide};
use crate::evaluate::{Unit, model_weight};
use crate::learn::verdict;
use crate::model::FittedPipeline;
use crate::support::error::Result;
use crate::support::progress::Silent;
use crate::support::seed::Seed;

impl PreparedStudy {
    /// `model` is of all the `labels`. `None` while they are too few to learn from.
    pub fn held_out_scores(
        &self,
        model: Option<&FittedPipeline>,
        labels: &[(usize, usize)],
    ) -> Result<Option<Array2<f64>>> {
        let Some(model) = model.filter(|_| can_guide(labels)) else { return Ok(None) };
        let (mut labels, Settings { model: kind, seed, .. }) = (labels.to_vec(), &self.settings);
        labels.sort_unstable();
        let (mut scores, held_out) = rayon::join(
            || model.stack.probabilities(&self.input),
            || self.pipeline.held_out(*kind, self.population.values.view(), &labels, Seed(*seed), &Silent),
        );
        labels.iter().zip(held_out?.rows()).for_each(|((account, _), row)| scores.row_mut(*account).assign(&row));
        Ok(Some(scores))
    }
}

/// The accounts with their scores and labels, in the order of the study's ids and sorted classes.
pub struct Scored {
    /// For each class.
    pub units: Vec<Vec<Unit>>,
    pub model_weight: f64,
    /// The verdicts of the scores, on the audit sample. Empty without a model.
    pub audit: AuditResult,
    /// Labels that are a model's verdicts. They are learnt from, but confirm nothing.
    pub verdict_labels: usize,
}

impl OpenStudy {
    pub fn scored(&mut self, prepared: &PreparedStudy, scores: Option<&Array2<f64>>) -> Result<Scored> {
        let history = self.history()?;
        let of_verdicts = history.iter().filter(|entry| entry.kind != Kind::Undo && entry.source.verdicts_as_labels);
        let (of_verdicts, ledger) = (HashSet::from_iter(of_verdicts.map(|entry| entry.at)), self.ledger());
        let is_verdict = |id: &String| {
            let imported = ledger.standing(id, IMPORTER).is_some_and(|answer| of_verdicts.contains(&answer.at));
            imported && ledger.cases[id].opinions.len() == 1
        };
        let label = |(account, id)| prepared.class_of(account, ledger).filter(|_| !is_verdict(id));
        let labels = Vec::from_iter(prepared.ids.iter().enumerate().map(label));
        let drawn = audit::drawn(&prepared.audit_order, &prepared.ids, ledger);
        let (audited, truth): (Vec<usize>, Vec<usize>) =
            drawn.iter().filter_map(|&account| Some((account, labels[account]?))).unzip();

        let of_class = |class: usize| {
            let unit = |(account, label): (usize, &Option<usize>)| Unit {
                score: scores.map_or(0.0, |scores| scores[(account, class)]),
                is_member: label.map(|label| label == class),
                is_sampled: false,
                weight: 1.0,
            };
            let mut units = Vec::from_iter(labels.iter().enumerate().map(unit));
            audited.iter().for_each(|&account| units[account].is_sampled = true);
            units
        };
        let units = Vec::from_iter((0..prepared.classes.len()).map(of_class));
        let verdicts = Vec::from_iter(
            scores.iter().flat_map(|scores| audited.iter().map(|&account| verdict(scores.row(account)))),
        );
        Ok(Scored {
            model_weight: model_weight(&units),
            audit: AuditResult::of(&verdicts, &truth, units.len()),
            verdict_labels: prepared.ids.iter().filter(|id| is_verdict(id)).count(),
            units,
        })
    }
}
