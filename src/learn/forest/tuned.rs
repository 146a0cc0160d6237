//! Trees grown on ranks. As in scikit-learn, each has a plain bootstrap sample, and features are drawn at each split.

use std::ops::Range;

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rayon::prelude::*;

use super::cuts::{Cut, Judge, Run, Samples};
use super::partition::Partition;
use super::ranks::Ranked;
use super::tree::Tree;
use crate::learn::simd::Cpu;
use crate::learn::{Examples, ModelSettings, class_sizes};
use crate::support::seed::Seed;

/// What all trees of a forest share. Its rows are the examples in the order of their classes.
pub struct Grower {
    features: Vec<Ranked>,
    class_sizes: Vec<usize>,
    judge: Judge,
    split_features: usize,
    max_depth: usize,
}

impl Grower {
    pub fn new(Examples { values, labels, classes }: Examples<'_>, settings: &ModelSettings) -> Self {
        let mut by_class: Vec<usize> = (0..labels.len()).collect();
        by_class.sort_by_key(|&row| labels[row]);
        let rank = |feature| Ranked::new(by_class.iter().map(|&row| values[(row, feature)]));
        Self {
            features: (0..values.ncols()).into_par_iter().map(rank).collect(),
            class_sizes: class_sizes(labels, classes),
            judge: Judge { criterion: settings.forest.criterion, min_leaf: settings.forest.min_leaf as u32 },
            split_features: settings.split_features(values.ncols()),
            max_depth: settings.forest.max_depth.unwrap_or(usize::MAX),
        }
    }

    /// Grows a tree, and gives the gap between two ranks at which each node splits. A leaf has 0.
    pub fn tree(&self, seed: Seed, cpu: Cpu) -> (Tree, Vec<u32>) {
        let growth = Growth::new(self, seed);
        cpu.run_widest(
            #[inline(always)]
            |cpu| growth.finish(cpu),
        )
    }
}

/// A node that is yet to be split or made a leaf.
struct Bud {
    node: usize,
    depth: usize,
    samples: Range<usize>,
    /// How many of the last `Growth::waiting_runs` are its own.
    classes: usize,
}

/// One tree, growing. A sample is a row that the bootstrap drew, and its weight is how often.
struct Growth<'a> {
    grower: &'a Grower,
    rng: ChaCha8Rng,
    features: Vec<u16>,
    /// A node's samples lie together, and by class.
    rows: Vec<u32>,
    weights: Vec<u32>,
    /// The runs of the buds, and of the node at hand. Their ends count from the node's first sample.
    waiting_runs: Vec<Run>,
    runs: Vec<Run>,
    /// The ranks of the node's samples in the feature at hand, and in the best so far.
    ranks: Vec<u32>,
    best_ranks: Vec<u32>,
    right_rows: Vec<u32>,
    right_weights: Vec<u32>,
    left_runs: Vec<Run>,
}

impl<'a> Growth<'a> {
    fn new(grower: &'a Grower, seed: Seed) -> Self {
        let mut rng = seed.rng();
        let examples: usize = grower.class_sizes.iter().sum();
        let mut weights = vec![0u32; examples];
        (0..examples).for_each(|_| weights[rng.random_range(0..examples as u32) as usize] += 1);
        let mut rows = vec![0; examples];
        let (mut runs, mut first, mut end) = (Vec::new(), 0, 0);
        for (class, size) in grower.class_sizes.iter().enumerate() {
            let mut weight = 0;
            for row in first..first + size {
                let draws = weights[row];
                (rows[end], weights[end]) = (row as u32, draws);
                end += usize::from(draws > 0);
                weight += draws;
            }
            runs.extend((weight > 0).then_some(Run { class, end, weight }));
            first += size;
        }
        rows.truncate(end);
        Self {
            grower,
            rng,
            features: (0..grower.features.len()).map(|feature| feature as u16).collect(),
            rows,
            weights,
            waiting_runs: runs,
            runs: Vec::new(),
            ranks: vec![0; end],
            best_ranks: vec![0; end],
            right_rows: vec![0; end],
            right_weights: vec![0; end],
            left_runs: Vec::new(),
        }
    }

    #[inline(always)]
    fn finish(mut self, cpu: Cpu) -> (Tree, Vec<u32>) {
        let (mut tree, mut gaps) = (Tree::new(self.grower.class_sizes.len()), vec![0]);
        let mut buds = vec![Bud { node: 0, depth: 0, samples: 0..self.rows.len(), classes: self.waiting_runs.len() }];
        while let Some(Bud { node, depth, samples, classes }) = buds.pop() {
            self.runs.clear();
            self.runs.extend(self.waiting_runs.drain(self.waiting_runs.len() - classes..));
            let cut = if classes > 1 && depth < self.grower.max_depth { self.best_cut(samples.clone()) } else { None };
            let Some((feature, cut)) = cut else {
                tree.weigh(node, self.runs.iter().map(|run| (run.class, run.weight)));
                continue;
            };
            let (low, high) = neighbours(&self.best_ranks[..samples.len()], cut.rank);
            gaps[node] = Ranked::gap(low, high);
            gaps.extend([0; 2]);
            let left =
                tree.divide(node, feature, self.grower.features[usize::from(feature)].thresholds[gaps[node] as usize]);
            let (middle, [on_left, on_right]) = self.partition(samples.clone(), cut.rank, cpu);
            buds.push(Bud { node: left + 1, depth: depth + 1, samples: middle..samples.end, classes: on_right });
            buds.push(Bud { node: left, depth: depth + 1, samples: samples.start..middle, classes: on_left });
        }
        (tree, gaps)
    }

    /// If none of the features drawn has a cut, the node is a leaf, as in smartcore. scikit-learn draws on.
    #[inline(always)]
    fn best_cut(&mut self, samples: Range<usize>) -> Option<(u16, Cut)> {
        let mut best: Option<(u16, Cut)> = None;
        for tried in 0..self.grower.split_features {
            let drawn = self.rng.random_range(tried as u32..self.features.len() as u32);
            self.features.swap(tried, drawn as usize);
            let feature = self.features[tried];
            let (of_row, ranks) =
                (&self.grower.features[usize::from(feature)].ranks[..], &mut self.ranks[..samples.len()]);
            for (rank, &row) in ranks.iter_mut().zip(&self.rows[samples.clone()]) {
                *rank = of_row[row as usize];
            }
            let cut = self.grower.judge.best_cut(Samples {
                ranks,
                weights: &self.weights[samples.clone()],
                runs: &self.runs,
            });
            if let Some(cut) = cut.filter(|cut| best.is_none_or(|(_, best)| cut.purity > best.purity)) {
                best = Some((feature, cut));
                std::mem::swap(&mut self.ranks, &mut self.best_ranks);
            }
        }
        best
    }

    /// Moves the samples that go left to the front, keeping their order, and leaves the runs of both sides waiting.
    /// Returns where the right side starts, and the classes on each side.
    #[inline(always)]
    fn partition(&mut self, samples: Range<usize>, cut: u32, cpu: Cpu) -> (usize, [usize; 2]) {
        let mut sides = Partition {
            rows: &mut self.rows[samples.clone()],
            weights: &mut self.weights[samples.clone()],
            ranks: &self.best_ranks,
            right_rows: &mut self.right_rows,
            right_weights: &mut self.right_weights,
            left: 0,
        };
        let (mut start, waiting) = (0, self.waiting_runs.len());
        for run in &self.runs {
            let (left_weight, left) = (sides.divide(start..run.end, cut, cpu), sides.left);
            if left_weight > 0 {
                self.left_runs.push(Run { end: left, weight: left_weight, ..*run });
            }
            if left_weight < run.weight {
                self.waiting_runs.push(Run { end: run.end - left, weight: run.weight - left_weight, ..*run });
            }
            start = run.end;
        }
        let classes = [self.left_runs.len(), self.waiting_runs.len() - waiting];
        self.waiting_runs.append(&mut self.left_runs);
        (samples.start + sides.finish(), classes)
    }
}

/// The highest rank at or below the cut, and the lowest above it.
#[inline(always)]
fn neighbours(ranks: &[u32], cut: u32) -> (u32, u32) {
    // A rank on the other side wraps round to a huge distance.
    let (mut below, mut above) = (u32::MAX, u32::MAX);
    for &rank in ranks {
        (below, above) = (below.min(cut.wrapping_sub(rank)), above.min(rank.wrapping_sub(cut + 1)));
    }
    (cut - below, cut + 1 + above)
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::support::testing::blobs;

    fn leaves(tree: &Tree) -> impl Iterator<Item = &[u32]> {
        tree.leaf_weights().chunks(3)
    }

    #[test]
    fn a_tree_is_full_even_with_one_feature_and_far_more_values_than_bins() {
        let values = Array2::from_shape_fn((5000, 1), |(row, _)| row as f64);
        let labels: Vec<usize> = (0..5000).map(|row| row % 3).collect();
        let examples = Examples { values: values.view(), labels: &labels, classes: 3 };
        let (tree, _) = Grower::new(examples, &ModelSettings::default()).tree(Seed(0), Cpu::best());
        assert!(leaves(&tree).all(|weights| weights.iter().filter(|&&weight| weight > 0).count() == 1));
        assert_eq!(leaves(&tree).flatten().sum::<u32>(), 5000);
    }

    #[test]
    fn every_instruction_set_grows_the_same_tree_within_its_limits() {
        let (values, labels) = blobs(2000, 3, 1.0, 1);
        let settings = ModelSettings {
            forest: crate::learn::ForestSettings { min_leaf: 7, max_depth: Some(6), ..Default::default() },
            ..ModelSettings::default()
        };
        let grower = Grower::new(Examples { values: values.view(), labels: &labels, classes: 3 }, &settings);
        let (tree, _) = grower.tree(Seed(3), Cpu::best());
        assert_eq!(tree, grower.tree(Seed(3), Cpu::PORTABLE).0);
        assert!(leaves(&tree).all(|weights| weights.iter().sum::<u32>() >= 7));
        assert!((33..=64).contains(&leaves(&tree).count()));
    }
}
