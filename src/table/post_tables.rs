//! Putting posts together that are in tables already: a study's, or those that a cluster moves.

use polars::prelude::*;

use super::copies::Copies;
use super::on_disk;
use super::post_set::take;
#[cfg(feature = "python")]
use super::post_set::{CONTENT, content_rows, largest_of_each, several_authors};
use crate::support::error::Result;

/// One table, in which a later row takes the place of an earlier one with its id. `column` gives all rows of one column.
pub fn latest_posts(names: &[PlSmallStr], column: impl Fn(&str) -> Result<Column>, spills: bool) -> Result<DataFrame> {
    let mut rows = Copies::by_id(column("id")?.str()?, |row| row).winners();
    if spills {
        rows = rows.take(&on_disk::by_author(column("author_id")?.str()?, &rows)?)?;
    }
    let kept = |name: &PlSmallStr| {
        let kept = take(&column(name)?.rechunk(), &rows)?;
        if spills { on_disk::column(kept) } else { Ok(kept) }
    };
    Ok(DataFrame::new(rows.len(), names.iter().map(kept).collect::<Result<_>>()?)?)
}

/// The same for any table with an `id`, whose rows are all at hand. The result is sorted by id.
pub fn latest_of(table: &DataFrame) -> Result<DataFrame> {
    latest_posts(&table.get_column_names_owned(), |name| Ok(table.column(name)?.clone()), false)
}

pub fn take_rows(table: &DataFrame, rows: impl IntoIterator<Item = usize>) -> Result<DataFrame> {
    let rows = IdxCa::from_vec(PlSmallStr::EMPTY, rows.into_iter().map(|row| row as IdxSize).collect());
    let columns = table.columns().iter().map(|column| take(column, &rows));
    Ok(DataFrame::new(rows.len(), columns.collect::<PolarsResult<_>>()?)?)
}

/// From all copies of some posts, as `PostSet::into_copies` gives them, one row a post.
#[cfg(feature = "python")]
pub fn one_of_each(all: &DataFrame) -> Result<DataFrame> {
    let (ids, ranks, authors) =
        (all.column("id")?.str()?, all.column("rank")?.binary()?, all.column("author_id")?.str()?);
    let copies = Copies::by_id(ids, |row| ranks.get(row as usize));
    let author = |row: &IdxSize| authors.get(*row as usize).unwrap_or_default();
    for rows in (0..copies.posts()).map(|post| copies.of(post)) {
        if rows[1..].iter().any(|row| author(row) != author(&rows[0])) {
            return Err(several_authors(ids.get(rows[0] as usize).unwrap_or_default(), rows.iter().map(author)));
        }
    }
    let winners = copies.winners();
    let merged = |column: &Column| match column.name().as_str() {
        "likes" | "reposts" => largest_of_each(column, &copies),
        _ => take(column, &winners),
    };
    let columns = all.columns().iter().filter(|column| column.name() != "rank").map(merged);
    Ok(DataFrame::new(winners.len(), columns.collect::<PolarsResult<_>>()?)?)
}

/// Gives each repost the content of its original. The posts are distinct, and sorted by id.
#[cfg(feature = "python")]
pub fn with_content_of_originals(mut posts: DataFrame) -> Result<DataFrame> {
    let own_rows = IdxCa::from_vec(PlSmallStr::EMPTY, (0..posts.height() as IdxSize).collect());
    let has = |name: &str| posts.schema().contains(name);
    let content = Vec::from_iter(CONTENT.into_iter().filter(|name| has(name)));
    if let Some(rows) = content_rows(&own_rows, has("text"), |name| posts.column(name).cloned())? {
        for name in content {
            posts.with_column(take(posts.column(name)?, &rows)?)?;
        }
    }
    Ok(posts)
}
