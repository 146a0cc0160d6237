//! What every other folder needs: errors, seeds, progress, a few statistics, and the wording of numbers and lists.

pub mod arrays;
pub mod display;
pub mod error;
pub mod progress;
pub mod seed;
pub mod statistics;
#[cfg(test)]
pub mod testing;
