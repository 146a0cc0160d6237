//! `trustbench features`

use super::options::{Overrides, OwnFeatures, Reading, Rows};
use super::{Observer, defaults, hint};
use crate::features::{Clip, Conventions, FeatureSet, FeatureTable};
use crate::indices::{IndexSettings, Rules};
use crate::model::TrainSettings;
use crate::output::Table;
use crate::support::display::list;
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::table::Dataset;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench features users.csv tweets.csv.gz -o features.parquet")]
pub struct Request {
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub own: OwnFeatures,
    #[command(flatten)]
    pub settings: Overrides<FeatureSettings>,
    #[command(flatten)]
    pub rows: Rows,
}

/// Which features to compute, and whether to scale them.
#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct FeatureSettings {
    /// Which features
    #[arg(long, default_value_t)]
    pub set: FeatureSet,
    /// Scale to 0 to 1: the paper's set by its range once clipped, and the extended set by quantiles
    #[arg(long)]
    pub scaled: bool,
    /// The percentiles that scaling clips to
    #[arg(long, value_name = "LOW,HIGH", requires = "scaled", default_value_t)]
    pub clip: Clip,
    /// The settings of the indices, which the extended set has.
    #[command(flatten)]
    pub indices: IndexSettings,
}

/// `id`, `handle` and the features of each account, sorted by id. By default they are the paper's 19, not scaled.
///
/// The columns that the data set was read with as [`ReadOptions::features`](crate::ReadOptions) come last.
pub fn features(dataset: &Dataset, settings: &FeatureSettings, progress: &dyn Progress) -> Result<Table> {
    let rules = Rules::load(&settings.indices)?;
    let features = FeatureTable::compute(dataset, settings.set, &rules, &Conventions::default(), progress)?;
    features.output(settings.scaled.then_some(settings.clip)).map(Table)
}

pub fn run(Request { reading, own, settings, rows }: &Request, observer: &dyn Observer) -> Result<Table> {
    let TrainSettings { set, parameters, indices, .. } = defaults::for_training(reading.study())?;
    let FeatureSettings { set, scaled, clip, indices } =
        settings.over(FeatureSettings { set, scaled: false, clip: parameters.clip, indices })?;
    // The user's own features may add columns whose names only the input tells.
    let may_have_more = reading.study().is_some() || !own.feature.is_empty();
    let columns = ["id", "handle"].map(str::to_owned).into_iter().chain(set.names());
    let columns = Vec::from_iter(columns.chain(rows.sort.clone().filter(|_| may_have_more)));
    rows.check(&columns, reading.files().chain(indices.files()))?;

    let rules = reading.rules(&indices)?;
    let dataset = reading.read(&reading.options_for(set, &own.feature), observer)?;
    let features = FeatureTable::compute(&dataset, set, &rules, &Conventions::default(), observer)?;
    observer.warn(&features.warnings());
    hint(set, &dataset, observer)?;
    drop(dataset);
    if !features.lacking.is_empty() {
        observer.note(&format!("this input has no data for {}", list(&features.lacking)));
    }
    rows.finish(Table(features.output(scaled.then_some(clip))?), observer)
}
