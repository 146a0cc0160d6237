//! Who is next to whom, whatever the kind and the weight of their edges.

use rayon::prelude::*;

use super::Adjacency;

/// The first nodes are the accounts. The others, such as pages, have no features, yet join the accounts around them.
pub struct Network {
    accounts: usize,
    nodes: usize,
    /// In either direction, each once.
    neighbours: Adjacency,
    /// For each account, the other nodes that it has edges from, and those that it has edges to.
    pub degrees: Vec<[u32; 2]>,
}

impl Network {
    /// Each link is a source and a target. Repeats, and links from a node to itself, do not count.
    pub fn new(accounts: usize, mut links: Vec<[u32; 2]>) -> Self {
        let distinct = |links: &mut Vec<[u32; 2]>| {
            links.par_sort_unstable();
            links.dedup();
        };
        links.retain(|[source, target]| source != target);
        distinct(&mut links);
        let mut degrees = vec![[0; 2]; accounts];
        for &[source, target] in &links {
            degrees.get_mut(target as usize).into_iter().for_each(|degree| degree[0] += 1);
            degrees.get_mut(source as usize).into_iter().for_each(|degree| degree[1] += 1);
        }
        let mut both = Vec::from_iter(links.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]));
        distinct(&mut both);
        let nodes = both.last().map_or(0, |[last, _]| *last as usize + 1).max(accounts);
        Self { accounts, nodes, neighbours: Adjacency::new(nodes, &both), degrees }
    }

    pub fn is_empty(&self) -> bool {
        self.degrees.iter().all(|degree| *degree == [0; 2])
    }

    /// For each account, the mean of log(1 + neighbours) over its neighbours.
    pub fn neighbours_log_degree(&self) -> Vec<f64> {
        let degree = |node| (self.neighbours.targets_of(node).len() as f64).ln_1p();
        self.means(&Vec::from_iter((0..self.nodes as u32).map(degree)), self.accounts)
    }

    /// From a value for each account: its mean over each account's neighbours, and the mean of those means.
    pub fn means_at_one_and_two_steps(&self, values: &[f64]) -> [Vec<f64>; 2] {
        let mut near = self.means(values, self.nodes);
        let far = self.means(&near, self.accounts);
        near.truncate(self.accounts);
        [near, far]
    }

    /// For the first `nodes`. NaN is unknown, in the values and in the means.
    fn means(&self, values: &[f64], nodes: usize) -> Vec<f64> {
        let mean = |node: u32| {
            let known = self.neighbours.targets_of(node).iter().filter_map(|&other| values.get(other as usize));
            let (sum, count) = known.filter(|value| !value.is_nan()).fold((0.0, 0.0), |(a, n), b| (a + b, n + 1.0));
            sum / count
        };
        (0..nodes as u32).map(mean).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn means_pass_through_a_page_and_ignore_repeats_and_loops() {
        // Accounts 0 and 1 both edit the page 4, account 2 follows 1, and account 3 is alone.
        let network = Network::new(4, vec![[0, 4], [1, 4], [0, 4], [2, 1], [1, 2], [3, 3]]);
        assert_eq!(network.degrees, [[0, 1], [1, 2], [1, 1], [0, 0]]);
        let [near, far] = network.means_at_one_and_two_steps(&[1.0, 3.0, 8.0, 5.0]);
        assert_eq!(format!("{near:?} {far:?}"), "[NaN, 8.0, 3.0, NaN] [2.0, 2.5, 8.0, NaN]");
    }
}
