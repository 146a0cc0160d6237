//! A directed graph, and breadth-first search on it. It uses nothing else of the crate, so that the
//! benchmark can include it.

/// How an account was reached.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reach {
    pub degree: u32,
    /// The account one step nearer to a seed. A seed has itself.
    pub from: u32,
}

/// Each account's outgoing edges, in compressed sparse rows.
pub struct Adjacency {
    /// An account's targets lie between its start and the next one's.
    starts: Vec<usize>,
    targets: Vec<u32>,
}

impl Adjacency {
    /// Each edge is a source and a target. They are put in order by a counting sort.
    pub fn new(accounts: usize, edges: &[[u32; 2]]) -> Self {
        let mut starts = vec![0usize; accounts + 1];
        edges.iter().for_each(|[from, _]| starts[*from as usize] += 1);
        (1..=accounts).for_each(|account| starts[account] += starts[account - 1]);
        let mut targets = vec![0u32; edges.len()];
        for &[from, to] in edges {
            starts[from as usize] -= 1;
            targets[starts[from as usize]] = to;
        }
        Self { starts, targets }
    }

    pub fn targets_of(&self, account: u32) -> &[u32] {
        &self.targets[self.starts[account as usize]..self.starts[account as usize + 1]]
    }

    /// Follows the edges from the seeds, for at most `max_degree` steps. The order of seeds and edges does not matter.
    pub fn breadth_first(&self, seeds: &[u32], max_degree: u32) -> Vec<Option<Reach>> {
        let mut reached = vec![None; self.starts.len() - 1];
        seeds.iter().for_each(|&seed| reached[seed as usize] = Some(Reach { degree: 0, from: seed }));
        let mut frontier = seeds.to_vec();
        for degree in 1..=max_degree {
            // Of two chains of equal length, the one through the earlier account is kept.
            frontier.sort_unstable();
            let mut next = Vec::new();
            for from in frontier {
                for &to in self.targets_of(from) {
                    if reached[to as usize].is_none() {
                        reached[to as usize] = Some(Reach { degree, from });
                        next.push(to);
                    }
                }
            }
            frontier = next;
        }
        reached
    }
}
