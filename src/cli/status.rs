//! What `trustbench status` prints.

use crate::study::Status;
use crate::support::display::{aligned, count, list, thousands};

pub fn lines(status: &Status) -> Vec<String> {
    let Status { agreement, pace, advice, .. } = status;
    let mut rows = Vec::new();
    let mut add = |name: &str, lines: Vec<String>| {
        rows.extend(
            lines
                .into_iter()
                .enumerate()
                .map(|(index, line)| vec![if index == 0 { name } else { "" }.to_owned(), line]),
        );
    };
    let [labelled, training, audit, skipped, disputed] =
        [status.labelled, status.training_labels, status.audit_labels, status.skipped, status.disagreements]
            .map(thousands);
    let accounts = count(status.accounts, "account");
    add(
        "labelled",
        vec![format!(
            "{labelled} of {accounts}: {training} to train on, {audit} for the audit; {skipped} skipped, {disputed} disputed"
        )],
    );
    let unknown = || "not known yet; it takes labels to train on, and some on the random audit accounts".to_owned();
    add("accuracy", vec![status.audit.in_words(&status.classes).unwrap_or_else(unknown)]);
    let of_classes =
        status.classes.iter().zip(&status.audit.0).map(|(name, class)| format!("{name}: {}", class.in_words()));
    add("", of_classes.filter(|_| status.accuracy.is_some()).collect());
    let curve = Vec::from_iter(status.curve.iter().filter(|point| !point.early));
    let points =
        curve.iter().map(|point| format!("{} with {}", point.accuracy.in_words(), count(point.labels, "label")));
    add("curve", points.filter(|_| curve.len() > 1).collect());
    let classes = status.class_shares.iter().map(|class| {
        let share = class.estimate.map(|share| format!("; of all accounts, {}", share.in_words()));
        format!("{}: {}{}", class.class, count(class.labels, "label"), share.unwrap_or_default())
    });
    add("classes", classes.collect());
    let names = status.labellers.iter().map(|(name, &answers)| format!("{name} ({})", thousands(answers)));
    add("labellers", Vec::from_iter((!status.labellers.is_empty()).then(|| list(names))));
    let alpha =
        agreement.alpha.map_or("undefined, as all labels are the same,".to_owned(), |alpha| format!("{alpha:.2}"));
    let twice = count(agreement.accounts, "account");
    add(
        "agreement",
        Vec::from_iter(
            (agreement.accounts > 0).then(|| format!("Krippendorff's alpha {alpha} on {twice} labelled twice")),
        ),
    );
    let each = pace.seconds_per_answer.map(|seconds| format!("; {seconds:.1} s each on the page")).unwrap_or_default();
    add(
        "pace",
        vec![format!(
            "{} in the last hour, {} in the last day{each}",
            count(pace.answers_in_last_hour, "answer"),
            thousands(pace.answers_in_last_day)
        )],
    );
    let batches = status
        .open_batches
        .iter()
        .map(|open| format!("{} ({}, for {}): {} unanswered", open.batch, open.file, open.labeller, open.unanswered));
    add("open batches", batches.collect());
    add("advice", vec![format!("{}: {}", if advice.stop { "you can stop" } else { "keep going" }, advice.reason)]);
    add("notes", status.notes.clone());
    aligned(&rows, 2)
}
