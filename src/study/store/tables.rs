//! The study's Parquet files. Each import writes a new version beside the old, and the database says which one counts.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use polars::prelude::*;
use polars_io::SerReader;
use polars_io::parquet::read::ParquetReader;

use crate::ingest::guarded_parquet;
use crate::output::Table;
use crate::support::error::{Error, Result};
use crate::table::Dataset;

pub const FOLDER: &str = "tables";

fn paths(study: &Path, version: u32) -> [PathBuf; 2] {
    ["accounts", "posts"].map(|table| study.join(FOLDER).join(format!("{table}-{version}.parquet")))
}

/// The accounts and the posts.
pub fn read(study: &Path, version: u32) -> Result<[DataFrame; 2]> {
    let [accounts, posts] = paths(study, version).map(|path| {
        let file = File::open(&path).map_err(Error::io("read", &path))?;
        guarded_parquet(&path, || ParquetReader::new(file).set_rechunk(true).finish())
    });
    Ok([accounts?, posts?])
}

pub fn write(study: &Path, version: u32, dataset: &Dataset) -> Result<()> {
    let folder = study.join(FOLDER);
    fs::create_dir_all(&folder).map_err(Error::io("make the folder", &folder))?;
    paths(study, version)
        .iter()
        .zip([&dataset.accounts, &dataset.posts])
        .try_for_each(|(path, frame)| Table(frame.clone()).save(path))
}

/// Removes other versions, and what an interrupted import left. They only take up room, so a failure is no error.
pub fn keep_only(study: &Path, version: u32) {
    let is_ours = |name: &str| ["accounts-", "posts-", ".trustbench-"].iter().any(|start| name.starts_with(start));
    for entry in fs::read_dir(study.join(FOLDER)).into_iter().flatten().flatten() {
        if is_ours(&entry.file_name().to_string_lossy()) && !paths(study, version).contains(&entry.path()) {
            let _ = fs::remove_file(entry.path());
        }
    }
}
