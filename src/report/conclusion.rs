//! What an evaluation comes to, in plain sentences.

use serde::Serialize;

use super::summary::{model_cell, strategy_names};
use crate::evaluate::{Comparison, Evaluation};
use crate::support::display::{count, percent};

/// One strategy against another.
#[derive(Serialize)]
pub struct Difference {
    model: String,
    strategy: String,
    against: String,
    points: String,
    interval: String,
    reading: &'static str,
}

fn reading(comparison: Comparison) -> &'static str {
    match comparison.difference {
        _ if comparison.is_noise() => "within the noise",
        ..0.0 => "worse",
        _ => "better",
    }
}

impl Difference {
    fn of(model: String, strategy: String, comparison: Comparison) -> Self {
        let signed = |share: f64| format!("{}{}", if share >= 0.0005 { "+" } else { "" }, percent(share));
        let (points, [low, high]) = (signed(comparison.difference), comparison.ci.map(signed));
        Self {
            model,
            strategy,
            against: comparison.against.to_string(),
            points,
            interval: format!("{low} to {high}"),
            reading: reading(comparison),
        }
    }

    pub fn in_words(&self) -> String {
        let Self { model, strategy, against, points, interval, reading } = self;
        format!(
            "{model}, {strategy} against {against}: {points} points over the rounds (95 % interval {interval}), which is {reading}."
        )
    }
}

pub fn differences(evaluation: &Evaluation) -> Vec<Difference> {
    let runs = evaluation.distinct_runs();
    runs.filter_map(|(run, strategies)| {
        Some(Difference::of(model_cell(evaluation, run), strategy_names(&strategies), run.comparison?))
    })
    .collect()
}

/// The conclusion on the most accurate model with the leading strategy.
pub fn sentences(evaluation: &Evaluation) -> Vec<String> {
    let Some(best) = evaluation.best_leading_run() else { return Vec::new() };
    let (metrics, [low, high]) = (best.last().metrics, best.last().metrics.accuracy_ci.map(percent));
    let which = if evaluation.leading_runs().count() > 1 { "best model" } else { "model" };
    let mut sentences = vec![format!(
        "With {}, the {which}, {}, is right on {} % of the test accounts (95 % interval {low}–{high}).",
        count(best.last().labels, "label"),
        model_cell(evaluation, best),
        percent(metrics.accuracy)
    )];
    let mut measured =
        evaluation.baselines.iter().filter_map(|baseline| Some((&baseline.name, baseline.metrics?.accuracy)));
    if let Some((_, majority)) = measured.next() {
        let other = measured.max_by(|a, b| a.1.total_cmp(&b.1));
        let other =
            other.map(|(name, accuracy)| format!(", and the best other baseline, {name}, {} %", percent(accuracy)));
        sentences.push(format!(
            "Always giving the commonest training label gets {} %{}.",
            percent(majority),
            other.unwrap_or_default()
        ));
    }
    sentences.extend(best.comparison.map(|comparison| {
        let (own, other, points) = (best.strategy, comparison.against, percent(comparison.difference.abs()));
        let reading = reading(comparison);
        match comparison.is_noise() {
            true => format!("The difference between choosing labels by {own} and by {other} sampling is {reading}."),
            false => format!(
                "Choosing labels by {own} sampling is {points} points {reading} than by {other}, over the rounds."
            ),
        }
    }));
    sentences
}
