//! The steps of a job that a cluster does in parts. The cluster moves and joins the rows between the steps.
//!
//! `read` takes a share of the files, `merge` the snapshots of some accounts, `features` a bucket of accounts with all
//! their posts, and `predict` any rows of a table of features. `exchange` has the tables that pass between them.

mod exchange;
mod features;
mod merge;
mod predict;
mod read;

pub use exchange::dataset;
pub use features::features;
pub use merge::{accounts, latest};
pub use predict::{predict, sort_keys};
pub use read::{Read, read};

use crate::features::FeatureSet;
use crate::support::error::{Error, Result};

/// Fails on a set that a cluster cannot compute.
pub fn check_set(set: FeatureSet) -> Result<()> {
    if set.needs_documents() {
        let problem = "Spark cannot compute words, contacts and the graph; use one machine, or the extended set";
        return Err(Error::setting("set", set, problem));
    }
    Ok(())
}
