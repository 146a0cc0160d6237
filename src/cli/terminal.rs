//! Results go to standard output; progress and warnings to standard error.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::console::Console;
use crate::output::Table;
use crate::support::display::printable;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

#[derive(Default)]
pub struct Terminal {
    bar: Mutex<Option<ProgressBar>>,
}

impl Terminal {
    fn bar(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        self.bar.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Console for Terminal {
    fn note(&self, line: &str) {
        // With standard error closed there is nobody to tell.
        let _ = writeln!(io::stderr(), "{}", printable(line));
    }

    fn warn_all(&self, warnings: &[String]) {
        warnings.iter().for_each(|warning| self.note(&format!("warning: {warning}")));
    }

    fn print(&self, lines: &[String]) -> Result<()> {
        to_standard_output(|out| lines.iter().try_for_each(|line| writeln!(out, "{}", printable(line))))
    }

    fn print_verbatim(&self, text: &str) -> Result<()> {
        to_standard_output(|out| writeln!(out, "{text}"))
    }

    fn table(&self, table: &Table, path: Option<&Path>) -> Result<()> {
        match path {
            Some(path) => table.save(path).map(|()| self.wrote(path)),
            None => to_standard_output(|out| table.write_csv(out, io::stdout().is_terminal())),
        }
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
        *self.bar() = Some(bar);
    }

    fn advance(&self, steps: u64) {
        self.bar().iter().for_each(|bar| bar.inc(steps));
    }

    fn end(&self) {
        self.bar().take().iter().for_each(ProgressBar::finish_and_clear);
    }
}
