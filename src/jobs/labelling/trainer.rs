//! The slow work, kept away from the labellers: a new study's features, and retraining.

use std::path::Path;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Condvar, Mutex, PoisonError, Weak};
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

pub struct Trainer {
    latest: Mutex<Latest>,
    /// Tells those who wait that `latest` has been replaced.
    replaced: Condvar,
    wake: SyncSender<()>,
    /// That of the study when the trainer started.
    last_loss: Option<Time>,
}

impl Trainer {
    pub fn start(folder: &Path, progress: &dyn Progress) -> Result<Arc<Self>> {
        let mut study = OpenStudy::open(folder)?;
        let (last_loss, prepared) = (study.last_loss()?, PreparedStudy::load_for_first_cards(&mut study, progress)?);
        let _task = Task::begin(progress, "choosing accounts", 0);
        let ranking = Arc::new(prepared.rank(study.ledger(), study.settings.round)?);
        let explorer = Arc::new(Explorer::new(prepared)?);
        let (wake, woken) = mpsc::sync_channel(1);
        let trainer = Arc::new(Self {
            latest: Mutex::new(Latest { explorer, ranking, fitted_at: now(), trouble: None }),
            replaced: Condvar::new(),
            wake,
            last_loss,
        });
        trainer.note_answer();
        let worker = Arc::downgrade(&trainer);
        std::thread::spawn(move || Self::work(&worker, study, &woken));
        Ok(trainer)
    }

    /// It may be of a provisional study, which is good for cards and answers alone.
    pub fn at_hand(&self) -> Latest {
        locked(&self.latest).clone()
    }

    /// Waits until the study has all its features.
    pub fn latest(&self) -> Latest {
        let is_awaited = |latest: &mut Latest| latest.explorer.prepared.is_provisional() && latest.trouble.is_none();
        self.replaced.wait_while(locked(&self.latest), is_awaited).unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Whether the study has lost data since. Another trainer then takes over.
    pub fn is_outdated(&self, study: &mut OpenStudy) -> Result<bool> {
        Ok(study.tables_version()? != self.at_hand().explorer.prepared.version.tables
            && study.last_loss()? != self.last_loss)
    }

    pub fn note_answer(&self) {
        // If a wake-up is waiting already, that one will do.
        let _ = self.wake.try_send(());
    }

    /// Until the trainer is dropped.
    fn work(trainer: &Weak<Self>, mut study: OpenStudy, woken: &Receiver<()>) {
        let mut seen = None;
        loop {
            let _ = woken.recv_timeout(POLL);
            let Some(trainer) = trainer.upgrade() else { return };
            let state = study.version().ok().map(|version| (version, study.ledger().answers.len()));
            if std::mem::replace(&mut seen, state.clone()) != state && !trainer.is_outdated(&mut study).unwrap_or(false)
            {
                let before = trainer.at_hand();
                let failed = |error| Latest {
                    trouble: Some(format!("Retraining failed, so accounts come from an older model: {}", told(&error))),
                    ..before.clone()
                };
                let after = retrained(&mut study, &before).unwrap_or_else(failed);
                *locked(&trainer.latest) = after;
                trainer.replaced.notify_all();
            }
        }
    }
}

fn retrained(study: &mut OpenStudy, before: &Latest) -> Result<Latest> {
    let explorer = if study.version()? != before.explorer.prepared.version {
        Arc::new(Explorer::new(PreparedStudy::load_whole(study, &Silent)?)?)
    } else if before.explorer.prepared.is_provisional() {
        let mut explorer = Explorer::new(before.explorer.prepared.completed(study, &Silent)?)?;
        // Its accounts are the same, so no open page is stale.
        explorer.loaded_at = before.explorer.loaded_at;
        Arc::new(explorer)
    } else {
        before.explorer.clone()
    };
    let has_new_data = !Arc::ptr_eq(&explorer, &before.explorer);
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
