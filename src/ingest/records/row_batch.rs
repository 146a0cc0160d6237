//! Rows that wait to be parsed on another thread.

use crate::ingest::values::typed::{Numbers, Row};
use crate::support::error::Position;

/// So few stay in the cache while they are parsed.
const MOST_ROWS: usize = 1 << 10;
const MOST_BYTES: usize = 1 << 20;

/// The two ids and the used cells of some rows, in one piece of memory.
#[derive(Default)]
pub struct RowBatch {
    text: String,
    ends: Vec<usize>,
    /// For each row, the numbers of the used columns. It is empty for a format that has only text.
    numbers: Vec<Option<Numbers>>,
    positions: Vec<Position>,
}

impl RowBatch {
    pub fn push(&mut self, ids: [&str; 2], row: Row<'_, '_>, used: &[usize], position: Position) {
        if !row.numbers.is_empty() {
            self.numbers.extend(used.iter().map(|&column| row.numbers.get(column).cloned().flatten()));
        }
        for cell in ids.into_iter().chain(used.iter().map(|&column| row.cells[column])) {
            self.text.push_str(cell);
            self.ends.push(self.text.len());
        }
        self.positions.push(position);
    }

    /// Gives the rows so far, and keeps as much room for the next.
    pub fn take(&mut self) -> Self {
        let (text, ends) =
            (String::with_capacity(self.text.len().min(MOST_BYTES) * 5 / 4), Vec::with_capacity(self.ends.len()));
        std::mem::replace(
            self,
            Self {
                text,
                ends,
                numbers: Vec::with_capacity(self.numbers.len()),
                positions: Vec::with_capacity(self.rows()),
            },
        )
    }

    pub fn rows(&self) -> usize {
        self.positions.len()
    }

    pub fn is_full(&self) -> bool {
        self.positions.len() >= MOST_ROWS || self.text.len() >= MOST_BYTES
    }

    /// Gives each row its `width` again, with the cells that are not used left empty.
    pub fn for_each<E>(
        &self,
        used: &[usize],
        width: usize,
        mut take: impl FnMut([&str; 2], Row<'_, '_>, Position) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut cells, mut start, mut stored) = (vec![""; width], 0, self.numbers.iter());
        let mut numbers = vec![None; if self.numbers.is_empty() { 0 } else { width }];
        for (ends, &position) in self.ends.chunks(2 + used.len()).zip(&self.positions) {
            let mut up_to = |end: usize| &self.text[std::mem::replace(&mut start, end)..end];
            let ids = [up_to(ends[0]), up_to(ends[1])];
            for (&column, &end) in used.iter().zip(&ends[2..]) {
                cells[column] = up_to(end);
                stored.next().inspect(|number| numbers[column] = (*number).clone());
            }
            take(ids, Row { numbers: &numbers, ..Row::of(&cells) }, position)?;
        }
        Ok(())
    }
}
