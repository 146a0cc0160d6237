//! The stored posts that a small import can change, or needs for its own. All others stay in their file, unread.

use foldhash::{HashMap, HashSet};
use polars::prelude::*;

use super::table_file::TableFile;
use crate::support::error::Result;
use crate::table::{ORIGINAL_AUTHOR, PostSet, latest_of, take_rows, texts};

/// A smaller study is written anew at each import, which takes no time to speak of.
const FEWEST_POSTS: usize = 50_000;
/// The recent posts join the others once they would be more than one in this many.
const RECENT_ONE_IN: usize = 10;

pub struct Touched {
    pub posts: DataFrame,
    /// The number of the study's other posts.
    pub others: usize,
}

impl Touched {
    /// The `recent` posts are among them in any case. `None` if it is better to read and write all posts.
    pub fn find(
        base: &TableFile,
        recent: Option<&TableFile>,
        new: &PostSet,
        aliases: &HashMap<String, String>,
    ) -> Result<Option<Self>> {
        if base.rows() < FEWEST_POSTS || (new.len() + recent.map_or(0, TableFile::rows)) * RECENT_ONE_IN > base.rows() {
            return Ok(None);
        }
        let recent = recent.map_or_else(|| base.read(None, 0..0), TableFile::whole)?;
        let (ids, originals) = (new.column("id")?, new.column("repost_of")?);
        let ids = HashSet::from_iter(ids.str()?.iter().flatten());
        let (originals, recent_ids) =
            (HashSet::from_iter(originals.str()?.iter().flatten()), HashSet::from_iter(texts(&recent, "id")?));

        // Copies and originals of the new posts, reposts of them, and replies that call them by an alias.
        let (mut parts, mut others) = (Vec::new(), 0);
        let keys = &["id", "repost_of", "reply_to_post"][..if aliases.is_empty() { 2 } else { 3 }];
        for rows in base.groups() {
            let group = base.read(Some(keys), rows.clone())?;
            let columns = keys.iter().map(|name| texts(&group, name)).collect::<Result<Vec<_>>>()?;
            let is_touched = |&row: &usize| {
                let is_answer = columns.get(2).is_some_and(|parents| aliases.contains_key(parents[row]));
                ids.contains(columns[0][row])
                    || originals.contains(columns[0][row])
                    || ids.contains(columns[1][row])
                    || is_answer
            };
            let standing = (0..rows.len()).filter(|&row| !recent_ids.contains(columns[0][row]));
            let touched = Vec::from_iter(standing.inspect(|_| others += 1).filter(is_touched));
            others -= touched.len();
            parts.extend(rows_in(base, rows.start, touched)?);
        }
        let posts = joined(recent.clone(), parts)?;

        // A new copy may leave out whom it reposts, and then takes that from the stored one.
        let (held, of_held) = (texts(&posts, "id")?, texts(&posts, "repost_of")?);
        let is_held = HashSet::from_iter(held.iter().copied());
        let named = held.iter().zip(of_held).filter(|(id, _)| ids.contains(**id)).map(|(_, original)| original);
        let is_lacking = |id: &&str| !id.is_empty() && !originals.contains(id) && !is_held.contains(id);
        let (lacking, mut parts) = (HashSet::from_iter(named.filter(is_lacking)), Vec::new());
        for rows in base.groups().filter(|_| !lacking.is_empty()) {
            let group = base.read(Some(&["id"]), rows.clone())?;
            let found = texts(&group, "id")?.into_iter().enumerate().filter(|(_, id)| lacking.contains(id));
            let found = Vec::from_iter(found.map(|(row, _)| row));
            others -= found.len();
            parts.extend(rows_in(base, rows.start, found)?);
        }
        Ok(Some(Self { posts: joined(posts.clone(), parts)?, others }))
    }
}

/// Some rising rows, which count from `start`.
fn rows_in(file: &TableFile, start: usize, rows: Vec<usize>) -> Result<Option<DataFrame>> {
    let Some((&first, &last)) = rows.first().zip(rows.last()) else { return Ok(None) };
    take_rows(&file.read(None, start + first..start + last + 1)?, rows.into_iter().map(|row| row - first)).map(Some)
}

fn joined(first: DataFrame, others: Vec<DataFrame>) -> Result<DataFrame> {
    let mut names = std::collections::BTreeSet::from_iter(first.get_column_names_owned());
    names.insert(ORIGINAL_AUTHOR.into());
    let complete = |part: DataFrame| {
        let column = |name: &PlSmallStr| match part.column(name) {
            Err(_) if name == ORIGINAL_AUTHOR => Ok(Column::full_null(name.clone(), part.height(), &DataType::String)),
            column => column.cloned(),
        };
        DataFrame::new(part.height(), names.iter().map(column).collect::<PolarsResult<_>>()?)
    };
    let mut all = complete(first)?;
    others.into_iter().try_for_each(|part| all.vstack_mut_owned(complete(part)?).map(drop))?;
    latest_of(&all)
}
