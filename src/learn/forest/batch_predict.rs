//! Scores a block of accounts at once, as sets of bits that are passed down the trees.
//!
//! For each feature, a table holds the set of the block's k lowest accounts. A split then divides the set that reaches
//! it with a few vector instructions and no branch. It is exact: the votes are those of one walk an account.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::tree::{Node, Tree};
use crate::learn::simd::Cpu;
use crate::support::byte_masks::places;

pub const BLOCK: usize = 1024;
const WORDS: usize = BLOCK / 64;
/// A class's pure leaves take turns at so many slots, so that a step need not wait for the one before it.
const TURNS: usize = 4;
/// How many binary searches go side by side, as each step of one waits for memory.
const SEARCHES: usize = 8;

/// Some of a block's accounts.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
struct Set([u64; WORDS]);

/// A forest's splits, in the order in which sets pass them.
#[derive(Debug, Clone, PartialEq)]
pub struct BatchPredictor {
    classes: usize,
    /// Each feature's thresholds, distinct and rising.
    thresholds: Vec<Vec<f64>>,
    trees: Vec<Mesh>,
}

/// One tree. Its sets are kept in slots: a few for each class's pure leaves, one that stays empty, and those that are needed on the way.
#[derive(Debug, Clone, PartialEq)]
struct Mesh {
    root: u32,
    steps: Vec<Step>,
    /// The slot and the number of each leaf with several classes.
    mixed: Vec<(u32, u32)>,
    slots: u32,
}

/// Divides the slot `from` between two others.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Step {
    /// Its place among all features' thresholds, one feature after another.
    threshold: u32,
    from: u32,
    left: u32,
    right: u32,
}

/// A feature and a threshold's bits.
type Test = (u16, u64);

fn tests(tree: &Tree) -> impl Iterator<Item = Test> {
    tree.nodes().iter().filter_map(|node| match *node {
        Node::Split { feature, threshold, .. } => Some((feature, threshold.to_bits())),
        Node::Leaf(_) => None,
    })
}

impl Mesh {
    /// `number` gives the place of a node's threshold.
    fn new(tree: &Tree, classes: usize, number: impl Fn(usize, Test) -> u32) -> Self {
        let nodes = tree.nodes();
        let mut mesh = Self {
            root: 0,
            steps: Vec::with_capacity(nodes.len() / 2),
            mixed: vec![],
            slots: (classes * TURNS) as u32 + 1,
        };
        let (mut waiting, mut free) = (VecDeque::new(), Vec::new());
        let slot_for = |node: u32, mesh: &mut Self, waiting: &mut VecDeque<_>, free: &mut Vec<u32>| {
            let mut take_slot = || {
                free.pop().unwrap_or_else(|| {
                    mesh.slots += 1;
                    mesh.slots - 1
                })
            };
            match nodes[node as usize] {
                Node::Leaf(leaf) => tree
                    .sole_class(leaf)
                    .map(|class| (class * TURNS + mesh.steps.len() % TURNS) as u32)
                    .unwrap_or_else(|| {
                        let slot = take_slot();
                        mesh.mixed.push((slot, leaf));
                        slot
                    }),
                Node::Split { feature, threshold, left } => {
                    let slot = take_slot();
                    waiting.push_back((number(node as usize, (feature, threshold.to_bits())), slot, left));
                    slot
                }
            }
        };
        mesh.root = slot_for(0, &mut mesh, &mut waiting, &mut free);
        // Level by level, so that a step seldom has to wait for the one before it.
        while let Some((threshold, from, left)) = waiting.pop_front() {
            free.push(from);
            let [left, right] = [left, left + 1].map(|child| slot_for(child, &mut mesh, &mut waiting, &mut free));
            mesh.steps.push(Step { threshold, from, left, right });
        }
        mesh
    }
}

impl BatchPredictor {
    pub fn new(trees: &[Tree], classes: usize) -> Self {
        let distinct = |trees: &[Tree]| trees.iter().flat_map(tests).collect::<HashSet<Test>>();
        let share = trees.len() / rayon::current_num_threads() + 1;
        let mut all: Vec<Test> = trees.par_chunks(share).flat_map_iter(distinct).collect();
        all.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then(f64::from_bits(a.1).total_cmp(&f64::from_bits(b.1))));
        all.dedup();
        let mut thresholds = vec![Vec::new(); all.last().map_or(0, |(feature, _)| usize::from(*feature) + 1)];
        all.iter().for_each(|&(feature, bits)| thresholds[usize::from(feature)].push(f64::from_bits(bits)));
        let numbers: HashMap<Test, u32> = all.into_iter().zip(0..).collect();
        let mesh = |tree| Mesh::new(tree, classes, |_, test| numbers[&test]);
        Self { classes, thresholds, trees: trees.par_iter().map(mesh).collect() }
    }

    /// Lays out trees without hashing or sorting. Each node has a small number that rises with its feature's threshold.
    pub fn of_ranked(trees: &[Tree], gaps: &[Vec<u32>], classes: usize) -> Self {
        let mut thresholds: Vec<Vec<f64>> = Vec::new();
        for (node, &gap) in trees.iter().zip(gaps).flat_map(|(tree, gaps)| tree.nodes().iter().zip(gaps)) {
            let Node::Split { feature, threshold, .. } = *node else { continue };
            thresholds.resize(thresholds.len().max(usize::from(feature) + 1), Vec::new());
            let of_feature = &mut thresholds[usize::from(feature)];
            of_feature.resize(of_feature.len().max(gap as usize + 1), f64::NAN);
            of_feature[gap as usize] = threshold;
        }
        let mut used = 0;
        let mut number = |threshold: &f64| {
            used += u32::from(!threshold.is_nan());
            used.saturating_sub(1)
        };
        let numbers = Vec::from_iter(thresholds.iter().map(|all| Vec::from_iter(all.iter().map(&mut number))));
        thresholds.iter_mut().for_each(|all| all.retain(|threshold| !threshold.is_nan()));
        let mesh = |(tree, gaps): (_, &Vec<u32>)| {
            Mesh::new(tree, classes, |node, (feature, _)| numbers[usize::from(feature)][gaps[node] as usize])
        };
        Self { classes, thresholds, trees: trees.par_iter().zip(gaps).map(mesh).collect() }
    }

    /// One more than the last feature that a split uses.
    pub fn features(&self) -> usize {
        self.thresholds.len()
    }

    /// Whether sifting this many accounts is likely to take less time than walking them. The costs are in cycles.
    pub fn pays_for(&self, accounts: usize) -> bool {
        let steps: usize = self.trees.iter().map(|tree| tree.steps.len()).sum();
        12 * steps + 60 * accounts * self.features() < 200 * accounts * self.trees.len()
    }

    /// For each threshold, which of the returned sets holds the accounts at or below it.
    #[inline(always)]
    fn tables(&self, accounts: &[f64], features: usize) -> (Vec<u32>, Vec<Set>) {
        let mut set_of = Vec::with_capacity(self.thresholds.iter().map(Vec::len).sum::<usize>() + 1);
        let (mut sets, mut gaps) = (Vec::with_capacity(self.features() * (BLOCK + 1)), Vec::with_capacity(BLOCK));
        for (feature, thresholds) in self.thresholds.iter().enumerate() {
            gaps.clear();
            for some in accounts.chunks(SEARCHES * features) {
                let values = std::array::from_fn(|row| some.get(row * features + feature).copied().unwrap_or(0.0));
                gaps.extend_from_slice(&passed(thresholds, values)[..some.len() / features]);
            }
            // Each gap below a threshold gets a new set if some account lies in it. That needs no sorting.
            let (first, empty) = (set_of.len(), sets.len());
            set_of.resize(first + thresholds.len() + 1, 0);
            gaps.iter().for_each(|gap| set_of[first + gap] = 1);
            let mut last = empty as u32;
            for set in &mut set_of[first..] {
                last += *set;
                *set = last;
            }
            sets.resize(last as usize + 1, Set::default());
            for (row, gap) in gaps.iter().enumerate() {
                sets[set_of[first + gap] as usize].0[row / 64] |= 1 << (row % 64);
            }
            let mut below = Set::default();
            for set in &mut sets[empty..] {
                below = below.with(*set, below, |set, _| set);
                *set = below;
            }
            // The last gap lies above every threshold.
            set_of.pop();
        }
        (set_of, sets)
    }

    /// Adds up the votes on at most `BLOCK` accounts: those of mixed leaves in the order of the trees, then the rest.
    pub fn vote(&self, trees: &[Tree], accounts: &[f64], features: usize, votes: &mut [f64], cpu: Cpu) {
        cpu.run_widest(
            #[inline(always)]
            |_| {
                let (set_of, sets) = self.tables(accounts, features);
                let mut everyone = Set::default();
                (0..accounts.len() / features).for_each(|row| everyone.0[row / 64] |= 1 << (row % 64));
                let mut slots =
                    vec![Set::default(); self.trees.iter().map(|tree| tree.slots).max().unwrap_or(0) as usize];
                let mut counters = vec![vec![Set::default(); trees.len().ilog2() as usize + 1]; self.classes];
                let mut shares = vec![0.0; self.classes];
                for (mesh, tree) in self.trees.iter().zip(trees) {
                    slots[mesh.root as usize] = everyone;
                    for step in &mesh.steps {
                        let (low, here) = (sets[set_of[step.threshold as usize] as usize], slots[step.from as usize]);
                        // A class's slot is added to. Any other is written over, which spares emptying it.
                        let (left, right, empty) = (step.left as usize, step.right as usize, self.classes * TURNS);
                        slots[left] = slots[left.min(empty)].with(here, low, |here, low| here & low);
                        slots[right] = slots[right.min(empty)].with(here, low, |here, low| here & !low);
                    }
                    for &(slot, leaf) in &mesh.mixed {
                        shares.iter_mut().zip(tree.shares(leaf)).for_each(|(kept, share)| *kept = share);
                        std::mem::take(&mut slots[slot as usize]).for_each(|row| {
                            let votes = &mut votes[row * self.classes..];
                            votes.iter_mut().zip(&shares).for_each(|(vote, share)| *vote += share);
                        });
                    }
                    for (counter, voters) in counters.iter_mut().zip(slots.chunks_mut(TURNS)) {
                        let join = |all: Set, some: &mut Set| all.with(std::mem::take(some), all, |some, _| some);
                        count(counter, voters.iter_mut().fold(Set::default(), join));
                    }
                }
                for (row, votes) in votes.chunks_mut(self.classes).enumerate() {
                    for (vote, counter) in votes.iter_mut().zip(&counters) {
                        let digits = counter.iter().rev().map(|digit| digit.0[row / 64] >> (row % 64) & 1);
                        *vote += digits.fold(0, |count, digit| 2 * count + digit) as f64;
                    }
                }
            },
        );
    }
}

/// For each value, how many of the thresholds lie below it.
#[inline(always)]
fn passed(thresholds: &[f64], values: [f64; SEARCHES]) -> [usize; SEARCHES] {
    let (mut passed, mut open) = ([0; SEARCHES], thresholds.len());
    while open > 0 {
        let half = open.div_ceil(2);
        for (passed, value) in passed.iter_mut().zip(values) {
            *passed += std::hint::select_unpredictable(thresholds[*passed + half - 1] < value, half, 0);
        }
        open -= half;
    }
    passed
}

/// Adds 1 for each of the voters. `counter` holds the accounts' counts in binary, one set a digit.
#[inline(always)]
fn count(counter: &mut [Set], mut carry: Set) {
    for digit in counter {
        for (digit, carry) in digit.0.iter_mut().zip(&mut carry.0) {
            (*digit, *carry) = (*digit ^ *carry, *digit & *carry);
        }
    }
}

impl Set {
    #[inline(always)]
    fn with(mut self, a: Self, b: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        for word in 0..WORDS {
            self.0[word] |= combine(a.0[word], b.0[word]);
        }
        self
    }

    #[inline(always)]
    fn for_each(self, mut visit: impl FnMut(usize)) {
        for (word, bits) in self.0.into_iter().enumerate() {
            places(bits).for_each(|bit| visit(word * 64 + bit));
        }
    }
}
