//! What can be set about the scaler and the models. The defaults are scikit-learn's, which the paper used.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::features::{Clip, FeatureSet, feature_named};
use crate::support::display::quoted;
use crate::support::error::{Error, Result};

/// A kind of classifier.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ModelKind {
    /// A random forest
    Forest,
    /// A support vector machine with an RBF kernel
    Svm,
}

impl fmt::Display for ModelKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Forest => "forest",
            Self::Svm => "svm",
        })
    }
}

/// Whose code fits the models. Both fit the same kind of model, with the same settings.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Engine {
    /// Our own, made for refitting
    #[default]
    Tuned,
    /// smartcore and linfa-svm; much slower
    Library,
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Tuned => "tuned",
            Self::Library => "library",
        })
    }
}

/// How a tree measures the impurity of a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Criterion {
    /// Gini impurity
    Gini,
    /// Shannon entropy
    Entropy,
}

impl fmt::Display for Criterion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Gini => "gini",
            Self::Entropy => "entropy",
        })
    }
}

/// The settings of the scaler, the forest and the SVM.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ModelSettings {
    /// Whose code fits the models.
    pub engine: Engine,
    /// The percentiles that unbounded features are clipped to.
    pub clip: Clip,
    /// The features to leave out.
    pub without: Vec<String>,
    /// The trees in the forest.
    pub trees: usize,
    /// The most splits from a tree's root to a leaf. `None` grows the trees fully.
    pub max_depth: Option<usize>,
    /// The fewest accounts in a leaf.
    pub min_leaf: usize,
    /// The features drawn at each split. `None` is the square root of the number that vary.
    pub split_features: Option<usize>,
    /// How a split is judged.
    pub criterion: Criterion,
    /// The SVM's penalty, C. `None` is 1, or 3 on the extended set.
    pub svm_c: Option<f64>,
    /// The γ of the SVM's kernel. `None` is 1 / (d · Var X).
    pub svm_gamma: Option<f64>,
}

impl Default for ModelSettings {
    fn default() -> Self {
        Self {
            engine: Engine::default(),
            clip: Clip::default(),
            without: Vec::new(),
            trees: 100,
            max_depth: None,
            min_leaf: 1,
            split_features: None,
            criterion: Criterion::Gini,
            svm_c: None,
            svm_gamma: None,
        }
    }
}

impl ModelSettings {
    /// With the defaults that depend on the set filled in. Quantiles have no outliers for a low C to guard against.
    pub(crate) fn for_set(&self, set: FeatureSet) -> Self {
        Self { svm_c: self.svm_c.or((set == FeatureSet::Extended).then_some(3.0)), ..self.clone() }
    }

    pub(crate) fn penalty(&self) -> f64 {
        self.svm_c.unwrap_or(1.0)
    }

    pub(crate) fn split_features(&self, features: usize) -> usize {
        self.split_features.unwrap_or(features.isqrt()).min(features)
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.clip.check()?;
        if let Some(unknown) = self.without.iter().find(|name| feature_named(name).is_none()) {
            let expected = "there is no such feature; `trustbench features --set extended` shows their names";
            return Err(Error::setting("without", quoted(unknown), expected));
        }
        let whole = [
            ("trees", Some(self.trees), 10_000),
            ("max-depth", self.max_depth, 10_000),
            ("min-leaf", Some(self.min_leaf), 1_000_000),
            ("split-features", self.split_features, 1_000),
        ];
        for (name, value, most) in whole {
            value.map_or(Ok(()), |value| Error::check_range(name, value, 1, most))?;
        }
        Error::check_range("svm-c", self.penalty(), 1e-6, 1e6)?;
        self.svm_gamma.map_or(Ok(()), |gamma| Error::check_range("svm-gamma", gamma, 1e-6, 1e6))
    }
}
