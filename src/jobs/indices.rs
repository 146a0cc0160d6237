//! `trustbench indices`

use super::options::{Overrides, Reading, Rows};
use super::{Observer, defaults};
use crate::indices::{Extras, IndexSettings, Indices, Rules, column_names};
use crate::ingest::ReadOptions;
use crate::output::Table;
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::table::Dataset;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  trustbench indices tweets.jsonl --sources sources.csv --sort imp_sf_unreliable --top 20"
)]
pub struct Request {
    #[command(flatten)]
    pub reading: Reading,
    /// Add a column `met_<condition>` for each condition of the reliability index
    #[arg(long)]
    pub conditions: bool,
    /// Add a column `trust_chain`: the ids from a seed to each trusted account
    #[arg(long)]
    pub chains: bool,
    #[command(flatten)]
    pub settings: Overrides<IndexSettings>,
    #[command(flatten)]
    pub rows: Rows,
}

/// The four rule-based indices of each account. They need no labels.
pub fn indices(dataset: &Dataset, settings: &IndexSettings, progress: &dyn Progress) -> Result<Indices> {
    let rules = Rules::load(settings)?;
    let mut indices = Indices::compute(dataset, &rules, Extras::default(), progress)?;
    indices.warnings.extend(rules.warnings);
    Ok(indices)
}

pub fn run(request: &Request, observer: &dyn Observer) -> Result<Table> {
    let (reading, extras) = (&request.reading, Extras { conditions: request.conditions, chains: request.chains });
    let settings = request.settings.over(defaults::for_training(reading.study())?.indices)?;
    request.rows.check(&column_names(extras), reading.files().chain(settings.files()))?;
    let rules = reading.rules(&settings)?;
    observer.warn(&rules.warnings);
    let options = ReadOptions { skips_digests: true, ..reading.options.clone() };
    let indices = Indices::compute(&reading.read(&options, observer)?, &rules, extras, observer)?;
    observer.warn(&indices.warnings);
    indices.summary.iter().for_each(|line| observer.note(line));
    request.rows.finish(indices.table, observer)
}
