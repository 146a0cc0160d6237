//! How a model's verdicts compare with answers that it did not learn from, each weighted by the accounts that it stands for.

use serde::{Deserialize, Serialize};

use crate::support::display::{count, percent, quoted};
use crate::support::statistics::{Estimate, wilson};

/// With fewer answers, one figure of accuracy says more than is known.
const FEWEST_FOR_A_FIGURE: usize = 30;
/// So does it if the interval is wider than this.
const WIDEST_FOR_A_FIGURE: f64 = 0.3;

/// A verdict on an account, beside what people said.
#[derive(Debug, Clone, Copy)]
pub struct Tested {
    pub verdict: usize,
    /// `None` if nobody has told. The intervals then allow for any class.
    pub label: Option<usize>,
    /// The accounts that it stands for.
    pub weight: f64,
}

/// What is known of one class.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct ClassResult {
    /// The answers that name it.
    pub members: usize,
    /// The answers on accounts that the model gives it.
    pub called: usize,
    pub recall: Option<Estimate>,
    pub precision: Option<Estimate>,
}

impl ClassResult {
    /// Whether the model finds most of the class, and on enough accounts that it is no luck.
    pub fn is_found(self) -> bool {
        self.recall.is_some_and(|recall| recall.value >= 0.5 && recall.ci[0] >= 0.3)
    }

    pub fn in_words(self) -> String {
        let words = |share: Option<Estimate>| share.map_or("not known".to_owned(), Estimate::roughly);
        format!("recall {}, precision {}", words(self.recall), words(self.precision))
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct AuditResult {
    pub accuracy: Option<Estimate>,
    /// The largest class, and the accuracy of always giving it.
    pub majority: Option<(usize, f64)>,
    pub classes: Vec<ClassResult>,
    /// Whether it beats the largest class by more than chance explains: where its verdict is another, that is mostly right.
    pub has_skill: bool,
}

/// The share of hits among hits and misses. `outcome` gives, for a verdict and a label, whether that is a hit, a miss or neither.
///
/// The interval is Wilson's, on as many even answers as the weighted ones are worth (Kish 1965). Its lower end reckons with
/// the weight of the answers that could have been misses, as one such answer may stand for many; and its upper end likewise.
fn rate(tested: &[Tested], classes: usize, outcome: impl Fn(usize, usize) -> Option<bool>) -> Option<Estimate> {
    let can_be =
        |verdict| [false, true].map(|is_hit| (0..classes).any(|label| outcome(verdict, label) == Some(is_hit)));
    let can_be = Vec::from_iter((0..classes).map(can_be));
    // The misses come first, and then the hits. `own` and `alike` hold the sum of the weights, and that of their squares.
    let (mut seen, mut unknown, mut own, mut alike) = ([0.0; 2], [0.0; 2], [0.0; 2], [[0.0; 2]; 2]);
    let add = |sums: &mut [f64; 2], weight: f64| *sums = [sums[0] + weight, sums[1] + weight * weight];
    for &Tested { verdict, label, weight } in tested {
        for side in (0..2).filter(|&side| can_be[verdict][side]) {
            if label.is_some() { add(&mut alike[side], weight) } else { unknown[side] += weight }
        }
        if let Some(is_hit) = label.and_then(|label| outcome(verdict, label)) {
            seen[usize::from(is_hit)] += weight;
            add(&mut own, weight);
        }
    }
    let end = |side: usize| {
        let (all, typical) = (own[0] + unknown[side], (own[1] / own[0]).max(alike[side][1] / alike[side][0]));
        wilson((seen[1] + side as f64 * unknown[1]).min(all) / all, all / typical)[side]
    };
    (own[0] > 0.0).then(|| Estimate { value: seen[1] / own[0], ci: [end(0), end(1)] })
}

impl AuditResult {
    pub fn of(tested: &[Tested], classes: usize) -> Self {
        let answers = || tested.iter().filter_map(|answer| Some((answer, answer.label?)));
        let of_class = |class: usize| ClassResult {
            members: answers().filter(|(_, label)| *label == class).count(),
            called: answers().filter(|(answer, _)| answer.verdict == class).count(),
            recall: rate(tested, classes, |verdict, label| (label == class).then_some(verdict == class)),
            precision: rate(tested, classes, |verdict, label| (verdict == class).then_some(label == class)),
        };
        let (mut sizes, all) = (vec![0.0; classes], answers().map(|(answer, _)| answer.weight).sum::<f64>());
        answers().for_each(|(answer, label)| sizes[label] += answer.weight);
        let largest = sizes.into_iter().enumerate().rev().max_by(|a, b| a.1.total_cmp(&b.1));
        let against_largest = largest.and_then(|(largest, _)| {
            let answered =
                Vec::from_iter(answers().map(|(answer, _)| *answer).filter(|answer| answer.verdict != largest));
            rate(&answered, classes, |verdict, label| {
                (label == verdict || label == largest).then_some(label == verdict)
            })
        });
        Self {
            has_skill: against_largest.is_some_and(|wins| wins.ci[0] > 0.5),
            accuracy: Self::accuracy_of(tested, classes),
            majority: largest.filter(|_| all > 0.0).map(|(class, size)| (class, size / all)),
            classes: (0..classes).map(of_class).collect(),
        }
    }

    pub fn accuracy_of(tested: &[Tested], classes: usize) -> Option<Estimate> {
        rate(tested, classes, |verdict, label| Some(verdict == label))
    }

    /// This result with only the given classes, in the given order.
    pub fn in_order(&self, classes: &[usize]) -> Self {
        let moved = |(largest, accuracy)| Some((classes.iter().position(|class| *class == largest)?, accuracy));
        let majority = self.majority.and_then(moved);
        Self { majority, classes: classes.iter().map(|&class| self.classes[class]).collect(), ..*self }
    }

    pub fn answers(&self) -> usize {
        self.classes.iter().map(|class| class.members).sum()
    }

    pub fn beats_the_majority(&self) -> bool {
        self.accuracy.zip(self.majority).is_some_and(|(accuracy, (_, majority))| accuracy.value > majority + 1e-12)
    }

    /// The accuracy beside that of the largest class, and then a line for each class. Empty if there are no answers.
    pub fn lines(&self, classes: &[String]) -> Vec<String> {
        let Some((accuracy, (largest, majority))) = self.accuracy.zip(self.majority) else { return Vec::new() };
        let answers = count(self.answers(), "held-out label");
        let first = if self.answers() < FEWEST_FOR_A_FIGURE || accuracy.width() > WIDEST_FOR_A_FIGURE {
            let [low, high] = accuracy.ci.map(|end| (end * 100.0).round());
            format!("between {low} and {high} % (95 % interval), from {answers}")
        } else {
            let (largest, majority) = (quoted(&classes[largest]), percent(majority));
            format!("{} from {answers}; always saying {largest} gives {majority} %", accuracy.in_words())
        };
        let of_classes = classes.iter().zip(&self.classes).map(|(name, class)| format!("{name}: {}", class.in_words()));
        [first].into_iter().chain(of_classes).collect()
    }

    /// A warning, if there are enough answers to show that the accuracy flatters the model.
    pub fn doubt(&self, classes: &[String]) -> Option<String> {
        let missed = self.classes.iter().zip(classes).find_map(|(class, name)| {
            let recall = class.recall.filter(|recall| recall.ci[1] < 0.6)?;
            Some(format!("finds only {} of the accounts that are {}", recall.roughly(), quoted(name)))
        });
        let is_no_better = self.answers() >= FEWEST_FOR_A_FIGURE && !self.beats_the_majority();
        let no_better = is_no_better.then(|| "does no better than always giving the largest class".to_owned());
        Some(Vec::from_iter(no_better.into_iter().chain(missed)).join(", and "))
            .filter(|what| !what.is_empty())
            .map(|what| format!("the model {what}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tested(groups: &[(usize, Option<usize>, f64, usize)]) -> AuditResult {
        let repeated = |&(verdict, label, weight, times)| vec![Tested { verdict, label, weight }; times];
        AuditResult::of(&Vec::from_iter(groups.iter().flat_map(repeated)), 2)
    }

    #[test]
    fn even_weights_give_wilsons_interval_and_unknown_labels_widen_it() {
        let answers = [(1, Some(1), 1.0, 30), (0, Some(1), 1.0, 10), (0, Some(0), 1.0, 60)];
        let result = tested(&answers);
        assert_eq!(
            [result.accuracy.unwrap().ci, result.classes[1].recall.unwrap().ci],
            [wilson(0.9, 100.0), wilson(0.75, 40.0)]
        );
        let accuracy = tested(&[&answers[..], &[(1, None, 1.0, 100)]].concat()).accuracy.unwrap();
        assert!(accuracy.value == 0.9 && accuracy.ci[0] < 0.45 && accuracy.ci[1] > 0.95, "{accuracy:?}");
    }

    #[test]
    fn recall_allows_for_misses_among_accounts_that_are_seldom_drawn() {
        let recall = tested(&[(1, Some(1), 1.0, 40), (0, Some(0), 20.0, 200)]).classes[1].recall.unwrap();
        assert!(recall.value == 1.0 && recall.ci[0] < 0.4, "{recall:?}");
    }
}
