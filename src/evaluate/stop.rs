//! Where the stopping rule would have ended a replay, and what that would have cost.

use super::metrics::mean;
use super::outcome::Stop;
use crate::active::{StopSettings, Verdicts, agreements, usual_audit_size};
use crate::support::seed::Seed;

/// One repeat's stop. Its accuracies are on test accounts that had no say in it.
#[derive(Clone)]
pub struct Stopped {
    labels: Option<usize>,
    accuracy_then: f64,
    accuracy_at_end: f64,
}

/// Each round's `audit` holds its verdicts on all test accounts. Up to half of those play the audit sample, which
/// grows with the labels as a study's does.
pub fn replay(
    mut rounds: Vec<Verdicts>,
    truth: &[usize],
    budgets: &[usize],
    classes: &[String],
    rule: &StopSettings,
    seed: Seed,
) -> Stopped {
    let order = seed.permutation(truth.len());
    let shuffled = |values: &[usize]| order.iter().map(|&account| values[account]).collect::<Vec<_>>();
    rounds.iter_mut().for_each(|round| round.audit = shuffled(&round.audit));
    let (truth, half) = (shuffled(truth), truth.len() / 2);

    let audit = |round: usize| &truth[..half.min(usual_audit_size(budgets[round]))];
    let stop = (0..rounds.len()).find(|&round| rule.advise(&rounds[..=round], audit(round), classes).stop);
    let accuracy =
        |round: usize| agreements(&rounds[round].audit[half..], &truth[half..]) as f64 / (truth.len() - half) as f64;
    let last = rounds.len() - 1;
    Stopped {
        labels: stop.map(|round| budgets[round]),
        accuracy_then: accuracy(stop.unwrap_or(last)),
        accuracy_at_end: accuracy(last),
    }
}

impl Stop {
    pub(super) fn over(repeats: &[Stopped], last_budget: usize) -> Self {
        let mut labels: Vec<usize> = repeats.iter().map(|repeat| repeat.labels.unwrap_or(usize::MAX)).collect();
        labels.sort_unstable();
        Self {
            labels: Some(labels[labels.len() / 2]).filter(|&labels| labels != usize::MAX),
            repeats_stopped: repeats.iter().filter(|repeat| repeat.labels.is_some()).count(),
            labels_saved: mean(labels.iter().map(|&labels| last_budget.saturating_sub(labels) as f64)),
            accuracy_lost: mean(repeats.iter().map(|repeat| repeat.accuracy_at_end - repeat.accuracy_then)),
        }
    }
}
