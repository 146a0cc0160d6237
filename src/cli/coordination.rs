//! `trustbench coordination`

use std::path::PathBuf;

use super::console::Console;
use super::flags::parse_mapping;
use super::index_flags::CredRankFlags;
use super::table_flags::TableFlags;
use crate::indices::{COORDINATION_COLUMNS, coordination};
use crate::ingest::{DateOrder, ReadOptions, read_actions};
use crate::support::display::count;
use crate::support::error::Result;
use crate::support::progress::Task;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench coordination shares.csv --window 1h --sort cluster_size")]
pub struct Args {
    /// A table of `actor,time,item`. A time is a date, a Unix time, or any other key, such as a roll call
    file: PathBuf,
    /// Read the table's COLUMN as `actor`, `time` or `item`, as in url=item; may be repeated
    #[arg(long, value_name = "COLUMN=FIELD", value_parser = parse_mapping)]
    map: Vec<(String, String)>,
    /// Fail on a line that cannot be read, rather than skip and report it
    #[arg(long)]
    strict: bool,
    /// How to read 01/02/2020 [default: as the table's other dates show]
    #[arg(long, value_name = "day-first|month-first", hide_possible_values = true)]
    dates: Option<DateOrder>,
    #[command(flatten)]
    credrank: CredRankFlags,
    #[command(flatten)]
    table: TableFlags,
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    let settings = args.credrank.settings();
    settings.check()?;
    args.table.check(&COORDINATION_COLUMNS, [&args.file])?;
    let options =
        ReadOptions { map: args.map.clone(), strict: args.strict, dates: args.dates, ..ReadOptions::default() };
    let mut warnings = Vec::new();
    let actions = read_actions(&args.file, settings.window_seconds, &options, &mut warnings, console)?;
    console.warn_all(&warnings);
    console.note(&format!(
        "read {} in {}",
        count(actions.rows.len(), "action"),
        count(actions.windows.len(), "window")
    ));

    let task = Task::begin(console, "clustering", 0);
    let (table, summary) = coordination(&actions, &settings)?;
    drop(task);
    summary.iter().for_each(|line| console.note(line));
    args.table.write(table, console)
}
