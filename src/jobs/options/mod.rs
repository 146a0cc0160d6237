//! The options that several jobs share.
//!
//! One that was not given is `None` or empty, and the job then takes a study's setting or else the default.

mod actions;
mod parameters;
mod reading;
mod rows;
mod rules;
pub mod values;

pub use actions::read_actions_or_posts;
pub use parameters::Parameters;
pub use reading::{OwnFeatures, Reading, read_dataset};
pub use rows::Rows;
pub use rules::{CredRankOptions, RuleOptions};

use crate::support::error::{Error, Result};

/// An option as it would be typed.
pub fn flag(name: &str, value: impl ToString) -> [String; 2] {
    [format!("--{name}"), value.to_string()]
}

/// The `given` items, unless there are none.
pub fn given_or<T: Clone>(given: &[T], default: Vec<T>) -> Vec<T> {
    if given.is_empty() { default } else { given.to_vec() }
}

/// Fails if an option is given without the one that it refines.
pub fn check_needs((name, is_given): (&'static str, bool), (needed, is_there): (&str, bool)) -> Result<()> {
    if is_given && !is_there {
        return Err(Error::setting(name, format!("without --{needed}"), "it has no effect; give both, or neither"));
    }
    Ok(())
}
