//! Why a forest voted as it did, by Saabas's method: each split on an account's path moves a class's share, and the
//! move is credited to the split's feature.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::Forest;
use super::tree::{Node, Tree};
use crate::learn::learner::Additive;

impl Additive for Forest {
    /// The base rate is the class's share at the roots.
    fn contributions(
        &self,
        values: ArrayView2<'_, f64>,
        classes: &[usize],
        _: ArrayView1<'_, f64>,
    ) -> (Vec<f64>, Array2<f64>) {
        let (mut base, mut parts) = (vec![0.0; classes.len()], vec![0.0; values.len()]);
        let trees = self.trees.len() as f64;
        for tree in &self.trees {
            let shares = shares_at_nodes(tree, self.classes);
            base.iter_mut().zip(classes).for_each(|(base, &class)| *base += shares[(0, class)] / trees);
            parts.par_chunks_mut(values.ncols()).enumerate().with_min_len(256).for_each(|(account, parts)| {
                let (mut node, class) = (0, classes[account]);
                while let Node::Split { feature, threshold, left } = tree.nodes()[node] {
                    let child = left as usize + usize::from(values[(account, feature.into())] > threshold);
                    parts[usize::from(feature)] += (shares[(child, class)] - shares[(node, class)]) / trees;
                    node = child;
                }
            });
        }
        (base, Array2::from_shape_vec(values.dim(), parts).expect("one cell an account and feature"))
    }
}

/// The share of each class among the training rows that reached each node.
fn shares_at_nodes(tree: &Tree, classes: usize) -> Array2<f64> {
    let mut weights = Array2::<f64>::zeros((tree.nodes().len(), classes));
    for (number, node) in tree.nodes().iter().enumerate().rev() {
        for class in 0..classes {
            weights[(number, class)] = match *node {
                Node::Leaf(leaf) => tree.leaf_weights()[leaf as usize * classes + class].into(),
                Node::Split { left, .. } => weights[(left as usize, class)] + weights[(left as usize + 1, class)],
            };
        }
    }
    &weights / &weights.sum_axis(Axis(1)).insert_axis(Axis(1))
}
