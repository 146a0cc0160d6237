//! Reading one of a study's Parquet files, whole or in parts.

use std::fs::File;
use std::io::{self, BufReader};
use std::ops::Range;
use std::path::{Path, PathBuf};

use flate2::CrcReader;
use polars::prelude::*;
use polars_io::SerReader;
use polars_io::parquet::metadata::FileMetadataRef;
use polars_io::parquet::read::ParquetReader;

use crate::ingest::guarded_parquet;
use crate::support::error::{Error, Place, Result};
use crate::support::spill;
use crate::table::{ORIGINAL_AUTHOR, latest_posts, on_disk, rebuild_command};

/// What a post takes in memory beside its bytes in the file.
const BYTES_OF_A_ROW: usize = 100;

pub struct TableFile {
    study: PathBuf,
    path: PathBuf,
    file: File,
    metadata: FileMetadataRef,
}

fn damaged(study: &Path, path: &Path, fault: &str) -> Error {
    let remedy = "makes it again from the imported files, and keeps the answers";
    Place::file(path).error(format!("this file of the study is {fault}; {} {remedy}", rebuild_command(study)))
}

fn checksum(file: &File) -> io::Result<u32> {
    let mut reader = CrcReader::new(BufReader::with_capacity(1 << 20, file));
    io::copy(&mut reader, &mut io::sink())?;
    Ok(reader.crc().sum())
}

impl TableFile {
    /// A damaged or missing file is an `Error::Input`.
    pub fn open(study: &Path, path: PathBuf, expected_checksum: Option<u32>) -> Result<Self> {
        if !path.exists() {
            return Err(damaged(study, &path, "missing"));
        }
        let file = File::open(&path).map_err(Error::io("read", &path))?;
        if expected_checksum.is_some() && Some(checksum(&file).map_err(Error::io("read", &path))?) != expected_checksum
        {
            return Err(damaged(study, &path, "damaged, as its checksum shows"));
        }
        let metadata = guarded_parquet(&path, || ParquetReader::new(file.try_clone()?).get_metadata().cloned());
        Ok(Self {
            metadata: metadata.map_err(|_| damaged(study, &path, "damaged"))?,
            study: study.to_owned(),
            path,
            file,
        })
    }

    pub fn rows(&self) -> usize {
        self.metadata.num_rows
    }

    /// The stretches of rows that can be read by themselves.
    pub fn groups(&self) -> impl Iterator<Item = Range<usize>> {
        self.metadata.row_groups.iter().scan(0..0, |rows, group| {
            *rows = rows.end..rows.end + group.num_rows();
            Some(rows.clone())
        })
    }

    fn names(&self) -> impl Iterator<Item = PlSmallStr> {
        self.metadata.schema().fields().iter().map(|field| field.name().into())
    }

    pub fn whole(&self) -> Result<DataFrame> {
        self.read(None, 0..self.rows())
    }

    /// `None` stands for all columns.
    pub fn read(&self, columns: Option<&[&str]>, rows: Range<usize>) -> Result<DataFrame> {
        let read = || {
            let columns = columns.map(|names| names.iter().map(|&name| name.to_owned()).collect());
            let mut reader = ParquetReader::new(self.file.try_clone()?).with_columns(columns);
            reader.set_metadata(self.metadata.clone());
            reader.with_slice(Some((rows.start, rows.len()))).set_rechunk(true).finish()
        };
        guarded_parquet(&self.path, read).map_err(|_| damaged(&self.study, &self.path, "damaged"))
    }

    /// A column of posts, in parts.
    fn column(&self, name: &str, spills: bool) -> Result<Vec<Column>> {
        if name == ORIGINAL_AUTHOR && !self.names().any(|held| held == name) {
            return Ok(vec![Column::full_null(name.into(), self.rows(), &DataType::String)]);
        }
        let read = |rows| Result::<_>::Ok(self.read(Some(&[name]), rows)?.drop_in_place(name)?);
        match spills && self.rows() > 0 {
            true => self.groups().map(|rows| on_disk::column(read(rows)?)).collect(),
            false => Ok(vec![read(0..self.rows())?]),
        }
    }
}

/// The posts of these files. Of two with one id, that of the later file counts.
pub fn posts_of(files: &[TableFile]) -> Result<DataFrame> {
    let groups = files.iter().flat_map(|file| &file.metadata.row_groups);
    let spills =
        spill::is_due(groups.map(|group| (group.total_byte_size() + BYTES_OF_A_ROW * group.num_rows()) as u64).sum());
    if let ([only], false) = (files, spills) {
        return only.whole();
    }
    let column = |name: &str| {
        let parts = files.iter().map(|file| file.column(name, spills)).collect::<Result<Vec<_>>>()?;
        let mut parts = parts.into_iter().flatten();
        let mut whole = parts.next().unwrap_or_default();
        parts.try_for_each(|part| whole.append_owned(part).map(drop))?;
        Ok(whole.rechunk())
    };
    let names = std::collections::BTreeSet::from_iter(files.iter().flat_map(TableFile::names));
    latest_posts(&Vec::from_iter(names), column, spills)
}
