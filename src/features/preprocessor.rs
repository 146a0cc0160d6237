//! All that is fitted between a table of features and a classifier: the blocks that learn, and the scaler.
//!
//! Two arrays come of it. *Values* have one column a feature, unscaled, with NaN for null. A *model's input* has only the
//! features that vary, scaled, and one column of 0 and 1 for each category of a text.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, CowArray, Ix2};

use super::{Clip, Feature, FeatureSet, FeatureTable, FittedBlock, OwnKind, Scaler};
use crate::support::arrays::rows_of;
use crate::support::error::{Error, Result};

#[derive(Debug, Clone, PartialEq)]
pub struct Preprocessor {
    /// In the order of the values' columns.
    pub features: Vec<Feature>,
    pub blocks: Vec<FittedBlock>,
    pub scaler: Scaler,
}

/// A feature's place, and for a text one of its categories.
type Source = (usize, Option<usize>);

impl Preprocessor {
    /// Learns from these `rows` alone, and gives the values of all. The features in `without` are all null.
    pub fn fit(
        table: &FeatureTable,
        set: FeatureSet,
        rows: &[usize],
        clip: Clip,
        without: &[String],
    ) -> Result<(Self, Array2<f64>)> {
        let (mut features, mut blocks) = (Vec::new(), Vec::new());
        for block in set.blocks() {
            let fitted = block.fit(table, rows, &features)?;
            features.extend(block.features());
            features.extend(fitted.iter().flat_map(|fitted| fitted.features()));
            blocks.extend(fitted);
        }
        let values = values_of(table, &features, &blocks, without)?;
        let scaler = set.scaler(rows_of(values.view(), rows).view(), &features, clip);
        Ok((Self { features, blocks, scaler }, values))
    }

    /// Of any data set. The features in `without` are all null.
    pub fn values(&self, table: &FeatureTable, without: &[String]) -> Result<Array2<f64>> {
        values_of(table, &self.features, &self.blocks, without)
    }

    /// The places of the features that were not constant. A model relies on these and no others.
    pub fn used(&self) -> Vec<usize> {
        self.scaler.varying()
    }

    pub fn used_names(&self) -> Vec<&str> {
        self.used().into_iter().map(|feature| self.features[feature].name.as_str()).collect()
    }

    /// The user's own columns that are used.
    pub fn own_columns(&self) -> Vec<(String, OwnKind)> {
        let used = self.used_names();
        let own = self.blocks.iter().filter_map(FittedBlock::as_own).flat_map(|own| own.columns());
        own.filter(|(name, _)| used.contains(&name.as_str())).collect()
    }

    /// Fails if there is nothing to learn from, or more than a tree can number.
    pub fn check_learnable(&self) -> Result<()> {
        let problem = match self.input_width() {
            0 => {
                "no feature varies between the accounts, so there is nothing to learn from; add profile counts or \
                  posts, or name their columns with --map COLUMN=FIELD"
            }
            1..=65_535 => return Ok(()),
            _ => "the features take more than 65,535 columns, which is the limit; name fewer with --feature",
        };
        Err(Error::Unsuitable(problem.to_owned()))
    }

    /// Each row is in one piece of memory.
    pub fn model_input(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        encode(values, &self.sources(self.used()), |feature, value| self.scaler.scale(feature, value))
    }

    pub fn input_width(&self) -> usize {
        self.sources(self.used()).len()
    }

    /// For each used feature, its columns in a model's input.
    pub fn input_columns(&self) -> Vec<Range<usize>> {
        let columns = self.used().into_iter().scan(0..0, |columns, feature| {
            *columns = columns.end..columns.end + self.features[feature].categories.len().max(1);
            Some(columns.clone())
        });
        columns.collect()
    }

    /// As a model's input, but with the constant features too; and the columns' names.
    pub fn all_scaled(&self, values: ArrayView2<'_, f64>) -> (Vec<String>, Array2<f64>) {
        let sources = self.sources(0..self.features.len());
        (self.names(&sources), encode(values, &sources, |feature, value| self.scaler.scale(feature, value)))
    }

    /// The values with a column for each category, so that a threshold on any column has a meaning; and their names.
    pub fn one_hot<'a>(&self, values: ArrayView2<'a, f64>) -> (Vec<String>, CowArray<'a, f64, Ix2>) {
        let sources = self.sources(0..self.features.len());
        let has_text = self.features.iter().any(Feature::is_categorical);
        (self.names(&sources), if has_text { encode(values, &sources, |_, value| value).into() } else { values.into() })
    }

    fn sources(&self, features: impl IntoIterator<Item = usize>) -> Vec<Source> {
        let of_feature = |feature: usize| match self.features[feature].categories.len() {
            0 => vec![(feature, None)],
            categories => (0..categories).map(|category| (feature, Some(category))).collect(),
        };
        features.into_iter().flat_map(of_feature).collect()
    }

    fn names(&self, sources: &[Source]) -> Vec<String> {
        let name = |&(feature, category): &Source| match (&self.features[feature], category) {
            (Feature { name, categories, .. }, Some(category)) => format!("{name}={}", categories[category]),
            (Feature { name, .. }, None) => name.clone(),
        };
        sources.iter().map(name).collect()
    }
}

fn encode(values: ArrayView2<'_, f64>, sources: &[Source], scale: impl Fn(usize, f64) -> f64) -> Array2<f64> {
    Array2::from_shape_fn((values.nrows(), sources.len()), |(row, column)| match sources[column] {
        (feature, Some(category)) => f64::from(values[(row, feature)] == category as f64),
        (feature, None) => scale(feature, values[(row, feature)]),
    })
}

fn values_of(
    table: &FeatureTable,
    features: &[Feature],
    blocks: &[FittedBlock],
    without: &[String],
) -> Result<Array2<f64>> {
    let mut frame = table.frame.clone();
    for block in blocks {
        block.transform(table)?.into_iter().try_for_each(|column| frame.with_column(column).map(drop))?;
    }
    let mut values = Array2::from_elem((frame.height(), features.len()), f64::NAN);
    for (feature, mut column) in features.iter().zip(values.axis_iter_mut(Axis(1))) {
        if !without.contains(&feature.name) {
            let known = frame.column(&feature.name)?.f64()?.iter();
            column.iter_mut().zip(known).for_each(|(cell, value)| *cell = value.unwrap_or(f64::NAN));
        }
    }
    Ok(values)
}
