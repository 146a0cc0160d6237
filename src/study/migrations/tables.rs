//! The Parquet files of formats 1 and 2.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use polars::prelude::*;
use rusqlite::Connection;
use serde::Deserialize;

use crate::study::store::database::{format, rows};
use crate::study::store::table_file;
use crate::study::store::tables::{self, Checksums, FOLDER, Version, names_in, path_of};
use crate::support::error::{ErrorKind, Result};
use crate::table::{Dataset, Edges, Storage, concatenated, posts, take_rows};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
pub struct OldVersion {
    pub number: u32,
    has_edges: bool,
    /// The version whose file of posts it shares. Its own file then has the posts that were added or changed since.
    #[serde(default)]
    base: Option<u32>,
}

impl OldVersion {
    /// A database has format 2 only while its tables have edges or a base.
    pub fn current(database: &Connection) -> Result<Self> {
        let number = database.query_row("SELECT tables_version FROM study", (), |row| row.get(0))?;
        let is_format_2 = format(database)? == 2;
        let base =
            (is_format_2 && database.table_exists(None, "base")?).then(|| rows(database, "SELECT * FROM base", ()));
        let (base, has_edges) = base.transpose()?.and_then(|mut rows| rows.pop()).unzip();
        Ok(Self { number, has_edges: has_edges.unwrap_or(is_format_2), base })
    }

    fn as_it_is(self) -> Version {
        Version { number: self.number, has_edges: self.has_edges }
    }

    fn files_of_posts(self) -> Vec<String> {
        let shared = |base| vec![format!("posts-{base}.parquet"), format!("recent-{base}-{}.parquet", self.number)];
        self.base.map_or_else(|| vec![self.as_it_is().file("posts")], shared)
    }
}

/// Writes each old version of the tables anew, once.
pub struct Converter<'a> {
    study: &'a Path,
    pub checksums: Checksums,
    /// Whether some posts did not say whom they repost or quote.
    pub has_met_incomplete_posts: bool,
    last_number: u32,
    converted: BTreeMap<OldVersion, Version>,
}

impl<'a> Converter<'a> {
    pub fn new(study: &'a Path, checksums: Checksums, last_number: u32) -> Self {
        Self { study, checksums, has_met_incomplete_posts: false, last_number, converted: BTreeMap::new() }
    }

    pub fn convert(&mut self, old: OldVersion) -> Result<Version> {
        if let Some(&new) = self.converted.get(&old) {
            return Ok(new);
        }
        let new = match (old.number > 0).then(|| self.read_if_outdated(old)).transpose().map(Option::flatten) {
            Ok(Some(dataset)) => {
                self.last_number += 1;
                tables::write(self.study, self.last_number, &dataset, &mut self.checksums)?
            }
            Ok(None) => old.as_it_is(),
            // The answers must still open. Whoever reads these tables is told to rebuild them.
            Err(error) if error.kind() == ErrorKind::Damaged => old.as_it_is(),
            Err(error) => return Err(error),
        };
        Ok(*self.converted.entry(old).or_insert(new))
    }

    /// `None` if the files can stay as they are.
    fn read_if_outdated(&mut self, old: OldVersion) -> Result<Option<Dataset>> {
        let read = |name: &str| table_file::read(self.study, name, &self.checksums);
        let (mut files, mut storage, mut is_incomplete) = (Vec::new(), Storage::Memory, false);
        for name in old.files_of_posts() {
            let (mut posts, kept_in) = read(&name)?;
            if !posts.schema().contains("original_author") {
                posts.with_column(Column::full_null("original_author".into(), posts.height(), &DataType::String))?;
                is_incomplete = true;
            }
            storage = if kept_in == Storage::Disk { kept_in } else { storage };
            files.push(posts.select(BTreeSet::from_iter(posts.get_column_names_owned()))?);
        }
        if let [base, recent] = &mut files[..] {
            *base = take_rows(base, posts::split_by_id(base, recent.column("id")?)?.1)?;
        } else if !is_incomplete {
            return Ok(None);
        }
        let (posts, version) = (posts::in_order(concatenated(files)?, storage)?, old.as_it_is());
        let edges = old.has_edges.then(|| Edges::from_frame(&read(&version.file("edges"))?.0)).transpose()?;
        let accounts = read(&version.file("accounts"))?.0;
        self.has_met_incomplete_posts |= is_incomplete && posts.height() > 0;
        Ok(Some(Dataset::of_tables(accounts, posts, edges.unwrap_or_default())))
    }

    /// Removes what has been written anew. A file that stays goes with the next import or removal.
    pub fn remove_old_files(self) {
        let (kept, replaced): (Vec<_>, Vec<_>) =
            self.converted.into_iter().partition(|(old, new)| old.as_it_is() == *new);
        let files = |(old, _): (OldVersion, Version)| old.as_it_is().files().chain(old.files_of_posts());
        let kept = BTreeSet::from_iter(kept.into_iter().flat_map(files));
        // An index of the posts, and the unfinished files of killed imports, may hold accounts that are removed later.
        let is_left_over = |name: &String| name.starts_with("keys-") || name.starts_with(".trustbench-");
        let left_over = names_in(&self.study.join(FOLDER)).filter(is_left_over);
        for name in replaced.into_iter().flat_map(files).chain(left_over).filter(|name| !kept.contains(name)) {
            let _ = fs::remove_file(path_of(self.study, &name));
        }
    }
}

/// The latest version in `tables/`, for a study that has lost its database and so may be of any format.
pub fn latest_tables(study: &Path) -> Result<Version> {
    let names = Vec::from_iter(names_in(&study.join(FOLDER)));
    let number_of = |name: &String| name.strip_suffix(".parquet")?.rsplit_once('-')?.1.parse().ok();
    let number = names.iter().filter_map(number_of).max().unwrap_or(0);
    let base = |name: &String| name.strip_prefix("recent-")?.strip_suffix(&format!("-{number}.parquet"))?.parse().ok();
    let has_edges = names.contains(&format!("edges-{number}.parquet"));
    Converter::new(study, Checksums::new(), number).convert(OldVersion {
        number,
        has_edges,
        base: names.iter().find_map(base),
    })
}
