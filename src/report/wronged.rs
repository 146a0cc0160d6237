//! Whom a model wrongs, in words and as a table.

use super::summary::model_cell;
use crate::evaluate::{Evaluation, GroupErrors};
use crate::model::{Bias, Wronged};
use crate::support::display::{headed, thousands};

/// One sentence a bias, and then what to do. `how` says how a term is left out.
pub fn bias_lines(biases: &[Bias], how: &str) -> Vec<String> {
    let has_term = biases.iter().any(|bias| matches!(bias.group, Wronged::Term { .. }));
    let remedy =
        if has_term { format!(" {how} leaves a term out, though others may stand in for it.") } else { String::new() };
    let last = (!biases.is_empty())
        .then(|| format!("Chance does not explain that, even among all the terms and groups that were tried.{remedy}"));
    biases.iter().map(Bias::to_string).chain(last).collect()
}

pub fn of_evaluation(evaluation: &Evaluation) -> Vec<String> {
    let run = evaluation.best_leading_run().filter(|_| !evaluation.biases.is_empty());
    let first = run
        .map(|run| format!("The model ({}) wrongs some accounts more often than others.", model_cell(evaluation, run)));
    first.into_iter().chain(bias_lines(&evaluation.biases, "--without-term TEXT")).collect()
}

/// The header, and a row for each model and group. Empty if no groups were asked for.
pub fn group_table(evaluation: &Evaluation) -> Vec<Vec<String>> {
    let Some(column) = &evaluation.settings.by else { return Vec::new() };
    let of_classes = evaluation.classes.iter().map(|class| format!("wrong on {class}"));
    let header = ["model", column, "accounts", "accuracy"].map(str::to_owned).into_iter().chain(of_classes);
    let row = |GroupErrors { name, set, model, accounts, accuracy, per_class }: &GroupErrors| {
        let run = evaluation.leading_runs().find(|run| (run.set, run.model) == (*set, *model))?;
        let errors = per_class.iter().map(|class| match class.accounts {
            0 => "–".to_owned(),
            accounts => format!("{} of {}", thousands(class.wrong), thousands(accounts)),
        });
        let cells = [model_cell(evaluation, run), name.clone(), thousands(*accounts), (*accuracy)?.roughly()];
        Some(cells.into_iter().chain(errors).collect())
    };
    headed(header, evaluation.by.iter().filter_map(row))
}
