//! A whole model, and how it is trained on a data set.

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use crate::features::{FeatureSet, Features, Reference, Scaler, leakage_warnings};
use crate::indices::{IndexSettings, Rules};
use crate::learn::FOLDS;
use crate::learn::{Calibration, FEWEST_LABELS};
use crate::learn::{
    Classifier, Examples, Fitted, LearnerSpec, ModelKind, ModelSettings, class_sizes, rows_of, verdict,
};
use crate::support::display::{count, quoted, some_of};
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Task};
use crate::support::seed::Seed;
use crate::table::{AuditRole, Dataset, Time};

/// How to train a model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TrainSettings {
    /// The kind of classifier.
    pub model: ModelKind,
    /// The features that it learns from.
    pub set: FeatureSet,
    /// The same seed and data give the same model.
    pub seed: u64,
    /// The settings of the scaler and the classifier.
    pub parameters: ModelSettings,
    /// On a study, train on the audit accounts too. No accuracy is then known for the model.
    pub all_labels: bool,
    /// Calibrate the probabilities: on a study's audit sample, or else on held-out predictions of labels that must
    /// have been drawn at random.
    pub calibrate: bool,
    /// For the indices of the extended set.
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

/// A trained classifier, with the features, scaler and classes that it was trained with.
#[derive(Debug, Clone, PartialEq)]
pub struct Model(pub(super) Parts);

/// What a model file holds. It is apart from `Model` so that only `load`, which checks it, can make one from bytes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Parts {
    pub settings: TrainSettings,
    pub features: Vec<String>,
    pub classes: Vec<String>,
    /// The training labels of each class.
    pub class_sizes: Vec<usize>,
    pub scaler: Scaler,
    /// Its columns are the features that the scaler found to vary.
    pub classifier: Fitted,
    pub calibration: Option<Calibration>,
    /// One a feature, or none at all.
    #[serde(default)]
    pub references: Vec<Option<Reference>>,
    /// When ages were taken in training. A later input that does not tell its own time is no earlier.
    pub ages_at: Option<Time>,
    /// The checksums of the files that the indices used.
    #[serde(default)]
    pub rule_files: Vec<String>,
    #[serde(default)]
    pub warnings: Vec<String>,
}

pub struct Audit {
    pub right: usize,
    pub accounts: usize,
}

pub(super) fn fingerprints(rules: &Rules) -> Vec<String> {
    let mut checksums = Vec::from_iter(rules.files.iter().map(|file| file.sha256.clone()));
    checksums.sort_unstable();
    checksums
}

impl Model {
    /// Fits the scaler on all accounts, and the classifier on those with a label. A study's audit accounts are left
    /// out of both.
    pub fn train(dataset: &Dataset, settings: &TrainSettings, progress: &dyn Progress) -> Result<Self> {
        Self::train_and_audit(dataset, settings, progress).map(|(model, _)| model)
    }

    /// With its result on a study's audit sample, unless it was trained on that.
    pub(crate) fn train_and_audit(
        dataset: &Dataset,
        settings: &TrainSettings,
        progress: &dyn Progress,
    ) -> Result<(Self, Option<Audit>)> {
        settings.parameters.check()?;
        let rules = Rules::load(&settings.indices, false)?;
        dataset.labels.check()?;
        let is_study = dataset.audit_roles.is_some();
        if is_study && settings.calibrate && settings.all_labels {
            let problem = "a study is calibrated on its audit sample, which --all-labels would train on; choose one";
            return Err(Error::setting("calibrate", "", problem));
        }
        let classes = dataset.labels.classes.clone();
        let usable = if settings.all_labels { (0..dataset.account_count()).collect() } else { dataset.open_accounts() };
        let labelled = Vec::from_iter(usable.iter().filter_map(|&row| Some((row, dataset.labels.of_account[row]?))));
        let (rows, labels): (Vec<usize>, Vec<usize>) = labelled.iter().copied().unzip();
        let class_sizes = class_sizes(&labels, classes.len());
        if class_sizes.iter().filter(|&&size| size > 0).count() < 2 {
            return Err(Error::Unsuitable(
                "outside the audit sample, the labels have only one class; label more accounts".to_owned(),
            ));
        }
        let parameters = settings.parameters.for_set(settings.set);
        let recipe = LearnerSpec { kind: settings.model, settings: &parameters, progress };
        recipe.check_memory(&class_sizes, rows.len())?;

        let (names, features) =
            (settings.set.names(), Features::compute(dataset, settings.set, &rules, None, progress)?);
        let values = features.matrix(&names, &settings.parameters.without)?;
        let scaler = settings.set.scaler(rows_of(values.view(), &usable).view(), settings.parameters.clip);
        scaler.check_something_varies()?;
        let scaled = scaler.model_input(rows_of(values.view(), &rows).view());
        let holds_out = settings.calibrate && !is_study;
        let _task = Task::begin(
            progress,
            "training",
            (recipe.steps(classes.len()) * if holds_out { 1 + FOLDS } else { 1 }) as u64,
        );
        let (examples, seed) =
            (Examples { values: scaled.view(), labels: &labels, classes: classes.len() }, Seed(settings.seed));
        let indices = IndexSettings { weights: None, sources: Vec::new(), seeds: None, ..settings.indices.clone() };
        let mut parts = Parts {
            settings: TrainSettings { indices, parameters: parameters.clone(), ..settings.clone() },
            classifier: recipe.fit(examples, seed)?,
            calibration: None,
            references: Reference::of_each(values.view(), &usable, &rows),
            ages_at: features.ages_at,
            rule_files: fingerprints(&rules),
            warnings: [features.warnings, leakage_warnings(values.view(), &names, &labelled, &classes)].concat(),
            features: names,
            classes,
            class_sizes,
            scaler,
        };
        if holds_out {
            parts.calibrate(recipe.held_out(examples, seed)?.view(), &labels, "label");
        }
        let audit = (is_study && !settings.all_labels).then(|| parts.meet_audit(dataset, values.view()));
        Ok((Self(parts), audit))
    }

    /// The classes, in the order of the probability columns.
    pub fn classes(&self) -> &[String] {
        &self.0.classes
    }

    /// The set that its features are from.
    pub fn set(&self) -> FeatureSet {
        self.0.settings.set
    }

    /// The features that varied in training. The model relies on these and no others.
    pub fn features(&self) -> Vec<&str> {
        self.0.scaler.varying().into_iter().map(|feature| self.0.features[feature].as_str()).collect()
    }

    /// Whether its probabilities are calibrated. Calibration is left out where it does not measurably help.
    pub fn is_calibrated(&self) -> bool {
        self.0.calibration.is_some()
    }

    /// Reasons to doubt the model.
    pub fn warnings(&self) -> Vec<String> {
        let sizes = self.0.classes.iter().zip(&self.0.class_sizes);
        let lone: Vec<&String> = sizes.filter(|(_, size)| **size == 1).map(|(class, _)| class).collect();
        let warning = || {
            format!(
                "a class with only one account can hardly be learnt: {}; label more, or check the spelling",
                some_of(&lone)
            )
        };
        (!lone.is_empty()).then(warning).into_iter().chain(self.0.warnings.clone()).collect()
    }
}

impl Parts {
    fn calibrate(&mut self, probabilities: ArrayView2<'_, f64>, truth: &[usize], noun: &str) {
        self.calibration = Calibration::if_better(probabilities, truth, Seed(self.settings.seed));
        if self.calibration.is_none() {
            let labels = count(truth.len(), noun);
            self.warnings.push(match truth.len() {
                ..FEWEST_LABELS => {
                    format!("not calibrated: that takes {FEWEST_LABELS} {noun}s, and there are {labels}")
                }
                _ => format!("the probabilities are left as they are: on {labels}, calibrating made them no better"),
            });
        }
        let Some(calibrated) = self.calibration.as_ref().map(|fitted| fitted.apply(probabilities)) else { return };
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
    fn meet_audit(&mut self, dataset: &Dataset, values: ArrayView2<'_, f64>) -> Audit {
        let audited = dataset.labels.labelled().filter(|(account, _)| dataset.audit_role(*account) == AuditRole::Audit);
        let (rows, truth): (Vec<usize>, Vec<usize>) = audited.unzip();
        let mut probabilities =
            self.classifier.probabilities(self.scaler.model_input(rows_of(values, &rows).view()).view());
        if self.settings.calibrate {
            self.calibrate(probabilities.view(), &truth, "audit label");
        }
        if self.calibration.is_some() {
            probabilities = Calibration::cross_fitted(probabilities.view(), &truth, Seed(self.settings.seed));
        }
        let right =
            probabilities.rows().into_iter().zip(&truth).filter(|(row, class)| verdict(*row) == **class).count();
        Audit { right, accounts: truth.len() }
    }
}
