//! The accounts that were removed. Only slow, salted digests of their names are kept, so that a later import leaves them out.

use argon2::{Algorithm, Argon2, Params, Version};
use foldhash::HashSet;
use rayon::prelude::*;
use rusqlite::Connection;
use sha2::{Digest, Sha256};

use super::database::rows;
use super::links::new_token;
use crate::support::display::hex;
use crate::support::error::Result;

/// The memory of one digest, in KiB. An import pays as much for each new name as somebody who guesses pays for each guess.
const MEMORY: u32 = 256;

fn quick_digest(name: &str) -> String {
    hex(&Sha256::digest(name)[..12])
}

#[derive(Default)]
pub struct RemovedNames {
    salt: String,
    digests: HashSet<String>,
}

impl RemovedNames {
    pub fn read(database: &Connection) -> Result<Self> {
        let all = |sql| Result::<_>::Ok(rows::<(String,)>(database, sql, ())?.into_iter().map(|(text,)| text));
        Ok(Self { salt: all("SELECT salt FROM salt")?.collect(), digests: all("SELECT name FROM removed")?.collect() })
    }

    fn slow_digest(&self, quick: &str) -> String {
        let (mut digest, salt) = ([0; 16], Sha256::digest(&self.salt));
        let settings = Params::new(MEMORY, 1, 1, None).expect("valid settings");
        let argon = Argon2::new(Algorithm::Argon2id, Version::V0x13, settings);
        argon.hash_password_into(quick.as_bytes(), &salt, &mut digest).expect("valid lengths");
        hex(&digest)
    }

    pub fn is_empty(&self) -> bool {
        self.digests.is_empty()
    }

    /// `name` is an id, or a handle as a mention writes it. This is slow, unless nobody was removed.
    pub fn has(&self, name: &str) -> bool {
        !self.is_empty() && self.digests.contains(&self.slow_digest(&quick_digest(name)))
    }

    /// Records names, each with its account's id.
    pub fn add<'a>(database: &Connection, names: impl Iterator<Item = [&'a str; 2]>) -> Result<()> {
        Self::add_digests(database, names.map(|pair| pair.map(quick_digest)).collect())
    }

    /// Records names, each with its account's id, given as the quick digests of both.
    pub fn add_digests(database: &Connection, quick: Vec<[String; 2]>) -> Result<()> {
        if !quick.is_empty() {
            database.execute("INSERT INTO salt SELECT ?1 WHERE NOT EXISTS (SELECT * FROM salt)", [new_token()?])?;
        }
        let known = Self::read(database)?;
        let slow: Vec<_> = quick.into_par_iter().map(|pair| pair.map(|quick| known.slow_digest(&quick))).collect();
        let mut insert = database.prepare_cached("INSERT OR IGNORE INTO removed VALUES (?1, ?2)")?;
        Ok(slow.into_iter().try_for_each(|pair| insert.execute(pair).map(drop))?)
    }

    /// Forgets all names of the account that has this one.
    pub fn take_back(&self, database: &Connection, name: &str) -> Result<()> {
        let sql = "DELETE FROM removed WHERE account IN (SELECT account FROM removed WHERE name = ?1)";
        database.execute(sql, [self.slow_digest(&quick_digest(name))])?;
        Ok(())
    }
}
