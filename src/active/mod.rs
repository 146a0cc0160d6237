//! Pool-based active learning: fit on the labelled accounts, score the rest, ask for the most informative.
//!
//! `pool` does one round, in which one of the `strategies/` chooses. `spread` chooses before there is a model, and
//! `stopping` says when more labels will not help, judging by the `audit_result`.
//! Studies, `evaluate` and the library's loop all share these.

mod audit_result;
mod pool;
mod spread;
mod stopping;
mod strategies;

pub use audit_result::AuditResult;
pub use pool::{Pool, Scores, can_guide};
pub use stopping::{STOP_SET, StopAdvice, StopSettings, Verdicts, agreements};
pub use strategies::Strategy;

/// The usual share of a batch that is drawn at random, to measure accuracy.
pub const AUDIT_SHARE: f64 = 0.2;

/// The audit labels that a study usually has once it has so many to train on.
pub fn usual_audit_size(training_labels: usize) -> usize {
    (training_labels as f64 * AUDIT_SHARE / (1.0 - AUDIT_SHARE)) as usize
}
