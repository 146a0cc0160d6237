//! What a study keeps on disk: its settings, its tables of accounts and posts, and the database of answers.

pub mod database;
pub mod ledger;
pub mod settings;
pub mod tables;
