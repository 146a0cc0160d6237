//! Accounts as the nodes of a graph. One adjacency structure serves every method that follows links between them.

mod adjacency;

pub use adjacency::{Adjacency, Reach};
