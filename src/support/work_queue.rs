//! Work that other threads do while this one prepares more. Reading a file is serial, and parsing it is not.

use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex};

use super::locked;

#[derive(Default)]
struct Waiting {
    jobs: VecDeque<Box<dyn FnOnce() + Send>>,
    helpers: usize,
}

/// A queue of jobs whose owner counts as one of rayon's threads, and does jobs rather than wait for them.
pub struct WorkQueue<T> {
    waiting: Arc<Mutex<Waiting>>,
    results: VecDeque<Receiver<std::thread::Result<T>>>,
}

impl<T> Default for WorkQueue<T> {
    fn default() -> Self {
        Self { waiting: Arc::default(), results: VecDeque::new() }
    }
}

impl<T: Send + 'static> WorkQueue<T> {
    pub fn push(&mut self, job: impl FnOnce() -> T + Send + 'static) {
        let (sender, result) = mpsc::sync_channel(1);
        self.results.push_back(result);
        let mut waiting = locked(&self.waiting);
        waiting.jobs.push_back(Box::new(move || drop(sender.send(panic::catch_unwind(AssertUnwindSafe(job))))));
        // A small file has one job, which is not worth waking a thread for.
        if self.results.len() > 1 && waiting.helpers + 1 < rayon::current_num_threads() {
            waiting.helpers += 1;
            let shared = self.waiting.clone();
            rayon::spawn(move || help(&shared));
        }
    }

    /// The earliest result, if more than `ahead` are due. So what is taken when never depends on the threads.
    pub fn pop_beyond(&mut self, ahead: usize) -> Option<T> {
        let result = (self.results.len() > ahead).then(|| self.results.pop_front())??;
        let outcome = loop {
            if let Ok(outcome) = result.try_recv() {
                break outcome;
            }
            let Some(job) = locked(&self.waiting).jobs.pop_front() else { break result.recv().ok()? };
            job();
        };
        Some(outcome.unwrap_or_else(|panic| panic::resume_unwind(panic)))
    }
}

fn help(shared: &Mutex<Waiting>) {
    loop {
        let mut waiting = locked(shared);
        let Some(job) = waiting.jobs.pop_front() else { return waiting.helpers -= 1 };
        drop(waiting);
        job();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_the_order_of_their_jobs_on_any_number_of_threads() {
        for threads in [1, 4] {
            let taken = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let (mut queue, mut taken) = (WorkQueue::default(), Vec::new());
                for job in 0..200 {
                    queue.push(move || job);
                    taken.extend(queue.pop_beyond(8));
                }
                assert_eq!(taken.len(), 192);
                taken.extend(std::iter::from_fn(|| queue.pop_beyond(0)));
                taken
            });
            assert_eq!(taken, Vec::from_iter(0..200));
        }
    }
}
