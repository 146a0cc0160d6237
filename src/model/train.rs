//! How a model is trained on a data set.

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use super::{Model, Pipeline};
use crate::active::AuditResult;
use crate::features::{Conventions, FeatureSet, FeatureTable, Reference};
use crate::indices::{IndexSettings, Rules};
use crate::learn::{Calibration, FEWEST_LABELS, FOLDS, ModelKind, ModelSettings, class_sizes, verdict};
use crate::support::display::{count, quoted};
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Task};
use crate::support::remedy::{WithRemedy, setting};
use crate::support::seed::Seed;
use crate::table::{AuditRole, Dataset};

/// How to train a model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, clap::Args)]
#[command(about = None, long_about = None)]
#[serde(default)]
#[non_exhaustive]
pub struct TrainSettings {
    /// The kind of model
    #[arg(long, default_value_t = Self::default().model)]
    pub model: ModelKind,
    /// The features to learn from
    #[arg(long, default_value_t)]
    pub set: FeatureSet,
    /// Adjust the probabilities, so that 8 in 10 verdicts at 0.8 are right. A study uses its audit sample; a file's labels must be a random sample
    #[arg(long)]
    pub calibrate: bool,
    /// The same seed and data give the same model
    #[arg(long, value_name = "N", default_value_t)]
    pub seed: u64,
    /// On a study, train on its audit sample too; no accuracy is then known
    #[arg(long)]
    pub all_labels: bool,
    /// The settings of the scaler and the classifier.
    #[command(flatten)]
    pub parameters: ModelSettings,
    /// The settings of the indices, which the sets `extended` and `all` have.
    #[command(flatten)]
    pub indices: IndexSettings,
}

impl Default for TrainSettings {
    fn default() -> Self {
        Self {
            model: ModelKind::Forest,
            set: FeatureSet::default(),
            seed: 0,
            parameters: ModelSettings::default(),
            all_labels: false,
            calibrate: false,
            indices: IndexSettings::default(),
        }
    }
}

impl Model {
    /// Fits the scaler on all accounts, and the classifier on those with a label. A study's audit accounts are left
    /// out of both.
    pub fn train(dataset: &Dataset, settings: &TrainSettings, progress: &dyn Progress) -> Result<Self> {
        settings.parameters.check()?;
        Self::train_and_audit(dataset, settings, &Rules::load(&settings.indices)?, progress).map(|(model, _)| model)
    }

    /// Trains with checked settings, and measures the model on a study's audit sample unless it was trained on that.
    pub(crate) fn train_and_audit(
        dataset: &Dataset,
        settings: &TrainSettings,
        rules: &Rules,
        progress: &dyn Progress,
    ) -> Result<(Self, Option<AuditResult>)> {
        dataset.labels.check()?;
        let is_study = dataset.audit_roles.is_some();
        if is_study && settings.calibrate && settings.all_labels {
            let problem = "".remedy(
                "a study is calibrated on its audit sample, which {} would train on; choose one",
                [setting("all-labels")],
            );
            return Err(Error::setting("calibrate", "", problem));
        }
        let classes = dataset.labels.classes.clone();
        let usable = if settings.all_labels { (0..dataset.account_count()).collect() } else { dataset.open_accounts() };
        let labelled = Vec::from_iter(usable.iter().filter_map(|&row| Some((row, dataset.labels.of_account[row]?))));
        let (rows, labels): (Vec<usize>, Vec<usize>) = labelled.iter().copied().unzip();
        let class_sizes = class_sizes(&labels, classes.len());
        if class_sizes.iter().filter(|&&size| size > 0).count() < 2 {
            return Err(Error::unsuitable(
                "outside the audit sample, the labels have only one class; label more accounts",
            ));
        }
        let (kind, seed) = (settings.model, Seed(settings.seed));
        kind.learner().check_memory(&settings.parameters, &class_sizes, rows.len())?;

        let table = FeatureTable::compute(dataset, settings.set, rules, &Conventions::default(), progress)?;
        let (pipeline, values) = Pipeline::prepare(&table, settings.set, &settings.parameters, &usable, classes.len())?;
        let (preprocessor, values) = (&pipeline.preprocessor, values.view());
        preprocessor.check_learnable()?;
        let holds_out = settings.calibrate && !is_study;
        let steps = kind.learner().steps(&settings.parameters, classes.len()) * if holds_out { 1 + FOLDS } else { 1 };
        let _task = Task::begin(progress, "training", steps as u64);

        let indices = IndexSettings { weights: None, sources: Vec::new(), seeds: None, ..settings.indices.clone() };
        let mut model = Self {
            settings: TrainSettings { indices, parameters: pipeline.parameters.clone(), ..settings.clone() },
            pipeline: pipeline.fit(kind, values, &labelled, seed, progress)?,
            references: Reference::of_each(&preprocessor.features, values, &usable, &rows),
            ages_at: table.conventions.ages_at,
            rule_files: rules.checksums(),
            warnings: [table.warnings(), pipeline.leakage_warnings(values, &labelled, &classes)].concat(),
            classes,
            class_sizes,
        };
        if holds_out {
            model.calibrate(pipeline.held_out(kind, values, &labelled, seed, progress)?.view(), &labels, "label");
        }
        let audit = (is_study && !settings.all_labels).then(|| model.audit(dataset, &pipeline, values));
        Ok((model, audit))
    }

    fn calibrate(&mut self, probabilities: ArrayView2<'_, f64>, truth: &[usize], noun: &str) {
        self.pipeline.calibration = Calibration::if_better(probabilities, truth, Seed(self.settings.seed));
        if self.pipeline.calibration.is_none() {
            let labels = count(truth.len(), noun);
            self.warnings.push(match truth.len() {
                ..FEWEST_LABELS => {
                    format!("not calibrated: that takes {FEWEST_LABELS} {noun}s, and there are {labels}")
                }
                _ => format!("the probabilities are left as they are: on {labels}, calibrating made them no better"),
            });
        }
        let Some(calibrated) = self.pipeline.calibration.as_ref().map(|fitted| fitted.apply(probabilities)) else {
            return;
        };
        for (class, name) in self.classes.iter().enumerate() {
            let [before, after] = [probabilities.view(), calibrated.view()].map(|probabilities| {
                probabilities
                    .rows()
                    .into_iter()
                    .zip(truth)
                    .filter(|(row, of)| **of == class && verdict(*row) == class)
                    .count()
            });
            if after * 2 < before {
                self.warnings.push(format!(
                    "calibrated, the model finds {after} of the {} that are {}, and uncalibrated {before}: its evidence \
                     seldom makes that class the likeliest. Rank accounts by that probability, or leave out --calibrate",
                    count(truth.iter().filter(|&&of| of == class).count(), noun),
                    quoted(name)
                ));
            }
        }
    }

    /// Measures the model on a study's audit sample. If it is calibrated there too, no account's verdict has seen its
    /// own label.
    fn audit(&mut self, dataset: &Dataset, pipeline: &Pipeline, values: ArrayView2<'_, f64>) -> AuditResult {
        let audited = dataset.labels.labelled().filter(|(account, _)| dataset.audit_role(*account) == AuditRole::Audit);
        let (rows, truth): (Vec<usize>, Vec<usize>) = audited.unzip();
        let mut probabilities = self.pipeline.stack.probabilities(&pipeline.input(values, &rows));
        if self.settings.calibrate {
            self.calibrate(probabilities.view(), &truth, "audit label");
        }
        if self.pipeline.calibration.is_some() {
            probabilities = Calibration::cross_fitted(probabilities.view(), &truth, Seed(self.settings.seed));
        }
        AuditResult::of(&Vec::from_iter(probabilities.rows().into_iter().map(verdict)), &truth, self.classes.len())
    }
}
