//! Runs a job, and gives Python its result, its notes and its warnings.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::arrow::ArrowTable;
use super::background::{Watch, check_not_forked, in_background};
use super::errors::{all_printable, exception};
use super::keywords::{Keywords, Texts};
use super::model::Model;
use super::page::Page;
use super::requests;
use crate::jobs::{self, Observer, evaluate};
use crate::output::Table;
use crate::report;
use crate::support::display::json;
use crate::support::error::Result;

/// A job fills in those parts that its result has.
#[pyclass(frozen, get_all, module = "trustbench._native")]
#[derive(Default)]
pub struct Outcome {
    notes: Vec<String>,
    warnings: Vec<String>,
    lines: Vec<String>,
    json: String,
    html: String,
    table: Option<ArrowTable>,
    /// An evaluation's predictions, or the edges of groups.
    details: Option<ArrowTable>,
    model: Option<Model>,
    page: Option<Page>,
}

impl Outcome {
    fn of_table(table: Table) -> Self {
        Self { table: Some(ArrowTable(table.0)), ..Self::default() }
    }

    fn of_json(result: &impl serde::Serialize) -> Result<Self> {
        Ok(Self { json: json(result)?, ..Self::default() })
    }

    fn of_model(model: crate::model::Model) -> Self {
        Self { model: Some(Model(Arc::new(model))), ..Self::default() }
    }

    fn empty<T>(_: T) -> Self {
        Self::default()
    }
}

type Work = Box<dyn FnOnce(&dyn Observer) -> Result<Outcome> + Send>;

fn work<R: Send + 'static>(request: R, job: fn(&R, &dyn Observer) -> Result<Outcome>) -> Work {
    Box::new(move |observer| job(&request, observer))
}

fn work_of(job: &str, given: &Keywords, model: Option<Arc<crate::model::Model>>) -> PyResult<Work> {
    Ok(match job {
        "inspect" => work(requests::inspect(given)?, |request, observer| {
            Outcome::of_json(&jobs::inspect::run(request, observer)?)
        }),
        "features" => work(requests::features(given)?, |request, observer| {
            jobs::features::run(request, observer).map(Outcome::of_table)
        }),
        "indices" => work(requests::indices(given)?, |request, observer| {
            jobs::indices::run(request, observer).map(Outcome::of_table)
        }),
        "coordination" => work(requests::coordination(given)?, |request, observer| {
            jobs::coordination::run(request, observer).map(Outcome::of_table)
        }),
        "groups" => work(requests::groups(given)?, run_groups),
        "evaluate" => work(requests::evaluate(given)?, run_evaluation),
        "train" => work(requests::train(given)?, |request, observer| {
            jobs::train::run(request, observer).map(Outcome::of_model)
        }),
        "predict" => work(requests::predict(given, model)?, |request, observer| {
            jobs::predict::run(request, observer).map(Outcome::of_table)
        }),
        "demo" => {
            work(requests::demo(given)?, |request, observer| jobs::demo::run(request, observer).map(Outcome::empty))
        }
        "import" | "rebuild" => work(requests::import(given, job == "rebuild")?, |request, observer| {
            jobs::import::run(request, observer).map(Outcome::empty)
        }),
        "start" => work(requests::start(given)?, |request, observer| {
            Ok(Outcome { page: Some(Page::start(request, observer)?), ..Outcome::default() })
        }),
        "undo" => work(given.study()?, |study, observer| jobs::history::undo(study, observer).map(Outcome::empty)),
        "history" => work(given.study()?, |study, _| jobs::history::table(study).map(Outcome::of_table)),
        "remove" | "readmit" => work(requests::remove(given, job == "readmit")?, |request, observer| {
            jobs::remove::run(request, observer).map(Outcome::empty)
        }),
        "collect" => work(requests::collect(given)?, |request, observer| {
            let collected = jobs::collect::run(request, observer)?;
            observer.warn(&collected.causes());
            Ok(Outcome::of_table(collected.table))
        }),
        "query" => work(requests::query(given)?, |request, observer| {
            Ok(Outcome::of_table(jobs::query::run(request, observer)?.1))
        }),
        "withdraw" => {
            let request = (given.study()?, Keywords::needed("batch", given.one("withdraw")?)?);
            work(request, |(study, batch), observer| jobs::query::withdraw(study, *batch, observer).map(Outcome::empty))
        }
        "answer" => {
            work(requests::answer(given)?, |request, observer| jobs::answer::run(request, observer).map(Outcome::empty))
        }
        "labels" => work(requests::labels(given)?, |request, observer| {
            jobs::labels::run(request, observer).map(Outcome::of_table)
        }),
        "findings" => work(requests::findings(given)?, run_findings),
        "status" => work(jobs::status::Request { study: given.study()? }, |request, observer| {
            Outcome::of_json(&jobs::status::run(request, observer)?)
        }),
        _ => return Err(exception("Error", &format!("there is no job `{job}`"))),
    })
}

fn run_evaluation(request: &evaluate::Request, observer: &dyn Observer) -> Result<Outcome> {
    let evaluated = evaluate::run(request, observer)?;
    evaluated.write_files(request, observer)?;
    Ok(Outcome {
        lines: all_printable(report::lines(&evaluated.evaluation)),
        json: json(&evaluated.evaluation)?,
        html: evaluated.html()?,
        details: Some(ArrowTable(evaluated.evaluation.predictions()?.0)),
        ..Outcome::of_table(evaluated.curves()?)
    })
}

fn run_groups(request: &jobs::groups::Request, observer: &dyn Observer) -> Result<Outcome> {
    let groups = jobs::groups::run(request, observer)?;
    jobs::groups::write_files(&groups, request, observer)?;
    Ok(Outcome {
        lines: all_printable(report::groups::lines(&groups)),
        html: groups.html()?,
        table: Some(ArrowTable(groups.member_table()?.0)),
        details: Some(ArrowTable(groups.edge_table()?.0)),
        ..Outcome::of_json(&groups)?
    })
}

fn run_findings(request: &jobs::findings::Request, observer: &dyn Observer) -> Result<Outcome> {
    let findings = jobs::findings::run(request, observer)?;
    jobs::findings::write_files(&findings, request, observer)?;
    Ok(Outcome {
        lines: all_printable(report::findings::lines(&findings)),
        html: jobs::findings::html(&findings, request)?,
        table: findings.list.as_ref().map(|list| ArrowTable(list.table.0.clone())),
        ..Outcome::of_json(&findings)?
    })
}

/// The `keywords` may name the `tables` wherever they could name a file to read.
#[pyfunction]
pub fn run(
    py: Python<'_>,
    job: &str,
    keywords: Texts,
    tables: BTreeMap<PathBuf, Bound<'_, PyAny>>,
    model: Option<PyRef<'_, Model>>,
    show: Bound<'_, PyAny>,
) -> PyResult<Outcome> {
    check_not_forked()?;
    let given = Keywords::new(keywords, tables)?;
    let work = work_of(job, &given, model.map(|model| model.0.clone()))?;
    in_background(py, given.one("threads")?, Some(&show), move |watch: &Watch| {
        let outcome = work(watch)?;
        let [notes, warnings] = watch.take_messages().map(all_printable);
        Ok(Outcome { notes, warnings, ..outcome })
    })
}

/// The whole command line, for the `trustbench` script. Gives the exit code.
#[pyfunction]
pub fn main(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::main_with(&words))
}
