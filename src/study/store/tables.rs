//! The study's Parquet files. Each change writes a new version beside the old, and the database says which one counts.
//!
//! A small import leaves the file of posts as it is, as the *base* of its version. It writes only the *recent* posts: those
//! that are new or may have changed since.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use flate2::CrcWriter;
use polars::prelude::DataFrame;
use serde::{Deserialize, Serialize};

use super::post_keys::PostKeys;
use super::table_file::{TableFile, posts_of};
use crate::output::{Table, sync_folder, write_atomically};
use crate::support::error::{Error, Result};
use crate::table::{Dataset, Edges, ORIGINAL_AUTHOR};

pub const FOLDER: &str = "tables";
/// The versions that an undo goes back to.
pub const EARLIER: &str = "earlier";
/// Beside the latest of those, more are kept while all fit into this many bytes.
const ROOM_FOR_EARLIER: u64 = 1 << 30;

/// How the names of its files start.
const TABLES: [&str; 5] = ["accounts", "posts", "keys", "recent", "edges"];
/// Fewer are written anew at each import, which takes no time to speak of.
const FEWEST_POSTS_IN_A_BASE: usize = 50_000;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Version {
    /// 0 for a study with no tables.
    pub number: u32,
    /// Only a study that was given edges has a file of them.
    pub has_edges: bool,
    /// The version whose file of posts it shares.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub base: Option<u32>,
}

impl Version {
    fn accounts(self) -> String {
        format!("accounts-{}.parquet", self.number)
    }

    pub fn posts(self) -> String {
        format!("posts-{}.parquet", self.base.unwrap_or(self.number))
    }

    pub fn keys(self) -> String {
        format!("keys-{}.bin", self.base.unwrap_or(self.number))
    }

    pub fn recent(self) -> Option<String> {
        self.base.map(|base| format!("recent-{base}-{}.parquet", self.number))
    }

    fn edges(self) -> Option<String> {
        self.has_edges.then(|| format!("edges-{}.parquet", self.number))
    }

    pub fn files(self) -> impl Iterator<Item = String> {
        [self.accounts(), self.posts()]
            .into_iter()
            .chain(self.recent())
            .chain(self.edges())
            .filter(move |_| self.number > 0)
    }

    pub fn number_of(file: &str) -> Option<u32> {
        file.strip_suffix(".parquet")?.rsplit_once('-')?.1.parse().ok()
    }

    /// The latest that `tables/` has, for a study that has lost its database.
    pub fn latest_in(study: &Path) -> Self {
        let names = Vec::from_iter(names_in(&study.join(FOLDER)));
        let number = names.iter().filter_map(|name| Self::number_of(name)).max().unwrap_or(0);
        let base =
            |name: &String| name.strip_prefix("recent-")?.strip_suffix(&format!("-{number}.parquet"))?.parse().ok();
        Self {
            number,
            has_edges: names.contains(&format!("edges-{number}.parquet")),
            base: names.iter().find_map(base),
        }
    }

    pub fn is_kept(self, study: &Path) -> bool {
        self.files().all(|name| path_of(study, &name).exists())
    }
}

/// The CRC-32 of each file, by its name. Files of a release that kept none are not checked.
pub type Checksums = BTreeMap<String, u32>;

fn names_in(folder: &Path) -> impl Iterator<Item = String> + use<> {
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
    AllButPosts,
    Accounts,
}

pub fn open(study: &Path, name: String, checksums: &Checksums) -> Result<TableFile> {
    TableFile::open(study, path_of(study, &name), checksums.get(&name).copied())
}

pub fn read_posts(study: &Path, version: Version, checksums: &Checksums) -> Result<DataFrame> {
    let files = [version.posts()].into_iter().chain(version.recent()).map(|name| open(study, name, checksums));
    posts_of(&files.collect::<Result<Vec<_>>>()?)
}

/// A damaged or missing file is an `Error::Input`.
pub fn read(study: &Path, version: Version, checksums: &Checksums, extent: Extent) -> Result<Dataset> {
    if version.number == 0 {
        return Ok(Dataset::of_tables(DataFrame::default(), DataFrame::default(), Edges::default()));
    }
    let accounts = open(study, version.accounts(), checksums)?.whole()?;
    let posts = (extent == Extent::Everything).then(|| read_posts(study, version, checksums)).transpose()?;
    let edges = version.edges().filter(|_| extent != Extent::Accounts);
    let edges = edges.map(|name| Edges::from_frame(&open(study, name, checksums)?.whole()?)).transpose()?;
    Ok(Dataset::of_tables(accounts, posts.unwrap_or_default(), edges.unwrap_or_default()))
}

/// With a base, the data set has the recent posts alone. Only a study that has left format 1 keeps whom each post reposts
/// or quotes.
pub fn write(study: &Path, version: Version, dataset: &Dataset, format: u32, checksums: &mut Checksums) -> Result<()> {
    let folder = study.join(FOLDER);
    fs::create_dir_all(&folder).and_then(|()| sync_folder(study)).map_err(Error::io("make the folder", &folder))?;
    let edges = version.edges().map(|name| Result::<_>::Ok((name, dataset.edges.to_frame()?))).transpose()?;
    let is_format_1 = format == 1 && !version.has_edges;
    let posts = if is_format_1 { dataset.posts.drop_many([ORIGINAL_AUTHOR]) } else { dataset.posts.clone() };
    let posts = (version.recent().unwrap_or(version.posts()), posts);
    for (name, frame) in [(version.accounts(), dataset.accounts.clone()), posts].into_iter().chain(edges) {
        write_atomically(&folder.join(&name), |file| {
            let mut file = CrcWriter::new(file);
            Table(frame).write_parquet(&mut file)?;
            checksums.insert(name.clone(), file.crc().sum());
            Ok(())
        })?;
    }
    if version.base.is_none() && dataset.post_count() >= FEWEST_POSTS_IN_A_BASE {
        PostKeys::write(&folder.join(version.keys()), &dataset.posts, checksums[&version.posts()])?;
    }
    Ok(())
}

/// Moves the `current` version to `tables/`, and the `earlier` ones, the latest first, to `earlier/`. Removes the rest,
/// and what an interrupted run left. A file that stays where it is does no harm, so a failure is no error.
pub fn arrange(study: &Path, current: Version, earlier: &[Version]) {
    let mut places = BTreeMap::from_iter(current.files().chain([current.keys()]).map(|name| (name, FOLDER)));
    let mut bytes = 0;
    // One that is not whole is of no use, and `remove` has not rewritten the base that it shares.
    for (age, version) in earlier.iter().filter(|version| **version != current && version.is_kept(study)).enumerate() {
        // A shared base counts each time, as `remove` writes each version out in full.
        bytes += version.files().filter_map(|name| Some(path_of(study, &name).metadata().ok()?.len())).sum::<u64>();
        for name in version.files().chain([version.keys()]).filter(|_| age == 0 || bytes <= ROOM_FOR_EARLIER) {
            places.entry(name).or_insert(EARLIER);
        }
    }
    let is_ours = |name: &String| {
        name.split_once('-')
            .is_some_and(|(start, _)| TABLES.contains(&start) || ["cache", ".trustbench"].contains(&start))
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
