//! The study's Parquet files. Each change writes a new version beside the old, and the database says which one counts.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufReader, Seek};
use std::path::{Path, PathBuf};

use flate2::{CrcReader, CrcWriter};
use polars_io::SerReader;
use polars_io::parquet::read::ParquetReader;
use serde::{Deserialize, Serialize};

use crate::ingest::guarded_parquet;
use crate::output::{Table, sync_folder, write_atomically};
use crate::support::error::{Error, Place, Result};
use crate::table::{Dataset, Edges, ORIGINAL_AUTHOR, rebuild_command};

pub const FOLDER: &str = "tables";
/// The versions that an undo goes back to.
pub const EARLIER: &str = "earlier";
/// Beside the latest of those, more are kept while all fit into this many bytes.
const ROOM_FOR_EARLIER: u64 = 1 << 30;

const TABLES: [&str; 3] = ["accounts", "posts", "edges"];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Version {
    /// 0 for a study with no tables.
    pub number: u32,
    /// Only a study that was given edges has a file of them.
    pub has_edges: bool,
}

impl Version {
    pub fn files(self) -> impl Iterator<Item = String> {
        let tables = if self.number == 0 { 0 } else { 2 + usize::from(self.has_edges) };
        TABLES[..tables].iter().map(move |table| format!("{table}-{}.parquet", self.number))
    }

    pub fn number_of(file: &str) -> Option<u32> {
        file.strip_suffix(".parquet")?.split_once('-')?.1.parse().ok()
    }

    /// The latest that `tables/` has, for a study that has lost its database.
    pub fn latest_in(study: &Path) -> Self {
        let number = names_in(&study.join(FOLDER)).filter_map(|name| Self::number_of(&name)).max().unwrap_or(0);
        Self { number, has_edges: study.join(FOLDER).join(format!("edges-{number}.parquet")).exists() }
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

fn path_of(study: &Path, name: &str) -> PathBuf {
    let [usual, earlier] = [FOLDER, EARLIER].map(|folder| study.join(folder).join(name));
    if !usual.exists() && earlier.exists() { earlier } else { usual }
}

/// How much of a study to read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Everything,
    /// The posts and the edges are then empty.
    Accounts,
}

/// A damaged or missing file is an `Error::Input`.
pub fn read(study: &Path, version: Version, checksums: &Checksums, extent: Extent) -> Result<Dataset> {
    let read = |name: String| {
        let path = path_of(study, &name);
        let damaged = |fault: &str| {
            let remedy = "makes it again from the imported files, and keeps the answers";
            Place::file(&path).error(format!("this file of the study is {fault}; {} {remedy}", rebuild_command(study)))
        };
        if !path.exists() {
            return Err(damaged("missing"));
        }
        let mut file = File::open(&path).map_err(Error::io("read", &path))?;
        if let Some(&expected) = checksums.get(&name)
            && checksum(&mut file).map_err(Error::io("read", &path))? != expected
        {
            return Err(damaged("damaged, as its checksum shows"));
        }
        guarded_parquet(&path, || ParquetReader::new(file).set_rechunk(true).finish()).map_err(|_| damaged("damaged"))
    };
    let wanted = if extent == Extent::Accounts { 1 } else { TABLES.len() };
    let mut frames = version.files().take(wanted).map(read).collect::<Result<Vec<_>>>()?.into_iter();
    let (accounts, posts) = (frames.next().unwrap_or_default(), frames.next().unwrap_or_default());
    let edges = frames.next().as_ref().map(Edges::from_frame).transpose()?;
    Ok(Dataset::of_tables(accounts, posts, edges.unwrap_or_default()))
}

fn checksum(file: &mut File) -> io::Result<u32> {
    let mut reader = CrcReader::new(BufReader::with_capacity(1 << 20, &*file));
    io::copy(&mut reader, &mut io::sink())?;
    let sum = reader.crc().sum();
    file.rewind().map(|()| sum)
}

/// Only a study that has left format 1 keeps whom each post reposts or quotes.
pub fn write(study: &Path, number: u32, dataset: &Dataset, format: u32, checksums: &mut Checksums) -> Result<Version> {
    let (folder, version) = (study.join(FOLDER), Version { number, has_edges: dataset.edge_count() > 0 });
    fs::create_dir_all(&folder).and_then(|()| sync_folder(study)).map_err(Error::io("make the folder", &folder))?;
    let edges = version.has_edges.then(|| dataset.edges.to_frame()).transpose()?;
    let is_format_1 = format == 1 && !version.has_edges;
    let posts = if is_format_1 { dataset.posts.drop_many([ORIGINAL_AUTHOR]) } else { dataset.posts.clone() };
    for (name, frame) in version.files().zip([dataset.accounts.clone(), posts].into_iter().chain(edges)) {
        write_atomically(&folder.join(&name), |file| {
            let mut file = CrcWriter::new(file);
            Table(frame).write_parquet(&mut file)?;
            checksums.insert(name.clone(), file.crc().sum());
            Ok(())
        })?;
    }
    Ok(version)
}

/// Moves the `current` version to `tables/`, and the `earlier` ones, the latest first, to `earlier/`. Removes the rest,
/// and what an interrupted run left. A file that stays where it is does no harm, so a failure is no error.
pub fn arrange(study: &Path, current: Version, earlier: &[Version]) {
    let mut places = BTreeMap::from_iter(current.files().map(|name| (name, FOLDER)));
    let mut bytes = 0;
    for (age, version) in earlier.iter().filter(|version| **version != current).enumerate() {
        bytes += version.files().filter_map(|name| Some(path_of(study, &name).metadata().ok()?.len())).sum::<u64>();
        places.extend(version.files().filter(|_| age == 0 || bytes <= ROOM_FOR_EARLIER).map(|name| (name, EARLIER)));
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
