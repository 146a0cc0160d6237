//! `trustbench labels`

use std::path::PathBuf;

use polars::prelude::*;

use super::Observer;
use super::outputs::{check_table_output, save_table};
use crate::ingest::{Input, read_filled_batch};
use crate::output::Table;
use crate::study::{Answer, Case, IMPORTER, Ledger, OpenStudy, PreparedStudy};
use crate::support::display::{count, timestamp};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, action};

#[derive(Default, clap::Args)]
#[command(after_help = "Example:\n  trustbench labels my-study -o labels.csv")]
pub struct Request {
    /// The study's folder
    pub study: PathBuf,
    /// Every answer ever given: who, what, when, and why that account was asked about
    #[arg(long)]
    pub record: bool,
    /// The accounts on which labellers disagree, to fill in for `trustbench answer --settle`
    #[arg(long, conflicts_with = "record")]
    pub disagreements: bool,
    /// The training labels that are likeliest to be wrong, for a second look
    #[arg(long, conflicts_with_all = ["record", "disagreements"])]
    pub doubtful: bool,
    /// Write a .csv, .parquet or .jsonl file [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

pub fn run(request: &Request, observer: &dyn Observer) -> Result<Table> {
    check_table_output(request.output.as_deref(), [])?;
    let table = Table(frame(request, &mut OpenStudy::open(&request.study)?, observer)?);
    save_table(&table, request.output.as_deref(), observer).map(|()| table)
}

fn frame(request: &Request, study: &mut OpenStudy, observer: &dyn Observer) -> Result<DataFrame> {
    if request.doubtful {
        return doubtful(study, observer);
    }
    let guidelines = request.record.then(|| study.guidelines()).transpose()?;
    let (ledger, disputed) = (study.ledger(), study.ledger().disputed());
    let frame = if let Some((texts, numbers)) = guidelines {
        let mut record = record(ledger)?;
        if texts.len() > 1 {
            record.with_column(Column::new("guidelines".into(), numbers))?;
        }
        record
    } else if request.disagreements {
        if let Some(path) = &request.output
            && read_filled_batch(&Input::path(path), &study.settings.classes, false, &mut Vec::new())
                .is_ok_and(|(filled, _)| !study.has_settled(&filled))
        {
            let problem = format!("{} holds labels that are not recorded", path.display());
            return Err(Error::unsuitable(
                problem.remedy("run {} on it, or choose another name", [action("answer", "settle")]),
            ));
        }
        disagreements(study, &disputed)?
    } else {
        if !disputed.is_empty() {
            observer.warn(&[format!(
                "left out {} on which labellers disagree; see --disagreements",
                count(disputed.len(), "account")
            )]);
        }
        label_table(ledger)?
    };
    Ok(frame)
}

pub fn label_table(ledger: &Ledger) -> PolarsResult<DataFrame> {
    let mut labels: Vec<(&str, &str)> =
        ledger.cases.iter().filter_map(|(id, case)| Some((id.as_str(), case.label()?))).collect();
    labels.sort_unstable();
    let (ids, labels): (Vec<_>, Vec<_>) = labels.into_iter().unzip();
    df!("id" => ids, "label" => labels)
}

fn doubtful(study: &mut OpenStudy, observer: &dyn Observer) -> Result<DataFrame> {
    let prepared = PreparedStudy::load(study, observer)?;
    let labels = prepared.training_labels(study.ledger());
    let (trained_on, mut suspects) =
        (labels.len(), prepared.suspect_labels(labels, &prepared.drawn_accounts(study.ledger()), observer)?);
    suspects.retain(|suspect| !study.ledger().is_beyond_doubt(&suspect.account));
    observer.note(&format!(
        "of {}, a model that did not learn from them doubts {}; it can be wrong too",
        count(trained_on, "training label"),
        suspects.len()
    ));
    let labellers = |account: &str| {
        let opinions = study.ledger().cases[account].standing().filter(|opinion| opinion.label.is_some());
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

fn disagreements(study: &OpenStudy, disputed: &[(&String, &Case)]) -> PolarsResult<DataFrame> {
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
    let question = |answer: &Answer| {
        ledger.question(&answer.account).filter(|_| answer.labeller != IMPORTER && !answer.is_picked())
    };
    let unasked = |answer: &Answer| match &*answer.labeller {
        _ if answer.is_picked() => "picked",
        IMPORTER => IMPORTER,
        _ => "withdrawn",
    };
    let mut record = df! {
        "id" => each().map(|answer| answer.account.as_str()).collect::<Vec<_>>(),
        "label" => each().map(|answer| answer.label.as_deref()).collect::<Vec<_>>(),
        "labeller" => each().map(|answer| answer.labeller.as_str()).collect::<Vec<_>>(),
        "action" => each().map(|answer| answer.action.name()).collect::<Vec<_>>(),
        "time" => each().map(|answer| timestamp(answer.at)).collect::<Vec<_>>(),
        "reason" => each().map(|answer| question(answer).map_or(unasked(answer), |question| &question.reason)).collect::<Vec<_>>(),
        "model_labels" => each().map(|answer| Some(question(answer)?.model_labels)).collect::<Vec<_>>(),
        "batch_key" => each().map(|answer| answer.batch_key.as_deref()).collect::<Vec<_>>(),
        "note" => each().map(|answer| answer.note.as_str()).collect::<Vec<_>>(),
    }?;
    if each().any(|answer| !answer.posts.is_empty()) {
        record.with_column(Column::new("posts".into(), Vec::from_iter(each().map(|answer| answer.posts.join(" ")))))?;
    }
    Ok(record)
}
