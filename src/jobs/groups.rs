//! `trustbench groups`

use std::path::PathBuf;

use super::Observer;
use super::options::{Reading, read_actions_or_posts};
use super::outputs::{
    check_distinct, check_report, check_table_flag, check_table_output, save_table, tell_of, write_report,
};
use super::warnings::with_warnings;
use crate::graph::coaction::{ActionKind, GroupSettings, Groups};
use crate::ingest::{Action, Input, ReadOptions};
use crate::support::display::{count, quoted, some_of};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::remedy::{WithRemedy, command};
use crate::table::{ActionLog, PostDetail};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  trustbench groups tweets.jsonl -o members.csv --edges edges.graphml --report groups.html"
)]
#[command(mut_arg("inputs", |inputs| inputs.help("Posts in any known format, a study, or a table of `actor,time,item`; - is standard input")))]
pub struct Request {
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub settings: GroupSettings,
    /// Write the members to a .csv, .parquet or .jsonl file [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write every pair that acts together, by chance or not, as such a table or as .graphml
    #[arg(long, value_name = "FILE")]
    pub edges: Option<PathBuf>,
    /// Write the posts behind each tie as such a table
    #[arg(long, value_name = "FILE")]
    pub evidence: Option<PathBuf>,
    /// Write a self-contained HTML report, with the network drawn
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

/// The files are left to [`write_files`], so that a full disk cannot cost the figures too.
pub fn run(request: &Request, observer: &dyn Observer) -> Result<Groups> {
    let reading = &request.reading;
    check_table_output(request.output.as_deref(), reading.files())?;
    check_table_flag("edges", request.edges.as_deref(), Some("graphml"), reading.files())?;
    check_table_flag("evidence", request.evidence.as_deref(), None, reading.files())?;
    check_distinct(&[("output", &request.output), ("edges", &request.edges), ("evidence", &request.evidence)])?;
    check_report(request.report.as_deref(), reading.files())?;
    find(&reading.inputs(), &reading.options, &request.settings, observer)
}

/// The groups of accounts that do the same thing within seconds, in posts, a study, or tables of `actor,time,item`.
///
/// What was wrong with the input comes second.
pub fn groups(
    inputs: &[Input],
    options: &ReadOptions,
    settings: &GroupSettings,
    progress: &dyn Progress,
) -> Result<(Groups, Vec<String>)> {
    with_warnings(progress, |observer| find(inputs, options, settings, observer))
}

fn find(inputs: &[Input], options: &ReadOptions, settings: &GroupSettings, observer: &dyn Observer) -> Result<Groups> {
    settings.check()?;
    let (mut log, mut first_key) = (ActionLog::default(), None);
    let mut add = |Action { actor, time, item, post }: Action<'_>| match time {
        Ok(time) => log.add(actor, time, item, post),
        Err(key) if first_key.is_none() => first_key = Some(quoted(key)),
        Err(_) => {}
    };
    let uses_links = settings.by.is_empty() || settings.by.contains(&ActionKind::Link);
    let keep = if uses_links { PostDetail::Everything } else { PostDetail::Texts };
    let groups = match (
        read_actions_or_posts(inputs, &ReadOptions { keep, ..options.clone() }, false, &mut add, observer)?,
        first_key,
    ) {
        (_, Some(key)) if log.rows.is_empty() || options.strict => Err(Error::unsuitable(
            format!("the time {key} is no date or Unix time, which finding groups takes")
                .remedy("{} takes any key", [command("coordination")]),
        )),
        (Some(dataset), _) if log.rows.is_empty() => Groups::of_posts(&dataset, settings, observer),
        (dataset, _) => {
            observer.note(&format!(
                "read {} by {}",
                count(log.rows.len(), "action"),
                count(log.actors.len(), "account")
            ));
            observer.warn(alike_but_for_case(&log).as_slice());
            Groups::of_actions(log, dataset.as_ref(), settings, observer)
        }
    }?;
    observer.warn(&groups.warnings);
    Ok(groups)
}

/// An id may be sensitive to case, so such actors stay apart.
fn alike_but_for_case(log: &ActionLog) -> Option<String> {
    let has_twin = |actor: &&str| actor.contains(char::is_uppercase) && log.actors.contains(&*actor.to_lowercase());
    let twins = Vec::from_iter(log.actors.iter().map(|actor| &**actor).filter(has_twin));
    (!twins.is_empty())
        .then(|| format!("some actors differ from another only in letter case, and count as two: {}", some_of(&twins)))
}

/// Writes the files that the request names.
pub fn write_files(groups: &Groups, request: &Request, observer: &dyn Observer) -> Result<()> {
    save_table(&groups.member_table()?, request.output.as_deref(), observer)?;
    request.edges.iter().try_for_each(|path| groups.save_edges(path).map(|()| tell_of(path, observer)))?;
    request.evidence.iter().try_for_each(|path| save_table(&groups.evidence_table()?, Some(path), observer))?;
    request.report.iter().try_for_each(|path| write_report(&groups.html()?, path).map(|()| tell_of(path, observer)))
}
