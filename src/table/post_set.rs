//! How the copies of a post become one.

use std::collections::{BTreeMap, BTreeSet};

use polars::prelude::*;
use rayon::prelude::*;

use super::copies::{Copies, Ranks};
use super::packed::Packed;
use super::post::{ORIGINAL_AUTHOR, PostChunk};
use super::stored_posts::Contested;
use super::{Conflicts, Lists, MergeRule, Recency};
use crate::support::display::{quoted, some_of};
use crate::support::error::{Error, Result};

/// The columns that a repost takes from its original.
pub const CONTENT: [&str; 10] = [
    "text",
    "urls",
    "hashtags",
    "mentions",
    "symbols",
    "has_media",
    "not_negative",
    "has_urls",
    "has_hashtags",
    "has_symbols",
];

/// Gathers posts, a chunk at a time, in compact columns.
#[derive(Debug, Default)]
pub struct PostSet {
    /// The chunks of each column.
    columns: BTreeMap<PlSmallStr, Vec<Packed>>,
    ranks: Ranks,
    /// This many of the first rows are a study's.
    stored: usize,
}

impl PostSet {
    pub fn add(&mut self, chunk: PostChunk) {
        chunk.precedence.into_iter().for_each(|precedence| self.ranks.push(precedence));
        chunk.columns.into_iter().for_each(|(name, part)| self.columns.entry(name.into()).or_default().push(part));
    }

    /// Starts from a table that `into_frame` made. Its posts win a tie with a new copy.
    pub fn add_table(&mut self, posts: &DataFrame, recency_of: impl Fn(&str) -> Recency) -> Result<()> {
        for (author, text) in posts.column("author_id")?.str()?.iter().zip(posts.column("text")?.str()?.iter()) {
            self.ranks.push((recency_of(author.unwrap_or_default()), text.map_or(0, str::len) as u32, u64::MAX));
        }
        self.stored = posts.height();
        posts.columns().iter().cloned().for_each(|column| self.keep(column));
        if !posts.schema().contains(ORIGINAL_AUTHOR) {
            self.keep(Column::full_null(ORIGINAL_AUTHOR.into(), posts.height(), &DataType::String));
        }
        Ok(())
    }

    /// Replaces ids in a column, if the posts have it.
    pub fn rename(&mut self, name: &str, new_ids: &foldhash::HashMap<String, String>) -> Result<()> {
        for chunk in self.columns.get_mut(name).into_iter().flatten().filter(|_| !new_ids.is_empty()) {
            let ids = Packed::joined(name, vec![chunk.clone()])?;
            let renamed =
                Vec::from_iter(ids.str()?.iter().map(|id| id.map(|id| new_ids.get(id).map_or(id, String::as_str))));
            *chunk = Packed::texts(renamed.iter().copied());
        }
        Ok(())
    }

    fn keep(&mut self, column: Column) {
        self.columns.entry(column.name().clone()).or_default().push(Packed::column(column));
    }

    /// One row a copy. Of a post's copies, the one whose `rank` has the highest bytes wins.
    #[cfg(feature = "python")]
    pub fn into_copies(self) -> Result<DataFrame> {
        let ranks = BinaryChunked::from_iter_values("rank".into(), self.ranks.sort_keys()).into_column();
        let columns = self.columns.into_iter().map(|(name, parts)| Packed::joined(&name, parts));
        Ok(DataFrame::new(ranks.len(), columns.chain([Ok(ranks)]).collect::<PolarsResult<_>>()?)?)
    }

    /// One row a post. The columns are merged one at a time, so that the table is never held twice.
    pub fn into_frame(self, rule: MergeRule, warnings: &mut Vec<String>) -> Result<(DataFrame, Conflicts)> {
        let Self { mut columns, ranks, stored } = self;
        let ids = Packed::joined("id", columns.remove("id").unwrap_or_default())?;
        let whole =
            |name: &str| if name == "id" { Ok(ids.clone()) } else { Packed::joined(name, columns[name].clone()) };
        let mut copies = Copies::by_id(ids.str()?, ranks);
        let mut contested = Contested::find(&mut copies, stored, rule, &whole("is_repost")?)?;
        warnings.extend(check_one_author_each(ids.str()?, || whole("author_id"), &copies)?);
        let own_rows = copies.winners();
        let has_text = columns.contains_key("text");
        let own = |name: &str| take(&contested.filled(whole(name)?)?, &own_rows);
        let content_rows = content_rows(&own_rows, if has_text { "text" } else { "not_negative" }, own)?;
        // No tally depends on the order of posts, or on their ids. The order that they came in spares a jump in memory for each.
        let order = (!has_text && copies.are_any()).then(|| copies.posts_by_row());
        let in_order = |rows: IdxCa| order.as_ref().map_or(Ok(rows.clone()), |order| rows.take(order));
        let (posts, are_as_read) = (own_rows.len(), !has_text && !copies.are_any() && content_rows.is_none());
        let rows = (!are_as_read)
            .then(|| PolarsResult::Ok([in_order(content_rows.unwrap_or(own_rows.clone()))?, in_order(own_rows)?]));
        let rows = rows.transpose()?;
        if has_text {
            columns.insert("id".into(), vec![Packed::Column(ids)]);
        } else {
            drop((ids, columns.remove("repost_of")));
        }
        let copies = copies.are_any().then_some(copies);

        let merge = |(name, parts): (PlSmallStr, Vec<Packed>)| {
            let column = contested.filled(Packed::joined(&name, parts)?)?;
            let merged = match (name.as_str(), &copies, &rows) {
                (_, _, None) => return Ok(column),
                ("likes" | "reposts", Some(copies), _) if column.null_count() < column.len() => {
                    let largest = largest_of_each(&column, (0..posts).map(|post| copies.of(post)))?;
                    order.as_ref().map_or(Ok(largest.clone()), |order| largest.take(order))?
                }
                (name, _, Some([content_rows, own_rows])) => {
                    take(&column, if CONTENT.contains(&name) { content_rows } else { own_rows })?
                }
            };
            copies.iter().try_for_each(|copies| contested.compare(&column, &merged, copies)).map(|()| merged)
        };
        let frame = DataFrame::new(posts, columns.into_iter().map(merge).collect::<PolarsResult<_>>()?)?;
        Ok((frame, contested.conflicts()))
    }
}

/// Files that each number their posts from 1 would otherwise lose most of them. A long id under two handles is
/// rather one account that changed its name, which gives a warning.
fn check_one_author_each(
    ids: &StringChunked,
    authors: impl FnOnce() -> PolarsResult<Column>,
    copies: &Copies,
) -> Result<Option<String>> {
    const LONG_ID: usize = 15;
    if !copies.are_any() {
        return Ok(None);
    }
    let (authors, repeated) =
        (authors()?, (0..copies.posts()).map(|post| copies.of(post)).filter(|copies| copies.len() > 1));
    let (authors, mut renamed) = (authors.str()?, BTreeSet::new());
    let author = |row: &IdxSize| authors.get(*row as usize).unwrap_or_default();
    for copies in repeated.filter(|copies| copies.iter().any(|row| author(row) != author(&copies[0]))) {
        let (id, names) =
            (ids.get(copies[0] as usize).unwrap_or_default(), BTreeSet::from_iter(copies.iter().map(author)));
        if id.len() < LONG_ID || names.len() > 2 || !names.iter().all(|name| name.starts_with('@')) {
            return Err(several_authors(id, names.into_iter()));
        }
        renamed.extend(names);
    }
    let names = some_of(&Vec::from_iter(&renamed));
    Ok((!renamed.is_empty()).then(|| format!("some posts stand under two handles, as if an account changed its name ({names}); each counts for one of them")))
}

pub fn several_authors<'a>(post: &str, authors: impl Iterator<Item = &'a str>) -> Error {
    let (id, authors) = (quoted(post), some_of(&Vec::from_iter(authors.collect::<BTreeSet<_>>())));
    Error::Unsuitable(format!(
        "the post id {id} is used by several authors, {authors}; give each post an id that no other has, in any file, or have ids made with --map id=ignore"
    ))
}

pub(super) fn take(column: &Column, rows: &IdxCa) -> PolarsResult<Column> {
    if column.null_count() == column.len() {
        return Ok(Column::full_null(column.name().clone(), rows.len(), column.dtype()));
    }
    if column.dtype().is_list() { Lists::take(column, rows) } else { column.take(rows) }
}

/// For each post, the row with its text and entities: a repost's original, if that is in the input and has text. `None` if
/// no post names an original.
fn content_rows(
    own_rows: &IdxCa,
    of_text: &str,
    own: impl Fn(&str) -> PolarsResult<Column>,
) -> PolarsResult<Option<IdxCa>> {
    let repost_of = own("repost_of")?;
    if repost_of.null_count() == repost_of.len() {
        return Ok(None);
    }
    let (ids, has_text) = (own("id")?, own(of_text)?.is_not_null());
    let (ids, repost_of): (Vec<&str>, _) = (ids.str()?.iter().flatten().collect(), repost_of.str()?);
    let row = |post: usize| {
        let original = repost_of.get(post).and_then(|original| ids.binary_search(&original).ok());
        own_rows.get(original.filter(|&original| has_text.get(original) == Some(true)).unwrap_or(post))
    };
    Ok(Some(IdxCa::from_vec("".into(), (0..ids.len()).into_par_iter().filter_map(row).collect())))
}

fn largest_of_each<'a>(counts: &Column, groups: impl Iterator<Item = &'a [IdxSize]>) -> PolarsResult<Column> {
    let values = counts.u64()?;
    let largest = groups.map(|copies| copies.iter().filter_map(|&row| values.get(row as usize)).max());
    Ok(UInt64Chunked::from_iter_options(counts.name().clone(), largest).into_column())
}
