//! `trustbench coordination`

use super::Observer;
use super::options::{Reading, Rows, read_actions_or_posts};
use crate::indices::{COORDINATION_COLUMNS, CredRankSettings, actions_of_posts, coordination};
use crate::ingest::Action;
use crate::output::Table;
use crate::support::display::count;
use crate::support::error::{Error, Result};
use crate::support::progress::Task;
use crate::support::remedy::{WithRemedy, command};
use crate::table::{Actions, Window};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench coordination shares.csv --window 1h --sort cluster_size")]
#[command(mut_arg("inputs", |inputs| inputs.help("Posts, a study, or a table of `actor,time,item`, whose time may be any key, such as a roll call")))]
#[command(mut_arg("map", |map| map.help("Read the table's COLUMN as `actor`, `time` or `item`, as in url=item; may be repeated")))]
pub struct Request {
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub settings: CredRankSettings,
    #[command(flatten)]
    pub rows: Rows,
}

pub fn run(Request { reading, settings, rows }: &Request, observer: &dyn Observer) -> Result<Table> {
    settings.check()?;
    rows.check(&COORDINATION_COLUMNS, reading.files())?;
    let (mut actions, seconds) = (Actions::default(), settings.window_seconds);
    let mut add = |Action { actor, time, item, .. }: Action<'_>| {
        actions.add(actor, time.map_or_else(|key| Window::Key(key.into()), |time| Window::around(time, seconds)), item);
    };
    if let Some(dataset) = read_actions_or_posts(&reading.inputs(), &reading.options, true, &mut add, observer)?
        .filter(|_| actions.rows.is_empty())
    {
        actions = actions_of_posts(&dataset, seconds)?;
    }
    if actions.rows.is_empty() {
        return Err(Error::unsuitable(
            "no post has both a date and a text".remedy("{} shows what was read", [command("inspect")]),
        ));
    }
    observer.note(&format!(
        "read {} in {}",
        count(actions.rows.len(), "action"),
        count(actions.windows.len(), "window")
    ));

    let task = Task::begin(observer, "clustering", 0);
    let (table, summary) = coordination(&actions, settings)?;
    drop(task);
    summary.iter().for_each(|line| observer.note(line));
    rows.finish(table, observer)
}
