//! A tree of two levels: the baseline that shows when a data set is too easy to prove anything (Hays et al. 2023).

use linfa::Dataset;
use linfa::traits::Fit;
use linfa_trees::DecisionTree;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use rand::seq::index;
use rayon::prelude::*;

use super::metrics::Score;
use super::outcome::Baseline;
use super::split::{Side, Split};
use crate::learn::class_sizes;
use crate::support::arrays::rows_of;
use crate::support::error::{Error, Result};
use crate::support::seed::Seed;

pub const NAME: &str = "two_level_tree";
/// Three thresholds need no more labels than this.
const MOST_LABELS: usize = 5000;
/// Below every value, so that a split can set the nulls apart.
const NULL: f64 = -1e18;

enum Node {
    /// Each class's share.
    Leaf(Vec<f64>),
    Split {
        feature: usize,
        threshold: f64,
        children: Box<[Node; 2]>,
    },
}

pub fn baseline(
    name: &str,
    values: ArrayView2<'_, f64>,
    splits: &[Split],
    classes: usize,
    seed: Seed,
) -> Result<Baseline> {
    let labels = MOST_LABELS.min(splits[0].pool.len());
    let known = |rows: &[usize]| rows_of(values, rows).mapv_into(|value| if value.is_nan() { NULL } else { value });
    let score = |(repeat, split): (usize, &Split)| {
        let drawn = index::sample(&mut seed.child(NAME, repeat).rng(), split.pool.len(), labels);
        let Side { accounts: rows, labels: truth } = split.pool.select(drawn);
        let (tree, test) = (Node::grow(known(&rows).view(), &truth, classes, 2)?, known(&split.test.accounts));
        let shares = Array2::from_shape_fn((test.nrows(), classes), |(row, class)| tree.shares(test.row(row))[class]);
        Ok(Score::of_probabilities(&split.test.labels, shares.view()))
    };
    let scores = splits.par_iter().enumerate().map(score).collect::<Result<Vec<_>>>()?;
    Ok(Baseline { labels: Some(labels), ..Baseline::measured(name, &scores, splits, 1.0) })
}

impl Node {
    /// With three classes, linfa-trees adds up in the order of a hash map, and its trees differ from run to run. So it
    /// finds a split for each class against the rest, and the one with the least Gini impurity is taken.
    fn grow(values: ArrayView2<'_, f64>, labels: &[usize], classes: usize, depth: usize) -> Result<Self> {
        let sizes = class_sizes(labels, classes);
        let present = Vec::from_iter((0..classes).filter(|&class| sizes[class] > 0 && depth > 0));
        let sides = |&(feature, threshold): &(usize, f64)| {
            let (low, high): (Vec<_>, Vec<_>) = (0..labels.len()).partition(|&row| values[(row, feature)] <= threshold);
            [low, high].map(|rows| (Vec::from_iter(rows.iter().map(|&row| labels[row])), rows))
        };
        let purity = |split: &(usize, f64)| {
            let squares = |labels: &[usize]| class_sizes(labels, classes).iter().map(|size| size * size).sum::<usize>();
            sides(split).iter().map(|(labels, _)| squares(labels) as f64 / labels.len().max(1) as f64).sum::<f64>()
        };
        let tried = &present[..if present.len() <= 2 { present.len() / 2 } else { present.len() }];
        let splits = tried.iter().map(|&class| best_split(values, labels, class)).collect::<Result<Vec<_>>>()?;
        let Some(split) = splits.into_iter().flatten().max_by(|a, b| purity(a).total_cmp(&purity(b))) else {
            return Ok(Self::Leaf(sizes.iter().map(|&size| size as f64 / labels.len().max(1) as f64).collect()));
        };
        let [low, high] =
            sides(&split).map(|(labels, rows)| Self::grow(rows_of(values, &rows).view(), &labels, classes, depth - 1));
        Ok(Self::Split { feature: split.0, threshold: split.1, children: Box::new([low?, high?]) })
    }

    fn shares(&self, account: ArrayView1<'_, f64>) -> &[f64] {
        match self {
            Self::Leaf(shares) => shares,
            Self::Split { feature, threshold, children } => {
                children[usize::from(account[*feature] > *threshold)].shares(account)
            }
        }
    }
}

fn best_split(values: ArrayView2<'_, f64>, labels: &[usize], class: usize) -> Result<Option<(usize, f64)>> {
    let examples = Dataset::new(values.to_owned(), Array1::from_iter(labels.iter().map(|&label| label == class)));
    let stump = DecisionTree::params().max_depth(Some(1)).fit(&examples).map_err(Error::library("linfa-trees"))?;
    let (feature, threshold, gain) = stump.root_node().split();
    Ok((gain > 0.0).then_some((feature, threshold)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_levels_tell_four_corners_apart_but_not_five_steps() {
        let accuracy = |classes: usize, value: fn(usize, usize) -> f64| {
            let values = Array2::from_shape_fn((200, 2), |(row, feature)| value(row % classes, feature));
            let side = |rows: std::ops::Range<usize>| rows.map(|row| (row, row % classes)).collect();
            let splits = [Split { pool: side(0..100), test: side(100..200), withheld: vec![] }];
            baseline(NAME, values.view(), &splits, classes, Seed(0)).unwrap().metrics.unwrap().accuracy
        };
        assert_eq!(accuracy(4, |class, feature| if class >> feature & 1 == 1 { f64::NAN } else { 0.0 }), 1.0);
        assert!((0.6..=0.8).contains(&accuracy(5, |class, _| class as f64)));
    }
}
