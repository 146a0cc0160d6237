//! Where a format sends its rows.

use super::builder::RecordBuilder;
use super::log::FileLog;
use crate::ingest::values::number::DecimalMark;
use crate::ingest::values::typed::{Numeric, Row};
use crate::support::error::{Position, Result};
use crate::support::remedy::Problem;

/// A table's columns are judged by at most this many of its first rows, and about this many bytes.
pub const ROWS_IN_A_SAMPLE: usize = 1000;
pub const BYTES_IN_A_SAMPLE: usize = 1 << 20;
/// Records with more keys than this are no table.
pub const MOST_COLUMNS: usize = 1000;

/// What a table would be read as, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finding {
    Nothing,
    /// Accounts of which only an id is understood.
    Ids,
    Rows,
    Posts,
}

/// The top of a table.
pub struct Head<'a> {
    pub names: &'a [String],
    /// The first rows, each with a cell for each name. They are fed again with the others.
    pub rows: &'a [Vec<String>],
    pub decimal_mark: DecimalMark,
}

/// Takes the rows of one kind of table, such as accounts or seeds. Any format of tables can feed any sink.
pub trait RowSink {
    /// Whether any of these cells is the name of a column.
    fn names_a_column(&self, cells: &[String]) -> bool;

    /// The header to assume for a file that has none. Empty if it must have one.
    fn assumed_header(&self) -> &'static [&'static str] {
        &[]
    }

    /// Takes a header and gives the columns that it will read, or says what the header lacks.
    /// A format may call it again with a wider header.
    fn begin(&mut self, head: &Head<'_>, log: &mut FileLog) -> Result<Vec<usize>, Problem>;

    /// Takes a row that has a cell for each column of the header, or a number in its [`numeric_columns`](Self::numeric_columns).
    fn row(&mut self, row: Row<'_, '_>, position: Position, log: &mut FileLog) -> Result<()>;

    /// The columns that it takes as numbers from a format that has them so, each with the numbers that it accepts.
    fn numeric_columns(&self) -> Vec<(usize, Numeric)> {
        Vec::new()
    }

    /// Says what the table held, such as `accounts`.
    fn end(&mut self, log: &mut FileLog) -> Result<String>;

    /// Hears of a table in which no row looks like a header.
    fn pass_over(&self, _head: &Head<'_>, _log: &FileLog) {}

    /// Whether the user's flags name this column.
    fn is_asked_for(&self, _column: &str) -> bool {
        false
    }

    /// What `begin` would make of a table.
    fn judge(&self, _head: &Head<'_>, _log: &FileLog) -> Finding {
        Finding::Rows
    }

    /// Where a platform's own records go, if they are wanted.
    fn tables(&mut self) -> Option<&mut RecordBuilder> {
        None
    }
}
