//! `labels.sqlite`. Any number of processes may use it at once, and a write that has returned survives a crash.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags, TransactionBehavior};

use super::ledger::Ledger;
use super::settings::check_format;
use crate::study::audit::Reserve;
use crate::support::error::{Error, Place, Result};
use crate::support::seed::Seed;

/// The format that last changed `schema.sql`.
const SCHEMA_FORMAT: u32 = 1;
/// The database gets this format with the study's first edges. An older release would lose them at its next import.
const WITH_EDGES: u32 = 2;

pub struct Store {
    path: PathBuf,
    connection: Connection,
    /// What was committed when the store was last read or written.
    pub ledger: Ledger,
}

impl Store {
    /// Opens the database. If `new` is given, and the database is missing or was never finished, makes it first.
    pub fn open(path: &Path, new: Option<Reserve>) -> Result<Self> {
        let open = || {
            let create = if new.is_some() { OpenFlags::SQLITE_OPEN_CREATE } else { OpenFlags::empty() };
            let mut connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE | create)?;
            connection.busy_timeout(Duration::from_secs(60))?;
            // The default journal, not WAL: the one file is then always the whole record, and safe to copy.
            connection.pragma_update(None, "synchronous", "EXTRA")?;
            check_format(format(&connection)?.into(), path)?;
            if let (Some(Reserve { seed, share }), 0) = (new, format(&connection)?) {
                let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
                if format(&transaction)? == 0 {
                    transaction.execute_batch(include_str!("schema.sql"))?;
                    transaction.execute("INSERT INTO study VALUES (?1, ?2, 0)", (seed.0.to_string(), share))?;
                    transaction.pragma_update(None, "user_version", SCHEMA_FORMAT)?;
                }
                transaction.commit()?;
            }
            Ok(connection)
        };
        let connection = open().map_err(|error| in_file(error, path))?;
        let mut store = Self { path: path.to_owned(), connection, ledger: Ledger::default() };
        store.refresh()?;
        Ok(store)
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
            self.ledger.catch_up(&transaction)?;
            let value = work(&transaction, &self.ledger)?;
            transaction.commit()?;
            Ok(value)
        };
        transact().map_err(|error| in_file(error, &self.path))
    }

    pub fn reserve(&mut self) -> Result<Reserve> {
        let (seed, share): (String, f64) = self.read(|database, _| {
            Ok(database.query_row("SELECT audit_seed, audit_reserve FROM study", (), |row| row.try_into())?)
        })?;
        let seed =
            seed.parse().map_err(|_| Place::file(&self.path).error("the audit seed is damaged; restore the file"))?;
        Ok(Reserve { seed: Seed(seed), share })
    }

    pub fn has_edges(&mut self) -> Result<bool> {
        self.read(|database, _| Ok(format(database)? >= WITH_EDGES))
    }

    /// Which Parquet files are the study's. 0 before the first import.
    pub fn tables_version(&mut self) -> Result<u32> {
        self.read(|database, _| Ok(database.query_row("SELECT tables_version FROM study", (), |row| row.get(0))?))
    }
}

fn format(database: &Connection) -> Result<u32> {
    Ok(database.pragma_query_value(None, "user_version", |row| row.get(0))?)
}

/// For the transaction that makes a file of edges count.
pub fn note_edges(database: &Connection) -> Result<()> {
    Ok(database.pragma_update(None, "user_version", WITH_EDGES)?)
}

/// The rows of a query, as tuples.
pub fn rows<T>(database: &Connection, sql: &str, parameters: impl rusqlite::Params) -> Result<Vec<T>>
where
    T: for<'a> TryFrom<&'a rusqlite::Row<'a>, Error = rusqlite::Error>,
{
    Ok(database.prepare_cached(sql)?.query_map(parameters, |row| T::try_from(row))?.collect::<Result<_, _>>()?)
}

const LIBRARY: &str = "SQLite";

#[doc(hidden)]
impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        let advice = match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => {
                "; the disk may be full. Nothing was changed: make room, and try again"
            }
            Some(ErrorCode::CannotOpen) => "; it may be missing, or its folder full or read-only",
            Some(ErrorCode::DatabaseBusy) => "; another program is holding it. Nothing was changed: try again",
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => "; restore it from a copy",
            _ => "",
        };
        Self::Library { library: LIBRARY, message: format!("{error}{advice}") }
    }
}

fn in_file(error: Error, path: &Path) -> Error {
    match error {
        Error::Library { library: LIBRARY, message } => {
            Error::Io { action: "use", path: path.to_owned(), source: std::io::Error::other(message) }
        }
        other => other,
    }
}
