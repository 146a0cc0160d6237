//! One tree.

/// The root is first, and two children are neighbours that come after their parent.
#[derive(Debug, Clone, PartialEq)]
pub struct Tree {
    classes: usize,
    nodes: Vec<Node>,
    /// For each leaf, one weight a class. They sum to the training rows that reached it, and their shares are its vote.
    leaf_weights: Vec<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Node {
    /// Its number among the leaves.
    Leaf(u32),
    /// A value at or below the threshold goes to `left`, and any other to the node after that.
    Split { feature: u16, threshold: f64, left: u32 },
}

impl Tree {
    /// A root that, like each new child, is yet to be divided or weighed.
    pub fn new(classes: usize) -> Self {
        Self { classes, nodes: vec![Node::Leaf(0)], leaf_weights: Vec::new() }
    }

    /// Gives a node two children, and returns the left one.
    pub fn divide(&mut self, node: usize, feature: u16, threshold: f64) -> usize {
        let left = self.nodes.len();
        self.nodes[node] = Node::Split { feature, threshold, left: left as u32 };
        self.nodes.extend([Node::Leaf(0); 2]);
        left
    }

    /// Makes a node a leaf, with these classes and their weights.
    pub fn weigh(&mut self, node: usize, weights: impl IntoIterator<Item = (usize, u32)>) {
        let first = self.leaf_weights.len();
        self.nodes[node] = Node::Leaf((first / self.classes) as u32);
        self.leaf_weights.resize(first + self.classes, 0);
        weights.into_iter().for_each(|(class, weight)| self.leaf_weights[first + class] = weight);
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn leaf_weights(&self) -> &[u32] {
        &self.leaf_weights
    }

    fn weights(&self, leaf: u32) -> &[u32] {
        &self.leaf_weights[leaf as usize * self.classes..][..self.classes]
    }

    /// The leaf's class, if it has only one.
    pub fn sole_class(&self, leaf: u32) -> Option<usize> {
        let (mut present, mut sum) = (0, 0);
        for (class, &weight) in self.weights(leaf).iter().enumerate() {
            present += usize::from(weight > 0);
            sum += class * usize::from(weight > 0);
        }
        (present == 1).then_some(sum)
    }

    pub fn shares(&self, leaf: u32) -> impl Iterator<Item = f64> {
        let total: f64 = self.weights(leaf).iter().copied().map(f64::from).sum();
        self.weights(leaf).iter().map(move |&weight| f64::from(weight) / total)
    }

    pub fn leaf_of(&self, account: &[f64]) -> u32 {
        let mut node = self.nodes[0];
        loop {
            match node {
                Node::Leaf(leaf) => return leaf,
                Node::Split { feature, threshold, left } => {
                    node = self.nodes[left as usize + usize::from(account[usize::from(feature)] > threshold)];
                }
            }
        }
    }
}
