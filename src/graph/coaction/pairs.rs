//! The pairs of accounts that act on the same items at nearly the same time. No list of all pairs is ever held.

use std::ops::Range;

use rayon::prelude::*;

use crate::graph::Adjacency;
use crate::table::{Time, TimedAction};

const MOST_COMPARISONS: u64 = 200_000_000;

/// Two accounts, the lesser first, and the distinct items on which they acted together.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pair {
    pub ends: [u32; 2],
    pub weight: u32,
}

#[derive(Debug, Clone, Copy)]
pub struct Rule {
    /// In milliseconds.
    pub within: Time,
    pub min_shared: u32,
}

/// The actions that can be part of a pair.
pub struct Windows {
    /// Sorted.
    pub actions: Vec<TimedAction>,
    /// For each, those on its item that are near enough in time.
    near: Vec<Range<u32>>,
    by_actor: Adjacency,
    actors: usize,
    rule: Rule,
}

fn near_each(actions: &[TimedAction], within: Time) -> Vec<Range<u32>> {
    let (mut start, mut end) = (0, 0);
    let near = |&TimedAction { item, time, .. }: &TimedAction| {
        while (actions[start].item, actions[start].time) < (item, time - within) {
            start += 1;
        }
        while actions.get(end).is_some_and(|next| (next.item, next.time) <= (item, time + within)) {
            end += 1;
        }
        start as u32..end as u32
    };
    actions.iter().map(near).collect()
}

impl Windows {
    /// `sorted` are by item and time.
    pub fn new(sorted: &[TimedAction], actors: usize, rule: Rule) -> Self {
        let with_company = sorted.iter().zip(near_each(sorted, rule.within)).filter(|(_, near)| near.len() > 1);
        let mut actions = Vec::from_iter(with_company.map(|(action, _)| *action));
        // An account with too few such items has no edge, so one viral post costs nothing.
        let mut items = vec![(0, u32::MAX); actors];
        for action in &actions {
            let (count, last) = &mut items[action.actor as usize];
            *count += u32::from(std::mem::replace(last, action.item) != action.item);
        }
        actions.retain(|action| items[action.actor as usize].0 >= rule.min_shared);
        let by_actor = Adjacency::new(
            actors,
            &Vec::from_iter(actions.iter().zip(0..).map(|(action, place)| [action.actor, place])),
        );
        Self { near: near_each(&actions, rule.within), actions, by_actor, actors, rule }
    }

    /// The pairs of actions that must be looked at.
    pub fn comparisons(&self) -> u64 {
        self.near.iter().map(|near| near.len() as u64 - 1).sum::<u64>() / 2
    }

    /// Each of an account's actions with each that is near it and by a later account, an item at a time.
    pub fn meetings(&self, actor: u32) -> impl Iterator<Item = [usize; 2]> {
        self.by_actor.targets_of(actor).iter().flat_map(move |&own| {
            let near = self.near[own as usize].clone().filter(move |&other| self.actions[other as usize].actor > actor);
            near.map(move |other| [own as usize, other as usize])
        })
    }

    /// Sorted. `None` if there are more than `most`, or if finding them takes too many comparisons.
    pub fn pairs(&self, most: usize) -> Option<Vec<Pair>> {
        if self.comparisons() > MOST_COMPARISONS {
            return None;
        }
        let found = std::sync::atomic::AtomicUsize::new(0);
        let of_actor = |shared: &mut foldhash::HashMap<u32, (u32, u32)>, actor: u32| {
            for [_, other] in self.meetings(actor) {
                let TimedAction { item, actor: other, .. } = self.actions[other];
                let (count, last) = shared.entry(other).or_insert((1, item));
                *count += u32::from(std::mem::replace(last, item) != item);
            }
            let heavy = shared.drain().filter(|(_, (weight, _))| *weight >= self.rule.min_shared);
            let mut pairs = Vec::from_iter(heavy.map(|(other, (weight, _))| Pair { ends: [actor, other], weight }));
            pairs.sort_unstable();
            (found.fetch_add(pairs.len(), std::sync::atomic::Ordering::Relaxed) + pairs.len() <= most).then_some(pairs)
        };
        let active =
            (0..self.actors as u32).into_par_iter().filter(|&actor| !self.by_actor.targets_of(actor).is_empty());
        Some(active.map_init(Default::default, of_actor).collect::<Option<Vec<_>>>()?.concat())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn the_pairs_are_those_of_a_plain_self_join(
            rows in prop::collection::vec((0..5u32, 0..40i64, 0..7u32), 0..60),
            within in 0..12i64,
            min_shared in 1..4u32,
        ) {
            let mut actions = Vec::from_iter(rows.into_iter().map(|(item, time, actor)| TimedAction { item, time, actor, source: 0 }));
            actions.sort_unstable();
            let mut shared: BTreeMap<[u32; 2], BTreeSet<u32>> = BTreeMap::new();
            for a in &actions {
                for b in actions.iter().filter(|b| a.item == b.item && a.actor < b.actor && (a.time - b.time).abs() <= within) {
                    shared.entry([a.actor, b.actor]).or_default().insert(a.item);
                }
            }
            let joined = shared.into_iter().map(|(ends, items)| Pair { ends, weight: items.len() as u32 });
            let expected = Vec::from_iter(joined.filter(|pair| pair.weight >= min_shared));
            prop_assert_eq!(Windows::new(&actions, 7, Rule { within, min_shared }).pairs(usize::MAX), Some(expected));
        }
    }
}
