//! Results go to standard output; progress and warnings to standard error.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::Mutex;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use crate::jobs::Observer;
use crate::output::Table;
use crate::support::display::{json, printable};
use crate::support::error::{Error, Result};
use crate::support::locked;
use crate::support::progress::Progress;

#[derive(Default)]
pub struct Terminal {
    bar: Mutex<Option<ProgressBar>>,
}

impl Terminal {
    pub fn print(&self, lines: &[String]) -> Result<()> {
        to_standard_output(|out| lines.iter().try_for_each(|line| writeln!(out, "{}", printable(line))))
    }

    /// For text that a program will read.
    pub fn print_verbatim(&self, text: &str) -> Result<()> {
        to_standard_output(|out| writeln!(out, "{text}"))
    }

    /// A result as JSON, or as `lines` gives it.
    pub fn print_result<T: Serialize>(&self, result: &T, as_json: bool, lines: fn(&T) -> Vec<String>) -> Result<()> {
        if as_json { self.print_verbatim(&json(result)?) } else { self.print(&lines(result)) }
    }

    /// As CSV, unless the job has saved it in a `file`.
    pub fn print_table(&self, table: &Table, file: Option<&Path>) -> Result<()> {
        if file.is_some() { Ok(()) } else { to_standard_output(|out| table.write_csv(out, io::stdout().is_terminal())) }
    }
}

impl Observer for Terminal {
    fn note(&self, line: &str) {
        // With standard error closed there is nobody to tell.
        let _ = writeln!(io::stderr(), "{}", printable(line));
    }

    fn warn(&self, warnings: &[String]) {
        warnings.iter().for_each(|warning| self.note(&format!("warning: {warning}")));
    }

    fn confirm(&self, question: &str) -> bool {
        self.note(&format!("{question} [y/N]"));
        let mut answer = String::new();
        io::stdin().read_line(&mut answer).is_ok() && matches!(&*answer.trim().to_lowercase(), "y" | "yes")
    }
}

fn to_standard_output(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        // A reader that has seen enough, as `head` does, is no failure.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.map_err(Error::io("write to", Path::new("standard output"))),
    }
}

impl Progress for Terminal {
    fn begin(&self, task: &str, steps: u64) {
        if !io::stderr().is_terminal() {
            return;
        }
        let template =
            if steps == 0 { "{msg} {spinner} {elapsed}" } else { "{msg} [{bar:30}] {percent:>3} %, {eta} left" };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(steps).with_style(style.progress_chars("=> ")).with_message(task.to_owned());
        bar.enable_steady_tick(Duration::from_millis(200));
        *locked(&self.bar) = Some(bar);
    }

    fn advance(&self, steps: u64) {
        locked(&self.bar).iter().for_each(|bar| bar.inc(steps));
    }

    fn end(&self) {
        locked(&self.bar).take().iter().for_each(ProgressBar::finish_and_clear);
    }
}
