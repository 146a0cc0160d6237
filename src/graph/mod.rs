//! Accounts as the nodes of a graph. One `adjacency` structure serves every method that follows links between them.
//!
//! `contacts` finds whom and what each account deals with, and `network` takes means over an account's neighbours.
//! `coaction/` links the accounts that do the same thing at the same time.

mod adjacency;
pub mod coaction;
mod contacts;
mod network;

pub use adjacency::{Adjacency, Reach};
#[cfg(feature = "python")]
pub use contacts::Contact;
pub use contacts::{Contacts, edges_of_posts};
pub use network::Network;
