//! The accounts that were removed. Only digests of their names are kept, so that a later import leaves them out.

use foldhash::HashSet;
use rusqlite::Connection;
use sha2::{Digest, Sha256};

use super::database::rows;
use crate::support::display::hex;
use crate::support::error::Result;

fn digest(name: &str) -> String {
    hex(&Sha256::digest(name)[..12])
}

#[derive(Default)]
pub struct RemovedNames(HashSet<String>);

impl RemovedNames {
    pub fn read(database: &Connection) -> Result<Self> {
        Ok(Self(rows::<(String,)>(database, "SELECT name FROM removed", ())?.into_iter().map(|(name,)| name).collect()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `name` is an id, or a handle as a mention writes it.
    pub fn has(&self, name: &str) -> bool {
        !self.is_empty() && self.0.contains(&digest(name))
    }

    /// Records one of an account's names.
    pub fn add(database: &Connection, name: &str, id: &str) -> Result<()> {
        database.prepare_cached("INSERT OR IGNORE INTO removed VALUES (?1, ?2)")?.execute([name, id].map(digest))?;
        Ok(())
    }

    /// Forgets all names of the account that has this one.
    pub fn take_back(database: &Connection, name: &str) -> Result<()> {
        let sql = "DELETE FROM removed WHERE account IN (SELECT account FROM removed WHERE name = ?1)";
        database.execute(sql, [digest(name)])?;
        Ok(())
    }
}
