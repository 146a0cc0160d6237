//! `trustbench labels`

use std::path::PathBuf;

use chrono::{DateTime, SecondsFormat};
use polars::prelude::*;

use super::console::Console;
use super::flags::check_table_output;
use crate::ingest::read_filled_batch;
use crate::output::Table;
use crate::study::{Answer, Case, IMPORTER, Ledger, PreparedStudy, Study};
use crate::support::display::count;
use crate::support::error::{Error, Result};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench labels my-study -o labels.csv")]
pub struct Args {
    /// The study's folder
    study: PathBuf,
    /// Every answer ever given: who, what, when, and why that account was asked about
    #[arg(long)]
    record: bool,
    /// The accounts on which labellers disagree, to fill in for `trustbench answer --settle`
    #[arg(long, conflicts_with = "record")]
    disagreements: bool,
    /// The training labels that are likeliest to be wrong, for a second look
    #[arg(long, conflicts_with_all = ["record", "disagreements"])]
    doubtful: bool,
    /// Write a .csv, .parquet or .jsonl file [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    check_table_output(args.output.as_deref(), [])?;
    let mut study = Study::open(&args.study)?;
    if args.doubtful {
        return console.table(&Table(doubtful(&mut study, console)?), args.output.as_deref());
    }
    let (ledger, disputed) = (study.ledger(), study.ledger().disputed());
    let frame = if args.record {
        record(ledger)?
    } else if args.disagreements {
        if let Some(path) = &args.output
            && read_filled_batch(path, false, &mut Vec::new()).is_ok_and(|(filled, _)| !study.has_settled(&filled))
        {
            let problem =
                "holds labels that are not recorded; run `trustbench answer --settle` on it, or choose another name";
            return Err(Error::Unsuitable(format!("{} {problem}", path.display())));
        }
        disagreements(&study, &disputed)?
    } else {
        if !disputed.is_empty() {
            console.warn_all(&[format!(
                "left out {} on which labellers disagree; see --disagreements",
                count(disputed.len(), "account")
            )]);
        }
        labels(ledger)?
    };
    console.table(&Table(frame), args.output.as_deref())
}

fn labels(ledger: &Ledger) -> PolarsResult<DataFrame> {
    let mut labels: Vec<(&str, &str)> =
        ledger.cases.iter().filter_map(|(id, case)| Some((id.as_str(), case.label()?))).collect();
    labels.sort_unstable();
    let (ids, labels): (Vec<_>, Vec<_>) = labels.into_iter().unzip();
    df!("id" => ids, "label" => labels)
}

fn doubtful(study: &mut Study, console: &dyn Console) -> Result<DataFrame> {
    let prepared = PreparedStudy::load(study, console)?;
    let labels = prepared.training_labels(study.ledger());
    let (trained_on, suspects) = (labels.len(), prepared.suspect_labels(labels)?);
    console.note(&format!(
        "of {}, a model that did not learn from them doubts {}; it can be wrong too",
        count(trained_on, "training label"),
        suspects.len()
    ));
    let labellers = |account: &str| {
        let opinions = study.ledger().cases[account].opinions.iter().filter(|opinion| opinion.label.is_some());
        Vec::from_iter(opinions.map(|opinion| opinion.labeller.as_str())).join("; ")
    };
    let each = || suspects.iter();
    Ok(df! {
        "id" => each().map(|suspect| suspect.account.as_str()).collect::<Vec<_>>(),
        "handle" => each().map(|suspect| prepared.handle(&suspect.account)).collect::<Vec<_>>(),
        "label" => each().map(|suspect| suspect.label.as_str()).collect::<Vec<_>>(),
        "p_label" => each().map(|suspect| suspect.p_label).collect::<Vec<_>>(),
        "verdict" => each().map(|suspect| suspect.verdict.as_str()).collect::<Vec<_>>(),
        "labellers" => each().map(|suspect| labellers(&suspect.account)).collect::<Vec<_>>(),
    }?)
}

fn disagreements(study: &Study, disputed: &[(&String, &Case)]) -> PolarsResult<DataFrame> {
    let opinions = |case: &Case| {
        let said = case
            .opinions
            .iter()
            .filter_map(|opinion| Some(format!("{}: {}", opinion.labeller, opinion.label.as_ref()?)));
        said.collect::<Vec<_>>().join("; ")
    };
    df! {
        "key" => disputed.iter().map(|(id, _)| study.dispute_key(id)).collect::<Vec<_>>(),
        "id" => disputed.iter().map(|(id, _)| id.as_str()).collect::<Vec<_>>(),
        "label" => vec![None::<&str>; disputed.len()],
        "answers" => disputed.iter().map(|(_, case)| opinions(case)).collect::<Vec<_>>(),
    }
}

fn record(ledger: &Ledger) -> PolarsResult<DataFrame> {
    let each = || ledger.answers.iter();
    let question =
        |answer: &Answer| ledger.cases[&answer.account].question.as_ref().filter(|_| answer.labeller != IMPORTER);
    let time = |answer: &Answer| {
        Some(DateTime::from_timestamp_millis(answer.at)?.to_rfc3339_opts(SecondsFormat::Millis, true))
    };
    df! {
        "id" => each().map(|answer| answer.account.as_str()).collect::<Vec<_>>(),
        "label" => each().map(|answer| answer.label.as_deref()).collect::<Vec<_>>(),
        "labeller" => each().map(|answer| answer.labeller.as_str()).collect::<Vec<_>>(),
        "action" => each().map(|answer| answer.action.name()).collect::<Vec<_>>(),
        "time" => each().map(time).collect::<Vec<_>>(),
        "reason" => each().map(|answer| question(answer).map_or(IMPORTER, |question| &question.reason)).collect::<Vec<_>>(),
        "model_labels" => each().map(|answer| Some(question(answer)?.model_labels)).collect::<Vec<_>>(),
        "batch_key" => each().map(|answer| answer.batch_key.as_deref()).collect::<Vec<_>>(),
        "note" => each().map(|answer| answer.note.as_str()).collect::<Vec<_>>(),
    }
}
