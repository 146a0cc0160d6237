//! `trustbench status`

use std::path::PathBuf;

use super::console::{Console, aligned, json};
use crate::study::{Models, PreparedStudy, Status, Study};
use crate::support::display::{count, list, percent, thousands};
use crate::support::error::Result;
use crate::support::statistics::Estimate;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench status my-study")]
pub struct Args {
    /// The study's folder
    study: PathBuf,
    /// Print every figure as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    let mut study = Study::open(&args.study)?;
    let prepared = PreparedStudy::load(&mut study, console)?;
    let status = study.status(&prepared, &mut Models::default(), console)?;
    if args.json { console.print_verbatim(&json(&status)?) } else { console.print(&summary(&status)) }
}

pub fn with_interval(Estimate { value, ci: [low, high] }: Estimate) -> String {
    format!("{} % (95 % interval {}–{})", percent(value), percent(low), percent(high))
}

fn summary(status: &Status) -> Vec<String> {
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
    let measured = |accuracy| format!("{} on {}", with_interval(accuracy), count(status.audit_labels, "audit account"));
    add(
        "accuracy",
        vec![status.accuracy.map_or("not known until an audit account and another are labelled".to_owned(), measured)],
    );
    let points = status
        .curve
        .iter()
        .map(|point| format!("{} with {}", with_interval(point.accuracy), count(point.labels, "label")));
    add("curve", points.filter(|_| status.curve.len() > 1).collect());
    let classes = status.class_shares.iter().map(|class| {
        let share = class.share.map(|share| format!("; of all accounts, {}", with_interval(share)));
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
