//! Zip archives. An entry is read as a stream; its name is shown in messages, and never used on the disk.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use zip::ZipArchive;
use zip::result::ZipError;

use super::compression::{Budget, Bytes};
use crate::support::error::{Error, Place, Result};

pub struct Archive<'a> {
    path: &'a Path,
    zip: ZipArchive<BufReader<File>>,
}

impl<'a> Archive<'a> {
    pub fn open(path: &'a Path, file: File) -> Result<Self> {
        let problem = "this zip archive or workbook is damaged or cut off; download or save it again";
        let failed = Error::io("read", path);
        let directory = file.try_clone().map_err(&failed)?;
        let zip = ZipArchive::new(BufReader::new(file)).map_err(|_| Error::unrecognised(path, problem))?;
        if entries_in_directory(directory, zip.central_directory_start()).map_err(&failed)? > zip.len() {
            return Err(
                Place::file(path).error("two files in this zip archive have one name; unpack it, and keep both")
            );
        }
        Ok(Self { path, zip })
    }

    pub fn has(&self, entry: &str) -> bool {
        self.zip.index_for_name(entry).is_some()
    }

    /// The files that may hold data, by name, each with its place in the archive.
    pub fn entries(&self) -> Vec<(PathBuf, usize)> {
        let is_data = |name: &str| {
            let is_hidden = |part: &str| {
                ["__MACOSX", "_temporary"].contains(&part) || part.starts_with('.') && !matches!(part, "." | "..")
            };
            !name.ends_with('/') && !name.split('/').any(is_hidden)
        };
        let named = |index: usize| {
            let name = self.zip.name_for_index(index)?.ok()?.replace('\\', "/");
            is_data(&name).then(|| (PathBuf::from(format!("{}/{name}", self.path.display())), index))
        };
        let mut entries: Vec<(PathBuf, usize)> = (0..self.zip.len()).filter_map(named).collect();
        entries.sort();
        entries
    }

    pub fn entry<'b>(&'b mut self, index: usize, budget: &'b Budget) -> Result<Bytes<'b>> {
        let failed =
            |error: ZipError| Error::io("read", self.path)(io::Error::other(format!("{error}; unpack it first")));
        Ok(budget.guard(self.zip.by_index(index).map_err(failed)?))
    }

    /// The workbook's reader has no limit of its own, so the parts are unpacked once beforehand.
    pub fn into_checked_file(mut self, budget: &Budget) -> Result<File> {
        let path = self.path;
        for index in 0..self.zip.len() {
            io::copy(&mut self.entry(index, budget)?, &mut io::sink()).map_err(Error::io("read", path))?;
        }
        Ok(self.zip.into_inner().into_inner())
    }
}

/// The `zip` crate keeps one entry of each name, and does not tell how many there were.
fn entries_in_directory(mut file: File, start: u64) -> io::Result<usize> {
    // The archive's own handle shares this position, and its buffer relies on it.
    let before = file.stream_position()?;
    let (mut file, mut header, mut entries) = (BufReader::new(file), [0; 46], 0);
    file.seek(SeekFrom::Start(start))?;
    while file.read_exact(&mut header).is_ok() && header.starts_with(b"PK\x01\x02") {
        // The lengths of its name, its extra field and its comment.
        file.seek_relative(
            [28, 30, 32].map(|at| i64::from(u16::from_le_bytes([header[at], header[at + 1]]))).iter().sum(),
        )?;
        entries += 1;
    }
    file.seek(SeekFrom::Start(before)).map(|_| entries)
}
