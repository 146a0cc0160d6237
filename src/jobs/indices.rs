//! `trustbench indices`

use super::options::{Reading, Rows, RuleOptions};
use super::{Observer, defaults};
use crate::indices::{Extras, Indices, column_names};
use crate::ingest::ReadOptions;
use crate::output::Table;
use crate::support::error::Result;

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
    pub rules: RuleOptions,
    #[command(flatten)]
    pub rows: Rows,
}

pub fn run(request: &Request, observer: &dyn Observer) -> Result<Table> {
    let (reading, extras) = (&request.reading, Extras { conditions: request.conditions, chains: request.chains });
    let settings = request.rules.settings(defaults::for_training(reading.study())?.indices);
    request.rows.check(&column_names(extras), reading.files().chain(RuleOptions::files(&settings)))?;
    let rules = request.rules.load(&settings, reading.strict)?;
    observer.warn(&rules.warnings);
    let options = ReadOptions { skips_digests: true, ..reading.options(Vec::new()) };
    let indices = Indices::compute(&reading.read(&options, observer)?, &rules, extras, observer)?;
    observer.warn(&indices.warnings);
    indices.summary.iter().for_each(|line| observer.note(line));
    request.rows.finish(indices.table, observer)
}
