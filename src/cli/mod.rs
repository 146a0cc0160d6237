//! The command line. Nothing outside this folder prints.
//!
//! clap parses the words into a job's request. `commands` runs the job, and `terminal` shows its progress, its notes and
//! its result. `demo`, `inspect`, `judge` and `status` put those results into words, and `serve` keeps the page running.

mod commands;
mod completions;
mod demo;
mod inspect;
mod judge;
mod serve;
mod status;
mod terminal;
#[cfg(test)]
mod tests;

use std::ffi::OsString;
use std::process::{self, ExitCode};
use std::thread;

use clap::Parser;

use crate::jobs::Observer;
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::panics::{hush_panics, last_panic};
use crate::support::remedy::as_flags;
use crate::support::{MOST_THREADS, STACK_BYTES};
pub use commands::Command;
use terminal::Terminal;

/// Tells trustworthy social-media accounts from untrustworthy ones with as few human labels as possible
#[derive(Parser)]
#[command(name = "trustbench", version, max_term_width = 110, after_help = "New here? Run `trustbench demo`.")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Threads to use; no result depends on it [default: one a core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=i64::from(MOST_THREADS)))]
    pub threads: Option<u16>,
}

const FAILURE: u8 = 1;
const WRONG_USAGE: u8 = 2;
const INTERRUPTED: i32 = 130;

/// Runs the command line of this process. Call it first, before any thread is started.
pub fn main() -> ExitCode {
    main_with(&Vec::from_iter(std::env::args_os())).into()
}

pub fn main_with(words: &[OsString]) -> u8 {
    hush_panics();
    let terminal = Terminal::default();
    let whole = || run(Cli::parse_from(words), &terminal);
    let outcome =
        thread::scope(|scope| match thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, whole) {
            Ok(worker) => worker.join(),
            Err(error) => Ok(Err(Error::unsuitable(format!("cannot start a thread: {error}")))),
        });
    let (problem, code) = match outcome {
        Ok(Ok(())) => return 0,
        Ok(Err(error)) if error.kind() == ErrorKind::Setting => (error.in_words(as_flags), WRONG_USAGE),
        Ok(Err(error)) => (error.in_words(as_flags), FAILURE),
        Err(_) => (last_panic(), FAILURE),
    };
    terminal.note(&format!("error: {problem}"));
    code
}

fn run(cli: Cli, terminal: &Terminal) -> Result<()> {
    if let Some(threads) = cli.threads {
        use_threads(threads)?;
    }
    ctrlc::set_handler(|| process::exit(INTERRUPTED)).map_err(Error::library("ctrlc"))?;
    commands::run(cli.command, terminal)
}

#[expect(unsafe_code, reason = "Polars takes its thread count from the environment only")]
fn use_threads(threads: u16) -> Result<()> {
    // SAFETY: the only other thread is waiting for this one, so nothing reads the environment meanwhile.
    unsafe { std::env::set_var("POLARS_MAX_THREADS", threads.to_string()) };
    rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global().map_err(Error::library("rayon"))
}
