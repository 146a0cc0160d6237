//! What happens when an import meets records that a study holds already.

use std::collections::BTreeSet;

/// Which value stands where a stored record and a new copy differ.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum MergeRule {
    /// As between any two copies: the later snapshot, or else the larger count.
    #[default]
    Latest,
    /// The new copy's, wherever it has one.
    Replace,
}

/// The stored records of one table that the new files have too, with other values. One record may count as both.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Conflicts {
    /// Those that took a new value.
    pub changed: usize,
    /// Those that kept a value which the files contradict.
    pub kept: usize,
}

/// What a study needs to know of a reading, beside its tables.
#[derive(Debug, Clone, Default)]
pub struct Merge {
    pub accounts: Conflicts,
    pub posts: Conflicts,
    pub edges: Conflicts,
    /// The accounts whose label the files leave empty. They are gathered only under [`MergeRule::Replace`].
    pub blank_labels: Vec<String>,
    /// A digest of each table's column names.
    pub headers: BTreeSet<String>,
}
