//! One thing to read: a path, bytes in memory, or an Arrow table.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, fs};

use polars::prelude::{ArrayRef, ArrowField};
use serde::Serialize;

use super::text::TextEncoding;
use crate::support::error::{Error, Result};

/// A file or folder, or data that is in memory. Either is recognised by its content, and read in the same way.
///
/// ```
/// use trustbench::{Input, ReadOptions, Silent};
///
/// let accounts = Input::bytes("accounts", "id,followers\n1,250\n2,3\n");
/// let dataset = trustbench::read(&[accounts], &ReadOptions::default(), &Silent)?;
/// assert_eq!(dataset.account_count(), 2);
/// # Ok::<(), trustbench::Error>(())
/// ```
#[derive(Clone)]
pub struct Input {
    /// The path, or what messages call data in memory.
    pub(crate) name: PathBuf,
    pub(crate) content: Content,
    pub(crate) encoding: Option<TextEncoding>,
}

#[derive(Clone)]
pub enum Content {
    OnDisk,
    Bytes(Arc<[u8]>),
    #[cfg_attr(not(feature = "python"), expect(dead_code, reason = "only Python has Arrow tables to give"))]
    Table(Arc<ArrowBatches>),
}

pub struct ArrowBatches {
    pub fields: Vec<ArrowField>,
    /// Each has an array for each field.
    pub batches: Vec<Vec<ArrayRef>>,
}

/// Progress is in bytes, and a table's cell counts as this many.
pub const BYTES_IN_A_CELL: u64 = 8;

impl Input {
    /// A file, a folder of files, or a study. `-` is standard input.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self { name: path.into(), content: Content::OnDisk, encoding: None }
    }

    /// What a file of any known format would hold, compressed or not. Messages call it `name`.
    pub fn bytes(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        Self { name: name.into(), content: Content::Bytes(bytes.as_ref().into()), encoding: None }
    }

    /// A table with one row a record. The records' field names are its column names. Messages call it `name`.
    pub fn records(name: &str, records: impl IntoIterator<Item = impl Serialize>) -> Result<Self> {
        let mut lines = Vec::new();
        for record in records {
            serde_json::to_writer(&mut lines, &record).map_err(Error::library("serde_json"))?;
            lines.push(b'\n');
        }
        Ok(Self::bytes(name, lines))
    }

    /// Its path, unless it is in memory.
    pub(crate) fn on_disk(&self) -> Option<&Path> {
        matches!(self.content, Content::OnDisk).then_some(&self.name)
    }

    /// For progress. It is 0 where it is not known.
    pub(crate) fn size(&self) -> u64 {
        match &self.content {
            Content::OnDisk => fs::metadata(&self.name).map_or(0, |metadata| metadata.len()),
            Content::Bytes(bytes) => bytes.len() as u64,
            Content::Table(table) => {
                table.batches.iter().flatten().map(|array| array.len() as u64 * BYTES_IN_A_CELL).sum()
            }
        }
    }
}

impl<P: AsRef<Path>> From<P> for Input {
    fn from(path: P) -> Self {
        Self::path(path.as_ref())
    }
}

/// Shows the name alone, as the data may be large.
impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Input").field(&self.name).finish()
    }
}
