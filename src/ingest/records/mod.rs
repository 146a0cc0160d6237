//! From rows of cells to accounts, posts and labels, whichever format the rows came in.
//!
//! A `layout` says which of the `fields` each column holds, `rows` reads by it, and `builder` gathers the records.
//! `edges` reads a table of edges. A format feeds a `sink`, and puts each `diagnostic` into the file's `log`.

pub mod action_columns;
pub mod builder;
pub mod diagnostic;
pub mod edges;
pub mod fields;
pub mod header;
pub mod layout;
pub mod log;
pub mod made_ids;
#[cfg(test)]
pub mod names_page;
pub mod notation;
pub mod own_columns;

mod row_batch;
mod row_fields;
pub mod row_keys;
pub mod rows;
pub mod sink;
pub mod twibot;
mod value_warnings;
pub mod verdicts;
pub mod x_archive;
