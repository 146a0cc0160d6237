//! An evaluation as lines of text, for a terminal or a Python prompt.

use super::summary::{SUMMARY_HEADER, model_cell, summary_rows, unavailable_baselines};
use super::{conclusion, wronged};
use crate::evaluate::Evaluation;
use crate::model::shares_in_words;
use crate::support::display::{aligned, count, headed, list, percent, thousands};

pub fn lines(evaluation: &Evaluation) -> Vec<String> {
    let sizes = evaluation
        .classes
        .iter()
        .zip(&evaluation.class_sizes)
        .map(|(class, &size)| format!("{} {class}", thousands(size)));
    let heading = format!(
        "{} ({}), {}; means over {} on {}",
        count(evaluation.accounts, "account"),
        list(sizes),
        count(evaluation.features.len(), "feature"),
        count(evaluation.settings.repeats, "repeat"),
        count(evaluation.test_size, "test account"),
    );
    let table = aligned(&headed(SUMMARY_HEADER, summary_rows(evaluation)), 2);
    let key = "In per cent, except AUC. The last two columns count labels: those after which a study would advise stopping, \
               and those that it takes to equal the final accuracy of random choice.";
    [
        vec![heading, String::new()],
        table,
        vec![String::new(), key.to_owned()],
        conclusion::differences(evaluation)
            .iter()
            .map(|difference| format!("With {}", difference.in_words()))
            .collect(),
        reliability_lines(evaluation),
        evaluation.notes.clone(),
        unavailable_baselines(evaluation),
        paragraph(aligned(&wronged::group_table(evaluation), 2)),
        paragraph(wronged::of_evaluation(evaluation)),
        paragraph(conclusion::sentences(evaluation)),
    ]
    .concat()
}

fn paragraph(lines: Vec<String>) -> Vec<String> {
    (!lines.is_empty()).then(String::new).into_iter().chain(lines).collect()
}

/// What --calibrate and --importance measured, and what a model of terms leans on.
fn reliability_lines(evaluation: &Evaluation) -> Vec<String> {
    let mut lines = Vec::new();
    for (run, _) in evaluation.distinct_runs() {
        let name = format!("{}, {}", model_cell(evaluation, run), run.strategy);
        lines.extend(run.calibrated.iter().map(|after| {
            format!(
                "{name}: calibration takes the calibration error from {:.3} to {:.3}, the Brier score from {:.3} to {:.3}, \
                 and the balanced accuracy from {} to {} %.",
                run.reliability.calibration_error, after.calibration_error, run.reliability.brier, after.brier,
                percent(run.reliability.balanced_accuracy), percent(after.balanced_accuracy)
            )
        }));
        let shares = shares_in_words(&run.evidence);
        lines.extend((!shares.is_empty()).then(|| format!("{name}: the evidence is {shares}.")));
        let relied_on =
            run.importance.iter().take(3).map(|of| format!("{} ({})", of.feature, percent(of.accuracy_lost)));
        lines.extend((!run.importance.is_empty()).then(|| {
            format!(
                "{name} relies most on these features (with the points lost when each is shuffled): {}.",
                list(relied_on)
            )
        }));
    }
    lines
}
