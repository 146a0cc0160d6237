//! Accounts as the nodes of a graph. One `adjacency` structure serves every method that follows links between them.
//!
//! `contacts` finds whom and what each account deals with, and `network` takes means over an account's neighbours.
//! `coaction/` links the accounts that do the same thing at the same time.

mod adjacency;
pub mod coaction;
mod contacts;
mod network;

pub use adjacency::{Adjacency, Reach};
pub use contacts::{Contact, Contacts, edges_of_posts};
pub use network::Network;

/// From each account to the rows of its posts, rising. `authors` has each post's account.
pub fn posts_by_author(accounts: usize, authors: &[u32]) -> Adjacency {
    Adjacency::new(accounts, &Vec::from_iter(authors.iter().enumerate().rev().map(|(post, &by)| [by, post as u32])))
}
