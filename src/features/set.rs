//! The sets of features: the blocks of each, and its scaler.

use std::sync::LazyLock;

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};
use strum_macros::Display;

use super::blocks::{self, Block, Needs};
use super::{Clip, Feature, Scaler};
use crate::ingest::PostDetail;
use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::table::Supplied;

/// Which features describe an account. The user's own columns come on top of either set.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum, Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum FeatureSet {
    /// The 19 of Khan and Michalas, clipped and scaled to 0 to 1
    #[default]
    Paper,
    /// Those and whatever else the input supports, as quantiles
    Extended,
}

impl FeatureSet {
    /// A set has all the blocks of those before it.
    pub(super) fn blocks(self) -> &'static [&'static dyn Block] {
        match self {
            Self::Paper => &[&blocks::paper::Paper, &blocks::own::Own],
            Self::Extended => &[
                &blocks::paper::Paper,
                &blocks::profile::Profile,
                &blocks::habits::Habits,
                &blocks::indices::IndexColumns,
                &blocks::own::Own,
            ],
        }
    }

    /// The one that has the features of all.
    pub(crate) fn widest(sets: &[Self]) -> Self {
        sets.iter().copied().max_by_key(|set| set.blocks().len()).unwrap_or_default()
    }

    fn needs(self) -> Needs {
        self.blocks().iter().map(|block| block.needs()).fold(Needs::Tallies, Needs::max)
    }

    /// What to keep of each post.
    pub(crate) fn post_detail(self) -> PostDetail {
        if self.needs() == Needs::Tallies { PostDetail::Tallies } else { PostDetail::Everything }
    }

    pub(crate) fn needs_indices(self) -> bool {
        self.needs() == Needs::Indices
    }

    /// Those that it has on any input.
    pub(crate) fn features(self) -> Vec<Feature> {
        self.blocks().iter().flat_map(|block| block.features()).collect()
    }

    pub(crate) fn names(self) -> Vec<String> {
        self.features().into_iter().map(|feature| feature.name).collect()
    }

    /// Else by min-max, as in the paper.
    pub(crate) fn is_scaled_by_quantiles(self) -> bool {
        self != Self::Paper
    }

    pub(super) fn scaler(self, values: ArrayView2<'_, f64>, features: &[Feature], clip: Clip) -> Scaler {
        if self.is_scaled_by_quantiles() {
            return Scaler::quantiles(values);
        }
        Scaler::min_max(values, &Vec::from_iter(features.iter().map(|feature| feature.is_clipped)), clip)
    }
}

static BUILT_IN: LazyLock<Vec<Feature>> =
    LazyLock::new(|| FeatureSet::widest(clap::ValueEnum::value_variants()).features());

/// A built-in feature, of any set.
pub fn feature_named(name: &str) -> Option<&'static Feature> {
    BUILT_IN.iter().find(|feature| feature.name == name)
}

/// The accounts columns that stand in for a feature or an index parameter, and so are kept beside the profile.
pub fn supplied() -> Vec<Supplied> {
    let column = |Feature { name, aliases, range, .. }: &'static Feature| Supplied { name, aliases, range: *range };
    BUILT_IN.iter().filter(|feature| !feature.is_profile_field).map(column).chain(crate::indices::supplied()).collect()
}

/// Fails unless each name in `--without` is that of a built-in feature or of one of the user's own.
pub fn check_without(without: &[String], own: &[String]) -> Result<()> {
    without.iter().find(|name| feature_named(name).is_none() && !own.contains(name)).map_or(Ok(()), |unknown| {
        let expected = "there is no such feature; `trustbench features --set extended` shows their names";
        Err(Error::setting("without", quoted(unknown), expected))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_defines_every_feature() {
        let manual = include_str!("../../docs/features.md");
        for feature in BUILT_IN.iter() {
            assert!(manual.contains(&format!("`{}`", feature.name)), "{}", feature.name);
        }
    }
}
