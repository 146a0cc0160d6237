//! The labels that are likeliest to be wrong: those that a model which did not learn from them finds improbable.

use foldhash::HashSet;
use ndarray::{Array2, Axis, concatenate};

use crate::learn::{class_sizes, verdict};
use crate::study::{Case, Ledger, PreparedStudy, Settings};
use crate::support::display::thousands;
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Silent, Task};
use crate::support::seed::Seed;

/// With fewer, the model's doubts are not worth a labeller's time.
const FEWEST_LABELS: usize = 50;
/// Chosen accounts are hard ones, so a near tie says nothing against a label.
const LEAST_LEAD: f64 = 0.4;
/// So many labels show by themselves whether the model has learnt each class.
const AMPLE_LABELS: usize = 250;

/// Accounts with their classes.
type Labels = Vec<(usize, usize)>;

#[derive(Debug, Clone)]
pub struct SuspectLabel {
    pub account: String,
    pub label: String,
    /// The class that the model prefers.
    pub verdict: String,
    /// The model's probability of the label.
    pub p_label: f64,
}

impl Ledger {
    /// A label that was kept needs no third look. And to look again only at those audit labels that the model contradicts
    /// would pull the shares and the accuracy towards the model.
    pub fn is_beyond_doubt(&self, account: &str) -> bool {
        self.was_drawn(account) || self.cases.get(account).is_some_and(Case::is_kept)
    }
}

impl PreparedStudy {
    /// The accounts that were drawn at random.
    pub fn drawn_accounts(&self, ledger: &Ledger) -> HashSet<usize> {
        ledger.cases.keys().filter(|id| ledger.was_drawn(id)).filter_map(|id| self.account(id)).collect()
    }

    /// Some of the labels, among them all that were not `drawn`; and for each, the probabilities of a model that lacked it.
    fn held_out_labels(&self, labels: Labels, drawn: &HashSet<usize>) -> Result<(Labels, Array2<f64>)> {
        let (Settings { model, seed, .. }, values) = (&self.settings, self.population.values.view());
        let mut doubtable = Vec::from_iter(labels.iter().copied().filter(|(account, _)| !drawn.contains(account)));
        if doubtable.len() < AMPLE_LABELS || 5 * doubtable.len() > 2 * labels.len() {
            let probabilities = self.pipeline.held_out(*model, values, &labels, Seed(*seed), &Silent)?;
            return Ok((labels, probabilities));
        }
        // Two fits do the work of five, as each still learns from at least four labels in five.
        doubtable.sort_by_key(|(_, class)| *class);
        let halves = [0, 1].map(|half| Vec::from_iter(doubtable.iter().copied().skip(half).step_by(2)));
        let of_half = |half: &Labels| {
            let accounts = Vec::from_iter(half.iter().map(|(account, _)| *account));
            let is_held_out = HashSet::from_iter(&accounts);
            let rest = Vec::from_iter(labels.iter().copied().filter(|(account, _)| !is_held_out.contains(account)));
            let model = self.pipeline.fit(*model, values, &rest, Seed(*seed), &Silent)?;
            Result::<_>::Ok(self.probabilities(&model, &accounts))
        };
        Ok((halves.concat(), concatenate![Axis(0), of_half(&halves[0])?, of_half(&halves[1])?]))
    }

    /// The labels that the model doubts, the least probable first. Some may be [beyond doubt](Ledger::is_beyond_doubt).
    pub fn suspect_labels(
        &self,
        mut labels: Labels,
        drawn: &HashSet<usize>,
        progress: &dyn Progress,
    ) -> Result<Vec<SuspectLabel>> {
        if labels.len() < FEWEST_LABELS || !self.has_features() {
            return Err(Error::unsuitable(format!(
                "finding doubtful labels takes {FEWEST_LABELS} training labels and features that vary; the study has {} such labels",
                thousands(labels.len())
            )));
        }
        let _task = Task::begin(progress, "checking the labels", 0);
        labels.sort_unstable();
        let (labels, probabilities) = self.held_out_labels(labels, drawn)?;
        let answers = Vec::from_iter(labels.iter().map(|(_, class)| *class));
        let suspect = |(row, (account, class)): (ndarray::ArrayView1<'_, f64>, (usize, usize))| {
            (row[verdict(row)] - row[class] >= LEAST_LEAD).then(|| SuspectLabel {
                account: self.ids[account].clone(),
                label: self.classes[class].clone(),
                verdict: self.classes[verdict(row)].clone(),
                p_label: row[class],
            })
        };
        let mut suspects = Vec::from_iter(probabilities.rows().into_iter().zip(labels).filter_map(suspect));
        // Where most of a class is doubted, the model has not learnt that class. To follow it would erase the class.
        for (class, size) in self.classes.iter().zip(class_sizes(&answers, self.classes.len())) {
            if suspects.iter().filter(|suspect| suspect.label == *class).count() * 2 > size {
                suspects.retain(|suspect| suspect.label != *class);
            }
        }

        suspects.sort_by(|a, b| a.p_label.total_cmp(&b.p_label));
        Ok(suspects)
    }
}
