//! The slow work, kept away from the labellers: retraining, and measuring.

use std::path::Path;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::study::{Models, PreparedStudy, Ranking, Status, Study};
use crate::support::error::Result;
use crate::support::locked;
use crate::support::progress::{Progress, Silent};

/// A model is refitted once this many labels are new or changed.
const STALE_AFTER: usize = 10;
/// How often to look for what other processes have added.
const POLL: Duration = Duration::from_secs(1);

/// The latest finished work. Requests use it as it is, and never wait for the next.
#[derive(Clone)]
pub struct Latest {
    pub prepared: Arc<PreparedStudy>,
    pub ranking: Arc<Ranking>,
    /// Why the last retraining failed, if it did.
    pub trouble: Option<String>,
}

pub struct Trainer {
    latest: Mutex<Latest>,
    wake: SyncSender<()>,
}

impl Trainer {
    pub fn start(folder: &Path, progress: &dyn Progress) -> Result<Arc<Self>> {
        let mut study = Study::open(folder)?;
        let prepared = Arc::new(PreparedStudy::load_whole(&mut study, progress)?);
        let ranking = Arc::new(prepared.rank(study.ledger(), study.settings.round)?);
        let (wake, woken) = mpsc::sync_channel(1);
        let trainer = Arc::new(Self { latest: Mutex::new(Latest { prepared, ranking, trouble: None }), wake });
        let worker = trainer.clone();
        std::thread::spawn(move || worker.work(study, &woken));
        Ok(trainer)
    }

    pub fn latest(&self) -> Latest {
        locked(&self.latest).clone()
    }

    pub fn note_answer(&self) {
        // If a wake-up is waiting already, that one will do.
        let _ = self.wake.try_send(());
    }

    fn work(&self, mut study: Study, woken: &Receiver<()>) {
        let mut seen = None;
        loop {
            let _ = woken.recv_timeout(POLL);
            let state = study.tables_version().ok().map(|version| (version, study.ledger().answers.len()));
            if std::mem::replace(&mut seen, state) != state {
                let before = self.latest();
                let failed = |error| Latest {
                    trouble: Some(format!("Retraining failed, so accounts come from an older model: {error}")),
                    ..before.clone()
                };
                let after = retrained(&mut study, &before).unwrap_or_else(failed);
                *locked(&self.latest) = after;
            }
        }
    }
}

fn retrained(study: &mut Study, before: &Latest) -> Result<Latest> {
    let has_new_tables = study.tables_version()? != before.prepared.tables_version;
    let prepared =
        if has_new_tables { Arc::new(PreparedStudy::load_whole(study, &Silent)?) } else { before.prepared.clone() };
    let (labels, old) = (prepared.training_labels(study.ledger()), &before.ranking.labels);
    let unchanged = labels.iter().zip(old).filter(|(new, old)| new == old).count();
    let is_stale = has_new_tables || labels.len().max(old.len()) - unchanged >= STALE_AFTER;
    let ranking =
        if is_stale { Arc::new(prepared.rank(study.ledger(), study.settings.round)?) } else { before.ranking.clone() };
    Ok(Latest { prepared, ranking, trouble: None })
}

/// Measures the study for the progress view, on a connection of its own.
pub struct Reporter {
    study: Study,
    models: Models,
}

impl Reporter {
    pub fn new(folder: &Path) -> Result<Self> {
        Ok(Self { study: Study::open(folder)?, models: Models::default() })
    }

    pub fn status(&mut self, prepared: &PreparedStudy) -> Result<Status> {
        self.study.status(prepared, &mut self.models, &Silent)
    }
}
