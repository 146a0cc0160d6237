//! How the copies of a post become one.

use std::collections::{BTreeMap, BTreeSet};

use polars::prelude::*;
use rayon::prelude::*;

use super::post::{ORIGINAL_AUTHOR, PostChunk, Precedence};
use super::stored_posts::Contested;
use super::{Conflicts, Lists, MergeRule, Recency, text_column};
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

/// A `Precedence` in less space.
#[derive(Debug, Clone, Copy)]
struct Rank {
    /// An index into `PostSet::snapshots`, where posts that follow each other often share one.
    snapshot: u32,
    text_length: u32,
    hash: u64,
}

/// Gathers posts, a chunk at a time, in Polars' compact columns.
#[derive(Debug, Default)]
pub struct PostSet {
    /// The chunks of each column.
    columns: BTreeMap<PlSmallStr, Vec<Column>>,
    ranks: Vec<Rank>,
    snapshots: Vec<Recency>,
    /// This many of the first rows are a study's.
    stored: usize,
}

impl PostSet {
    pub fn add(&mut self, chunk: PostChunk) {
        chunk.precedence.into_iter().for_each(|precedence| self.rank(precedence));
        chunk.columns.into_iter().for_each(|column| self.keep(column));
    }

    /// Starts from a table that `into_frame` made. Its posts win a tie with a new copy.
    pub fn add_table(&mut self, posts: &DataFrame, recency_of: impl Fn(&str) -> Recency) -> Result<()> {
        for (author, text) in posts.column("author_id")?.str()?.iter().zip(posts.column("text")?.str()?.iter()) {
            self.rank((recency_of(author.unwrap_or_default()), text.map_or(0, str::len) as u32, u64::MAX));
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
            let renamed = chunk.str()?.iter().map(|id| id.map(|id| new_ids.get(id).map_or(id, String::as_str)));
            *chunk = text_column(name, renamed);
        }
        Ok(())
    }

    fn rank(&mut self, (author, text_length, hash): Precedence) {
        if self.snapshots.last() != Some(&author) {
            self.snapshots.push(author);
        }
        self.ranks.push(Rank { snapshot: self.snapshots.len() as u32 - 1, text_length, hash });
    }

    fn keep(&mut self, column: Column) {
        // Most sources lack most columns, and Polars stores a column of one value in no space.
        let is_null = column.null_count() == column.len();
        let column =
            if is_null { Column::full_null(column.name().clone(), column.len(), column.dtype()) } else { column };
        self.columns.entry(column.name().clone()).or_default().push(column);
    }

    /// One row a copy. Of a post's copies, the one whose `rank` has the highest bytes wins.
    #[cfg(feature = "python")]
    pub fn into_copies(self) -> Result<DataFrame> {
        let key = |&Rank { snapshot, text_length, hash }: &Rank| {
            let author = self.snapshots[snapshot as usize].sort_key();
            Vec::from_iter(author.chain(text_length.to_be_bytes()).chain(hash.to_be_bytes()))
        };
        let ranks = BinaryChunked::from_iter_values("rank".into(), self.ranks.iter().map(key)).into_column();
        let columns = self.columns.into_values().map(joined).chain([Ok(ranks)]);
        Ok(DataFrame::new(self.ranks.len(), columns.collect::<PolarsResult<_>>()?)?)
    }

    /// One row a post. The columns are merged one at a time, so that the table is never held twice.
    pub fn into_frame(self, rule: MergeRule, warnings: &mut Vec<String>) -> Result<(DataFrame, Conflicts)> {
        let Self { columns, ranks, snapshots, stored } = self;
        let whole = |name: &str| joined(columns[name].clone());
        let (mut order, starts) = copies_by_id(whole("id")?.str()?, ranks, snapshots);
        let mut contested = Contested::find(&mut order, &starts, stored, rule, &whole("is_repost")?)?;
        let copies = |post: usize| &order[starts[post] as usize..starts[post + 1] as usize];
        let mut posts = Vec::from_iter(0..starts.len() as IdxSize - 1);
        warnings.extend(check_one_author_each(&columns, posts.iter().map(|&post| copies(post as usize)))?);
        let mut own_rows = IdxCa::from_vec("".into(), posts.iter().map(|&post| copies(post as usize)[0]).collect());
        let has_text = columns.contains_key("text");
        let own = |name: &str| take(&contested.filled(whole(name)?)?, &own_rows);
        let mut content_rows = content_rows(&own_rows, if has_text { "text" } else { "not_negative" }, own)?;
        if !has_text {
            // No tally depends on the order of posts, and the one that they came in spares a jump in memory for each.
            let mut by_row = Vec::from_iter(own_rows.iter().flatten().zip(posts));
            by_row.par_sort_unstable();
            posts = by_row.into_iter().map(|(_, post)| post).collect();
            let in_that_order = |rows: IdxCa| rows.take(&IdxCa::from_slice("".into(), &posts));
            (own_rows, content_rows) = (in_that_order(own_rows)?, in_that_order(content_rows)?);
        }
        let (groups, has_copies) = (|| posts.iter().map(|&post| copies(post as usize)), posts.len() < order.len());

        let merge = |(name, chunks): (PlSmallStr, Vec<Column>)| {
            let column = contested.filled(joined(chunks)?)?;
            let merged = match name.as_str() {
                "likes" | "reposts" if has_copies && column.null_count() < column.len() => {
                    largest_of_each(&column, groups())?
                }
                name => take(&column, if CONTENT.contains(&name) { &content_rows } else { &own_rows })?,
            };
            contested.compare(&column, &merged, copies).map(|()| merged)
        };
        let frame = DataFrame::new(own_rows.len(), columns.into_iter().map(merge).collect::<PolarsResult<_>>()?)?;
        Ok((frame, contested.conflicts()))
    }
}

/// Files that each number their posts from 1 would otherwise lose most of them. A long id under two handles is
/// rather one account that changed its name, which gives a warning.
fn check_one_author_each<'a>(
    columns: &BTreeMap<PlSmallStr, Vec<Column>>,
    groups: impl Iterator<Item = &'a [IdxSize]>,
) -> Result<Option<String>> {
    const LONG_ID: usize = 15;
    let mut repeated = groups.filter(|copies| copies.len() > 1).peekable();
    if repeated.peek().is_none() {
        return Ok(None);
    }
    let (authors, ids) = (joined(columns["author_id"].clone())?, joined(columns["id"].clone())?);
    let (authors, ids, mut renamed) = (authors.str()?, ids.str()?, BTreeSet::new());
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

fn joined(chunks: Vec<Column>) -> PolarsResult<Column> {
    let (name, data_type) = (chunks[0].name().clone(), chunks[0].dtype().clone());
    if chunks.iter().all(|chunk| chunk.null_count() == chunk.len()) {
        return Ok(Column::full_null(name, chunks.iter().map(Column::len).sum(), &data_type));
    }
    let mut whole = Series::new_empty(name, &data_type);
    for chunk in chunks {
        whole.append_owned(chunk.take_materialized_series())?;
    }
    Ok(whole.rechunk().into_column())
}

pub(super) fn take(column: &Column, rows: &IdxCa) -> PolarsResult<Column> {
    if column.null_count() == column.len() {
        return Ok(Column::full_null(column.name().clone(), rows.len(), column.dtype()));
    }
    if column.dtype().is_list() { Lists::take(column, rows) } else { column.take(rows) }
}

/// The rows sorted by id, each post's winning copy first; and where each post's copies start, with the end last.
fn copies_by_id(ids: &StringChunked, ranks: Vec<Rank>, snapshots: Vec<Recency>) -> (Vec<IdxSize>, Vec<IdxSize>) {
    let ids: Vec<&str> = ids.iter().flatten().collect();
    let rank = |row: IdxSize| {
        let Rank { snapshot, text_length, hash } = ranks[row as usize];
        (snapshots[snapshot as usize], text_length, hash)
    };
    // The first bytes decide nearly every comparison, and spare it a jump in memory.
    let head = |id: &str| {
        let (mut head, length) = ([0; 16], id.len().min(16));
        head[..length].copy_from_slice(&id.as_bytes()[..length]);
        let head = u128::from_be_bytes(head);
        [(head >> 64) as u64, head as u64]
    };
    let mut keyed: Vec<_> = ids.par_iter().enumerate().map(|(row, id)| (head(id), row as IdxSize)).collect();
    let by_id = |(head_a, a): &([u64; 2], IdxSize), (head_b, b): &([u64; 2], IdxSize)| {
        head_a.cmp(head_b).then_with(|| ids[*a as usize].cmp(ids[*b as usize]))
    };
    keyed.par_sort_unstable_by(|a, b| by_id(a, b).then_with(|| rank(b.1).cmp(&rank(a.1))));
    let is_start = |&at: &usize| at == 0 || at == keyed.len() || by_id(&keyed[at - 1], &keyed[at]).is_ne();
    let starts = (0..=keyed.len()).filter(is_start).map(|at| at as IdxSize).collect();
    let order = keyed.iter().map(|(_, row)| *row).collect();
    (order, starts)
}

/// For each post, the row with its text and entities: a repost's original, if that is in the input and has text.
fn content_rows(own_rows: &IdxCa, of_text: &str, own: impl Fn(&str) -> PolarsResult<Column>) -> PolarsResult<IdxCa> {
    let repost_of = own("repost_of")?;
    if repost_of.null_count() == repost_of.len() {
        return Ok(own_rows.clone());
    }
    let (ids, has_text) = (own("id")?, own(of_text)?.is_not_null());
    let (ids, repost_of): (Vec<&str>, _) = (ids.str()?.iter().flatten().collect(), repost_of.str()?);
    let row = |post: usize| {
        let original = repost_of.get(post).and_then(|original| ids.binary_search(&original).ok());
        own_rows.get(original.filter(|&original| has_text.get(original) == Some(true)).unwrap_or(post))
    };
    Ok(IdxCa::from_vec("".into(), (0..ids.len()).into_par_iter().filter_map(row).collect()))
}

fn largest_of_each<'a>(counts: &Column, groups: impl Iterator<Item = &'a [IdxSize]>) -> PolarsResult<Column> {
    let values = counts.u64()?;
    let largest = groups.map(|copies| copies.iter().filter_map(|&row| values.get(row as usize)).max());
    Ok(UInt64Chunked::from_iter_options(counts.name().clone(), largest).into_column())
}
