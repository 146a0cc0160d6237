//! The accounts by their year of creation, or by a column.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use polars::prelude::*;

use crate::ingest::own_number;
use crate::study::labelling::timeline::day;
use crate::support::display::{list, quoted};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting_to};
use crate::table::Dataset;

/// With more values, a text's rarest are taken together, and numbers are cut into quarters.
const MOST_GROUPS: usize = 12;
const YEAR: &str = "year";
const UNKNOWN: &str = "(unknown)";
const BUILT_IN: [&str; 6] = ["followers", "friends", "statuses", "verified", "verified_type", "location"];

/// The columns to group by in which some account has a value.
pub fn columns_to_group_by(dataset: &Dataset) -> Vec<String> {
    let has_values = |name: &str| dataset.accounts.column(name).is_ok_and(|cells| cells.null_count() < cells.len());
    let built_in = BUILT_IN.into_iter().filter(|name| has_values(name));
    has_values("created_at")
        .then_some(YEAR)
        .into_iter()
        .chain(built_in)
        .chain(dataset.stored_columns())
        .map(str::to_owned)
        .collect()
}

/// Each group's name and accounts, in the order in which they are shown.
pub fn by(dataset: &Dataset, column: &str) -> Result<Vec<(String, Vec<usize>)>> {
    let (cells, is_year) = (cells(dataset, column)?, column == YEAR && dataset.own_column(YEAR).is_none());
    let (mut groups, mut unknown) = (BTreeMap::<String, (&str, Vec<usize>)>::new(), Vec::new());
    for (account, cell) in cells.iter().enumerate() {
        match cell.as_deref().filter(|cell| !cell.is_empty() && own_number(cell) != Ok(None)) {
            Some(cell) => groups.entry(cell.to_lowercase()).or_insert((cell, Vec::new())).1.push(account),
            None => unknown.push(account),
        }
    }
    if groups.is_empty() {
        return Err(Error::setting("by", quoted(column), "no account has a value of that"));
    }
    let mut groups = Vec::from_iter(groups.into_values().map(|(name, accounts)| (name.to_owned(), accounts)));
    let number = |name: &str| name.parse::<f64>().ok().filter(|number| number.is_finite());
    if groups.iter().all(|(name, _)| number(name).is_some()) {
        groups.sort_by(|a, b| number(&a.0).unwrap_or_default().total_cmp(&number(&b.0).unwrap_or_default()));
        if groups.len() > MOST_GROUPS && !is_year {
            groups = quarters(groups);
        }
    } else {
        groups.sort_by_key(|(_, accounts)| Reverse(accounts.len()));
        if groups.len() > MOST_GROUPS {
            let rest = groups.drain(MOST_GROUPS - 1..).flat_map(|(_, accounts)| accounts).collect();
            groups.push(("(others)".to_owned(), rest));
        }
    }
    groups.extend((!unknown.is_empty()).then(|| (UNKNOWN.to_owned(), unknown)));
    Ok(groups)
}

fn cells(dataset: &Dataset, column: &str) -> Result<Vec<Option<String>>> {
    if let Some(own) = dataset.own_column(column) {
        return Ok(own.iter().map(|cell| cell.map(str::to_owned)).collect());
    }
    if column == YEAR {
        let times = dataset.accounts.column("created_at")?.datetime()?.physical().iter();
        return Ok(times.map(|time| Some(day(time)?.get(..4)?.to_owned())).collect());
    }
    if !BUILT_IN.contains(&column) {
        let known = list([YEAR].into_iter().chain(BUILT_IN).chain(dataset.stored_columns()).map(quoted));
        let problem = format!("the study has {known}")
            .remedy("for another column, import the accounts again with {}", [setting_to("keep", "COLUMN")]);
        return Err(Error::setting("by", quoted(column), problem));
    }
    let values = dataset.accounts.column(column)?;
    let (texts, is_number) = (values.cast(&DataType::String)?, values.dtype().is_primitive_numeric());
    let written = |cell: &str| cell.strip_suffix(".0").filter(|_| is_number).unwrap_or(cell).to_owned();
    Ok(texts.str()?.iter().map(|cell| cell.map(written)).collect())
}

/// Joins neighbours into about four groups of one size.
fn quarters(rising: Vec<(String, Vec<usize>)>) -> Vec<(String, Vec<usize>)> {
    let (total, mut before) = (rising.iter().map(|(_, accounts)| accounts.len()).sum::<usize>(), 0);
    let mut quarters: BTreeMap<usize, ([String; 2], Vec<usize>)> = BTreeMap::new();
    for (name, accounts) in rising {
        let ([_, last], members) =
            quarters.entry(4 * before / total).or_insert(([name.clone(), String::new()], Vec::new()));
        before += accounts.len();
        *last = name;
        members.extend(accounts);
    }
    let named = |([first, last], accounts): ([String; 2], _)| {
        (if first == last { first } else { format!("{first} to {last}") }, accounts)
    };
    quarters.into_values().map(named).collect()
}
