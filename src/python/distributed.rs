//! The steps of `crate::distributed`, for Spark's driver and executors.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Parser;
use pyo3::prelude::*;

use super::arrow::{ArrowTable, Incoming, import_all};
use super::background::{check_not_forked, in_background};
use super::errors::{all_printable, wrong_usage};
use super::model::Model;
use crate::cli::embedded::PartFlags;
use crate::distributed::{self, Read};
use crate::features::FeatureSet;
use crate::indices::{Rules, partition};
use crate::ingest::ReadOptions;
use crate::ingest::held::hold;
use crate::ingest::partition::Share;
use crate::support::error::Error;
use crate::table::{CONTENT, several_authors};
use crate::text::mention_of_handle;

/// Snapshots, posts and aliases; then warnings, and the `--map`s that found no column.
type Found = (ArrowTable, ArrowTable, ArrowTable, Vec<String>, Vec<String>);

#[pyclass(frozen, module = "trustbench._native")]
pub struct Job {
    set: FeatureSet,
    options: ReadOptions,
    rules: Arc<Rules>,
}

#[pymethods]
impl Job {
    /// For a `model`, the set and the rules are its own.
    #[new]
    fn new(words: Vec<OsString>, model: Option<PyRef<'_, Model>>) -> PyResult<Self> {
        check_not_forked()?;
        let PartFlags { input, set, indices } = PartFlags::try_parse_from(words).map_err(wrong_usage)?;
        let (set, (mut rules, doubt)) = match model {
            Some(model) => {
                let crate::IndexSettings { as_of, weights, sources, seeds, .. } = indices.settings();
                let rules = Rules::load(
                    &model.0.index_settings(&crate::PredictSettings {
                        as_of,
                        weights,
                        sources,
                        seeds,
                        ..Default::default()
                    }),
                    input.strict,
                )?;
                let doubt = model.0.doubt_about(&rules);
                (model.0.set(), (rules, doubt))
            }
            None => (set, (Rules::load(&indices.settings(), input.strict)?, None)),
        };
        rules.warnings.extend(doubt);
        Ok(Self { set, options: ReadOptions { keep: set.post_detail(), ..input.options() }, rules: rules.into() })
    }

    /// The columns that a repost takes from its original.
    #[staticmethod]
    fn content() -> Vec<&'static str> {
        CONTENT.into_iter().chain(["has_plain_link"]).collect()
    }

    #[staticmethod]
    fn shares(inputs: Vec<PathBuf>) -> PyResult<Vec<(Share, u64)>> {
        Ok(crate::ingest::partition::shares(&Vec::from_iter(inputs.iter().map(PathBuf::as_path)) as &[&Path])?)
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
            hold(tables);
            let read = distributed::read(share, &options, &rules, watch);
            hold(BTreeMap::new());
            let Read { snapshots, posts, aliases, warnings, unused_maps, .. } = read?;
            let [snapshots, posts, aliases] = [snapshots, posts, aliases].map(ArrowTable);
            Ok((snapshots, posts, aliases, all_printable(warnings), all_printable(unused_maps)))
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
