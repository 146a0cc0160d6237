//! `trustbench evaluate`

mod request;

use polars::prelude::*;

#[cfg(feature = "python")]
pub use request::StopOptions;
pub use request::{Request, command};

use super::Observer;
use super::demo::is_demo;
use super::options::{Reading, RuleOptions};
use super::outputs::{
    check_distinct, check_report, check_table_flag, check_table_output, save_table, tell_of, write_report,
};
use crate::evaluate::{Evaluation, Metrics, evaluate_with};
use crate::features::FeatureSet;
use crate::indices::Rules;
use crate::ingest::ReadOptions;
use crate::output::Table;
use crate::report::{self, Origin};
use crate::support::error::{Error, Result};
use crate::table::Dataset;

/// An evaluation, with all that its report tells of.
pub struct Evaluated {
    pub evaluation: Evaluation,
    pub(super) dataset: Dataset,
    pub(super) test: Option<Dataset>,
    pub(super) rules: Rules,
    pub(super) command: String,
    pub(super) is_synthetic: bool,
}

/// The files are left to [`Evaluated::write_files`], so that a full disk cannot cost the figures too.
pub fn run(request: &Request, observer: &dyn Observer) -> Result<Evaluated> {
    let (settings, reading, test) = (request.settings()?, &request.reading, request.test_reading());
    let inputs =
        || reading.files().chain(test.iter().flat_map(Reading::files)).chain(RuleOptions::files(&settings.indices));
    check_table_output(request.output.as_deref(), inputs())?;
    check_table_flag("predictions", request.predictions.as_deref(), None, inputs())?;
    check_distinct(&[("output", &request.output), ("predictions", &request.predictions)])?;
    check_report(request.report.as_deref(), inputs())?;

    for path in test.iter().flat_map(Reading::files).filter(|path| *path != "-") {
        std::fs::metadata(path).map_err(Error::io("read", path))?;
    }

    let rules = request.rules.load(&settings.indices, reading.strict)?;
    // A built-in feature is computed, and need not be a column.
    let built_in = FeatureSet::widest(&settings.sets).names();
    let other_columns = Vec::from_iter(settings.baselines.iter().filter(|name| !built_in.contains(name)).cloned());
    let read = |reading: &Reading, features| {
        reading.read(&ReadOptions { other_columns: other_columns.clone(), ..reading.options(features) }, observer)
    };
    let dataset = read(reading, request.own.names())?;
    let test = test.map(|test| read(&test, dataset.own_columns.clone())).transpose()?;
    let evaluation = evaluate_with(&dataset, test.as_ref(), &settings, request.start.is_none(), &rules, observer)?;
    observer.warn(&evaluation.warnings);
    super::hint_of_best(FeatureSet::widest(&settings.sets), &dataset, observer);
    let command = command(&request.input_words(&dataset.own_columns), &evaluation.settings);
    Ok(Evaluated { evaluation, dataset, test, rules, command, is_synthetic: reading.study().is_some_and(is_demo) })
}

impl Evaluated {
    /// Those that the request names.
    pub fn write_files(&self, request: &Request, observer: &dyn Observer) -> Result<()> {
        save_table(&self.curves()?, request.output.as_deref(), observer)?;
        if let Some(path) = &request.predictions {
            save_table(&self.evaluation.predictions()?, Some(path), observer)?;
        }
        request.report.iter().try_for_each(|path| write_report(&self.html()?, path).map(|()| tell_of(path, observer)))
    }

    pub fn html(&self) -> Result<String> {
        let Self { evaluation, dataset, test, rules, command, is_synthetic } = self;
        let origin =
            Origin { dataset, test: test.as_ref(), rules, command: command.clone(), is_synthetic: *is_synthetic };
        report::html(evaluation, &origin)
    }

    /// One row for each point of each run.
    pub fn curves(&self) -> Result<Table> {
        let points = || self.evaluation.runs.iter().flat_map(|run| run.curve.iter().map(move |point| (run, point)));
        let metric = |of: fn(&Metrics) -> f64| points().map(|(_, point)| of(&point.metrics)).collect::<Vec<_>>();
        Ok(Table(df! {
            "model" => points().map(|(run, _)| run.model.to_string()).collect::<Vec<_>>(),
            "strategy" => points().map(|(run, _)| run.strategy.to_string()).collect::<Vec<_>>(),
            "labels" => points().map(|(_, point)| point.labels as u64).collect::<Vec<_>>(),
            "accuracy" => metric(|metrics| metrics.accuracy),
            "accuracy_low" => metric(|metrics| metrics.accuracy_ci[0]),
            "accuracy_high" => metric(|metrics| metrics.accuracy_ci[1]),
            "balanced_accuracy" => metric(|metrics| metrics.balanced_accuracy),
            "macro_f1" => metric(|metrics| metrics.macro_f1),
            "auc" => metric(|metrics| metrics.auc),
            "set" => points().map(|(run, _)| run.set.to_string()).collect::<Vec<_>>(),
        }?))
    }
}
