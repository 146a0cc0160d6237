//! A Python call arrives as the words of a command line, and the command line's own parser makes its request.

use std::ffi::OsString;

use clap::builder::Resettable;
use clap::error::{ContextKind, ContextValue};
use clap::{Arg, ArgAction, Command, CommandFactory, FromArgMatches};
use pyo3::prelude::*;

use super::errors::exception;
use crate::cli::Cli;
use crate::support::remedy::keyword;

/// In a Python list of columns, a name may have a comma of its own.
const LISTS_OF_COLUMNS: [&str; 3] = ["feature", "keep", "baseline"];

/// Python gets its result back, so it need name no output. A study's methods may go without inputs.
fn as_keyword(argument: Arg) -> Arg {
    match argument.get_long() {
        Some(name) if LISTS_OF_COLUMNS.contains(&name) => argument.value_delimiter(None),
        None if !matches!(argument.get_action(), ArgAction::Append) => argument,
        _ => argument.required(false).required_unless_present(Resettable::Reset),
    }
}

/// The words begin with the name of the command.
pub fn parse(words: Vec<OsString>) -> PyResult<Cli> {
    let program = Cli::command().no_binary_name(true).mut_subcommands(|command: Command| command.mut_args(as_keyword));
    program.try_get_matches_from(words).and_then(|matches| Cli::from_arg_matches(&matches)).map_err(refusal)
}

/// Gives clap's message, with keywords where it has flags.
fn refusal(mut error: clap::Error) -> PyErr {
    let rename = |flag: &String| keyword(flag.split(' ').next().unwrap_or_default().trim_start_matches('-'));
    for kind in [ContextKind::InvalidArg, ContextKind::PriorArg] {
        match error.get(kind) {
            Some(ContextValue::String(flag)) => error.insert(kind, ContextValue::String(rename(flag))),
            Some(ContextValue::Strings(flags)) => {
                error.insert(kind, ContextValue::Strings(flags.iter().map(rename).collect()))
            }
            _ => None,
        };
    }
    let whole = error.to_string();
    let lines = whole.trim_start_matches("error: ").lines().take_while(|line| !line.is_empty());
    exception("SettingError", &Vec::from_iter(lines.map(str::trim)).join(" "))
}
