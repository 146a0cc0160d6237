//! Looking around in a study.
//!
//! `search` finds words, and `table` filters and sorts all accounts. Of one account, `activity` sums up what it does, and
//! `similar` finds those that are like it. `groups` are the accounts that act together. A `dossier` is what a language
//! model reads of one. A long list is given a `page` at a time.

mod activity;
mod dossier;
mod groups;
mod page;
mod search;
mod similar;
mod table;

use std::sync::{Arc, Mutex, Once, OnceLock};

use polars::prelude::StringChunked;

pub use activity::Activity;
pub use dossier::ShownJudgement;
pub use groups::FoundGroups;
pub use page::{Page, PostPage};
pub use table::{AccountQuery, AccountRow, Standing};

use super::labelling::timeline::{PostReader, posts_by_account};
use super::{PreparedStudy, Reply};
use crate::features::Documents;
use crate::study::now;
use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::table::{Time, texts};

/// A study with its posts. What is slow to compute is computed when it is first needed.
pub struct Explorer {
    pub prepared: PreparedStudy,
    pub loaded_at: Time,
    texts: StringChunked,
    reader: PostReader,
    /// Each post's account.
    authors: Vec<u32>,
    /// Each account's posts, the latest first.
    posts: Vec<Vec<u32>>,
    documents: Documents,
    /// Each account's place among all, by its handle.
    alphabet: Vec<u32>,
    last_search: Mutex<Option<(String, Arc<Vec<search::Hit>>)>>,
    sketches: OnceLock<similar::Sketches>,
    groups: Mutex<Vec<Arc<FoundGroups>>>,
    /// Held while groups are being found.
    finding_groups: Mutex<()>,
    first_visit: Once,
}

impl PreparedStudy {
    /// The documents that the features were computed from, or new ones if the set needs none. The study must have its posts.
    pub(super) fn all_documents(&self) -> Result<Documents> {
        let known = self.documents.clone().filter(|documents| !documents.0.is_empty());
        known.map_or_else(|| Documents::of(&self.dataset), Ok)
    }
}

impl Explorer {
    pub fn new(prepared: PreparedStudy) -> Result<Self> {
        let (dataset, authors) = (&prepared.dataset, prepared.dataset.authors()?);
        let (handles, mut by_handle) = (texts(&dataset.accounts, "handle")?, Vec::from_iter(0..prepared.ids.len()));
        by_handle.sort_by_cached_key(|&account| (handles[account].is_empty(), handles[account].to_lowercase()));
        let mut alphabet = vec![0; by_handle.len()];
        by_handle.into_iter().zip(0..).for_each(|(account, place)| alphabet[account] = place);
        Ok(Self {
            texts: dataset.posts.column("text")?.str()?.rechunk().into_owned(),
            posts: posts_by_account(dataset, &authors)?,
            reader: PostReader::new(dataset)?,
            documents: prepared.all_documents()?,
            authors,
            loaded_at: now(),
            alphabet,
            prepared,
            last_search: Mutex::default(),
            sketches: OnceLock::new(),
            groups: Mutex::default(),
            finding_groups: Mutex::default(),
            first_visit: Once::new(),
        })
    }

    /// Begins the slow work, unless it has been begun. Labellers who only answer never cause it.
    pub fn visit(self: &Arc<Self>) {
        self.first_visit.call_once(|| {
            let explorer = self.clone();
            std::thread::spawn(move || {
                explorer.sketches();
                explorer.groups(Default::default(), &crate::support::progress::Silent);
            });
        });
    }

    pub fn is_visited(&self) -> bool {
        self.first_visit.is_completed()
    }

    /// Fails unless the posts that a reply marks are its account's.
    pub fn check_marks(&self, Reply { account, posts, .. }: &Reply) -> Result<()> {
        let place = self.prepared.account(account);
        match posts.iter().find(|post| place.and_then(|place| self.post_of(place, post)).is_none()) {
            Some(post) => Err(Error::unsuitable(format!("account {} has no post {}", quoted(account), quoted(post)))),
            None => Ok(()),
        }
    }

    /// The row of the account's post that has this id.
    fn post_of(&self, account: usize, id: &str) -> Option<u32> {
        let ids = self.prepared.dataset.posts.column("id").ok()?.str().ok()?;
        self.posts[account].iter().copied().find(|&row| ids.get(row as usize) == Some(id))
    }

    fn text(&self, post: u32) -> &str {
        self.texts.get(post as usize).unwrap_or_default()
    }

    /// An account's value in a column of texts.
    fn profile(&self, column: &str, account: usize) -> &str {
        let cell = || self.prepared.dataset.accounts.column(column).ok()?.str().ok()?.get(account);
        cell().unwrap_or_default()
    }
}
