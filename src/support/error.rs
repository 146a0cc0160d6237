//! Everything that can go wrong, in words for the person who has to mend it.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use polars::error::PolarsError;

/// The result of a trustbench call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with its cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range, whatever the input.
    #[error("--{name} {value}: {expected}")]
    #[non_exhaustive]
    Setting {
        /// The setting, named as its flag is.
        name: &'static str,
        /// What it was set to.
        value: String,
        /// What it may be set to.
        expected: String,
    },
    /// A file could not be opened, read or written.
    #[error("cannot {action} {}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was tried.
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// A file is of no known kind or format.
    #[error("{}: {problem}", path.display())]
    #[non_exhaustive]
    Unrecognised {
        /// The file.
        path: PathBuf,
        /// What was found, and what was expected.
        problem: String,
    },
    /// A line or a value of a file is wrong.
    #[error("{place}: {problem}")]
    #[non_exhaustive]
    Input {
        /// The file, and the line and column where they are known.
        place: Place,
        /// What is wrong, and what to do.
        problem: String,
    },
    /// The input was read, but the job cannot be done with it.
    #[error("{0}")]
    Unsuitable(String),
    /// A model file is damaged, or is not one that this version can read.
    #[error("{}: {problem}", path.display())]
    #[non_exhaustive]
    ModelFile {
        /// The file.
        path: PathBuf,
        /// What is wrong, and what to do.
        problem: String,
    },
    /// The library engine's SVM kernel would not fit in memory.
    #[error(
        "an SVM on {labels} labels needs {:.1} GB for its {labels} × {labels} kernel, and {:.1} GB is free; \
         use --engine tuned or --model forest, or at most {} labels",
        *needed as f64 / 1e9, *free as f64 / 1e9, (free / 8).isqrt()
    )]
    #[non_exhaustive]
    Memory {
        /// The labels in the largest pair of classes.
        labels: usize,
        /// Bytes needed.
        needed: u64,
        /// Bytes free.
        free: u64,
    },
    /// A library that trustbench relies on failed.
    #[error("{library} failed: {message}")]
    #[non_exhaustive]
    Library {
        /// The library's name.
        library: &'static str,
        /// Its own words.
        message: String,
    },
}

impl Error {
    pub(crate) fn setting(name: &'static str, value: impl fmt::Display, expected: impl Into<String>) -> Self {
        Self::Setting { name, value: value.to_string(), expected: expected.into() }
    }

    pub(crate) fn check_range<T: PartialOrd + fmt::Display + fmt::Debug>(
        name: &'static str,
        value: T,
        least: T,
        most: T,
    ) -> Result<()> {
        if least <= value && value <= most {
            return Ok(());
        }
        Err(Self::setting(name, format!("{value:?}"), format!("it must be from {least} to {most}")))
    }

    /// The message, followed by those of its causes.
    pub(crate) fn with_causes(&self) -> String {
        let causes = std::iter::successors(Some(self as &dyn std::error::Error), |error| error.source());
        causes.map(ToString::to_string).collect::<Vec<_>>().join(": ")
    }

    pub(crate) fn io(action: &'static str, path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Io { action, path: path.to_owned(), source }
    }

    pub(crate) fn unrecognised(path: &Path, problem: impl Into<String>) -> Self {
        Self::Unrecognised { path: path.to_owned(), problem: problem.into() }
    }

    pub(crate) fn library<E: fmt::Display>(library: &'static str) -> impl Fn(E) -> Self {
        move |error| Self::Library { library, message: error.to_string() }
    }
}

#[doc(hidden)]
impl From<PolarsError> for Error {
    fn from(error: PolarsError) -> Self {
        Self::library("Polars")(error)
    }
}

impl From<linfa::Error> for Error {
    fn from(error: linfa::Error) -> Self {
        Self::library("linfa")(error)
    }
}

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

    pub(crate) fn error(self, problem: impl Into<String>) -> Error {
        Error::Input { place: self, problem: problem.into() }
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
