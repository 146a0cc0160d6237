//! How far a search for one class has come: what it has found, what is left, and what its last batches gave.

use super::{Search, Shares, Yield};
use crate::active::measurement::Total;
use crate::study::PreparedStudy;
use crate::study::store::ledger::{Ledger, Question};
use crate::support::display::{count, list, thousands};

const BATCHES_SHOWN: usize = 5;
/// The page asks few questions at a time, so those of several refits make one batch.
const SMALLEST_BATCH: usize = 20;
/// A search has run dry when at most one of this many answers is of its class.
const DRY_AFTER: usize = 100;

impl Shares {
    /// Where the latest search for a class stands. `None` if there has been none.
    pub fn search(&self, prepared: &PreparedStudy, ledger: &Ledger) -> Option<Search> {
        let name = ledger.questions.iter().rev().find_map(Question::sought)?;
        let class = prepared.classes.iter().position(|class| class == name)?;
        let found = self.labels.iter().filter(|label| **label == Some(class)).count();
        let share = self.by_wave(class, |_| 1.0).into_iter().sum::<Total>().share();
        let left = |share: f64| share * self.labels.len() as f64 - found as f64;
        let [low, high] = share.map_or([0.0, 1.0], |share| share.ci).map(left);

        let mut batches = Vec::<Yield>::new();
        let rounds = ledger.questions.chunk_by(|a, b| a.model_labels == b.model_labels);
        for round in rounds.filter(|round| round.iter().any(|question| question.sought() == Some(name))) {
            let mut batch = batches.pop_if(|last| last.answers < SMALLEST_BATCH).unwrap_or_default();
            for label in
                round.iter().filter_map(|question| self.labels[prepared.account(question.account.as_ref()?)?])
            {
                batch = Yield { answers: batch.answers + 1, found: batch.found + usize::from(label == class) };
            }
            batches.extend(Some(batch).filter(|batch| batch.answers > 0));
        }
        Some(Search {
            class: name.to_owned(),
            found,
            left: share.filter(|_| self.sample.is_telling(|_| true)).map(|share| left(share.value).round() as usize),
            left_ci: [(low + 1e-6).floor() as usize, (high - 1e-6).ceil() as usize],
            batches: batches.split_off(batches.len().saturating_sub(BATCHES_SHOWN)),
        })
    }
}

impl Search {
    /// What is found and left, and then what the last batches gave.
    pub(crate) fn lines(&self) -> Vec<String> {
        let left = match self.left {
            _ if self.left_ci[1] == 0 => "none is left".to_owned(),
            Some(left) => format!(
                "about {} more are left, and at most {} (95 % interval)",
                thousands(left),
                thousands(self.left_ci[1])
            ),
            None => "it is not yet known how many are left".to_owned(),
        };
        let yields = list(self.batches.iter().map(|batch| format!("{} in {}", batch.found, batch.answers)));
        let yields = (!yields.is_empty()).then(|| format!("the last batches found {yields}"));
        [format!("found {} of “{}”; {left}", count(self.found, "account"), self.class)]
            .into_iter()
            .chain(yields)
            .collect()
    }

    /// Whether the search can stop, and why.
    pub(crate) fn advice(&self) -> (bool, String) {
        let mut latest = Yield::default();
        for batch in self.batches.iter().rev() {
            if latest.answers < DRY_AFTER {
                latest = Yield { answers: latest.answers + batch.answers, found: latest.found + batch.found };
            }
        }
        let gave = format!("its last {} found {}", count(latest.answers, "answer"), latest.found);
        match self.found {
            0 => (false, format!("the search has found no “{}” yet", self.class)),
            found if 4 * self.left_ci[1] <= found => (true, "the search has found at least four in five".to_owned()),
            _ if latest.answers >= DRY_AFTER && latest.found <= 1 => {
                (true, format!("the search has run dry, as {gave}; the model cannot tell those that are left"))
            }
            _ => (false, format!("the search goes on, and {gave}")),
        }
    }
}
