//! Adding new posts to those that a study holds: whose values stand, and how many differ.

use polars::prelude::*;

use super::posts::{in_order, split_by_id, without_precedence, without_repeats};
use super::{Conflicts, MergeRule};
use crate::support::error::Result;
use crate::table::columns::{concatenated, take};
use crate::table::post::ranking_columns;
use crate::table::{Recency, Storage, take_rows, texts};

/// The columns in which a difference is counted.
const COMPARED: [&str; 11] = [
    "author_id",
    "created_at",
    "text",
    "likes",
    "reposts",
    "repost_of",
    "reply_to_post",
    "reply_to_author",
    "has_media",
    "has_location",
    "client",
];

/// One row for each post of either table. The `new` posts are distinct, and still have their precedence.
pub fn add_to_stored(
    (stored, recency_of): (DataFrame, impl Fn(&str) -> Recency),
    new: DataFrame,
    rule: MergeRule,
    storage: Storage,
    warnings: &mut Vec<String>,
) -> Result<(DataFrame, Conflicts)> {
    let (shared, only_stored) = split_by_id(&stored, new.column("id")?)?;
    if shared.is_empty() {
        return Ok((concatenated(vec![without_precedence(new), stored])?, Conflicts::default()));
    }
    let before = in_order(take_rows(&stored, shared)?, Storage::Memory)?;
    let (shared, only_new) = split_by_id(&new, before.column("id")?)?;
    let given = in_order(take_rows(&new, shared)?, Storage::Memory)?;
    let after = match rule {
        MergeRule::Latest => latest(&before, recency_of, given.clone(), warnings)?,
        MergeRule::Replace => replaced(&before, without_precedence(given.clone()))?,
    };
    let conflicts = conflicts(&before, &given, &after)?;
    let rest = |table: DataFrame, rows: Vec<usize>| {
        let rows = IdxCa::from_iter_values(PlSmallStr::EMPTY, rows.into_iter().map(|row| row as IdxSize));
        storage.map(table, |column| take(&column, &rows))
    };
    Ok((concatenated(vec![after, rest(stored, only_stored)?, rest(without_precedence(new), only_new)?])?, conflicts))
}

/// The stored post competes as any copy does, and wins a tie.
fn latest(
    stored: &DataFrame,
    recency_of: impl Fn(&str) -> Recency,
    new: DataFrame,
    warnings: &mut Vec<String>,
) -> Result<DataFrame> {
    let ranks =
        texts(stored, "author_id")?.into_iter().map(recency_of).zip(texts(stored, "text")?.into_iter().map(str::len));
    let ranked =
        stored.hstack(&ranking_columns(texts(stored, "id")?.into_iter(), ranks, std::iter::repeat(u64::MAX)))?;
    let merged = without_repeats(concatenated(vec![ranked, new])?, Storage::Memory, warnings)?;
    in_order(without_precedence(merged), Storage::Memory)
}

/// The new post wins, and keeps the stored values that it has none of.
fn replaced(stored: &DataFrame, new: DataFrame) -> Result<DataFrame> {
    let posts = new.height();
    Storage::Memory.map(concatenated(vec![new, stored.clone()])?, |both| {
        let new = both.head(Some(posts));
        // A table without that column makes every post an original.
        let lacks = if both.name() == "is_repost" { !new.bool()? } else { new.is_null() };
        let rows =
            lacks.iter().zip(0..).map(|(lacks, row)| if lacks == Some(true) { row + posts as IdxSize } else { row });
        take(&both, &IdxCa::from_iter_values(PlSmallStr::EMPTY, rows))
    })
}

/// The three tables have the same posts, in the same order.
fn conflicts(before: &DataFrame, given: &DataFrame, after: &DataFrame) -> Result<Conflicts> {
    let (mut is_changed, mut is_kept) = (lit(false), lit(false));
    let mut columns = vec![before.column("is_repost")?.clone()];
    for name in COMPARED {
        let mut version = |table: &DataFrame, which: &str| {
            columns.push(table.column(name)?.clone().with_name(format!("{name} {which}").into()));
            PolarsResult::Ok(col(format!("{name} {which}")))
        };
        let (before, given, after) = (version(before, "before")?, version(given, "given")?, version(after, "after")?);
        // A stored repost has taken its original's content.
        let counts = if ["text", "has_media"].contains(&name) { col("is_repost").not() } else { lit(true) };
        let is_contradicted = given.clone().is_not_null().and(given.neq_missing(after.clone()));
        is_changed = is_changed.or(counts.clone().and(before.clone().neq_missing(after.clone())));
        is_kept = is_kept.or(counts.and(before.eq_missing(after)).and(is_contradicted));
    }
    let sums = [is_changed.sum().alias("changed"), is_kept.sum().alias("kept")];
    let sums = DataFrame::new(before.height(), columns)?.lazy().select(sums).collect()?;
    let sum = |name: &str| PolarsResult::Ok(sums.column(name)?.idx()?.get(0).unwrap_or(0) as usize);
    Ok(Conflicts { changed: sum("changed")?, kept: sum("kept")? })
}
