//! The indices in parts, for a cluster. A *part* is some of the accounts of a larger input, with all their posts.

use std::collections::BTreeSet;

use polars::prelude::*;

pub use super::evidence::Evidence;
use super::evidence::Values;
pub use super::trust::DEGREE as TRUST_DEGREE;
use super::{Conversations, IndexResults, Indices, Rules, credrank, links, reliability, trust};
use crate::graph::Adjacency;
use crate::output::Table;
use crate::support::error::Result;
use crate::table::{Actions, Dataset, Time, texts};
use crate::text::mention_of_handle;

/// The indices of one partition; those that need the whole graph are null.
/// The last three tell of the whole input: its latest post or retrieval time, and as in `Evidence`.
pub fn compute(
    part: &Dataset,
    rules: &Rules,
    latest: Option<Time>,
    is_scaled: bool,
    are_links_blind: bool,
) -> Result<Indices> {
    let own = Evidence::new(part, rules.settings.as_of.or(latest))?;
    let evidence = Evidence { is_scaled, are_links_blind: Some(are_links_blind), ..own };
    let mut found = IndexResults::default();
    reliability::compute(&evidence, &rules.weights, false, &mut found)?;
    links::compute(&evidence, &rules.sources, &mut found)?;
    found.all_null(&[trust::DEGREE, "credrank"], part.account_count(), "it needs the whole graph");
    let IndexResults { columns, summary, unavailable, warnings } = found;
    Ok(Indices { table: Table(DataFrame::new(part.account_count(), columns)?), summary, unavailable, warnings })
}

/// If it has links, whether one of them shows where it leads.
pub fn has_plain_link(evidence: &Evidence<'_>, rules: &Rules) -> Result<Option<bool>> {
    links::has_plain_link(&evidence.posts, &rules.sources)
}

/// The ids of its seeds, unless `--seeds` names them.
pub fn verified_seeds<'a>(evidence: &Evidence<'a>, rules: &Rules) -> Result<Vec<&'a str>> {
    if rules.seeds.is_some() {
        return Ok(Vec::new());
    }
    let seeds = trust::verified_seeds(evidence, &mut IndexResults::default())?;
    Ok(seeds.into_iter().map(|row| evidence.ids[row as usize]).collect())
}

/// The id and the handle of each account that a name in `--seeds` could mean.
pub fn possible_seeds(part: &Dataset, rules: &Rules) -> Result<BTreeSet<[String; 2]>> {
    let Some(names) = &rules.seeds else { return Ok(BTreeSet::new()) };
    let mentions = BTreeSet::from_iter(names.iter().map(|name| mention_of_handle(name)));
    let accounts = texts(&part.accounts, "id")?.into_iter().zip(texts(&part.accounts, "handle")?);
    let meant = accounts.filter(|(id, handle)| names.contains(*id) || mentions.contains(&mention_of_handle(handle)));
    Ok(meant.map(|(id, handle)| [id, handle].map(str::to_owned)).collect())
}

/// From the `possible` ones of all parts, the ids that `--seeds` means.
pub fn listed_seeds(
    possible: &BTreeSet<[String; 2]>,
    rules: &Rules,
    warnings: &mut Vec<String>,
) -> Result<Vec<String>> {
    let (ids, handles): (Vec<&str>, Vec<&str>) = possible.iter().map(|[id, handle]| (&**id, &**handle)).unzip();
    let rows = rules.seeds.as_ref().map(|names| trust::listed_seeds(&ids, &handles, names, warnings)).transpose()?;
    Ok(rows.into_iter().flatten().map(|row| ids[row as usize].to_owned()).collect())
}

/// Who passes trust to whom by its replies. `wider` also has the posts that it answers, and every account that it names.
pub fn conversations<'a>(part: &Dataset, wider: &'a Dataset, rules: &Rules) -> Result<BTreeSet<[&'a str; 2]>> {
    let (evidence, own) = (Evidence::new(wider, rules.settings.as_of)?, texts(&part.accounts, "id")?);
    let edges = trust::conversations::find(&evidence, rules.settings.conversations)?.edges;
    let replier = usize::from(rules.settings.conversations == Conversations::Directed);
    let edges = edges.into_iter().map(|ends| ends.map(|end| evidence.ids[end as usize]));
    Ok(edges.filter(|ends| own.binary_search(&ends[replier]).is_ok()).collect())
}

/// As a feature, from the seeds and conversations of all parts. With no conversation it is null for the seeds too.
pub fn trust_degrees(accounts: usize, seeds: &[u32], conversations: &[[u32; 2]], rules: &Rules) -> Values {
    let seeds = if conversations.is_empty() { &[] } else { seeds };
    let reached = Adjacency::new(accounts, conversations).breadth_first(seeds, rules.settings.max_degree);
    reached.into_iter().map(|reach| Some(reach?.degree.into())).collect()
}

/// Gives each action's item, the start of its window, and its account.
pub fn credrank_actions(evidence: &Evidence<'_>, rules: &Rules, mut each: impl FnMut(&str, Time, u32)) -> Result<()> {
    let (read, mut item) = (credrank::action_reader(evidence, rules.settings.credrank.window_seconds)?, String::new());
    for (post, &author) in evidence.authors.iter().enumerate() {
        read(post, &mut item).into_iter().for_each(|window| each(&item, window, author));
    }
    Ok(())
}

/// From the actions of all parts.
pub fn credrank(actions: &Actions, ids: &[&str], rules: &Rules) -> Values {
    credrank::Clustering::new(actions, &rules.settings.credrank).column(ids, 0)
}
