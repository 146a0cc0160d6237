//! Blocks, scaler, classifier, calibration: the one way from a table of features to probabilities.
//!
//! The first two are fitted once, on the accounts outside the test set, whether or not those have labels. The
//! classifier is fitted again whenever there are new labels.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

use crate::features::{FeatureSet, FeatureTable, Preprocessor, check_without};
use crate::learn::{Calibration, Examples, Fitted, LearnerSpec, ModelKind, ModelSettings};
use crate::support::arrays::rows_of;
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::support::seed::Seed;

/// A pipeline that waits for labels.
#[derive(Debug, PartialEq)]
pub struct Pipeline {
    pub preprocessor: Arc<Preprocessor>,
    /// With the set's defaults filled in.
    pub parameters: ModelSettings,
    pub classes: usize,
}

/// A pipeline that gives probabilities.
#[derive(Debug, Clone, PartialEq)]
pub struct FittedPipeline {
    pub preprocessor: Arc<Preprocessor>,
    pub classifier: Fitted,
    pub calibration: Option<Calibration>,
}

impl Pipeline {
    /// Fits the blocks and the scaler on these `rows`. Gives the values of all accounts too, which the other methods take.
    pub fn prepare(
        table: &FeatureTable,
        set: FeatureSet,
        parameters: &ModelSettings,
        rows: &[usize],
        classes: usize,
    ) -> Result<(Self, Array2<f64>)> {
        check_without(&parameters.without, &table.own_columns())?;
        let (preprocessor, values) = Preprocessor::fit(table, set, rows, parameters.clip, &parameters.without)?;
        Ok((Self { preprocessor: Arc::new(preprocessor), parameters: parameters.for_set(set), classes }, values))
    }

    /// These accounts as the classifier sees them.
    pub fn input(&self, values: ArrayView2<'_, f64>, rows: &[usize]) -> Array2<f64> {
        self.preprocessor.model_input(rows_of(values, rows).view())
    }

    /// For a loop that refits the classifier on one `input`, going on from its last fit.
    pub fn learner<'a>(&'a self, kind: ModelKind, progress: &'a dyn Progress) -> LearnerSpec<'a> {
        LearnerSpec { kind, settings: &self.parameters, progress }
    }

    /// Fits the classifier from nothing. `labelled` holds rows with their classes, and its order does not matter.
    pub fn fit(
        &self,
        kind: ModelKind,
        values: ArrayView2<'_, f64>,
        labelled: &[(usize, usize)],
        seed: Seed,
        progress: &dyn Progress,
    ) -> Result<FittedPipeline> {
        let mut labelled = labelled.to_vec();
        labelled.sort_unstable();
        let classifier =
            self.on_examples(values, &labelled, |examples| self.learner(kind, progress).fit(examples, seed))?;
        Ok(FittedPipeline { preprocessor: self.preprocessor.clone(), classifier, calibration: None })
    }

    /// For each of `labelled`, its probabilities from a classifier that did not learn from it.
    pub fn held_out(
        &self,
        kind: ModelKind,
        values: ArrayView2<'_, f64>,
        labelled: &[(usize, usize)],
        seed: Seed,
        progress: &dyn Progress,
    ) -> Result<Array2<f64>> {
        self.on_examples(values, labelled, |examples| self.learner(kind, progress).held_out(examples, seed))
    }

    fn on_examples<T>(
        &self,
        values: ArrayView2<'_, f64>,
        labelled: &[(usize, usize)],
        work: impl FnOnce(Examples<'_>) -> T,
    ) -> T {
        let (rows, labels): (Vec<usize>, Vec<usize>) = labelled.iter().copied().unzip();
        work(Examples { values: self.input(values, &rows).view(), labels: &labels, classes: self.classes })
    }
}

impl FittedPipeline {
    pub fn uncalibrated(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        self.classifier.probabilities(self.preprocessor.model_input(values).view())
    }

    pub fn calibrate(&self, probabilities: ArrayView2<'_, f64>) -> Array2<f64> {
        self.calibration.as_ref().map_or_else(|| probabilities.to_owned(), |fitted| fitted.apply(probabilities))
    }
}
