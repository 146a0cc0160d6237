//! Joins the actors whose similarity exceeds a threshold: exactly, and without comparing all pairs.
//!
//! Give each of an actor's actions the weight 1 / (its windows × its actions in that window), so that they sum to 1.
//! The similarity of two actors is then at most the weight that either gives to the actions that they share. Put all
//! actions in one order, the rarest first. If two actors are similar, each has more than the threshold's weight from
//! their first shared action on, so that action is in the short *prefix* of both. Only actors whose prefixes meet are
//! compared. This is prefix filtering (Chaudhuri, Ganti and Kaushik 2006), with weights.

use foldhash::HashMap;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

/// A similarity within this of the threshold is taken to equal it, so that rounding never decides.
const ROUNDING: f64 = 1e-12;
/// The filters err by this much on the side of comparing.
const SLACK: f64 = 1e-9;

/// A window in the high half, and an item in the low half.
pub type Action = u64;

pub fn action(window: u32, item: u32) -> Action {
    u64::from(window) << 32 | u64::from(item)
}

pub fn window_and_item(action: Action) -> (usize, usize) {
    ((action >> 32) as usize, action as u32 as usize)
}

fn windows(actions: &[Action]) -> impl Iterator<Item = &[Action]> {
    actions.chunk_by(|a, b| a >> 32 == b >> 32)
}

/// The mean Jaccard coefficient over the windows in which either was active. Both lists are sorted.
fn similarity(a: &[Action], b: &[Action]) -> f64 {
    let (mut in_a, mut in_b, mut sum, mut active) = (0, 0, 0.0, 0);
    while let Some(first) = a.get(in_a).into_iter().chain(b.get(in_b)).min() {
        let in_window = |action: &&Action| **action >> 32 == first >> 32;
        let (mut shared, mut either) = (0, 0);
        loop {
            let (next_a, next_b) = (a.get(in_a).filter(in_window), b.get(in_b).filter(in_window));
            let Some(next) = next_a.into_iter().chain(next_b).min() else { break };
            in_a += usize::from(next_a == Some(next));
            in_b += usize::from(next_b == Some(next));
            shared += u32::from(next_a == next_b);
            either += 1;
        }
        sum += f64::from(shared) / f64::from(either);
        active += 1;
    }
    sum / f64::from(active)
}

/// Rules out most unlike pairs in a few instructions.
#[derive(Clone, Copy)]
struct Sketch {
    /// A bit for each action's hash. A bit that the other actor lacks is an action that is not shared.
    bits: [u64; 4],
    /// With more unshared actions than this, too little weight is left.
    spare: u32,
}

impl Sketch {
    fn may_match(&self, other: &Self) -> bool {
        let unshared = |a: &Self, b: &Self| a.bits.iter().zip(b.bits).map(|(a, b)| (a & !b).count_ones()).sum::<u32>();
        unshared(self, other) <= self.spare && unshared(other, self) <= other.spare
    }
}

/// An actor's prefix, without the actions that nobody shares, and its sketch.
fn describe(actions: &[Action], popularity: &HashMap<Action, u32>, threshold: f64) -> (Vec<Action>, Sketch) {
    let active = windows(actions).count();
    let weigh = |window: &'_ [Action]| {
        let weight = 1.0 / (active * window.len()) as f64;
        window.iter().map(|&action| (popularity.get(&action).copied().unwrap_or(1), action, weight)).collect::<Vec<_>>()
    };
    let mut weighted: Vec<(u32, Action, f64)> = windows(actions).flat_map(weigh).collect();
    // The running total of the weights, before each action.
    let spent = |weighted: &[(u32, Action, f64)]| {
        let before = weighted.iter().scan(0.0, |total, (_, _, weight)| Some(std::mem::replace(total, *total + weight)));
        before.take_while(|&spent| 1.0 - spent > threshold - SLACK).count()
    };

    weighted.sort_unstable_by_key(|&(actors, action, _)| (actors, action));
    let prefix =
        weighted[..spent(&weighted)].iter().filter(|(actors, ..)| *actors > 1).map(|(_, action, _)| *action).collect();
    weighted.sort_unstable_by(|a, b| a.2.total_cmp(&b.2));
    let mut sketch = Sketch { bits: [0; 4], spare: spent(&weighted) as u32 - 1 };
    for action in actions {
        let bit = (action ^ action >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56;
        sketch.bits[(bit / 64) as usize] |= 1 << (bit % 64);
    }
    (prefix, sketch)
}

/// For the actions of more than one actor, of how many.
fn popularity(behaviours: impl Iterator<Item = impl AsRef<[Action]>>) -> HashMap<Action, u32> {
    let mut all = Vec::new();
    behaviours.for_each(|actions| all.extend_from_slice(actions.as_ref()));
    all.par_sort_unstable();
    all.chunk_by(|a, b| a == b).filter(|run| run.len() > 1).map(|run| (run[0], run.len() as u32)).collect()
}

/// For each actor, the first actor of its cluster. Each behaviour is sorted and has no action twice.
pub fn clusters(behaviours: &[Vec<Action>], threshold: f64, min_actions: usize) -> Vec<u32> {
    let mut clusters = UnionFind::<u32>::new(behaviours.len());
    let exceeds = |similarity: f64| similarity > threshold + ROUNDING;
    let of = |actor: u32| behaviours[actor as usize].as_slice();

    // Of identical actors, one stands for all.
    let mut first_with: HashMap<&[Action], u32> = HashMap::default();
    let mut distinct = Vec::new();
    for actor in (0..behaviours.len() as u32).filter(|&actor| of(actor).len() >= min_actions.max(1) && exceeds(1.0)) {
        match *first_with.entry(of(actor)).or_insert(actor) {
            first if first == actor => distinct.push(actor),
            first => _ = clusters.union(first, actor),
        }
    }
    let popularity = popularity(distinct.iter().map(|&actor| of(actor)));
    let (prefixes, sketches): (Vec<_>, Vec<_>) =
        distinct.par_iter().map(|&actor| describe(of(actor), &popularity, threshold)).unzip();

    // Under each action, the earlier actors are grouped by cluster. One match then settles a whole group, which keeps
    // a large bloc of near-copies from costing its size squared.
    let mut earlier: HashMap<Action, Vec<Group>> = HashMap::default();
    let mut last_compared_with = vec![u32::MAX; distinct.len()];
    for (prefix, this) in prefixes.iter().zip(0u32..) {
        let (actor, sketch) = (distinct[this as usize], sketches[this as usize]);
        let mut is_similar = |other: &u32| {
            let other = *other as usize;
            sketch.may_match(&sketches[other])
                && std::mem::replace(&mut last_compared_with[other], this) != this
                && exceeds(similarity(of(actor), of(distinct[other])))
        };
        for action in prefix {
            let groups = earlier.entry(*action).or_default();
            let mut own = Group { first: this, others: Vec::new() };
            let mut root = clusters.find_mut(actor);
            groups.retain_mut(|group| {
                let member = distinct[group.first as usize];
                let is_own = clusters.find_mut(member) == root
                    || group.others.iter().rev().chain([&group.first]).any(&mut is_similar);
                if is_own {
                    clusters.union(actor, member);
                    root = clusters.find_mut(actor);
                    own.absorb(group);
                }
                !is_own
            });
            groups.push(own);
        }
    }
    let mut first = vec![None; behaviours.len()];
    (0..).zip(clusters.into_labeling()).map(|(actor, root)| *first[root as usize].get_or_insert(actor)).collect()
}

/// Actors of one cluster, by their places among the distinct ones. Most groups have one, and so allocate nothing.
struct Group {
    first: u32,
    others: Vec<u32>,
}

impl Group {
    fn absorb(&mut self, other: &mut Self) {
        if other.others.len() >= self.others.len() {
            std::mem::swap(self, other);
        }
        self.others.push(other.first);
        self.others.append(&mut other.others);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    type Behaviour = BTreeSet<(u32, u32)>;

    /// The definition, on all pairs and in whole numbers. 2520 is a multiple of every size that a union has here.
    fn plain(actors: &[Behaviour], percent: usize, min_actions: usize) -> Vec<u32> {
        let is_similar = |a: &Behaviour, b: &Behaviour| {
            let active: BTreeSet<u32> = a.union(b).map(|(window, _)| *window).collect();
            let jaccard = |window: &u32| {
                let in_window = |action: &&(u32, u32)| action.0 == *window;
                2520 * a.intersection(b).filter(in_window).count() / a.union(b).filter(in_window).count()
            };
            a.len().min(b.len()) >= min_actions
                && 100 * active.iter().map(jaccard).sum::<usize>() > percent * 2520 * active.len()
        };
        let mut first: Vec<u32> = (0..actors.len() as u32).collect();
        for (a, b) in (0..actors.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            if is_similar(&actors[a], &actors[b]) {
                let (low, high) = (first[a].min(first[b]), first[a].max(first[b]));
                first.iter_mut().filter(|first| **first == high).for_each(|first| *first = low);
            }
        }
        first
    }

    proptest! {
        #![proptest_config(seeded(600))]

        /// Actors are slight variations on a few patterns, so that many pairs lie near the threshold.
        #[test]
        fn clusters_equal_the_all_pairs_definition(
            patterns in prop::collection::vec(prop::collection::btree_set((0..6u32, 0..7u32), 0..20), 1..4),
            changes in prop::collection::vec(prop::collection::btree_set((0..7u32, 0..7u32), 0..5), 1..40),
            percent in prop::sample::select(&[0, 20, 35, 50, 60, 75, 80, 90, 100][..]),
            min_actions in 1..7usize,
        ) {
            let actors: Vec<Behaviour> = changes.iter().zip(patterns.iter().cycle()).map(|(change, pattern)| pattern ^ change).collect();
            let behaviours: Vec<Vec<Action>> = actors.iter().map(|actor| actor.iter().map(|&(window, item)| action(window, item)).collect()).collect();
            prop_assert_eq!(clusters(&behaviours, percent as f64 / 100.0, min_actions), plain(&actors, percent, min_actions));
        }
    }
}
