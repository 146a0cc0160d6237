//! Labelling one account at a time, by several people at once. The page asks; each method is one of its requests.
//!
//! `trainer` refits the model on a thread of its own, and `replies` has the results. `review` goes over answers again.
//! `exploring`, `judging`, `reports` and `team` are for the lead.

mod exploring;
mod judging;
mod replies;
mod reports;
mod review;
mod team;
mod trainer;

use std::sync::{Arc, Mutex, MutexGuard};

pub use exploring::SelectionReply;
pub use reports::{Export, File, GroupQuery};

use super::start::PageSettings;
use crate::study::explore::PostPage;
use crate::study::{Action, Ledger, now};
use crate::study::{Answer, Focus, OpenStudy, Reply};
use crate::support::error::Result;
use crate::support::locked;
use crate::support::progress::Progress;
use crate::table::Time;
pub use judging::Judging;
pub use replies::News;
use replies::{AnswerRow, Answered, Next, Overview, WholeCard};
use reports::Reporter;
pub use team::TeamSettings;
use trainer::{Latest, Trainer};

/// A study that is open for labellers. A transaction that panics is rolled back, so a poisoned lock hides no damage.
pub struct Labelling {
    study: Mutex<OpenStudy>,
    trainer: Arc<Trainer>,
    reporter: Mutex<Reporter>,
    checked: Mutex<review::Checked>,
    judging: Arc<Judging>,
    /// What new questions are for, unless a labeller asks for another.
    focus: Focus,
    is_synthetic: bool,
    started_at: Time,
}

impl Labelling {
    pub fn start(
        study: OpenStudy,
        page: &PageSettings,
        judging: Arc<Judging>,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let focus = Focus::of(page.audit, page.find.as_deref(), &study.settings)?;

        let (trainer, reporter) = (Trainer::start(&study.folder, progress)?, Reporter::new(&study.folder)?);
        let is_synthetic = super::demo::is_demo(&study.folder);
        Ok(Self {
            study: Mutex::new(study),
            trainer,
            reporter: Mutex::new(reporter),
            judging,
            focus,
            is_synthetic,
            started_at: now(),
            checked: Mutex::default(),
        })
    }

    /// Whether it may show what the study has lost. What the study gains is taken in by the trainer, and nobody waits for it.
    pub fn is_outdated(&self) -> Result<bool> {
        self.trainer.is_outdated(&mut locked(&self.study))
    }

    /// The study, after reading what other processes have written.
    fn fresh_study(&self) -> Result<MutexGuard<'_, OpenStudy>> {
        let mut study = locked(&self.study);
        study.refresh().map(|()| study)
    }

    pub fn overview(&self, labeller: &str) -> Overview {
        let study = locked(&self.study);
        let folder = study.folder.canonicalize().ok();
        Overview {
            name: folder.and_then(|folder| Some(folder.file_name()?.to_string_lossy().into_owned())),
            labeller: labeller.to_owned(),
            classes: study.settings.classes.clone(),
            guidelines: study.settings.guidelines.clone(),
            fingerprint: study.settings.fingerprint(),
        }
    }

    pub fn news(&self, only_of: Option<&str>) -> Result<News> {
        let (Latest { explorer, fitted_at, .. }, study) = (self.trainer.at_hand(), self.fresh_study()?);
        Ok(News {
            fingerprint: study.settings.fingerprint(),
            data: format!("{} {}", self.started_at, explorer.loaded_at),
            answers: match only_of {
                Some(own) => study.ledger().answers.iter().filter(|answer| answer.labeller == own).count().to_string(),
                None => format!("{} {fitted_at}", study.ledger().answers.len()),
            },
        })
    }

    /// The model's guess is given only to one who `may_see_verdicts`.
    pub fn next(&self, labeller: &str, (audit, find): (bool, Option<&str>), may_see_verdicts: bool) -> Result<Next> {
        let Latest { explorer, ranking, trouble, .. } = self.trainer.at_hand();
        let (prepared, mut study) = (&explorer.prepared, locked(&self.study));
        let focus = if audit || find.is_some() { Focus::of(audit, find, &study.settings)? } else { self.focus.clone() };
        let account = study.next_account(labeller, &focus, prepared, &ranking)?;
        let last = study.ledger().history(labeller).find(|answer| answer.batch_key.is_none());
        let last = last.map(|answer| self.row(study.ledger(), answer));
        let (answered, shows_guess) =
            (study.ledger().history(labeller).count(), study.settings.show_guess && may_see_verdicts);
        let found = match focus {
            Focus::Find(class) => {
                let (ledger, cases) = (study.ledger(), study.ledger().cases.iter());
                let found = cases
                    .filter(|(id, case)| ledger.own_label(case) == Some(&class) && prepared.account(id).is_some())
                    .count();
                Some((class, found))
            }
            _ => None,
        };
        drop(study);

        let guess =
            account.as_deref().filter(|_| shows_guess).and_then(|id| prepared.guess(&ranking, prepared.account(id)?));
        let guess = guess.map(|(class, probability)| (class.to_owned(), probability));
        Ok(Next {
            card: account.map(|id| WholeCard::of(&explorer, &id)).transpose()?,
            guess,
            found,
            last,
            answered,
            trouble,
        })
    }

    pub fn answer(&self, labeller: &str, reply: &Reply, may_see_verdicts: bool) -> Result<Answered> {
        // Taken first, so that the model has not learnt this very answer.
        let Latest { explorer, ranking, .. } = self.trainer.at_hand();
        let (prepared, mut study) = (&explorer.prepared, locked(&self.study));
        explorer.check_marks(reply)?;
        study.answer(labeller, reply, may_see_verdicts)?;
        // A skipped account may still be answered, and that answer must be the labeller's own.
        let shows_reasons = may_see_verdicts && study.settings.show_reasons && reply.label.is_some();
        drop(study);
        self.trainer.wake();
        let account = prepared.account(&reply.account).filter(|_| shows_reasons);
        Ok(Answered {
            assessment: account.and_then(|account| prepared.assess(&ranking, account)),
            judgement: account.and_then(|account| explorer.judgement(account)),
        })
    }

    /// Gives the earlier answer, if one stands again.
    pub fn undo(&self, labeller: &str, account: &str) -> Result<Option<AnswerRow>> {
        let mut study = locked(&self.study);
        study.undo(labeller, account)?;
        Ok(study.ledger().standing(account, labeller).map(|answer| self.row(study.ledger(), answer)))
    }

    pub fn card(&self, account: &str) -> Result<WholeCard> {
        WholeCard::of(&self.trainer.at_hand().explorer, account)
    }

    pub fn posts(&self, account: &str, search: &str, offset: usize) -> Result<PostPage> {
        let explorer = self.trainer.at_hand().explorer;
        explorer.posts(explorer.prepared.known_account(account)?, search, offset)
    }

    fn row(&self, ledger: &Ledger, answer: &Answer) -> AnswerRow {
        let Answer { account, labeller, label, note, posts, at, .. } = answer.clone();
        let handle = self.trainer.at_hand().explorer.prepared.handle(&account);
        let is_settled = ledger.settlement(&account).is_some();
        let (is_picked, is_settlement) = (answer.is_picked(), answer.action == Action::Settle);
        AnswerRow { handle, account, labeller, label, note, posts, at, is_picked, is_settlement, is_settled }
    }
}
