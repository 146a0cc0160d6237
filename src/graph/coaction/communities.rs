//! Makes groups of linked accounts. Two crowds that only a few accounts hold together are two groups.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;

use crate::graph::Adjacency;

/// The number of accounts that is still too few to hold two groups together.
const FEW: usize = 3;

/// Each group's accounts, sorted. `links` are sorted, and each has its lesser account first.
pub fn groups(accounts: usize, links: &[[u32; 2]]) -> Vec<Vec<u32>> {
    let linked = BTreeSet::from_iter(links.iter().flatten().copied());
    let mut part = by_modularity(accounts, links, &linked);
    while join_what_many_link(&mut part, links, &linked) {}
    let mut groups = BTreeMap::<u32, Vec<u32>>::new();
    linked.into_iter().for_each(|account| groups.entry(part[account as usize]).or_default().push(account));
    groups.into_values().collect()
}

/// Each account's part, by the first phase of Louvain (Blondel et al. 2008). Each move raises the modularity, so it ends.
fn by_modularity(accounts: usize, links: &[[u32; 2]], linked: &BTreeSet<u32>) -> Vec<u32> {
    let partners = Adjacency::new(accounts, &Vec::from_iter(links.iter().flat_map(|&[a, b]| [[a, b], [b, a]])));
    let degree = |account: u32| partners.targets_of(account).len() as i64;
    let (mut part, mut volume) = (Vec::from_iter(0..accounts as u32), Vec::from_iter((0..accounts as u32).map(degree)));
    let mut has_moved = true;
    while std::mem::take(&mut has_moved) {
        for &account in linked {
            let old = part[account as usize];
            let mut links_into = foldhash::HashMap::from_iter([(old, 0)]);
            partners
                .targets_of(account)
                .iter()
                .for_each(|&other| *links_into.entry(part[other as usize]).or_default() += 1);
            volume[old as usize] -= degree(account);
            let gain = |&(part, into): &(u32, i64)| {
                (2 * links.len() as i64 * into - degree(account) * volume[part as usize], part == old, Reverse(part))
            };
            let best = links_into.into_iter().max_by_key(gain).map_or(old, |(part, _)| part);
            volume[best as usize] += degree(account);
            part[account as usize] = best;
            has_moved |= best != old;
        }
    }
    part
}

/// Modularity also cuts up a sparse group. So parts are joined again if many separate links run between them, or as many as half
/// of the smaller one. Says whether any were.
fn join_what_many_link(part: &mut [u32], links: &[[u32; 2]], linked: &BTreeSet<u32>) -> bool {
    let (mut sizes, mut holders) = (vec![0; part.len()], BTreeMap::<[u32; 2], BTreeSet<u32>>::new());
    linked.iter().for_each(|&account| sizes[part[account as usize] as usize] += 1);
    for ends in links {
        let [a, b] = ends.map(|end| part[end as usize]);
        if a != b
            && let held = holders.entry([a.min(b), a.max(b)]).or_default()
            && !ends.iter().any(|end| held.contains(end))
        {
            held.extend(ends);
        }
    }
    let (mut joined, mut has_joined) = (UnionFind::<u32>::new(part.len()), false);
    // A part joins one other at most in a round, or a small one would bridge two large ones.
    let mut is_taken = vec![false; part.len()];
    for ([a, b], held) in holders {
        let (smaller, larger) = if sizes[a as usize] <= sizes[b as usize] { (a, b) } else { (b, a) };
        if (held.len() > 2 * FEW || held.len() >= sizes[smaller as usize])
            && !std::mem::replace(&mut is_taken[smaller as usize], true)
        {
            has_joined |= joined.union(smaller, larger);
        }
    }
    part.iter_mut().for_each(|part| *part = joined.find_mut(*part));
    has_joined
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cliques(members: &[std::ops::Range<u32>]) -> Vec<[u32; 2]> {
        let pairs = members.iter().flat_map(|all| all.clone().flat_map(|a| (a + 1..all.end).map(move |b| [a, b])));
        BTreeSet::from_iter(pairs).into_iter().collect()
    }

    #[test]
    fn two_teams_that_share_a_few_accounts_are_two_groups_and_a_long_band_is_one() {
        let found = groups(40, &cliques(&[0..21, 19..40]));
        assert!(found.len() == 2 && found.iter().all(|group| group.len() >= 19), "{found:?}");
        assert_eq!(groups(300, &cliques(&Vec::from_iter((0..290).map(|start| start..start + 11)))).len(), 1);
    }
}
