//! What a card shows of an account's posts.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use chrono::{DateTime, Timelike};
use polars::prelude::DataFrame;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::support::display::shortened;
use crate::support::error::{Error, Result};
use crate::table::{Address, Dataset, Lists, Time};

const RECENT: usize = 5;
const MOST_SHARED: usize = 3;
const DOMAINS: usize = 6;
/// Domains are counted over this many of the latest posts, so that a huge timeline does not hold up the page.
const POSTS_FOR_DOMAINS: usize = 2000;

#[derive(Debug, Serialize, Deserialize)]
pub struct Timeline {
    pub posts: usize,
    pub recent: Vec<Post>,
    pub most_shared: Vec<Post>,
    /// Each with its number of links.
    pub domains: Vec<(String, usize)>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Post {
    pub text: String,
    pub date: Option<String>,
    /// Of day, in UTC.
    pub time: Option<String>,
    pub is_repost: bool,
    pub likes: Option<u64>,
    pub reposts: Option<u64>,
}

pub enum Timelines {
    /// `rows` has each account's posts, the latest first.
    OfPosts { posts: DataFrame, urls: Lists, rows: Vec<Vec<u32>> },
    /// Each account's, as JSON.
    Cached(Vec<Vec<u8>>),
}

impl Timelines {
    pub fn of(dataset: &Dataset) -> Result<Self> {
        let (posts, rows) = (dataset.posts.clone(), posts_by_account(dataset, &dataset.authors()?)?);
        Ok(Self::OfPosts { urls: Lists::of(posts.column("urls")?)?, posts, rows })
    }

    pub fn get(&self, account: usize) -> Result<Timeline> {
        match self {
            Self::OfPosts { posts, urls, rows } => timeline(posts, urls, &rows[account]),
            Self::Cached(all) => serde_json::from_slice(&all[account]).map_err(Error::library("serde_json")),
        }
    }

    /// What `Cached` holds, for so many accounts.
    pub fn encoded(&self, accounts: usize) -> Result<Vec<Vec<u8>>> {
        let encode = |account| serde_json::to_vec(&self.get(account)?).map_err(Error::library("serde_json"));
        (0..accounts).into_par_iter().map(encode).collect()
    }
}

pub fn day(time: Option<Time>) -> Option<String> {
    Some(DateTime::from_timestamp_millis(time?)?.date_naive().to_string())
}

/// The rows of each account's posts, the latest first. `authors` has each post's account.
pub fn posts_by_account(dataset: &Dataset, authors: &[u32]) -> Result<Vec<Vec<u32>>> {
    let mut rows = vec![Vec::new(); dataset.account_count()];
    authors.iter().zip(0..).for_each(|(&author, post)| rows[author as usize].push(post));
    let dates = dataset.posts.column("created_at")?.datetime()?.physical();
    rows.par_iter_mut().for_each(|posts| posts.sort_by_cached_key(|&post| Reverse(dates.get(post as usize))));
    Ok(rows)
}

/// Gives the post in a row, with at most so many characters of its text.
pub fn post_reader(posts: &DataFrame, characters: usize) -> Result<impl Fn(&usize) -> Post + Copy> {
    let (likes, reposts) = (posts.column("likes")?.u64()?, posts.column("reposts")?.u64()?);
    let (texts, is_repost) = (posts.column("text")?.str()?, posts.column("is_repost")?.bool()?);
    let dates = posts.column("created_at")?.datetime()?.physical();
    Ok(move |&row: &usize| Post {
        text: shortened(texts.get(row).unwrap_or_default(), characters),
        date: day(dates.get(row)),
        time: dates
            .get(row)
            .and_then(DateTime::from_timestamp_millis)
            .map(|at| format!("{:02}:{:02}", at.hour(), at.minute())),
        is_repost: is_repost.get(row) == Some(true),
        likes: likes.get(row),
        reposts: reposts.get(row),
    })
}

fn timeline(posts: &DataFrame, urls: &Lists, rows: &[u32]) -> Result<Timeline> {
    let (likes, reposts, post) =
        (posts.column("likes")?.u64()?, posts.column("reposts")?.u64()?, post_reader(posts, 2000)?);
    let rows: Vec<usize> = rows.iter().map(|&row| row as usize).collect();
    let mut shared: Vec<usize> = rows.iter().copied().filter(|&row| reposts.get(row) > Some(0)).collect();
    shared.sort_by_cached_key(|&row| Reverse((reposts.get(row), likes.get(row))));
    let mut links: BTreeMap<String, usize> = BTreeMap::new();
    let addresses = rows.iter().take(POSTS_FOR_DOMAINS).flat_map(|&row| urls.items(row)).filter_map(Address::parse);
    // X wraps every link in this one.
    addresses.filter(|address| address.host != "t.co").for_each(|address| *links.entry(address.host).or_default() += 1);
    let mut domains = Vec::from_iter(links);
    domains.sort_by_key(|(_, links)| Reverse(*links));
    domains.truncate(DOMAINS);
    Ok(Timeline {
        posts: rows.len(),
        recent: rows.iter().take(RECENT).map(post).collect(),
        most_shared: shared.iter().take(MOST_SHARED).map(post).collect(),
        domains,
    })
}
