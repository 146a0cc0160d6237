//! What a study's answers measure. `status`, `findings` and the page all take their figures from here.
//!
//! `shares` has the totals over all accounts, `waves` sets each import beside the last, `search` follows a search for one
//! class, and `models` keeps the fits that all of them rest on.

mod figures;
mod models;
mod search;
mod shares;
mod waves;

use std::sync::Arc;

use ndarray::Array2;

pub use figures::{Precision, Search, Share, Wave, Yield};
pub use models::Models;
pub use shares::Shares;

use super::{OpenStudy, PreparedStudy};
use crate::active::AuditResult;
use crate::model::{FittedPipeline, tested};
use crate::support::error::Result;
use crate::support::progress::{Progress, Silent, Task};
use crate::support::seed::Seed;
use crate::table::Audit;

pub struct Measured {
    pub shares: Shares,
    /// All labels that the model learns from, in the order in which they came.
    pub training: Vec<(usize, usize)>,
    /// The model of those, and every account's probabilities from a model that has not seen its label. `None` while the
    /// labels are too few to learn from.
    pub model: Option<(Arc<FittedPipeline>, Array2<f64>)>,
    pub audit: Audit,
    /// The model's accuracy, recall and precision. It is empty without a model, or while no figure about all accounts can be given.
    pub result: AuditResult,
}

impl OpenStudy {
    /// A caller reads all else that it needs first. Each read takes in others' changes, and the ledger would no longer fit the result.
    pub fn measure(
        &mut self,
        prepared: &PreparedStudy,
        models: &mut Models,
        progress: &dyn Progress,
    ) -> Result<Arc<Measured>> {
        let (sample, training) = (self.sample(prepared)?, prepared.training_labels(self.ledger()));
        if let Some(known) = models.begin(prepared, |known| known.shares.sample == sample && known.training == training)
        {
            return Ok(known);
        }
        let _task = Task::begin(progress, "measuring", 0);
        let score = |model: Arc<FittedPipeline>| {
            let (settings, input) = (&prepared.settings, (prepared.population.values.view(), &prepared.input));
            let scores = prepared.pipeline.held_out_scores(
                (settings.model, &model),
                input,
                &training,
                Seed(settings.seed),
                &Silent,
            );
            scores.map(|scores| (model, scores))
        };
        let audit = sample.audit();
        let (shares, model) = rayon::join(
            || Shares::of(sample, &training, prepared, models),
            || models.fit_if_enough(prepared, &training)?.map(score).transpose(),
        );
        let (shares, model) = (shares?, model?);
        let tests = model
            .as_ref()
            .filter(|_| audit.is_telling)
            .map(|(_, scores)| tested(&audit.accounts, scores, &shares.labels));
        let result = AuditResult::of(&tests.unwrap_or_default(), prepared.classes.len());
        Ok(models.keep(Measured { shares, training, model, audit, result }))
    }

    /// Where the latest search stands, without measuring the model.
    pub fn search(&mut self, prepared: &PreparedStudy) -> Result<Option<Search>> {
        let (sample, training) = (self.sample(prepared)?, prepared.training_labels(self.ledger()));
        Ok(Shares::of(sample, &training, prepared, &Models::default())?.search(prepared, self.ledger()))
    }
}
