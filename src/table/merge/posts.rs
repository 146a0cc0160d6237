//! The Polars queries that make one row of each post, give reposts their originals' content, and put posts in order.
//!
//! A query sees only the few columns that decide, and gives row numbers. The other columns are then gathered one at a
//! time. A query over whole posts would hold their texts several times, and could not work on posts that are on disk.

use std::collections::BTreeSet;

use polars::prelude::*;

use crate::support::display::{quoted, some_of};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting_to};
use crate::table::columns::{is_null, take};
use crate::table::post::{CONTENT, ID_HASH, PRECEDENCE};
use crate::table::{Storage, optional_columns, texts};

const ROW: &str = "row";
const COUNTS: [&str; 2] = ["likes", "reposts"];

/// The named columns of a table, with the number of each row.
fn numbered<'a>(table: &DataFrame, names: impl IntoIterator<Item = &'a str>) -> Result<LazyFrame> {
    Ok(table.select(names)?.lazy().with_row_index(ROW, None))
}

fn rows_in(table: &DataFrame, name: &str) -> Result<Vec<IdxSize>> {
    Ok(table.column(name)?.idx()?.iter().flatten().collect())
}

fn is_among(name: &str, values: &Column) -> Result<Expr> {
    Ok(col(name).is_in(lit(values.as_materialized_series().implode()?.into_series()), false))
}

/// The rows whose id is one of `ids`, and the other rows.
pub fn split_by_id(posts: &DataFrame, ids: &Column) -> Result<(Vec<usize>, Vec<usize>)> {
    let found = posts.select(["id"])?.lazy().select([is_among("id", ids)?]).collect()?;
    let is_found = Vec::from_iter(found.column("id")?.bool()?.iter().flatten());
    Ok((0..posts.height()).partition(|&row| is_found[row]))
}

/// One row for each post: its copy with the highest precedence, and the largest of each count and optional field.
pub fn without_repeats(copies: DataFrame, storage: Storage, warnings: &mut Vec<String>) -> Result<DataFrame> {
    let hashes = copies.select([ID_HASH])?.lazy().select([col(ID_HASH).sort(Default::default())]);
    let shared = hashes.filter(col(ID_HASH).eq(col(ID_HASH).shift(lit(1)))).collect()?;
    if shared.height() == 0 {
        return Ok(copies);
    }
    let optional = optional_columns(&copies);
    let of_any_copy = Vec::from_iter(COUNTS.into_iter().chain(optional.iter().map(String::as_str)));
    let deciding = ["id", "author_id"].into_iter().chain(PRECEDENCE).chain(of_any_copy.iter().copied());
    let is_suspect =
        copies.select([ID_HASH])?.lazy().select([is_among(ID_HASH, shared.column(ID_HASH)?)?]).collect()?;
    let is_suspect = is_suspect.column(ID_HASH)?.bool()?.rechunk();
    let rows_where = |is_wanted: bool| {
        is_suspect
            .downcast_as_array()
            .values_iter()
            .zip(0..)
            .filter(move |(is, _)| *is == is_wanted)
            .map(|(_, row): (_, IdxSize)| row)
    };
    let suspects = Column::new(ROW.into(), Vec::from_iter(rows_where(true)));
    let candidates =
        deciding.map(|name| Ok(copies.column(name)?.filter(&is_suspect)?.rechunk())).chain([Ok(suspects.clone())]);
    let candidates = DataFrame::new(suspects.len(), candidates.collect::<Result<_>>()?)?;

    let best_first =
        SortMultipleOptions::new().with_order_descending(true).with_nulls_last(true).with_maintain_order(true);
    let has_several_authors = col("author_id").min().neq(col("author_id").max()).alias("has_several_authors");
    let merged = (candidates.clone().lazy().sort(PRECEDENCE, best_first).group_by(["id"]))
        .agg(Vec::from_iter(
            of_any_copy.iter().map(|name| col(*name).max()).chain([col(ROW).first(), has_several_authors]),
        ))
        .collect()?;
    // Among millions of posts, some share a hash by chance.
    if merged.height() == candidates.height() {
        return Ok(copies);
    }
    let disputed = merged.column("id")?.filter(merged.column("has_several_authors")?.bool()?)?;
    warnings.extend(check_one_author_each(candidates, &disputed)?);

    let rows = IdxCa::from_vec(ROW.into(), rows_where(false).chain(rows_in(&merged, ROW)?).collect());
    let singles = rows.slice(0, rows.len() - merged.height());
    storage.map(copies, |column| match of_any_copy.contains(&column.name().as_str()) && !is_null(&column) {
        true => Ok(take(&column, &singles)?.append(merged.column(column.name())?)?.clone()),
        false => take(&column, &rows),
    })
}

/// Files that each number their posts from 1 would otherwise lose most of them. A long id under two handles is
/// rather one account that changed its name, which gives a warning.
fn check_one_author_each(copies: DataFrame, disputed_ids: &Column) -> Result<Option<String>> {
    const LONG_ID: usize = 15;
    if disputed_ids.is_empty() {
        return Ok(None);
    }
    let disputed = copies.lazy().filter(is_among("id", disputed_ids)?).collect()?;
    let pairs = BTreeSet::from_iter(texts(&disputed, "id")?.into_iter().zip(texts(&disputed, "author_id")?));
    for of_post in Vec::from_iter(&pairs).chunk_by(|a, b| a.0 == b.0) {
        let (id, authors) = (of_post[0].0, Vec::from_iter(of_post.iter().map(|(_, author)| author)));
        if id.len() < LONG_ID || authors.len() > 2 || !authors.iter().all(|name| name.starts_with('@')) {
            let problem = format!("the post id {} is used by several authors, {}", quoted(id), some_of(&authors));
            let remedy = "give each post an id that no other has, in any file, or have ids made with {}";
            return Err(Error::unsuitable(problem.remedy(remedy, [setting_to("map", "id=ignore")])));
        }
    }
    let names = some_of(&Vec::from_iter(BTreeSet::from_iter(pairs.iter().map(|(_, author)| author))));
    Ok(Some(format!(
        "some posts stand under two handles, as if an account changed its name ({names}); each counts for one of them"
    )))
}

/// Frees these columns at once, where Polars' `drop_many` would leave them to the table that it copies.
fn without(mut posts: DataFrame, names: &[&str]) -> DataFrame {
    names.iter().for_each(|name| drop(posts.drop_in_place(name)));
    posts
}

/// Drops the columns that only served to choose among copies.
pub fn without_precedence(posts: DataFrame) -> DataFrame {
    without(posts, &[&PRECEDENCE[..], &[ID_HASH]].concat())
}

/// For each post, the row with its text and entities: a repost's original, if that is in the table and has text.
/// `None` if that is every post's own row.
fn content_rows(posts: &DataFrame) -> Result<Option<IdxCa>> {
    if is_null(posts.column("repost_of")?) {
        return Ok(None);
    }
    let text = if posts.schema().contains("text") { "text" } else { "not_negative" };
    let reposts = numbered(posts, ["repost_of"])?.filter(col("repost_of").is_not_null()).collect()?;
    let originals = numbered(posts, ["id", text])?
        .filter(col(text).is_not_null().and(is_among("id", reposts.column("repost_of")?)?))
        .select([col("id"), col(ROW).alias("original")]);
    let pairs = reposts.lazy().inner_join(originals, col("repost_of"), col("id")).collect()?;
    let mut rows = Vec::from_iter(0..posts.height() as IdxSize);
    for (repost, original) in rows_in(&pairs, ROW)?.into_iter().zip(rows_in(&pairs, "original")?) {
        rows[repost as usize] = original;
    }
    Ok(Some(IdxCa::from_vec(ROW.into(), rows)))
}

/// A number that rises with an id's first characters, in the order of texts. A digit takes four of its bits.
fn id_prefix(id: &str) -> u64 {
    let (mut prefix, mut free) = (0_u128, 128);
    for byte in id.bytes() {
        let (code, bits) = match byte {
            b'0'..=b'9' => (u128::from(byte - b'0') + 2, 4),
            ..b'0' => (1 << 8 | u128::from(byte), 12),
            _ => (12 << 8 | u128::from(byte), 12),
        };
        if free <= 64 {
            break;
        }
        free -= bits;
        prefix |= code << free;
    }
    (prefix >> 64) as u64
}

/// The rows of a table in the order of their ids. The prefix decides nearly every comparison without a jump in memory.
fn rows_by_id(table: &DataFrame) -> Result<IdxCa> {
    let ids = table.column("id")?.rechunk();
    let prefixes = Vec::from_iter(ids.str()?.iter().map(|id| id_prefix(id.unwrap_or_default())));
    let keys = DataFrame::new(ids.len(), vec![Column::new("prefix".into(), prefixes), ids])?;
    let in_order = col(ROW).sort_by([col("prefix"), col("id")], Default::default());
    Ok(keys.lazy().with_row_index(ROW, None).select([in_order]).collect()?.column(ROW)?.idx()?.rechunk().into_owned())
}

/// The rows of posts by id. On disk they go by author first, so that a reader of each account's posts goes from front
/// to back.
fn order(posts: &DataFrame, storage: Storage) -> Result<IdxCa> {
    let by_id = rows_by_id(posts)?;
    if storage == Storage::Memory {
        return Ok(by_id);
    }
    let authors = DataFrame::new(by_id.len(), vec![take(posts.column("author_id")?, &by_id)?, by_id.into_column()])?;
    let by_author = authors.lazy().group_by(["author_id"]).agg([col(ROW)]).sort(["author_id"], Default::default());
    let rows = col(ROW).explode(ExplodeOptions { empty_as_null: false, keep_nulls: false });
    Ok(by_author.select([rows]).collect()?.column(ROW)?.idx()?.rechunk().into_owned())
}

/// Puts distinct posts in order, and gives each repost the content of its original.
///
/// Posts that were read without their text keep their order and lose their ids, as no tally depends on either.
pub fn with_reposts_resolved(posts: DataFrame, storage: Storage) -> Result<DataFrame> {
    let content = content_rows(&posts)?;
    let order = posts.schema().contains("text").then(|| order(&posts, storage)).transpose()?;
    let posts = if order.is_some() { posts } else { without(posts, &["id", "repost_of"]) };
    if content.is_none() && order.is_none() && storage == Storage::Disk {
        return Ok(posts);
    }
    let content =
        content.map(|content| order.as_ref().map_or(Ok(content.clone()), |order| content.take(order))).transpose()?;
    storage.map(posts, |column| {
        let rows = content.as_ref().filter(|_| CONTENT.contains(&column.name().as_str())).or(order.as_ref());
        rows.map_or(Ok(column.clone()), |rows| take(&column, rows))
    })
}

/// Puts the posts in the order that their storage calls for.
pub fn in_order(posts: DataFrame, storage: Storage) -> Result<DataFrame> {
    let order = order(&posts, storage)?;
    storage.map(posts, |column| take(&column, &order))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;
    use crate::table::{Post, PostDetail, Recency, numbers, table_of_copies};

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn rows_are_in_the_order_of_their_ids_as_texts(mut ids in prop::collection::vec("(9{15}|a{4})?[-09aé]{1,3}", 0..20)) {
            let sorted = in_order(df!("id" => &ids).unwrap(), Storage::Memory).unwrap();
            ids.sort();
            prop_assert_eq!(texts(&sorted, "id").unwrap(), ids);
        }

        #[test]
        fn a_post_has_its_longest_text_and_its_largest_count(
            rows in prop::collection::vec((0..6u8, 1..9usize, prop::option::of(0..9u64)), 1..20), is_on_disk: bool,
        ) {
            let copy = |&(id, length, likes): &(u8, usize, _)| {
                let post = Post { id: id.to_string(), text: Some("long ".repeat(length)), likes, ..Post::default() };
                (post, Recency::default())
            };
            let copies = table_of_copies(&Vec::from_iter(rows.iter().map(copy)), PostDetail::Everything).unwrap();
            let storage = if is_on_disk { Storage::Disk } else { Storage::Memory };
            let posts = with_reposts_resolved(without_repeats(copies, storage, &mut Vec::new()).unwrap(), storage).unwrap();
            let ids = BTreeSet::from_iter(rows.iter().map(|row| row.0));
            prop_assert_eq!(posts.height(), ids.len());
            for (place, id) in ids.into_iter().enumerate() {
                let own = || rows.iter().filter(|row| row.0 == id);
                prop_assert_eq!(Some(texts(&posts, "text").unwrap()[place].len() / 5), own().map(|row| row.1).max());
                prop_assert_eq!(numbers(&posts, "likes").unwrap()[place], own().filter_map(|row| row.2).max().map(|most| most as f64));
            }
        }
    }
}
