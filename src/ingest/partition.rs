//! Reads a share of the input and merges nothing that other shares could change.

use std::collections::BTreeMap;
use std::path::PathBuf;

use polars::prelude::*;

use super::formats::platforms::x_archive;
use super::listing::{self, Listed};
use super::records::fields::Role;
use super::{Contents, Input, ReadOptions, SeenColumns, read_all};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::table::{AccountSet, Edges, Supplied};

/// A file, and whether it was found in a folder rather than named.
pub type Share = Vec<(PathBuf, bool)>;

/// The smallest shares that can be read apart, each with its bytes. The files of an X archive are one.
pub fn shares(inputs: &[Input]) -> Result<Vec<(Share, u64)>> {
    let mut shares: BTreeMap<PathBuf, (Share, u64)> = BTreeMap::new();
    for Listed { input: Input { name: path, .. }, bytes, in_folder } in listing::list(inputs)? {
        let key = path.parent().filter(|_| x_archive::is_named_as_part(&path)).unwrap_or(&path);
        let (files, size) = shares.entry(key.to_owned()).or_default();
        files.push((path, in_folder));
        *size += bytes;
    }
    Ok(shares.into_values().collect())
}

pub struct Copies {
    pub accounts: AccountSet,
    /// Every copy of each post, with the columns that decide which wins.
    pub posts: DataFrame,
    /// The `id` of each post that replies call by an `alias`.
    pub aliases: DataFrame,
    pub edges: Edges,
    pub warnings: Vec<String>,
    /// Each is an error if every share has it.
    pub unused_maps: Vec<Error>,
    pub columns: SeenColumns,
}

pub fn read(
    share: Vec<(Input, bool)>,
    options: &ReadOptions,
    supplied: &[Supplied],
    progress: &dyn Progress,
) -> Result<Copies> {
    let (vocabulary, options) = (options.vocabulary(supplied)?, ReadOptions { skips_digests: true, ..options.clone() });
    let files = share.into_iter().map(|(input, in_folder)| (Listed { input, bytes: 0, in_folder }, Role::Data));
    let Contents { records, warnings, .. } = read_all(&Vec::from_iter(files), &vocabulary, &options, progress)?;
    let (aliases, ids): (Vec<String>, Vec<String>) = records.post_aliases.into_iter().unzip();
    // Every task must send the same columns.
    let posts = records.posts.into_table()?.0;
    Ok(Copies {
        accounts: records.accounts,
        posts: posts.drop_many(crate::table::optional_columns(&posts)),
        aliases: df!("alias" => aliases, "id" => ids)?,
        edges: records.edges.finish(),
        warnings,
        unused_maps: vocabulary.renames.unused().collect(),
        columns: vocabulary.own.seen.take(),
    })
}
