//! The classifiers: arrays go in, and probabilities come out. Nothing here knows of accounts or files.
//!
//! A kind of model is a [`Learner`], whose fit gives a [`Classifier`]. Each has a file or folder of its own, and one
//! line in the list below. The rest of the crate reaches them through [`LearnerSpec`].

mod arrays;
mod calibration;
mod estimator;
mod folds;
mod forest;
mod learner;
mod linear;
mod registry;
mod settings;
mod simd;
mod svm;
#[cfg(test)]
pub mod tests;

pub use arrays::{Examples, class_sizes, verdict};
pub use calibration::{Calibration, FEWEST_LABELS, squared_error};
pub use estimator::{Estimator, FittedEstimator};
pub use folds::FOLDS;
pub use learner::{Classifier, Learner, LearnerSpec, WarmStart};
pub use settings::{Criterion, Engine};

registry::learners! {
    Forest(forest::Forest): "A random forest",
    Svm(svm::Svm): "A support vector machine with an RBF kernel",
    Linear(linear::Linear, LinearSettings): "Regularised logistic regression",
}
