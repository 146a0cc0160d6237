//! A panic is kept, and told of only if nothing turns it into an error.

use std::panic;
use std::sync::Mutex;

static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

/// A damaged Parquet file makes Polars panic, which its reader turns into an error. So a panic is only told of if it
/// gets further.
pub fn hush_panics() {
    panic::set_hook(Box::new(|panic| drop(LAST_PANIC.lock().map(|mut last| *last = panic.to_string()))));
}

pub fn last_panic() -> String {
    let panic = LAST_PANIC.lock().map(|last| last.clone()).unwrap_or_default();
    format!("this is a fault in trustbench, please report it: {panic}")
}
