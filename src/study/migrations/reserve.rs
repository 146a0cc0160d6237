//! The audit reserve of formats 1 to 3: accounts that a hash of their ids set aside, and that were asked about in its order.
//!
//! The reserved accounts, up to the last that was asked about, are a simple random sample of today's accounts. They become even
//! draws, made before all other questions. One that has no answer, as it was imported later, is then an open question.

use std::path::Path;

use foldhash::{HashMap, HashSet};
use rusqlite::Connection;

use crate::study::store::database::{create_schema, erase, rows, tables_of};
use crate::study::store::history::{self, Kind};
use crate::study::store::ledger::{AUDIT, Drawn, Ledger, Question};
use crate::study::store::pools::FIRST_WAVE;
use crate::study::store::tables::{self, Extent};
use crate::support::error::{ErrorKind, Result};
use crate::support::seed::Seed;
use crate::table::texts;

/// Gives the database today's schema. The reserve waits in a table of its own, until the accounts can be read.
pub fn convert_schema(database: &Connection) -> Result<()> {
    database.execute_batch(
        "CREATE TABLE reserve AS SELECT audit_seed, audit_reserve FROM study;
         ALTER TABLE study DROP COLUMN audit_reserve;
         ALTER TABLE study RENAME COLUMN audit_seed TO key_seed;
         ALTER TABLE questions RENAME TO old_questions",
    )?;
    create_schema(database)?;
    database.execute_batch(
        "INSERT INTO questions (number, account, reason, model_labels, opinions)
         SELECT number, account, reason, model_labels, opinions FROM old_questions;
         DROP TABLE old_questions",
    )?;
    // Imported verdicts were told from labels only by the history.
    let history = history::read(database)?;
    erase(database, || {
        for entry in history.iter().filter(|entry| entry.kind != Kind::Undo && entry.source.verdicts_as_labels) {
            database
                .execute("UPDATE answers SET action = 'verdict' WHERE action = 'import' AND at = ?1", [entry.at])?;
        }
        Ok(())
    })
}

pub fn is_waiting(database: &Connection) -> Result<bool> {
    Ok(database.table_exists(None, "reserve")?)
}

pub fn convert_to_draws(study: &Path, database: &Connection) -> Result<()> {
    let (version, checksums) = tables_of(database)?;
    let accounts = match tables::read(study, version, &checksums, Extent::Accounts) {
        // The answers must still open, and the draws wait for a rebuild.
        Err(error) if error.kind() == ErrorKind::Damaged => return Ok(()),
        tables => tables?.accounts,
    };
    let (ids, mut ledger) = (texts(&accounts, "id").unwrap_or_default(), Ledger::default());
    ledger.catch_up(database)?;
    let question = |id: &str| ledger.question(id).cloned();
    let mut order = reserved(database, &ids)?;
    let last = order.iter().rposition(|id| question(id).is_some_and(|question| question.reason == AUDIT));
    order.truncate(last.map_or(0, |last| last + 1));

    let draw = |(place, id): (usize, &&str)| {
        let (account, pool) = (Some((*id).to_owned()), ids.len() - place);
        let new = || Question { account, reason: AUDIT.to_owned(), model_labels: 0, opinions: 1, drawn: None };
        Question {
            drawn: Some(Drawn { wave: FIRST_WAVE, chance: 1.0 / pool as f64, pool }),
            ..question(id).unwrap_or_else(new)
        }
    };
    let is_drawn = HashSet::from_iter(order.iter().copied());
    let others =
        ledger.questions.iter().filter(|other| other.account.as_deref().is_none_or(|id| !is_drawn.contains(id)));
    erase(database, || {
        database.execute("DELETE FROM questions", ())?;
        order.iter().enumerate().map(draw).chain(others.cloned()).try_for_each(|question| question.record(database))
    })?;

    // A batch passed over the accounts with imported labels. Those must count only once the rows around them do.
    let sql = "SELECT account, min(batch) FROM batch_rows GROUP BY account";
    let (batch_of, mut batch) = (HashMap::from_iter(rows::<(String, u32)>(database, sql, ())?), None);
    for (place, id) in order.iter().enumerate().rev() {
        if question(id).is_some() {
            batch = batch_of.get(*id);
        } else if let Some(batch) = batch.filter(|_| ledger.label(id).is_some()) {
            let sql = "INSERT INTO batch_rows (key, batch, account, open) VALUES (?1, ?2, ?3, 0)";
            database.prepare_cached(sql)?.execute((format!("passed over {place}"), batch, id))?;
        }
    }
    Ok(database.execute_batch("DROP TABLE reserve")?)
}

/// The reserved accounts, in their order.
fn reserved<'a>(database: &Connection, ids: &[&'a str]) -> Result<Vec<&'a str>> {
    let (seed, share): (String, f64) = database.query_row("SELECT * FROM reserve", (), |row| row.try_into())?;
    let seed = Seed(seed.parse().unwrap_or_default()).child("audit", 0);
    let mut drawn = Vec::from_iter(ids.iter().map(|id| (seed.draw_for(id), *id)).filter(|(draw, _)| *draw < share));
    drawn.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(drawn.into_iter().map(|(_, id)| id).collect())
}
