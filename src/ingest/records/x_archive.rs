//! The parts of an X archive. Its tweets do not name their author, so the parts wait here for each other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::support::error::{Place, Result};
use crate::table::{Account, Post};

pub const ACCOUNT_FILE: &str = "account.js";

/// The archives that are being read, by their folder.
pub type Archives = BTreeMap<PathBuf, Archive>;

#[derive(Default)]
pub struct Archive {
    pub account: Option<Account>,
    /// The bio, link and location.
    pub profile: [Option<String>; 3],
    pub posts: Vec<Post>,
    /// The ids in `follower`, `following` and `like`.
    pub lists: BTreeMap<String, BTreeSet<String>>,
}

impl Archive {
    /// The account and its posts, if a part that tells of them was read.
    pub fn finish(self, folder: &Path) -> Result<Option<(Account, Vec<Post>)>> {
        let Self { account, profile: [bio, url, location], mut posts, lists } = self;
        let ids: BTreeSet<&str> = posts.iter().map(|post| post.id.as_str()).collect();
        let own_threads = posts.iter().filter(|post| post.reply_to_post.as_deref().is_some_and(|id| ids.contains(id)));
        let by_own_reply = || own_threads.filter_map(|post| post.reply_to_author.clone()).min().map(Account::with_id);
        let Some(account) = account.or_else(by_own_reply) else {
            let problem = format!("this X archive does not say whose it is; put its {ACCOUNT_FILE} beside its tweets");
            return if posts.is_empty() { Ok(None) } else { Err(Place::file(folder).error(problem)) };
        };
        let count = |list: &str| lists.get(list).map(|ids| ids.len() as f64);
        let account = Account {
            bio,
            url,
            location,
            seen_at: posts.iter().filter_map(|post| post.created_at).max(),
            followers: count("follower"),
            friends: count("following"),
            favourites: count("like"),
            // A few files taken out of an archive need not hold all its tweets.
            statuses: (lists.contains_key("follower") && !ids.is_empty()).then_some(ids.len() as f64),
            ..account
        };
        posts.iter_mut().for_each(|post| post.author_id.clone_from(&account.id));
        Ok(Some((account, posts)))
    }
}
