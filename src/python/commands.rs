//! Runs a command, and keeps what it would print.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;

use super::arrow::{ArrowTable, import_all};
use super::background::{Watch, check_not_forked, in_background, locked};
use super::errors::{all_printable, wrong_usage};
use super::model::Model;
use crate::cli::embedded::{Console, Invocation, curves, json, summary};
use crate::evaluate::Evaluation;
use crate::ingest::held::hold;
use crate::output::Table;
use crate::report::{self, Origin};
use crate::support::display::printable;
use crate::support::error::Result;
use crate::support::progress::Progress;

#[pyclass(frozen, get_all, module = "trustbench._native")]
#[derive(Default)]
pub struct Outcome {
    notes: Vec<String>,
    warnings: Vec<String>,
    lines: Vec<String>,
    json: String,
    html: String,
    table: Option<ArrowTable>,
    model: Option<Model>,
}

struct Recorder<'a> {
    watch: &'a Watch,
    model: Option<Arc<crate::Model>>,
    outcome: Mutex<Outcome>,
}

impl Recorder<'_> {
    fn record(&self, change: impl FnOnce(&mut Outcome)) {
        self.watch.stop_if_interrupted();
        change(&mut locked(&self.outcome));
    }
}

impl Progress for Recorder<'_> {
    fn begin(&self, task: &str, steps: u64) {
        self.watch.begin(task, steps);
    }

    fn advance(&self, steps: u64) {
        self.watch.advance(steps);
    }

    fn end(&self) {
        self.watch.end();
    }
}

impl Console for Recorder<'_> {
    fn note(&self, line: &str) {
        self.record(|outcome| outcome.notes.push(printable(line)));
    }

    fn warn_all(&self, warnings: &[String]) {
        self.record(|outcome| outcome.warnings.extend(all_printable(warnings)));
    }

    fn print(&self, lines: &[String]) -> Result<()> {
        self.record(|outcome| outcome.lines = all_printable(lines));
        Ok(())
    }

    fn print_verbatim(&self, text: &str) -> Result<()> {
        self.record(|outcome| outcome.json = text.to_owned());
        Ok(())
    }

    fn table(&self, table: &Table, path: Option<&Path>) -> Result<()> {
        self.queried(table);
        path.map_or(Ok(()), |path| table.save(path))
    }

    fn held_model(&self) -> Option<&crate::Model> {
        self.model.as_deref()
    }

    fn trained(&self, model: crate::Model) {
        self.record(|outcome| outcome.model = Some(Model(Arc::new(model))));
    }

    fn queried(&self, batch: &Table) {
        self.record(|outcome| outcome.table = Some(ArrowTable(batch.0.clone())));
    }

    fn evaluated(&self, evaluation: &Evaluation, origin: &Origin<'_>) -> Result<()> {
        let html = report::html(evaluation, origin)?;
        self.record(|outcome| outcome.html = html);
        self.print(&summary(evaluation))?;
        self.print_verbatim(&json(evaluation)?)?;
        self.table(&curves(evaluation)?, None)
    }
}

/// `words` may name the `tables` wherever they could name a file to read.
#[pyfunction]
pub fn run(
    py: Python<'_>,
    words: Vec<OsString>,
    tables: BTreeMap<PathBuf, Bound<'_, PyAny>>,
    model: Option<PyRef<'_, Model>>,
    show: Bound<'_, PyAny>,
) -> PyResult<Outcome> {
    check_not_forked()?;
    let invocation = Invocation::parse(&words)?.map_err(wrong_usage)?;
    let (tables, model) = (import_all(tables)?, model.map(|model| model.0.clone()));
    in_background(py, invocation.threads(), Some(&show), move |watch| {
        hold(tables);
        let recorder = Recorder { watch, model, outcome: Mutex::default() };
        let result = invocation.run(&recorder);
        hold(BTreeMap::new());
        result.map(|()| recorder.outcome.into_inner().unwrap_or_else(PoisonError::into_inner))
    })
}

/// The whole command line, for the `trustbench` script. Gives the exit code.
#[pyfunction]
pub fn main(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::main_with(&words))
}
