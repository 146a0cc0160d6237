//! Times whole commands of trustbench.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::common::{self, CHILD, Measured};

pub const THREADS: &str = "2";

/// Runs the command line, if this process was started for that by [`ours`].
pub fn run_if_child() -> Option<ExitCode> {
    std::env::var(CHILD).ok()?;
    let code = trustbench::run_command_line();
    common::print_peak_memory();
    Some(code)
}

/// A whole command, on `input`.
pub fn ours(arguments: &str, input: &Path, folder: &Path) -> Measured {
    Measured::of(common::child("command", arguments, folder).arg(input).args(["--threads", THREADS]))
}

/// The middle of three runs, as ours are short enough for noise to show.
pub fn typical(run: impl Fn() -> Measured) -> Measured {
    median(vec![run(), run(), run()])
}

/// The median of each. They take turns, so that a slow minute of a shared machine slows both.
pub fn in_turns(turns: usize, first: impl Fn() -> Measured, mut second: impl FnMut() -> Measured) -> [Measured; 2] {
    let (firsts, seconds) = (0..turns).map(|_| (first(), second())).unzip();
    [firsts, seconds].map(median)
}

fn median(mut runs: Vec<Measured>) -> Measured {
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    runs.swap_remove(runs.len() / 2)
}

pub fn public_set(name: &str) -> Option<PathBuf> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    let root = std::env::var_os("TRUSTBENCH_SHARED").map_or_else(beside, PathBuf::from);
    root.join("data").join(name).canonicalize().ok()
}
