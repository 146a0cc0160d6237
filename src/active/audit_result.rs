//! How a model's verdicts compare with the labels of an audit sample.

use serde::{Deserialize, Serialize};

use crate::support::display::{count, percent, quoted};
use crate::support::statistics::Estimate;

/// On fewer accounts, one figure of accuracy says more than is known.
const FEWEST_FOR_A_FIGURE: usize = 30;

/// What is known of one class.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct ClassCounts {
    pub found: usize,
    pub members: usize,
    /// The accounts that the model gives this class.
    pub called: usize,
}

impl ClassCounts {
    pub fn recall(self) -> Option<Estimate> {
        Estimate::of(self.found, self.members)
    }

    pub fn precision(self) -> Option<Estimate> {
        Estimate::of(self.found, self.called)
    }

    /// Whether the model finds most of the class, and on enough accounts that it is no luck.
    pub fn is_found(self) -> bool {
        self.recall().is_some_and(|recall| recall.value >= 0.5 && recall.ci[0] >= 0.3)
    }

    pub fn in_words(self) -> String {
        let part = |share: Option<Estimate>, whole: usize| match share {
            None => "not known".to_owned(),
            Some(_) if whole < 10 => format!("{} of {whole}", self.found),
            Some(share) => format!("{:.0} % ({} of {whole})", share.value * 100.0, self.found),
        };
        format!("recall {}, precision {}", part(self.recall(), self.members), part(self.precision(), self.called))
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct AuditResult(pub Vec<ClassCounts>);

impl AuditResult {
    /// There may be more verdicts than labels.
    pub fn of(verdicts: &[usize], truth: &[usize], classes: usize) -> Self {
        let mut counts = vec![ClassCounts::default(); classes];
        for (&verdict, &class) in verdicts.iter().zip(truth) {
            counts[class].found += usize::from(verdict == class);
            counts[class].members += 1;
            counts[verdict].called += 1;
        }
        Self(counts)
    }

    pub fn accounts(&self) -> usize {
        self.0.iter().map(|class| class.members).sum()
    }

    fn right(&self) -> usize {
        self.0.iter().map(|class| class.found).sum()
    }

    pub fn accuracy(&self) -> Option<Estimate> {
        Estimate::of(self.right(), self.accounts())
    }

    fn largest_class(&self) -> Option<(usize, usize)> {
        self.0.iter().map(|class| class.members).enumerate().rev().max_by_key(|(_, members)| *members)
    }

    /// Of always giving the sample's largest class.
    pub fn majority_accuracy(&self) -> Option<f64> {
        Some(Estimate::of(self.largest_class()?.1, self.accounts())?.value)
    }

    pub fn beats_the_majority(&self) -> bool {
        self.largest_class().is_some_and(|(_, members)| self.right() > members)
    }

    /// The accuracy beside that of the largest class. `None` if the sample is empty.
    pub fn in_words(&self, classes: &[String]) -> Option<String> {
        let (accuracy, accounts) = (self.accuracy()?, count(self.accounts(), "audit account"));
        if self.accounts() < FEWEST_FOR_A_FIGURE {
            let [low, high] = accuracy.ci.map(|end| (end * 100.0).round());
            return Some(format!(
                "between {low} and {high} % (95 % interval), as the model is right on {} of only {accounts}",
                self.right()
            ));
        }
        let largest = quoted(&classes[self.largest_class()?.0]);
        Some(format!(
            "{} on {accounts}, not trained on; always saying {largest} gives {} %",
            accuracy.in_words(),
            percent(self.majority_accuracy()?)
        ))
    }

    /// A warning, if the sample is large enough to show that the accuracy flatters the model.
    pub fn doubt(&self, classes: &[String]) -> Option<String> {
        let missed =
            self.0.iter().zip(classes).find(|(class, _)| class.recall().is_some_and(|recall| recall.ci[1] < 0.6));
        let missed = missed.map(|(class, name)| {
            format!("finds {} of the {} audit accounts that are {}", class.found, class.members, quoted(name))
        });
        let is_no_better = self.accounts() >= FEWEST_FOR_A_FIGURE && !self.beats_the_majority();
        let no_better = is_no_better.then(|| "does no better than always giving the largest class".to_owned());
        Some(Vec::from_iter(no_better.into_iter().chain(missed)).join(", and "))
            .filter(|what| !what.is_empty())
            .map(|what| format!("the model {what}"))
    }
}
