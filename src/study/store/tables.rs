//! The study's Parquet files. Each import writes a new version beside the old, and the database says which one counts.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use polars::prelude::*;
use polars_io::SerReader;
use polars_io::parquet::read::ParquetReader;

use crate::ingest::guarded_parquet;
use crate::output::Table;
use crate::support::error::{Error, Result};
use crate::table::{Dataset, Edges, ORIGINAL_AUTHOR};

pub const FOLDER: &str = "tables";

fn paths(study: &Path, version: u32) -> [PathBuf; 3] {
    ["accounts", "posts", "edges"].map(|table| study.join(FOLDER).join(format!("{table}-{version}.parquet")))
}

/// How much of a study to read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Everything,
    /// The posts and the edges are then empty.
    Accounts,
}

/// The accounts, the posts and the edges. Only a study that was given edges has a file of them.
pub fn read(study: &Path, version: u32, has_edges: bool, extent: Extent) -> Result<(DataFrame, DataFrame, Edges)> {
    let read = |path: &Path| {
        let file = File::open(path).map_err(Error::io("read", path))?;
        guarded_parquet(path, || ParquetReader::new(file).set_rechunk(true).finish())
    };
    let [accounts, posts, edges] = paths(study, version);
    if extent == Extent::Accounts {
        return Ok((read(&accounts)?, DataFrame::empty(), Edges::default()));
    }
    let edges = if has_edges { Edges::from_frame(&read(&edges)?)? } else { Edges::default() };
    Ok((read(&accounts)?, read(&posts)?, edges))
}

/// Only a study that has left format 1 keeps whom each post reposts or quotes.
pub fn write(study: &Path, version: u32, dataset: &Dataset, has_edges: bool, is_format_1: bool) -> Result<()> {
    let folder = study.join(FOLDER);
    fs::create_dir_all(&folder).map_err(Error::io("make the folder", &folder))?;
    let edges = has_edges.then(|| dataset.edges.to_frame()).transpose()?;
    let posts = if is_format_1 { dataset.posts.drop_many([ORIGINAL_AUTHOR]) } else { dataset.posts.clone() };
    let frames = [dataset.accounts.clone(), posts].into_iter().chain(edges);
    paths(study, version).iter().zip(frames).try_for_each(|(path, frame)| Table(frame).save(path))
}

/// Removes other versions, and what an interrupted import left. They only take up room, so a failure is no error.
pub fn keep_only(study: &Path, version: u32) {
    let is_ours = |name: &str| {
        ["accounts-", "posts-", "edges-", "cache-", ".trustbench-"].iter().any(|start| name.starts_with(start))
    };
    for entry in fs::read_dir(study.join(FOLDER)).into_iter().flatten().flatten() {
        if is_ours(&entry.file_name().to_string_lossy()) && !paths(study, version).contains(&entry.path()) {
            let _ = fs::remove_file(entry.path());
        }
    }
}
