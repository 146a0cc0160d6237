//! Fetches profiles and recent posts from a platform's API, into a journal that a study imports.
//!
//! `bluesky`, `mastodon` and `x` each know one API. They send their requests through `http`, and this file walks through
//! the accounts. The `journal` lets a stopped run go on where it was.

mod bluesky;
mod http;
mod journal;
mod mastodon;
mod x;

use std::collections::HashMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use url::Url;

pub use http::{Http, base_url};
pub use journal::{FOLDER, Journal, State};
pub use x::cost as cost_on_x;

use crate::support::error::Result;
use crate::support::progress::{Progress, Task};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Platform {
    /// Handles or DIDs; needs no token
    Bluesky,
    /// name@host; MASTODON_TOKEN, if set, goes to MASTODON_HOST alone
    Mastodon,
    /// Needs X_BEARER_TOKEN, and charges for each read
    X,
}

impl Platform {
    pub fn name(self) -> &'static str {
        match self {
            Self::Bluesky => "bluesky",
            Self::Mastodon => "mastodon",
            Self::X => "x",
        }
    }

    /// Takes its token from the environment. `base` stands in for the platform's own address.
    pub fn api(self, base: Option<Url>) -> Result<Box<dyn Api>> {
        Ok(match self {
            Self::Bluesky => Box::new(bluesky::Bluesky::new(base)),
            Self::Mastodon => Box::new(mastodon::Mastodon::new(base)?),
            Self::X => Box::new(x::X::new(base)?),
        })
    }
}

/// Why an account, or its posts, cannot be had.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Absence {
    Missing,
    Private,
    Suspended,
}

impl fmt::Display for Absence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Missing => "missing",
            Self::Private => "private",
            Self::Suspended => "suspended",
        })
    }
}

pub struct Profile {
    /// The account's id in a study.
    id: String,
    /// What the server calls it.
    key: String,
    json: String,
    /// Set if its posts are not to be asked for.
    is_private: bool,
}

#[derive(Default)]
pub struct Page {
    items: Vec<String>,
    next: Option<String>,
    absence: Option<Absence>,
}

/// A request that came to nothing, after any retries.
pub struct Failure {
    message: String,
    /// Whether other requests to this server would fare no better.
    is_final: bool,
}

pub trait Api {
    /// A handle or a link to a profile, as the journal writes it; or what a handle must look like.
    fn handle(&self, written: &str) -> Result<String, &'static str>;

    fn server(&self, handle: &str) -> Url;

    /// The most handles that `profiles` takes.
    fn batch_size(&self) -> usize;

    /// One result for each handle, in their order.
    fn profiles(&self, http: &mut Http<'_>, handles: &[&str]) -> Result<Vec<Result<Profile, Absence>>, Failure>;

    /// The latest posts from `state`'s cursor on. There may be more or fewer than `wanted`.
    fn posts(&self, http: &mut Http<'_>, state: &State, wanted: usize) -> Result<Page, Failure>;
}

/// After this many failures in a row, a server is left alone.
const MOST_FAILURES: usize = 3;
/// A server that gives this many empty pages in a row has no more.
const MOST_EMPTY_PAGES: usize = 5;

pub struct Collector<'a> {
    pub api: &'a dyn Api,
    pub http: Http<'a>,
    pub journal: &'a mut Journal,
    pub max_posts: usize,
}

impl Collector<'_> {
    /// Fetches what the journal lacks. Gives the handles that are still unfinished, each with the reason.
    pub fn run(mut self, handles: &[String], progress: &dyn Progress) -> Result<Vec<(String, String)>> {
        let _task = Task::begin(progress, "collecting", handles.len() as u64);
        // Accounts that always fail must not stand before the others in every run.
        let mut handles = handles.to_vec();
        handles.sort_by_cached_key(|handle| self.journal.state(handle).failures);
        let mut failed = Vec::new();
        // For each server, the failures since its last success, and the last of them.
        let mut failures: HashMap<Url, (usize, String)> = HashMap::new();
        for (place, handle) in handles.iter().enumerate() {
            let (in_a_row, message) = failures.entry(self.api.server(handle)).or_default();
            if *in_a_row < MOST_FAILURES && !self.journal.state(handle).is_done(self.max_posts) {
                match self.fetch(handle, &handles[place..])? {
                    None => *in_a_row = 0,
                    Some(failure) => {
                        *in_a_row += if failure.is_final { MOST_FAILURES } else { 1 };
                        *message = failure.message;
                        let state = self.journal.state(handle);
                        self.journal.append([(State { failures: state.failures + 1, ..state }, Vec::new())])?;
                    }
                }
            }
            if !self.journal.state(handle).is_done(self.max_posts) {
                failed.push((handle.clone(), message.clone()));
            }
            progress.advance(1);
        }
        Ok(failed)
    }

    /// `coming` starts with this handle. Their profiles may be fetched along with its own.
    fn fetch(&mut self, handle: &str, coming: &[String]) -> Result<Option<Failure>> {
        if self.journal.state(handle).lacks_profile() {
            let lacking = coming.iter().map(String::as_str).filter(|handle| self.journal.state(handle).lacks_profile());
            let batch: Vec<&str> = lacking.take(self.api.batch_size()).collect();
            match self.api.profiles(&mut self.http, &batch) {
                Ok(profiles) => self.journal.append(batch.into_iter().zip(profiles).map(State::of_profile))?,
                Err(failure) => return Ok(Some(failure)),
            }
        }
        let (mut state, mut empty_pages) = (self.journal.state(handle), 0);
        while !state.is_done(self.max_posts) {
            let wanted = self.max_posts - state.posts_before_cursor;
            let Page { mut items, next, absence } = match self.api.posts(&mut self.http, &state, wanted) {
                Ok(page) => page,
                Err(failure) => return Ok(Some(failure)),
            };
            empty_pages = if items.is_empty() { empty_pages + 1 } else { 0 };
            state.posts = state.posts_before_cursor + items.len().min(wanted);
            // The cursor stays before a page that is not kept whole, so that a higher limit gets the rest.
            if items.len() <= wanted {
                state.has_ended = next.is_none() || next == state.cursor || empty_pages == MOST_EMPTY_PAGES;
                (state.cursor, state.posts_before_cursor, state.absence) = (next, state.posts, absence);
            }
            items.truncate(wanted);
            self.journal.append([(state.clone(), items)])?;
        }
        Ok(None)
    }
}

/// `server` with these further parts of a path, and this query. Each is escaped.
fn endpoint(server: &Url, path: &[&str], query: &[(&str, &str)]) -> Url {
    let mut url = server.clone();
    if let Ok(mut parts) = url.path_segments_mut() {
        parts.pop_if_empty().extend(path);
    }
    url.query_pairs_mut().extend_pairs(query);
    url
}

/// The parts of a link's path, and its host.
fn link_parts(written: &str) -> Option<(Vec<String>, String)> {
    let link = Url::parse(written).ok().filter(|link| matches!(link.scheme(), "http" | "https"))?;
    let parts = link.path_segments()?.filter(|part| !part.is_empty()).map(str::to_owned).collect();
    Some((parts, link.host_str()?.to_owned()))
}

fn is_made_of(text: &str, signs: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || signs.contains(c))
}

/// A name in the DNS, and not an address.
fn is_domain(text: &str) -> bool {
    let is_label = |label: &str| is_made_of(label, "-") && label.len() < 64 && label.trim_matches('-') == label;
    let has_top_level =
        text.rsplit_once('.').is_some_and(|(_, last)| last.starts_with(|c: char| c.is_ascii_alphabetic()));
    text.len() < 254 && has_top_level && text.split('.').all(is_label)
}
