//! What a reader needs to know about an evaluation's figures.

use super::outcome::{Baseline, Evaluation};
use super::split::Side;
use crate::support::display::{count, list, percent, quoted, sentence};

/// With this few test accounts, one verdict moves a class's recall by ten points or more.
const FEW_TEST_ACCOUNTS: usize = 10;

/// A small tree that comes this near to the best model gets a note.
const NEAR: f64 = 0.02;

/// `test` is that of the first repeat. `remarks` are the clauses that other commands print too.
pub fn about(
    evaluation: &Evaluation,
    test: &Side,
    untestable: &[String],
    remarks: impl Iterator<Item = String>,
) -> Vec<String> {
    let Evaluation { settings, classes, runs, .. } = evaluation;
    let mut notes = Vec::new();
    let alike = Vec::from_iter(settings.strategies.iter().filter(|strategy| strategy.is_of_the_paper()));
    if classes.len() == 2 && alike.len() > 1 {
        notes.push(format!(
            "With two classes, {} sampling coincide: they pick the same accounts, and are computed once.",
            list(alike)
        ));
    }
    let rounds = runs[0].curve.len() - 1;
    if runs[0].last().labels == evaluation.pool_size {
        notes.push(format!(
            "The pool ran out after {}. At the last point every strategy has the same labels: all of them.",
            count(rounds, "round")
        ));
    }
    if let Some(shared) = evaluation.shared_with_test {
        notes.push(format!(
            "The test set is another input, so the interval (Wilson's) allows only for which accounts are in it. \
             In both inputs, and so left out of training: {}.",
            count(shared, "account")
        ));
        if !untestable.is_empty() {
            notes.push(format!(
                "Left out of the models, as the test input lacks them, or they are sums whose parts only one input has: {}.",
                list(untestable)
            ));
        }
    } else if let Some(column) = &settings.split_by {
        let interval = match evaluation.has_one_test_set() {
            true => "All repeats have the same test groups, so the interval does not show how groups differ",
            false => "Groups differ more than accounts do, and more repeats narrow the interval",
        };
        notes.push(format!(
            "Each test set holds whole groups of {}, and each pool is cut to the smallest, of {}. {interval}.",
            quoted(column),
            count(evaluation.pool_size, "account")
        ));
    } else if evaluation.tested_on_audit {
        let note = "The test set is an even sample of the study's labels, so the interval (Wilson's) allows only for which accounts \
                    were drawn for it. The pool is what the study chose to label, so `random` is not random \
                    among all accounts.";
        notes.push(note.to_owned());
    } else if settings.repeats == 1 {
        notes.push(
            "With one repeat, the interval is Wilson's on the test accounts; it does not show how splits differ."
                .to_owned(),
        );
    }
    let sizes = test.class_sizes(classes.len());
    let small: Vec<String> = (classes.iter().zip(sizes).filter(|(_, size)| *size <= FEW_TEST_ACCOUNTS))
        .map(|(class, size)| format!("{class} ({size})"))
        .collect();
    if !small.is_empty() {
        notes.push(format!("Classes with very few test accounts have rough figures: {}.", list(small)));
    }
    if let Some(trusted) = evaluation.trusted.as_ref().filter(|_| classes.len() > 2) {
        let of_two =
            |baseline: &Baseline| Some(format!("{} {} %", baseline.name, percent(baseline.trusted_or_not_accuracy?)));
        notes.push(format!(
            "An index can only tell {trusted} from the rest, and calls the rest by their commonest class; its AUC is \
             for {trusted} against the rest. With the rest as one class, its accuracy is: {}.",
            list(evaluation.baselines.iter().filter_map(of_two))
        ));
    }
    if settings.indices.seeds.is_some() {
        notes.push(
            "If the seeds were chosen by their labels, trust_degree has seen test labels, and whatever uses it looks too good."
                .to_owned(),
        );
    }
    if evaluation.unlabelled > 0 {
        notes.push(format!(
            "Neither queried nor tested, for want of a label: {}.",
            count(evaluation.unlabelled, "account")
        ));
    }
    notes.extend(near_trees(evaluation));
    notes.extend(remarks.map(|clause| sentence(&clause)));
    notes
}

fn near_trees(evaluation: &Evaluation) -> impl Iterator<Item = String> {
    evaluation.settings.sets.iter().filter_map(|&set| {
        let name = evaluation.settings.tree_name(set);
        let baseline = evaluation.baselines.iter().find(|baseline| baseline.name == name)?;
        let (tree, labels) = (baseline.metrics?.accuracy, count(baseline.labels?, "label"));
        let of_set = evaluation.runs.iter().filter(|run| run.set == set);
        let best = of_set.map(|run| run.last().metrics.accuracy).fold(0.0, f64::max);
        (tree >= best - NEAR).then(|| {
            format!(
                "On the {set} features, a two-level tree gets {} % from {labels}, against the best model's {} %. \
                 So the models add little: either a few thresholds tell the classes apart, or nothing does.",
                percent(tree),
                percent(best)
            )
        })
    })
}
