//! The edges that a model learns from: those that `groups` finds by default, but for near-copies, which cost too much.

use clap::ValueEnum;
use rayon::prelude::*;

use super::pairs::{Pair, Windows};
use super::{ActionKind, GroupSettings, items};
use crate::support::error::Result;
use crate::table::{Dataset, TimedAction};

const MOST_EDGES: usize = 2_000_000;

fn kinds() -> impl Iterator<Item = ActionKind> {
    ActionKind::value_variants().iter().copied().filter(|kind| *kind != ActionKind::Similar)
}

/// Each is two rows of accounts and a weight. `authors` has each post's account.
pub fn edges_for_learning(dataset: &Dataset, authors: &[u32]) -> Result<Vec<Pair>> {
    let mut pairs = Vec::new();
    for kind in kinds() {
        let actions = items::of_posts(dataset, authors, kind, GroupSettings::default().similarity)?.shared;
        pairs.extend(pairs_for_learning(actions, dataset.account_count()));
    }
    Ok(pairs)
}

/// From the actions of one kind. A kind that links too many accounts gives none.
pub fn pairs_for_learning(mut actions: Vec<TimedAction>, accounts: usize) -> Vec<Pair> {
    actions.par_sort_unstable();
    Windows::new(&actions, accounts, GroupSettings::default().rule()).pairs(MOST_EDGES).unwrap_or_default()
}

/// Gives each action's kind, item, time and account.
#[cfg(feature = "python")]
pub fn actions_for_learning(dataset: &Dataset, mut each: impl FnMut(ActionKind, &str, i64, u32)) -> Result<()> {
    let (authors, times) = (dataset.authors()?, dataset.posts.column("created_at")?.datetime()?.physical());
    for kind in kinds() {
        let (acting, items_of) = (items::acting(&dataset.posts, kind)?, items::items_of(&dataset.posts, kind)?);
        for (item, post) in items::each_item(&acting, &items_of, str::to_owned) {
            each(kind, &item, times.get(post as usize).unwrap_or_default(), authors[post as usize]);
        }
    }
    Ok(())
}
