//! The rule-based indices as features.

use polars::prelude::*;

use super::{Block, Context, Needs, prefer_supplied};
use crate::features::{Feature, FeatureTable, Terms};
use crate::support::error::Result;
use crate::table::Range;

pub struct IndexColumns;

impl Block for IndexColumns {
    fn name(&self) -> &'static str {
        "indices"
    }

    fn needs(&self) -> Needs {
        Needs::Indices
    }

    fn features(&self) -> Vec<Feature> {
        let index = |name, meaning| Feature::new(name, Range::Any, meaning);
        vec![
            index("reliability_index", "the reliability index").sum_of(Terms::Any),
            index("imp_reliable", "impact of its links to reliable sources"),
            index("imp_unreliable", "impact of its links to unreliable sources"),
            index("imp_sf_reliable", "impact of its links to reliable sources, with their likes and reposts"),
            index("imp_sf_unreliable", "impact of its links to unreliable sources, with their likes and reposts"),
            index("trust_degree", "conversations between it and a trusted seed"),
            index("credrank", "independence from accounts that act alike (CredRank)"),
        ]
    }

    fn compute(&self, &Context { dataset, indices, .. }: &Context<'_>, table: &mut FeatureTable) -> Result<()> {
        // An index that the input cannot support may still be filled with a neutral value.
        let column =
            |Feature { name, .. }: &Feature| match indices.filter(|found| !found.unavailable.contains_key(name)) {
                Some(indices) => indices.table.0.column(name).cloned(),
                None => Ok(Column::full_null(name.into(), dataset.account_count(), &DataType::Float64)),
            };
        let features = self.features();
        let columns = features.iter().map(column).collect::<PolarsResult<_>>()?;
        table.add(prefer_supplied(dataset, features, columns)?, |_| false)
    }
}
