//! Tells trustworthy social-media accounts from untrustworthy ones with as few human labels as possible.
//!
//! [`read`] turns files into a [`Dataset`], and [`read_inputs`] does so for data in memory. [`features`] gives its 19
//! features and [`indices`] the rule-based scores. [`evaluate`] replays active learning against its labels, and a
//! [`Model`] is trained, saved and applied.
//!
//! ```
//! use trustbench::{Model, ReadOptions, Silent, TrainSettings};
//!
//! let dataset = trustbench::read(&["datasets/examples"], &ReadOptions::default(), &Silent)?;
//! let model = Model::train(&dataset, &TrainSettings::default(), &Silent)?;
//! let verdicts = model.predict(&dataset, &Silent)?.table;
//! assert_eq!(verdicts.columns(), ["id", "handle", "label", "p_trustworthy", "p_untrustworthy"]);
//! # Ok::<(), trustbench::Error>(())
//! ```
//!
//! There are two ways to gather labels. An [`ActiveLearner`] asks a function of yours, and keeps everything in memory.
//! A [`Study`] keeps the answers in a folder, measures its own accuracy, and can be shared with people who label on the
//! page. The repository's `examples/` has a program for each.

mod active;
mod cli;
mod collect;
#[cfg(feature = "python")]
mod distributed;
mod evaluate;
mod features;
mod graph;
mod indices;
mod ingest;
mod jobs;
mod learn;
mod library;
mod model;
mod output;
#[cfg(feature = "python")]
mod python;
mod report;
mod study;
mod support;
mod synthetic;
mod table;
mod text;
mod web;

pub use active::{StopAdvice, StopSettings, Strategy};
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use collect::Platform;
pub use evaluate::{
    Abstention, Baseline, Bin, ClassResult, Comparison, EvaluateSettings, Evaluation, Importance, Metrics, Point,
    Reliability, Run, Stop, evaluate, evaluate_on,
};
pub use features::{Clip, FeatureSet};
pub use graph::coaction::{ActionKind, Chance, CoordinatedGroup, GroupSettings, Groups, KindUsed};
pub use indices::{Conversations, CredRankSettings, IndexSettings, Indices};
pub use ingest::{DateOrder, Input, ReadOptions};
pub use jobs::collect::CollectSettings;
pub use jobs::import::ImportSettings;
pub use jobs::start::PageSettings;
pub use learn::declared_settings::*;
pub use learn::{Criterion, Engine, Estimator, FittedEstimator, ModelKind, ModelSettings};
pub use library::active_learner::{ActiveLearner, LoopSettings};
pub use library::collecting::Collected;
pub use library::corrections::{Rebuilt, Removed};
pub use library::functions::{extended_features, features, groups, indices, read, read_inputs};
pub use library::page::Page;
pub use library::study::{AnswerSettings, Answered, Batch, Imported, QuerySettings, Study};
pub use model::{EvidenceShare, Model, PredictSettings, Prediction, TellingTerms, TrainSettings};
pub use output::Table;
pub use study::{
    Agreement, ClassList, ClassShare, CurvePoint, Findings, FindingsSettings, Group, OpenBatch, Pace, Share, Status,
};
pub use support::error::{Error, Place, Result};
pub use support::progress::{Progress, Silent};
pub use support::statistics::Estimate;
pub use table::Dataset;
pub use text::polarity;
