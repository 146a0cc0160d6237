//! What it means that a batch's row has no answer. People leave the hard rows blank, so a blank is not always by chance.

use foldhash::{HashMap, HashSet};
use rusqlite::Connection;

use crate::study::store::database::rows;
use crate::study::store::ledger::{IMPORTER, Ledger};
use crate::support::error::Result;

/// The fewest blank rows at the end of an open batch that count as not reached. Fewer may all be hard ones.
const UNREACHED_ROWS: usize = 10;

/// If an account was in several batches, the last of these that applies to it holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Blank {
    /// Its batch was withdrawn untouched.
    Dropped,
    /// Nobody has come to it yet, whatever its class.
    Unreached,
    /// Rows after it have answers.
    Open,
    /// Its batch was partly answered, and then withdrawn.
    Skipped,
}

/// The accounts that went out in a batch, and on which no labeller has an answer.
pub fn blanks(database: &Connection, ledger: &Ledger) -> Result<HashMap<String, Blank>> {
    let sql = "SELECT batch, withdrawn, key, account FROM batch_rows JOIN batches ON batch = batches.number
               JOIN questions USING (account) ORDER BY batch, questions.number";
    let issued = rows::<(u32, bool, String, String)>(database, sql, ())?;
    let answered = HashSet::from_iter(ledger.answers.iter().filter_map(|answer| answer.batch_key.as_ref()));
    let mut blanks = HashMap::<String, Blank>::default();
    for batch in issued.chunk_by(|a, b| a.0 == b.0) {
        let reached = batch.iter().rposition(|(.., key, _)| answered.contains(key)).map_or(0, |last| last + 1);
        for (row, (_, is_withdrawn, _, account)) in batch.iter().enumerate() {
            let blank = match (*is_withdrawn, reached) {
                (true, 0) => Blank::Dropped,
                (true, _) => Blank::Skipped,
                (false, 0) => Blank::Unreached,
                _ if row >= reached && batch.len() - reached >= UNREACHED_ROWS => Blank::Unreached,
                _ => Blank::Open,
            };
            if ledger.cases[account].opinions.iter().all(|opinion| opinion.labeller == IMPORTER) {
                blanks.entry(account.clone()).and_modify(|before| *before = blank.max(*before)).or_insert(blank);
            }
        }
    }
    Ok(blanks)
}
