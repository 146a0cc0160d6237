//! A forest as a model file holds it.

use serde::{Deserialize, Serialize};

use super::Forest;
use super::tree::{Node, Tree};

#[derive(Serialize, Deserialize)]
pub struct StoredForest {
    classes: usize,
    trees: Vec<StoredTree>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredTree {
    /// The root is first.
    pub nodes: Vec<StoredNode>,
    /// For each leaf, one weight a class.
    pub leaf_weights: Vec<u32>,
}

/// `[feature, threshold, left, right]`, or a leaf's number.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(untagged)]
pub enum StoredNode {
    Leaf(u32),
    /// A value at or below the threshold goes left.
    Split(u16, f64, u32, u32),
}

impl StoredTree {
    /// `None` if the nodes are no tree, or a leaf has no vote.
    pub fn laid_out(&self, classes: usize) -> Option<Tree> {
        // Each leaf has weights of its own, which also bounds the memory that a false file can ask for.
        if classes == 0 || self.nodes.len().div_ceil(2).checked_mul(classes)? != self.leaf_weights.len() {
            return None;
        }
        let mut tree = Tree::new(classes);
        let mut waiting = vec![(0, 0)];
        while let Some((stored, node)) = waiting.pop() {
            match *self.nodes.get(stored as usize).filter(|_| tree.nodes().len() <= self.nodes.len())? {
                StoredNode::Leaf(leaf) => {
                    let weights = self.leaf_weights.chunks(classes).nth(leaf as usize);
                    let weights = weights.filter(|weights| weights.iter().any(|&weight| weight > 0))?;
                    tree.weigh(node, weights.iter().copied().enumerate());
                }
                StoredNode::Split(feature, threshold, left, right) => {
                    let first = tree.divide(node, feature, threshold);
                    waiting.extend([(right, first + 1), (left, first)]);
                }
            }
        }
        Some(tree)
    }

    fn of(tree: &Tree) -> Self {
        let stored = |node: &Node| match *node {
            Node::Leaf(leaf) => StoredNode::Leaf(leaf),
            Node::Split { feature, threshold, left } => StoredNode::Split(feature, threshold, left, left + 1),
        };
        Self { nodes: tree.nodes().iter().map(stored).collect(), leaf_weights: tree.leaf_weights().to_vec() }
    }
}

impl From<Forest> for StoredForest {
    fn from(Forest { classes, trees, .. }: Forest) -> Self {
        Self { classes, trees: trees.iter().map(StoredTree::of).collect() }
    }
}

impl TryFrom<StoredForest> for Forest {
    type Error = &'static str;

    fn try_from(StoredForest { classes, trees }: StoredForest) -> Result<Self, Self::Error> {
        let trees = trees.iter().map(|tree| tree.laid_out(classes)).collect::<Option<_>>();
        Ok(Self::new(classes, trees.ok_or("the parts of a tree do not fit together")?))
    }
}
