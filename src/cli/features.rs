//! `trustbench features`

use super::console::Console;
use super::flags::{Input, hint};
use super::index_flags::IndexFlags;
use super::table_flags::TableFlags;
use crate::features::{Clip, FeatureSet, FeatureTable};
use crate::indices::Rules;
use crate::output::Table;
use crate::support::display::list;
use crate::support::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench features users.csv tweets.csv.gz -o features.parquet")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Which features
    #[arg(long, default_value_t)]
    set: FeatureSet,
    /// Scale to 0 to 1: the paper's set by its range once clipped, and the extended set by quantiles
    #[arg(long)]
    scaled: bool,
    /// The percentiles that --scaled clips to
    #[arg(long, value_name = "LOW,HIGH", default_value_t, requires = "scaled")]
    clip: Clip,
    #[command(flatten)]
    table: TableFlags,
    #[command(flatten)]
    indices: IndexFlags,
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    args.table.check(
        &[vec!["id".to_owned(), "handle".to_owned()], args.set.names()].concat(),
        args.input.files().chain(args.indices.files()),
    )?;
    let rules = Rules::load(&args.indices.settings(), args.input.strict)?;
    let dataset = args.input.read_for(args.set, console)?;
    let features = FeatureTable::compute(&dataset, args.set, &rules, &Default::default(), console)?;
    console.warn_all(&features.warnings());
    hint(args.set, &dataset, console)?;
    drop(dataset);
    if !features.lacking.is_empty() {
        console.note(&format!("this input has no data for {}", list(&features.lacking)));
    }
    args.table.write(Table(features.output(args.scaled.then_some(args.clip))?), console)
}
