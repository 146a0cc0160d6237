//! What a labeller is told. The page gets each as JSON, under these names.

use serde::Serialize;

use crate::study::explore::{Activity, Explorer, ShownJudgement};
use crate::study::{Assessment, Card};
use crate::support::error::Result;

#[derive(Serialize)]
pub struct Overview {
    /// The name of the study's folder.
    pub name: Option<String>,
    pub labeller: String,
    pub classes: Vec<String>,
    pub guidelines: String,
    /// It changes with those two.
    pub fingerprint: String,
}

/// Each part changes when what it stands for does, so that an open page can tell that it is stale.
#[derive(Serialize)]
pub struct News {
    pub fingerprint: String,
    /// The accounts, the other settings and the prior.
    pub data: String,
    /// The answers and the model. For a labeller's own link, their own answers alone.
    pub answers: String,
}

#[derive(Serialize)]
pub struct WholeCard {
    #[serde(flatten)]
    card: Card,
    #[serde(flatten)]
    activity: Activity,
}

impl WholeCard {
    pub fn of(explorer: &Explorer, id: &str) -> Result<Self> {
        Ok(Self {
            card: explorer.prepared.card(id)?,
            activity: explorer.activity(explorer.prepared.known_account(id)?)?,
        })
    }
}

#[derive(Serialize)]
pub struct Next {
    /// `None` when nothing is left for this labeller.
    pub card: Option<WholeCard>,
    /// The model's verdict and its probability, if the study shows them.
    pub guess: Option<(String, f64)>,
    /// In a search, its class and the accounts that have been found.
    pub found: Option<(String, usize)>,
    /// The labeller's latest answer on the page.
    pub last: Option<AnswerRow>,
    pub answered: usize,
    pub trouble: Option<String>,
}

#[derive(Serialize)]
pub struct Answered {
    pub assessment: Option<Assessment>,
    pub judgement: Option<ShownJudgement>,
}

#[derive(Serialize)]
pub struct AnswerRow {
    pub account: String,
    pub handle: String,
    pub labeller: String,
    pub label: Option<String>,
    pub note: String,
    /// The ids of those that it marks.
    pub posts: Vec<String>,
    pub at: i64,
    /// Whether the labeller chose the account.
    pub is_picked: bool,
    pub is_settlement: bool,
    /// Whether a settlement gives the account its label, whatever this answer says.
    pub is_settled: bool,
}

#[derive(Serialize)]
pub struct Doubt {
    pub answer: AnswerRow,
    pub verdict: String,
    pub p_label: f64,
}
