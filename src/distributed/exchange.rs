//! The tables that tasks send each other, and where each row goes.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use polars::prelude::*;
use serde::{Deserialize, Serialize};

use super::driver::Report;
use crate::support::error::{Error, Result};
use crate::table::{OWN_PREFIX, Storage, own_texts, posts, take_rows, texts};

/// The last round's table of this name is the job's.
pub const RESULT: &str = "result";

/// A key has a partition from the start. Once the size of the input is known, one task may take several partitions.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Buckets {
    pub partitions: u32,
    pub tasks: u32,
}

impl Buckets {
    pub fn partition(self, key: &str) -> u32 {
        (FixedState::default().hash_one(key) % u64::from(self.partitions)) as u32
    }
}

/// All rows of each table that have come to one task, in no order.
pub struct Inbox(pub BTreeMap<String, DataFrame>);

impl Inbox {
    pub fn take(&mut self, name: &str) -> Result<DataFrame> {
        self.0.remove(name).ok_or_else(|| Error::library("Spark")(format!("a task did not get the table `{name}`")))
    }

    /// Takes a table that has one row for each `id`, sorted by that.
    pub fn sorted(&mut self, name: &str) -> Result<DataFrame> {
        posts::in_order(self.take(name)?, Storage::Memory)
    }
}

/// A table whose rows are in the order of their tasks.
pub struct Parcel {
    pub name: &'static str,
    pub table: DataFrame,
    /// Each task that gets rows, with their number.
    pub sizes: Vec<(u32, usize)>,
}

pub struct Outbox {
    pub buckets: Buckets,
    pub parcels: Vec<Parcel>,
    pub report: Report,
}

impl Outbox {
    pub fn new(buckets: Buckets) -> Self {
        Self { buckets, parcels: Vec::new(), report: Report::default() }
    }

    /// Rows with the same `key` meet in one task, whichever table they are of.
    pub fn send(&mut self, name: &'static str, table: DataFrame, key: &str) -> Result<()> {
        let partitions = texts(&table, key)?.into_iter().map(|key| self.buckets.partition(key));
        self.send_rows(name, &table, Vec::from_iter(partitions.zip(0..)))
    }

    /// Each task has only some accounts, so one may find numbers in a user's own column where another finds text. Their tables can
    /// be joined only if all send text.
    pub fn send_accounts(&mut self, name: &'static str, mut accounts: DataFrame) -> Result<()> {
        for column in accounts.clone().columns().iter().filter(|column| column.name().starts_with(OWN_PREFIX)) {
            accounts.with_column(own_texts(column)?.into_column())?;
        }
        self.send(name, accounts, "id")
    }

    /// Each of `rows` is a partition and a row. A row goes to a task once.
    pub fn send_rows(&mut self, name: &'static str, table: &DataFrame, mut rows: Vec<(u32, u32)>) -> Result<()> {
        rows.iter_mut().for_each(|(partition, _)| *partition %= self.buckets.tasks);
        rows.sort_unstable();
        rows.dedup();
        let sizes = rows.chunk_by(|a, b| a.0 == b.0).map(|rows| (rows[0].0, rows.len())).collect();
        self.parcels.push(Parcel { name, table: take_rows(table, rows.iter().map(|(_, row)| *row as usize))?, sizes });
        Ok(())
    }

    /// To the one task that sees the whole graph.
    pub fn gather(&mut self, name: &'static str, table: DataFrame) {
        let sizes = Vec::from_iter((table.height() > 0).then_some((0, table.height())));
        self.parcels.push(Parcel { name, table, sizes });
    }
}

/// A table of two columns of text.
pub fn pairs<T: AsRef<str>>(names: [&str; 2], rows: impl IntoIterator<Item = [T; 2]>) -> Result<DataFrame> {
    let rows = Vec::from_iter(rows);
    let side = |side: usize| Vec::from_iter(rows.iter().map(|row| row[side].as_ref()));
    Ok(df!(names[0] => side(0), names[1] => side(1))?)
}

/// The rows of two columns of text.
pub fn pairs_in<'a>(
    table: &'a DataFrame,
    names: [&str; 2],
) -> Result<impl Iterator<Item = (&'a str, &'a str)> + use<'a>> {
    Ok(texts(table, names[0])?.into_iter().zip(texts(table, names[1])?))
}
