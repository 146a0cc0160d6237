//! The sites, hashtags and phrases that set a class apart. They rest on the labels, and owe nothing to the model's weights.
//!
//! A busy account uses more of every term. So a term's labelled users are compared with labelled accounts that have about as
//! many posts. The test is the binomial one, which errs on the safe side here (Hoeffding 1956).

use std::collections::BTreeMap;

use statrs::function::beta::beta_reg;

use super::figures::{TellingUse, TermKind};
use crate::features::{Documents, TermUse};
use crate::study::PreparedStudy;
use crate::study::measured::Shares;
use crate::support::error::Result;
use crate::support::locked;
use crate::support::statistics::Estimate;

const FEWEST_MEMBERS: usize = 3;
const FALSE_ALARMS: f64 = 0.05;
/// How many terms of each kind are measured. At most `GIVEN` of them are given.
const MEASURED: usize = 12;
const GIVEN: usize = 5;
/// About so many labelled accounts are looked at.
const MOST_ACCOUNTS: usize = 3000;

fn kind_of(used: &TermUse) -> TermKind {
    match used.site() {
        Some(_) => TermKind::Site,
        None if used.term.starts_with('#') => TermKind::Hashtag,
        None => TermKind::Phrase,
    }
}

/// `posts` has each account's number of those. Only terms that are `allowed`, by their text and their accounts, are given.
pub fn telling_uses(
    prepared: &PreparedStudy,
    documents: &Documents,
    (totals, class): (&Shares, usize),
    posts: &[f64],
    allowed: impl Fn(&str, usize) -> bool,
) -> Result<Vec<TellingUse>> {
    let labelled =
        Vec::from_iter((0..posts.len()).filter(|&account| totals.labels[account].is_some() && posts[account] > 0.0));
    let rows = Vec::from_iter(labelled.iter().copied().step_by(labelled.len().div_ceil(MOST_ACCOUNTS).max(1)));
    let (is_member, stratum) =
        (|account: usize| totals.labels[account] == Some(class), |account: usize| posts[account].log2() as u32);
    let mut strata = BTreeMap::<u32, [f64; 2]>::new();
    for &account in &rows {
        let [members, all] = strata.entry(stratum(account)).or_default();
        (*members, *all) = (*members + f64::from(is_member(account)), *all + 1.0);
    }
    let p_value = |used: &TermUse| {
        let users = || used.users.iter().map(|(place, _)| rows[*place]);
        let (members, all) = (users().filter(|&account| is_member(account)).count(), used.users.len() as f64);
        let chance =
            users().map(|account| strata[&stratum(account)]).map(|[members, all]| members / all).sum::<f64>() / all;
        (members >= FEWEST_MEMBERS).then(|| beta_reg(members as f64, all - members as f64 + 1.0, chance.min(1.0)))
    };
    let usage = documents.usage(&rows, true, FEWEST_MEMBERS);
    let mut leads =
        Vec::from_iter(usage.iter().filter_map(|used| Some((p_value(used).filter(|p| *p <= FALSE_ALARMS)?, used))));
    // Of a phrase and a word that always go together, the phrase says more.
    leads.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.term.len().cmp(&a.1.term.len())));
    let mut chosen: Vec<(f64, &TermUse)> = Vec::new();
    for kind in [TermKind::Site, TermKind::Hashtag, TermKind::Phrase] {
        let start = chosen.len();
        for &(p_value, used) in leads.iter().filter(|(_, used)| kind_of(used) == kind) {
            let repeats = |(_, other): &(f64, &TermUse)| {
                other.term.split(' ').any(|word| used.term.split(' ').any(|own| own == word))
            };
            if chosen.len() < start + MEASURED && !chosen[start..].iter().any(repeats) {
                chosen.push((p_value, used));
            }
        }
    }
    if chosen.is_empty() {
        return Ok(Vec::new());
    }

    let users = &mut *locked(&prepared.users_of_terms);
    let new = Vec::from_iter(chosen.iter().map(|(_, used)| &*used.term).filter(|term| !users.contains_key(*term)));
    if let Some(used_by) = (!new.is_empty()).then(|| documents.users_of(&new)).transpose()? {
        let of_term = |(place, term): (usize, &&str)| {
            ((*term).to_owned(), used_by.iter().map(|used| used.contains(&place)).collect())
        };
        users.extend(new.iter().enumerate().map(of_term));
    }
    let share_among = |is_among: &dyn Fn(usize) -> bool| -> Option<Estimate> {
        let shares = totals.of_all(prepared, |account| f64::from(is_among(account)));
        shares.iter().find(|share| share.class == prepared.classes[class]).map(|share| share.as_estimate())
    };
    let Some(usual) = share_among(&|account| posts[account] > 0.0) else { return Ok(Vec::new()) };
    let measured = |&(p_value, used): &(f64, &TermUse)| {
        let users = &users[&used.term];
        let (uses, term) = (|account: usize| users[account], used.site().unwrap_or(&used.term));
        let accounts = Some((0..posts.len()).filter(|&account| uses(account)).count())
            .filter(|accounts| allowed(term, *accounts))?;
        let share = share_among(&uses).filter(|share| share.value > usual.value)?;
        Some(TellingUse {
            kind: kind_of(used),
            term: term.to_owned(),
            accounts,
            labelled: labelled.iter().filter(|&&account| uses(account)).count(),
            members: labelled.iter().filter(|&&account| uses(account) && is_member(account)).count(),
            // The labelled accounts are no even sample, so the weighted share must agree.
            is_beyond_chance: p_value * usage.len() as f64 <= FALSE_ALARMS && share.ci[0] > usual.value,
            share,
        })
    };
    let of_kind =
        |kind: TermKind| chosen.iter().filter(move |(_, used)| kind_of(used) == kind).filter_map(measured).take(GIVEN);
    Ok([TermKind::Site, TermKind::Hashtag, TermKind::Phrase].into_iter().flat_map(of_kind).collect())
}
