//! All that is fitted between a table of features and a classifier: the blocks that learn, and the scaler.
//!
//! Two arrays come of it. *Values* have one column a feature, unscaled, with NaN for null. A *model's input* has only the
//! features that vary, scaled, and one column of 0 and 1 for each category of a text. The blocks of terms are
//! in neither: each has a vocabulary, and gives sparse vectors.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, CowArray, Ix2};

use super::blocks::{Block, FitContext, graph, style};
use super::set::is_left_out;
use super::table::array_of;
use super::{
    Clip, Feature, FeatureSet, FeatureTable, FittedBlock, OwnKind, Scaler, TermBlock, TermVectors, Vocabulary,
};
use crate::support::arrays::rows_of;
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting, setting_to};

#[derive(Debug, Clone, PartialEq)]
pub struct Preprocessor {
    /// In the order of the values' columns.
    pub features: Vec<Feature>,
    pub blocks: Vec<FittedBlock>,
    pub scaler: Scaler,
    pub vocabularies: Vec<Vocabulary>,
}

/// A feature's place, and for a text one of its categories.
type Source = (usize, Option<usize>);

impl Preprocessor {
    /// Learns all but the vocabularies from these `rows` alone, and gives the values of all. The features that `without`
    /// names, by themselves, by their family or by their block, are all null.
    pub fn fit(
        table: &FeatureTable,
        set: FeatureSet,
        rows: &[usize],
        clip: Clip,
        without: &[String],
    ) -> Result<(Self, Array2<f64>)> {
        let (mut features, mut blocks, mut nulls) = (Vec::new(), Vec::new(), without.to_vec());
        for block in set.blocks() {
            let fitted = block.fit(&FitContext { table, rows, earlier: &features, without: &nulls })?;
            let new = [block.features(), fitted.iter().flat_map(|fitted| fitted.features()).collect()].concat();
            // A feature of the user's may have a block's name, and is then what is meant.
            if is_left_out(block.name(), without) && !table.frame.schema().contains(block.name()) {
                nulls.extend(new.iter().map(|feature| feature.name.clone()));
            }
            let is_unwanted =
                |feature: &&Feature| feature.family.as_ref().is_some_and(|family| without.contains(family));
            nulls.extend(new.iter().filter(is_unwanted).map(|feature| feature.name.clone()));
            features.extend(new);
            blocks.extend(fitted);
        }
        let values = values_of(table, &features, &blocks, &nulls)?;
        let scaler = set.scaler(rows_of(values.view(), rows).view(), &features, clip);
        Ok((Self { features, blocks, scaler, vocabularies: Vec::new() }, values))
    }

    /// From what was stored of it. The error is the name of a feature that this release lacks.
    pub fn restored(
        set: FeatureSet,
        names: &[String],
        blocks: Vec<FittedBlock>,
        scaler: Scaler,
        vocabularies: Vec<Vocabulary>,
    ) -> Result<Self, String> {
        let known = Vec::from_iter(blocks.iter().flat_map(|block| block.features()).chain(set.features()));
        let feature =
            |name: &String| known.iter().find(|known| known.name == *name).cloned().ok_or_else(|| name.clone());
        Ok(Self { features: names.iter().map(feature).collect::<Result<_, _>>()?, blocks, scaler, vocabularies })
    }

    /// Learns a vocabulary for each block of terms that these `rows` support, and gives the vectors of all.
    pub fn fit_terms(
        &mut self,
        table: &FeatureTable,
        rows: &[usize],
        without: &[String],
        without_terms: &[String],
    ) -> Result<Vec<TermVectors>> {
        let blocks = TermBlock::ALL.into_iter().filter(|block| !is_left_out(block.name(), without));
        let fitted =
            blocks.filter_map(|block| Vocabulary::fit(block, &table.documents, rows, without_terms).transpose());
        let (vocabularies, vectors) = fitted.collect::<Result<_>>()?;
        self.vocabularies = vocabularies;
        Ok(vectors)
    }

    /// The term vectors of any data set, one block for each vocabulary.
    pub fn term_vectors(&self, table: &FeatureTable) -> Result<Vec<TermVectors>> {
        self.vocabularies.iter().map(|vocabulary| vocabulary.vectors(&table.documents)).collect()
    }

    /// The unscaled values of any data set. The features in `without` are all null.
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

    /// What a model has an effect for: the used features, and then the blocks of terms.
    pub fn evidence_names(&self) -> Vec<&str> {
        let blocks = self.vocabularies.iter().map(|vocabulary| vocabulary.block.name_among(&self.features));
        self.used_names().into_iter().chain(blocks).collect()
    }

    /// For each of those, its kind: `counts`, `style`, `graph`, its family, or the block of terms itself.
    pub fn evidence_kinds(&self) -> Vec<&str> {
        let means = self.blocks.iter().filter(|block| block.as_neighbours().is_some());
        let of_graph = [graph::Degrees.features(), means.flat_map(|block| block.features()).collect()].concat();
        let blocks = [(graph::NAME, of_graph), (style::NAME, style::Style.features())];
        let kind = |name: &str| {
            blocks.iter().find(|(_, all)| all.iter().any(|own| own.name == name)).map_or("counts", |(kind, _)| *kind)
        };
        let terms = self.vocabularies.iter().map(|vocabulary| vocabulary.block.name());
        let used = self.used().into_iter().map(|feature| &self.features[feature]);
        used.map(|feature| feature.family.as_deref().unwrap_or_else(|| kind(&feature.name))).chain(terms).collect()
    }

    /// The user's own columns that are used.
    pub fn own_columns(&self) -> Vec<(String, OwnKind)> {
        let mut used = self.used_names();
        used.extend(
            self.blocks
                .iter()
                .filter_map(FittedBlock::as_neighbours)
                .flat_map(|means| means.sources())
                .map(String::as_str),
        );
        let own = self.blocks.iter().filter_map(FittedBlock::as_own).flat_map(|own| own.columns());
        own.filter(|(name, _)| used.contains(&name.as_str())).collect()
    }

    /// Fails if there is nothing to learn from, or more than a tree can number.
    pub fn check_learnable(&self) -> Result<()> {
        let problem = match self.input_width() {
            0 if self.vocabularies.is_empty() => {
                "no feature varies between the accounts, so there is nothing to learn from".remedy(
                    "add profile counts or posts, or name their columns with {}",
                    [setting_to("map", "COLUMN=FIELD")],
                )
            }
            0..=65_535 => return Ok(()),
            _ => "the features take more than 65,535 columns, which is the limit"
                .remedy("name fewer with {}", [setting("feature")]),
        };
        Err(Error::unsuitable(problem))
    }

    /// Scales and encodes values for the classifier. Each row is in one piece of memory.
    pub fn model_input(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        encode(values, &self.sources(self.used()), self.scaler.transform(values).view())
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
        (self.names(&sources), encode(values, &sources, self.scaler.transform(values).view()))
    }

    /// The values with a column for each category, so that a threshold on any column has a meaning; and their names.
    pub fn one_hot<'a>(&self, values: ArrayView2<'a, f64>) -> (Vec<String>, CowArray<'a, f64, Ix2>) {
        let sources = self.sources(0..self.features.len());
        let has_text = self.features.iter().any(Feature::is_categorical);
        (self.names(&sources), if has_text { encode(values, &sources, values).into() } else { values.into() })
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

fn encode(values: ArrayView2<'_, f64>, sources: &[Source], scaled: ArrayView2<'_, f64>) -> Array2<f64> {
    Array2::from_shape_fn((values.nrows(), sources.len()), |(row, column)| match sources[column] {
        (feature, Some(category)) => f64::from(values[(row, feature)] == category as f64),
        (feature, None) => scaled[(row, feature)],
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
    let wanted = features.iter().map(|feature| (!without.contains(&feature.name)).then_some(&*feature.name));
    array_of(&frame, &Vec::from_iter(wanted))
}
