//! A job that a cluster does in rounds. In each round every task takes the tables that have come to it, does one step,
//! and sends tables on. The cluster only moves them: all rules are here, or in the code that one machine runs.
//!
//! `exchange` says where a row goes. After each round the `driver` reads the tasks' reports, and names the next step.
//!
//! 1. `read` takes a share of the files. If accounts or posts go by two names, `renaming` gives each one.
//! 2. `merge` makes one row of each account's and each post's copies.
//! 3. `join` brings an account's posts together with the posts that they refer to.
//! 4. `features` computes those, and `graph` adds what the set `all` takes from the whole graph. Or else `trust` spreads.
//!
//! `predict` takes any rows of a table of features.

mod driver;
mod exchange;
mod features;
mod graph;
mod join;
mod merge;
mod predict;
mod read;
mod renaming;
mod trust;

use std::sync::Arc;

pub use driver::{Driver, Round};
pub use exchange::{Inbox, Outbox, Parcel};
pub use predict::{columns_read, predict, sort_keys};
pub use read::read;

use crate::features::FeatureSet;
use crate::indices::Rules;
use crate::ingest::ReadOptions;
use crate::model::Model;
use crate::support::error::Result;
use driver::Step;

/// What a job is to give.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Features(FeatureSet),
    TrustDegrees,
}

/// What the driver and every task know from the start.
pub struct Job {
    pub goal: Goal,
    pub options: ReadOptions,
    pub rules: Rules,
    /// The features are then those that it would compute.
    pub model: Option<Arc<Model>>,
}

impl Job {
    fn needs_graph(&self) -> bool {
        matches!(self.goal, Goal::Features(set) if set.needs_documents())
    }

    fn needs_conversations(&self) -> bool {
        self.needs_graph() || self.goal == Goal::TrustDegrees
    }

    /// One task's part of a round.
    pub fn step(&self, round: &Round, mut inbox: Inbox) -> Result<Outbox> {
        let (mut outbox, inbox) = (Outbox::new(round.buckets), &mut inbox);
        match round.step {
            Step::Handles => renaming::handles(inbox, &mut outbox),
            Step::NewIds => renaming::new_ids(inbox, &mut outbox),
            Step::Rename => renaming::rename(self, inbox, &mut outbox),
            Step::Aliases => renaming::aliases(inbox, &mut outbox),
            Step::Merge => merge::merge(inbox, &mut outbox),
            Step::Join => join::join(self, inbox, &mut outbox),
            Step::Features(set) => features::features(self, set, &round.whole, inbox, &mut outbox),
            Step::Graph => graph::graph(self, &round.whole, inbox, &mut outbox),
            Step::Documents => graph::documents(inbox, &mut outbox),
            Step::Trust(degree) => trust::spread(degree, &round.whole, inbox, &mut outbox),
        }?;
        Ok(outbox)
    }
}
