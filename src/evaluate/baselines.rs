//! Simple rules that a model has to beat, on the same splits.

use std::iter;

use ndarray::Array2;

use super::metrics::{Score, auc, mean, mean_accuracy};
use super::outcome::{Baseline, Metrics};
use super::split::{Side, Split, overlap};
use crate::features::FeatureTable;
use crate::indices::Indices;
use crate::ingest::own_numbers;
use crate::support::display::{quoted, some_of};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, command, setting};
use crate::support::statistics::percentile;
use crate::table::{Dataset, numbers, own_texts};

/// How a column speaks of trustworthiness.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Reading {
    Higher,
    Lower,
    /// Lower is better, and null is worst.
    Steps,
    /// Whichever the pool shows.
    Either,
}

/// The columns that stand as baselines.
const RULES: [(&str, Reading); 8] = [
    ("influence_score", Reading::Higher),
    ("reliability_index", Reading::Higher),
    ("imp_reliable", Reading::Higher),
    ("imp_sf_reliable", Reading::Higher),
    ("imp_unreliable", Reading::Lower),
    ("imp_sf_unreliable", Reading::Lower),
    ("trust_degree", Reading::Steps),
    ("credrank", Reading::Higher),
];

const NO_TRUSTED_CLASS: &str = "it is not known which class is the trustworthy one (--trusted NAME)";
const USUAL_NAMES: [&str; 6] = ["trustworthy", "trusted", "human", "genuine", "legitimate", "reliable"];

/// The class that `--trusted` names, or the only one with a usual name. The meaning of 0 and 1 is never guessed.
pub fn trusted_class(classes: &[String], named: Option<&str>) -> Result<Option<usize>> {
    let lower: Vec<String> = classes.iter().map(|class| class.to_lowercase()).collect();
    if let Some(named) = named {
        let unknown = || {
            Error::setting("trusted", named, format!("there is no such class; the labels have {}", some_of(classes)))
        };
        return lower.iter().position(|class| *class == named.trim().to_lowercase()).map(Some).ok_or_else(unknown);
    }
    let usual: Vec<usize> = (0..classes.len()).filter(|&class| USUAL_NAMES.contains(&lower[class].as_str())).collect();
    Ok(usual.first().copied().filter(|_| usual.len() == 1))
}

/// The majority class, then each index, measured or with the reason why it cannot be.
pub fn all(
    features: &FeatureTable,
    indices: &Indices,
    splits: &[Split],
    classes: usize,
    trusted: Option<usize>,
) -> Result<Vec<Baseline>> {
    let mut baselines = vec![Baseline::majority(splits, classes)];
    for (name, reading) in RULES {
        let table = if features.frame.schema().contains(name) { &features.frame } else { &indices.table.0 };
        baselines.push(match (indices.unavailable.get(name), trusted) {
            (Some(reason), _) => Baseline::unavailable(name, reason),
            (None, None) => Baseline::unavailable(name, NO_TRUSTED_CLASS),
            (None, Some(trusted)) => {
                Baseline::threshold(name, reading, &numbers(table, name)?, splits, classes, trusted)
            }
        });
    }
    Ok(baselines)
}

/// A column of the user's, in the training input and then in the test input: their own scores, or their own verdicts.
pub fn of_column<'a>(
    name: &str,
    inputs: impl Iterator<Item = &'a Dataset>,
    features: &FeatureTable,
    splits: &[Split],
    classes: &[String],
    trusted: Option<usize>,
) -> Result<Baseline> {
    let columns = inputs.map(|input| input.own_column(name)).collect::<Option<Vec<_>>>();
    let written = columns.iter().flatten().map(|column| own_texts(column)).collect::<Result<Vec<_>>>()?;
    let cells = Vec::from_iter(written.iter().flat_map(|column| column.iter()));
    let class_of = |cell: &str| classes.iter().position(|class| class.to_lowercase() == cell.to_lowercase());
    let refused = |problem: &str| Error::setting("baseline", quoted(name), problem);
    let as_numbers = columns.iter().flatten().map(|column| own_numbers(column)).collect::<Result<Vec<_>, _>>();
    let no_class = cells.iter().flatten().find(|cell| class_of(cell).is_none());
    let values = match (as_numbers, no_class) {
        _ if columns.is_none() => numbers(&features.frame, name).map_err(|_| {
            let problem = "the input has no such column"
                .remedy("a study keeps it if {} is given {}", [command("import"), setting("keep")]);
            Error::setting("baseline", quoted(name), problem)
        })?,
        (Ok(values), _) if classes.len() == 2 || no_class.is_some() => values.concat(),
        (_, Some(other)) => {
            return Err(refused(&format!("it must hold numbers or the names of classes, and has {}", quoted(other))));
        }
        (_, None) => {
            let verdicts = Vec::from_iter(cells.iter().map(|cell| class_of((*cell)?)));
            return Ok(Baseline::of_verdicts(name, &verdicts, splits, classes.len()));
        }
    };
    Ok(match trusted.or((classes.len() == 2).then_some(0)) {
        Some(trusted) => Baseline::threshold(name, Reading::Either, &values, splits, classes.len(), trusted),
        None => Baseline::unavailable(name, NO_TRUSTED_CLASS),
    })
}

fn coverage<T>(values: &[Option<T>], splits: &[Split]) -> f64 {
    let of_split =
        |split: &Split| mean(split.test.accounts.iter().map(|&account| f64::from(values[account].is_some())));
    mean(splits.iter().map(of_split))
}

fn commonest(side: &Side, classes: usize, except: Option<usize>) -> usize {
    let sizes = side.class_sizes(classes);
    (0..classes).rev().filter(|&class| Some(class) != except).max_by_key(|&class| sizes[class]).unwrap_or(0)
}

impl Baseline {
    fn named(name: &str) -> Self {
        let name = name.to_owned();
        Self { name, labels: None, metrics: None, coverage: None, trusted_or_not_accuracy: None, unavailable: None }
    }

    fn unavailable(name: &str, reason: &str) -> Self {
        Self { unavailable: Some(reason.to_owned()), ..Self::named(name) }
    }

    pub(super) fn measured(name: &str, scores: &[Score], splits: &[Split], coverage: f64) -> Self {
        let metrics = Some(Metrics::over(&Vec::from_iter(scores), overlap(splits)));
        Self { labels: Some(splits[0].pool.len()), metrics, coverage: Some(coverage), ..Self::named(name) }
    }

    /// Calls every account the commonest class of the pool.
    fn majority(splits: &[Split], classes: usize) -> Self {
        let score = |split: &Split| {
            Score::new(&split.test.labels, iter::repeat(commonest(&split.pool, classes, None)), classes, 0.5)
        };
        Self::measured("majority", &splits.iter().map(score).collect::<Vec<_>>(), splits, 1.0)
    }

    /// An account without a verdict gets the commonest class of the pool.
    fn of_verdicts(name: &str, verdicts: &[Option<usize>], splits: &[Split], classes: usize) -> Self {
        let score = |Split { pool, test, .. }: &Split| {
            let usual = commonest(pool, classes, None);
            let is_called =
                |(row, class): (usize, usize)| f64::from(verdicts[test.accounts[row]].unwrap_or(usual) == class);
            Score::of_probabilities(&test.labels, Array2::from_shape_fn((test.len(), classes), is_called).view())
        };
        Self::measured(name, &Vec::from_iter(splits.iter().map(score)), splits, coverage(verdicts, splits))
    }

    /// Calls the accounts above a threshold `trusted`, and the others the commonest other class of the pool.
    fn threshold(
        name: &str,
        reading: Reading,
        values: &[Option<f64>],
        splits: &[Split],
        classes: usize,
        trusted: usize,
    ) -> Self {
        if !splits[0].test.labels.contains(&trusted) {
            return Self::unavailable(name, "no test account is of the trusted class");
        }
        let labelled =
            || splits[0].pool.accounts.iter().chain(&splits[0].test.accounts).map(|&account| values[account]);
        let first = labelled().flatten().next();
        if first.is_none() {
            return Self::unavailable(name, "no labelled account has a value");
        }
        if labelled().all(|value| value == first || (value.is_none() && reading != Reading::Steps)) {
            return Self::unavailable(name, "it is the same for every labelled account that has a value");
        }

        let score = |split: &Split, classes: usize, trusted: usize| {
            let rule = Rule::fit(reading, values, &split.pool, trusted, commonest(&split.pool, classes, Some(trusted)));
            let ranks = || split.test.accounts.iter().map(|&account| rule.rank(values[account]));
            let auc = auc(ranks().zip(&split.test.labels).map(|(rank, &class)| (rank, class == trusted)));
            Score::new(&split.test.labels, ranks().map(|rank| rule.verdict(rank)), classes, auc)
        };
        let scores: Vec<Score> = splits.iter().map(|split| score(split, classes, trusted)).collect();
        let of_two: Vec<Score> = splits.iter().map(|split| score(&split.one_against_the_rest(trusted), 2, 1)).collect();
        let trusted_or_not_accuracy = Some(mean_accuracy(&Vec::from_iter(&of_two)));
        Self { trusted_or_not_accuracy, ..Self::measured(name, &scores, splits, coverage(values, splits)) }
    }
}

/// A threshold on one column. It is fitted on the pool, and never sees a test account.
#[derive(Debug, PartialEq)]
struct Rule {
    sign: f64,
    /// The rank of an account with no value.
    null_rank: f64,
    cut: f64,
    trusted: usize,
    other: usize,
}

impl Rule {
    fn fit(reading: Reading, values: &[Option<f64>], pool: &Side, trusted: usize, other: usize) -> Self {
        let known = pool.each().filter_map(|(account, class)| Some((values[account]?, class == trusted)));
        let is_higher = reading == Reading::Higher || reading == Reading::Either && auc(known) >= 0.5;
        let sign = if is_higher { 1.0 } else { -1.0 };
        let mut known: Vec<f64> = pool.accounts.iter().filter_map(|&account| Some(sign * values[account]?)).collect();
        known.sort_unstable_by(f64::total_cmp);
        // Not knowing is no evidence, except that an account which trust never reached has not earned it.
        let null_rank = if reading == Reading::Steps || known.is_empty() { f64::MIN } else { percentile(&known, 50.0) };
        let mut rule = Self { sign, null_rank, cut: f64::NEG_INFINITY, trusted, other };

        let mut ranked = Vec::from_iter(pool.each().map(|(account, class)| (rule.rank(values[account]), class)));
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // Raise the cut past one value at a time, counting the right verdicts gained.
        let (mut gain, mut best, mut passed) = (0, 0, 0);
        for tied in ranked.chunk_by(|a, b| a.0 == b.0) {
            gain += tied.iter().map(|&(_, class)| i64::from(class == other) - i64::from(class == trusted)).sum::<i64>();
            passed += tied.len();
            if gain > best {
                best = gain;
                rule.cut = ranked
                    .get(passed)
                    .map_or(f64::INFINITY, |above| tied[0].0.midpoint(above.0).min(above.0.next_down()));
            }
        }
        rule
    }

    /// Higher is more trustworthy.
    fn rank(&self, value: Option<f64>) -> f64 {
        value.map_or(self.null_rank, |value| self.sign * value)
    }

    fn verdict(&self, rank: f64) -> usize {
        if rank > self.cut { self.trusted } else { self.other }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    fn side(accounts: std::ops::Range<usize>, labels: &[usize]) -> Side {
        Side { accounts: accounts.collect(), labels: labels.to_vec() }
    }

    #[test]
    fn the_threshold_comes_from_the_pool_however_badly_it_then_does() {
        let values = [1.0, 2.0, 8.0, 9.0, 4.0, 6.0].map(Some);
        let measure = |reading, test_labels: &[usize]| {
            let split = Split { pool: side(0..4, &[0, 0, 1, 1]), test: side(4..6, test_labels), withheld: vec![] };
            let metrics = Baseline::threshold("rule", reading, &values, &[split], 2, 1).metrics.unwrap();
            (metrics.accuracy, metrics.auc)
        };
        assert_eq!(measure(Reading::Higher, &[0, 1]), (1.0, 1.0));
        assert_eq!(measure(Reading::Higher, &[1, 0]), (0.0, 0.0));
        // An index is not turned round to flatter it.
        assert_eq!(measure(Reading::Lower, &[0, 1]), (0.5, 0.0));
    }

    #[test]
    fn an_unreached_account_ranks_last_and_any_other_null_in_the_middle() {
        let (values, pool) = ([Some(0.0), Some(2.0), Some(10.0), None], side(0..4, &[1, 1, 1, 0]));
        let steps = Rule::fit(Reading::Steps, &values, &pool, 1, 0);
        assert_eq!(values.map(|value| steps.verdict(steps.rank(value))), [1, 1, 1, 0]);
        assert_eq!(Rule::fit(Reading::Higher, &values, &pool, 1, 0).rank(None), 2.0);
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn no_threshold_is_better_on_the_pool(accounts in prop::collection::vec((0..8u8, 0..3usize), 1..30)) {
            let (values, labels): (Vec<_>, Vec<_>) = accounts.iter().map(|&(value, class)| (Some(f64::from(value)), class)).unzip();
            let rule = Rule::fit(Reading::Higher, &values, &side(0..labels.len(), &labels), 1, 0);
            let right = |cut: f64| accounts.iter().filter(|&&(value, class)| usize::from(f64::from(value) > cut) == class).count();
            prop_assert_eq!(Some(right(rule.cut)), (-1..8).map(|cut| right(f64::from(cut))).max());
        }
    }
}
