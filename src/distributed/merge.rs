//! Merging the snapshots of some accounts.

use polars::prelude::*;

use super::exchange::{derived, incoming, outgoing};
use crate::features::supplied;
use crate::indices::partition::is_bought;
use crate::ingest::own_number;
use crate::support::error::Result;
use crate::table::{Account, AccountSet, MergeRule, OWN_PREFIX, add_empty_own_columns, numbers, own_names, texts};
use crate::text::mention_of_handle;

/// Of all snapshots of some accounts, the latest of each layout.
pub fn latest(all: DataFrame) -> Result<DataFrame> {
    let own = own_columns(&all);
    snapshots(gathered(all)?, &own)
}

/// From all snapshots of some accounts, one row an account. `is_text:N` says if the user's own column N holds a text
/// there, as one text makes the whole column text.
pub fn accounts(all: DataFrame) -> Result<DataFrame> {
    let own = own_columns(&all);
    let mut merged = with_every_column(gathered(all)?.into_frame(MergeRule::Latest)?.0, &own)?;
    for name in &own {
        let cells = texts(&merged, &format!("{OWN_PREFIX}{name}"))?;
        let is_text = Vec::from_iter(cells.into_iter().map(|cell| own_number(cell).is_err()));
        merged.with_column(Column::new(format!("is_text:{name}").into(), is_text))?;
    }
    let badges = numbers(&merged, "verified")?.into_iter().zip(texts(&merged, "verified_type")?);
    let is_seed = Vec::from_iter(badges.map(|(verified, badge)| verified == Some(1.0) && !is_bought(badge)));
    let keys = [
        derived("mention", &merged, "handle", |handle| Some(mention_of_handle(handle)))?,
        derived("addressed_as", &merged, "handle", |handle| Some(handle.trim_start_matches('@').to_ascii_lowercase()))?,
        Column::new("is_seed".into(), is_seed),
    ];
    outgoing(merged.hstack(&keys)?)
}

fn gathered(snapshots: DataFrame) -> Result<AccountSet> {
    let snapshots = incoming(snapshots)?;
    let mut supplied = supplied();
    supplied.retain(|given| snapshots.column(given.name).is_ok_and(|column| column.null_count() < column.len()));
    let mut set = AccountSet::default();
    for (account, layout) in
        Account::all_of(&snapshots, &supplied)?.into_iter().zip(snapshots.column("layout")?.i64()?.iter())
    {
        set.add(Account { layout: layout.unwrap_or_default().cast_unsigned(), ..account });
    }
    Ok(set)
}

/// An account that is known by its handle is the one other account that has the same `join_key`.
pub fn snapshots(set: AccountSet, own: &[String]) -> Result<DataFrame> {
    let table = with_every_column(set.into_snapshots()?, own)?;
    let names = texts(&table, "id")?.into_iter().zip(table.column("handle")?.str()?.iter());
    let keys = Vec::from_iter(names.map(|(id, handle)| id.strip_prefix('@').or(handle).map(str::to_lowercase)));
    outgoing(table.hstack(&[Column::new("join_key".into(), keys)])?)
}

fn own_columns(accounts: &DataFrame) -> Vec<String> {
    own_names(accounts).map(str::to_owned).collect()
}

fn with_every_column(mut accounts: DataFrame, own: &[String]) -> Result<DataFrame> {
    add_empty_own_columns(&mut accounts, own)?;
    for name in supplied().iter().map(|column| column.name) {
        let null = Column::full_null(name.into(), accounts.height(), &DataType::Float64);
        let column = accounts.drop_in_place(name).unwrap_or(null);
        accounts.with_column(column)?;
    }
    Ok(accounts)
}
