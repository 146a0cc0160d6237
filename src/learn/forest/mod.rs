//! A random forest (Breiman 2001). Either engine grows its trees, and both share the rest.

mod batch_predict;
mod cuts;
mod library;
mod partition;
mod paths;
mod ranks;
mod stored;
mod tree;
mod tuned;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::arrays::score_in_blocks;
use super::learner::{Additive, FitContext};
use super::simd::Cpu;
use super::{Classifier, Engine, Examples, Fitted, Learner, ModelSettings, class_sizes};
use crate::features::FeatureSet;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::seed::Seed;
use batch_predict::{BLOCK, BatchPredictor};
use stored::StoredForest;
use tree::Tree;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredForest", into = "StoredForest")]
pub struct Forest {
    classes: usize,
    trees: Vec<Tree>,
    predictor: BatchPredictor,
}

/// The settings of the random forest.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize, clap::Args)]
#[command(about = None, long_about = None)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ForestSettings {
    /// Trees in the forest
    #[arg(long, value_name = "N", default_value_t = Self::default().trees)]
    pub trees: usize,
    /// The most splits from a tree's root to a leaf [default: no limit]
    #[arg(long, value_name = "N")]
    pub max_depth: Option<usize>,
    /// The fewest training accounts in a leaf, counting each as often as the tree has drawn it
    #[arg(long, value_name = "N", default_value_t = Self::default().min_leaf)]
    pub min_leaf: usize,
    /// Features drawn at each split [default: the square root of those that vary]
    #[arg(long, value_name = "N")]
    pub split_features: Option<usize>,
    /// How a tree judges a split
    #[arg(long, hide_possible_values = true, value_name = "gini|entropy", default_value_t = Self::default().criterion)]
    pub criterion: super::Criterion,
}

impl Default for ForestSettings {
    fn default() -> Self {
        Self { trees: 100, max_depth: None, min_leaf: 1, split_features: None, criterion: super::Criterion::Gini }
    }
}

pub const LEARNER: &dyn Learner = &RandomForest;

struct RandomForest;

impl Learner for RandomForest {
    fn title(&self) -> &'static str {
        "Random forest"
    }

    fn describe(&self, settings: &ModelSettings, _: &[FeatureSet]) -> [String; 2] {
        let ForestSettings { trees, min_leaf, criterion, .. } = settings.forest;
        let depth = settings.forest.max_depth.map_or("fully grown".to_owned(), |depth| format!("depth {depth}"));
        let drawn = settings.forest.split_features.map_or("√d".to_owned(), |features| features.to_string());
        let words = format!(
            "{trees} trees on bootstrap samples, {depth}, leaves of at least {min_leaf}, {criterion}, {drawn} features \
             at each split"
        );
        ["forest".to_owned(), words]
    }

    fn check(&self, settings: &ModelSettings) -> Result<()> {
        let limits = [
            ("trees", Some(settings.forest.trees), 10_000),
            ("max-depth", settings.forest.max_depth, 10_000),
            ("min-leaf", Some(settings.forest.min_leaf), 1_000_000),
            ("split-features", settings.forest.split_features, 1_000),
        ];
        limits.into_iter().try_for_each(|(name, value, most)| Error::check_range(name, value.unwrap_or(1), 1, most))
    }

    fn fit(&self, examples: Examples<'_>, context: FitContext<'_>) -> Result<Fitted> {
        fit(examples, context.settings, context.seed, context.progress).map(Fitted::Forest)
    }

    fn steps(&self, settings: &ModelSettings, _: usize) -> usize {
        settings.forest.trees
    }
}

impl ModelSettings {
    fn split_features(&self, features: usize) -> usize {
        self.forest.split_features.unwrap_or(features.isqrt()).min(features)
    }
}

pub(super) fn fit(
    examples: Examples<'_>,
    settings: &ModelSettings,
    seed: Seed,
    progress: &dyn Progress,
) -> Result<Forest> {
    let seeds = || (0..settings.forest.trees).into_par_iter().with_max_len(1).map(|index| seed.child("tree", index));
    let (sizes, classes) = (class_sizes(examples.labels, examples.classes), examples.classes);
    Ok(match settings.engine {
        _ if sizes.iter().filter(|&&size| size > 0).count() < 2 => {
            let mut tree = Tree::new(classes);
            tree.weigh(0, sizes.iter().map(|&size| size as u32).enumerate());
            Forest::new(classes, vec![tree])
        }
        Engine::Tuned => {
            let grower = tuned::Grower::new(examples, settings);
            let grown = seeds().map(|seed| grower.tree(seed, Cpu::best())).inspect(|_| progress.advance(1));
            let (trees, gaps): (Vec<_>, Vec<_>) = grown.unzip();
            Forest { classes, predictor: BatchPredictor::of_ranked(&trees, &gaps, classes), trees }
        }
        Engine::Library => {
            let grower = library::Grower::new(examples, settings)?;
            let grown = seeds().map(|seed| grower.tree(seed)).inspect(|_| progress.advance(1));
            Forest::new(classes, grown.collect::<Result<_>>()?)
        }
    })
}

impl Forest {
    fn new(classes: usize, trees: Vec<Tree>) -> Self {
        Self { classes, predictor: BatchPredictor::new(&trees, classes), trees }
    }

    /// The batch predictor's scalar twin, for a few accounts or huge trees. It adds in the same order, so no digit differs.
    fn walk(&self, accounts: &[f64], features: usize, votes: &mut [f64]) {
        let mut pure_votes = vec![0.0; votes.len()];
        for tree in &self.trees {
            for (account, first) in accounts.chunks(features).zip((0..).step_by(self.classes)) {
                let leaf = tree.leaf_of(account);
                match tree.sole_class(leaf) {
                    Some(class) => pure_votes[first + class] += 1.0,
                    None => votes[first..].iter_mut().zip(tree.shares(leaf)).for_each(|(vote, share)| *vote += share),
                }
            }
        }
        votes.iter_mut().zip(pure_votes).for_each(|(vote, pure)| *vote += pure);
    }
}

impl Classifier for Forest {
    fn probabilities(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        let features = values.ncols();
        score_in_blocks(values, self.classes, BLOCK, |block, votes| {
            if self.predictor.pays_for(block.len() / features) {
                self.predictor.vote(&self.trees, block, features, votes, Cpu::best());
            } else {
                self.walk(block, features, votes);
            }
            votes.iter_mut().for_each(|vote| *vote /= self.trees.len() as f64);
        })
    }

    fn is_sound(&self, features: usize, classes: usize) -> bool {
        self.classes == classes && !self.trees.is_empty() && self.predictor.features() <= features
    }

    fn as_additive(&self) -> Option<&dyn Additive> {
        Some(self)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::progress::Silent;
    use crate::support::testing::{blobs, seeded};

    /// Accounts lie on the thresholds as well as between them, and leaves are pure or mixed.
    fn any_tree() -> impl Strategy<Value = Tree> {
        let splits = prop::collection::vec((any::<prop::sample::Index>(), 0..3u16, 0..8u8), 0..60);
        (splits, prop::collection::vec((0..3usize, 0..3usize, 1..4u32), 61)).prop_map(|(splits, weights)| {
            let (mut tree, mut leaves) = (Tree::new(3), vec![0]);
            for (which, feature, threshold) in splits {
                let left = tree.divide(leaves.swap_remove(which.index(leaves.len())), feature, threshold.into());
                leaves.extend([left, left + 1]);
            }
            leaves.into_iter().zip(weights).for_each(|(leaf, (a, b, weight))| tree.weigh(leaf, [(a, 2), (b, weight)]));
            tree
        })
    }

    #[test]
    fn ranks_number_the_thresholds_as_sorting_them_does() {
        let (values, labels) = blobs(500, 3, 1.0, 1);
        let examples = Examples { values: values.view(), labels: &labels, classes: 3 };
        let forest = fit(examples, &ModelSettings::default(), Seed(0), &Silent).unwrap();
        assert_eq!(forest, Forest::new(3, forest.trees.clone()));
    }

    proptest! {
        #![proptest_config(seeded(96))]

        #[test]
        fn batch_prediction_gives_the_votes_of_one_walk_at_a_time_on_every_instruction_set(
            trees in prop::collection::vec(any_tree(), 1..10),
            accounts in prop::collection::vec([0..9u8, 0..9u8, 0..9u8], 1..=BLOCK),
        ) {
            let forest = Forest::new(3, trees);
            let accounts: Vec<f64> = accounts.into_iter().flatten().map(f64::from).collect();
            let mut walked = vec![0.0; accounts.len()];
            forest.walk(&accounts, 3, &mut walked);
            for cpu in [Cpu::PORTABLE, Cpu::best()] {
                let mut batched = vec![0.0; accounts.len()];
                forest.predictor.vote(&forest.trees, &accounts, 3, &mut batched, cpu);
                prop_assert_eq!(&batched, &walked);
            }
        }
    }
}
