//! The four rule-based systems. They need no labels.
//!
//! They are `reliability`, `links`, `trust/` and `credrank/`. Each reads the `evidence`, which is the data set at one moment,
//! and gives columns of one table. `settings` has their rules, and `partition` computes them for a part of the accounts.

mod credrank;
mod evidence;
mod links;
#[cfg(feature = "python")]
pub mod partition;
mod reliability;
mod settings;
mod trust;

use std::collections::BTreeMap;

use chrono::DateTime;
use polars::prelude::*;

pub use credrank::{COORDINATION_COLUMNS, actions_of_posts, coordination};
pub use reliability::supplied;
pub use settings::{Conversations, CredRankSettings, IndexSettings, Rules};

use crate::output::Table;
use crate::support::display::{count, list};
use crate::support::error::Result;
use crate::support::progress::{Progress, Task};
use crate::table::Dataset;
use evidence::{Evidence, Values};

/// The rule-based indices of a data set.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Indices {
    /// `id`, `handle` and the indices, sorted by id.
    pub table: Table,
    /// What each system found, and why values are null, in lines for a person to read.
    pub summary: Vec<String>,
    /// The columns that the input cannot support, each with the reason.
    pub unavailable: BTreeMap<String, String>,
    /// Reasons to doubt the result.
    pub warnings: Vec<String>,
}

/// Columns that explain the indices, and are made only on request.
#[derive(Debug, Clone, Copy, Default)]
pub struct Extras {
    pub conditions: bool,
    pub chains: bool,
}

/// The columns of the table, in order.
pub fn column_names(extras: Extras) -> Vec<String> {
    let mut names: Vec<String> = ["id", "handle"].into_iter().chain(reliability::COLUMNS).map(str::to_owned).collect();
    names.extend(links::column_names());
    names.extend([trust::DEGREE].into_iter().chain(credrank::COLUMNS).map(str::to_owned));
    names.extend(extras.chains.then(|| trust::CHAIN.to_owned()));
    names.extend(reliability::condition_columns().filter(|_| extras.conditions));
    names
}

impl Indices {
    pub(crate) fn compute(dataset: &Dataset, rules: &Rules, extras: Extras, progress: &dyn Progress) -> Result<Self> {
        let _task = Task::begin(progress, "computing indices", 0);
        let evidence = Evidence::new(dataset, rules.settings.as_of)?;
        let mut found = IndexResults::default();
        if let Some(as_of) = evidence.as_of.and_then(DateTime::from_timestamp_millis) {
            found.summary.push(format!("as of {} UTC", as_of.format("%Y-%m-%d %H:%M:%S")));
        }
        if evidence.later_posts > 0 {
            found
                .warnings
                .push(format!("the indices leave out {} dated after --as-of", count(evidence.later_posts, "post")));
        }
        if evidence.is_scaled {
            found.warnings.push("the profile counts are scaled, so the indices treat them as unknown".to_owned());
        }
        reliability::compute(&evidence, &rules.weights, extras.conditions, &mut found)?;
        links::compute(&evidence, &rules.sources, &mut found)?;
        trust::compute(&evidence, rules, extras.chains, &mut found)?;
        credrank::compute(&evidence, &rules.settings.credrank, &mut found)?;

        let IndexResults { columns, summary, unavailable, warnings } = found;
        let frame = dataset.accounts.select(["id", "handle"])?.hstack(&columns)?.select(column_names(extras))?;
        Ok(Self { table: Table(frame), summary, unavailable, warnings })
    }
}

/// What the systems have found so far.
#[derive(Default)]
struct IndexResults {
    columns: Vec<Column>,
    summary: Vec<String>,
    unavailable: BTreeMap<String, String>,
    warnings: Vec<String>,
}

impl IndexResults {
    fn column(&mut self, name: &str, values: Values) {
        self.columns.push(Column::new(name.into(), values));
    }

    fn heading(&mut self, title: &str) {
        self.summary.push(format!("{title}:"));
    }

    fn say(&mut self, line: impl std::fmt::Display) {
        self.summary.push(format!("  {line}"));
    }

    /// Records that the input cannot support these columns. A column keeps its first reason.
    fn rule_out<T: AsRef<str>>(&mut self, names: &[T], reason: &str) {
        for name in names {
            self.unavailable.entry(name.as_ref().to_owned()).or_insert_with(|| reason.to_owned());
        }
    }

    /// Adds these columns with no values, and says why.
    fn all_null<T: AsRef<str>>(&mut self, names: &[T], accounts: usize, reason: &str) {
        names.iter().for_each(|name| self.column(name.as_ref(), vec![None; accounts]));
        self.rule_out(names, reason);
        self.say(format!("null: {reason}"));
    }

    /// Says for how many accounts something is null, if for any.
    fn say_nulls(&mut self, what: &[&str], accounts: usize, why: &str) {
        if accounts > 0 {
            self.say(format!("{} null for {} {why}", list(what), count(accounts, "account")));
        }
    }
}
