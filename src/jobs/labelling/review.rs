//! Going over answers again: one's own, the disputed, the settled and the doubtful.

use foldhash::HashSet;

use super::Labelling;
use super::replies::{AnswerRow, Doubt};
use crate::study::explore::Page;
use crate::study::{Answer, Case, Ledger, Reply, StudyVersion, SuspectLabel};
use crate::support::error::Result;
use crate::support::locked;
use crate::support::progress::Silent;
use crate::text::searchable;

/// The labels are checked anew once one in so many is new or changed, as that takes several fits.
const LABELS_A_CHANGE: usize = 100;

/// The last check, with the accounts and classes that it was made from.
#[derive(Default)]
pub struct Checked {
    version: StudyVersion,
    labels: HashSet<(usize, usize)>,
    suspects: Vec<SuspectLabel>,
}

impl Labelling {
    /// A labeller sees their own answers only, which keeps second opinions blind.
    pub fn history(&self, labeller: &str, search: &str, offset: usize) -> Result<Page<AnswerRow>> {
        let (explorer, search) = (self.trainer.at_hand().explorer, searchable(search.trim().trim_start_matches('@')));
        let is_found = |answer: &&Answer| {
            let label = answer.label.as_deref().unwrap_or("skipped");
            let texts = [&answer.account, &explorer.prepared.handle(&answer.account), label, &answer.note];
            texts.iter().any(|text| searchable(text).contains(&search))
        };
        let study = self.fresh_study()?;
        let own = study.ledger().history_with_settlements(labeller).filter(is_found);
        Ok(Page::of(own, offset, |answer| self.row(study.ledger(), answer)))
    }

    /// Any settlement comes first.
    fn rows_of(&self, ledger: &Ledger, case: &Case) -> Vec<AnswerRow> {
        case.settled.iter().chain(&case.opinions).map(|said| self.row(ledger, &ledger.answers[said.answer])).collect()
    }

    pub fn disagreements(&self, offset: usize) -> Result<Page<Vec<AnswerRow>>> {
        let study = self.fresh_study()?;
        Ok(Page::of(study.ledger().disputed(), offset, |(_, case)| self.rows_of(study.ledger(), case)))
    }

    /// The latest first.
    pub fn settlements(&self, offset: usize) -> Result<Page<Vec<AnswerRow>>> {
        let study = self.fresh_study()?;
        let mut settled = Vec::from_iter(
            study.ledger().cases.values().filter_map(|case| Some((case.settled.as_ref()?.answer, case))),
        );
        settled.sort_unstable_by_key(|(place, _)| std::cmp::Reverse(*place));
        Ok(Page::of(settled, offset, |(_, case)| self.rows_of(study.ledger(), case)))
    }

    pub fn settle(&self, labeller: &str, reply: &Reply, overrules: bool) -> Result<()> {
        self.trainer.at_hand().explorer.check_marks(reply)?;
        locked(&self.study).settle(labeller, reply, overrules)
    }

    fn suspects(&self) -> Result<Vec<SuspectLabel>> {
        let (prepared, mut checked) = (&self.trainer.latest()?.explorer.prepared, locked(&self.checked));
        let labels = HashSet::from_iter(prepared.training_labels(self.fresh_study()?.ledger()));
        let changes = labels.symmetric_difference(&checked.labels).count();
        if checked.version != prepared.version || changes * LABELS_A_CHANGE >= labels.len() {
            let drawn = prepared.drawn_accounts(locked(&self.study).ledger());
            let suspects = prepared.suspect_labels(labels.iter().copied().collect(), &drawn, &Silent)?;
            *checked = Checked { version: prepared.version.clone(), labels, suspects };
        }
        Ok(checked.suspects.clone())
    }

    /// The labels that the model doubts: a labeller's own, or for the lead everybody's.
    pub fn doubtful(&self, labeller: &str, is_lead: bool, offset: usize) -> Result<Page<Doubt>> {
        let suspects = self.suspects()?;
        let study = locked(&self.study);
        let ledger = study.ledger();
        let shown =
            suspects.into_iter().filter(|suspect| !ledger.is_beyond_doubt(&suspect.account)).filter_map(|suspect| {
                let case = ledger.cases.get(&suspect.account).filter(|case| case.label() == Some(&suspect.label))?;
                let agreeing =
                    case.standing().chain(&case.settled).filter(|said| said.label.as_ref() == Some(&suspect.label));
                let said = agreeing.filter(|said| is_lead || said.labeller == labeller).last()?;
                Some((&ledger.answers[said.answer], suspect))
            });
        Ok(Page::of(shown, offset, |(answer, suspect)| Doubt {
            answer: self.row(ledger, answer),
            verdict: suspect.verdict,
            p_label: suspect.p_label,
        }))
    }
}
