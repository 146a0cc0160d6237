//! The stratified split into a pool to learn from and a test set.

use rand::seq::SliceRandom;

use crate::support::display::{count, some_of};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting, setting_to};
use crate::support::seed::Seed;
use crate::table::{Audit, Dataset, Labels, texts};

/// What to evaluate on. It is made from a data set, which is then split, or from a pair of one to learn from and one to
/// test on. Accounts that are in both are not learnt from.
#[derive(Debug, Clone, Copy)]
pub struct TrainAndTest<'a>(pub(super) &'a Dataset, pub(super) Option<&'a Dataset>);

impl<'a> From<&'a Dataset> for TrainAndTest<'a> {
    fn from(dataset: &'a Dataset) -> Self {
        Self(dataset, None)
    }
}

impl<'a> From<(&'a Dataset, &'a Dataset)> for TrainAndTest<'a> {
    fn from((train, test): (&'a Dataset, &'a Dataset)) -> Self {
        Self(train, Some(test))
    }
}

/// Labelled accounts, each with its class, in the order of the data set.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Side {
    pub accounts: Vec<usize>,
    pub labels: Vec<usize>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Split {
    pub pool: Side,
    pub test: Side,
    /// Other accounts that not even the scaler may see, rising.
    pub withheld: Vec<usize>,
}

impl Split {
    /// The rows below `rows` that may be learnt from, with or without a label.
    pub fn seen(&self, rows: usize) -> Vec<usize> {
        let is_seen =
            |row: &usize| [&self.test.accounts, &self.withheld].iter().all(|rows| rows.binary_search(row).is_err());
        (0..rows).filter(is_seen).collect()
    }

    /// Every class is on both sides, and has the same size there whatever the seed.
    pub fn draw(labels: &Labels, test_share: f64, seed: Seed) -> Result<Self> {
        let lone = labels.lone_classes();
        if !lone.is_empty() {
            return Err(Error::unsuitable(format!(
                "a class with only one account cannot be both learnt and tested: {}; label more of it, \
                 check its spelling, or remove that label",
                some_of(&lone)
            )));
        }
        let mut is_test = vec![false; labels.of_account.len()];
        // One shuffle for all classes, so that their names do not matter.
        let mut shuffled: Vec<(usize, usize)> = labels.labelled().collect();
        shuffled.shuffle(&mut seed.rng());
        let quota =
            |members: &Vec<usize>| ((members.len() as f64 * test_share).round() as usize).clamp(1, members.len() - 1);
        let mut wanted: Vec<usize> = labels.members().iter().map(quota).collect();
        for (account, class) in shuffled {
            is_test[account] = wanted[class] > 0;
            wanted[class] = wanted[class].saturating_sub(1);
        }
        let side = |test: bool| Side::of(labels, |account| is_test[account] == test);
        Ok(Self { pool: side(false), test: side(true), withheld: Vec::new() })
    }

    /// A study's labels are no random sample, so its test set is an even sample of them.
    pub fn of_study(labels: &Labels, audit: &Audit, test_share: f64, seed: Seed) -> Result<Self> {
        let even = audit.even_sample(test_share, seed);
        let side = |is_test: bool| Side::of(labels, |account| even.binary_search(&account).is_ok() == is_test);
        let (pool, test) = (side(false), side(true));
        if !test.has_two_classes() {
            return Err(Error::unsuitable(
                "an even sample of the study's labels does not hold two classes yet; label more accounts",
            ));
        }
        Ok(Self { pool, test, withheld: Vec::new() })
    }

    /// From one data set to another, whose accounts are numbered after its own. Of a study, an even sample is tested on.
    pub fn between(training: &Dataset, other: &Dataset, seed: Seed) -> Result<Self> {
        let own =
            |class: &String| training.labels.classes.iter().position(|own| own.to_lowercase() == class.to_lowercase());
        let Some(renamed) = other.labels.classes.iter().map(own).collect::<Option<Vec<_>>>() else {
            return Err(Error::unsuitable(
                format!(
                    "the test input has the classes {}, and the training input {}",
                    some_of(&other.labels.classes),
                    some_of(&training.labels.classes)
                )
                .remedy("give them the same names with {} or {}", [setting("labels"), setting("test-labels")]),
            ));
        };
        let (shared, first) = (shared_accounts(training, other)?, training.account_count());
        let pool = Side::of(&training.labels, |account| shared.binary_search(&account).is_err());
        let even = other.audit.as_ref().map(|audit| audit.even_sample(1.0, seed));
        let tested =
            Side::of(&other.labels, |account| even.as_ref().is_none_or(|even| even.binary_search(&account).is_ok()));
        let test = Side::from_iter(tested.each().map(|(account, class)| (first + account, renamed[class])));
        if !test.has_two_classes() {
            let problem = "the test input needs labels of two classes"
                .remedy("add a `label` column, or {}", [setting_to("test-labels", "FILE")]);
            return Err(Error::unsuitable(problem));
        }
        if !pool.has_two_classes() {
            let shared = count(shared.len(), "account");
            return Err(Error::unsuitable(format!(
                "without the {shared} that the test input has too, no two classes are left to learn from"
            )));
        }
        Ok(Self { pool, test, withheld: shared.into_iter().chain(first..first + other.account_count()).collect() })
    }

    /// This split with `class` as class 1 and all other classes as class 0.
    pub fn one_against_the_rest(&self, class: usize) -> Self {
        let merged = |side: &Side| side.each().map(|(account, label)| (account, usize::from(label == class))).collect();
        Self { pool: merged(&self.pool), test: merged(&self.test), withheld: Vec::new() }
    }
}

/// The accounts of `training` whose id is in `other` too.
pub fn shared_accounts(training: &Dataset, other: &Dataset) -> Result<Vec<usize>> {
    let (own, theirs) = (texts(&training.accounts, "id")?, texts(&other.accounts, "id")?);
    Ok((0..own.len()).filter(|&account| theirs.binary_search(&own[account]).is_ok()).collect())
}

/// How far the repeats share their accounts.
#[derive(Debug, Clone, Copy)]
pub struct Overlap {
    /// A repeat's test accounts for each of its pool's.
    pub ratio: f64,
    /// The accounts that any repeat tests.
    pub tested: usize,
}

/// `None` if the repeats have one test set.
pub fn overlap(splits: &[Split]) -> Option<Overlap> {
    let size = |side: fn(&Split) -> &Side| splits.iter().map(|split| side(split).len()).sum::<usize>() as f64;
    let mut tested = Vec::from_iter(splits.iter().flat_map(|split| &split.test.accounts));
    tested.sort();
    tested.dedup();
    splits
        .iter()
        .any(|split| split.test != splits[0].test)
        .then(|| Overlap { ratio: size(|split| &split.test) / size(|split| &split.pool), tested: tested.len() })
}

/// From accounts with their classes.
impl FromIterator<(usize, usize)> for Side {
    fn from_iter<T: IntoIterator<Item = (usize, usize)>>(labelled: T) -> Self {
        let (accounts, labels) = labelled.into_iter().unzip();
        Self { accounts, labels }
    }
}

impl Side {
    pub fn of(labels: &Labels, is_wanted: impl Fn(usize) -> bool) -> Self {
        labels.labelled().filter(|(account, _)| is_wanted(*account)).collect()
    }

    /// Each account with its class.
    pub fn each(&self) -> impl Iterator<Item = (usize, usize)> {
        self.accounts.iter().copied().zip(self.labels.iter().copied())
    }

    /// The accounts at these places.
    pub fn select(&self, places: impl IntoIterator<Item = usize>) -> Self {
        places.into_iter().map(|place| (self.accounts[place], self.labels[place])).collect()
    }

    pub fn has_two_classes(&self) -> bool {
        self.labels.iter().any(|class| *class != self.labels[0])
    }

    pub fn len(&self) -> usize {
        self.accounts.len()
    }

    pub fn class_sizes(&self, classes: usize) -> Vec<usize> {
        crate::learn::class_sizes(&self.labels, classes)
    }
}
