//! What can be set about the scaler and the models. The defaults are scikit-learn's, which the paper used.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, from_value, to_value};
use strum_macros::Display;

use super::{LearnerOptions, ModelKind, ModelSettings};
use crate::features::FeatureSet;
use crate::support::error::{Error, Result};

/// Whose code fits the models. Both fit the same kind of model, with the same settings.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum, Display)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Engine {
    /// Our own, made for refitting
    #[default]
    Tuned,
    /// smartcore and linfa-svm; much slower
    Library,
}

/// How a tree measures the impurity of a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum, Display)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Criterion {
    /// Gini impurity
    Gini,
    /// Shannon entropy
    Entropy,
}

/// Declares `ModelSettings`. The settings of the forest and the SVM are its own fields, as they were released that way.
/// Each other learner's are one field, of a type that the learner declares.
macro_rules! model_settings {
    ($(($kind:ident, $module:ident, $settings:ident))*) => {
        /// The settings of the scaler and of each kind of model.
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct ModelSettings {
            /// Whose code fits the forest and the SVM.
            pub engine: Engine,
            /// The percentiles that unbounded features are clipped to.
            pub clip: crate::features::Clip,
            /// The features to leave out.
            pub without: Vec<String>,
            /// The trees in the forest.
            pub trees: usize,
            /// The most splits from a tree's root to a leaf. `None` grows the trees fully.
            pub max_depth: Option<usize>,
            /// The fewest draws in a leaf. A tree's bootstrap sample may draw an account several times.
            pub min_leaf: usize,
            /// The features drawn at each split. `None` is the square root of the number that vary.
            pub split_features: Option<usize>,
            /// How a split is judged.
            pub criterion: Criterion,
            /// The SVM's penalty, C. `None` is 1 on the paper's set, and 3 on the others.
            pub svm_c: Option<f64>,
            /// The γ of the SVM's kernel. `None` is 1 / (d · Var X).
            pub svm_gamma: Option<f64>,
            $(
                #[doc = concat!("The settings of [`ModelKind::", stringify!($kind), "`].")]
                #[serde(skip_serializing_if = "settings::is_default")]
                pub $module: $module::$settings,
            )*
        }

        impl Default for ModelSettings {
            fn default() -> Self {
                Self {
                    engine: Engine::default(),
                    clip: Default::default(),
                    without: Vec::new(),
                    trees: 100,
                    max_depth: None,
                    min_leaf: 1,
                    split_features: None,
                    criterion: Criterion::Gini,
                    svm_c: None,
                    svm_gamma: None,
                    $($module: Default::default(),)*
                }
            }
        }

        impl ModelSettings {
            /// Without the settings that other learners declare, which would keep a model out of an older format.
            pub(crate) fn only_for(mut self, kind: ModelKind) -> Self {
                $(if kind != ModelKind::$kind {
                    self.$module = Default::default();
                })*
                self
            }
        }

        // The settings that learners declare, as options of a command.
        #[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize, clap::Args)]
        #[serde(default)]
        pub struct LearnerOptions {
            $(#[command(flatten)] $module: $module::$settings,)*
        }

        impl LearnerOptions {
            pub fn of(settings: &ModelSettings) -> Self {
                Self { $($module: settings.$module.clone(),)* }
            }

            /// Replaces those of the settings that were given.
            pub fn apply(&self, settings: &mut ModelSettings) -> crate::support::error::Result<()> {
                // Checked first, as JSON would turn a NaN into no value.
                $(ModelKind::$kind.learner().check(&ModelSettings { $module: self.$module.clone(), ..Default::default() })?;)*
                $(settings.$module = settings::overlay(&settings.$module, &self.$module)?;)*
                Ok(())
            }
        }

        /// For the library to export.
        pub mod declared_settings {
            $(pub use super::$module::$settings;)*
        }
    };
}

pub(super) use model_settings;

impl LearnerOptions {
    /// Each learner's name, with each of its fields and that field's value.
    pub fn fields(&self) -> Vec<(String, String, Value)> {
        let members = |object: Value| from_value::<Map<_, _>>(object).unwrap_or_default();
        let of_learner = |(learner, fields): (String, Value)| {
            members(fields).into_iter().map(move |(field, value)| (learner.clone(), field, value))
        };
        members(to_value(self).unwrap_or_default()).into_iter().flat_map(of_learner).collect()
    }
}

pub(super) fn is_default<T: Default + PartialEq>(settings: &T) -> bool {
    *settings == T::default()
}

/// `base`, with each field that is set in `given` taken from there.
pub(super) fn overlay<T: Serialize + DeserializeOwned>(base: &T, given: &T) -> Result<T> {
    let overlay = || {
        let [mut fields, given]: [Map<_, _>; 2] = [from_value(to_value(base)?)?, from_value(to_value(given)?)?];
        fields.extend(given.into_iter().filter(|(_, value)| !value.is_null()));
        from_value(fields.into())
    };
    overlay().map_err(Error::library("serde_json"))
}

impl ModelSettings {
    /// With the defaults that depend on the set filled in.
    pub(crate) fn for_set(&self, set: FeatureSet) -> Self {
        let mut settings = self.clone();
        ModelKind::ALL.iter().for_each(|kind| kind.learner().fill_defaults(&mut settings, set));
        settings
    }

    /// All but `without`, whose names depend on the input.
    pub(crate) fn check(&self) -> Result<()> {
        self.clip.check()?;
        ModelKind::ALL.iter().try_for_each(|kind| kind.learner().check(self))
    }
}
