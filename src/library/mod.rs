//! The part of the Rust interface that is not a stage's own type. `lib.rs` exports it.
//!
//! `functions` reads data and computes tables. `study` adapts the jobs of a study, and `active_learner` is the loop for a
//! caller who has an oracle of their own.

pub mod active_learner;
pub mod collecting;
pub mod corrections;
pub mod functions;
pub mod page;
pub mod study;
