//! The table of results that the terminal and the report share.

use indexmap::IndexMap;

use crate::active::Strategy;
use crate::evaluate::{Evaluation, Metrics, Run};
use crate::features::FeatureSet;
use crate::support::display::{list, percent, thousands};

pub const SUMMARY_HEADER: [&str; 11] = [
    "model",
    "strategy",
    "labels",
    "accuracy",
    "95 % interval",
    "balanced",
    "macro F1",
    "AUC",
    "coverage",
    "stops at",
    "matches random at",
];

pub fn strategy_names(strategies: &[Strategy]) -> String {
    strategies.iter().map(Strategy::to_string).collect::<Vec<_>>().join(" = ")
}

/// The name of a run's model, with its set if several are compared.
pub fn model_cell(evaluation: &Evaluation, run: &Run) -> String {
    if evaluation.settings.sets.len() > 1 { format!("{} ({})", run.model, run.set) } else { run.model.to_string() }
}

pub fn metric_cells(metrics: &Metrics) -> [String; 5] {
    let [low, high] = metrics.accuracy_ci.map(percent);
    let Metrics { accuracy, balanced_accuracy, macro_f1, auc, .. } = *metrics;
    [percent(accuracy), format!("{low}–{high}"), percent(balanced_accuracy), percent(macro_f1), format!("{auc:.3}")]
}

/// Under `SUMMARY_HEADER`: each distinct run at its last point, then the baselines.
pub fn summary_rows(evaluation: &Evaluation) -> Vec<Vec<String>> {
    let has_random = evaluation.settings.strategies.contains(&Strategy::Random);
    let runs = evaluation.distinct_runs().map(|(run, strategies)| {
        let matched = match run.labels_to_match_random {
            Some(labels) => thousands(labels),
            None if run.comparison.is_some_and(|comparison| has_random && comparison.is_noise()) => {
                "(noise)".to_owned()
            }
            None if has_random => "never".to_owned(),
            None => String::new(),
        };
        let names = [model_cell(evaluation, run), strategy_names(&strategies), thousands(run.last().labels)];
        let stop = run.stop.labels.map_or("–".to_owned(), thousands);
        [&names[..], &metric_cells(&run.last().metrics), &[String::new(), stop, matched]].concat()
    });
    let baselines = evaluation.baselines.iter().filter_map(|baseline| {
        let names = ["baseline".to_owned(), baseline.name.clone(), thousands(baseline.labels?)];
        let coverage = percent(baseline.coverage?);
        Some(
            [&names[..], &metric_cells(baseline.metrics.as_ref()?), &[coverage, String::new(), String::new()]].concat(),
        )
    });
    runs.chain(baselines).collect()
}

/// The paper's method, the rule-based indices and the models of all the evidence: a name, and then `metric_cells`.
pub fn beside_the_paper(evaluation: &Evaluation) -> Vec<Vec<String>> {
    let row = |name: String, metrics: &Metrics| [&[name][..], &metric_cells(metrics)].concat();
    let of_run = |whose: &str, run: &Run| row(format!("{whose}: {}, {}", run.model, run.strategy), &run.last().metrics);
    let Some(first) = evaluation.paper_runs.first() else { return Vec::new() };
    let best = evaluation.runs.iter().filter(|run| run.set == FeatureSet::All && run.strategy == first.strategy);
    let indices = evaluation.baselines.iter().filter(|baseline| baseline.is_an_index());
    let indices = indices.filter_map(|index| Some(row(format!("index: {}", index.name), index.metrics.as_ref()?)));
    let paper = evaluation.paper_runs.iter().map(|run| of_run("Khan and Michalas", run));
    best.map(|run| of_run("all the evidence", run)).chain(paper).chain(indices).collect()
}

/// One sentence for each reason why baselines are unavailable.
pub fn unavailable_baselines(evaluation: &Evaluation) -> Vec<String> {
    let mut names_by_reason: IndexMap<&str, Vec<&str>> = IndexMap::new();
    for baseline in &evaluation.baselines {
        if let Some(reason) = &baseline.unavailable {
            names_by_reason.entry(reason).or_default().push(&baseline.name);
        }
    }
    names_by_reason.into_iter().map(|(reason, names)| format!("Unavailable: {}, as {reason}.", list(names))).collect()
}
