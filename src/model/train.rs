//! How a model is trained on a data set.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::{Model, Pipeline, tested};
use crate::active::{AuditResult, can_guide};
use crate::features::Preprocessor;
use crate::features::{Conventions, FeatureSet, FeatureTable, Reference, check_prior_classes};
use crate::indices::{IndexSettings, Rules};
use crate::learn::{Calibration, FEWEST_LABELS, FOLDS, ModelKind, ModelSettings, class_sizes, verdict};
use crate::support::arrays::rows_of;
use crate::support::display::{count, quoted};
use crate::support::error::Result;
use crate::support::progress::{Progress, Task};
use crate::table::texts;
use crate::text::{folded, terms::words};

use crate::support::seed::Seed;
use crate::table::{Audit, Dataset};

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
    /// Adjust the probabilities, so that 8 in 10 verdicts at 0.8 are right. A study uses an even sample of its labels; a file's labels must be a random sample
    #[arg(long)]
    pub calibrate: bool,
    /// The same seed and data give the same model
    #[arg(long, value_name = "N", default_value_t)]
    pub seed: u64,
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

            calibrate: false,
            indices: IndexSettings::default(),
        }
    }
}

impl Model {
    /// Fits the scaler on all accounts, and the classifier on those with a label.
    pub fn train(dataset: &Dataset, settings: &TrainSettings, progress: &dyn Progress) -> Result<Self> {
        settings.parameters.check()?;
        Self::train_and_audit(dataset, settings, &Rules::load(&settings.indices)?, progress).map(|(model, _)| model)
    }

    /// Trains with checked settings, and measures the model on a study's labels if those allow it.
    pub(crate) fn train_and_audit(
        dataset: &Dataset,
        settings: &TrainSettings,
        rules: &Rules,
        progress: &dyn Progress,
    ) -> Result<(Self, Option<AuditResult>)> {
        dataset.labels.check()?;
        let classes = dataset.labels.classes.clone();
        dataset.audit.is_none().then(|| check_prior_classes(&dataset.prior, &classes)).transpose()?;
        let (usable, labelled) =
            (Vec::from_iter(0..dataset.account_count()), Vec::from_iter(dataset.labels.labelled()));
        let (rows, labels): (Vec<usize>, Vec<usize>) = labelled.iter().copied().unzip();
        let class_sizes = class_sizes(&labels, classes.len());
        let (kind, seed) = (settings.model, Seed(settings.seed));
        kind.learner().check_memory(&settings.parameters, &class_sizes, rows.len())?;

        let table = FeatureTable::compute(dataset, settings.set, rules, &Conventions::default(), progress)?;
        let counting = Task::begin(progress, "counting terms", 0);
        let (pipeline, values) = Pipeline::prepare(&table, settings.set, &settings.parameters, &usable, &classes)?;
        drop(counting);
        let (preprocessor, values) = (&pipeline.preprocessor, values.view());
        preprocessor.check_learnable()?;
        let audit = dataset.audit.as_ref().filter(|audit| audit.is_telling && can_guide(&labelled));
        let holds_out = settings.calibrate || audit.is_some();
        let steps = kind.learner().steps(&settings.parameters, classes.len()) * if holds_out { 1 + FOLDS } else { 1 };
        let _task = Task::begin(progress, "training", steps as u64);

        let indices = IndexSettings { weights: None, sources: Vec::new(), seeds: None, ..settings.indices.clone() };
        let [leaking_features, leaking_terms] = pipeline.leakage_warnings(values, &labelled, &classes);
        let mut model = Self {
            settings: TrainSettings { indices, parameters: pipeline.parameters.clone(), ..settings.clone() },
            pipeline: pipeline.fit(kind, values, &labelled, seed, progress)?,
            references: Reference::of_each(&preprocessor.features, values, &usable, &rows),
            ages_at: table.conventions.ages_at,
            rule_files: rules.checksums(),
            warnings: leaking_features,
            warnings_with_names: [
                table.warnings(),
                table.documents.unused(&settings.parameters.without_terms),
                leaking_terms,
            ]
            .concat(),
            classes,
            class_sizes,
            needs: Vec::new(),
            names: names_among_terms(dataset, preprocessor)?,
        };
        model.needs = model.measure_needs(&pipeline, values, &rows);
        if !dataset.prior.is_empty() && model.pipeline.prior.is_none() {
            model.warnings.push(pipeline.why_no_prior().to_owned());
        }
        if let Some(audit) = audit {
            let input = (values, &pipeline.whole_input(values));
            let scores = pipeline.held_out_scores((kind, &model.pipeline), input, &labelled, seed, progress)?;
            let result = model.audit(audit, scores, &dataset.labels.of_account);
            return Ok((model, Some(result)));
        }
        if settings.calibrate && dataset.audit.is_some() {
            model.warnings.push("not calibrated: that takes answers on accounts that the study has drawn".to_owned());
        } else if settings.calibrate {
            model.calibrate(pipeline.held_out(kind, values, &labelled, seed, progress)?.view(), &labels, "label");
        }
        Ok((model, None))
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

    /// Measures the model on a study's labels, by their held-out `scores`. If it is calibrated on some of those too, no
    /// account's verdict has seen its own label.
    fn audit(&mut self, audit: &Audit, mut scores: Array2<f64>, labels: &[Option<usize>]) -> AuditResult {
        let seed = Seed(self.settings.seed);
        let even = if self.settings.calibrate { audit.even_sample(1.0, seed) } else { Vec::new() };
        let (even, truth): (Vec<usize>, Vec<usize>) =
            even.into_iter().filter_map(|row| Some((row, labels[row]?))).unzip();
        let of_even = rows_of(scores.view(), &even);
        if self.settings.calibrate {
            self.calibrate(of_even.view(), &truth, "evenly sampled label");
        }
        if let Some(calibration) = &self.pipeline.calibration {
            scores = calibration.apply(scores.view());
            let cross_fitted = Calibration::cross_fitted(of_even.view(), &truth, seed);
            even.iter().zip(cross_fitted.rows()).for_each(|(&account, row)| scores.row_mut(account).assign(&row));
        }
        AuditResult::of(&tested(&audit.accounts, &scores, labels), self.classes.len())
    }
}

/// The words of its vocabularies that are an account's handle or id.
fn names_among_terms(dataset: &Dataset, Preprocessor { vocabularies, .. }: &Preprocessor) -> Result<Vec<String>> {
    if vocabularies.is_empty() {
        return Ok(Vec::new());
    }
    let names = [texts(&dataset.accounts, "id")?, texts(&dataset.accounts, "handle")?].concat();
    // Of `name.host.example` and `name@host`, the first part tells who it is.
    let first_word = |name: &str| Some(words(&folded(name.trim_start_matches('@'))).next()?.to_owned());
    let names = names.into_iter().filter_map(first_word).collect();
    Ok(vocabularies.iter().flat_map(|vocabulary| vocabulary.words_among(&names)).collect())
}
