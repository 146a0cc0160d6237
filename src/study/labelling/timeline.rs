//! What a card shows of an account's posts.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use chrono::{DateTime, Timelike};
use foldhash::HashMap;
use polars::prelude::DataFrame;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::support::display::shortened;
use crate::support::error::{Error, Result};
use crate::table::{Address, Dataset, Lists, QUOTE_OF, Time, texts};

const RECENT: usize = 5;
const MOST_SHARED: usize = 3;
const LONGEST_CONTEXT: usize = 500;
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
    pub id: String,
    pub text: String,
    pub date: Option<String>,
    /// The time of day, in UTC.
    pub time: Option<String>,
    pub is_repost: bool,
    pub likes: Option<u64>,
    pub reposts: Option<u64>,
    /// The post that it answers and the one that it quotes, as far as the study has them.
    pub context: Vec<Context>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Context {
    /// How the post relates to its context, such as `in reply to @ada`.
    pub relation: String,
    pub text: String,
}

impl Post {
    /// Its date, and its time of day if that is known.
    pub fn when(&self) -> Option<String> {
        let time = self.time.as_ref().filter(|time| *time != "00:00").map(|time| format!(" {time}"));
        Some(format!("{}{}", self.date.as_ref()?, time.unwrap_or_default()))
    }
}

pub enum Timelines {
    /// `rows` has each account's posts, the latest first.
    OfPosts { posts: Box<PostReader>, urls: Lists, rows: Vec<Vec<u32>> },
    /// Each account's, as JSON.
    Cached(Vec<Vec<u8>>),
}

impl Timelines {
    pub fn of(dataset: &Dataset) -> Result<Self> {
        let (posts, rows) = (PostReader::new(dataset)?.into(), posts_by_account(dataset, &dataset.authors()?)?);
        Ok(Self::OfPosts { urls: Lists::of(dataset.posts.column("urls")?)?, posts, rows })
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

/// Gives a data set's posts as a person reads them.
pub struct PostReader {
    posts: DataFrame,
    /// For each account that has one, `@` and its handle.
    handles: HashMap<Box<str>, String>,
    /// The row of each post that another answers or quotes, by its id.
    referred_to: HashMap<Box<str>, Option<usize>>,
}

/// The columns that refer to another post, each with its words.
const RELATIONS: [(&str, &str); 2] = [("reply_to_post", "in reply to"), (QUOTE_OF, "quoting")];

impl PostReader {
    pub fn new(Dataset { posts, accounts, .. }: &Dataset) -> Result<Self> {
        let mut referred_to = HashMap::default();
        for column in
            RELATIONS.iter().filter_map(|(name, _)| posts.column(name).ok()).filter(|ids| ids.null_count() < ids.len())
        {
            referred_to.extend(column.str()?.iter().flatten().map(|id| (Box::from(id), None)));
        }
        for (row, id) in posts.column("id")?.str()?.iter().flatten().enumerate() {
            referred_to.get_mut(id).into_iter().for_each(|known| *known = Some(row));
        }
        let named = texts(accounts, "id")?
            .into_iter()
            .zip(accounts.column("handle")?.str()?.iter())
            .filter(|_| !referred_to.is_empty());
        let handles = named.filter_map(|(id, handle)| Some((id.into(), format!("@{}", handle?)))).collect();
        Ok(Self { posts: posts.clone(), handles, referred_to })
    }

    /// Gives the post in a row, with at most so many characters of its text.
    pub fn rows(&self, characters: usize) -> Result<impl Fn(&usize) -> Post + Copy> {
        let posts = &self.posts;
        let (likes, reposts) = (posts.column("likes")?.u64()?, posts.column("reposts")?.u64()?);
        let (dates, is_repost) =
            (posts.column("created_at")?.datetime()?.physical(), posts.column("is_repost")?.bool()?);
        Ok(move |&row: &usize| Post {
            id: cell(posts, "id", row).unwrap_or_default().to_owned(),
            text: shortened(cell(posts, "text", row).unwrap_or_default(), characters),
            date: day(dates.get(row)),
            time: dates
                .get(row)
                .and_then(DateTime::from_timestamp_millis)
                .map(|at| format!("{:02}:{:02}", at.hour(), at.minute())),
            is_repost: is_repost.get(row) == Some(true),
            likes: likes.get(row),
            reposts: reposts.get(row),
            context: RELATIONS.into_iter().filter_map(|relation| self.context(row, relation)).collect(),
        })
    }

    fn context(&self, row: usize, (column, words): (&str, &str)) -> Option<Context> {
        let other = (*self.referred_to.get(cell(&self.posts, column, row)?)?)?;
        let (author, text) = (cell(&self.posts, "author_id", other)?, cell(&self.posts, "text", other)?);
        let name = self.handles.get(author).map_or(author, String::as_str);
        Some(Context { relation: format!("{words} {name}"), text: shortened(text, LONGEST_CONTEXT) })
    }
}

fn cell<'a>(table: &'a DataFrame, column: &str, row: usize) -> Option<&'a str> {
    let cells = table.column(column).ok().filter(|cells| cells.null_count() < cells.len())?;
    cells.str().ok()?.get(row)
}

fn timeline(reader: &PostReader, urls: &Lists, rows: &[u32]) -> Result<Timeline> {
    let (likes, reposts, post) =
        (reader.posts.column("likes")?.u64()?, reader.posts.column("reposts")?.u64()?, reader.rows(2000)?);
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
