//! What an evaluation found. These types are `evaluate --json`; every figure is a mean over the repeats.

use std::sync::Arc;

use ndarray::Array2;
use serde::{Serialize, Serializer};

use super::by_group::GroupErrors;
use super::comparison::Comparison;
use super::metrics::{Score, accuracy_interval, mean, mean_accuracy};
use super::predictions::Tested;
use super::reliability::Reliability;
use super::settings::EvaluateSettings;
use super::split::Overlap;
use crate::active::Strategy;
use crate::features::FeatureSet;
use crate::learn::ModelKind;
use crate::model::{Bias, EvidenceShare, TellingTerms};

/// The result of replaying active learning on a labelled data set.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// The labelled accounts.
    pub accounts: usize,
    /// The accounts without a label. They are neither queried nor tested.
    pub unlabelled: usize,
    /// The accounts that can be queried in a repeat.
    pub pool_size: usize,
    /// The test accounts of a repeat.
    pub test_size: usize,
    /// Whether the test accounts are an even sample of a study's labels, and so the same in every repeat.
    pub tested_on_audit: bool,
    /// When testing on another data set: the accounts that were in both, and left the training side.
    pub shared_with_test: Option<usize>,
    /// The classes, in the order of every per-class figure.
    pub classes: Vec<String>,
    /// The class that the baselines take as trustworthy, if it is known.
    pub trusted: Option<String>,
    /// The labelled accounts of each class.
    pub class_sizes: Vec<usize>,
    /// The features that varied outside the test set, in any repeat.
    pub features: Vec<String>,
    /// The settings that gave this result.
    pub settings: EvaluateSettings,
    /// One run for each set of features, model and strategy.
    pub runs: Vec<Run>,
    /// With the set `all`: the forest and the SVM of Khan and Michalas on their features, on the same splits.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub paper_runs: Vec<Run>,
    /// What the models have to beat, on the same test accounts.
    pub baselines: Vec<Baseline>,
    /// With [`EvaluateSettings::by`]: each model's errors on each group.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub by: Vec<GroupErrors>,
    /// The terms and subgroups whose accounts the most accurate model wrongs more often than others.
    pub biases: Vec<Bias>,
    /// What a reader needs to know about these figures.
    pub notes: Vec<String>,
    /// Reasons to doubt the baselines. They may name files, so they are not part of the JSON.
    #[serde(skip)]
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(super) tested: Tested,
}

/// One model with one strategy.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Run {
    /// The classifier.
    pub model: ModelKind,
    /// How its accounts were chosen.
    pub strategy: Strategy,
    /// The features that it learnt from.
    pub set: FeatureSet,
    /// The strategy, listed earlier, that picks the same accounts; it was computed once for both.
    pub same_as: Option<Strategy>,
    /// The learning curve. Its first point is before any query.
    pub curve: Vec<Point>,
    /// The first point whose accuracy reaches random sampling's last. `None` if none does, or random was not run.
    pub labels_to_match_random: Option<usize>,
    /// `None` for the strategy that the others are compared with, and if no round has chosen labels.
    pub comparison: Option<Comparison>,
    /// Where the stopping rule would have ended it.
    pub stop: Stop,
    /// At the last point: one row a true class, one column a verdict.
    pub confusion: Vec<Vec<f64>>,
    /// At the last point.
    pub per_class: Vec<ClassResult>,
    /// The reliability of the last model's probabilities, without calibration.
    pub reliability: Reliability,
    /// The reliability of the probabilities once they are calibrated, if that was asked for.
    pub calibrated: Option<Reliability>,
    /// What the last model relies on, the most first. Empty unless it was measured for this run.
    pub importance: Vec<Importance>,
    /// How much each kind of evidence counts in the last model, if that has blocks of terms.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub evidence: Vec<EvidenceShare>,
    /// The first repeat's words and contacts that speak most for each class.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub telling_terms: Vec<TellingTerms>,
    /// For each repeat, the last model's on the test accounts.
    #[serde(skip)]
    pub(super) probabilities: Arc<[Array2<f64>]>,
}

/// A feature's permutation importance.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Importance {
    /// Its name.
    pub feature: String,
    /// The fall in accuracy when its values are shuffled among the test accounts.
    pub accuracy_lost: f64,
    /// The least and the greatest fall in any repeat.
    pub range: [f64; 2],
}

impl Baseline {
    /// Whether it is a rule from a paper or a column of the user's, and so neither the majority class nor a small tree.
    pub(crate) fn is_an_index(&self) -> bool {
        self.name != "majority" && !self.name.starts_with(super::small_tree::NAME)
    }
}

impl Importance {
    pub(super) fn over(feature: String, repeats: &[f64]) -> Self {
        let each = || repeats.iter().copied();
        Self { feature, accuracy_lost: mean(each()), range: [each().fold(1.0, f64::min), each().fold(-1.0, f64::max)] }
    }
}

/// What following the stopping rule would have saved and cost, against running to the last point.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stop {
    /// The median over the repeats. `None` if half of them or more never stopped.
    pub labels: Option<usize>,
    /// The repeats in which the rule advised stopping.
    pub repeats_stopped: usize,
    /// The mean of the labels not asked for.
    pub labels_saved: f64,
    /// The mean fall in accuracy, on test accounts that had no say in the stop.
    pub accuracy_lost: f64,
}

/// A point of a learning curve.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// The labels that the model was trained on.
    pub labels: usize,
    /// How well it did.
    #[serde(flatten)]
    pub metrics: Metrics,
}

/// How well a classifier did on the test accounts.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Metrics {
    /// The share of right verdicts.
    pub accuracy: f64,
    /// Its 95 % interval, which allows for the accounts that the repeats share. It is Wilson's if there is only one test set.
    pub accuracy_ci: [f64; 2],
    /// The mean recall over the classes.
    pub balanced_accuracy: f64,
    /// The mean F1 over the classes.
    pub macro_f1: f64,
    /// The area under the ROC curve; with more than two classes, the mean of each against the rest.
    pub auc: f64,
}

/// How well one class was told, over the verdicts of all repeats.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ClassResult {
    /// The class.
    pub class: String,
    /// The share of its verdicts that were right. `None` if it was never the verdict.
    pub precision: Option<f64>,
    /// The share of its accounts that were found. `None` if the test set has none.
    pub recall: Option<f64>,
}

/// A simple rule, for comparison.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Baseline {
    /// `majority`, `two_level_tree`, or the column that the rule puts a threshold on.
    pub name: String,
    /// The labels that it was fitted on. `None` if it is unavailable.
    pub labels: Option<usize>,
    /// How well it did. `None` if it is unavailable.
    #[serde(flatten, serialize_with = "metrics_or_nulls")]
    pub metrics: Option<Metrics>,
    /// The share of test accounts that it has a value for. `None` if it is unavailable.
    pub coverage: Option<f64>,
    /// An index's accuracy when all classes but the trusted one count as one. With two classes, its accuracy.
    pub trusted_or_not_accuracy: Option<f64>,
    /// Why the input cannot support it, if it cannot.
    pub unavailable: Option<String>,
}

/// Every baseline has the same keys, so that a reader need not test for them.
fn metrics_or_nulls<S: Serializer>(metrics: &Option<Metrics>, serializer: S) -> Result<S::Ok, S::Error> {
    match metrics {
        Some(metrics) => metrics.serialize(serializer),
        None => serializer
            .collect_map(["accuracy", "accuracy_ci", "balanced_accuracy", "macro_f1", "auc"].map(|key| (key, ()))),
    }
}

impl Metrics {
    pub(super) fn over(repeats: &[&Score], overlap: Option<Overlap>) -> Self {
        let mean_of = |measure: fn(&Score) -> f64| mean(repeats.iter().map(|score| measure(score)));
        Self {
            accuracy: mean_accuracy(repeats),
            accuracy_ci: accuracy_interval(repeats, overlap),
            balanced_accuracy: mean_of(Score::balanced_accuracy),
            macro_f1: mean_of(Score::macro_f1),
            auc: mean_of(|score| score.auc),
        }
    }
}

/// `repeats` holds, for each repeat, one score a budget.
pub(super) fn curve(repeats: &[&[Score]], budgets: &[usize], overlap: Option<Overlap>) -> Vec<Point> {
    let point = |(point, &labels): (usize, &usize)| Point {
        labels,
        metrics: Metrics::over(&Vec::from_iter(repeats.iter().map(|scores| &scores[point])), overlap),
    };
    budgets.iter().enumerate().map(point).collect()
}

/// At the last point: the confusion matrix, and each class's result.
pub(super) fn errors_by_class(repeats: &[&[Score]], classes: &[String]) -> (Vec<Vec<f64>>, Vec<ClassResult>) {
    let zeros = Array2::<usize>::zeros((classes.len(), classes.len()));
    let last = repeats.iter().filter_map(|scores| scores.last());
    let total = last.fold(zeros, |total, score| total + &score.confusion).mapv(|count| count as f64);
    let class_result = |(index, class): (usize, &String)| {
        let share_of = |whole: f64| (whole > 0.0).then(|| total[(index, index)] / whole);
        ClassResult {
            class: class.clone(),
            precision: share_of(total.column(index).sum()),
            recall: share_of(total.row(index).sum()),
        }
    };
    let confusion = total.rows().into_iter().map(|row| (&row / repeats.len() as f64).to_vec()).collect();
    (confusion, classes.iter().enumerate().map(class_result).collect())
}

impl Run {
    /// The curve's last point.
    pub fn last(&self) -> &Point {
        &self.curve[self.curve.len() - 1]
    }
}

impl Evaluation {
    /// For each set and model, the run of the strategy that stands for all.
    pub(crate) fn leading_runs(&self) -> impl Iterator<Item = &Run> {
        let strategy = self.settings.leading_strategy(self.classes.len());
        self.runs.iter().filter(move |run| run.strategy == strategy)
    }

    pub(crate) fn best_leading_run(&self) -> Option<&Run> {
        self.leading_runs().max_by(|a, b| a.last().metrics.accuracy.total_cmp(&b.last().metrics.accuracy))
    }

    /// The runs that were computed, each with the names of all the strategies that it stands for.
    pub(crate) fn distinct_runs(&self) -> impl Iterator<Item = (&Run, Vec<Strategy>)> {
        self.runs.iter().filter(|run| run.same_as.is_none()).map(|run| {
            let is_same = |other: &&Run| {
                (other.set, other.model) == (run.set, run.model)
                    && other.same_as.unwrap_or(other.strategy) == run.strategy
            };
            (run, self.runs.iter().filter(is_same).map(|other| other.strategy).collect())
        })
    }
}
