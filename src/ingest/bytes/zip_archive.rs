//! Zip archives. An entry is read as a stream; its name is shown in messages, and never used on the disk.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use zip::ZipArchive;
use zip::result::ZipError;

use super::compression::{Budget, Bytes};
use crate::support::error::{Error, Result};

pub struct Archive<'a> {
    path: &'a Path,
    zip: ZipArchive<BufReader<File>>,
}

impl<'a> Archive<'a> {
    pub fn open(path: &'a Path, file: File) -> Result<Self> {
        let problem = "this zip archive or workbook is damaged or cut off; download or save it again";
        let zip = ZipArchive::new(BufReader::new(file)).map_err(|_| Error::unrecognised(path, problem))?;
        Ok(Self { path, zip })
    }

    pub fn has(&self, entry: &str) -> bool {
        self.zip.index_for_name(entry).is_some()
    }

    /// The files that may hold data, by name, each with its place in the archive.
    pub fn entries(&self) -> Vec<(PathBuf, usize)> {
        let is_data = |name: &str| {
            let is_hidden = |part: &str| part == "__MACOSX" || part.starts_with('.') && !matches!(part, "." | "..");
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
