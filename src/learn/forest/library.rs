//! Trees grown by smartcore.
//!
//! Its forest has one thread and no probabilities, so each tree is a forest of one, with a seed of its own.

use serde::Deserialize;
use smartcore::ensemble::random_forest_classifier::{RandomForestClassifier, RandomForestClassifierParameters};
use smartcore::linalg::basic::matrix::DenseMatrix;
use smartcore::tree::decision_tree_classifier::SplitCriterion;

use super::stored::{StoredNode, StoredTree};
use super::tree::Tree;
use crate::learn::{Criterion, Examples, ModelSettings};
use crate::support::error::{Error, Result};
use crate::support::seed::Seed;

const LIBRARY: &str = "smartcore";

pub struct Grower {
    values: DenseMatrix<f64>,
    labels: Vec<usize>,
    classes: usize,
    parameters: RandomForestClassifierParameters,
}

impl Grower {
    pub fn new(examples: Examples<'_>, settings: &ModelSettings) -> Result<Self> {
        let (rows, features) = examples.values.dim();
        let by_column = examples.values.t().iter().copied().collect();
        let parameters = RandomForestClassifierParameters {
            criterion: match settings.forest.criterion {
                Criterion::Gini => SplitCriterion::Gini,
                Criterion::Entropy => SplitCriterion::Entropy,
            },
            // smartcore counts levels of nodes, not splits.
            max_depth: settings.forest.max_depth.map(|depth| depth as u16 + 1),
            min_samples_leaf: settings.forest.min_leaf,
            n_trees: 1,
            m: Some(settings.split_features(features)),
            ..Default::default()
        };
        Ok(Self {
            values: DenseMatrix::new(rows, features, by_column, true).map_err(Error::library(LIBRARY))?,
            labels: examples.labels.to_vec(),
            classes: examples.classes,
            parameters,
        })
    }

    pub fn tree(&self, seed: Seed) -> Result<Tree> {
        let forest = RandomForestClassifier::fit(&self.values, &self.labels, self.parameters.clone().with_seed(seed.0));
        // The nodes are private; serde is the only way to them.
        let json = serde_json::to_vec(&forest.map_err(Error::library(LIBRARY))?).map_err(Error::library(LIBRARY))?;
        let TheirForest { trees: [theirs] } = serde_json::from_slice(&json).map_err(Error::library(LIBRARY))?;

        let mut leaf_weights = Vec::new();
        let convert = |node: &TheirNode| match (node.split_value, node.true_child, node.false_child) {
            (Some(threshold), Some(left), Some(right)) => StoredNode::Split(node.split_feature, threshold, left, right),
            _ => {
                let vote = theirs.classes[node.output];
                leaf_weights.extend((0..self.classes).map(|class| if class == vote { node.n_node_samples } else { 0 }));
                StoredNode::Leaf((leaf_weights.len() / self.classes - 1) as u32)
            }
        };
        let nodes = theirs.nodes.iter().map(convert).collect();
        StoredTree { nodes, leaf_weights }
            .laid_out(self.classes)
            .ok_or("its nodes are no tree")
            .map_err(Error::library(LIBRARY))
    }
}

#[derive(Deserialize)]
struct TheirForest {
    trees: [TheirTree; 1],
}

#[derive(Deserialize)]
struct TheirTree {
    nodes: Vec<TheirNode>,
    classes: Vec<usize>,
}

#[derive(Deserialize)]
struct TheirNode {
    output: usize,
    n_node_samples: u32,
    split_feature: u16,
    split_value: Option<f64>,
    true_child: Option<u32>,
    false_child: Option<u32>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learn::forest::Forest;
    use crate::learn::{Classifier, verdict};
    use crate::support::testing::blobs;

    #[test]
    fn a_converted_tree_votes_as_smartcores_own() {
        let (values, labels) = blobs(200, 3, 1.0, 1);
        // Class 1 is missing, so smartcore numbers the classes differently.
        let labels: Vec<usize> = labels.iter().map(|&class| [0, 2, 3][class]).collect();
        let grower =
            Grower::new(Examples { values: values.view(), labels: &labels, classes: 4 }, &ModelSettings::default())
                .unwrap();
        let theirs =
            RandomForestClassifier::fit(&grower.values, &labels, grower.parameters.clone().with_seed(7)).unwrap();
        let ours = Forest::new(4, vec![grower.tree(Seed(7)).unwrap()]).probabilities(values.view());
        assert_eq!(ours.rows().into_iter().map(verdict).collect::<Vec<_>>(), theirs.predict(&grower.values).unwrap());
    }

    #[test]
    fn a_depth_of_one_is_one_split() {
        let (values, labels) = blobs(100, 2, 1.0, 1);
        let settings = ModelSettings {
            forest: crate::learn::ForestSettings { max_depth: Some(1), ..Default::default() },
            ..ModelSettings::default()
        };
        let grower = Grower::new(Examples { values: values.view(), labels: &labels, classes: 2 }, &settings).unwrap();
        assert_eq!(grower.tree(Seed(0)).unwrap().nodes().len(), 3);
    }
}
