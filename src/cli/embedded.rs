//! The commands, for a program that runs them in its own process. It gets their flags, defaults and messages.

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use super::Cli;
pub use super::console::{Console, json};
pub use super::evaluate::{curves, summary};
use super::flags::Input;
pub use super::flags::check_output;
use super::index_flags::IndexFlags;
pub use super::predict::{STARTER_CAVEAT, is_starter, load as load_model};
use crate::features::FeatureSet;
use crate::support::error::Result;

pub struct Invocation(Cli);

impl Invocation {
    /// `words` start with the program's name. The caller keeps a model or a batch, so neither needs a file.
    pub fn parse(words: &[OsString]) -> Result<Result<Self, clap::Error>> {
        let optional = |arg: clap::Arg| match arg.get_id().as_str() {
            "output" => arg.required(false).required_unless_present(clap::builder::Resettable::Reset),
            _ => arg,
        };
        let command = Cli::command().mut_subcommands(|command| command.mut_args(optional));
        Ok(super::parse(command, words)?.map(Self))
    }

    pub fn threads(&self) -> Option<usize> {
        self.0.threads.map(usize::from)
    }

    pub fn run(self, console: &dyn Console) -> Result<()> {
        super::dispatch(self.0.command, console)
    }
}

/// The flags of a job that is done in parts.
#[derive(Parser)]
pub struct PartFlags {
    #[command(flatten)]
    pub input: Input,
    #[arg(long, default_value_t)]
    pub set: FeatureSet,
    #[command(flatten)]
    pub indices: IndexFlags,
}
