//! Where in a user's file something is.

use std::fmt;
use std::path::{Path, PathBuf};

use super::error::{Error, ErrorKind};
use super::remedy::Problem;

/// A place in a user's file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Place {
    path: PathBuf,
    position: Option<Position>,
    column: Option<String>,
}

/// Text files have lines; Parquet files have rows. Both count from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Position {
    Line(u64),
    Row(u64),
}

impl Place {
    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn file(path: &Path) -> Self {
        Self { path: path.to_owned(), position: None, column: None }
    }

    pub(crate) fn at(path: &Path, position: Position) -> Self {
        Self { position: Some(position), ..Self::file(path) }
    }

    pub(crate) fn at_offset(path: &Path, text: &str, offset: usize) -> Self {
        Self::at(path, Position::Line(1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count() as u64))
    }

    pub(crate) fn in_toml(path: &Path, text: &str, error: &toml::de::Error) -> Error {
        Self::at_offset(path, text, error.span().map_or(0, |span| span.start)).error(error.message())
    }

    pub(crate) fn column(self, name: &str) -> Self {
        Self { column: Some(name.to_owned()), ..self }
    }

    pub(crate) fn error(self, problem: impl Into<Problem>) -> Error {
        Error::at(ErrorKind::Input, self, problem)
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Row(row) => write!(f, "row {row}"),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some(position) = self.position {
            write!(f, ", {position}")?;
        }
        if let Some(column) = &self.column {
            write!(f, ", column `{column}`")?;
        }
        Ok(())
    }
}
