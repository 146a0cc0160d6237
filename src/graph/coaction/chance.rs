//! What chance would give. Fans of one account also act within seconds of each other.
//!
//! A shuffle keeps who acted on what, and each item's first action. The other actions swap their delays with those on
//! items of a like size. Shuffling accounts within a day would accuse fans, and shuffling times within an item would
//! clear a campaign that is its items' whole audience.

use std::cmp::Reverse;

use petgraph::unionfind::UnionFind;
use rand::seq::SliceRandom;

use super::pairs::Pair;
use crate::support::seed::Seed;
use crate::table::{Time, TimedAction};

/// Items are of a like size if it has the same power of two.
fn size_class(of_item: &[TimedAction]) -> usize {
    of_item.len().ilog2() as usize
}

/// `sorted` are by item and time, and so is the result.
pub fn shuffled(sorted: &[TimedAction], seed: Seed) -> Vec<TimedAction> {
    let (mut delays, mut rng) = (vec![Vec::<Time>::new(); usize::BITS as usize], seed.rng());
    for of_item in sorted.chunk_by(|a, b| a.item == b.item) {
        delays[size_class(of_item)].extend(of_item[1..].iter().map(|action| action.time - of_item[0].time));
    }
    delays.iter_mut().for_each(|delays| delays.shuffle(&mut rng));
    let mut actions = sorted.to_vec();
    for of_item in actions.chunk_by_mut(|a, b| a.item == b.item) {
        let (first, delays) = (of_item[0].time, &mut delays[size_class(of_item)]);
        of_item[1..].iter_mut().for_each(|action| action.time = first + delays.pop().unwrap_or_default());
        of_item.sort_unstable_by_key(|action| action.time);
    }
    actions
}

/// What one shuffle gave.
pub struct Shuffle {
    pub edges: u64,
    pub members: u64,
    /// At place n, the weight of its heaviest group without the members of the n heaviest real groups. Those are heavy
    /// in a shuffle too, and would hide the lighter ones.
    pub heaviest: Vec<u64>,
}

impl Shuffle {
    /// `layers` have its pairs. `group_of` has each account's place among the real `groups`.
    pub fn of(layers: Vec<Vec<Pair>>, group_of: &[usize], groups: usize) -> Self {
        let first_group = |pair: &Pair| group_of[pair.ends[0] as usize].min(group_of[pair.ends[1] as usize]);
        let mut pairs = Vec::from_iter(layers.into_iter().flatten());
        pairs.sort_unstable_by_key(|pair| Reverse(first_group(pair)));
        let (mut joined, mut weights) = (UnionFind::<u32>::new(group_of.len()), vec![0; group_of.len()]);
        let (mut heaviest, mut is_member) = (vec![0; groups + 1], vec![false; group_of.len()]);
        for pair in &pairs {
            let weights_before = pair.ends.map(|end| std::mem::take(&mut weights[joined.find_mut(end) as usize]));
            let weight = weights_before.iter().sum::<u64>() + u64::from(pair.weight);
            joined.union(pair.ends[0], pair.ends[1]);
            weights[joined.find_mut(pair.ends[0]) as usize] = weight;
            heaviest[first_group(pair)] = heaviest[first_group(pair)].max(weight);
            pair.ends.iter().for_each(|&end| is_member[end as usize] = true);
        }
        (0..groups).rev().for_each(|group| heaviest[group] = heaviest[group].max(heaviest[group + 1]));
        Self { edges: pairs.len() as u64, members: is_member.iter().filter(|is| **is).count() as u64, heaviest }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_is_weighed_without_each_heavier_group() {
        let pairs = [([0, 1], 9), ([1, 2], 4), ([2, 4], 2), ([3, 4], 3), ([4, 5], 1)]
            .map(|(ends, weight)| Pair { ends, weight });
        let shuffle = Shuffle::of(vec![pairs.to_vec()], &[0, 0, 1, 1, 2, 2, 2], 2);
        assert_eq!((shuffle.edges, shuffle.members, shuffle.heaviest), (5, 6, vec![19, 6, 1]));
    }
}
