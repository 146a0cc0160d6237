//! `trustbench indices`

use super::console::Console;
use super::flags::Input;
use super::index_flags::IndexFlags;
use super::table_flags::TableFlags;
use crate::indices::{Extras, Indices, Rules, column_names};
use crate::support::error::Result;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  trustbench indices tweets.jsonl --sources sources.csv --sort imp_sf_unreliable --top 20"
)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Add a column `met_<condition>` for each condition of the reliability index
    #[arg(long)]
    conditions: bool,
    /// Add a column `trust_chain`: the ids from a seed to each trusted account
    #[arg(long)]
    chains: bool,
    #[command(flatten)]
    indices: IndexFlags,
    #[command(flatten)]
    table: TableFlags,
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    let extras = Extras { conditions: args.conditions, chains: args.chains };
    args.table.check(&column_names(extras), args.input.files().chain(args.indices.files()))?;
    let rules = Rules::load(&args.indices.settings(), args.input.strict)?;
    console.warn_all(&rules.warnings);
    let indices = Indices::compute(&args.input.read(console)?, &rules, extras, console)?;
    console.warn_all(&indices.warnings);
    indices.summary.iter().for_each(|line| console.note(line));
    args.table.write(indices.table, console)
}
