//! The features of some accounts, as far as they need no graph.

use foldhash::{HashMap, HashSet};
use polars::prelude::*;

use super::driver::WholeInput;
use super::exchange::{Inbox, Outbox, RESULT, pairs_in};
use super::{Job, graph};
use crate::features::{Context, Conventions, FeatureSet, FeatureTable, supplied};
use crate::indices::partition;
use crate::support::error::Result;
use crate::support::progress::Silent;
use crate::table::{Dataset, Edges, texts};

const MENTIONED: &str = "mentioned_by_others";

pub fn features(job: &Job, set: FeatureSet, whole: &WholeInput, inbox: &mut Inbox, outbox: &mut Outbox) -> Result<()> {
    // The indices sum over posts in the order of their ids, as on one machine.
    let posts = if set.needs_indices() { inbox.sorted("posts") } else { inbox.take("posts") }?;
    let part = Dataset::of_tables(
        with_mentions(inbox.sorted("accounts")?, &inbox.take("mentioned")?)?,
        posts,
        Edges::default(),
    );
    let compute_indices =
        || partition::compute(&part, &job.rules, whole.latest, whole.is_scaled, whole.are_links_blind);
    let (indices, conventions) = (set.needs_indices().then(compute_indices).transpose()?, &whole.conventions());
    let context = Context { dataset: &part, indices: indices.as_ref(), as_of: job.rules.settings.as_of, conventions };
    let mut table = match job.needs_graph() {
        true => FeatureTable::without_graph(&context)?,
        false => FeatureTable::compute_in(&context, set, &Silent)?,
    };
    if whole.are_ages_unknown {
        table.forget_ages()?;
    }
    match job.needs_graph() {
        true => graph::send_features(job, part, table.frame, inbox, outbox),
        false => outbox.send(RESULT, table.frame, "id"),
    }
}

/// Adds what the paper's set takes from the posts as supplied columns, so that the posts need not be moved again.
pub fn tallied(mut part: Dataset) -> Result<Dataset> {
    let context = Context { dataset: &part, indices: None, as_of: None, conventions: &Conventions::default() };
    let table = FeatureTable::compute_in(&context, FeatureSet::Paper, &Silent)?.frame;
    let names = supplied().into_iter().map(|column| column.name).filter(|name| *name != MENTIONED);
    for column in names.filter_map(|name| table.column(name).ok()) {
        part.accounts.with_column(column.clone())?;
    }
    Ok(Dataset { posts: part.posts.clear(), ..part })
}

/// They stand where an input would supply that feature, unless it does.
fn with_mentions(mut accounts: DataFrame, mentioned: &DataFrame) -> Result<DataFrame> {
    let mut posts = HashMap::<&str, f64>::default();
    for (id, _) in HashSet::from_iter(pairs_in(mentioned, ["id", "post"])?) {
        *posts.entry(id).or_default() += 1.0;
    }
    let supplied = accounts.column(MENTIONED).ok().map(Column::f64).transpose()?;
    let of_account = |(row, id)| supplied.and_then(|given| given.get(row)).or(posts.get(id).copied()).unwrap_or(0.0);
    let counts = Vec::from_iter(texts(&accounts, "id")?.into_iter().enumerate().map(of_account));
    accounts.with_column(Column::new(MENTIONED.into(), counts))?;
    Ok(accounts)
}
