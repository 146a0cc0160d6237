//! `trustbench completions`

use clap_complete::Shell;

use super::terminal::Terminal;
use crate::support::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  source <(trustbench completions bash)\n  \
                        trustbench completions fish > ~/.config/fish/completions/trustbench.fish")]
pub struct Args {
    /// The shell to write the script for
    shell: Shell,
}

pub fn run(args: &Args, mut command: clap::Command, terminal: &Terminal) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "trustbench", &mut script);
    terminal.print_verbatim(String::from_utf8_lossy(&script).trim_end())
}
