//! The figures of a study's findings. As JSON, they are what `findings --json` prints.

use serde::{Deserialize, Serialize};

use crate::features::FeatureSet;
use crate::learn::ModelKind;
use crate::output::Table;
use crate::study::{Agreement, Card};
use crate::support::error::{Error, Result};
use crate::support::statistics::Estimate;

/// What to find out.
#[derive(Debug, Clone, PartialEq, serde::Deserialize, clap::Args)]
#[command(about = None, long_about = None)]
#[serde(default)]
#[non_exhaustive]
pub struct FindingsSettings {
    /// The class to list [default: of two, the one that is not the trustworthy one]
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    pub class: Option<String>,
    /// The share of the listed accounts that may be wrongly listed, on average
    #[arg(long, value_name = "SHARE", default_value_t = Self::default().false_share, allow_negative_numbers = true)]
    pub false_share: f64,
    /// Also give the shares by `year` of creation, or by a column of the accounts
    #[arg(long, value_name = "COLUMN")]
    pub by: Option<String>,
}

impl Default for FindingsSettings {
    fn default() -> Self {
        Self { class: None, false_share: 0.1, by: None }
    }
}

impl FindingsSettings {
    pub(crate) fn check(&self) -> Result<()> {
        Error::check_range("false-share", self.false_share, 0.001, 0.9)
    }
}

/// How many of a study's accounts are of each class, and which.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Findings {
    /// All of the study's accounts.
    pub accounts: usize,
    /// All of its posts.
    pub posts: usize,
    /// The accounts that people have labelled.
    pub labelled: usize,
    /// The labels that the model learns from.
    pub training_labels: usize,
    /// The labels of accounts that were drawn at random. Every interval and bound rests on them.
    pub audit_labels: usize,
    /// Each class's share of the accounts.
    pub shares: Vec<Share>,
    /// Each class's share of the posts. Empty if there are none, or no audit account has any.
    pub post_shares: Vec<Share>,
    /// The more audit labels that would halve the widest interval of `shares`. `None` if those are exact.
    pub labels_to_halve: Option<usize>,
    /// The accounts that are set aside for the audit, and have no label yet.
    pub audit_labels_left: usize,
    /// What the `groups` are by.
    pub by: Option<String>,
    /// The accounts with each value of that.
    pub groups: Vec<Group>,
    /// `None` if it is not known which class to list.
    pub list: Option<ClassList>,
    /// The features that the model learns from.
    pub set: FeatureSet,
    /// Its kind.
    pub model: ModelKind,
    /// How far the shares lean on it: 0 is not at all, and 1 takes its probabilities as they are.
    pub model_weight: f64,
    /// Its accuracy on the audit sample. `None` if there is no model yet.
    pub accuracy: Option<Estimate>,
    /// How well labellers agree.
    pub agreement: Agreement,
    /// Reasons to doubt these figures, and what would improve them.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(crate) details: Details,
}

/// A class's share.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Share {
    /// The class.
    pub class: String,
    /// From 0 to 1.
    pub estimate: f64,
    /// Its 95 % interval. It has no width if every account has a label.
    pub ci: [f64; 2],
    /// For a share of all accounts: that of the audit sample, without the model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub audit_alone: Option<Estimate>,
    /// For the same: how often the class is the model's verdict. That is biased, and no estimate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdicts: Option<f64>,
}

impl Share {
    pub(crate) fn as_estimate(&self) -> Estimate {
        Estimate { value: self.estimate, ci: self.ci }
    }
}

/// The accounts that have one value of a column.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Group {
    /// That value, or a range of them.
    pub name: String,
    /// Their number.
    pub accounts: usize,
    /// Those that are in the audit sample.
    pub audit_labels: usize,
    /// Each class's share of them. Empty if none is in the audit sample.
    pub shares: Vec<Share>,
}

/// The accounts that were found to be of one class.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClassList {
    /// The class.
    pub class: String,
    /// Their number.
    pub size: usize,
    /// The expected share of wrong entries is at most this.
    pub false_share: f64,
    /// The entries that a person has labelled so.
    pub confirmed: usize,
    /// The least probability of the others. `None` if there are none.
    pub threshold: Option<f64>,
    /// Why the model adds nobody, and what would change that.
    pub why_empty: Option<String>,
    /// One row an entry, the likeliest first: `id`, `handle`, `p_<class>`, `labelled`, and the evidence.
    #[serde(skip, default = "Table::empty")]
    pub table: Table,
}

/// What only the report shows.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Details {
    /// The accuracy, and each class's recall and precision, in words.
    pub checks: Vec<String>,
    /// For each twentieth of the listed class's probability: the accounts, and those of them that are listed.
    pub histogram: Vec<[usize; 2]>,
    /// The first entries of the list.
    pub entries: Vec<Entry>,
    pub strategy: String,
    /// The user's own columns that are features.
    #[serde(default)]
    pub own_features: Vec<String>,
    pub labellers: usize,
    pub imported_labels: usize,
    /// The labels of accounts that people chose, and those of them that were given to several at once.
    pub picked: [usize; 2],
    pub seed: u64,
    /// The days of the first and the last post.
    pub period: Option<[String; 2]>,
    /// Each file's name and SHA-256.
    pub files: Vec<[String; 2]>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    pub card: Card,
    pub probability: Option<f64>,
    pub is_confirmed: bool,
    pub evidence: Evidence,
}

/// What in one account speaks for a class.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Evidence {
    pub reasons: Vec<String>,
    pub words: Vec<String>,
    /// The id and the text of its post that speaks most for it.
    pub post: Option<[String; 2]>,
}
