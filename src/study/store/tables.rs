//! The study's Parquet files. Each change writes a new version beside the old, and the database says which one counts.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::table_file;
use crate::output::sync_folder;
use crate::support::error::{Error, Result};
use crate::table::{Dataset, Edges};

pub const FOLDER: &str = "tables";
/// The versions that an undo goes back to.
pub const EARLIER: &str = "earlier";
/// Beside the latest of those, more are kept while all fit into this many bytes.
const MOST_EARLIER_BYTES: u64 = 1 << 30;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Version {
    /// It is 0 for a study with no tables.
    pub number: u32,
    /// Only a study that was given edges has a file of them.
    pub has_edges: bool,
}

impl Version {
    pub fn file(self, table: &str) -> String {
        format!("{table}-{}.parquet", self.number)
    }

    pub fn files(self) -> impl Iterator<Item = String> {
        let tables = ["accounts", "posts"].into_iter().chain(self.has_edges.then_some("edges"));
        tables.filter(move |_| self.number > 0).map(move |table| self.file(table))
    }

    pub fn is_kept(self, study: &Path) -> bool {
        self.files().all(|name| path_of(study, &name).exists())
    }
}

/// The CRC-32 of each file, by its name. A study that has lost its database has none, and its files are not checked.
pub type Checksums = BTreeMap<String, u32>;

pub fn names_in(folder: &Path) -> impl Iterator<Item = String> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().filter_map(|entry| entry.file_name().into_string().ok())
}

pub fn path_of(study: &Path, name: &str) -> PathBuf {
    let [usual, earlier] = [FOLDER, EARLIER].map(|folder| study.join(folder).join(name));
    if !usual.exists() && earlier.exists() { earlier } else { usual }
}

/// How much of a study to read. What is left out is empty.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Everything,
    Accounts,
}

pub fn read(study: &Path, version: Version, checksums: &Checksums, extent: Extent) -> Result<Dataset> {
    let read = |table: &str, is_wanted: bool| {
        let read = || table_file::read(study, &version.file(table), checksums).map(|(table, _)| table);
        (is_wanted && version.number > 0).then(read).transpose()
    };
    let is_whole = extent == Extent::Everything;
    let (accounts, posts) = (read("accounts", true)?.unwrap_or_default(), read("posts", is_whole)?.unwrap_or_default());
    let edges = read("edges", is_whole && version.has_edges)?.as_ref().map(Edges::from_frame).transpose()?;
    Ok(Dataset::of_tables(accounts, posts, edges.unwrap_or_default()))
}

pub fn write(study: &Path, number: u32, dataset: &Dataset, checksums: &mut Checksums) -> Result<Version> {
    let (folder, version) = (study.join(FOLDER), Version { number, has_edges: dataset.edge_count() > 0 });
    fs::create_dir_all(&folder).and_then(|()| sync_folder(study)).map_err(Error::io("make the folder", &folder))?;
    for (name, table) in
        version.files().zip([dataset.accounts.clone(), dataset.posts.clone(), dataset.edges.to_frame()?])
    {
        table_file::write(study, name, table, checksums)?;
    }
    Ok(version)
}

/// Moves the `current` version to `tables/`, and the `earlier` ones, the latest first, to `earlier/`. Removes the rest,
/// and what an interrupted run left. A file that stays where it is does no harm, so a failure is no error.
pub fn arrange(study: &Path, current: Version, earlier: &[Version]) {
    let mut places = BTreeMap::from_iter(current.files().map(|name| (name, FOLDER)));
    let mut bytes = 0;
    for (age, version) in earlier.iter().filter(|version| **version != current && version.is_kept(study)).enumerate() {
        bytes += version.files().filter_map(|name| Some(path_of(study, &name).metadata().ok()?.len())).sum::<u64>();
        places.extend(version.files().filter(|_| age == 0 || bytes <= MOST_EARLIER_BYTES).map(|name| (name, EARLIER)));
    }
    // The study's own files are tables, caches and hidden drafts, and each has a hyphen in its name.
    let is_ours = |name: &String| {
        name.contains('-') && (name.starts_with('.') || name.ends_with(".parquet") || name.ends_with(".bin"))
    };
    for folder in [EARLIER, FOLDER] {
        for name in names_in(&study.join(folder)).filter(is_ours).collect::<Vec<_>>() {
            let path = study.join(folder).join(&name);
            let _ = match places.get(&name).map(|place| study.join(place)) {
                Some(place) => fs::create_dir_all(&place).and_then(|()| fs::rename(path, place.join(name))),
                None => fs::remove_file(path),
            };
        }
    }
    let _ = fs::remove_dir(study.join(EARLIER));
}
