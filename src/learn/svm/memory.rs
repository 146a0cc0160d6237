//! linfa-svm holds a whole n × n kernel. A fit that would not fit is refused, before the system kills it.

use std::sync::{LazyLock, Mutex};

use crate::support::error::{Error, ErrorKind, Result};
use crate::support::locked;
use crate::support::memory::free_bytes;
use crate::support::remedy::{WithRemedy, setting_to, words};

/// Kernels up to this size are made without asking.
const SMALL: u64 = 64 << 20;

fn kernel_bytes(labels: usize) -> u64 {
    (labels as u64).saturating_pow(2).saturating_mul(size_of::<f64>() as u64)
}

/// Fails if the two largest classes, of `labels` accounts at most, would not fit.
pub fn check_memory(class_sizes: &[usize], labels: usize) -> Result<()> {
    let mut sizes = class_sizes.to_vec();
    sizes.sort_unstable();
    check(labels.min(sizes.iter().rev().take(2).sum()), free_bytes())
}

fn check(labels: usize, free: u64) -> Result<()> {
    let needed = kernel_bytes(labels);
    if needed <= free {
        return Ok(());
    }
    let [needed_gb, free_gb] = [needed, free].map(|bytes| bytes as f64 / 1e9);
    let problem = format!(
        "an SVM on {labels} labels needs {needed_gb:.1} GB for its {labels} × {labels} kernel, and {free_gb:.1} GB is free"
    );
    let controls = [setting_to("engine", "tuned"), setting_to("model", "forest"), words((free / 8).isqrt())];
    Err(Error::new(ErrorKind::Memory, problem.remedy("use {} or {}, or at most {} labels", controls)))
}

/// Runs `solve`, one at a time if there is no room for a kernel on every thread. `solve` must not use rayon.
pub fn within_memory<T>(labels: usize, solve: impl FnOnce() -> Result<T>) -> Result<T> {
    static FREE_AT_FIRST: LazyLock<u64> = LazyLock::new(free_bytes);
    static TURN: Mutex<()> = Mutex::new(());
    let needed = kernel_bytes(labels);
    if needed <= SMALL || needed.saturating_mul(rayon::current_num_threads() as u64) <= *FREE_AT_FIRST {
        return solve();
    }
    let _turn = locked(&TURN);
    check(labels, free_bytes())?;
    solve()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_refusal_gives_the_figure_and_a_way_out() {
        assert!(check(10_000, 800_000_000).is_ok());
        let message = check(50_000, 8_000_000_000).unwrap_err().in_words(crate::support::remedy::as_flags);
        for part in ["needs 20.0 GB", "8.0 GB is free", "--engine tuned", "at most 31622 labels"] {
            assert!(message.contains(part), "{message}");
        }
    }
}
