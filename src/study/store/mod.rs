//! What a study keeps on disk: its settings, its tables, a cache of what it has computed, and the database of answers.

pub mod cache;
pub mod database;
pub mod ledger;
pub mod settings;
pub mod tables;
