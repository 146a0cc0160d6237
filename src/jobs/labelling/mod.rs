//! Labelling one account at a time, by several people at once. The page asks; each method is one of its requests.
//!
//! `trainer` does the slow work on threads of its own, and `replies` has the results.

mod replies;
mod trainer;

use std::sync::{Arc, Mutex};

use crate::study::{Answer, Card, Case, Reply, Status, Study};
use crate::support::error::Result;
use crate::support::locked;
use crate::support::progress::Progress;
use replies::{AnswerRow, Answered, Doubt, Next, Overview, Page};
use trainer::{Latest, Reporter, Trainer};

/// A study that is open for labellers. A transaction that panics is rolled back, so a poisoned lock hides no damage.
pub struct Labelling {
    study: Mutex<Study>,
    trainer: Arc<Trainer>,
    /// Apart from `study`, as measuring takes seconds and must hold up no labeller.
    reporter: Mutex<Reporter>,
}

impl Labelling {
    pub fn start(study: Study, progress: &dyn Progress) -> Result<Self> {
        let (trainer, reporter) = (Trainer::start(&study.folder, progress)?, Reporter::new(&study.folder)?);
        Ok(Self { study: Mutex::new(study), trainer, reporter: Mutex::new(reporter) })
    }

    pub fn overview(&self, labeller: &str) -> Overview {
        let study = locked(&self.study);
        let folder = study.folder.canonicalize().ok();
        Overview {
            name: folder.and_then(|folder| Some(folder.file_name()?.to_string_lossy().into_owned())),
            labeller: labeller.to_owned(),
            classes: study.settings.classes.clone(),
            guidelines: study.settings.guidelines.clone(),
        }
    }

    pub fn next(&self, labeller: &str) -> Result<Next> {
        let Latest { prepared, ranking, trouble } = self.trainer.latest();
        let mut study = locked(&self.study);
        let account = study.next_account(labeller, &prepared, &ranking)?;
        let last = study.ledger().history(labeller).find(|answer| answer.batch_key.is_none());
        let last = last.map(|answer| self.row(answer));
        let (answered, shows_guess) = (study.ledger().history(labeller).count(), study.settings.show_guess);
        drop(study);

        let guess =
            account.as_deref().filter(|_| shows_guess).and_then(|id| prepared.guess(&ranking, prepared.account(id)?));
        let guess = guess.map(|(class, probability)| (class.to_owned(), probability));
        Ok(Next { card: account.map(|id| prepared.card(&id)).transpose()?, guess, last, answered, trouble })
    }

    pub fn answer(&self, labeller: &str, reply: &Reply) -> Result<Answered> {
        // Taken first, so that the model has not learnt this very answer.
        let Latest { prepared, ranking, .. } = self.trainer.latest();
        let mut study = locked(&self.study);
        study.answer(labeller, reply)?;
        // A skipped account may still be answered, and that answer must be the labeller's own.
        let shows_reasons = study.settings.show_reasons && reply.label.is_some();
        drop(study);
        self.trainer.note_answer();
        let account = prepared.account(&reply.account).filter(|_| shows_reasons);
        Ok(Answered { assessment: account.and_then(|account| prepared.assess(&ranking, account)) })
    }

    pub fn undo(&self, labeller: &str, account: &str) -> Result<()> {
        locked(&self.study).undo(labeller, account)
    }

    pub fn settle(&self, labeller: &str, reply: &Reply) -> Result<()> {
        locked(&self.study).settle(labeller, reply)
    }

    pub fn card(&self, account: &str) -> Result<Card> {
        self.trainer.latest().prepared.card(account)
    }

    /// A labeller sees their own answers only, which keeps second opinions blind.
    pub fn history(&self, labeller: &str, search: &str) -> Result<Page<AnswerRow>> {
        let (prepared, search) = (self.trainer.latest().prepared, search.trim().trim_start_matches('@').to_lowercase());
        let is_found = |answer: &&Answer| {
            let label = answer.label.as_deref().unwrap_or("skipped");
            let texts = [&answer.account, &prepared.handle(&answer.account), label, &answer.note];
            texts.iter().any(|text| text.to_lowercase().contains(&search))
        };
        let mut study = locked(&self.study);
        study.refresh()?;
        Ok(Page::of(study.ledger().history(labeller).filter(is_found), |answer| self.row(answer)))
    }

    /// For each disputed account, the labellers' answers.
    pub fn disagreements(&self) -> Result<Page<Vec<AnswerRow>>> {
        let mut study = locked(&self.study);
        study.refresh()?;
        let ledger = study.ledger();
        let answers = |(_, case): (&String, &Case)| {
            case.opinions.iter().map(|opinion| self.row(&ledger.answers[opinion.answer])).collect()
        };
        Ok(Page::of(ledger.disputed(), answers))
    }

    /// A labeller's own answers that the model doubts.
    pub fn doubtful(&self, labeller: &str) -> Result<Page<Doubt>> {
        let prepared = self.trainer.latest().prepared;
        let labels = prepared.training_labels(locked(&self.study).ledger());
        let suspects = prepared.suspect_labels(labels)?;
        let study = locked(&self.study);
        let own = suspects.into_iter().filter_map(|suspect| {
            let answer = study.ledger().standing(&suspect.account, labeller)?;
            (answer.label.as_ref() == Some(&suspect.label)).then_some((answer, suspect))
        });
        Ok(Page::of(own, |(answer, suspect)| Doubt {
            answer: self.row(answer),
            verdict: suspect.verdict,
            p_label: suspect.p_label,
        }))
    }

    pub fn status(&self) -> Result<Status> {
        let mut reporter = locked(&self.reporter);
        reporter.status(&self.trainer.latest().prepared)
    }

    fn row(&self, answer: &Answer) -> AnswerRow {
        let Answer { account, labeller, label, note, at, .. } = answer.clone();
        AnswerRow { handle: self.trainer.latest().prepared.handle(&account), account, labeller, label, note, at }
    }
}
