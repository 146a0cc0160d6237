//! What a study keeps on disk: its settings, its tables, what it has computed (`cache`, `results`), and a database.
//!
//! The database has the `ledger` of questions and answers, the `history` of imports, the `pools` that draws were made from,
//! language models' `judgements`, and the `removed` accounts.

pub mod cache;
pub mod case;
pub mod database;
pub mod guidelines;
pub mod history;
pub mod judgements;
pub mod ledger;
pub mod links;
pub mod pools;
pub mod removed;
pub mod results;
pub mod salvage;
pub mod seals;
pub mod sections;
pub mod settings;
pub mod table_file;
pub mod tables;
