//! The two sets of features, and the scaler that goes with each.

use std::fmt;

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use super::catalogue::{FEATURES, Feature};
use super::extended::MORE_FEATURES;
use super::{Clip, Scaler};
use crate::ingest::PostDetail;

/// Which features describe an account.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FeatureSet {
    /// The 19 of Khan and Michalas, clipped and scaled to 0 to 1
    #[default]
    Paper,
    /// Those and whatever else the input supports, as quantiles
    Extended,
}

impl fmt::Display for FeatureSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Paper => "paper",
            Self::Extended => "extended",
        })
    }
}

impl FeatureSet {
    /// What it needs of each post.
    pub(crate) fn keep(self) -> PostDetail {
        if self == Self::Paper { PostDetail::Tallies } else { PostDetail::Everything }
    }

    /// The extended set starts with the paper's.
    pub(crate) fn features(self) -> Vec<&'static Feature> {
        FEATURES.iter().chain(MORE_FEATURES.iter().filter(|_| self == Self::Extended)).collect()
    }

    pub(crate) fn names(self) -> Vec<String> {
        self.features().iter().map(|feature| feature.name.to_owned()).collect()
    }

    pub(crate) fn scaler(self, values: ArrayView2<'_, f64>, clip: Clip) -> Scaler {
        match self {
            Self::Paper => Scaler::min_max(values, &FEATURES.each_ref().map(|feature| feature.clipped), clip),
            Self::Extended => Scaler::quantiles(values),
        }
    }
}

pub fn feature_named(name: &str) -> Option<&'static Feature> {
    FEATURES.iter().chain(&MORE_FEATURES).find(|feature| feature.name == name)
}
