//! The model that a user trains, saves and applies.

mod drift;
mod file;
mod predict;
mod reasons;
#[cfg(test)]
mod tests;
mod trained;

pub use predict::{PredictSettings, Prediction};
pub use reasons::{Explainer, Reason};
pub use trained::{Audit, Model, TrainSettings};
