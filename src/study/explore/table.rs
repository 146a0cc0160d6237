//! All accounts in one table, filtered and sorted.

use polars::prelude::*;
use serde::{Deserialize, Serialize};

use super::search::{self, Hit};
use super::{Explorer, FoundGroups};
use crate::output::Table;
use crate::study::labelling::assessment::Verdicts;
use crate::study::{Ledger, PreparedStudy};
use crate::support::display::shortened;
use crate::support::error::{Error, Result};

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Sort {
    /// In a search the best matches first, and otherwise as `Probability`.
    #[default]
    Relevance,
    Probability,
    Account,
    Verdict,
    Label,
    Group,
    Posts,
    Followers,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub struct AccountQuery {
    search: String,
    pub verdict: Option<String>,
    label: Option<String>,
    is_labelled: Option<bool>,
    group: Option<usize>,
    is_grouped: Option<bool>,
    /// The seconds within which the groups act, if not the usual ones.
    pub within: Option<u64>,
    sort: Sort,
    reverse: bool,
}

/// What the model, the labellers and the groups say of each account at one moment.
pub struct Standing<'a> {
    pub verdicts: Option<&'a Verdicts>,
    /// The class whose probability is shown.
    pub class: usize,
    pub labels: Vec<Option<usize>>,
    pub groups: Option<Arc<FoundGroups>>,
}

impl Standing<'_> {
    fn verdict(&self, account: usize) -> Option<usize> {
        self.verdicts?.class(account)
    }

    fn probability(&self, account: usize) -> Option<f64> {
        self.verdicts?.probability(account, self.class)
    }

    pub fn group(&self, account: usize) -> Option<usize> {
        self.groups.as_ref()?.of_account[account]
    }
}

#[derive(Debug, Serialize)]
pub struct AccountRow {
    pub id: String,
    handle: String,
    name: String,
    /// Its bio, or the text in which a search found it.
    excerpt: String,
    matching_posts: u32,
    verdict: Option<String>,
    probability: Option<f64>,
    label: Option<String>,
    group: Option<usize>,
    posts: usize,
    followers: Option<f64>,
}

impl PreparedStudy {
    /// Each account's class, where it has a label.
    pub fn labels(&self, ledger: &Ledger) -> Vec<Option<usize>> {
        let mut labels = vec![None; self.ids.len()];
        ledger
            .cases
            .keys()
            .filter_map(|id| self.account(id))
            .for_each(|account| labels[account] = self.class_of(account, ledger));
        labels
    }

    fn class_place(&self, name: Option<&str>) -> Result<Option<usize>> {
        let place = |name: &str| {
            let class = self.settings.class_named(name).and_then(|class| self.classes.binary_search(class).ok());
            class.ok_or_else(|| Error::unsuitable(self.settings.no_such_class(name)))
        };
        name.map(place).transpose()
    }
}

impl Explorer {
    fn hits_of(&self, query: &AccountQuery) -> Result<Option<Arc<Vec<Hit>>>> {
        search::Pattern::of(&query.search)?.map(|pattern| self.hits(&query.search, &pattern)).transpose()
    }

    /// The accounts that fit, in order. Those without a value to sort by come last, in either direction.
    pub fn select(&self, query: &AccountQuery, standing: &Standing<'_>) -> Result<Vec<usize>> {
        let (prepared, hits) = (&self.prepared, self.hits_of(query)?);
        let (verdict, label) =
            (prepared.class_place(query.verdict.as_deref())?, prepared.class_place(query.label.as_deref())?);
        let has = |wanted: Option<usize>, is_wanted: Option<bool>, own: Option<usize>| {
            wanted.is_none_or(|wanted| own == Some(wanted)) && is_wanted.is_none_or(|wanted| wanted == own.is_some())
        };
        let fits = |&account: &usize| {
            hits.as_ref().is_none_or(|hits| hits[account].in_profile || hits[account].posts > 0)
                && has(verdict, None, standing.verdict(account))
                && has(label, query.is_labelled, standing.labels[account])
                && has(query.group, query.is_grouped, standing.group(account))
        };
        let followers = prepared.dataset.accounts.column("followers")?.f64()?;
        // The least comes first.
        let key = |account: usize| match (query.sort, hits.as_ref().map(|hits| hits[account])) {
            (Sort::Relevance, Some(Hit { is_named: true, .. })) => Some(f64::NEG_INFINITY),
            (Sort::Relevance, Some(hit)) => Some(-f64::from(hit.posts) - 1e10 * f64::from(hit.in_profile)),
            (Sort::Relevance | Sort::Probability, _) => standing.probability(account).map(|probability| -probability),
            (Sort::Account, _) => Some(self.alphabet[account].into()),
            (Sort::Verdict, _) => standing.verdict(account).map(|class| class as f64),
            (Sort::Label, _) => standing.labels[account].map(|class| class as f64),
            (Sort::Group, _) => standing.group(account).map(|group| group as f64),
            (Sort::Posts, _) => Some(-(self.posts[account].len() as f64)),
            (Sort::Followers, _) => followers.get(account).map(|followers| -followers),
        };
        let directed =
            |account: usize| key(account).map_or(f64::NAN.abs(), |key| if query.reverse { -key } else { key });
        let mut keyed =
            Vec::from_iter((0..prepared.ids.len()).filter(fits).map(|account| (directed(account), account)));
        keyed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(self.alphabet[a.1].cmp(&self.alphabet[b.1])));
        Ok(keyed.into_iter().map(|(_, account)| account).collect())
    }

    pub fn rows(&self, query: &AccountQuery, standing: &Standing<'_>, accounts: &[usize]) -> Result<Vec<AccountRow>> {
        let (pattern, hits) = (search::Pattern::of(&query.search)?, self.hits_of(query)?);
        let followers = self.prepared.dataset.accounts.column("followers")?.f64()?;
        let class = |class: Option<usize>| class.map(|class| self.prepared.classes[class].clone());
        let row = |&account: &usize| {
            let hit = hits.as_ref().map(|hits| hits[account]).unwrap_or_default();
            let (bio, latest) = (self.profile("bio", account), self.posts[account].first());
            let text = match latest {
                _ if hit.posts > 0 && !hit.in_profile => self.text(hit.post),
                Some(&latest) if bio.is_empty() => self.text(latest),
                _ => bio,
            };
            AccountRow {
                id: self.prepared.ids[account].clone(),
                handle: shortened(self.profile("handle", account), 100),
                name: shortened(self.profile("name", account), 100),
                excerpt: search::excerpt(text, pattern.as_ref()),
                matching_posts: hit.posts,
                verdict: class(standing.verdict(account)),
                probability: standing.probability(account),
                label: class(standing.labels[account]),
                group: standing.group(account),
                posts: self.posts[account].len(),
                followers: followers.get(account),
            }
        };
        Ok(accounts.iter().map(row).collect())
    }

    /// Its `label` is people's, and the model's goes by another name, so that an import cannot mistake the two.
    pub fn table(&self, query: &AccountQuery, standing: &Standing<'_>, accounts: &[usize]) -> Result<Table> {
        let (rows, PreparedStudy { classes, .. }) = (self.rows(query, standing, accounts)?, &self.prepared);
        let each = || rows.iter();
        Ok(Table(df! {
            "id" => Vec::from_iter(each().map(|row| &*row.id)),
            "handle" => Vec::from_iter(each().map(|row| &*row.handle)),
            "name" => Vec::from_iter(each().map(|row| &*row.name)),
            "label" => Vec::from_iter(each().map(|row| row.label.as_deref())),
            "model_says" => Vec::from_iter(each().map(|row| row.verdict.as_deref())),
            format!("probability_of_{}", classes[standing.class]) =>
                Vec::from_iter(each().map(|row| Some((row.probability? * 1000.0).round() / 1000.0))),
            "group" => Vec::from_iter(each().map(|row| Some(row.group? as u32))),
            "posts_in_study" => Vec::from_iter(each().map(|row| row.posts as u32)),
            "followers" => Vec::from_iter(each().map(|row| row.followers)),
            "excerpt" => Vec::from_iter(each().map(|row| &*row.excerpt)),
            "link" => Vec::from_iter(accounts.iter().map(|&account| self.prepared.profile_link(account))),
        }?))
    }
}
