//! Tells a model's verdicts from people's labels, by the probabilities that `predict` writes beside them.

use std::collections::BTreeSet;

use super::header::key;
use crate::ingest::values::cell;

/// The columns that are named `p_<class>`.
pub fn probability_columns(names: &[String]) -> Vec<usize> {
    let is_probability = |name: &str| name.len() > 2 && ["p_", "P_"].iter().any(|start| name.starts_with(start));
    (0..names.len()).filter(|&column| is_probability(names[column].trim())).collect()
}

/// Whether the column `label`, with these cells, holds verdicts. If the user has `chosen` it beside a column that is
/// named `label`, or it stands beside one named `verdict`, it holds their own judgement.
pub fn are_verdicts<'a>(names: &[String], label: usize, chosen: bool, cells: impl Iterator<Item = &'a str>) -> bool {
    let is_named = |name: &String| key(name) == "label";
    let classes =
        BTreeSet::from_iter(probability_columns(names).into_iter().map(|column| key(&names[column].trim()[2..])));
    let mut labels = cells.map(cell::name).filter(|cell| !cell::is_missing(cell)).peekable();
    let has_verdicts_beside = names.iter().any(|name| ["verdict", "prediction", "predicted"].contains(&&*key(name)));
    let is_judgement =
        if names.get(label).is_some_and(is_named) { has_verdicts_beside } else { chosen && names.iter().any(is_named) };
    if is_judgement {
        return false;
    }
    // A model may have left all of the first accounts undecided.
    labels.peek().is_none() && classes.len() > 1
        || labels.any(|label| classes.contains(&key(cell::without_point_zero(label))))
}
