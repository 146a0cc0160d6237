//! The model that a user trains, saves and applies.
//!
//! `pipeline` is the one way from features to a classifier, for `train`, `evaluate`, studies and Spark alike. `train`
//! and `predict` put it to use, `file` stores it, `reasons` explains a verdict, and `drift` warns of unfamiliar input.
//! `summary` tells what a model of terms has learnt, and `known` whether it knows enough of an account. `bias` finds whom
//! it wrongs.

mod active_learner;
mod bias;
mod drift;
mod file;
mod known;
mod pipeline;
mod predict;
mod reasons;
mod summary;
#[cfg(test)]
mod tests;
mod train;

pub use active_learner::{ActiveLearner, LoopSettings};
pub use bias::{Bias, HeldOut, Wronged, biases};
pub(crate) use file::FLAT_SETTINGS;
pub use pipeline::{FittedPipeline, Pipeline, tested};
pub use predict::{PredictSettings, Prediction};
pub use reasons::{Explainer, Reason, evidence_columns, evidence_names, in_words};
pub use summary::{EvidenceShare, TellingTerms, evidence_shares, mean_shares, shares_in_words, telling_terms};
pub use train::TrainSettings;

use crate::features::{Conventions, FeatureSet, Reference};
use crate::support::display::some_of;
use crate::table::Time;

/// A trained classifier, with the features, scaler and classes that it was trained with.
#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    settings: TrainSettings,
    classes: Vec<String>,
    /// The training labels of each class.
    class_sizes: Vec<usize>,
    pipeline: FittedPipeline,
    /// One a feature, or none at all.
    references: Vec<Option<Reference>>,
    /// When ages were taken in training. A later input that does not tell its own time is no earlier.
    ages_at: Option<Time>,
    /// The checksums of the files that the indices used.
    rule_files: Vec<String>,
    warnings: Vec<String>,
    /// The warnings about the training input, which may name an account or a term. Its file leaves them out.
    warnings_with_names: Vec<String>,
    /// For each of [`Self::features`], how much of the verdicts is lost without it. A file from before format 3 does not say.
    needs: Vec<f64>,
    /// The words of its vocabularies that are a training account's handle or id. Its file leaves them out.
    names: Vec<String>,
}

impl Model {
    /// The classes, in the order of the probability columns.
    pub fn classes(&self) -> &[String] {
        &self.classes
    }

    /// The set that its features are from.
    pub fn set(&self) -> FeatureSet {
        self.settings.set
    }

    /// The features that varied in training, then its blocks of terms, such as `words`, and its `prior`. It relies on no others.
    pub fn features(&self) -> Vec<&str> {
        evidence_names(&self.pipeline.preprocessor, &self.pipeline.stack)
    }

    /// How much each kind of evidence counts, the most first. Empty for the SVM, and for a model without terms.
    pub fn evidence(&self) -> Vec<EvidenceShare> {
        evidence_shares(&self.pipeline.preprocessor, &self.pipeline.stack)
    }

    /// For each class and block of terms, the words or contacts that speak most for it. A model that was loaded names no account.
    pub fn telling_terms(&self) -> Vec<TellingTerms> {
        telling_terms(&self.pipeline.preprocessor, &self.pipeline.stack, &self.classes)
    }

    /// The model's features that are the user's own columns. Input must be read with these as
    /// [`ReadOptions::features`](crate::ReadOptions::features).
    pub fn own_features(&self) -> Vec<String> {
        self.pipeline.preprocessor.own_columns().into_iter().map(|(name, _)| name).collect()
    }

    /// Each class that its prior has scores of, with their column. Input must be read with these as
    /// [`ReadOptions::prior`](crate::ReadOptions::prior). Empty if it has no prior.
    pub fn prior(&self) -> Vec<(String, String)> {
        self.pipeline.prior.iter().flat_map(|prior| prior.columns.clone()).collect()
    }

    /// Its features without the blocks of terms.
    #[cfg(feature = "python")]
    pub(crate) fn plain_features(&self) -> Vec<&str> {
        self.pipeline.preprocessor.used_names()
    }

    /// The block that takes means over each account's neighbours, if it has one.
    #[cfg(feature = "python")]
    pub(crate) fn neighbour_means(&self) -> Option<&crate::features::FittedBlock> {
        self.pipeline.preprocessor.blocks.iter().find(|block| block.as_neighbours().is_some())
    }

    /// How its training input was read.
    pub(crate) fn conventions(&self) -> Conventions {
        Conventions {
            ages_at: self.ages_at,
            own_columns: Some(self.pipeline.preprocessor.own_columns()),
            prior: Some(self.prior()),
        }
    }

    /// Whether its probabilities are calibrated. Calibration is left out where it does not measurably help.
    pub fn is_calibrated(&self) -> bool {
        self.pipeline.calibration.is_some()
    }

    /// Reasons to doubt the model.
    pub fn warnings(&self) -> Vec<String> {
        let sizes = self.classes.iter().zip(&self.class_sizes);
        let lone: Vec<&String> = sizes.filter(|(_, size)| **size == 1).map(|(class, _)| class).collect();
        let warning = || {
            format!(
                "a class with only one account can hardly be learnt: {}; label more, or check the spelling",
                some_of(&lone)
            )
        };
        (!lone.is_empty())
            .then(warning)
            .into_iter()
            .chain([&self.warnings_with_names[..], &self.warnings].concat())
            .collect()
    }
}
