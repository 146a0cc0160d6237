//! Runs a job, and gives Python its result, its notes and its warnings.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::arrow::{ArrowTable, import_all};
use super::background::{Watch, check_not_forked, in_background};
use super::errors::{all_printable, as_python};
use super::keywords::parse;
use super::model::Model;
use super::page::Page;
use crate::cli::{Cli, Command};
use crate::ingest::{Input, ReadOptions};
use crate::jobs::options::Reading;
use crate::jobs::predict::ModelSource;
use crate::jobs::{self, Observer, evaluate};
use crate::output::Table;
use crate::report;
use crate::support::display::json;
use crate::support::error::{Error, Result};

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

fn reading_of(command: &mut Command) -> Option<&mut Reading> {
    Some(match command {
        Command::Inspect { request, .. } => &mut request.reading,
        Command::Features(request) => &mut request.reading,
        Command::Indices(request) => &mut request.reading,
        Command::Coordination(request) => &mut request.reading,
        Command::Groups { request, .. } => &mut request.reading,
        Command::Evaluate { request, .. } => &mut request.reading,
        Command::Train(request) => &mut request.reading,
        Command::Predict(request) => &mut request.reading,
        Command::Import { request, .. } => &mut request.reading,
        Command::Start(request) => &mut request.import.reading,
        _ => return None,
    })
}

fn run_job(mut command: Command, tables: Vec<Input>, observer: &dyn Observer) -> Result<Outcome> {
    if let Some(reading) = reading_of(&mut command) {
        reading.options.in_memory.clone_from(&tables);
        reading.options.wording = Some(as_python);
    }
    match command {
        Command::Inspect { request, .. } => Outcome::of_json(&jobs::inspect::run(&request, observer)?),
        Command::Features(request) => jobs::features::run(&request, observer).map(Outcome::of_table),
        Command::Indices(request) => jobs::indices::run(&request, observer).map(Outcome::of_table),
        Command::Coordination(request) => jobs::coordination::run(&request, observer).map(Outcome::of_table),
        Command::Groups { request, .. } => run_groups(&request, observer),
        Command::Evaluate { request, .. } => run_evaluation(&request, observer),
        Command::Train(request) => jobs::train::run(&request, observer).map(Outcome::of_model),
        Command::Predict(request) => jobs::predict::run(&request, observer).map(Outcome::of_table),
        Command::Demo(request) => jobs::demo::run(&request, observer).map(Outcome::empty),
        Command::Import { request, undo: true, .. } => {
            jobs::history::undo(&request.study, observer).map(Outcome::empty)
        }
        Command::Import { request, history: true, .. } => jobs::history::table(&request.study).map(Outcome::of_table),
        Command::Import { request, .. } => jobs::import::run(&request, observer).map(Outcome::empty),
        Command::Start(request) => Ok(Outcome { page: Some(Page::start(&request, observer)?), ..Outcome::default() }),
        Command::Remove(request) => jobs::remove::run(&request, observer).map(Outcome::empty),
        Command::Collect(request) => {
            let collected = jobs::collect::run(&request, observer)?;
            observer.warn(&collected.causes());
            Ok(Outcome::of_table(collected.table))
        }
        Command::Judge(request) => Ok(Outcome::of_table(jobs::judge::run(&request, observer)?.table)),
        Command::Query { request, withdraw: Some(batch) } => {
            jobs::query::withdraw(&request.study, batch, observer).map(Outcome::empty)
        }
        Command::Query { request, .. } => {
            Ok(Outcome::of_table(jobs::query::run(&request.study, &request.settings, observer)?.table))
        }
        Command::Answer(request) => {
            let batch = ReadOptions { in_memory: tables, ..ReadOptions::default() }.input(&request.batch);
            jobs::answer::run(&request.study, &batch, &request.settings, observer).map(Outcome::empty)
        }
        Command::Labels(request) => jobs::labels::run(&request, observer).map(Outcome::of_table),
        Command::Findings { request, .. } => run_findings(&request, observer),
        Command::Status { request, .. } => Outcome::of_json(&jobs::status::run(&request, observer)?),
        Command::Label(_) | Command::Completions(_) => Err(Error::unsuitable("only the command line has this command")),
    }
}

fn run_evaluation(request: &evaluate::Request, observer: &dyn Observer) -> Result<Outcome> {
    let evaluated = evaluate::run(request, observer)?;
    evaluated.write_files(request, observer)?;
    Ok(Outcome {
        lines: all_printable(report::lines(&evaluated.evaluation)),
        html: evaluated.html()?,
        table: Some(ArrowTable(evaluated.curves()?.0)),
        details: Some(ArrowTable(evaluated.evaluation.predictions()?.0)),
        ..Outcome::of_json(&evaluated.evaluation)?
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

/// The `words` may name the `tables` wherever they could name a file to read. A `model` stands in for that of `predict`.
#[pyfunction]
pub fn run(
    py: Python<'_>,
    words: Vec<OsString>,
    tables: BTreeMap<PathBuf, Bound<'_, PyAny>>,
    model: Option<PyRef<'_, Model>>,
    show: Bound<'_, PyAny>,
) -> PyResult<Outcome> {
    check_not_forked()?;
    let (Cli { mut command, threads }, tables) = (parse(words)?, import_all(tables)?);
    if let (Command::Predict(request), Some(model)) = (&mut command, model) {
        request.model = ModelSource::InMemory(model.0.clone());
    }
    in_background(py, threads.map(usize::from), Some(&show), move |watch: &Watch| {
        let outcome = run_job(command, tables, watch)?;
        let [notes, warnings] = watch.take_messages().map(all_printable);
        Ok(Outcome { notes, warnings, ..outcome })
    })
}

/// The whole command line, for the `trustbench` script. Gives the exit code.
#[pyfunction]
pub fn main(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::main_with(&words))
}
