//! What a study keeps on disk: its settings, its tables, a cache of what it has computed, and a database.
//!
//! The database has the `ledger` of questions and answers, the `history` of imports, and the `removed` accounts.

pub mod cache;
pub mod database;
pub mod history;
pub mod ledger;
pub mod links;
pub mod removed;
pub mod settings;
pub mod tables;
