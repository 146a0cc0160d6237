//! Which posts pass trust from one account to another.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::indices::Conversations;
use crate::indices::evidence::{Evidence, times};
use crate::support::error::Result;
use crate::table::{Lists, texts};
use crate::text::{leading_address, leading_handle, mention_of_handle};

#[derive(Default)]
pub struct Found {
    /// From the account that gives trust to the one that gets it; one for each reply.
    pub edges: Vec<[u32; 2]>,
    /// In seconds, where both posts are in the input and dated.
    pub delays: Vec<f64>,
    /// The conversations that the looser rule would count.
    pub replies: usize,
}

pub fn find(evidence: &Evidence<'_>, rule: Conversations) -> Result<Found> {
    let Evidence { authors, account_of_id, posts, .. } = evidence;
    let (reply_to_post, reply_to_author) =
        (evidence.post_texts("reply_to_post")?, evidence.post_texts("reply_to_author")?);
    let mut found = Found::default();
    if reply_to_post.null_count() == posts.height() {
        return Ok(found);
    }
    let (ids, text) = (evidence.post_texts("id")?, evidence.post_texts("text")?);
    let (is_repost, dates, handles) =
        (posts.column("is_repost")?.bool()?, times(posts, "created_at")?, texts(evidence.accounts, "handle")?);
    let is_own = |post: usize| is_repost.get(post) != Some(true);

    // A table of rows alone takes a fifth of the memory of a map from ids.
    let hasher = RandomState::default();
    let hash = |&row: &u32| hasher.hash_one(ids.get(row as usize));
    let mut rows = HashTable::with_capacity(posts.height());
    for row in 0..posts.height() as u32 {
        rows.insert_unique(hash(&row), row, hash);
    }
    let row_of =
        |id: Option<&str>| rows.find(hasher.hash_one(id), |&row| ids.get(row as usize) == id).map(|&row| row as usize);

    let mentions = Lists::of(posts.column("mentions")?)?;
    let is_directed_at = |post: usize, account: u32| {
        let (id, handle) = (evidence.ids[account as usize], handles[account as usize].trim_start_matches('@'));
        // Twitter records whom a post is directed at, which outlasts a change of handle.
        let is_named = |name: &str| name.eq_ignore_ascii_case(handle) || reply_to_author.get(post) == Some(id);
        // Mastodon shows a name without its host, which only the mention has.
        let is_address = |address: &str| {
            let is_local = handle.split_once('@').is_some_and(|(name, _)| name.eq_ignore_ascii_case(address));
            address.eq_ignore_ascii_case(handle)
                || is_local && mentions.items(post).any(|mention| mention == id || mention == mention_of_handle(handle))
        };
        let starts_so =
            |text| leading_handle(text).is_some_and(is_named) || leading_address(text).is_some_and(is_address);
        is_own(post) && reply_to_post.get(post).is_none() && text.get(post).is_some_and(starts_so)
    };

    for (reply, target) in reply_to_post.iter().enumerate().filter(|(reply, target)| target.is_some() && is_own(*reply))
    {
        let (replier, parent) = (authors[reply], row_of(target));
        let named = || account_of_id.get(reply_to_author.get(reply)?).copied();
        let Some(answered) =
            parent.map(|parent| authors[parent]).or_else(named).filter(|&answered| answered != replier)
        else {
            continue;
        };
        found.replies += 1;
        found.edges.push(match rule {
            Conversations::Replies => [replier, answered],
            Conversations::Directed if parent.is_some_and(|parent| is_directed_at(parent, replier)) => {
                [answered, replier]
            }
            Conversations::Directed => continue,
        });
        let delay = || Some(dates.get(reply)? - dates.get(parent?)?).filter(|&delay| delay >= 0);
        found.delays.extend(delay().map(|milliseconds| milliseconds as f64 / 1000.0));
    }
    Ok(found)
}
