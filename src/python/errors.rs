//! Errors become the package's exceptions, with the command line's messages.

use std::io::ErrorKind;

use pyo3::prelude::*;

use crate::support::display::printable;
use crate::support::error::Error;

/// `class` is one of those in `trustbench._errors`.
pub fn exception(class: &str, message: &str) -> PyErr {
    Python::attach(|py| {
        let made =
            py.import("trustbench._errors").and_then(|module| module.getattr(class)?.call1((printable(message),)));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}

#[doc(hidden)]
impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let class = match &error {
            Error::Setting { .. } => "SettingError",
            Error::Io { source, .. } if source.kind() == ErrorKind::NotFound => "MissingFileError",
            Error::Io { .. } => "FileError",
            Error::Memory { .. } | Error::Library { .. } => "Error",
            _ => "InputError",
        };
        exception(class, &error.with_causes())
    }
}

pub fn all_printable(lines: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    lines.into_iter().map(|line| printable(&line.to_string())).collect()
}
