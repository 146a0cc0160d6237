//! The audit sample: accounts drawn uniformly at random, and never trained on.
//!
//! A hash of the seed and its id decides whether an account is in the *reserve*, and its turn there. That depends on no
//! label and no other account, so the loop cannot take the hard accounts out of it, and later imports do not move it.

use super::store::ledger::{AUDIT, Ledger};
use crate::support::display::count;
use crate::support::seed::Seed;
use crate::table::AuditRole;

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Reserve {
    pub seed: Seed,
    pub share: f64,
}

impl Reserve {
    /// The reserved accounts, in the order in which they are asked about.
    pub fn order<T: AsRef<str>>(self, ids: &[T]) -> Vec<usize> {
        let seed = self.seed.child("audit", 0);
        let mut drawn: Vec<(f64, usize)> =
            ids.iter().map(|id| seed.draw_for(id.as_ref())).zip(0..).filter(|(draw, _)| *draw < self.share).collect();
        drawn.sort_by(|a, b| a.0.total_cmp(&b.0));
        drawn.into_iter().map(|(_, account)| account).collect()
    }
}

/// The audit sample: the reserved accounts that were asked about, and those before the first that has not been.
///
/// So an imported label counts only when its turn has come. Whoever chose to label that account may not have chosen at
/// random. A label that somebody picked never counts: that account is asked about in its turn, like any other.
pub fn drawn<T: AsRef<str>>(order: &[usize], ids: &[T], ledger: &Ledger) -> Vec<usize> {
    let case = |account: &usize| ledger.cases.get(ids[*account].as_ref()).filter(|case| case.has_had_its_turn());
    let (in_turn, later) = order.split_at(order.iter().take_while(|account| case(account).is_some()).count());
    let was_asked = |account: &&usize| case(account).is_some_and(|case| case.question.is_some());
    let is_unpicked = |account: &&usize| case(account).is_some_and(|case| case.pick().is_none());
    in_turn.iter().chain(later.iter().filter(was_asked)).filter(is_unpicked).copied().collect()
}

/// How many accounts the sample would have if none before its last were missing.
pub fn due(order: &[usize], drawn: &[usize]) -> usize {
    order.iter().position(|account| Some(account) == drawn.last()).map_or(0, |last| last + 1)
}

pub fn audit_roles(accounts: usize, order: &[usize], drawn: &[usize]) -> Vec<AuditRole> {
    let mut audit_roles = vec![AuditRole::Open; accounts];
    order.iter().for_each(|&account| audit_roles[account] = AuditRole::Reserved);
    drawn.iter().for_each(|&account| audit_roles[account] = AuditRole::Audit);
    audit_roles
}

/// Fewer missing than this share of the sample cannot move its accuracy by much.
const TOLERATED_GAPS: f64 = 0.1;

pub fn caveat<T: AsRef<str>>(order: &[usize], ids: &[T], ledger: &Ledger) -> Option<String> {
    let drawn = drawn(order, ids, ledger);
    let labelled = drawn.iter().filter(|&&account| ledger.label(ids[account].as_ref()).is_some()).count();
    // Questions after the last that was answered are only waiting for their turn.
    let waiting = ledger.asked.iter().rev().map(|id| &ledger.cases[id]).take_while(|case| case.opinions.is_empty());
    let waiting =
        waiting.filter(|case| case.question.as_ref().is_some_and(|question| question.reason == AUDIT)).count();
    let unanswered = (due(order, &drawn) - labelled).saturating_sub(waiting);
    (labelled > 0 && unanswered as f64 > TOLERATED_GAPS * labelled as f64).then(|| {
        format!(
            "the audit sample lacks a label for {} (open, skipped, disputed, or imported later); if those differ from \
             the rest, so do the true accuracy and shares",
            count(unanswered, "account")
        )
    })
}
