//! The labels in an import's files, set against those that the study has.

use foldhash::HashSet;
use rand::seq::SliceRandom;

use crate::study::store::ledger::{Action, Answer, IMPORTER};
use crate::study::{OpenStudy, Settings};
use crate::support::error::Result;
use crate::support::seed::Seed;
use crate::table::{Dataset, texts};
use crate::text::mention_of_handle;

#[derive(Debug, Clone, Copy, Default)]
pub struct LabelChanges {
    pub added: usize,
    pub changed: usize,
    /// Those that the files contradict, and which stay.
    pub kept: usize,
    pub removed: usize,
    /// Of the added and changed, those that differ from a labeller's answer.
    pub disputed: usize,
    /// Verdicts on accounts that are set aside for the audit.
    pub withheld: usize,
}

/// The answers to record. With `overrule`, the files' labels take the place of those that were imported before.
pub fn compare(
    study: &OpenStudy,
    dataset: &Dataset,
    overrule: bool,
    are_verdicts: bool,
) -> Result<(Vec<Answer>, LabelChanges)> {
    let (ids, ledger, settings): (_, _, &Settings) = (texts(&dataset.accounts, "id")?, study.ledger(), &study.settings);
    let mut labelled: Vec<(usize, usize)> = dataset.labels.labelled().collect();
    // The accuracy curve takes labels in the order of the record, and ids often run with the class.
    labelled.shuffle(&mut Seed(settings.seed).child("import", 0).rng());
    // A model must never be measured against a model.
    let withheld = HashSet::from_iter(if are_verdicts { study.reserve.order(&ids) } else { Vec::new() });
    let is_picked = |id: &str| ledger.cases.get(id).is_some_and(|case| case.pick().is_some());
    let (mut answers, mut changes) = (Vec::new(), LabelChanges::default());
    for (account, class) in labelled {
        let label = settings.class_named(&dataset.labels.classes[class]).map(String::as_str);
        let (count, is_recorded) = match ledger.standing(ids[account], IMPORTER) {
            _ if withheld.contains(&account) => (&mut changes.withheld, false),
            // An export has picked labels too, and its import must not turn them into audit answers.
            None if is_picked(ids[account]) && ledger.label(ids[account]) == label => continue,
            Some(before) if before.label.as_deref() == label => continue,
            Some(_) if overrule => (&mut changes.changed, true),
            Some(_) => (&mut changes.kept, false),
            None => (&mut changes.added, true),
        };
        *count += 1;
        if is_recorded {
            let mut opinions = ledger.cases.get(ids[account]).into_iter().flat_map(|case| &case.opinions);
            let differs = opinions
                .any(|said| said.labeller != IMPORTER && said.label.is_some() && said.label.as_deref() != label);
            changes.disputed += usize::from(differs);
            answers.push(Answer::new(ids[account], IMPORTER, Action::Import, label, ""));
        }
    }

    let blank = dataset.merge.blank_labels.iter();
    let blank = HashSet::from_iter(blank.flat_map(|name| [name.clone(), name.to_lowercase()]));
    for ((id, handle), class) in ids.iter().zip(texts(&dataset.accounts, "handle")?).zip(&dataset.labels.of_account) {
        let is_blank = || blank.contains(*id) || blank.contains(&mention_of_handle(handle));
        if !blank.is_empty() && class.is_none() && is_blank() && ledger.standing(id, IMPORTER).is_some() {
            answers.push(Answer::new(id, IMPORTER, Action::Undo, None, ""));
            changes.removed += 1;
        }
    }
    Ok((answers, changes))
}
