//! The options of the scaler and the models.

use serde_json::Value;

use super::{flag, given_or};
use crate::features::Clip;
use crate::learn::{Criterion, Engine, LearnerOptions, ModelSettings};
use crate::support::error::Result;

#[derive(clap::Args)]
#[command(next_help_heading = "Scaler and models")]
pub struct Parameters {
    /// Which implementation trains the forest and the SVM: our own, or the much slower smartcore and linfa-svm [default: tuned]
    #[arg(long, hide_possible_values = true, value_name = "tuned|library")]
    pub engine: Option<Engine>,
    /// The percentiles that unbounded features are clipped to [default: 1,99]
    #[arg(long, value_name = "LOW,HIGH")]
    pub clip: Option<Clip>,
    /// Features to leave out, separated by commas
    #[arg(long, value_name = "FEATURE", value_delimiter = ',')]
    pub without: Vec<String>,
    /// Trees in the forest [default: 100]
    #[arg(long, value_name = "N")]
    pub trees: Option<usize>,
    /// The most splits from a tree's root to a leaf [default: no limit]
    #[arg(long, value_name = "N")]
    pub max_depth: Option<usize>,
    /// The fewest training accounts in a leaf, counting each as often as the tree has drawn it [default: 1]
    #[arg(long, value_name = "N")]
    pub min_leaf: Option<usize>,
    /// Features drawn at each split [default: the square root of those that vary]
    #[arg(long, value_name = "N")]
    pub split_features: Option<usize>,
    /// How a tree judges a split [default: gini]
    #[arg(long, hide_possible_values = true, value_name = "gini|entropy")]
    pub criterion: Option<Criterion>,
    /// The SVM's penalty [default: 1, or 3 on the sets `extended` and `all`]
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    pub svm_c: Option<f64>,
    /// The γ of the SVM's RBF kernel [default: 1 / (d · Var X)]
    #[arg(long, value_name = "GAMMA", allow_negative_numbers = true)]
    pub svm_gamma: Option<f64>,
    #[command(flatten)]
    pub learners: LearnerOptions,
}

impl Parameters {
    pub fn settings(&self, defaults: ModelSettings) -> Result<ModelSettings> {
        let mut settings = ModelSettings {
            engine: self.engine.unwrap_or(defaults.engine),
            clip: self.clip.unwrap_or(defaults.clip),
            without: given_or(&self.without, defaults.without.clone()),
            trees: self.trees.unwrap_or(defaults.trees),
            max_depth: self.max_depth.or(defaults.max_depth),
            min_leaf: self.min_leaf.unwrap_or(defaults.min_leaf),
            split_features: self.split_features.or(defaults.split_features),
            criterion: self.criterion.unwrap_or(defaults.criterion),
            svm_c: self.svm_c.or(defaults.svm_c),
            svm_gamma: self.svm_gamma.or(defaults.svm_gamma),
            ..defaults
        };
        self.learners.apply(&mut settings)?;
        Ok(settings)
    }

    /// The options that give these settings.
    pub fn words(settings: &ModelSettings) -> Vec<String> {
        let always = [
            flag("engine", settings.engine),
            flag("clip", settings.clip),
            flag("trees", settings.trees),
            flag("min-leaf", settings.min_leaf),
            flag("criterion", settings.criterion),
        ];
        let if_set = [
            settings.max_depth.map(|depth| flag("max-depth", depth)),
            settings.split_features.map(|features| flag("split-features", features)),
            settings.svm_c.map(|penalty| flag("svm-c", penalty)),
            settings.svm_gamma.map(|gamma| flag("svm-gamma", gamma)),
        ];
        let declared = LearnerOptions::of(settings).fields().into_iter().filter_map(|(learner, field, value)| {
            let name = format!("{learner}-{field}").replace('_', "-");
            match value {
                Value::Null => None,
                Value::String(text) => Some(flag(&name, text)),
                other => Some(flag(&name, other)),
            }
        });
        let without = settings.without.iter().map(|feature| flag("without", feature));
        always.into_iter().chain(if_set.into_iter().flatten()).chain(declared).chain(without).flatten().collect()
    }
}
