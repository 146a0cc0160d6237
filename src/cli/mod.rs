//! The command line. Nothing outside this folder prints.

mod answer;
mod collect;
mod completions;
mod console;
mod coordination;
mod demo;
#[cfg(feature = "python")]
pub mod embedded;
mod evaluate;
mod features;
mod flags;
mod import;
mod index_flags;
mod indices;
mod inspect;
mod label;
mod labels;
mod predict;
mod query;
mod remembered;
mod status;
mod table_flags;
mod terminal;
mod train;

use std::ffi::OsString;
use std::panic::{self, AssertUnwindSafe};
use std::process::{self, ExitCode};
use std::sync::Mutex;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::output::abandon_unfinished_files;
use crate::support::error::{Error, Result};
use console::Console;
use terminal::Terminal;

/// Tells trustworthy social-media accounts from untrustworthy ones with as few human labels as possible
#[derive(Parser)]
#[command(name = "trustbench", version, max_term_width = 110, after_help = "New here? Run `trustbench demo`.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads to use; no result depends on it [default: one a core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Do the whole job on a synthetic population: features, active learning, a model, a report
    Demo(demo::Args),
    /// Show how files are understood, and which features and indices they support
    Inspect(inspect::Args),
    /// Compute each account's features: the paper's 19, or the extended set
    Features(features::Args),
    /// Compute four rule-based indices of each account; they need no labels
    Indices(indices::Args),
    /// Find actors who act alike in any table of actor, time and item (CredRank)
    Coordination(coordination::Args),
    /// Replay active learning against known labels, and report its accuracy
    Evaluate(Box<evaluate::Args>),
    /// Fit a model on all labels but a study's audit sample, and save it
    Train(train::Args),
    /// Give each account a verdict and class probabilities from a saved model
    Predict(predict::Args),
    /// Add files to a study, and make it if it is new
    Import(import::Args),
    /// Fetch accounts and their recent posts from Bluesky, Mastodon or X, into a study
    Collect(collect::Args),
    /// Open a study's labelling page
    Label(label::Args),
    /// Write the next accounts to label as a spreadsheet
    Query(query::Args),
    /// Record the labels in a filled spreadsheet
    Answer(answer::Args),
    /// Export a study's labels
    Labels(labels::Args),
    /// Show a study's progress and accuracy, and whether to stop
    Status(status::Args),
    /// Print a script that completes commands and flags in a shell
    Completions(completions::Args),
}

const FAILURE: u8 = 1;
const WRONG_USAGE: u8 = 2;
const INTERRUPTED: i32 = 130;

static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

/// Runs the command line of this process. Call it first, before any thread is started.
pub fn main() -> ExitCode {
    main_with(&Vec::from_iter(std::env::args_os())).into()
}

pub fn main_with(words: &[OsString]) -> u8 {
    hush_panics();
    let terminal = Terminal::default();
    let whole = || run(parse(Cli::command(), words)?.unwrap_or_else(|usage| usage.exit()), &terminal);
    let (problem, code) = match panic::catch_unwind(AssertUnwindSafe(whole)) {
        Ok(Ok(())) => return 0,
        Ok(Err(error @ Error::Setting { .. })) => (error.with_causes(), WRONG_USAGE),
        Ok(Err(error)) => (error.with_causes(), FAILURE),
        Err(_) => (last_panic(), FAILURE),
    };
    terminal.note(&format!("error: {problem}"));
    code
}

/// A damaged Parquet file makes Polars panic, which its reader turns into an error. So a panic is only told of if it
/// gets further.
pub fn hush_panics() {
    panic::set_hook(Box::new(|panic| drop(LAST_PANIC.lock().map(|mut last| *last = panic.to_string()))));
}

pub fn last_panic() -> String {
    let panic = LAST_PANIC.lock().map(|last| last.clone()).unwrap_or_default();
    format!("this is a fault in trustbench, please report it: {panic}")
}

/// The inner error is wrong usage, or a request for help.
fn parse(command: clap::Command, words: &[OsString]) -> Result<Result<Cli, clap::Error>> {
    let mut matches = command.clone().try_get_matches_from(words);
    if let Ok(given) = &matches
        && let Some(remembering) = remembered::with_study_defaults(command, given)?
    {
        matches = remembering.try_get_matches_from(words);
    }
    Ok(matches.and_then(|matches| Cli::from_arg_matches(&matches)))
}

fn run(cli: Cli, terminal: &Terminal) -> Result<()> {
    if let Some(threads) = cli.threads {
        use_threads(threads)?;
    }
    let on_interrupt = || {
        let _nothing_is_written = abandon_unfinished_files();
        process::exit(INTERRUPTED)
    };
    ctrlc::set_handler(on_interrupt).map_err(Error::library("ctrlc"))?;
    dispatch(cli.command, terminal)
}

fn dispatch(command: Command, console: &dyn Console) -> Result<()> {
    match command {
        Command::Demo(args) => demo::run(&args, console),
        Command::Inspect(args) => inspect::run(&args, console),
        Command::Collect(args) => collect::run(&args, console),
        Command::Features(args) => features::run(&args, console),
        Command::Indices(args) => indices::run(&args, console),
        Command::Coordination(args) => coordination::run(&args, console),
        Command::Evaluate(args) => evaluate::run(&args, console),
        Command::Train(args) => train::run(&args, console),
        Command::Predict(args) => predict::run(&args, console),
        Command::Import(args) => import::run(&args, console),
        Command::Label(args) => label::run(&args, console),
        Command::Query(args) => query::run(&args, console),
        Command::Answer(args) => answer::run(&args, console),
        Command::Labels(args) => labels::run(&args, console),
        Command::Status(args) => status::run(&args, console),
        Command::Completions(args) => completions::run(&args, Cli::command(), console),
    }
}

#[expect(unsafe_code, reason = "Polars takes its thread count from the environment only")]
fn use_threads(threads: u16) -> Result<()> {
    // SAFETY: no other thread has been started, so nothing reads the environment meanwhile.
    unsafe { std::env::set_var("POLARS_MAX_THREADS", threads.to_string()) };
    rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global().map_err(Error::library("rayon"))
}
