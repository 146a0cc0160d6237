//! The features of each account, and the steps that ready them for a classifier.
//!
//! A feature `set` is a list of `blocks/`. The blocks compute a `table` of any data set. The `preprocessor` is then
//! fitted on that table without the test accounts: first the blocks that learn something, and then the `scaler`.
//! The blocks in `terms/` give sparse vectors in place of columns. `subgroups` divides accounts by a column.

mod blocks;
mod feature;
mod leakage;
mod preprocessor;
mod prior;
mod quantiles;
mod reference;
mod scaler;
mod set;
pub mod subgroups;
mod table;
mod terms;

pub use blocks::own::{OwnKind, check_own_columns};
#[cfg(feature = "python")]
pub use blocks::profile::Ages;
pub use blocks::profile::hint_of_more;
pub use blocks::{Context, Conventions, FittedBlock};
pub use feature::{Feature, Terms};
pub use leakage::{leakage_warnings, term_leakage_warnings};
pub use preprocessor::Preprocessor;
pub use prior::{PriorColumns, PriorScores, ScoreSource, check_prior_classes};
pub use reference::Reference;
pub use scaler::{Clip, Scaler};
pub use set::{FeatureSet, check_without, feature_named, is_same_family, supplied};
pub use table::FeatureTable;
pub use terms::{
    Documents, EvidenceFinder, TermBlock, TermEvidence, TermUse, TermVector, TermVectors, Vectors, Vocabulary,
    check_without_terms, gather_vectors,
};
