//! Tells trustworthy social-media accounts from untrustworthy ones with as few human labels as possible.
//!
//! [`read`] turns files into a [`Dataset`]. [`features`] gives its 19 features and [`indices`] the rule-based
//! scores; [`evaluate`] replays active learning against its labels, and [`Model`] is trained, saved and applied.
//!
//! ```
//! use trustbench::{Model, ReadOptions, Silent, TrainSettings};
//!
//! let dataset = trustbench::read(&["datasets/examples"], &ReadOptions::default(), &Silent)?;
//! let model = Model::train(&dataset, &TrainSettings::default(), &Silent)?;
//! let verdicts = model.predict(&dataset, &Silent)?.table;
//! assert_eq!(verdicts.columns(), ["id", "handle", "label", "p_trustworthy", "p_untrustworthy"]);
//! # Ok::<(), trustbench::Error>(())
//! ```

mod active;
mod cli;
mod collect;
#[cfg(feature = "python")]
mod distributed;
mod evaluate;
mod features;
mod graph;
mod indices;
mod ingest;
mod learn;
mod model;
mod output;
#[cfg(feature = "python")]
mod python;
mod report;
mod study;
mod support;
mod synthetic;
mod table;
mod text;
mod web;

use std::path::Path;

pub use active::{StopSettings, Strategy};
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use evaluate::{
    Abstention, Baseline, Bin, ClassResult, EvaluateSettings, Evaluation, Importance, Metrics, Point, Reliability, Run,
    Stop, evaluate, evaluate_on,
};
pub use features::{Clip, FeatureSet};
pub use indices::{Conversations, CredRankSettings, IndexSettings, Indices};
pub use ingest::{DateOrder, ReadOptions};
pub use learn::declared_settings::*;
pub use learn::{Criterion, Engine, Estimator, FittedEstimator, ModelKind, ModelSettings};
pub use model::{Model, PredictSettings, Prediction, TrainSettings};
pub use output::Table;
pub use support::error::{Error, Place, Result};
pub use support::progress::{Progress, Silent};
pub use table::Dataset;
pub use text::polarity;

/// Reads files and folders of accounts, posts and labels. Each file's kind and format are recognised from its content,
/// and neither their order nor that of their rows changes the result. A study's folder is read alone.
pub fn read(inputs: &[impl AsRef<Path>], options: &ReadOptions, progress: &dyn Progress) -> Result<Dataset> {
    match inputs {
        [folder] if study::is_study(folder.as_ref()) => {
            if options.labels.is_some() || !options.map.is_empty() {
                let problem = "--labels and --map do not apply to a study; give them to `trustbench import`";
                return Err(Error::Unsuitable(problem.to_owned()));
            }
            study::Study::open(folder.as_ref())?.dataset(&options.features)
        }
        _ => read_onto(None, inputs, options, progress),
    }
}

fn read_onto(
    before: Option<Dataset>,
    inputs: &[impl AsRef<Path>],
    options: &ReadOptions,
    progress: &dyn Progress,
) -> Result<Dataset> {
    let inputs: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    ingest::read(before, &inputs, options, &features::supplied(), progress)
}

/// `id`, `handle` and the 19 features of each account, sorted by id. With a `scale`, they are clipped and scaled.
pub fn features(dataset: &Dataset, scale: Option<Clip>, progress: &dyn Progress) -> Result<Table> {
    let context = features::Context { dataset, indices: None, as_of: None, conventions: &Default::default() };
    features::FeatureTable::compute_in(&context, FeatureSet::Paper, progress)?.output(scale).map(Table)
}

/// `id`, `handle` and the extended set of features, sorted by id. If `scaled`, each is its quantile among the accounts.
pub fn extended_features(
    dataset: &Dataset,
    settings: &IndexSettings,
    scaled: bool,
    progress: &dyn Progress,
) -> Result<Table> {
    let rules = indices::Rules::load(settings, false)?;
    let features =
        features::FeatureTable::compute(dataset, FeatureSet::Extended, &rules, &Default::default(), progress)?;
    features.output(scaled.then(Clip::default)).map(Table)
}

/// The four rule-based indices of each account. They need no labels.
pub fn indices(dataset: &Dataset, settings: &IndexSettings, progress: &dyn Progress) -> Result<Indices> {
    let rules = indices::Rules::load(settings, false)?;
    let mut indices = Indices::compute(dataset, &rules, indices::Extras::default(), progress)?;
    indices.warnings.extend(rules.warnings);
    Ok(indices)
}
