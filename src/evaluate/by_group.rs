//! The last models' errors on each group of the test accounts.

use std::collections::BTreeMap;

use serde::Serialize;

use super::outcome::Run;
use super::split::Split;
use crate::features::{FeatureSet, subgroups};
use crate::learn::{ModelKind, verdict};
use crate::model::HeldOut;
use crate::support::error::Result;
use crate::support::statistics::Estimate;
use crate::table::Dataset;

/// How one model did on the test accounts that have one value of a column. Each counts once, with its first repeat's verdict.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GroupErrors {
    /// The group's value of the column, or a range of values.
    pub name: String,
    /// The features that the model learnt from.
    pub set: FeatureSet,
    /// The model, after the last round of the leading strategy.
    pub model: ModelKind,
    /// The test accounts.
    pub accounts: usize,
    /// The share of right verdicts.
    pub accuracy: Option<Estimate>,
    /// The group's errors for each true class.
    pub per_class: Vec<ClassErrors>,
}

/// The verdicts on the accounts of one true class.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ClassErrors {
    /// The class.
    pub class: String,
    /// Its test accounts.
    pub accounts: usize,
    /// The class's test accounts that got a wrong verdict.
    pub wrong: usize,
    /// The share of the class's test accounts that got a wrong verdict. `None` if there are no accounts.
    pub error_rate: Option<Estimate>,
}

impl Run {
    /// The first verdict on each account that was ever tested, by account. The rows of the tested data set begin at `first_row`.
    pub(super) fn held_out(&self, splits: &[Split], first_row: usize) -> Vec<HeldOut> {
        let mut first = BTreeMap::new();
        for (Split { test, .. }, probabilities) in splits.iter().zip(self.probabilities.iter()) {
            for ((account, label), row) in test.each().zip(probabilities.rows()) {
                first.entry(account).or_insert(HeldOut { account: account - first_row, label, verdict: verdict(row) });
            }
        }
        first.into_values().collect()
    }
}

/// `held_out` is that of the run.
pub fn errors(
    dataset: &Dataset,
    column: &str,
    run: &Run,
    held_out: &[HeldOut],
    classes: &[String],
) -> Result<Vec<GroupErrors>> {
    let rows = Vec::from_iter(held_out.iter().map(|tested| tested.account));
    let of_group = |group: subgroups::Subgroup| {
        let own = Vec::from_iter(
            group.accounts.iter().filter_map(|account| Some(held_out[rows.binary_search(account).ok()?])),
        );
        let of_class = |(class, name): (usize, &String)| {
            let members = || own.iter().filter(|tested| tested.label == class);
            let (accounts, wrong) = (members().count(), members().filter(|tested| tested.verdict != class).count());
            ClassErrors { class: name.clone(), accounts, wrong, error_rate: Estimate::of(wrong, accounts) }
        };
        GroupErrors {
            name: group.name(),
            set: run.set,
            model: run.model,
            accounts: own.len(),
            accuracy: Estimate::of(own.iter().filter(|tested| tested.verdict == tested.label).count(), own.len()),
            per_class: classes.iter().enumerate().map(of_class).collect(),
        }
    };
    Ok(subgroups::by(dataset, column, &rows, |_| true)?.into_iter().map(of_group).collect())
}
