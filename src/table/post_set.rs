//! How the copies of a post become one.

use std::collections::{BTreeMap, BTreeSet};

use polars::prelude::*;
use rayon::prelude::*;

use super::copies::{Copies, Ranks};
use super::packed::Packed;
use super::post::{ORIGINAL_AUTHOR, PostChunk};
use super::stored_posts::Contested;
use super::{Conflicts, Lists, MergeRule, Recency, on_disk};
use crate::support::display::{quoted, some_of};
use crate::support::error::{Error, Result};
use crate::support::{memory, spill};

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
    /// This many chunks of each column have their texts on disk.
    spilled: usize,
}

impl PostSet {
    pub fn add(&mut self, chunk: PostChunk) {
        chunk.precedence.into_iter().for_each(|precedence| self.ranks.push(precedence));
        chunk.columns.into_iter().for_each(|(name, part)| self.columns.entry(name.into()).or_default().push(part));
    }

    pub fn len(&self) -> usize {
        self.ranks.len()
    }

    /// Of every copy so far.
    pub fn column(&self, name: &str) -> Result<Column> {
        Ok(Packed::joined(name, self.columns[name].clone())?)
    }

    /// Moves the texts that have come since the last call to disk.
    pub fn spill(&mut self) -> Result<()> {
        let chunks = self.columns.values().next().map_or(0, Vec::len);
        let first = std::mem::replace(&mut self.spilled, chunks);
        // A file for each column, so that it goes as soon as that column is merged.
        let mut columns = self.columns.values_mut();
        columns.try_for_each(|parts| spill::move_to_disk(parts[first..].iter_mut().filter_map(Packed::text_bytes)))
    }

    /// Puts a table that `into_frame` made before all else. Its posts win a tie with a new copy.
    pub fn add_stored(&mut self, posts: &DataFrame, recency_of: impl Fn(&str) -> Recency) -> Result<()> {
        if posts.height() == 0 {
            return Ok(());
        }
        let new = std::mem::take(&mut self.ranks);
        for (author, text) in posts.column("author_id")?.str()?.iter().zip(posts.column("text")?.str()?.iter()) {
            self.ranks.push((recency_of(author.unwrap_or_default()), text.map_or(0, str::len) as u32, u64::MAX));
        }
        (0..new.len()).for_each(|row| self.ranks.push(new.of(row as IdxSize)));
        self.stored = posts.height();
        for (name, parts) in &mut self.columns {
            let column = match posts.column(name) {
                Err(_) if name == ORIGINAL_AUTHOR => Column::full_null(name.clone(), posts.height(), &DataType::String),
                column => column?.clone(),
            };
            parts.insert(0, Packed::column(column));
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

    /// One row a copy. Of a post's copies, the one whose `rank` has the highest bytes wins.
    #[cfg(feature = "python")]
    pub fn into_copies(self) -> Result<DataFrame> {
        let ranks = BinaryChunked::from_iter_values("rank".into(), self.ranks.sort_keys()).into_column();
        let columns = self.columns.into_iter().map(|(name, parts)| Packed::joined(&name, parts));
        Ok(DataFrame::new(ranks.len(), columns.chain([Ok(ranks)]).collect::<PolarsResult<_>>()?)?)
    }

    /// One row a post. The columns of a large table are merged one at a time, so that it is never held twice.
    pub fn into_frame(self, rule: MergeRule, warnings: &mut Vec<String>) -> Result<(DataFrame, Conflicts)> {
        let Self { mut columns, ranks, stored, spilled } = self;
        let bytes = columns.values().flatten().map(|part| part.bytes_unpacked() as u64).sum();
        let spills = spilled > 0 || spill::is_due(bytes);
        let is_large = spills || bytes > 8 * spill::LEAST_BYTES;
        let give_back = || is_large.then(memory::give_back);
        if !is_large {
            let join = |(name, parts): (&PlSmallStr, &mut Vec<Packed>)| {
                Packed::joined(name, std::mem::take(parts)).map(|column| parts.push(Packed::Column(column)))
            };
            Vec::from_iter(&mut columns).into_par_iter().with_max_len(1).try_for_each(join)?;
        }
        let ids = Packed::joined("id", columns.remove("id").unwrap_or_default())?;
        let ids = if spills { on_disk::column(ids)? } else { ids };
        let whole =
            |name: &str| if name == "id" { Ok(ids.clone()) } else { Packed::joined(name, columns[name].clone()) };
        give_back();
        let mut copies = Copies::by_id(ids.str()?, move |row| ranks.of(row));
        give_back();
        let mut contested = Contested::find(&mut copies, stored, rule, &whole("is_repost")?)?;
        warnings.extend(check_one_author_each(ids.str()?, || whole("author_id"), &copies)?);
        let own_rows = copies.winners();
        let has_text = columns.contains_key("text");
        let content_rows = content_rows(&own_rows, has_text, |name| contested.filled(whole(name)?))?;
        let order = match has_text {
            true if spills => Some(on_disk::by_author(whole("author_id")?.str()?, &own_rows)?),
            // No tally depends on the order of posts, or on their ids. The order that they came in spares a jump in memory for each.
            false if copies.are_any() || content_rows.is_some() => Some(copies.posts_by_row()),
            _ => None,
        };
        order.iter().for_each(|order| contested.reorder(order));
        let in_order = |rows: IdxCa| order.as_ref().map_or(Ok(rows.clone()), |order| rows.take(order));
        let (posts, are_as_read) = (own_rows.len(), !has_text && order.is_none());
        let rows = (!are_as_read)
            .then(move || PolarsResult::Ok((content_rows.map(in_order).transpose()?, in_order(own_rows)?)))
            .transpose()?;
        if has_text {
            columns.insert("id".into(), vec![Packed::Column(ids)]);
        } else {
            drop((ids, columns.remove("repost_of")));
        }
        let copies = copies.are_any().then_some(copies);

        let mut merge = |name: &str, parts: Vec<Packed>| {
            let column = contested.filled(Packed::joined(name, parts)?)?;
            let merged = match (name, &copies, &rows) {
                (_, _, None) => return Ok(column),
                ("likes" | "reposts", Some(copies), _) if column.null_count() < column.len() => {
                    let largest = largest_of_each(&column, copies)?;
                    order.as_ref().map_or(Ok(largest.clone()), |order| largest.take(order))?
                }
                (name, _, Some((Some(content_rows), _))) if CONTENT.contains(&name) => take(&column, content_rows)?,
                (_, _, Some((_, own_rows))) => take(&column, own_rows)?,
            };
            copies.iter().try_for_each(|copies| contested.compare(&column, &merged, copies)).map(|()| merged)
        };
        let kept = |(name, parts): (PlSmallStr, _)| {
            give_back();
            let merged = merge(&name, parts)?;
            if spills { on_disk::column(merged) } else { Ok(merged) }
        };
        let frame = DataFrame::new(posts, columns.into_iter().map(kept).collect::<Result<_>>()?)?;
        give_back();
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
/// no post names an original. `own_rows` are in the order of the ids. Without `keeps_text`, the posts have only its tone.
pub(super) fn content_rows(
    own_rows: &IdxCa,
    keeps_text: bool,
    column: impl Fn(&str) -> PolarsResult<Column>,
) -> PolarsResult<Option<IdxCa>> {
    let repost_of = column("repost_of")?;
    if repost_of.null_count() == repost_of.len() {
        return Ok(None);
    }
    let has_text = column(if keeps_text { "text" } else { "not_negative" })?.is_not_null();
    let (ids, own_rows) = (column("id")?, own_rows.cont_slice()?);
    let (ids, repost_of) = (ids.str()?, repost_of.str()?);
    let row = |&own: &IdxSize| {
        let place = |id| own_rows.binary_search_by_key(&Some(id), |&row| ids.get(row as usize)).ok();
        let original = repost_of.get(own as usize).and_then(place).map(|place| own_rows[place]);
        original.filter(|&row| has_text.get(row as usize) == Some(true)).unwrap_or(own)
    };
    Ok(Some(IdxCa::from_vec("".into(), own_rows.par_iter().map(row).collect())))
}

pub(super) fn largest_of_each(counts: &Column, copies: &Copies) -> PolarsResult<Column> {
    let values = counts.u64()?;
    let largest =
        (0..copies.posts()).map(|post| copies.of(post).iter().filter_map(|&row| values.get(row as usize)).max());
    Ok(UInt64Chunked::from_iter_options(counts.name().clone(), largest).into_column())
}
