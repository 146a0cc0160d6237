//! The sets of features: the blocks of each, and its scaler.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};
use strum_macros::Display;

use super::blocks::{self, Block, Needs};
use super::{Clip, Feature, Scaler, TermBlock};
use crate::support::display::{list, quoted};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, command, setting_to, words};
use crate::table::PostDetail;
use crate::table::Supplied;
use crate::table::{fits_pattern, without_item};

/// Which features describe an account. The user's own columns come on top of any set.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum, Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum FeatureSet {
    /// The 19 of Khan and Michalas, clipped and scaled to 0 to 1
    #[default]
    Paper,
    /// Those 19, and more from profiles, posting habits and the indices, scaled as quantiles
    Extended,
    /// The extended set, and what accounts say, how they write and whom they deal with; best with the model `auto`
    All,
}

/// In the order of their columns, each with the first set that has it. A set has all the blocks of those before it.
const BLOCKS: &[(&dyn Block, FeatureSet)] = &[
    (&blocks::paper::Paper, FeatureSet::Paper),
    (&blocks::profile::Profile, FeatureSet::Extended),
    (&blocks::habits::Habits, FeatureSet::Extended),
    (&blocks::indices::IndexColumns, FeatureSet::Extended),
    (&blocks::style::Style, FeatureSet::All),
    (&blocks::graph::Degrees, FeatureSet::All),
    (&blocks::own::Own, FeatureSet::Paper),
    (&blocks::graph::Neighbours, FeatureSet::All),
];

impl FeatureSet {
    pub(super) fn blocks(self) -> impl Iterator<Item = &'static dyn Block> {
        BLOCKS.iter().filter(move |(_, first)| *first as u8 <= self as u8).map(|(block, _)| *block)
    }

    /// The one that has the features of all.
    pub(crate) fn widest(sets: &[Self]) -> Self {
        sets.iter().copied().max_by_key(|&set| set as u8).unwrap_or_default()
    }

    fn needs(self) -> Needs {
        self.blocks().map(|block| block.needs()).fold(Needs::Tallies, Needs::max)
    }

    /// What to keep of each post.
    pub(crate) fn post_detail(self) -> PostDetail {
        if self.needs() == Needs::Tallies { PostDetail::Tallies } else { PostDetail::Everything }
    }

    pub(crate) fn needs_indices(self) -> bool {
        self.needs() >= Needs::Indices
    }

    /// Whether it has the blocks of terms.
    pub(crate) fn needs_documents(self) -> bool {
        self.needs() >= Needs::Documents
    }

    /// The features that the set has on any input.
    pub(crate) fn features(self) -> Vec<Feature> {
        self.blocks().flat_map(|block| block.features()).collect()
    }

    pub(crate) fn names(self) -> Vec<String> {
        self.features().into_iter().map(|feature| feature.name).collect()
    }

    /// Whether the set is scaled by quantiles, rather than by min-max as in the paper.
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

/// Whether `--without` names this block, with `_` or with `-`.
pub(super) fn is_left_out(block: &str, without: &[String]) -> bool {
    without.iter().any(|name| name.replace('-', "_") == block)
}

/// Whether a name of `--feature` stands for this column.
pub fn is_same_family(name: &str, column: &str) -> bool {
    name == column || name == without_item(column) || fits_pattern(name, without_item(column))
}

/// Fails unless each name in `--without` is that of a block, a built-in feature, or one of the user's own.
pub fn check_without(without: &[String], own: &[String]) -> Result<()> {
    let plain = FeatureSet::All.blocks().map(|block| block.name());
    let blocks = BTreeSet::from_iter(plain.chain(TermBlock::ALL.map(TermBlock::name)));
    let is_feature = |name: &str| {
        feature_named(name).is_some() || own.iter().any(|own| is_same_family(own, name) || is_same_family(name, own))
    };
    let is_known = |name: &&String| {
        is_feature(name)
            || blocks::graph::source_of_mean(name).is_some_and(is_feature)
            || blocks.iter().any(|block| is_left_out(block, std::slice::from_ref(name)))
    };
    without.iter().find(|name| !is_known(name)).map_or(Ok(()), |unknown| {
        let expected = "there is no such feature".remedy(
            "{} with {} shows their names, and the blocks are {}",
            [command("features"), setting_to("set", "all"), words(list(blocks))],
        );
        Err(Error::setting("without", quoted(unknown), expected))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_defines_every_feature() {
        let manual = include_str!("../../docs/methods.md");
        for feature in BUILT_IN.iter() {
            assert!(manual.contains(&format!("`{}`", feature.name)), "{}", feature.name);
        }
    }
}
