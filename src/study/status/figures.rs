//! The figures of a status. As JSON, they are what `status --json` prints.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::active::{AuditResult, StopAdvice};
use crate::study::{OpenBatch, Precision, Search, Wave};
use crate::support::statistics::Estimate;

/// Where a study stands.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    /// All of its accounts.
    pub accounts: usize,
    /// The classes that an answer may name.
    pub classes: Vec<String>,
    /// The accounts with a label.
    pub labelled: usize,
    /// The labels that the model learns from, which is all of them.
    pub training_labels: usize,
    /// The labels of accounts that were drawn at random, which stand for the other accounts too.
    pub audit_labels: usize,
    /// The drawn accounts that have no label.
    pub audit_unanswered: usize,
    /// The audit labels of accounts that somebody had looked up or labelled before they were asked about.
    pub audit_not_blind: usize,
    /// The accounts that every labeller passed over.
    pub skipped: usize,
    /// The accounts on which labellers disagree.
    pub disagreements: usize,
    /// The accuracy on all accounts of the model that `train` would make now, estimated by cross-validation on the labels.
    pub accuracy: Option<Estimate>,
    /// The accuracy of always giving the largest class.
    pub majority_accuracy: Option<f64>,
    /// The accuracy of earlier models, on the same labels.
    pub curve: Vec<CurvePoint>,

    /// One for each class.
    pub class_shares: Vec<ClassShare>,
    /// About what share of the accounts nobody could tell, going by the skips and disputes.
    pub undecided: f64,
    /// The accounts by import, the earliest first.
    pub waves: Vec<Wave>,
    /// `None` if no class was ever searched for.
    pub search: Option<Search>,
    /// `None` while there are no shares, or if they are counts.
    pub precision: Option<Precision>,
    /// How well labellers agree.
    pub agreement: Agreement,
    /// How fast the answers come.
    pub pace: Pace,
    /// Each labeller's standing answers.
    pub labellers: BTreeMap<String, usize>,
    /// The batches that have unanswered accounts.
    pub open_batches: Vec<OpenBatch>,
    /// Whether labelling can stop.
    pub advice: StopAdvice,
    /// Reasons to doubt these figures.
    pub notes: Vec<String>,
    /// In the order of `classes`.
    #[serde(skip)]
    pub(crate) audit: AuditResult,
}

/// The accuracy at one point of a study.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The training labels that the model had.
    pub labels: usize,
    /// The estimated accuracy, on all accounts, of the model at this point.
    pub accuracy: Estimate,
    /// Whether the point lies within the first round, after 10, 20, 40 or 70 labels.
    pub early: bool,
}

/// How common a class is.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClassShare {
    /// Its name.
    pub class: String,
    /// The accounts that have it as their label.
    pub labels: usize,
    /// The class's share of all accounts, as `findings` gives it.
    pub estimate: Option<Estimate>,
    /// The class's share of all accounts, corrected for the labellers' errors. `None` until the random overlap has an account with two answers.
    pub corrected: Option<Estimate>,
    /// The share of the class's accounts that the model finds.
    pub recall: Option<Estimate>,
    /// The share of right verdicts among the accounts that the model gives this class.
    pub precision: Option<Estimate>,
}

/// How well labellers agree.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Agreement {
    /// The accounts that two or more labellers have labelled.
    pub accounts: usize,
    /// Krippendorff's alpha. It is undefined if all labels are the same.
    pub alpha: Option<f64>,
    /// The share of a labeller's answers that are wrong, going by the accounts that went to a second one at random.
    pub error: Option<Estimate>,
}

/// How fast the answers come.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pace {
    /// The median time between one labeller's answers on the page.
    pub seconds_per_answer: Option<f64>,
    /// By all labellers.
    pub answers_in_last_hour: usize,
    /// By all labellers, in the last 24 hours.
    pub answers_in_last_day: usize,
}
