//! Where a format sends its rows.

use super::builder::DatasetBuilder;
use super::log::FileLog;
use crate::ingest::values::number::DecimalMark;
use crate::support::error::{Position, Result};

/// Takes the rows of one kind of table, such as accounts or seeds. Every format can feed every sink.
pub trait RowSink {
    /// Whether any of these cells is the name of a column.
    fn names_a_column(&self, cells: &[String]) -> bool;

    /// The header to assume for a file that has none. Empty if it must have one.
    fn assumed_header(&self) -> &'static [&'static str];

    /// Takes a header and gives the columns that it will read, or says what the header lacks.
    /// A format may call it again with a wider header.
    fn begin(&mut self, header: &[String], decimal_mark: DecimalMark, log: &mut FileLog) -> Result<Vec<usize>, String>;

    /// Takes a row that has a cell for each column of the header.
    fn row(&mut self, cells: &[&str], position: Position, log: &mut FileLog) -> Result<()>;

    /// Says what the table held, such as `accounts`.
    fn end(&mut self, log: &mut FileLog) -> Result<String>;

    /// Where a platform's own records go, if they are wanted.
    fn tables(&mut self) -> Option<&mut DatasetBuilder> {
        None
    }
}
