//! The features of a bucket of accounts.

use polars::prelude::*;
use serde::Deserialize;

use super::exchange::{dataset, rename_own};
use crate::features::{Context, Conventions, FeatureSet, FeatureTable, OwnKind};
use crate::indices::{Rules, partition};
use crate::support::error::Result;
use crate::support::progress::Silent;
use crate::table::Time;

/// What a bucket needs to know of the whole input.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct WholeInput {
    /// The latest post or retrieval time.
    latest: Option<Time>,
    /// When the youngest account was made, or when a model took its ages, if that is later.
    youngest: Option<Time>,
    are_ages_unknown: bool,
    is_scaled: bool,
    are_links_blind: bool,
    /// The user's own columns, each with whether it holds text.
    own_columns: Vec<(String, bool)>,
}

/// `posts` are all those of the `accounts`, which have a column `mentioned` with the mentions of each.
pub fn features(
    accounts: DataFrame,
    posts: DataFrame,
    set: FeatureSet,
    rules: &Rules,
    whole: &WholeInput,
) -> Result<DataFrame> {
    let mentions = col("mentioned_by_others").fill_null(col("mentioned").cast(DataType::Float64));
    let mut part = dataset(accounts.lazy().with_column(mentions).collect()?, posts)?;
    let kind =
        |(name, is_text): &(String, bool)| (name.clone(), if *is_text { OwnKind::Text } else { OwnKind::Numbers });
    let (names, kinds): (Vec<_>, Vec<_>) = whole.own_columns.iter().map(kind).unzip();
    rename_own(&mut part.accounts, &names, false)?;

    let compute_indices = || partition::compute(&part, rules, whole.latest, whole.is_scaled, whole.are_links_blind);
    let indices = set.needs_indices().then(compute_indices).transpose()?;
    let conventions = Conventions {
        ages_at: whole.latest.max(whole.youngest),
        own_columns: Some(names.into_iter().zip(kinds).collect()),
    };
    let context =
        Context { dataset: &part, indices: indices.as_ref(), as_of: rules.settings.as_of, conventions: &conventions };
    let mut table = FeatureTable::compute_in(&context, set, &Silent)?;
    if whole.are_ages_unknown {
        table.forget_ages()?;
    }
    Ok(table.frame)
}
