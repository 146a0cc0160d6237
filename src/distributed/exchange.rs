//! The tables that a cluster moves.
//!
//! Their columns do not depend on the input. Times and counts are signed 64-bit integers. The user's own columns are
//! numbered, as Spark cannot take every name.

use polars::prelude::*;

use crate::support::error::{Error, Result};
use crate::table::{Dataset, Edges, OWN_PREFIX};

const TIMES: [&str; 2] = ["created_at", "seen_at"];
const COUNTS: [&str; 2] = ["likes", "reposts"];

pub fn dataset(accounts: DataFrame, posts: DataFrame) -> Result<Dataset> {
    // Sums over posts are taken in the order of their ids, as on one machine.
    let [accounts, posts] =
        [accounts, posts].map(|table| Ok::<_, Error>(incoming(table)?.sort(["id"], Default::default())?));
    Ok(Dataset::of_tables(accounts?, posts?, Edges::default()))
}

/// Renames the user's own columns: to their numbers, or back.
pub fn rename_own(accounts: &mut DataFrame, names: &[String], to_numbers: bool) -> Result<()> {
    let pair = |(number, name): (usize, &String)| {
        let [number, name] = [&number.to_string(), name].map(|name| format!("{OWN_PREFIX}{name}"));
        if to_numbers { (name, number) } else { (number, name) }
    };
    // All are taken out first, as a name may be another's number.
    let take = |(from, to): (String, String)| Ok(accounts.drop_in_place(&from)?.with_name(to.into()));
    let renamed = names.iter().enumerate().map(pair).map(take).collect::<Result<Vec<_>>>()?;
    accounts.hstack_mut(&renamed)?;
    Ok(())
}

pub fn derived(name: &str, table: &DataFrame, from: &str, derive: impl Fn(&str) -> Option<String>) -> Result<Column> {
    Ok(Column::new(name.into(), Vec::from_iter(table.column(from)?.str()?.iter().map(|text| derive(text?)))))
}

pub fn outgoing(table: DataFrame) -> Result<DataFrame> {
    cast(table, &[TIMES, COUNTS].concat(), &DataType::Int64)
}

pub fn incoming(table: DataFrame) -> Result<DataFrame> {
    cast(cast(table, &COUNTS, &DataType::UInt64)?, &TIMES, &DataType::Datetime(TimeUnit::Milliseconds, None))
}

fn cast(mut table: DataFrame, names: &[&str], to: &DataType) -> Result<DataFrame> {
    for name in names {
        if let Ok(column) = table.column(name) {
            let column = column.as_materialized_series().cast(to)?;
            table.with_column(column.into_column())?;
        }
    }
    Ok(table)
}
