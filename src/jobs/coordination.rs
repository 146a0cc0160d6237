//! `trustbench coordination`

use super::Observer;
use super::options::values::{input, parse_mapping};
use super::options::{CredRankOptions, Rows, read_actions_or_posts};
use crate::indices::{COORDINATION_COLUMNS, CredRankSettings, actions_of_posts, coordination};
use crate::ingest::{Action, DateOrder, Input, ReadOptions};
use crate::output::Table;
use crate::support::display::count;
use crate::support::error::{Error, Result};
use crate::support::progress::Task;
use crate::table::{Actions, Window};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench coordination shares.csv --window 1h --sort cluster_size")]
pub struct Request {
    /// Posts, a study, or a table of `actor,time,item`, whose time may be any key, such as a roll call
    #[arg(required = true, value_name = "INPUT", value_parser = input())]
    pub inputs: Vec<Input>,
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
    request.rows.check(&COORDINATION_COLUMNS, request.inputs.iter().filter_map(Input::on_disk))?;
    let options = ReadOptions {
        map: request.map.clone(),
        strict: request.strict,
        dates: request.dates,
        ..ReadOptions::default()
    };
    let (mut actions, seconds) = (Actions::default(), settings.window_seconds);
    let mut add = |Action { actor, time, item, .. }: Action<'_>| {
        actions.add(actor, time.map_or_else(|key| Window::Key(key.into()), |time| Window::around(time, seconds)), item);
    };
    if let Some(dataset) =
        read_actions_or_posts(&request.inputs, &options, true, &mut add, observer)?.filter(|_| actions.rows.is_empty())
    {
        actions = actions_of_posts(&dataset, seconds)?;
    }
    if actions.rows.is_empty() {
        return Err(Error::Unsuitable(
            "no post has both a date and a text; `trustbench inspect` shows what was read".to_owned(),
        ));
    }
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
