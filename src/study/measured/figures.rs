//! The figures that a status and the findings have in common.

use serde::{Deserialize, Serialize};

use crate::support::statistics::Estimate;

/// A class's share, as the study's labellers would judge the accounts.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Share {
    /// The class.
    pub class: String,
    /// From 0 to 1.
    pub estimate: f64,
    /// Its 95 % interval. It has no width if every account has a label.
    pub ci: [f64; 2],
    /// For a share of all accounts: the true one, if labellers err as often as their random overlap shows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corrected: Option<Estimate>,
    /// For a share of all accounts: what the answers give without any model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub audit_alone: Option<Estimate>,
    /// For a share of all accounts: how often the class is the model's verdict. That is biased, and no estimate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdicts: Option<f64>,
    /// For a wave's share: this one less that of the wave before, from −1 to 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change: Option<Estimate>,
}

impl Share {
    pub(crate) fn new(class: &str, Estimate { value: estimate, ci }: Estimate) -> Self {
        Self { class: class.to_owned(), estimate, ci, corrected: None, audit_alone: None, verdicts: None, change: None }
    }

    pub(crate) fn as_estimate(&self) -> Estimate {
        Estimate { value: self.estimate, ci: self.ci }
    }

    /// Whether the interval of its `change` leaves out 0.
    pub fn has_changed(&self) -> bool {
        self.change.is_some_and(|change| change.ci[0] > 0.0 || change.ci[1] < 0.0)
    }
}

/// The accounts that one import added. The first wave is all that came before any question or label.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Wave {
    /// From 1.
    pub wave: usize,
    /// The day of its import, in UTC.
    pub imported: Option<String>,
    /// Its accounts.
    pub accounts: usize,
    /// The wave's accounts that have a label of their own, and not one given to a whole selection or by a model.
    pub labelled: usize,
    /// The wave's labelled accounts that were drawn at random.
    pub audit_labels: usize,
    /// Each class's share of its accounts. Empty while it has no audit label, unless most have a label.
    pub shares: Vec<Share>,
    /// Whether some class's share differs from that of the wave before by more than chance. `None` if either has no shares.
    pub has_changed: Option<bool>,
    /// The current model's accuracy on the wave's accounts.
    pub accuracy: Option<Estimate>,
    /// In the findings, its accounts on the list.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub listed: Option<usize>,
}

/// How exact a class's share is, and what more labels would buy.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Precision {
    /// The class that is listed, or else the one with the widest interval.
    pub class: String,
    /// The width of its interval, from 0 to 1.
    pub width: f64,
    /// About what that would be after 100 more labels.
    pub width_after_100: f64,
}

/// Where the search for a class stands.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Search {
    /// The class.
    pub class: String,
    /// The accounts that have this class as a label of their own.
    pub found: usize,
    /// About how many others are of it. `None` while no drawn account has a label.
    pub left: Option<usize>,
    /// The 95 % interval of the number that are left.
    pub left_ci: [usize; 2],
    /// The search's last batches, the latest last.
    pub batches: Vec<Yield>,
}

/// What one batch of a search gave. On the page, a batch is about 20 questions.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Yield {
    /// Its accounts that have a label.
    pub answers: usize,
    /// The batch's accounts that are labelled as the class that is searched for.
    pub found: usize,
}
