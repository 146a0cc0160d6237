//! Everything that can go wrong: its kind, what it is about, and its remedies.

use std::path::Path;
use std::{fmt, io};

use polars::error::PolarsError;

pub use super::place::Place;
pub(crate) use super::place::Position;
use super::remedy::{Problem, Remedy, Wording, as_rust, setting};

/// The result of a trustbench call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of failure an [`Error`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting is out of range, whatever the input.
    Setting,
    /// A file could not be opened, read or written.
    Io(io::ErrorKind),
    /// A file is of no known kind or format.
    Unrecognised,
    /// A line or a value of a file is wrong.
    Input,
    /// The input was read, but the job cannot be done with it.
    Unsuitable,
    /// A model file or a file of a study is damaged or missing.
    Damaged,
    /// A model file or a study was written by a later release.
    NewerFormat,
    /// The job would not fit in memory.
    Memory,
    /// A library that trustbench relies on failed.
    Library,
}

/// A failure. Its message names settings and commands as the Rust library does.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    /// The setting and the value that were refused.
    setting: Option<(&'static str, String)>,
    place: Option<Place>,
    problem: Problem,
    source: Option<io::Error>,
}

impl Error {
    /// What sort of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file that is at fault, with the line and the column where they are known.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The name and the value of the setting that was refused.
    pub fn refused_setting(&self) -> Option<(&'static str, &str)> {
        self.0.setting.as_ref().map(|(name, value)| (*name, value.as_str()))
    }

    /// The settings and commands that would mend it.
    pub fn remedies(&self) -> &[Remedy] {
        &self.0.problem.remedies
    }

    /// The whole message with its cause, in which `wording` names each setting and command.
    pub fn in_words(&self, wording: Wording) -> String {
        let cause = self.0.source.as_ref().map(|source| format!(": {source}")).unwrap_or_default();
        format!("{}{cause}", self.message(wording))
    }

    fn message(&self, wording: Wording) -> String {
        let subject = self
            .refused_setting()
            .map(|(name, value)| format!("{} {value}", wording(&setting(name))))
            .or(self.place().map(Place::to_string));
        format!(
            "{}{}",
            subject.map(|subject| format!("{subject}: ")).unwrap_or_default(),
            self.0.problem.in_words(wording)
        )
    }

    /// What is wrong, without the setting or the place.
    pub(crate) fn problem(&self) -> &Problem {
        &self.0.problem
    }

    pub(crate) fn new(kind: ErrorKind, problem: impl Into<Problem>) -> Self {
        Self(Box::new(Details { kind, setting: None, place: None, problem: problem.into(), source: None }))
    }

    pub(crate) fn at(kind: ErrorKind, place: Place, problem: impl Into<Problem>) -> Self {
        let mut error = Self::new(kind, problem);
        error.0.place = Some(place);
        error
    }

    pub(crate) fn setting(name: &'static str, value: impl fmt::Display, expected: impl Into<Problem>) -> Self {
        let mut error = Self::new(ErrorKind::Setting, expected);
        error.0.setting = Some((name, value.to_string()));
        error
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

    pub(crate) fn unsuitable(problem: impl Into<Problem>) -> Self {
        Self::new(ErrorKind::Unsuitable, problem)
    }

    pub(crate) fn io(action: &'static str, path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| {
            let mut error = Self::new(ErrorKind::Io(source.kind()), format!("cannot {action} {}", path.display()));
            error.0.source = Some(source);
            error
        }
    }

    pub(crate) fn unrecognised(path: &Path, problem: impl Into<Problem>) -> Self {
        Self::at(ErrorKind::Unrecognised, Place::file(path), problem)
    }

    pub(crate) fn damaged(path: &Path, problem: impl Into<Problem>) -> Self {
        Self::at(ErrorKind::Damaged, Place::file(path), problem)
    }

    pub(crate) fn newer_format(problem: impl fmt::Display) -> Self {
        Self::new(ErrorKind::NewerFormat, format!("{problem}; upgrade trustbench"))
    }

    /// Names the file that is at fault.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.place = Some(Place::file(path));
        self
    }

    pub(crate) fn library<E: fmt::Display>(library: &'static str) -> impl Fn(E) -> Self {
        move |error| Self::new(ErrorKind::Library, format!("{library} failed: {error}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message(as_rust))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_ref().map(|source| source as _)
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
