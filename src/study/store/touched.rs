//! The stored posts that a small import can change, or needs for its own. All others stay in their file, unread.

use std::collections::BTreeSet;
use std::path::Path;

use foldhash::{HashMap, HashSet};
use polars::prelude::*;

use super::post_keys::{By, PostKeys};
use super::table_file::TableFile;
use super::tables::{Checksums, Version, open, path_of};
use crate::support::error::Result;
use crate::table::{ORIGINAL_AUTHOR, PostSet, latest_of, take_rows, texts};

/// The recent posts join the others once they would be more than one in this many.
const RECENT_ONE_IN: usize = 10;

pub struct Touched {
    /// It has no columns if there are none.
    pub posts: DataFrame,
    /// The number of the study's other posts.
    pub others: usize,
}

impl Touched {
    /// The recent posts are among them in any case. `None` if it is better to read and write all posts.
    pub fn find(
        (study, version, checksums): (&Path, Version, &Checksums),
        new: &PostSet,
        aliases: &HashMap<String, String>,
    ) -> Result<Option<Self>> {
        let keys =
            checksums.get(&version.posts()).and_then(|&posts| PostKeys::open(path_of(study, &version.keys()), posts));
        let Some(keys) = keys.filter(|_| version.is_kept(study)) else { return Ok(None) };
        let recent = version.recent().map(|name| open(study, name, checksums)).transpose()?;
        if (new.len() + recent.as_ref().map_or(0, TableFile::rows)) * RECENT_ONE_IN > keys.posts {
            return Ok(None);
        }
        let mut parts = Vec::from_iter(recent.map(|file| file.whole()).transpose()?);
        let (ids, originals) = (new.column("id")?, new.column("repost_of")?);
        let (ids, originals) = (HashSet::from_iter(ids.str()?.iter().flatten()), originals.str()?.iter().flatten());
        // The rows of the base that are among the parts, or that a recent post has replaced.
        let Some(replaced) = keys.rows(By::Id, column_of(&parts, "id")?) else { return Ok(None) };
        let (mut taken, mut base) = (BTreeSet::from_iter(replaced), None);
        let mut fetch = |rows: Vec<usize>, parts: &mut Vec<DataFrame>| {
            let rows = BTreeSet::from_iter(rows.into_iter().filter(|&row| taken.insert(row)));
            if !rows.is_empty() && base.is_none() {
                base = Some(open(study, version.posts(), checksums)?);
            }
            base.iter().try_for_each(|base| rows_in(base, &rows).map(|found| parts.extend(found)))
        };

        // Copies and originals of the new posts, reposts of them, and replies that call them by an alias.
        let found = [
            keys.rows(By::Id, ids.iter().copied().chain(originals)),
            keys.rows(By::RepostOf, ids.iter().copied()),
            keys.rows(By::ReplyToPost, aliases.keys().map(String::as_str)),
        ];
        let Some(found) = found.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
        fetch(found.concat(), &mut parts)?;
        // A new copy may leave out whom it reposts, and then takes that from the stored one.
        let held = column_of(&parts, "id")?.into_iter().zip(column_of(&parts, "repost_of")?);
        let named =
            held.filter(|(id, original)| ids.contains(id) && !original.is_empty()).map(|(_, original)| original);
        let Some(found) = keys.rows(By::Id, named) else { return Ok(None) };
        fetch(found, &mut parts)?;
        Ok(Some(Self { posts: joined(parts)?, others: keys.posts - taken.len() }))
    }
}

fn column_of<'a>(parts: &'a [DataFrame], name: &str) -> Result<Vec<&'a str>> {
    Ok(parts.iter().map(|part| texts(part, name)).collect::<Result<Vec<_>>>()?.concat())
}

/// A table for each group of the file that has some of these rows.
fn rows_in(file: &TableFile, rows: &BTreeSet<usize>) -> Result<Vec<DataFrame>> {
    let of_group = |group| {
        let rows = rows.range(group);
        let (&first, &last) = rows.clone().next().zip(rows.clone().next_back())?;
        Some(file.read(None, first..last + 1).and_then(|read| take_rows(&read, rows.map(|row| row - first))))
    };
    file.groups().filter_map(of_group).collect()
}

fn joined(parts: Vec<DataFrame>) -> Result<DataFrame> {
    let complete = |mut part: DataFrame| {
        if !part.schema().contains(ORIGINAL_AUTHOR) {
            part.with_column(Column::full_null(ORIGINAL_AUTHOR.into(), part.height(), &DataType::String))?;
        }
        part.select(BTreeSet::from_iter(part.get_column_names_owned()))
    };
    let mut parts = parts.into_iter().map(complete);
    let Some(mut all) = parts.next().transpose()? else { return Ok(DataFrame::empty()) };
    parts.try_for_each(|part| all.vstack_mut_owned(part?).map(drop))?;
    latest_of(&all)
}
