//! A checksum for each question and answer. SQLite has none of its own, and a flipped bit would change a label in silence.

use flate2::Crc;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, Row};

use super::database::rows;
use crate::support::error::{Error, ErrorKind, Result};

/// The tables whose rows are sealed. Their rows are numbered from 1 with no gaps.
pub const SEALED: [&str; 2] = ["questions", "answers"];

/// Gives `update` all cells of a row, each with its type and its length. Studies store checksums of these very bytes.
pub fn encode(row: &Row<'_>, mut update: impl FnMut(&[u8])) -> rusqlite::Result<()> {
    for column in 0..row.as_ref().column_count() {
        let (kind, number, bytes) = match row.get_ref(column)? {
            ValueRef::Null => (0, 0, &[][..]),
            ValueRef::Integer(number) => (1, number.cast_unsigned(), &[][..]),
            ValueRef::Real(number) => (2, number.to_bits(), &[][..]),
            ValueRef::Text(bytes) | ValueRef::Blob(bytes) => (3, bytes.len() as u64, bytes),
        };
        [&[kind][..], &number.to_le_bytes(), bytes].into_iter().for_each(&mut update);
    }
    Ok(())
}

pub fn checksum(row: &Row<'_>) -> rusqlite::Result<u32> {
    let mut crc = Crc::new();
    encode(row, |bytes| crc.update(bytes)).map(|()| crc.sum())
}

/// The number and the checksum of each row after the first so many.
fn checksums(database: &Connection, table: &str, known: i64) -> Result<Vec<(i64, u32)>> {
    let mut query = database.prepare_cached(&format!("SELECT * FROM {table} WHERE number > ?1 ORDER BY number"))?;
    Ok(query.query_map([known], |row| Ok((row.get(0)?, checksum(row)?)))?.collect::<Result<_, _>>()?)
}

/// Seals the rows that have been added.
pub fn seal(database: &Connection) -> Result<()> {
    for (kind, table) in (0..).zip(SEALED) {
        let mut last = database.prepare_cached("SELECT coalesce(max(number), 0) FROM seals WHERE kind = ?1")?;
        for (number, crc) in checksums(database, table, last.query_row([kind], |row| row.get(0))?)? {
            database.prepare_cached("INSERT INTO seals VALUES (?1, ?2, ?3)")?.execute((kind, number, crc))?;
        }
    }
    Ok(())
}

/// Fails unless the rows of each table, after the `known` ones, are just those that were sealed.
pub fn check(database: &Connection, known: [usize; 2]) -> Result<()> {
    for ((kind, table), known) in (0..).zip(SEALED).zip(known.map(|known| known as i64)) {
        let sql = "SELECT number, crc32 FROM seals WHERE kind = ?1 AND number > ?2 ORDER BY number";
        let (sealed, found) = (rows::<(i64, u32)>(database, sql, (kind, known))?, checksums(database, table, known)?);
        let sound = (known + 1..)
            .zip(sealed.iter().zip(&found))
            .take_while(|(number, (a, b))| a == b && a.0 == *number)
            .count();
        if sound < sealed.len().max(found.len()) {
            let problem = format!("number {} of its {table} is not as it was written", known + sound as i64 + 1);
            return Err(Error::new(ErrorKind::Damaged, problem));
        }
    }
    Ok(())
}
