//! What a labeller sees of one account. Nothing in it tells why the account was asked about.

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use url::Url;

use super::timeline::{Post, Timeline, Timelines, day};
use crate::features::Feature;
use crate::study::PreparedStudy;
use crate::support::arrays::rows_of;
use crate::support::display::{quoted, shortened};
use crate::support::error::{Error, Result};
use crate::support::statistics::sorted_known;
use crate::table::{AccountPlatform, PLATFORM, in_address};

/// All of the paper's set, and the most unusual of the extended one.
const COMPARISONS: usize = 19;
/// A value is unusual if this share of accounts, or fewer, are as extreme.
const UNUSUAL: f64 = 0.1;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Card {
    pub id: String,
    pub handle: String,
    pub name: String,
    pub bio: String,
    pub location: String,
    pub url: String,
    /// `url`, if it is safe to follow.
    pub url_link: Option<String>,
    pub profile_link: Option<String>,
    pub created: Option<String>,
    pub verified: Option<bool>,
    pub followers: Option<f64>,
    pub friends: Option<f64>,
    pub statuses: Option<f64>,
    /// Its posts in the study.
    pub posts: usize,
    pub recent: Vec<Post>,
    pub most_shared: Vec<Post>,
    /// Each with its number of links.
    pub domains: Vec<(String, usize)>,
    /// The most unusual first.
    pub features: Vec<Comparison>,
}

/// A feature in plain words, against all accounts of the study.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Comparison {
    pub meaning: String,
    pub value: String,
    pub typical: String,
    pub comparison: String,
    /// The share of accounts below it, with ties as half.
    pub rank: f64,
    /// Whether it is neither higher nor lower than most.
    pub is_typical: bool,
    pub is_unusual: bool,
}

pub struct Population {
    pub features: Vec<Feature>,
    pub values: Array2<f64>,
    /// Each feature's known values, sorted.
    sorted: Vec<Vec<f64>>,
    pub timelines: Timelines,
}

impl Card {
    /// The posts that it shows, each once.
    pub fn shown_posts(&self) -> impl Iterator<Item = &Post> {
        let further = self.most_shared.iter().filter(|shared| self.recent.iter().all(|post| post.id != shared.id));
        self.recent.iter().chain(further)
    }
}

impl Population {
    pub fn new(features: Vec<Feature>, values: Array2<f64>, timelines: Timelines) -> Self {
        Self { features, sorted: values.columns().into_iter().map(sorted_known).collect(), values, timelines }
    }

    /// Each feature's typical value among these accounts.
    pub fn typical_of(&self, accounts: &[usize]) -> Vec<f64> {
        let values = rows_of(self.values.view(), accounts);
        self.features
            .iter()
            .zip(values.columns())
            .map(|(feature, column)| feature.typical(&sorted_known(column)))
            .collect()
    }

    fn compare(&self, account: usize) -> Vec<Comparison> {
        let compare = |(index, sorted): (usize, &Vec<f64>)| {
            let (feature, value) = (&self.features[index], self.values[(account, index)]);
            // Means over neighbours are many, and would crowd out what a person can check.
            if value.is_nan()
                || sorted.first() == sorted.last()
                || feature.is_of_neighbours
                || feature.silent_at == Some(value)
            {
                return None;
            }
            let share = |accounts: usize| accounts as f64 / sorted.len() as f64;
            let below = share(sorted.partition_point(|&other| other < value));
            let above = share(sorted.len() - sorted.partition_point(|&other| other <= value));
            let (side, beyond) = if below >= above { ("higher", below) } else { ("lower", above) };
            let (comparison, beyond, rank) = match (below + 1.0 - above) / 2.0 {
                // Categories have no order, so one is only more or less common.
                _ if feature.is_categorical() => (
                    format!("like {}\u{a0}% of accounts", ((1.0 - below - above) * 100.0 - 1e-9).ceil()),
                    below + above,
                    0.5,
                ),
                rank if beyond > 0.5 => {
                    (format!("{side} than {}\u{a0}% of accounts", (beyond * 100.0).floor()), beyond, rank)
                }
                rank => ("typical".to_owned(), beyond, rank),
            };
            let (value, typical) = (feature.written(value), feature.written(feature.typical(sorted)));
            let is_typical = !feature.is_categorical() && beyond <= 0.5;
            let (meaning, is_unusual) = (feature.meaning.clone(), beyond >= 1.0 - UNUSUAL);
            Some((beyond, Comparison { meaning, value, typical, comparison, rank, is_typical, is_unusual }))
        };
        let mut comparisons: Vec<(f64, Comparison)> = self.sorted.iter().enumerate().filter_map(compare).collect();
        comparisons.sort_by(|a, b| b.0.total_cmp(&a.0));
        comparisons.into_iter().take(COMPARISONS).map(|(_, comparison)| comparison).collect()
    }
}

fn web_link(url: &str) -> Option<String> {
    Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https")).map(String::from)
}

impl PreparedStudy {
    /// By the study's pattern if it has one, or else on the account's platform if that is known.
    pub fn profile_link(&self, account: usize) -> Option<String> {
        let cell = |column: &str| self.dataset.accounts.column(column).ok()?.str().ok()?.get(account);
        let (id, handle) = (&self.ids[account], cell("handle").unwrap_or_default());
        web_link(&match &self.settings.profile_link {
            None => AccountPlatform::named(cell(PLATFORM)?)?.profile_link(id, handle)?,
            Some(pattern) if handle.is_empty() && pattern.contains("{handle}") => return None,
            Some(pattern) => pattern.replace("{id}", &in_address(id)).replace("{handle}", &in_address(handle)),
        })
    }

    pub fn handle(&self, id: &str) -> String {
        let handle = || self.dataset.accounts.column("handle").ok()?.str().ok()?.get(self.account(id)?);
        handle().unwrap_or_default().to_owned()
    }

    pub fn known_account(&self, id: &str) -> Result<usize> {
        self.account(id).ok_or_else(|| Error::unsuitable(format!("the study has no account {}", quoted(id))))
    }

    pub fn card(&self, id: &str) -> Result<Card> {
        let account = self.known_account(id)?;
        let accounts = &self.dataset.accounts;
        let text = |name: &str| {
            Ok::<_, Error>(shortened(accounts.column(name)?.str()?.get(account).unwrap_or_default(), 2000))
        };
        let count = |name: &str| Ok::<_, Error>(accounts.column(name)?.f64()?.get(account));
        let Timeline { posts, recent, most_shared, domains } = self.population.timelines.get(account)?;
        let (handle, url) = (text("handle")?, text("url")?);
        Ok(Card {
            id: id.to_owned(),
            name: text("name")?,
            bio: text("bio")?,
            location: text("location")?,
            url_link: web_link(&url),
            profile_link: self.profile_link(account),
            created: day(accounts.column("created_at")?.datetime()?.physical().get(account)),
            verified: accounts.column("verified")?.bool()?.get(account),
            followers: count("followers")?,
            friends: count("friends")?,
            statuses: count("statuses")?,
            posts,
            recent,
            most_shared,
            domains,
            features: self.population.compare(account),
            handle,
            url,
        })
    }
}
