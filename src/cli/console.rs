//! What a command needs of whoever runs it: a terminal, or a Python program.

use std::path::Path;

use crate::evaluate::Evaluation;
use crate::model::Model;
use crate::output::Table;
use crate::report::Origin;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

/// Every line that it is given may hold users' text.
pub trait Console: Progress {
    /// A line about the work.
    fn note(&self, line: &str);

    fn warn_all(&self, warnings: &[String]);

    /// The result, as lines.
    fn print(&self, lines: &[String]) -> Result<()>;

    /// The result, as text that a program will read.
    fn print_verbatim(&self, text: &str) -> Result<()>;

    /// The result, as a table. It is saved if there is a `path`.
    fn table(&self, table: &Table, path: Option<&Path>) -> Result<()>;

    fn wrote(&self, path: &Path) {
        self.note(&format!("wrote {}", path.display()));
    }

    /// The model to apply, if the caller holds it in memory.
    fn held_model(&self) -> Option<&Model> {
        None
    }

    /// For a caller that keeps results in memory.
    fn trained(&self, _model: Model) {}

    /// Likewise.
    fn queried(&self, _batch: &Table) {}

    /// Likewise.
    fn evaluated(&self, _evaluation: &Evaluation, _origin: &Origin<'_>) -> Result<()> {
        Ok(())
    }
}

pub fn json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string_pretty(value).map_err(Error::library("serde_json"))
}

/// Lines up cells in columns. The first `text_columns` are set to the left and the others to the right.
pub fn aligned(rows: &[Vec<String>], text_columns: usize) -> Vec<String> {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let pad = |(column, cell): (usize, &String)| match width(column).unwrap_or(0) {
        width if column < text_columns => format!("{cell:<width$}"),
        width => format!("{cell:>width$}"),
    };
    rows.iter()
        .map(|row| row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned())
        .collect()
}
