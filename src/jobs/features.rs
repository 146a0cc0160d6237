//! `trustbench features`

use super::options::{OwnFeatures, Reading, Rows, RuleOptions, check_needs};
use super::{Observer, defaults, hint};
use crate::features::{Clip, Conventions, FeatureSet, FeatureTable};
use crate::output::Table;
use crate::support::display::list;
use crate::support::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench features users.csv tweets.csv.gz -o features.parquet")]
pub struct Request {
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub own: OwnFeatures,
    /// Which features [default: paper]
    #[arg(long)]
    pub set: Option<FeatureSet>,
    /// Scale to 0 to 1: the paper's set by its range once clipped, and the extended set by quantiles
    #[arg(long)]
    pub scaled: bool,
    /// The percentiles that --scaled clips to [default: 1,99]
    #[arg(long, value_name = "LOW,HIGH", requires = "scaled")]
    pub clip: Option<Clip>,
    #[command(flatten)]
    pub rows: Rows,
    #[command(flatten)]
    pub rules: RuleOptions,
}

pub fn run(request: &Request, observer: &dyn Observer) -> Result<Table> {
    let Request { reading, own, rows, .. } = request;
    check_needs(("clip", request.clip.is_some()), ("scaled", request.scaled))?;
    let defaults = defaults::for_training(reading.study())?;
    let (set, indices) = (request.set.unwrap_or(defaults.set), request.rules.settings(defaults.indices));
    // The user's own features may add columns whose names only the input tells.
    let may_have_more = reading.study().is_some() || !own.feature.is_empty();
    let columns = ["id", "handle"].map(str::to_owned).into_iter().chain(set.names());
    let columns = Vec::from_iter(columns.chain(rows.sort.clone().filter(|_| may_have_more)));
    rows.check(&columns, reading.files().chain(RuleOptions::files(&indices)))?;

    let rules = request.rules.load(&indices, reading.strict)?;
    let dataset = reading.read(&reading.options_for(set, own.names()), observer)?;
    let features = FeatureTable::compute(&dataset, set, &rules, &Conventions::default(), observer)?;
    observer.warn(&features.warnings());
    hint(set, &dataset, observer)?;
    drop(dataset);
    if !features.lacking.is_empty() {
        observer.note(&format!("this input has no data for {}", list(&features.lacking)));
    }
    let clip = request.scaled.then(|| request.clip.unwrap_or(defaults.parameters.clip));
    rows.finish(Table(features.output(clip)?), observer)
}
