//! Long work runs on threads of its own. The calling thread waits without the GIL, shows progress and hears Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use pyo3::prelude::*;

use super::errors::exception;
use crate::jobs::Observer;
use crate::support::error::{Error, Result};
use crate::support::panics::last_panic;
use crate::support::progress::Progress;
use crate::support::{MOST_THREADS, STACK_BYTES, locked};

const TICK: Duration = Duration::from_millis(100);
/// After Ctrl-C, work that has not stopped by then is left to stop by itself, at its next step.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Watch {
    /// The name and steps of the running task.
    task: Mutex<Option<(String, u64)>>,
    done: AtomicU64,
    is_interrupted: AtomicBool,
    notes: Mutex<Vec<String>>,
    warnings: Mutex<Vec<String>>,
}

impl Watch {
    /// The notes and the warnings so far.
    pub fn take_messages(&self) -> [Vec<String>; 2] {
        [&self.notes, &self.warnings].map(|lines| std::mem::take(&mut *locked(lines)))
    }

    /// Unwinding removes unfinished files and rolls a study back, as an error does.
    fn stop_if_interrupted(&self) {
        if self.is_interrupted.load(Relaxed) {
            resume_unwind(Box::new("interrupted"));
        }
    }
}

impl Observer for Watch {
    fn note(&self, line: &str) {
        self.stop_if_interrupted();
        locked(&self.notes).push(line.to_owned());
    }

    fn warn(&self, warnings: &[String]) {
        self.stop_if_interrupted();
        locked(&self.warnings).extend_from_slice(warnings);
    }
}

impl Progress for Watch {
    fn begin(&self, task: &str, steps: u64) {
        self.stop_if_interrupted();
        self.done.store(0, Relaxed);
        *locked(&self.task) = Some((task.to_owned(), steps));
    }

    fn advance(&self, steps: u64) {
        self.stop_if_interrupted();
        self.done.fetch_add(steps, Relaxed);
    }

    fn end(&self) {
        *locked(&self.task) = None;
    }
}

/// `show` is called with the running task's name, its steps, and those that are done.
pub fn in_background<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    show: Option<&Bound<'_, PyAny>>,
    work: impl FnOnce(&Watch) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    threads.map_or(Ok(()), |threads| Error::check_range("threads", threads, 1, MOST_THREADS.into()))?;
    start_polars_on_one_thread(py)?;
    // A pool for each call also works in a forked process, where an earlier pool's threads are gone.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(STACK_BYTES).build();
    let (watch, (sender, receiver)) = (Arc::new(Watch::default()), mpsc::channel());
    let of_worker = watch.clone();
    let pool = pool.map_err(Error::library("rayon"))?;
    pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(&of_worker))))));

    let receiver: Mutex<Receiver<_>> = Mutex::new(receiver);
    let wait = |longest| py.detach(|| locked(&receiver).recv_timeout(longest).ok());
    loop {
        if let Some(outcome) = wait(TICK) {
            return Ok(outcome.map_err(|_| exception("Error", &last_panic()))??);
        }
        let task = locked(&watch.task).clone();
        let tell = |(show, (name, steps)): (&Bound<'_, PyAny>, _)| {
            show.call1((name, steps, watch.done.load(Relaxed))).map(drop)
        };
        if let Err(interruption) = py.check_signals().and_then(|()| show.zip(task).map_or(Ok(()), tell)) {
            watch.is_interrupted.store(true, Relaxed);
            wait(GRACE);
            return Err(interruption);
        }
    }
}

/// Polars sizes its pool once, from the environment, and a later call may ask for one thread. It has little to do here.
fn start_polars_on_one_thread(py: Python<'_>) -> PyResult<()> {
    const NAME: &str = "POLARS_MAX_THREADS";
    static IS_STARTED: AtomicBool = AtomicBool::new(false);
    if IS_STARTED.swap(true, Relaxed) || std::env::var_os(NAME).is_some() {
        return Ok(());
    }
    // Python's own Polars is another copy, and must not see this.
    let os = py.import("os")?;
    os.call_method1("putenv", (NAME, "1"))?;
    std::sync::LazyLock::force(&polars_core::runtime::THREAD_POOL);
    os.call_method1("unsetenv", (NAME,)).map(drop)
}

/// Polars keeps one pool of threads for good, so after a fork it would wait for ever.
pub fn check_not_forked() -> PyResult<()> {
    static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();
    if *FIRST_PROCESS.get_or_init(std::process::id) == std::process::id() {
        return Ok(());
    }
    let problem = "trustbench cannot run in a fork of a process that has used it; start workers with \
                   multiprocessing.get_context('spawn')";
    Err(exception("Error", problem))
}
