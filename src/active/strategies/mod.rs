//! Which accounts to ask about. A strategy is a file with a `SELECTOR`, and one line in the list below.

mod by_score;
mod diverse;
mod entropy;
mod margin;
mod random;
#[cfg(test)]
mod tests;
mod uncertainty;

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use crate::support::seed::Seed;

macro_rules! strategies {
    ($($name:ident($module:ident): $help:literal,)*) => {
        /// How the next accounts to label are chosen.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum, strum_macros::Display)]
        #[serde(rename_all = "snake_case")]
        #[strum(serialize_all = "snake_case")]
        #[non_exhaustive]
        pub enum Strategy {
            $(#[doc = $help] #[value(help = $help)] $name,)*
        }

        impl Strategy {
            /// The one that picks among this many classes.
            pub(crate) fn selector(self, classes: usize) -> &'static dyn Selector {
                match self.in_effect(classes) {
                    $(Self::$name => $module::SELECTOR,)*
                }
            }
        }
    };
}

strategies! {
    Uncertainty(uncertainty): "Accounts whose likeliest class is the least sure",
    Margin(margin): "Accounts whose two likeliest classes are the closest",
    Entropy(entropy): "Accounts whose probabilities are the most even",
    Diverse(diverse): "Small margins, on accounts that are unlike each other",
    Random(random): "At random: the control",
}

impl Strategy {
    /// Whether it is one of the three that Khan and Michalas (2020) compare.
    pub(crate) fn is_of_the_paper(self) -> bool {
        matches!(self, Self::Uncertainty | Self::Margin | Self::Entropy)
    }

    /// With two classes, the paper's three strategies all fall with the higher probability, and so are one.
    pub(crate) fn in_effect(self, classes: usize) -> Self {
        if classes == 2 && self.is_of_the_paper() { Self::Margin } else { self }
    }
}

/// The accounts that may be asked about.
#[derive(Clone, Copy)]
pub struct Candidates<'a> {
    /// The candidates' rows in `values`.
    pub accounts: &'a [usize],
    /// The scaled features of the whole pool.
    pub values: ArrayView2<'a, f64>,
    /// One row a candidate, or none for a selector that needs no probabilities.
    pub probabilities: ArrayView2<'a, f64>,
}

/// A strategy's way of choosing. The seed breaks ties, never the order of the rows.
pub trait Selector: Sync {
    /// The next `batch` accounts to label, the most informative first; or all, if there are fewer.
    fn select(&self, candidates: Candidates<'_>, batch: usize, seed: Seed) -> Vec<usize>;

    /// All candidates. The first `wanted` are as batches of `batch` would bring them, with no refit between.
    fn order(&self, candidates: Candidates<'_>, _batch: usize, _wanted: usize, seed: Seed) -> Vec<usize> {
        self.select(candidates, candidates.accounts.len(), seed)
    }

    fn needs_probabilities(&self) -> bool {
        true
    }

    /// For each row, a number that is lower the more informative it is. `None` if an account cannot be judged alone, in
    /// which case a cluster cannot use the strategy.
    #[cfg_attr(not(any(test, feature = "python")), expect(dead_code, reason = "only Spark asks for it"))]
    fn sort_keys(&self, _probabilities: ArrayView2<'_, f64>) -> Option<Vec<i64>> {
        None
    }
}
