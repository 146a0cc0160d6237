//! From rows of cells to accounts, posts and labels, whichever format the rows came in.
//!
//! `header` and `columns` work out what each column holds, `rows` reads them, and `builder` gathers the records of all
//! files into one data set. `edges` reads a table of edges. `sink` and `log` are what a format is handed.

pub mod action_columns;
pub mod builder;
pub mod columns;
pub mod edges;
pub mod header;
mod layout;
pub mod log;
pub mod made_ids;
#[cfg(test)]
pub mod names_page;
pub mod notation;
pub mod own_columns;
pub mod room;
mod row_batch;
mod row_fields;
pub mod row_keys;
pub mod rows;
pub mod sink;
pub mod twibot;
mod value_warnings;
pub mod verdicts;
pub mod x_archive;
