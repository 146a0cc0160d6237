//! The feature blocks, one a file. `FeatureSet::blocks` lists those of each set.

pub mod graph;
pub mod habits;
pub mod indices;
pub mod own;
pub mod paper;
pub mod profile;
pub mod style;

use polars::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Feature, FeatureTable, OwnKind, PriorColumns};
use crate::indices::Indices;
use crate::support::error::Result;
use crate::table::{Dataset, Time};

/// Some features that are computed together.
pub trait Block: Sync {
    /// By which `--without` leaves it out.
    fn name(&self) -> &'static str;

    fn needs(&self) -> Needs {
        Needs::Tallies
    }

    /// The features that it gives on any input, in the order of their columns.
    fn features(&self) -> Vec<Feature>;

    /// Adds its columns to the table. It sees the test accounts too, so it must learn nothing from them.
    fn compute(&self, context: &Context<'_>, table: &mut FeatureTable) -> Result<()>;

    /// What it learns from the accounts.
    fn fit(&self, _context: &FitContext<'_>) -> Result<Option<FittedBlock>> {
        Ok(None)
    }
}

/// What a block is fitted on.
pub struct FitContext<'a> {
    pub table: &'a FeatureTable,
    /// It learns from these alone. None is a test account's.
    pub rows: &'a [usize],
    /// The set's features so far.
    pub earlier: &'a [Feature],
    /// The earlier features that the model must not see.
    pub without: &'a [String],
}

/// What a block needs of the input. Each includes those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Needs {
    /// The accounts, and a few flags and counts of each post.
    Tallies,
    WholePosts,
    Indices,
    /// The table's `documents`.
    Documents,
}

/// What a block has learnt. It is stored in the model, and applies to any data set.
pub trait Transform {
    /// The features that it adds to those which the block declares.
    fn features(&self) -> Vec<Feature>;

    /// A column of numbers for each of those features, under its name.
    fn transform(&self, table: &FeatureTable) -> Result<Vec<Column>>;

    /// Whether it stays in bounds, as read from a file.
    fn is_sound(&self) -> bool {
        true
    }
}

macro_rules! fitted_blocks {
    ($($name:ident($fitted:ty),)*) => {
        /// Any block's `Transform`, as a model file holds it.
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum FittedBlock {
            $($name($fitted),)*
        }

        impl std::ops::Deref for FittedBlock {
            type Target = dyn Transform;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$name(fitted) => fitted,)*
                }
            }
        }
    };
}

fitted_blocks! {
    Own(own::OwnFeatures),
    Neighbours(graph::NeighbourMeans),
}

impl FittedBlock {
    pub fn as_own(&self) -> Option<&own::OwnFeatures> {
        if let Self::Own(own) = self { Some(own) } else { None }
    }

    pub fn as_neighbours(&self) -> Option<&graph::NeighbourMeans> {
        if let Self::Neighbours(means) = self { Some(means) } else { None }
    }
}

/// What blocks compute from.
pub struct Context<'a> {
    pub dataset: &'a Dataset,
    /// It is there if a block of the set needs it.
    pub indices: Option<&'a Indices>,
    pub as_of: Option<Time>,
    pub conventions: &'a Conventions,
}

/// What one input settled, so that another is read in the same way. The default settles nothing.
#[derive(Debug, Clone, Default)]
pub struct Conventions {
    /// With no `--as-of`, ages are taken at the latest time in the input, or at this if it is later.
    pub ages_at: Option<Time>,
    /// The user's columns to use, in place of the data set's own choice.
    pub own_columns: Option<Vec<(String, OwnKind)>>,
    /// The prior's columns, likewise.
    pub prior: Option<PriorColumns>,
}

impl Conventions {
    /// All of the user's columns that are read: the features, and then the prior's.
    pub fn columns(&self) -> Vec<(String, OwnKind)> {
        let mut columns = self.own_columns.clone().unwrap_or_default();
        for (_, name) in self.prior.iter().flatten() {
            if columns.iter().all(|(own, _)| own != name) {
                columns.push((name.clone(), OwnKind::Numbers));
            }
        }
        columns
    }
}

/// A feature, with its expression over the accounts table and the features before it.
type Definition = (Feature, Expr);

fn features_of(definitions: Vec<Definition>) -> Vec<Feature> {
    definitions.into_iter().map(|(feature, _)| feature).collect()
}

/// The defined features alone, from a `table` that has the accounts' columns. A value that the input supplies is taken
/// in place of the computed one.
fn evaluate(table: LazyFrame, definitions: Vec<Definition>, accounts: &Schema) -> Result<DataFrame> {
    let names = Vec::from_iter(definitions.iter().map(|(feature, _)| col(&feature.name)));
    // One at a time, as a feature may build on those before it.
    let table = definitions.into_iter().fold(table, |table, (Feature { name, .. }, expression)| {
        let computed = expression.cast(DataType::Float64);
        let is_supplied = accounts.contains(&name);
        let value = if is_supplied { col(&name).cast(DataType::Float64).fill_null(computed) } else { computed };
        table.with_column(value.alias(name))
    });
    Ok(table.select(names).collect()?)
}

/// A table of the `computed` features, in which a value that the input supplies takes the computed one's place.
fn prefer_supplied(dataset: &Dataset, features: Vec<Feature>, computed: Vec<Column>) -> Result<DataFrame> {
    let definitions =
        features.into_iter().zip(computed.into_iter().map(|column| lit(column.take_materialized_series())));
    evaluate(dataset.accounts.clone().lazy(), definitions.collect(), dataset.accounts.schema())
}
