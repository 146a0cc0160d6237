//! The indices for some of the accounts of a larger input. Those that need the whole graph are null.

use polars::prelude::*;

pub use super::trust::is_bought;
use super::{Evidence, IndexResults, Indices, Rules, links, reliability, trust};
use crate::output::Table;
use crate::support::error::Result;
use crate::table::{Dataset, Time};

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

pub fn has_plain_link(posts: &DataFrame, rules: &Rules) -> Result<Vec<Option<bool>>> {
    links::has_plain_link(posts, &rules.sources)
}

/// The ids or handles of `--seeds`.
pub fn seed_names(rules: &Rules) -> Option<impl Iterator<Item = &String>> {
    rules.seeds.as_ref().map(|names| names.iter())
}

/// The ids of the seeds, and the warnings. `part` holds every account that one of their names could mean.
pub fn listed_seeds(part: &Dataset, rules: &Rules) -> Result<(Vec<String>, Vec<String>)> {
    let (evidence, mut found) = (Evidence::new(part, None)?, IndexResults::default());
    let rows = rules.seeds.as_ref().map(|names| trust::listed_seeds(&evidence, names, &mut found)).transpose()?;
    Ok((rows.into_iter().flatten().map(|row| evidence.ids[row as usize].to_owned()).collect(), found.warnings))
}
