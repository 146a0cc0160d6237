//! Trust propagation, after Hentschel, Alonso, Counts and Kandylas (2014): steps from a seed along conversations.

pub(super) mod conversations;

use std::collections::BTreeSet;

use foldhash::HashMap;
use polars::prelude::*;

use super::evidence::Evidence;
use super::{Conversations, IndexResults, Rules};
use crate::graph::{Adjacency, Reach};
use crate::support::display::{count, duration, some_of, thousands};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting};
use crate::support::statistics::percentile;
use crate::table::texts;
use crate::text::mention_of_handle;

pub const DEGREE: &str = "trust_degree";
pub const CHAIN: &str = "trust_chain";

pub fn compute(evidence: &Evidence<'_>, rules: &Rules, show_chains: bool, found: &mut IndexResults) -> Result<()> {
    let (rule, max_degree) = (rules.settings.conversations, rules.settings.max_degree);
    found.heading("trust propagation");
    let seeds = match &rules.seeds {
        Some(names) => listed_seeds(&evidence.ids, &texts(evidence.accounts, "handle")?, names, &mut found.warnings)?,
        None => verified_seeds(evidence, found)?,
    };
    let conversations::Found { edges, mut delays, replies } = conversations::find(evidence, rule)?;
    let reached = Adjacency::new(evidence.ids.len(), &edges).breadth_first(&seeds, max_degree);
    found.column(DEGREE, reached.iter().map(|reach| Some(f64::from(reach.as_ref()?.degree))).collect());
    if show_chains {
        let chains: Vec<Option<String>> =
            (0..reached.len()).map(|account| chain(account, &reached, &evidence.ids)).collect();
        found.columns.push(Column::new(CHAIN.into(), chains));
    }

    found.say(format!(
        "{}, and {} by the `{rule}` rule",
        count(seeds.len(), "seed"),
        count(edges.len(), "conversation")
    ));
    let obstacle = match evidence.lack_of_posts() {
        _ if seeds.is_empty() => Some("there is no seed: no account is known to be verified (--seeds FILE)"),
        None if edges.is_empty() => Some("the posts hold no conversation"),
        lack => lack,
    };
    if let Some(reason) = obstacle {
        found.rule_out(&[DEGREE], reason);
        found.say(format!("null{}: {reason}", if seeds.is_empty() { "" } else { " for all but the seeds" }));
    } else {
        found.say(accounts_per_degree(&reached, max_degree));
    }
    if !delays.is_empty() {
        delays.sort_unstable_by(f64::total_cmp);
        let [median, p90, p95, p99] = [50.0, 90.0, 95.0, 99.0].map(|percent| duration(percentile(&delays, percent)));
        found.say(format!("reply delay: median {median}; 90th percentile {p90}; 95th {p95}; 99th {p99}"));
    }
    if rule == Conversations::Directed && edges.len() * 100 < replies {
        found.say(format!("the weaker --conversations replies would count {}", thousands(replies)));
    }
    Ok(())
}

fn is_bought(badge: &str) -> bool {
    badge.eq_ignore_ascii_case("blue")
}

pub(super) fn verified_seeds(evidence: &Evidence<'_>, found: &mut IndexResults) -> Result<Vec<u32>> {
    let (verified, kinds) = (evidence.profile("verified")?, texts(evidence.accounts, "verified_type")?);
    let badged = (0..verified.len() as u32).filter(|&account| verified[account as usize] == Some(1.0));
    let (bought, seeds): (Vec<u32>, Vec<u32>) = badged.partition(|&account| is_bought(kinds[account as usize]));
    if !bought.is_empty() {
        found.say(format!("a badge that can be bought (`blue`) makes no seed: {}", count(bought.len(), "account")));
    }
    Ok(seeds)
}

/// A name is an id if there is such an account, and else a handle. The `ids` are sorted.
pub(super) fn listed_seeds(
    ids: &[&str],
    handles: &[&str],
    names: &BTreeSet<String>,
    warnings: &mut Vec<String>,
) -> Result<Vec<u32>> {
    let mut by_handle: HashMap<String, Vec<u32>> = HashMap::default();
    for (handle, account) in handles.iter().zip(0..).filter(|(handle, _)| !handle.is_empty()) {
        by_handle.entry(mention_of_handle(handle)).or_default().push(account);
    }
    let (mut seeds, mut unknown) = (BTreeSet::new(), Vec::new());
    for name in names {
        match (
            ids.binary_search(&name.as_str()).ok().map(|row| row as u32),
            by_handle.get(&mention_of_handle(name)).map(Vec::as_slice),
        ) {
            (Some(account), _) | (None, Some(&[account])) => drop(seeds.insert(account)),
            (None, Some(_)) => {
                return Err(Error::unsuitable(format!(
                    "several accounts have the seed's handle {}; name it by its id",
                    some_of(&[name])
                )));
            }
            (None, None) => unknown.push(name),
        }
    }
    if seeds.is_empty() {
        return Err(Error::unsuitable(
            format!("no seed is an id or a handle in the input: {}", some_of(&unknown))
                .remedy("check {}", [setting("seeds")]),
        ));
    }
    if !unknown.is_empty() {
        warnings.push(format!("left out {} not in the input: {}", count(unknown.len(), "seed"), some_of(&unknown)));
    }
    Ok(seeds.into_iter().collect())
}

/// The ids from the seed to this account.
fn chain(account: usize, reached: &[Option<Reach>], ids: &[&str]) -> Option<String> {
    let nearer = |&account: &usize| reached[account].filter(|reach| reach.degree > 0).map(|reach| reach.from as usize);
    let mut steps: Vec<&str> =
        std::iter::successors(reached[account].map(|_| account), nearer).map(|step| ids[step]).collect();
    steps.reverse();
    (!steps.is_empty()).then(|| steps.join(" > "))
}

fn accounts_per_degree(reached: &[Option<Reach>], max_degree: u32) -> String {
    let mut sizes = vec![0; max_degree as usize + 1];
    reached.iter().flatten().for_each(|reach| sizes[reach.degree as usize] += 1);
    let degrees = sizes
        .iter()
        .enumerate()
        .filter(|(_, size)| **size > 0)
        .map(|(degree, &size)| format!("{degree}: {}", thousands(size)));
    let unreached = thousands(reached.len() - sizes.iter().sum::<usize>());
    format!(
        "accounts by their steps from a seed: {}; unreached (null): {unreached}",
        degrees.collect::<Vec<_>>().join("; ")
    )
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, VecDeque};

    use proptest::prelude::*;

    use crate::graph::Adjacency;
    use crate::support::testing::seeded;

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn degrees_are_those_of_a_plain_breadth_first_search(
            edges in prop::collection::vec([0..25u32, 0..25u32], 0..60), seeds in prop::collection::vec(0..25u32, 0..4), most in 0..7u32,
        ) {
            let mut plain: BTreeMap<u32, u32> = seeds.iter().map(|&seed| (seed, 0)).collect();
            let mut queue = VecDeque::from(seeds.clone());
            while let Some(from) = queue.pop_front() {
                for &[_, to] in edges.iter().filter(|edge| edge[0] == from) {
                    if plain[&from] < most && !plain.contains_key(&to) {
                        plain.insert(to, plain[&from] + 1);
                        queue.push_back(to);
                    }
                }
            }

            let reached = Adjacency::new(25, &edges).breadth_first(&seeds, most);
            for (reach, account) in reached.iter().zip(0..) {
                prop_assert_eq!(reach.map(|reach| reach.degree), plain.get(&account).copied());
                if let Some(reach) = reach.filter(|reach| reach.degree > 0) {
                    prop_assert!(edges.contains(&[reach.from, account]) && plain[&reach.from] == reach.degree - 1);
                }
            }
            let backwards: Vec<_> = edges.iter().rev().copied().collect();
            prop_assert_eq!(Adjacency::new(25, &backwards).breadth_first(&seeds, most), reached);
        }
    }
}
