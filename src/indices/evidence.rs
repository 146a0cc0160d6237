//! The accounts and their posts as they stood at `--as-of`.

use foldhash::HashMap;
use polars::prelude::*;
use rayon::prelude::*;

use crate::support::error::Result;
use crate::table::{Dataset, Time, numbers, texts};

pub const DAYS_IN_A_MONTH: f64 = 30.4375;
const MONTH: f64 = DAYS_IN_A_MONTH * 86_400_000.0;

/// One value an account.
pub type Values = Vec<Option<f64>>;

pub struct Evidence<'a> {
    pub accounts: &'a DataFrame,
    pub ids: Vec<&'a str>,
    pub account_of_id: HashMap<&'a str, u32>,
    pub posts: DataFrame,
    /// For each post, its author's row.
    pub authors: Vec<u32>,
    /// `None` if nothing in the input has a date.
    pub as_of: Option<Time>,
    /// The posts that were left out because they are dated after `as_of`.
    pub later_posts: usize,
    /// Whether the profile counts are scaled to 0 to 1, as a ready-made feature table's may be.
    pub is_scaled: bool,
    /// Whether every link is shortened or malformed, where the posts are only a part of those that decide it.
    pub are_links_blind: Option<bool>,
}

pub fn times<'a>(frame: &'a DataFrame, name: &str) -> Result<&'a Int64Chunked> {
    Ok(frame.column(name)?.datetime()?.physical())
}

pub fn months_between(earlier: Time, later: Time) -> f64 {
    (later - earlier) as f64 / MONTH
}

impl<'a> Evidence<'a> {
    pub fn new(dataset: &'a Dataset, as_of: Option<Time>) -> Result<Self> {
        let (accounts, posted) = (&dataset.accounts, times(&dataset.posts, "created_at")?);
        let as_of = as_of.or(dataset.latest_time()?);
        let posts = match as_of.filter(|_| posted.max() > as_of) {
            Some(as_of) => {
                dataset.posts.filter(&posted.iter().map(|time| time.is_none_or(|time| time <= as_of)).collect())?
            }
            None => dataset.posts.clone(),
        };
        let ids = texts(accounts, "id")?;
        let account_of_id: HashMap<&str, u32> = ids.iter().copied().zip(0..).collect();
        let of_posts = posts.column("author_id")?.str()?.rechunk();
        let author = |post: usize| account_of_id[of_posts.get(post).unwrap_or_default()];
        let authors = (0..posts.height()).into_par_iter().map(author).collect();
        let is_scaled = numbers(accounts, "followers")?.iter().flatten().any(|count| count.fract() != 0.0);
        let later_posts = dataset.post_count() - posts.height();
        Ok(Self { accounts, ids, account_of_id, posts, authors, as_of, later_posts, is_scaled, are_links_blind: None })
    }

    /// A column of the accounts table; all null if the input does not have it.
    pub fn profile(&self, name: &str) -> Result<Values> {
        if self.accounts.schema().contains(name) {
            numbers(self.accounts, name)
        } else {
            Ok(vec![None; self.ids.len()])
        }
    }

    /// A profile count, unless it is scaled and so no longer a count.
    pub fn profile_count(&self, name: &str) -> Result<Values> {
        Ok(self.profile(name)?.into_iter().map(|count| count.filter(|_| !self.is_scaled)).collect())
    }

    /// For each account, how many of its posts are `true`; null if nothing is known of any.
    pub fn tally(&self, of_each_post: impl Iterator<Item = Option<bool>>) -> Values {
        let mut counts = vec![None; self.ids.len()];
        for (&author, is_met) in self.authors.iter().zip(of_each_post) {
            if let Some(is_met) = is_met {
                *counts[author as usize].get_or_insert(0.0) += f64::from(is_met);
            }
        }
        counts
    }

    /// For each account, the tally of its posts that meet a condition on the posts table.
    pub fn tally_where(&self, condition: Expr) -> Result<Values> {
        let met = self.posts.clone().lazy().select([condition.alias("met")]).collect()?;
        Ok(self.tally(met.column("met")?.bool()?.iter()))
    }

    pub fn post_texts(&self, name: &str) -> Result<&StringChunked> {
        Ok(self.posts.column(name)?.str()?)
    }

    /// Why an index that needs posts has no value for anyone, if that is so.
    pub fn lack_of_posts(&self) -> Option<&'static str> {
        match (self.posts.height(), self.later_posts) {
            (0, 0) => Some("the input has no posts"),
            (0, _) => Some("every post is dated after --as-of"),
            _ => None,
        }
    }
}
