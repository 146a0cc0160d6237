//! `labels.sqlite`. Any number of processes may use it at once, and a write that has returned survives a crash.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::types::FromSql;
use rusqlite::{Connection, ErrorCode, OpenFlags, TransactionBehavior};

use super::history::{self, Entry};
use super::ledger::Ledger;
use super::seals;
use super::settings::FORMAT;
use super::tables::{Checksums, Version};
use crate::study::migrations;
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::remedy::{WithRemedy, rebuild};
use crate::support::seed::Seed;

pub struct Store {
    path: PathBuf,
    connection: Connection,
    /// What was committed when the store was last read or written.
    pub ledger: Ledger,
}

impl Store {
    /// Opens the database. If it is missing or was never finished, and the seed of a `new` one is given, makes it first.
    pub fn open(path: &Path, new: Option<Seed>) -> Result<Self> {
        if new.is_none() && path.metadata().map_or_else(|_| !path.exists(), |file| file.len() == 0) {
            return Err(lost(path, "is empty, or may be missing"));
        }
        let open = || {
            let create = if new.is_some() { OpenFlags::SQLITE_OPEN_CREATE } else { OpenFlags::empty() };
            let mut connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE | create)?;
            connection.busy_timeout(Duration::from_secs(60))?;
            // The default journal, not WAL: the one file is then always the whole record, and safe to copy.
            connection.pragma_update(None, "synchronous", "EXTRA")?;
            // What is deleted must leave no trace in this file, or in a temporary one.
            connection.execute_batch("PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY")?;
            // Without it, macOS leaves a write in the drive's cache.
            connection.pragma_update(None, "fullfsync", true)?;
            let found = format(&connection)?;
            if found > FORMAT {
                let problem = format!(
                    "this file is damaged, or else has format {found}, which is newer than this trustbench reads ({FORMAT})"
                );
                return Err(Error::newer_format(problem).in_file(path));
            }
            if let (Some(seed), 0) = (new, found) {
                let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
                if format(&transaction)? == 0 {
                    create_schema(&transaction)?;
                    transaction.execute("INSERT INTO study VALUES (?1, 0)", [seed.0.to_string()])?;
                }
                transaction.commit()?;
            }
            migrations::migrate(path.parent().unwrap_or(path), &mut connection)?;
            Ok(connection)
        };
        let connection = open().map_err(|error| in_file(error, path))?;
        let mut store = Self { path: path.to_owned(), connection, ledger: Ledger::default() };
        store.refresh()?;
        Ok(store)
    }

    /// Makes every write fail, for a copy that is thrown away.
    pub fn refuse_writes(&mut self) -> Result<()> {
        Ok(self.connection.pragma_update(None, "query_only", true)?)
    }

    /// Takes in what other processes have written.
    pub fn refresh(&mut self) -> Result<()> {
        self.read(|_, _| Ok(()))
    }

    pub fn read<T>(&mut self, work: impl FnOnce(&Connection, &Ledger) -> Result<T>) -> Result<T> {
        self.transact(TransactionBehavior::Deferred, work)
    }

    /// Does all of `work` or none of it, while nobody else writes. The ledger does not show its changes until it is over.
    pub fn write<T>(&mut self, work: impl FnOnce(&Connection, &Ledger) -> Result<T>) -> Result<T> {
        let value = self.transact(TransactionBehavior::Immediate, work)?;
        // The write stands even if this fails; the next transaction then catches up.
        let _ = self.refresh();
        Ok(value)
    }

    fn transact<T>(
        &mut self,
        behaviour: TransactionBehavior,
        work: impl FnOnce(&Connection, &Ledger) -> Result<T>,
    ) -> Result<T> {
        let transact = || {
            let transaction = self.connection.transaction_with_behavior(behaviour)?;
            seals::check(&transaction, self.ledger.known(&transaction)?)?;
            self.ledger.catch_up(&transaction)?;
            let value = work(&transaction, &self.ledger)?;
            if matches!(behaviour, TransactionBehavior::Immediate) {
                seals::seal(&transaction)?;
            }
            transaction.commit()?;
            Ok(value)
        };
        transact().map_err(|error| in_file(error, &self.path))
    }

    /// The one cell that a query gives.
    fn value<T: FromSql>(&mut self, sql: &str) -> Result<T> {
        self.read(|database, _| Ok(database.query_row(sql, (), |row| row.get(0))?))
    }

    pub fn key_seed(&mut self) -> Result<Seed> {
        let seed: String = self.value("SELECT key_seed FROM study")?;
        seed.parse().map(Seed).map_err(|_| lost(&self.path, "has a damaged seed"))
    }

    pub fn tables(&mut self) -> Result<(Version, Checksums)> {
        self.read(|database, _| tables_of(database))
    }

    pub fn history(&mut self) -> Result<Vec<Entry>> {
        self.read(|database, _| history::read(database))
    }

    /// Whether the tables come from a format that kept less of each post, and were not made again since.
    pub fn may_be_incomplete(&mut self) -> Result<bool> {
        self.value("SELECT may_be_incomplete FROM tables")
    }

    /// Whether reading its files again would add to the tables.
    pub fn is_from_an_old_reader(&mut self) -> Result<bool> {
        self.value("SELECT is_from_an_old_reader FROM tables")
    }

    /// Fails if SQLite finds damage in any page.
    pub fn check(&mut self) -> Result<()> {
        let finding: String = self.value("PRAGMA quick_check")?;
        if finding == "ok" { Ok(()) } else { Err(lost(&self.path, "is damaged")) }
    }

    /// Writes the file anew, without the gaps in which deleted rows may linger.
    pub fn vacuum(&mut self) -> Result<()> {
        self.connection.execute_batch("VACUUM").map_err(|error| in_file(error.into(), &self.path))
    }
}

/// The error for a database that cannot be used any more.
fn lost(path: &Path, fault: &str) -> Error {
    let remedy = "restore it from a copy, or save the answers that are sound with {}";
    let problem =
        format!("the study's record of answers {fault}").remedy(remedy, [rebuild(path.parent().unwrap_or(path))]);
    Error::damaged(path, problem)
}

pub fn format(database: &Connection) -> Result<u32> {
    Ok(database.pragma_query_value(None, "user_version", |row| row.get(0))?)
}

/// Adds whatever part of the schema the database lacks.
pub fn create_schema(database: &Connection) -> Result<()> {
    database.execute_batch(include_str!("schema.sql"))?;
    database.execute_batch("INSERT INTO tables SELECT 0, 0, 0 WHERE NOT EXISTS (SELECT * FROM tables)")?;
    Ok(database.pragma_update(None, "user_version", FORMAT)?)
}

/// Which Parquet files are the study's, and the checksums of all that it has written.
pub fn tables_of(database: &Connection) -> Result<(Version, Checksums)> {
    let (number, has_edges) =
        database.query_row("SELECT tables_version, has_edges FROM study, tables", (), |row| row.try_into())?;
    Ok((Version { number, has_edges }, checksums(database)?))
}

pub fn checksums(database: &Connection) -> Result<Checksums> {
    Ok(rows(database, "SELECT file, crc32 FROM checksums", ())?.into_iter().collect())
}

/// Makes these files the study's, once the transaction commits.
pub fn point_at(database: &Connection, version: Version, checksums: &Checksums) -> Result<()> {
    database.execute("UPDATE study SET tables_version = ?1", [version.number])?;
    database.execute("UPDATE tables SET has_edges = ?1", [version.has_edges])?;
    let mut insert = database.prepare_cached("INSERT OR REPLACE INTO checksums VALUES (?1, ?2)")?;
    Ok(checksums.iter().try_for_each(|row| insert.execute(row).map(drop))?)
}

pub fn set_incomplete(database: &Connection, may_be_incomplete: bool) -> Result<()> {
    Ok(database
        .execute("UPDATE tables SET may_be_incomplete = ?1, is_from_an_old_reader = ?1", [may_be_incomplete])
        .map(drop)?)
}

/// Lets `delete` change questions and remove answers, and then numbers the rest of the answers without gaps.
///
/// That changes the schema's version, by which every ledger knows that it must be read again.
pub fn erase(database: &Connection, delete: impl FnOnce() -> Result<()>) -> Result<()> {
    let triggers: Vec<(String, String)> =
        rows(database, "SELECT name, sql FROM sqlite_schema WHERE type = 'trigger'", ())?;
    triggers.iter().try_for_each(|(name, _)| database.execute_batch(&format!("DROP TRIGGER \"{name}\"")))?;
    delete()?;
    database.execute_batch(
        "UPDATE answers SET number = -new.place
         FROM (SELECT number, row_number() OVER (ORDER BY number) AS place FROM answers) AS new
         WHERE new.number = answers.number AND new.place != new.number;
         UPDATE answers SET number = -number WHERE number < 0",
    )?;
    triggers.iter().try_for_each(|(_, sql)| database.execute_batch(sql))?;
    database.execute("DELETE FROM seals", ())?;
    seals::seal(database)
}

/// The rows of a query, as tuples.
pub fn rows<T>(database: &Connection, sql: &str, parameters: impl rusqlite::Params) -> Result<Vec<T>>
where
    T: for<'a> TryFrom<&'a rusqlite::Row<'a>, Error = rusqlite::Error>,
{
    Ok(database.prepare_cached(sql)?.query_map(parameters, |row| T::try_from(row))?.collect::<Result<_, _>>()?)
}

#[doc(hidden)]
impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        let (kind, advice) = match error.sqlite_error_code() {
            // Our statements are sound, so one that SQLite cannot make sense of has met a damaged schema.
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::Unknown) | None => {
                return Self::new(ErrorKind::Damaged, error.to_string());
            }
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => {
                (io::ErrorKind::StorageFull, "; the disk may be full. Nothing was changed: make room, and try again")
            }
            Some(ErrorCode::CannotOpen) => {
                (io::ErrorKind::Other, "; it may be missing, or its folder full or read-only")
            }
            Some(ErrorCode::ReadOnly) => (io::ErrorKind::PermissionDenied, ""),
            Some(ErrorCode::DatabaseBusy) => {
                (io::ErrorKind::ResourceBusy, "; another program is holding it. Nothing was changed: try again")
            }
            _ => (io::ErrorKind::Other, ""),
        };
        Self::new(ErrorKind::Io(kind), format!("{error}{advice}"))
    }
}

/// Names the database in an error of SQLite's. Any other error of these kinds has a file or a cause already.
fn in_file(error: Error, path: &Path) -> Error {
    let is_bare = error.place().is_none() && std::error::Error::source(&error).is_none();
    match error.kind() {
        ErrorKind::Damaged if is_bare => lost(path, &format!("is damaged ({error})")),
        ErrorKind::Io(kind) if is_bare => Error::io("use", path)(io::Error::new(kind, error.to_string())),
        _ => error,
    }
}
