//! Settings that lie over a study's own.

use std::marker::PhantomData;

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches};

use crate::support::error::{Error, Result};

/// The fields of the settings `T` that the user gave. Their defaults depend on the input, as a study remembers its own.
pub struct Overrides<T>(ArgMatches, PhantomData<T>);

impl<T: FromArgMatches> Overrides<T> {
    /// The `defaults`, with every field replaced that the user gave.
    pub fn over(&self, mut defaults: T) -> Result<T> {
        defaults.update_from_arg_matches(&self.0).map(|()| defaults).map_err(Error::library("clap"))
    }

    pub fn has(&self, field: &str) -> bool {
        self.0.contains_id(field)
    }
}

impl<T> FromArgMatches for Overrides<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = matches.clone();
        for id in matches.ids().filter(|id| matches.value_source(id.as_str()) == Some(ValueSource::DefaultValue)) {
            drop(given.try_clear_id(id.as_str()));
        }
        Ok(Self(given, PhantomData))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| *self = given)
    }
}

impl<T: Args> Args for Overrides<T> {
    fn augment_args(command: Command) -> Command {
        T::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        T::augment_args_for_update(command)
    }
}
