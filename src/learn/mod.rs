//! The classifiers: arrays go in, and probabilities come out. Nothing here knows of accounts or files.
//!
//! A kind of model is a [`Learner`], whose fit gives a [`Classifier`]. Each has a file or folder of its own, and one
//! line in the list below. The rest of the crate reaches them through [`LearnerSpec`], which puts each on a [`Stack`]:
//! over a `term_model` for each block of terms, and joined with a `prior` if there is one.

mod arrays;
mod auto;
mod calibration;
mod estimator;
mod families;
mod folds;
mod forest;
mod learner;
mod linear;
mod logit;
mod prior;
mod registry;
mod ridge;
mod settings;
mod simd;
mod stack;
mod svm;
mod term_model;
#[cfg(test)]
pub mod tests;

use arrays::class_shares;
pub use arrays::{Examples, class_sizes, verdict};
pub use calibration::{Calibration, FEWEST_LABELS, squared_error};
pub use estimator::{Estimator, FittedEstimator};
pub use folds::FOLDS;
pub use forest::ForestSettings;
pub use learner::{Classifier, Learner, LearnerSpec, WarmStart};
pub use linear::LinearSettings;
pub use prior::{OpinionPool, Prior};
pub use settings::{Criterion, Engine, ModelSettings};
pub use stack::Stack;
pub use svm::SvmSettings;
pub use term_model::TermModel;

registry::learners! {
    Forest(forest::Forest): "A random forest",
    Svm(svm::Svm): "A support vector machine with an RBF kernel",
    Linear(linear::Linear): "Regularised logistic regression",
    Auto(auto::Auto): "A forest, combined with models of the accounts' words and contacts",
}
