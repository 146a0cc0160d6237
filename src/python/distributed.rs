//! The rounds of `crate::distributed`, for Spark's driver and executors. Rounds and reports cross as JSON.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::arrow::{ArrowTable, Incoming, import_all};
use super::background::{check_not_forked, in_background};
use super::errors::all_printable;
use super::keywords::parse;
use super::model::Model;
use crate::cli::Command;
use crate::distributed::{self, Goal, Inbox, Outbox, Parcel, Round};
use crate::features::FeatureSet;
use crate::indices::IndexSettings;
use crate::ingest::partition::Share;
use crate::ingest::{Input, ReadOptions, check_own_names};
use crate::jobs::features::FeatureSettings;
use crate::model::PredictSettings;
use crate::support::error::{Error, Result};

/// Each table with its name and each task's number of its rows; and the report.
type Sent = (Vec<(&'static str, ArrowTable, Vec<(u32, usize)>)>, String);
/// A round, its number of tasks, and the tables that it takes.
type Next = (String, u32, &'static [&'static str]);

fn sent(Outbox { parcels, report, .. }: Outbox) -> Result<Sent> {
    let parcels = parcels.into_iter().map(|Parcel { name, table, sizes }| (name, ArrowTable(table), sizes));
    Ok((parcels.collect(), serde_json::to_string(&report).map_err(Error::library("serde_json"))?))
}

#[pyclass(frozen, module = "trustbench._native")]
pub struct Job(Arc<distributed::Job>);

#[pymethods]
impl Job {
    /// The `flags` are those of `features`. For a `model`, the features and the rules are its own.
    #[new]
    fn new(flags: Vec<OsString>, model: Option<PyRef<'_, Model>>, is_for_trust: bool) -> PyResult<Self> {
        check_not_forked()?;
        let Command::Features(request) = parse([vec!["features".into()], flags].concat())?.command else {
            unreachable!("the command is `features`")
        };
        let (reading, model) = (request.reading, model.map(|model| model.0.clone()));
        let of_flags = |indices| request.settings.over(FeatureSettings { indices, ..FeatureSettings::default() });
        let (set, own, indices) = match &model {
            Some(model) => {
                let own = model.conventions().columns().into_iter().map(|(name, _)| name).collect();
                (model.set(), own, model.index_settings(&PredictSettings::default()))
            }
            None if is_for_trust => (FeatureSet::Extended, Vec::new(), IndexSettings::default()),
            None => (of_flags(IndexSettings::default())?.set, request.own.feature, IndexSettings::default()),
        };
        check_own_names(&own)?;
        let mut rules = reading.rules(&of_flags(indices)?.indices)?;
        rules.warnings.extend(model.as_ref().and_then(|model| model.doubt_about(&rules)));
        let goal = if is_for_trust { Goal::TrustDegrees } else { Goal::Features(set) };
        Ok(Self(Arc::new(distributed::Job { goal, options: reading.options_for(set, &own), rules, model })))
    }

    #[staticmethod]
    fn shares(inputs: Vec<PathBuf>) -> PyResult<Vec<(Share, u64)>> {
        Ok(crate::ingest::partition::shares(&Vec::from_iter(inputs.into_iter().map(Input::path)))?)
    }

    fn warnings(&self) -> Vec<String> {
        all_printable(&self.0.rules.warnings)
    }

    fn read(
        &self,
        py: Python<'_>,
        share: Share,
        tables: BTreeMap<PathBuf, Bound<'_, PyAny>>,
        partitions: u32,
    ) -> PyResult<Sent> {
        let (named, job) = (ReadOptions { in_memory: import_all(tables)?, ..ReadOptions::default() }, self.0.clone());
        in_background(py, None, None, move |watch| {
            let share = share.into_iter().map(|(name, in_folder)| (named.input(&name), in_folder)).collect();
            sent(distributed::read(&job, share, partitions, watch)?)
        })
    }

    fn step(&self, py: Python<'_>, round: &str, tables: BTreeMap<String, Incoming>) -> PyResult<Sent> {
        let (round, job) =
            (serde_json::from_str::<Round>(round).map_err(Error::library("serde_json"))?, self.0.clone());
        in_background(py, None, None, move |_| {
            let tables = tables.into_iter().map(|(name, table)| Ok((name, table.frame()?)));
            sent(job.step(&round, Inbox(tables.collect::<Result<_>>()?))?)
        })
    }
}

#[pyclass(module = "trustbench._native")]
pub struct Driver(distributed::Driver);

#[pymethods]
impl Driver {
    #[new]
    fn new(job: PyRef<'_, Job>, partitions: u32, cores: u32) -> Self {
        Self(distributed::Driver::new(job.0.clone(), partitions, cores))
    }

    /// The next round, if there is one, and the warnings.
    fn next(&mut self, reports: Vec<String>) -> PyResult<(Option<Next>, Vec<String>)> {
        let reports = reports.iter().map(|report| serde_json::from_str(report)).collect::<Result<_, _>>();
        let (round, warnings) = self.0.next(reports.map_err(Error::library("serde_json"))?)?;
        let next =
            round.map(|round| serde_json::to_string(&round).map(|json| (json, round.buckets.tasks, round.takes())));
        Ok((next.transpose().map_err(Error::library("serde_json"))?, all_printable(warnings)))
    }
}
