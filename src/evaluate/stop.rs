//! Where the stopping rule would have ended a replay, and what that would have cost.

use super::metrics::mean;
use super::outcome::Stop;
use crate::active::{AuditResult, Round, StopSettings, Tested, agreements};
use crate::support::seed::Seed;

/// The test accounts that a replay lends to its stopping rule and its calibration, once it has so many labels to train on.
pub fn lent_accounts(labels: usize) -> usize {
    labels / 4
}

/// One round's model, seen through its verdicts.
pub struct Verdicts {
    pub stop_set: Vec<usize>,
    pub test: Vec<usize>,
}

/// One repeat's stop. Its accuracies are on test accounts that had no say in it.
pub struct Stopped {
    labels: Option<usize>,
    accuracy_then: f64,
    accuracy_at_end: f64,
}

/// The rule sees up to half of the test accounts, and more of them as the labels grow, as a study's test grows too.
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
    rounds.iter_mut().for_each(|round| round.test = shuffled(&round.test));
    let (truth, half) = (shuffled(truth), truth.len() / 2);

    let stops = |&last: &usize| {
        let truth = &truth[..half.min(lent_accounts(budgets[last]))];
        let round = |Verdicts { stop_set, test }: &Verdicts| Round {
            stop_set: stop_set.clone(),
            right: agreements(test, truth) as f64,
        };
        let seen = Vec::from_iter(rounds[(last + 1).saturating_sub(rule.rounds_needed())..=last].iter().map(round));
        let test = |(&verdict, &class): (&usize, &usize)| Tested { verdict, label: Some(class), weight: 1.0 };
        let tested = Vec::from_iter(rounds[last].test.iter().zip(truth).map(test));
        rule.advise(&seen, &AuditResult::of(&tested, classes.len()), classes).stop
    };
    let stop = (0..rounds.len()).find(stops);
    let accuracy =
        |round: usize| agreements(&rounds[round].test[half..], &truth[half..]) as f64 / (truth.len() - half) as f64;
    let last = rounds.len() - 1;
    Stopped {
        labels: stop.map(|round| budgets[round]),
        accuracy_then: accuracy(stop.unwrap_or(last)),
        accuracy_at_end: accuracy(last),
    }
}

impl Stop {
    pub(super) fn over(repeats: &[&Stopped], last_budget: usize) -> Self {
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
