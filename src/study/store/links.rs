//! Labellers' own links to the page. Only a digest of each token is kept, so a copy of the study opens no door.

use serde::Serialize;
use sha2::{Digest, Sha256};

use super::database::rows;
use super::ledger::now;
use crate::study::OpenStudy;
use crate::support::display::{hex, quoted};
use crate::support::error::{Error, Result};
use crate::table::Time;

#[derive(Debug, Serialize)]
pub struct Link {
    pub labeller: String,
    pub made_at: Time,
}

/// The secret part of a link.
pub fn new_token() -> Result<String> {
    let mut secret = [0; 16];
    getrandom::fill(&mut secret).map_err(Error::library("getrandom"))?;
    Ok(hex(&secret))
}

fn digest(token: &str) -> String {
    hex(&Sha256::digest(token))
}

impl OpenStudy {
    /// Gives the token of a new link, which takes the place of any that this labeller has.
    pub fn make_link(&mut self, labeller: &str) -> Result<String> {
        let token = new_token()?;
        self.store.write(|database, _| {
            Ok(database
                .execute("INSERT OR REPLACE INTO links VALUES (?1, ?2, ?3)", (labeller, digest(&token), now()))?)
        })?;
        Ok(token)
    }

    /// The labeller's answers stay, and the account that they hold goes to others.
    pub fn withdraw_link(&mut self, labeller: &str) -> Result<()> {
        self.store.write(|database, _| {
            let delete = |table| database.execute(&format!("DELETE FROM {table} WHERE labeller = ?1"), [labeller]);
            if delete("links")? == 0 {
                return Err(Error::unsuitable(format!("{} has no link", quoted(labeller))));
            }
            Ok(delete("leases").map(drop)?)
        })
    }

    pub fn links(&mut self) -> Result<Vec<Link>> {
        let sql = "SELECT labeller, at FROM links ORDER BY labeller";
        let links = self.store.read(|database, _| rows(database, sql, ()))?;
        Ok(links.into_iter().map(|(labeller, made_at)| Link { labeller, made_at }).collect())
    }

    /// Whose link has this token.
    pub fn labeller_of(&mut self, token: &str) -> Result<Option<String>> {
        let sql = "SELECT labeller FROM links WHERE digest = ?1";
        Ok(self.store.read(|database, _| rows(database, sql, [digest(token)]))?.pop().map(|(labeller,)| labeller))
    }
}
