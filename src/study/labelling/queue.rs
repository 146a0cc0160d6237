//! Which accounts a labeller gets next. The page and the spreadsheet draw from this one queue.

use foldhash::HashSet;
use rand::seq::SliceRandom;
use rusqlite::Connection;

use crate::study::store::database::rows;
use crate::study::store::ledger::{AUDIT, Case, Ledger, now};
use crate::study::{PreparedStudy, Ranking, RemovedNames};
use crate::support::error::Result;
use crate::support::seed::Seed;

pub struct Queue<'a> {
    pub database: &'a Connection,
    pub ledger: &'a Ledger,
    pub prepared: &'a PreparedStudy,
    pub ranking: &'a Ranking,
    pub is_audit_only: bool,
}

impl Queue<'_> {
    /// Up to `wanted` accounts that nobody holds and this labeller has not seen; the caller then holds them. Questions
    /// that are still open come first. If they are too few, at least `least_new` are added.
    pub fn take(&self, labeller: &str, wanted: usize, least_new: usize) -> Result<Vec<String>> {
        let sql = "SELECT account FROM leases WHERE until > ?1 UNION SELECT account FROM batch_rows WHERE open";
        let held: HashSet<String> =
            rows::<(String,)>(self.database, sql, [now()])?.into_iter().map(|(id,)| id).collect();
        let is_free = |id: &&String| {
            self.ledger.cases[*id].is_open_to(labeller) && !held.contains(*id) && self.prepared.account(id).is_some()
        };
        let is_wanted = |id: &&String| {
            !self.is_audit_only || self.prepared.account(id).is_some_and(|account| self.prepared.is_reserved[account])
        };
        let mut taken: Vec<String> =
            self.ledger.asked.iter().filter(is_free).filter(is_wanted).take(wanted).cloned().collect();
        if taken.len() < wanted {
            taken.extend(self.ask((wanted - taken.len()).max(least_new))?);
            taken.truncate(wanted);
        }
        Ok(taken)
    }

    /// Adds questions: the audit's share in its fixed order, and the rest from the ranking, shuffled so that they look alike.
    fn ask(&self, count: usize) -> Result<Vec<String>> {
        let Self { database, ledger, prepared: PreparedStudy { ids, settings, audit_order, .. }, ranking, .. } = self;
        // The ranking may be older than a removal.
        let removed = RemovedNames::read(database)?;
        let unasked = |order: &'_ [usize], is_done: fn(&Case) -> bool| {
            order
                .iter()
                .map(|&account| &ids[account])
                .filter(|id| !ledger.cases.get(*id).is_some_and(is_done) && !removed.has(id))
                .take(count)
                .collect::<Vec<_>>()
        };
        let (mut audit, mut chosen) =
            (unasked(audit_order, Case::has_had_its_turn), unasked(&ranking.accounts, |_| true));

        // The share holds over time even when batches are too small to hold it exactly.
        let owed = ((ledger.asked.len() + count) as f64 * settings.audit_share).round() - ledger.audit_questions as f64;
        let exact = count as f64 * settings.audit_share;
        let share = owed.clamp(exact.floor(), exact.ceil()) as usize;
        chosen.truncate(if self.is_audit_only { 0 } else { count - share.min(audit.len()) });
        audit.truncate(count - chosen.len());

        let mut questions: Vec<(&String, &str)> = audit
            .into_iter()
            .map(|id| (id, AUDIT))
            .chain(chosen.into_iter().map(|id| (id, &*ranking.reason)))
            .collect();
        let seed = Seed(settings.seed);
        questions.shuffle(&mut seed.child("questions", ledger.asked.len()).rng());
        let mut insert = database.prepare_cached(
            "INSERT INTO questions (account, reason, model_labels, opinions) VALUES (?1, ?2, ?3, ?4)",
        )?;
        for (id, reason) in &questions {
            let opinions = 1 + u32::from(seed.child("overlap", 0).draw_for(id) < settings.overlap);
            insert.execute((id, reason, ranking.labels.len() as i64, opinions))?;
        }
        Ok(questions.into_iter().map(|(id, _)| id.clone()).collect())
    }
}
