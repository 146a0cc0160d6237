//! The features of one data set, as its blocks compute them: neither scaled nor fitted to anything.

use std::collections::{BTreeMap, BTreeSet};

use ndarray::Array2;
use polars::prelude::*;

use super::blocks::profile::{Ages, features_of_age};
use super::{Clip, Context, Conventions, Documents, FeatureSet, Preprocessor};
use crate::indices::{Extras, Indices, Rules};
use crate::support::error::Result;
use crate::support::progress::{Progress, Task};
use crate::table::Dataset;

#[derive(Clone)]
pub struct FeatureTable {
    pub set: FeatureSet,
    /// `id`, `handle`, the features and the prior's columns, in the order of the data set's accounts.
    pub frame: DataFrame,
    /// What the blocks of terms and the graph read; empty if the set has none of them.
    pub documents: Documents,
    /// The features that this input says nothing about.
    pub lacking: Vec<String>,
    /// How this input was read, for reading another alike.
    pub conventions: Conventions,
    /// By feature, as in `Feature::family`.
    pub(super) families: BTreeMap<String, String>,
    pub(super) ages: Ages,
    pub(super) warnings: Vec<String>,
}

impl FeatureTable {
    /// It computes the indices too, if the set needs them.
    pub fn compute(
        dataset: &Dataset,
        set: FeatureSet,
        rules: &Rules,
        conventions: &Conventions,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let compute_indices = || Indices::compute(dataset, rules, Extras::default(), progress);
        let indices = set.needs_indices().then(compute_indices).transpose()?;
        let context = Context { dataset, indices: indices.as_ref(), as_of: rules.settings.as_of, conventions };
        let mut table = Self::compute_in(&context, set, progress)?;
        if let Some(indices) = indices {
            table.warnings.extend(rules.warnings.iter().cloned().chain(indices.warnings));
        }
        Ok(table)
    }

    pub fn compute_in(context: &Context<'_>, set: FeatureSet, progress: &dyn Progress) -> Result<Self> {
        let _task = Task::begin(progress, "computing features", 0);
        let mut table = Self::new(set, context.dataset.accounts.select(["id", "handle"])?);
        if set.needs_documents() {
            table.documents = Documents::of(context.dataset)?;
        }
        set.blocks().try_for_each(|block| block.compute(context, &mut table))?;
        Ok(table)
    }

    /// The set `all`, as far as it needs no graph.
    #[cfg(feature = "python")]
    pub fn without_graph(context: &Context<'_>) -> Result<Self> {
        let mut table = Self::new(FeatureSet::All, context.dataset.accounts.select(["id", "handle"])?);
        let mut blocks = FeatureSet::All.blocks().filter(|block| block.name() != super::blocks::graph::NAME);
        blocks.try_for_each(|block| block.compute(context, &mut table))?;
        Ok(table)
    }

    /// The whole set, from such `features` and the graph that the `documents` have.
    #[cfg(feature = "python")]
    pub fn with_graph(context: &Context<'_>, features: DataFrame, documents: Documents) -> Result<Self> {
        use super::blocks::{Block, graph::Degrees};

        let (built_in, own) = features.columns().split_at(2 + FeatureSet::All.names().len() - Degrees.features().len());
        let table = Self::new(FeatureSet::All, DataFrame::new(features.height(), built_in.to_vec())?);
        let mut table = Self { documents, conventions: context.conventions.clone(), ..table };
        Degrees.compute(context, &mut table)?;
        let own = Vec::from_iter(own.iter().filter(|column| !table.frame.schema().contains(column.name())).cloned());
        table.frame.hstack_mut(&own)?;
        Ok(table)
    }

    /// A table with no features yet. `names` has the columns `id` and `handle`.
    pub fn new(set: FeatureSet, names: DataFrame) -> Self {
        let (documents, conventions, families, ages) = Default::default();
        Self { set, frame: names, documents, lacking: Vec::new(), conventions, families, ages, warnings: Vec::new() }
    }

    /// A feature is lacking if it is null for all, or if its values `say_nothing`.
    pub fn add(&mut self, features: DataFrame, say_nothing: impl Fn(&str) -> bool) -> Result<()> {
        let is_lacking = |column: &&Column| column.null_count() == column.len() || say_nothing(column.name());
        self.lacking.extend(features.columns().iter().filter(is_lacking).map(|column| column.name().to_string()));
        self.frame.hstack_mut(features.columns())?;
        Ok(())
    }

    /// Puts another input's accounts after these.
    pub fn append(&mut self, other: &Self) -> Result<()> {
        self.documents.0.extend(other.documents.0.iter().cloned());
        self.frame.vstack_mut(&other.frame)?;
        Ok(())
    }

    /// The features, in the order of their columns.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.frame.columns()[2..].iter().map(|column| column.name().as_str())
    }

    /// Orders the names: the table's columns as it has them, and then the features that fitted blocks add.
    pub fn in_order(&self, mut names: BTreeSet<String>) -> Vec<String> {
        let columns = Vec::from_iter(self.names().filter_map(|name| names.take(name)));
        columns.into_iter().chain(names).collect()
    }

    pub fn own_columns(&self) -> Vec<String> {
        self.conventions.own_columns.iter().flatten().map(|(name, _)| name.clone()).collect()
    }

    pub fn are_ages_guessed(&self) -> bool {
        self.ages == Ages::Guessed
    }

    /// Makes the ages unknown, with all that follows from them.
    pub fn forget_ages(&mut self) -> Result<()> {
        self.ages = Ages::Unknown;
        features_of_age().into_iter().try_for_each(|name| self.forget(&name))
    }

    /// Makes a feature unknown for all accounts.
    pub fn forget(&mut self, feature: &str) -> Result<()> {
        self.frame.with_column(Column::full_null(feature.into(), self.frame.height(), &DataType::Float64))?;
        self.lacking.push(feature.to_owned());
        Ok(())
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        let place = if self.are_ages_guessed() { 0 } else { warnings.len() };
        warnings.splice(place..place, self.ages.warning(self.conventions.ages_at));
        warnings
    }

    /// The table as it is, or scaled by a scaler that is fitted on all of it.
    pub fn output(&self, scale: Option<Clip>) -> Result<DataFrame> {
        if scale.is_none() && !self.set.needs_documents() {
            return Ok(self.frame.clone());
        }
        let all = Vec::from_iter(0..self.frame.height());
        let (fitted, values) = Preprocessor::fit(self, self.set, &all, scale.unwrap_or_default(), &[])?;
        if scale.is_none() {
            let mut means = fitted.blocks.iter().filter(|block| block.as_neighbours().is_some());
            return means.try_fold(self.frame.clone(), |frame, block| Ok(frame.hstack(&block.transform(self)?)?));
        }
        let (names, scaled) = fitted.all_scaled(values.view());
        let columns =
            names.iter().zip(scaled.columns()).map(|(name, column)| Column::new(name.into(), column.to_vec()));
        Ok(self.frame.select(["id", "handle"])?.hstack(&Vec::from_iter(columns))?)
    }
}

/// The named columns of numbers as an array, with NaN for null. `None` stands for a column of nulls.
pub(super) fn array_of(frame: &DataFrame, names: &[Option<&str>]) -> Result<Array2<f64>> {
    let mut values = Array2::from_elem((frame.height(), names.len()), f64::NAN);
    for (name, mut column) in names.iter().zip(values.columns_mut()) {
        if let Some(name) = name {
            let known = frame.column(name)?.f64()?.iter();
            column.iter_mut().zip(known).for_each(|(cell, value)| *cell = value.unwrap_or(f64::NAN));
        }
    }
    Ok(values)
}
