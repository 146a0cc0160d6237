//! The labels in an import's files, set against those that the study has.

use foldhash::HashSet;
use rand::seq::SliceRandom;

use crate::study::store::case::Case;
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
    /// The labels that the files contradict, and which stay.
    pub kept: usize,
    pub removed: usize,
    /// The added and changed labels that differ from a labeller's answer.
    pub disputed: usize,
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
    let case_of = |account: usize| ledger.cases.get(ids[account]);
    let (mut answers, mut changes) = (Vec::new(), LabelChanges::default());
    for (account, class) in labelled {
        let label = settings.class_named(&dataset.labels.classes[class]).map(String::as_str);
        let imported =
            |case: &'_ Case| if are_verdicts { case.verdict.clone() } else { case.opinion_of(IMPORTER).cloned() };
        let (count, is_recorded) = match case_of(account).and_then(imported) {
            // An export has the labels of selections and verdicts too, and its import must not make those count as read.
            None if case_of(account).is_some_and(|case| !case.has_answer() && case.label() == label) => continue,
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
            changes.disputed += usize::from(differs && !are_verdicts);
            answers.push(Answer::new(
                ids[account],
                IMPORTER,
                if are_verdicts { Action::Verdict } else { Action::Import },
                label,
                "",
            ));
        }
    }

    let blank = dataset.merge.blank_labels.iter();
    let blank = HashSet::from_iter(blank.flat_map(|name| [name.clone(), name.to_lowercase()]));
    for ((id, handle), class) in ids.iter().zip(texts(&dataset.accounts, "handle")?).zip(&dataset.labels.of_account) {
        let is_blank = || blank.contains(*id) || blank.contains(&mention_of_handle(handle));
        if !blank.is_empty()
            && class.is_none()
            && is_blank()
            && ledger.cases.get(*id).is_some_and(|case| case.verdict.is_some() || case.opinion_of(IMPORTER).is_some())
        {
            answers.push(Answer::new(id, IMPORTER, Action::Undo, None, ""));
            changes.removed += 1;
        }
    }
    Ok((answers, changes))
}
