//! `trustbench collect`

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::Duration;

use polars::df;
use url::Url;

use super::Observer;
use super::import::{add_to_study, check_vacant};
use super::outputs::{check_table_output, save_table};
use crate::collect::{Api, Collector, Http, Journal, Platform, State, base_url, cost_on_x};
use crate::ingest::{Input, ReadOptions, read_handles};
use crate::output::Table;
use crate::study::{Study, is_study};
use crate::support::display::{count, some_of};
use crate::support::error::{Error, Result};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench collect my-study bluesky --from handles.txt --max-posts 100")]
pub struct Request {
    /// The study's folder; it is made if it is new
    pub study: PathBuf,
    pub platform: Platform,
    /// Handles, or links to profiles
    #[arg(value_name = "HANDLE", required_unless_present = "from")]
    pub handles: Vec<String>,
    /// A file of handles: one a line, or a table's `handle` column
    #[arg(long, value_name = "FILE")]
    pub from: Option<PathBuf>,
    /// The most posts of each account, from the latest back
    #[arg(long, value_name = "N", default_value_t = 200)]
    pub max_posts: u32,
    /// Fetch these accounts again, rather than go on where an earlier run ended
    #[arg(long)]
    pub refresh: bool,
    /// Agree to X's charges without being asked
    #[arg(long, short)]
    pub yes: bool,
    /// Ask this server in place of the platform's own
    #[arg(long, value_name = "URL", value_parser = base_url)]
    pub base_url: Option<Url>,
    /// The longest that one request may take
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(1..=3600))]
    pub timeout: u64,
    /// Further tries of a request that fails in passing, after 1, 2, 4 … seconds
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u32).range(..=20))]
    pub retries: u32,
    /// Write the table of what became of each handle here: .csv, .parquet or .jsonl [default: CSV on standard output]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

/// What a run fetched. Some accounts may have failed, which [`Collected::check`] tells.
pub struct Collected {
    /// What became of each handle.
    pub table: Table,
    /// Handles, each with the cause.
    failed: Vec<(String, String)>,
    has_accounts: bool,
}

pub fn run(request: &Request, observer: &dyn Observer) -> Result<Collected> {
    check_table_output(request.output.as_deref(), request.from.as_deref())?;
    if is_study(&request.study) { Study::open(&request.study).map(drop) } else { check_vacant(&request.study) }?;
    let api = request.platform.api(request.base_url.clone())?;
    let handles = handles(request, &*api, observer)?;
    let (mut journal, max_posts) = (Journal::open(&request.study, request.platform)?, request.max_posts as usize);
    let start = |handle: &String| if request.refresh { State::new(handle) } else { journal.state(handle) };
    let states: Vec<State> = handles.iter().map(start).collect();
    if request.platform == Platform::X {
        agree_to_pay(cost_on_x(&states, max_posts), request.yes, observer)?;
    }
    if request.refresh {
        journal.append(states.into_iter().map(|state| (state, Vec::new())))?;
    }

    let tell = |line: &str| observer.note(line);
    let http = Http::new(Duration::from_secs(request.timeout), request.retries, request.base_url.as_ref(), &tell);
    let failed = Collector { api: &*api, http, journal: &mut journal, max_posts }.run(&handles, observer)?;
    if journal.has_accounts() {
        let inputs = [Input::path(&journal.path)];
        let added = add_to_study(&request.study, &inputs, &ReadOptions::default(), Vec::new(), observer)?;
        observer.warn(added.dataset.warnings());
        let (accounts, posts) = (count(added.accounts, "account"), count(added.posts, "post"));
        observer.note(&format!("added {accounts} and {posts} to {}", request.study.display()));
    }
    let table = report(&Vec::from_iter(handles.iter().map(|handle| journal.state(handle))), request, observer)?;
    Ok(Collected { table, failed, has_accounts: journal.has_accounts() })
}

impl Collected {
    /// Fails, naming the causes, unless every account was fetched in full.
    pub fn check(&self, request: &Request, observer: &dyn Observer) -> Result<()> {
        let mut by_cause: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        self.failed.iter().for_each(|(handle, cause)| by_cause.entry(cause).or_default().push(handle));
        by_cause.iter().for_each(|(cause, handles)| observer.note(&format!("failed: {}: {cause}", some_of(handles))));
        let problem = match (self.failed.len(), self.has_accounts) {
            (0, true) => return Ok(()),
            (0, false) => "none of these accounts was found, so nothing was added".to_owned(),
            (left, _) => format!(
                "{} could not be fetched in full; what was fetched is kept, and the same command{} goes on from there",
                count(left, "account"),
                if request.refresh { " without --refresh" } else { "" }
            ),
        };
        Err(Error::Unsuitable(problem))
    }
}

fn handles(request: &Request, api: &dyn Api, observer: &dyn Observer) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    let listed = request
        .from
        .as_ref()
        .map(|path| read_handles(&Input::path(path), &mut warnings))
        .transpose()?
        .unwrap_or_default();
    observer.warn(&warnings);
    let (mut handles, mut malformed, mut expected) = (BTreeSet::new(), Vec::new(), "");
    for written in request.handles.iter().chain(&listed) {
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
    observer.warn(&Vec::from_iter((!malformed.is_empty()).then_some(problem)));
    Ok(handles.into_iter().collect())
}

fn agree_to_pay(
    (profiles, posts, dollars): (usize, usize, f64),
    has_agreed: bool,
    observer: &dyn Observer,
) -> Result<()> {
    if profiles + posts == 0 {
        return Ok(());
    }
    observer.note(&format!(
        "X charges for each read: {} and up to {} cost up to ${:.2}, at its prices of August 2026",
        count(profiles, "profile"),
        count(posts, "post"),
        (dollars * 100.0 - 1e-6).ceil() / 100.0
    ));
    if has_agreed || observer.confirm("go on?") {
        return Ok(());
    }
    Err(Error::Unsuitable("nothing was fetched; answer y, or give --yes, to agree to the charges".to_owned()))
}

fn report(states: &[State], request: &Request, observer: &dyn Observer) -> Result<Table> {
    let status = |state: &State| match state.absence {
        Some(absence) => absence.to_string(),
        None => if state.is_done(request.max_posts as usize) { "collected" } else { "failed" }.to_owned(),
    };
    let mut absent: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for state in states.iter().filter(|state| state.absence.is_some()) {
        absent.entry(status(state)).or_default().push(&state.handle);
    }
    absent.iter().for_each(|(status, handles)| observer.note(&format!("{status}: {}", some_of(handles))));
    let table = df!(
        "handle" => Vec::from_iter(states.iter().map(|state| state.handle.as_str())),
        "id" => Vec::from_iter(states.iter().map(|state| state.id.as_deref())),
        "status" => Vec::from_iter(states.iter().map(status)),
        "posts" => Vec::from_iter(states.iter().map(|state| state.posts as u64)),
    )?;
    let table = Table(table);
    save_table(&table, request.output.as_deref(), observer).map(|()| table)
}
