//! The classifiers as linfa estimators, for features that are already in an array.

use std::collections::BTreeSet;

use linfa::dataset::{AsSingleTargets, DatasetBase};
use linfa::traits::{Fit, PredictInplace};
use ndarray::{Array1, Array2, ArrayBase, ArrayView1, ArrayView2, Data, Ix2};

use super::{Examples, Fitted, LearnerSpec, ModelKind, ModelSettings, class_sizes, verdict};
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Silent, Task};
use crate::support::seed::Seed;

/// A classifier that works with linfa's datasets, cross-validation and metrics.
///
/// It takes the features as they are, so scale them first for any model but the forest. Sample weights are refused.
///
/// ```
/// use linfa::prelude::*;
/// use ndarray::array;
/// use trustbench::{Estimator, ModelKind};
///
/// let accounts = Dataset::new(array![[0.0], [0.1], [0.9], [1.0]], array!["bot", "bot", "human", "human"]);
/// let model = Estimator::new(ModelKind::Svm).fit(&accounts)?;
/// assert_eq!(model.predict(&array![[0.2], [0.8]]), array!["bot", "human"]);
/// # Ok::<(), trustbench::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimator {
    /// The kind of classifier.
    pub model: ModelKind,
    /// The same seed and data give the same model.
    pub seed: u64,
    /// The classifier's settings, and its engine. `clip` and `without` have no effect here.
    pub parameters: ModelSettings,
}

/// What fitting an [`Estimator`] gives. `L` is the type of the labels.
#[derive(Debug, Clone, PartialEq)]
pub struct FittedEstimator<L> {
    classes: Vec<L>,
    features: usize,
    classifier: Fitted,
}

impl Estimator {
    /// One with the default settings.
    pub fn new(model: ModelKind) -> Self {
        Self { model, seed: 0, parameters: ModelSettings::default() }
    }
}

impl<D, T, L> Fit<ArrayBase<D, Ix2>, T, Error> for Estimator
where
    D: Data<Elem = f64>,
    T: AsSingleTargets<Elem = L>,
    L: Ord + Clone,
{
    type Object = FittedEstimator<L>;

    fn fit(&self, dataset: &DatasetBase<ArrayBase<D, Ix2>, T>) -> Result<FittedEstimator<L>> {
        if dataset.weights().is_some() {
            return Err(Error::unsuitable("sample weights are not supported; fit without them"));
        }
        self.fit_rows(dataset.records.view(), dataset.targets.as_single_targets(), &Silent)
    }
}

impl Estimator {
    pub(crate) fn fit_rows<L: Ord + Clone>(
        &self,
        values: ArrayView2<'_, f64>,
        targets: ArrayView1<'_, L>,
        progress: &dyn Progress,
    ) -> Result<FittedEstimator<L>> {
        self.parameters.check()?;
        let (rows, features) = values.dim();
        if rows == 0 || rows != targets.len() || !(1..=usize::from(u16::MAX)).contains(&features) {
            return Err(Error::unsuitable(format!(
                "there are {rows} rows, {} labels and {features} features; fitting needs at least one row, a label for \
                 each, and 1 to 65,535 features",
                targets.len()
            )));
        }
        check_values(values)?;
        let classes: Vec<L> = targets.iter().collect::<BTreeSet<_>>().into_iter().cloned().collect();
        let labels: Vec<usize> = targets.iter().map(|label| classes.partition_point(|class| class < label)).collect();
        let learner = LearnerSpec { kind: self.model, settings: &self.parameters, progress };
        self.model.learner().check_memory(&self.parameters, &class_sizes(&labels, classes.len()), rows)?;
        let _task =
            Task::begin(progress, "training", self.model.learner().steps(&self.parameters, classes.len()) as u64);
        let classifier = learner
            .fit(Examples { values: values.view(), labels: &labels, classes: classes.len() }, Seed(self.seed))?;
        Ok(FittedEstimator { classes, features, classifier })
    }
}

/// Within this bound, no square or sum overflows.
fn check_values(values: ArrayView2<'_, f64>) -> Result<()> {
    match values.indexed_iter().find(|(_, value)| value.is_nan() || value.abs() >= 1e100) {
        Some(((row, column), value)) => Err(Error::unsuitable(format!(
            "the value at index ({row}, {column}) is {value:?}; every value must be a number between -1e100 and 1e100"
        ))),
        None => Ok(()),
    }
}

impl<L> FittedEstimator<L> {
    /// The classes, sorted, in the order of the probability columns.
    pub fn classes(&self) -> &[L] {
        &self.classes
    }

    /// One row an account and one column a class. Each row sums to 1.
    pub fn probabilities(&self, values: ArrayView2<'_, f64>) -> Result<Array2<f64>> {
        if values.ncols() != self.features {
            let (given, fitted) = (values.ncols(), self.features);
            return Err(Error::unsuitable(format!("there are {given} features, and the model was fitted on {fitted}")));
        }
        check_values(values)?;
        Ok(self.classifier.probabilities(values))
    }
}

#[cfg(feature = "python")]
impl FittedEstimator<u32> {
    pub(crate) fn to_bytes(&self) -> Result<Vec<u8>> {
        serde_json::to_vec(&(&self.classes, self.features, &self.classifier)).map_err(Error::library("serde_json"))
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (classes, features, classifier): (Vec<u32>, usize, Fitted) = serde_json::from_slice(bytes).ok()?;
        let is_sound = features > 0 && !classes.is_empty() && classifier.is_sound(features, classes.len());
        is_sound.then_some(Self { classes, features, classifier })
    }
}

/// linfa's trait cannot return an error, so this panics where [`FittedEstimator::probabilities`] would give one.
impl<D: Data<Elem = f64>, L: Clone> PredictInplace<ArrayBase<D, Ix2>, Array1<L>> for FittedEstimator<L> {
    fn predict_inplace(&self, values: &ArrayBase<D, Ix2>, verdicts: &mut Array1<L>) {
        let probabilities = self.probabilities(values.view()).unwrap_or_else(|error| panic!("{error}"));
        *verdicts = probabilities.rows().into_iter().map(|row| self.classes[verdict(row)].clone()).collect();
    }

    fn default_target(&self, values: &ArrayBase<D, Ix2>) -> Array1<L> {
        Array1::from_elem(values.nrows(), self.classes[0].clone())
    }
}

#[cfg(test)]
mod tests {
    use linfa::prelude::{Dataset, Predict, ToConfusionMatrix};
    use ndarray::array;

    use super::*;
    use crate::support::testing::blobs;

    #[test]
    fn linfa_cross_validates_both_models_with_its_own_metric() {
        let (values, labels) = blobs(300, 3, 0.2, 1);
        let mut dataset = Dataset::new(values, Array1::from(labels));
        let estimators = [ModelKind::Forest, ModelKind::Svm].map(Estimator::new);
        let accuracies: Result<Array1<f32>> =
            dataset.cross_validate_single(3, &estimators, |found, truth| Ok(found.confusion_matrix(truth)?.accuracy()));
        assert!(accuracies.unwrap().iter().all(|&accuracy| accuracy > 0.95));
    }

    #[test]
    fn the_layout_of_an_array_does_not_matter() {
        let (values, labels) = blobs(60, 2, 1.0, 1);
        let by_column = values.t().as_standard_layout().into_owned().reversed_axes();
        for estimator in [ModelKind::Forest, ModelKind::Svm].map(Estimator::new) {
            let [first, second] = [&values, &by_column]
                .map(|values| estimator.fit(&Dataset::new(values.clone(), Array1::from(labels.clone()))).unwrap());
            assert_eq!(first.predict(&values), second.predict(&by_column));
        }
    }

    #[test]
    fn bad_arrays_are_refused_with_the_cause() {
        let forest = Estimator::new(ModelKind::Forest);
        let refusal = |values, labels| forest.fit(&Dataset::new(values, labels)).unwrap_err().to_string();
        assert!(refusal(array![[0.0], [f64::NAN]], array![0, 1]).contains("(1, 0) is NaN"));
        assert!(refusal(array![[0.0], [1.0]], array![0]).contains("2 rows, 1 labels"));
        let model = forest.fit(&Dataset::new(array![[0.0], [1.0]], array![true, false])).unwrap();
        assert!(model.probabilities(array![[0.0, 1.0]].view()).unwrap_err().to_string().contains("fitted on 1"));
    }
}
