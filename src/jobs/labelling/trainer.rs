//! The slow work, kept away from the labellers: a new study's features, and retraining.

use std::path::Path;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use crate::jobs::workbench::told;
use crate::study::explore::Explorer;
use crate::study::now;
use crate::study::{OpenStudy, PreparedStudy, Ranking};
use crate::support::error::Result;
use crate::support::locked;
use crate::support::progress::{Progress, Silent, Task};
use crate::table::Time;

/// A model is refitted once this many labels are new or changed.
const STALE_AFTER: usize = 10;
/// How often to look for what other processes have added.
const POLL: Duration = Duration::from_secs(1);

/// The latest finished work. Requests use it as it is, and never wait for the next.
#[derive(Clone)]
pub struct Latest {
    pub explorer: Arc<Explorer>,
    pub ranking: Arc<Ranking>,
    /// When the model was fitted.
    pub fitted_at: Time,
    /// Why the last retraining failed, if it did.
    pub trouble: Option<String>,
}

impl Latest {
    fn of(prepared: PreparedStudy, study: &OpenStudy) -> Result<Self> {
        let ranking = Arc::new(prepared.rank(study.ledger(), study.settings.round)?);
        Ok(Self { explorer: Arc::new(Explorer::new(prepared)?), ranking, fitted_at: now(), trouble: None })
    }
}

pub struct Trainer {
    study: Mutex<OpenStudy>,
    latest: Mutex<Latest>,
    wake: SyncSender<()>,
    /// The time of the study's last loss of data, when the trainer started.
    last_loss: Option<Time>,
}

impl Trainer {
    pub fn start(folder: &Path, progress: &dyn Progress) -> Result<Arc<Self>> {
        let mut study = OpenStudy::open(folder)?;
        let (last_loss, prepared) = (study.last_loss()?, PreparedStudy::load_for_first_cards(&mut study, progress)?);
        let _task = Task::begin(progress, "choosing accounts", 0);
        let (latest, (wake, woken)) = (Mutex::new(Latest::of(prepared, &study)?), mpsc::sync_channel(1));
        let trainer = Arc::new(Self { study: Mutex::new(study), latest, wake, last_loss });
        trainer.wake();
        let worker = Arc::downgrade(&trainer);
        std::thread::spawn(move || Self::work(&worker, &woken));
        Ok(trainer)
    }

    /// It may be of a provisional study, which is good for cards and answers alone.
    pub fn at_hand(&self) -> Latest {
        locked(&self.latest).clone()
    }

    /// Waits until the study has all its features. If they cannot be computed, the next call tries again.
    pub fn latest(&self) -> Result<Latest> {
        if self.at_hand().explorer.prepared.is_provisional {
            let mut study = locked(&self.study);
            // Whoever held the study may have completed it.
            let prepared = &self.at_hand().explorer.prepared;
            if prepared.is_provisional {
                let completed = Latest::of(prepared.completed(&mut study)?, &study)?;
                *locked(&self.latest) = completed;
            }
        }
        Ok(self.at_hand())
    }

    /// Whether the study has lost data since. Another trainer then takes over.
    pub fn is_outdated(&self, study: &mut OpenStudy) -> Result<bool> {
        Ok(study.tables_version()? != self.at_hand().explorer.prepared.version.tables
            && study.last_loss()? != self.last_loss)
    }

    /// Has it look at the study without waiting for the next poll.
    pub fn wake(&self) {
        // If a wake-up is waiting already, that one will do.
        let _ = self.wake.try_send(());
    }

    /// Completes the features, and then retrains whenever the study changes, until the trainer is dropped.
    fn work(trainer: &Weak<Self>, woken: &Receiver<()>) {
        let mut seen = None;
        loop {
            let _ = woken.recv_timeout(POLL);
            let Some(trainer) = trainer.upgrade() else { return };
            let mut study = locked(&trainer.study);
            let state = study.version().ok().map(|version| (version, study.ledger().answers.len()));
            let is_due = std::mem::replace(&mut seen, state.clone()) != state
                && !trainer.is_outdated(&mut study).unwrap_or(false);
            drop(study);
            if is_due && let Err(error) = trainer.retrain() {
                let trouble = format!("Retraining failed, so accounts are chosen as before: {}", told(&error));
                locked(&trainer.latest).trouble = Some(trouble);
            }
        }
    }

    fn retrain(&self) -> Result<()> {
        let before = self.latest()?;
        let after = retrained(&mut locked(&self.study), &before)?;
        *locked(&self.latest) = after;
        Ok(())
    }
}

fn retrained(study: &mut OpenStudy, before: &Latest) -> Result<Latest> {
    let has_new_data = study.version()? != before.explorer.prepared.version;
    let explorer = match has_new_data {
        true => Arc::new(Explorer::new(PreparedStudy::load_whole(study, &Silent)?)?),
        false => before.explorer.clone(),
    };
    let prepared = &explorer.prepared;
    let (labels, old) = (prepared.training_labels(study.ledger()), &before.ranking.labels);
    let unchanged = labels.iter().zip(old).filter(|(new, old)| new == old).count();
    let is_stale = has_new_data || labels.len().max(old.len()) - unchanged >= STALE_AFTER;
    let ranking =
        if is_stale { Arc::new(prepared.rank(study.ledger(), study.settings.round)?) } else { before.ranking.clone() };
    // Measuring takes several fits, so it is done again only after a tenth more labels. No answer then waits for it.
    let is_recent = |(_, then): &&(bool, usize)| !has_new_data && then.abs_diff(labels.len()) * 10 < *then;
    if let Some(skill) = before.ranking.skill.get().filter(is_recent) {
        ranking.skill.get_or_init(|| *skill);
    }
    if prepared.settings.show_reasons || explorer.is_visited() {
        prepared.has_skill(&ranking);
    }
    // Then the table of accounts need not wait for them.
    if explorer.is_visited() {
        prepared.all_verdicts(&ranking);
    }
    Ok(Latest { explorer, ranking, fitted_at: if is_stale { now() } else { before.fitted_at }, trouble: None })
}
