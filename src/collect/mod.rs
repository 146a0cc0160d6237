//! Fetches profiles, recent posts and follows from a platform's API, into a journal that a study imports.
//!
//! `bluesky`, `mastodon` and `x` each know one API. They send their requests through `crate::http`, and the `collector` walks
//! through the accounts. The `journal` lets a stopped run go on where it was.

mod bluesky;
mod collector;
mod journal;
mod mastodon;
mod redaction;
mod state;
mod x;

use serde::{Deserialize, Serialize};
use url::Url;

pub use collector::Collector;
pub use journal::{FOLDER, Journal};
pub use state::{Limits, List, State};
pub use x::Cost;

use crate::http::{Failure, Http};
use crate::support::error::Result;

/// A network that accounts can be collected from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Platform {
    /// Handles or DIDs; needs no token
    Bluesky,
    /// name@host; MASTODON_TOKEN, if set, goes to MASTODON_HOST alone
    Mastodon,
    /// Needs X_BEARER_TOKEN, and charges for each read
    X,
}

impl Platform {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Bluesky => "bluesky",
            Self::Mastodon => "mastodon",
            Self::X => "x",
        }
    }

    /// Takes its token from the environment. `base` stands in for the platform's own address.
    pub(crate) fn api(self, base: Option<Url>) -> Result<Box<dyn Api>> {
        Ok(match self {
            Self::Bluesky => Box::new(bluesky::Bluesky::new(base)),
            Self::Mastodon => Box::new(mastodon::Mastodon::new(base)?),
            Self::X => Box::new(x::X::new(base)?),
        })
    }
}

/// Why an account, or its posts, cannot be had.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum_macros::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Absence {
    Missing,
    Private,
    Suspended,
    /// Suspended, or deleted by its owner: the server does not say which.
    Closed,
    Moved,
}

/// What came of looking up one handle.
pub enum Found {
    Profile(Profile),
    Absent(Absence),
    /// With its new address.
    Moved(Option<String>),
    /// The server had a passing fault, so it must be asked again.
    NoAnswer,
}

#[derive(Default)]
pub struct Profile {
    /// The account's id in a study.
    id: String,
    /// What the server calls it.
    key: String,
    json: String,
    /// Set if its posts are not to be asked for.
    is_private: bool,
    hides_follows: bool,
}

#[derive(Default)]
pub struct Page {
    /// Posts as JSON, or the ids of accounts.
    items: Vec<String>,
    next: Option<String>,
    absence: Option<Absence>,
    /// Set if the items are incomplete. They are kept, and the page is asked for again in the next run.
    failure: Option<Failure>,
    /// Whether the list must then start anew.
    has_expired: bool,
}

impl Page {
    fn of(items: Vec<String>, next: Option<String>) -> Self {
        Self { items, next: next.filter(|cursor| !cursor.is_empty()), ..Self::default() }
    }

    fn absent(absence: Absence) -> Self {
        Self { absence: Some(absence), ..Self::default() }
    }
}

pub trait Api {
    /// A handle or a link to a profile, as the journal writes it; or what a handle must look like.
    fn handle(&self, written: &str) -> Result<String, &'static str>;

    fn server(&self, handle: &str) -> Url;

    /// The most handles that `profiles` takes.
    fn batch_size(&self) -> usize;

    /// One result for each handle, in their order.
    fn profiles(&self, http: &Http<'_>, handles: &[&str]) -> Result<Vec<Found>, Failure>;

    /// The items of a list from its cursor on, the latest first. There may be more or fewer than `wanted`.
    fn page(&self, http: &Http<'_>, state: &State, list: List, wanted: usize) -> Result<Page, Failure>;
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
