//! `trustbench collect`

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use polars::df;
use url::Url;

use super::console::Console;
use super::flags::{Input, check_table_output};
use super::import::{check_vacant, import};
use crate::collect::{Api, Collector, Http, Journal, Platform, State, base_url, cost_on_x};
use crate::ingest::read_handles;
use crate::output::Table;
use crate::study::{Study, is_study};
use crate::support::display::{count, some_of};
use crate::support::error::{Error, Result};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench collect my-study bluesky --from handles.txt --max-posts 100")]
pub struct Args {
    /// The study's folder; it is made if it is new
    study: PathBuf,
    platform: Platform,
    /// Handles, or links to profiles
    #[arg(value_name = "HANDLE", required_unless_present = "from")]
    handles: Vec<String>,
    /// A file of handles: one a line, or a table's `handle` column
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,
    /// The most posts of each account, from the latest back
    #[arg(long, value_name = "N", default_value_t = 200)]
    max_posts: u32,
    /// Fetch these accounts again, rather than go on where an earlier run ended
    #[arg(long)]
    refresh: bool,
    /// Agree to X's charges without being asked
    #[arg(long, short)]
    yes: bool,
    /// Ask this server in place of the platform's own
    #[arg(long, value_name = "URL", value_parser = base_url)]
    base_url: Option<Url>,
    /// The longest that one request may take
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(1..=3600))]
    timeout: u64,
    /// Further tries of a request that fails in passing, after 1, 2, 4 … seconds
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u32).range(..=20))]
    retries: u32,
    /// Write the table of what became of each handle here: .csv, .parquet or .jsonl [default: CSV on standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    check_table_output(args.output.as_deref(), &args.from)?;
    if is_study(&args.study) { Study::open(&args.study).map(drop) } else { check_vacant(&args.study) }?;
    let api = args.platform.api(args.base_url.clone())?;
    let handles = handles(args, &*api, console)?;
    let (mut journal, max_posts) = (Journal::open(&args.study, args.platform)?, args.max_posts as usize);
    let start = |handle: &String| if args.refresh { State::new(handle) } else { journal.state(handle) };
    let states: Vec<State> = handles.iter().map(start).collect();
    if args.platform == Platform::X {
        agree_to_pay(cost_on_x(&states, max_posts), args.yes, console)?;
    }
    if args.refresh {
        journal.append(states.into_iter().map(|state| (state, Vec::new())))?;
    }

    let tell = |line: &str| console.note(line);
    let http = Http::new(Duration::from_secs(args.timeout), args.retries, args.base_url.as_ref(), &tell);
    let failed = Collector { api: &*api, http, journal: &mut journal, max_posts }.run(&handles, console)?;
    if journal.has_accounts() {
        let input = Input { paths: vec![journal.path.clone()], ..Input::default() };
        let added = import(&args.study, &input, Vec::new(), console)?;
        console.warn_all(added.dataset.warnings());
        let (accounts, posts) = (count(added.accounts, "account"), count(added.posts, "post"));
        console.note(&format!("added {accounts} and {posts} to {}", args.study.display()));
    }
    report(&Vec::from_iter(handles.iter().map(|handle| journal.state(handle))), args, console)?;

    let mut by_cause: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    failed.iter().for_each(|(handle, cause)| by_cause.entry(cause).or_default().push(handle));
    by_cause.iter().for_each(|(cause, handles)| console.note(&format!("failed: {}: {cause}", some_of(handles))));
    let problem = match (failed.len(), journal.has_accounts()) {
        (0, true) => return Ok(()),
        (0, false) => "none of these accounts was found, so nothing was added".to_owned(),
        (left, _) => format!(
            "{} could not be fetched in full; what was fetched is kept, and the same command{} goes on from there",
            count(left, "account"),
            if args.refresh { " without --refresh" } else { "" }
        ),
    };
    Err(Error::Unsuitable(problem))
}

fn handles(args: &Args, api: &dyn Api, console: &dyn Console) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    let listed = args.from.as_ref().map(|path| read_handles(path, &mut warnings)).transpose()?.unwrap_or_default();
    console.warn_all(&warnings);
    let (mut handles, mut malformed, mut expected) = (BTreeSet::new(), Vec::new(), "");
    for written in args.handles.iter().chain(&listed) {
        match api.handle(written.trim()) {
            Ok(handle) => drop(handles.insert(handle)),
            Err(form) => {
                malformed.push(written);
                expected = form;
            }
        }
    }
    let problem = format!("left out {}: each must be {expected}", some_of(&malformed));
    if handles.is_empty() {
        return Err(Error::Unsuitable(problem));
    }
    console.warn_all(&Vec::from_iter((!malformed.is_empty()).then_some(problem)));
    Ok(handles.into_iter().collect())
}

fn agree_to_pay(
    (profiles, posts, dollars): (usize, usize, f64),
    has_agreed: bool,
    console: &dyn Console,
) -> Result<()> {
    if profiles + posts == 0 {
        return Ok(());
    }
    console.note(&format!(
        "X charges for each read: {} and up to {} cost up to ${:.2}, at its prices of August 2026",
        count(profiles, "profile"),
        count(posts, "post"),
        (dollars * 100.0 - 1e-6).ceil() / 100.0
    ));
    if has_agreed {
        return Ok(());
    }
    console.note("go on? [y/N]");
    let mut answer = String::new();
    if io::stdin().read_line(&mut answer).is_ok() && matches!(&*answer.trim().to_lowercase(), "y" | "yes") {
        return Ok(());
    }
    Err(Error::Unsuitable("nothing was fetched; answer y, or give --yes, to agree to the charges".to_owned()))
}

fn report(states: &[State], args: &Args, console: &dyn Console) -> Result<()> {
    let status = |state: &State| match state.absence {
        Some(absence) => absence.to_string(),
        None => if state.is_done(args.max_posts as usize) { "collected" } else { "failed" }.to_owned(),
    };
    let mut absent: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for state in states.iter().filter(|state| state.absence.is_some()) {
        absent.entry(status(state)).or_default().push(&state.handle);
    }
    absent.iter().for_each(|(status, handles)| console.note(&format!("{status}: {}", some_of(handles))));
    let table = df!(
        "handle" => Vec::from_iter(states.iter().map(|state| state.handle.as_str())),
        "id" => Vec::from_iter(states.iter().map(|state| state.id.as_deref())),
        "status" => Vec::from_iter(states.iter().map(status)),
        "posts" => Vec::from_iter(states.iter().map(|state| state.posts as u64)),
    )?;
    console.table(&Table(table), args.output.as_deref())
}
