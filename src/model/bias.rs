//! Whom a model wrongs: the terms and the subgroups whose accounts get a wrong verdict more often than the rest of their class.
//!
//! Each is tested on held-out verdicts, by Fisher's exact test. Thousands are tried, so each must pass at 5 % divided by their
//! number (Bonferroni). A fair model then draws a warning in at most one case of twenty.

use std::fmt;

use serde::{Deserialize, Serialize};
use statrs::distribution::{DiscreteCDF, Hypergeometric};

use crate::features::{Documents, subgroups};
use crate::support::display::{quoted, thousands};
use crate::table::Dataset;

const FALSE_ALARMS: f64 = 0.05;
/// A smaller group, or a smaller rest, is not tested.
const FEWEST: usize = 8;
/// A term's users are tested, and also those who use it often.
const USES: [u32; 2] = [1, 3];
/// A group is told of only if it is wronged at least so many times as often as the rest.
const LEAST_RATIO: f64 = 2.0;
/// About so many accounts of a class are looked at.
const MOST_ACCOUNTS: usize = 3000;
/// The most terms that are reported as biases, and also the most subgroups.
const TOLD: usize = 3;

/// A verdict on an account by a model that did not learn from it.
#[derive(Debug, Clone, Copy)]
pub struct HeldOut {
    pub account: usize,
    pub label: usize,
    pub verdict: usize,
}

/// Some accounts of a class, on which the model errs more often than chance explains.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bias {
    /// The true class of the wronged accounts.
    pub class: String,
    /// What they have in common.
    #[serde(flatten)]
    pub group: Wronged,
    /// The number of accounts in the group.
    pub accounts: usize,
    /// The group's accounts that got a wrong verdict.
    pub wrong: usize,
    /// The other accounts of the class.
    pub others: usize,
    /// The other accounts of the class that got a wrong verdict.
    pub others_wrong: usize,
    /// The p-value of Fisher's exact test, multiplied by the number of tests.
    pub p_value: f64,
}

/// What the accounts of a [`Bias`] have in common.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Wronged {
    /// They use a term.
    Term {
        /// A word, a hashtag or a site.
        term: String,
        /// How often each uses it, at least.
        uses: u32,
    },
    /// They are a subgroup.
    Subgroup {
        /// As for `--by`.
        column: String,
        /// The subgroup's value of the column, or a range of values.
        value: String,
    },
}

impl fmt::Display for Bias {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let who = match &self.group {
            Wronged::Term { term, uses: 1 } => format!("that use {}", quoted(term)),
            Wronged::Term { term, uses } => format!("that use {} {uses} times or more", quoted(term)),
            Wronged::Subgroup { column, value } => format!("with {} of {}", quoted(column), quoted(value)),
        };
        let [wrong, accounts, others_wrong, others] =
            [self.wrong, self.accounts, self.others_wrong, self.others].map(thousands);
        write!(
            f,
            "Of the “{}” accounts {who}, {wrong} of {accounts} get a wrong verdict; of the others, {others_wrong} of {others}.",
            self.class
        )
    }
}

/// The terms and then the subgroups, each with the surest first. Only the `trusted` class is looked at if it is known, as a wrong
/// verdict on it accuses somebody. Without `documents`, no term is.
pub fn biases(
    dataset: &Dataset,
    documents: &Documents,
    held_out: &[HeldOut],
    classes: &[String],
    trusted: Option<usize>,
) -> Vec<Bias> {
    let (mut found, mut tests) = (Vec::new(), 0);
    for class in (0..classes.len()).filter(|&class| trusted.is_none_or(|trusted| trusted == class)) {
        let mut own = Vec::from_iter(held_out.iter().filter(|tested| tested.label == class));
        own.sort_unstable_by_key(|tested| tested.account);
        let own = own.iter().step_by(own.len().div_ceil(MOST_ACCOUNTS).max(1));
        let (rows, is_wrong): (Vec<usize>, Vec<bool>) =
            own.map(|tested| (tested.account, tested.verdict != class)).unzip();
        let all_wrong = is_wrong.iter().filter(|is_wrong| **is_wrong).count();
        if all_wrong < 3 || rows.len() < 2 * FEWEST {
            continue;
        }
        let mut test = |group: Wronged, places: Vec<usize>| {
            let (accounts, wrong) = (places.len(), places.iter().filter(|&&place| is_wrong[place]).count());
            let (others, others_wrong) = (rows.len() - accounts, all_wrong - wrong);
            tests += usize::from(accounts.min(others) >= FEWEST);
            let is_worse = wrong > 0 && (wrong * others) as f64 >= LEAST_RATIO * (others_wrong * accounts) as f64;
            if let Some(chance) = Hypergeometric::new(rows.len() as u64, all_wrong as u64, accounts as u64)
                .ok()
                .filter(|_| is_worse && accounts.min(others) >= FEWEST)
            {
                let (class, p_value) = (classes[class].clone(), chance.sf(wrong as u64 - 1));
                found.push(Bias { class, group, accounts, wrong, others, others_wrong, p_value });
            }
        };
        let usage = if documents.0.is_empty() { Vec::new() } else { documents.usage(&rows, false, FEWEST) };
        for (used, uses) in usage.iter().flat_map(|used| USES.map(|uses| (used, uses))) {
            let users = used.users.iter().filter(|(_, times)| *times >= uses).map(|(place, _)| *place);
            test(Wronged::Term { term: used.site().unwrap_or(&used.term).to_owned(), uses }, users.collect());
        }
        for column in subgroups::columns(dataset) {
            // A column may have no value in this class.
            for group in subgroups::by(dataset, &column, &rows, |accounts| accounts.len() >= FEWEST).unwrap_or_default()
            {
                let places = group.accounts.iter().filter_map(|account| rows.binary_search(account).ok());
                test(Wronged::Subgroup { column: column.clone(), value: group.name() }, places.collect());
            }
        }
    }
    found.iter_mut().for_each(|bias| bias.p_value *= tests as f64);
    found.retain(|bias| bias.p_value <= FALSE_ALARMS);
    found.sort_by(|a, b| a.p_value.total_cmp(&b.p_value));
    let mut seen = foldhash::HashSet::default();
    found.retain(
        |Bias { group: Wronged::Term { term: name, .. } | Wronged::Subgroup { column: name, .. }, .. }| {
            seen.insert(name.clone())
        },
    );
    let (terms, groups): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|bias| matches!(bias.group, Wronged::Term { .. }));
    terms.into_iter().take(TOLD).chain(groups.into_iter().take(TOLD)).collect()
}
