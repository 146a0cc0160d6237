//! The steps of `crate::distributed`, for Spark's driver and executors.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::arrow::{ArrowTable, Incoming, import_all, input_named};
use super::background::{check_not_forked, in_background};
use super::errors::all_printable;
use super::keywords::{Keywords, Texts};
use super::model::Model;
use crate::distributed::{self, Read};
use crate::features::FeatureSet;
use crate::indices::{IndexSettings, Rules, partition};
use crate::ingest::partition::Share;
use crate::ingest::{Input, ReadOptions, SeenColumns, check_own_names};
use crate::model::PredictSettings;
use crate::support::error::Error;
use crate::table::{CONTENT, several_authors};
use crate::text::mention_of_handle;

/// Snapshots, posts and aliases; then the messages of each kind.
type Found = (ArrowTable, ArrowTable, ArrowTable, BTreeMap<&'static str, Vec<String>>);

#[pyclass(frozen, module = "trustbench._native")]
pub struct Job {
    set: FeatureSet,
    options: ReadOptions,
    rules: Arc<Rules>,
}

#[pymethods]
impl Job {
    /// For a `model`, the features and the rules are its own.
    #[new]
    fn new(keywords: Texts, model: Option<PyRef<'_, Model>>) -> PyResult<Self> {
        check_not_forked()?;
        let given = Keywords::new(keywords, BTreeMap::new())?;
        let (reading, model) = (given.reading()?, model.as_ref().map(|model| &model.0));
        let (set, own, defaults) = match model {
            Some(model) => (model.set(), model.own_features(), model.index_settings(&PredictSettings::default())),
            None => (given.choice("set")?.unwrap_or_default(), given.own()?.names(), IndexSettings::default()),
        };
        check_own_names(&own)?;
        crate::distributed::check_set(set)?;
        let mut rules = Rules::load(&given.rules()?.settings(defaults), reading.strict)?;
        rules.warnings.extend(model.and_then(|model| model.doubt_about(&rules)));
        Ok(Self { set, options: reading.options_for(set, own), rules: rules.into() })
    }

    /// The user's own columns, in the order of their numbers.
    fn own_columns(&self) -> Vec<String> {
        self.options.features.clone()
    }

    /// Fails unless each of those was `found`. `available` are the columns that the accounts had.
    fn check_own_columns(&self, found: BTreeSet<String>, available: BTreeSet<String>) -> PyResult<()> {
        Ok(SeenColumns { found, available }.check(&self.options.features)?)
    }

    /// The columns that a repost takes from its original.
    #[staticmethod]
    fn content() -> Vec<&'static str> {
        CONTENT.into_iter().chain(["has_plain_link"]).collect()
    }

    #[staticmethod]
    fn shares(inputs: Vec<PathBuf>) -> PyResult<Vec<(Share, u64)>> {
        Ok(crate::ingest::partition::shares(&Vec::from_iter(inputs.into_iter().map(Input::path)))?)
    }

    #[staticmethod]
    fn refuse_post(id: &str, authors: Vec<String>) -> PyResult<()> {
        Err(several_authors(id, authors.iter().map(String::as_str)).into())
    }

    #[staticmethod]
    fn latest(py: Python<'_>, snapshots: Incoming) -> PyResult<ArrowTable> {
        in_background(py, None, None, |_| distributed::latest(snapshots.frame()?).map(ArrowTable))
    }

    #[staticmethod]
    fn accounts(py: Python<'_>, snapshots: Incoming) -> PyResult<ArrowTable> {
        in_background(py, None, None, |_| distributed::accounts(snapshots.frame()?).map(ArrowTable))
    }

    fn as_of(&self) -> Option<i64> {
        self.rules.settings.as_of
    }

    fn conversations(&self) -> String {
        self.rules.settings.conversations.to_string()
    }

    fn max_degree(&self) -> u32 {
        self.rules.settings.max_degree
    }

    fn warnings(&self) -> Vec<String> {
        all_printable(&self.rules.warnings)
    }

    /// Each name in `--seeds`, as an id and as a mention.
    fn seed_names(&self) -> Option<Vec<(String, String)>> {
        Some(partition::seed_names(&self.rules)?.map(|name| (name.clone(), mention_of_handle(name))).collect())
    }

    fn listed_seeds(
        &self,
        py: Python<'_>,
        accounts: Incoming,
        posts: Incoming,
    ) -> PyResult<(Vec<String>, Vec<String>)> {
        let rules = self.rules.clone();
        in_background(py, None, None, move |_| {
            let (ids, warnings) =
                partition::listed_seeds(&distributed::dataset(accounts.frame()?, posts.frame()?)?, &rules)?;
            Ok((ids, all_printable(warnings)))
        })
    }

    fn read(&self, py: Python<'_>, share: Share, tables: BTreeMap<PathBuf, Bound<'_, PyAny>>) -> PyResult<Found> {
        let (tables, options, rules) = (import_all(tables)?, self.options.clone(), self.rules.clone());
        in_background(py, None, None, move |watch| {
            let share = share.into_iter().map(|(name, in_folder)| (input_named(name, &tables), in_folder)).collect();
            let Read { snapshots, posts, aliases, warnings, unused_maps, columns } =
                distributed::read(share, &options, &rules, watch)?;
            let [snapshots, posts, aliases] = [snapshots, posts, aliases].map(ArrowTable);
            let messages = [
                ("warning", all_printable(warnings)),
                ("unused map", all_printable(unused_maps)),
                ("found column", Vec::from_iter(columns.found)),
                ("available column", Vec::from_iter(columns.available)),
            ];
            Ok((snapshots, posts, aliases, messages.into()))
        })
    }

    /// `whole` is JSON.
    fn features(&self, py: Python<'_>, accounts: Incoming, posts: Incoming, whole: &str) -> PyResult<ArrowTable> {
        let (set, rules) = (self.set, self.rules.clone());
        let whole = serde_json::from_str(whole).map_err(Error::library("serde_json"))?;
        in_background(py, None, None, move |_| {
            distributed::features(accounts.frame()?, posts.frame()?, set, &rules, &whole).map(ArrowTable)
        })
    }
}
