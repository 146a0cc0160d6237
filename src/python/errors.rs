//! Errors become the package's exceptions, whose messages name keywords and methods.

use std::collections::BTreeMap;
use std::io;

use pyo3::prelude::*;

use crate::support::display::printable;
use crate::support::error::{Error, ErrorKind};
use crate::support::remedy::{Control, keyword, method_of};

/// `class` is one of those in `trustbench._errors`.
pub fn exception(class: &str, message: &str) -> PyErr {
    Python::attach(|py| {
        let made =
            py.import("trustbench._errors").and_then(|module| module.getattr(class)?.call1((printable(message),)));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}

pub fn as_python(control: &Control) -> String {
    match control {
        Control::Setting { name, value } if value.is_empty() => format!("`{}`", keyword(name)),
        Control::Setting { name, value } if value.parse::<f64>().is_ok() => format!("{}={value}", keyword(name)),
        Control::Setting { name, value } => format!("{}={value:?}", keyword(name)),
        Control::Command { name, action, .. } => {
            let (is_of_study, method) = method_of(name, *action);
            let switch = action.filter(|action| !method.starts_with(action)).map(|action| format!("{action}=True"));
            let (owner, end) =
                (if is_of_study { "Study" } else { "trustbench" }, if method == "import" { "_" } else { "" });
            format!("`{owner}.{method}{end}({})`", switch.unwrap_or_default())
        }
        Control::All(settings) => {
            // A flag may be repeated, but a keyword takes a list.
            let mut values = BTreeMap::<_, Vec<_>>::new();
            for setting in settings {
                if let Control::Setting { name, value } = setting {
                    values.entry(keyword(name)).or_default().push(value);
                }
            }
            Vec::from_iter(values.iter().map(|(name, values)| format!("{name}={values:?}"))).join(", ")
        }
        Control::Text(text) => text.clone(),
    }
}

#[doc(hidden)]
impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let class = match error.kind() {
            ErrorKind::Setting => "SettingError",
            ErrorKind::Io(io::ErrorKind::NotFound) => "MissingFileError",
            ErrorKind::Io(_) => "FileError",
            ErrorKind::Memory | ErrorKind::Library => "Error",
            _ => "InputError",
        };
        exception(class, &error.in_words(as_python))
    }
}

pub fn all_printable(lines: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    lines.into_iter().map(|line| printable(&line.to_string())).collect()
}
