//! `trustbench collect`

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::Duration;

use polars::df;
use polars::prelude::Column;
use url::Url;

use super::Observer;
use super::import::check_vacant;
use super::outputs::{check_table_output, save_table};
use crate::collect::{Api, Collector, Cost, Journal, Limits, List, Platform, State};
use crate::http::{Http, base_url};
use crate::ingest::{Input, ReadOptions, TextEncoding, read_handles};
use crate::output::Table;
use crate::study::{self, OpenStudy, RemovedNames, is_study};
use crate::support::display::{count, list, quoted, some_of};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting, words};
use crate::text::mention_of_handle;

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
    /// The encoding of that file, such as windows-1250 [default: UTF-8, or UTF-16 with its mark]
    #[arg(long, value_name = "NAME", requires = "from")]
    pub encoding: Option<TextEncoding>,
    #[command(flatten)]
    pub settings: CollectSettings,
    /// Write the table of what became of each handle here: .csv, .parquet or .jsonl [default: CSV on standard output]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

/// What to fetch of each account, and how.
#[derive(Debug, Clone, PartialEq, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct CollectSettings {
    /// The most posts of each account, from the latest back
    #[arg(long, value_name = "N", default_value_t = Self::default().max_posts)]
    pub max_posts: u32,
    /// Also fetch up to N followers and N follows of each account, as edges
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub follows: u32,
    /// Fetch these accounts again, rather than go on where an earlier run ended
    #[arg(long)]
    pub refresh: bool,
    /// Agree to X's charges without being asked
    #[arg(long, short)]
    pub yes: bool,
    /// Ask this server in place of the platform's own
    #[arg(long, value_name = "URL")]
    pub base_url: Option<String>,
    /// The longest that one request may take
    #[arg(long, value_name = "SECONDS", default_value_t = Self::default().timeout)]
    pub timeout: u64,
    /// How often to try again after a temporary failure, after 1, 2, 4 … seconds
    #[arg(long, value_name = "N", default_value_t = Self::default().retries)]
    pub retries: u32,
}

impl Default for CollectSettings {
    fn default() -> Self {
        Self { max_posts: 200, follows: 0, refresh: false, yes: false, base_url: None, timeout: 30, retries: 4 }
    }
}

impl CollectSettings {
    /// Gives the server, if another is named.
    fn check(&self) -> Result<Option<Url>> {
        Error::check_range("timeout", self.timeout, 1, 3600)?;
        Error::check_range("retries", self.retries, 0, 20)?;
        // It may hold a password, and is not shown.
        self.base_url.as_deref().map(base_url).transpose().map_err(|problem| Error::setting("base-url", "URL", problem))
    }

    fn limits(&self) -> Limits {
        Limits { posts: self.max_posts as usize, follows: self.follows as usize }
    }
}

/// What a run of [`Study::collect`](crate::Study::collect) fetched.
#[derive(Debug, Clone)]
pub struct Collected {
    /// `handle`, `id`, `status` and `posts`; and `followers` and `follows`, if they were asked for.
    pub table: Table,
    /// The handles that could not be fetched in full, each with the cause. The same call goes on with them.
    pub failed: Vec<(String, String)>,
    /// What else was wrong, such as a handle that is malformed.
    pub warnings: Vec<String>,
    pub(super) has_accounts: bool,
}

pub fn run(request: &Request, observer: &dyn Observer) -> Result<Collected> {
    let Request { study, platform, settings, .. } = request;
    let (base, limits) = (settings.check()?, settings.limits());
    check_table_output(request.output.as_deref(), request.from.as_deref())?;
    let removed = if is_study(study) {
        OpenStudy::open(study)?.removed()?
    } else {
        check_vacant(study).map(|()| RemovedNames::default())?
    };
    let api = platform.api(base.clone())?;
    let handles = handles(request, &*api, &removed, observer)?;
    let tell = |line: &str| observer.note(line);
    let http = Http::new(Duration::from_secs(settings.timeout), settings.retries, base.as_ref(), &tell)?;
    let mut journal = Journal::open(study, *platform)?;
    journal.is_removed = (!removed.is_empty()).then(|| Box::new(move |name: &str| removed.has(name)) as _);
    let start = |handle: &String| if settings.refresh { State::new(handle) } else { journal.state(handle) };
    let states: Vec<State> = handles.iter().map(start).collect();
    if *platform == Platform::X {
        agree_to_pay(&Cost::of(&states, limits), settings.yes, observer)?;
    }
    journal.redo(&handles)?;
    if settings.refresh {
        journal.append(states.into_iter().map(|state| (state, Vec::new())))?;
    }

    let failed = Collector { api: &*api, http, journal: &mut journal, limits }.run(&handles, observer)?;
    let (states, has_accounts) =
        (Vec::from_iter(handles.iter().map(|handle| journal.state(handle))), journal.has_accounts());
    if has_accounts {
        let added = study::import(study, &[Input::path(&journal.path)], &ReadOptions::default(), Vec::new(), observer)?;

        observer.warn(added.dataset.warnings());
        let edges = (limits.follows > 0).then(|| count(added.edges, "edge"));
        let sizes = list([count(added.accounts, "account"), count(added.posts, "post")].into_iter().chain(edges));
        observer.note(&format!("added {sizes} to {}", study.display()));
    }
    Ok(Collected { table: report(&states, request, observer)?, failed, warnings: Vec::new(), has_accounts })
}

impl Collected {
    /// A line for each cause of failure, with its handles.
    pub(crate) fn causes(&self) -> Vec<String> {
        let mut by_cause: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        self.failed.iter().for_each(|(handle, cause)| by_cause.entry(cause).or_default().push(handle));
        by_cause.iter().map(|(cause, handles)| format!("failed: {}: {cause}", some_of(handles))).collect()
    }

    /// Fails, naming the causes, unless every account was fetched in full.
    pub(crate) fn check(&self, request: &Request, observer: &dyn Observer) -> Result<()> {
        self.causes().iter().for_each(|line| observer.note(line));
        let problem = match (self.failed.len(), self.has_accounts) {
            (0, true) => return Ok(()),
            (0, false) => "none of these accounts was found, so nothing was added".into(),
            (left, _) => {
                let problem =
                    format!("{} could not be fetched in full; what was fetched is kept", count(left, "account"));
                match request.settings.refresh {
                    true => problem.remedy("the same command without {} goes on from there", [setting("refresh")]),
                    false => problem.remedy("the same command goes on from there", []),
                }
            }
        };
        Err(Error::unsuitable(problem))
    }
}

fn handles(request: &Request, api: &dyn Api, removed: &RemovedNames, observer: &dyn Observer) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    let listed = request
        .from
        .as_ref()
        .map(|path| read_handles(&Input { encoding: request.encoding, ..Input::path(path) }, &mut warnings))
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
        return Err(Error::unsuitable(if malformed.is_empty() {
            "there is no handle to collect".to_owned()
        } else {
            problem
        }));
    }
    observer.warn(&Vec::from_iter((!malformed.is_empty()).then_some(problem)));
    let (removed, handles): (Vec<_>, _) =
        handles.into_iter().partition(|name| removed.has(name) || removed.has(&mention_of_handle(name)));
    if !removed.is_empty() {
        observer.warn(&[format!(
            "left out {}, as removed from the study; `trustbench remove --readmit` lets one in again",
            some_of(&removed)
        )]);
    }
    Ok(handles)
}

fn agree_to_pay(cost: &Cost, has_agreed: bool, observer: &dyn Observer) -> Result<()> {
    if cost.dollars() == 0.0 {
        return Ok(());
    }
    let dollars = (cost.dollars() * 100.0 - 1e-6).ceil() / 100.0;
    let follows = (cost.follows > 0).then(|| format!("up to {} and follows", count(cost.follows, "follower")));
    observer.note(&format!(
        "X charges for each read: {} cost up to ${dollars:.2}, at its prices of August 2026",
        list(
            [count(cost.profiles, "profile"), format!("up to {}", count(cost.posts, "post"))]
                .into_iter()
                .chain(follows)
        ),
    ));
    if has_agreed || observer.confirm("go on?") {
        return Ok(());
    }
    let controls = [setting("yes"), words(format!("${dollars:.2}"))];
    Err(Error::unsuitable(
        "nothing was fetched".remedy("answer y, or give {}, to agree to charges of up to {}", controls),
    ))
}

fn report(states: &[State], request: &Request, observer: &dyn Observer) -> Result<Table> {
    let status = |state: &State| match state.absence {
        Some(absence) => absence.to_string(),
        None => if state.is_done(request.settings.limits()) { "collected" } else { "failed" }.to_owned(),
    };
    let mut absent: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for state in states.iter().filter(|state| state.absence.is_some()) {
        absent.entry(status(state)).or_default().push(&state.handle);
    }
    absent.iter().for_each(|(status, handles)| observer.note(&format!("{status}: {}", some_of(handles))));
    for (state, address) in states.iter().filter_map(|state| Some((state, state.moved_to.as_ref()?))) {
        observer.note(&format!("{} is now {}; collect that", quoted(&state.handle), quoted(address)));
    }
    let kept = |list| Vec::from_iter(states.iter().map(|state| state.paging(list).kept as u64));
    let mut table = df!(
        "handle" => Vec::from_iter(states.iter().map(|state| state.handle.as_str())),
        "id" => Vec::from_iter(states.iter().map(|state| state.id.as_deref())),
        "status" => Vec::from_iter(states.iter().map(status)),
        "posts" => kept(List::Posts),
    )?;
    if request.settings.follows > 0 {
        table.hstack_mut(
            &[("followers", List::Followers), ("follows", List::Follows)]
                .map(|(name, list)| Column::new(name.into(), kept(list))),
        )?;
        let hidden = Vec::from_iter(states.iter().filter(|state| state.hides_follows).map(|state| &state.handle));
        observer.warn(&Vec::from_iter(
            (!hidden.is_empty()).then(|| format!("the followers and follows of {} are hidden", some_of(&hidden))),
        ));
    }
    let table = Table(table);
    save_table(&table, request.output.as_deref(), observer).map(|()| table)
}
