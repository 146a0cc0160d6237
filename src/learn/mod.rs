//! The classifiers.

mod calibration;
mod estimator;
mod folds;
mod forest;
mod settings;
mod simd;
mod svm;

use ndarray::{Array2, ArrayView1, ArrayView2};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use calibration::{Calibration, FEWEST_LABELS, squared_error};
pub use estimator::{Estimator, FittedEstimator};
pub use folds::FOLDS;
pub use settings::{Criterion, Engine, ModelKind, ModelSettings};
pub use svm::WarmStart;

use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::support::seed::Seed;
use forest::Forest;
use svm::Svm;

/// Scaled accounts with their classes.
#[derive(Clone, Copy)]
pub struct Examples<'a> {
    pub values: ArrayView2<'a, f64>,
    /// Each is below `classes`. Not every class need occur.
    pub labels: &'a [usize],
    pub classes: usize,
}

pub fn class_sizes(labels: &[usize], classes: usize) -> Vec<usize> {
    let mut sizes = vec![0; classes];
    labels.iter().for_each(|&class| sizes[class] += 1);
    sizes
}

/// These rows, in one piece of memory. ndarray's own `select` is several times slower.
pub fn rows_of(values: ArrayView2<'_, f64>, rows: &[usize]) -> Array2<f64> {
    let features = values.ncols();
    let mut chosen = Vec::with_capacity(rows.len() * features);
    match values.as_slice() {
        Some(all) => rows.iter().for_each(|&row| chosen.extend_from_slice(&all[row * features..][..features])),
        None => rows.iter().for_each(|&row| chosen.extend(values.row(row))),
    }
    Array2::from_shape_vec((rows.len(), features), chosen).expect("one cell a row and feature")
}

/// Fits a classifier. The result is a separate value, so an untrained model cannot predict.
pub trait Learner: Sync {
    type Fitted: Classifier + Sync;

    /// Goes on from what earlier fits left in `start`. `accounts` names the examples, rising, as it did for those.
    fn refit(
        &self,
        examples: Examples<'_>,
        accounts: &[usize],
        start: &mut WarmStart,
        seed: Seed,
    ) -> Result<Self::Fitted>;
}

pub trait Classifier {
    /// One row an account and one column a class. Each row sums to 1.
    fn probabilities(&self, values: ArrayView2<'_, f64>) -> Array2<f64>;
}

/// The likeliest class; of two that tie, the first.
pub fn verdict(probabilities: ArrayView1<'_, f64>) -> usize {
    (0..probabilities.len())
        .fold(0, |best, class| if probabilities[class] > probabilities[best] { class } else { best })
}

/// A kind of model with its settings.
#[derive(Clone, Copy)]
pub struct LearnerSpec<'a> {
    pub kind: ModelKind,
    pub settings: &'a ModelSettings,
    /// Advances by one for each tree, or for each pair of classes.
    pub progress: &'a dyn Progress,
}

impl LearnerSpec<'_> {
    /// Fails if a fit on `labels` accounts, from classes of these sizes, might not fit in memory.
    pub fn check_memory(&self, class_sizes: &[usize], labels: usize) -> Result<()> {
        match (self.kind, self.settings.engine) {
            (ModelKind::Svm, Engine::Library) => svm::check_memory(class_sizes, labels),
            _ => Ok(()),
        }
    }

    /// Fits from nothing.
    pub fn fit(&self, examples: Examples<'_>, seed: Seed) -> Result<Fitted> {
        self.refit(examples, &Vec::from_iter(0..examples.labels.len()), &mut WarmStart::default(), seed)
    }

    pub fn steps(&self, classes: usize) -> usize {
        match self.kind {
            ModelKind::Forest => self.settings.trees,
            ModelKind::Svm => classes * (classes - 1) / 2,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fitted {
    Forest(Forest),
    Svm(Svm),
}

impl Learner for LearnerSpec<'_> {
    type Fitted = Fitted;

    fn refit(&self, examples: Examples<'_>, accounts: &[usize], start: &mut WarmStart, seed: Seed) -> Result<Fitted> {
        match self.kind {
            ModelKind::Forest => forest::fit(examples, self.settings, seed, self.progress).map(Fitted::Forest),
            ModelKind::Svm => svm::fit(examples, accounts, start, self.settings, self.progress).map(Fitted::Svm),
        }
    }
}

impl Classifier for Fitted {
    fn probabilities(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        match self {
            Self::Forest(forest) => forest.probabilities(values),
            Self::Svm(svm) => svm.probabilities(values),
        }
    }
}

impl Fitted {
    /// Whether predicting with this, as read from a file, ends and stays in bounds.
    pub fn is_sound(&self, features: usize, classes: usize) -> bool {
        match self {
            Self::Forest(forest) => forest.is_sound(features, classes),
            Self::Svm(svm) => svm.is_sound(features, classes),
        }
    }
}

/// Fills a table of probabilities in parallel. `score` gets `block` accounts or fewer, one after another, and their
/// zeroed rows of the table.
fn score_in_blocks(
    values: ArrayView2<'_, f64>,
    classes: usize,
    block: usize,
    score: impl Fn(&[f64], &mut [f64]) + Sync,
) -> Array2<f64> {
    let mut table = vec![0.0; values.nrows() * classes];
    let by_row = values.as_standard_layout();
    let blocks = by_row.as_slice().unwrap_or_default().par_chunks(block * values.ncols());
    blocks.zip(table.par_chunks_mut(block * classes)).with_max_len(1).for_each(|(block, rows)| score(block, rows));
    Array2::from_shape_vec((values.nrows(), classes), table).expect("one cell an account and class")
}
