//! Reading a data set, and the tables that need no labels.

use std::path::Path;

use crate::features::{Clip, Context, FeatureSet, FeatureTable};
use crate::graph::coaction::{GroupSettings, Groups};
use crate::indices::{Extras, IndexSettings, Indices, Rules};
use crate::ingest::{Input, ReadOptions};
use crate::jobs::options::read_dataset;
use crate::jobs::warnings::with_warnings;
use crate::output::Table;
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::table::Dataset;

/// Reads files and folders of accounts, posts and labels. Each file's kind and format are recognised from its content,
/// and neither their order nor that of their rows changes the result. A study's folder is read alone.
pub fn read(inputs: &[impl AsRef<Path>], options: &ReadOptions, progress: &dyn Progress) -> Result<Dataset> {
    read_dataset(&Vec::from_iter(inputs.iter().map(|path| Input::path(path.as_ref()))), options, progress)
}

/// The same, for any mix of paths and data in memory.
pub fn read_inputs(inputs: &[Input], options: &ReadOptions, progress: &dyn Progress) -> Result<Dataset> {
    read_dataset(inputs, options, progress)
}

/// `id`, `handle` and the 19 features of each account, sorted by id. With a `scale`, they are clipped and scaled.
///
/// The columns that the data set was read with as [`ReadOptions::features`] come last.
pub fn features(dataset: &Dataset, scale: Option<Clip>, progress: &dyn Progress) -> Result<Table> {
    let context = Context { dataset, indices: None, as_of: None, conventions: &Default::default() };
    FeatureTable::compute_in(&context, FeatureSet::Paper, progress)?.output(scale).map(Table)
}

/// `id`, `handle` and the extended set of features, sorted by id. If `scaled`, each is its quantile among the accounts.
pub fn extended_features(
    dataset: &Dataset,
    settings: &IndexSettings,
    scaled: bool,
    progress: &dyn Progress,
) -> Result<Table> {
    let rules = Rules::load(settings, false)?;
    let features = FeatureTable::compute(dataset, FeatureSet::Extended, &rules, &Default::default(), progress)?;
    features.output(scaled.then(Clip::default)).map(Table)
}

/// The four rule-based indices of each account. They need no labels.
pub fn indices(dataset: &Dataset, settings: &IndexSettings, progress: &dyn Progress) -> Result<Indices> {
    let rules = Rules::load(settings, false)?;
    let mut indices = Indices::compute(dataset, &rules, Extras::default(), progress)?;
    indices.warnings.extend(rules.warnings);
    Ok(indices)
}

/// The groups of accounts that do the same thing within seconds, in posts, a study, or tables of `actor,time,item`.
///
/// What was wrong with the input comes second.
pub fn groups(
    inputs: &[Input],
    options: &ReadOptions,
    settings: &GroupSettings,
    progress: &dyn Progress,
) -> Result<(Groups, Vec<String>)> {
    with_warnings(progress, |observer| crate::jobs::groups::find(inputs, options, settings, observer))
}
