//! `trustbench coordination`

use super::Observer;
use super::options::values::{input, parse_mapping};
use super::options::{CredRankOptions, Rows};
use crate::indices::{COORDINATION_COLUMNS, CredRankSettings, coordination};
use crate::ingest::{DateOrder, Input, ReadOptions, read_actions};
use crate::output::Table;
use crate::support::display::count;
use crate::support::error::Result;
use crate::support::progress::Task;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench coordination shares.csv --window 1h --sort cluster_size")]
pub struct Request {
    /// A table of `actor,time,item`. A time is a date, a Unix time, or any other key, such as a roll call
    #[arg(value_parser = input())]
    pub file: Input,
    /// Read the table's COLUMN as `actor`, `time` or `item`, as in url=item; may be repeated
    #[arg(long, value_name = "COLUMN=FIELD", value_parser = parse_mapping)]
    pub map: Vec<(String, String)>,
    /// Fail on a line that cannot be read, rather than skip and report it
    #[arg(long)]
    pub strict: bool,
    /// How to read 01/02/2020 [default: as the table's other dates show]
    #[arg(long, value_name = "day-first|month-first", hide_possible_values = true)]
    pub dates: Option<DateOrder>,
    #[command(flatten)]
    pub credrank: CredRankOptions,
    #[command(flatten)]
    pub rows: Rows,
}

pub fn run(request: &Request, observer: &dyn Observer) -> Result<Table> {
    let settings = request.credrank.settings(CredRankSettings::default());
    settings.check()?;
    request.rows.check(&COORDINATION_COLUMNS, request.file.on_disk())?;
    let options = ReadOptions {
        map: request.map.clone(),
        strict: request.strict,
        dates: request.dates,
        ..ReadOptions::default()
    };
    let mut warnings = Vec::new();
    let actions = read_actions(&request.file, settings.window_seconds, &options, &mut warnings, observer)?;
    observer.warn(&warnings);
    observer.note(&format!(
        "read {} in {}",
        count(actions.rows.len(), "action"),
        count(actions.windows.len(), "window")
    ));

    let task = Task::begin(observer, "clustering", 0);
    let (table, summary) = coordination(&actions, &settings)?;
    drop(task);
    summary.iter().for_each(|line| observer.note(line));
    request.rows.finish(table, observer)
}
