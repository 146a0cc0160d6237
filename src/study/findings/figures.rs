//! The figures of a study's findings. As JSON, they are what `findings --json` prints.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::features::FeatureSet;
use crate::learn::ModelKind;
use crate::model::Bias;
use crate::output::Table;
use crate::study::{Agreement, Card, GuidelinesVersion, JudgeFigures, Precision, Search, Share, Wave};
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
    /// The share of the list's unchecked entries that may be wrong, on average
    #[arg(long, value_name = "SHARE", default_value_t = Self::default().false_share, allow_negative_numbers = true)]
    pub false_share: f64,
    /// Also give the shares by `year` of creation, by the number of `posts` in the study, or by a column of the accounts
    #[arg(long, value_name = "COLUMN")]
    pub by: Option<String>,
    /// Identify nobody in the report and the figures, so that they can go with a paper
    #[arg(long)]
    pub no_names: bool,
}

impl Default for FindingsSettings {
    fn default() -> Self {
        Self { class: None, false_share: 0.1, by: None, no_names: false }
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
    /// The accounts that labellers have labelled one by one.
    pub labelled: usize,
    /// The labels that the model learns from.
    pub training_labels: usize,
    /// The labels of accounts that were drawn at random. Every interval and bound rests on them.
    pub audit_labels: usize,
    /// Each class's share of the accounts.
    pub shares: Vec<Share>,
    /// Each class's share of the posts. Empty if there are none, or no audit account has any.
    pub post_shares: Vec<Share>,
    /// Each class's share of the attention that the accounts have had.
    pub reach: Reach,
    /// Each class's share of the posts, over time. Empty if all posts are of one period, or have no date.
    pub periods: Vec<Period>,
    /// What sets the listed class apart, the surest of each kind first.
    pub terms: Vec<TellingUse>,
    /// About what share of the accounts nobody could tell, going by the skips and disputes.
    pub undecided: f64,
    /// The accounts by import, the earliest first.
    pub waves: Vec<Wave>,
    /// `None` if no class was ever searched for.
    pub search: Option<Search>,
    /// `None` if the shares are counts.
    pub precision: Option<Precision>,
    /// The more audit labels that would halve that interval. `None` if the shares are counts, or if none would.
    pub labels_to_halve: Option<usize>,
    /// The accounts that can still be drawn.
    pub audit_labels_left: usize,
    /// What the `groups` are by.
    pub by: Option<String>,
    /// The accounts with each value of that. Values that are too rare to say anything are taken together.
    pub groups: Vec<Group>,
    /// The heaviest 20 of the groups that act together, as `groups` finds them by default.
    pub coordinated: Vec<GroupByClass>,
    /// `None` if it is not known which class to list.
    pub list: Option<ClassList>,
    /// The features that the model learns from.
    pub set: FeatureSet,
    /// Its kind.
    pub model: ModelKind,
    /// Its accuracy on all accounts, by cross-validation. `None` if there is no model yet.
    pub accuracy: Option<Estimate>,
    /// Whether it is measurably better than always giving the largest class. If not, none of its reasons is given.
    pub has_skill: bool,
    /// The terms and subgroups whose labelled accounts it wrongs more often than others.
    pub biases: Vec<Bias>,
    /// What labellers were told that the classes mean.
    pub guidelines: String,
    /// The other versions of the guidelines, under which some of the labels were given.
    pub earlier_guidelines: Vec<GuidelinesVersion>,
    /// The labellers whose labels stand, the busiest first.
    pub labellers: Vec<Labeller>,
    /// How well they agree.
    pub agreement: Agreement,
    /// `None` unless a language model's judgements are the study's prior.
    pub judge: Option<JudgeFigures>,
    /// Reasons to doubt these figures, and what would improve them.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(crate) details: Details,
}

/// Each class's share of three counts. A list is empty if the data lacks its count, or no audit account has any.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reach {
    /// Each class's share of the times that the study's posts were reposted.
    pub reposts: Vec<Share>,
    /// Each class's share of the likes of the study's posts.
    pub likes: Vec<Share>,
    /// Each class's share of the sum of the accounts' followers.
    pub followers: Vec<Share>,
}

/// A stretch of time.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Period {
    /// Its start in UTC, as exactly as its length needs. The first and the last also hold the few posts beyond them.
    pub name: String,
    /// Its posts.
    pub posts: usize,
    /// Each class's share of them. Empty if no audit account wrote one.
    pub shares: Vec<Share>,
}

/// The kinds of term that the findings tell apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TermKind {
    /// A site that posts link to.
    Site,
    /// A hashtag.
    Hashtag,
    /// One word, or two.
    Phrase,
}

/// A term that the listed class uses more than the other accounts do.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TellingUse {
    /// Its kind.
    pub kind: TermKind,
    /// In lower case.
    pub term: String,
    /// The study's accounts that use it.
    pub accounts: usize,
    /// The accounts that use the term and have a label.
    pub labelled: usize,
    /// The accounts that use the term and are labelled as the class.
    pub members: usize,
    /// The class's share of all that use it.
    pub share: Estimate,
    /// Whether it stands out among all the terms that were tried. If not, it is only a lead.
    pub is_beyond_chance: bool,
}

/// Somebody whose labels stand.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Labeller {
    /// `import` for imported labels. Without names, a person has a number.
    pub name: String,
    /// The number of the labeller's labels that stand.
    pub labels: usize,
    /// Whether the study declares it to be a model.
    pub is_model: bool,
}

/// The accounts that have one value of a column.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Group {
    /// The group's value of the column, or a range of values.
    pub name: String,
    /// The number of accounts in the group.
    pub accounts: usize,
    /// The group's accounts that have an audit label.
    pub audit_labels: usize,
    /// Each class's share of them. Empty if none has an audit label, unless most have a label.
    pub shares: Vec<Share>,
}

/// A group of accounts that act together, and its classes.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GroupByClass {
    /// Its number.
    pub group: usize,
    /// Its members.
    pub accounts: usize,
    /// What it did.
    pub sentence: String,
    /// Each class's share of it. Empty if no member has an audit label, unless most have a label.
    pub shares: Vec<Share>,
    /// How many members people have given each class.
    pub labelled: BTreeMap<String, usize>,
    /// How many of the others the model gives each class.
    pub verdicts: BTreeMap<String, usize>,
}

/// The accounts that were found to be of one class.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClassList {
    /// The class.
    pub class: String,
    /// The number of accounts on the list.
    pub size: usize,
    /// The expected share of wrong entries among the unchecked ones is at most this.
    pub false_share: f64,
    /// The entries that a labeller has labelled so.
    pub confirmed: usize,
    /// The least probability of the others. `None` if there are none.
    pub threshold: Option<f64>,
    /// The listed accounts' own share of the `reposts`, `likes` and `followers`, as far as the data has those. It is a count.
    pub reach: BTreeMap<String, f64>,
    /// Why the model adds nobody, and what would change that.
    pub why_empty: Option<String>,
    /// One row an entry, the likeliest first: `id`, `handle`, `p_<class>`, `labelled`, the evidence, `labellers`, `wave`,
    /// `evidence_by`, `note` and `model_labelled`.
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
    /// The answered questions by their reason, which for a draw with even chances is `audit`.
    pub questions: BTreeMap<String, usize>,
    /// The answered draws whose chances followed a model.
    pub uneven_draws: usize,
    /// The answers that came after their questions had been taken back.
    pub late: usize,
    /// The drawn accounts that count without a label.
    pub unknown_draws: usize,
    /// The blocks of terms that the model has, in words.
    pub term_blocks: Vec<String>,
    /// The user's own columns that are features.
    pub own_features: Vec<String>,
    /// The prior's columns, and whether the model uses them.
    pub prior: Vec<String>,
    pub uses_prior: bool,
    pub labellers: usize,
    pub imported_labels: usize,
    /// The labels of accounts that people chose one by one, those given to a whole selection, and imported verdicts.
    pub picked: usize,
    pub selected: usize,
    pub verdict_labels: usize,
    pub seed: u64,
    pub has_no_names: bool,
    /// Whether the posts could have shown groups.
    pub was_searched_for_groups: bool,
    /// The days of the first and the last post.
    pub period: Option<[String; 2]>,
    /// Each file's name and SHA-256.
    pub files: Vec<[String; 2]>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    pub card: Card,
    pub probability: Option<f64>,
    /// How many labellers gave it the class.
    pub labellers: usize,
    /// Whether all of those are models.
    pub is_model_labelled: bool,
    pub evidence: Evidence,
}

/// What in one account speaks for a class.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Evidence {
    pub reasons: Vec<String>,
    pub words: Vec<String>,
    /// The id and the text of each post that speaks for it.
    pub posts: Vec<[String; 2]>,
    /// Who chose those: `labeller`, `judge` or `model`.
    pub by: Option<String>,
    /// What labellers, or else the judge, have said of it. Each begins with who did.
    pub notes: Vec<String>,
}
