//! Batches going out: the same loop through a spreadsheet.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::blanks::{Blank, blanks};
use super::queue::{Focus, Queue};
use super::sheet;
use crate::output::Table;
use crate::study::store::database::rows;
use crate::study::store::ledger::written_ids;
use crate::study::store::ledger::{Question, now};
use crate::study::store::pools::drop_questions_from;
use crate::study::{OpenStudy, PreparedStudy, Ranking};
use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, command};
use crate::support::seed::Seed;

pub const DEFAULT_LABELLER: &str = "spreadsheet";
/// The label with which a row is skipped.
pub const SKIP: &str = "skip";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BatchFormat {
    Csv,
    Xlsx,
}

impl BatchFormat {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            Some("csv") => Ok(Self::Csv),
            Some("xlsx") => Ok(Self::Xlsx),
            _ => Err(Error::setting("output", path.display(), "a batch's name must end in .csv or .xlsx")),
        }
    }
}

/// A batch that has unanswered accounts.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OpenBatch {
    /// Its number.
    pub batch: u32,
    /// Who it was made for.
    pub labeller: String,
    /// Where it was written.
    pub file: String,
    /// The accounts that it still holds.
    pub unanswered: u32,
}

/// Consonants alone, which no spreadsheet takes for a number, a date or a word to correct.
pub fn key(seed: Seed, batch: u32, account: &str) -> String {
    const LETTERS: &[u8] = b"bcdfghjkmnpqrstv";
    let hash = seed.child(account, batch as usize).0;
    format!("tb{}", (0..14).map(|place| char::from(LETTERS[(hash >> (4 * place)) as usize % 16])).collect::<String>())
}

impl OpenStudy {
    /// Holds the next `wanted` accounts until they are answered, and writes them to `path` if there is one. Gives the
    /// batch's number and rows.
    pub fn issue_batch(
        &mut self,
        path: Option<&Path>,
        labeller: &str,
        (wanted, focus): (usize, &Focus),
        prepared: &PreparedStudy,
        ranking: &Ranking,
    ) -> Result<(u32, Table)> {
        // Not the study's seed, or two studies of the same accounts would take each other's batches.
        let (format, seed) =
            (path.map(BatchFormat::of).transpose()?, Seed(getrandom::u64().map_err(Error::library("getrandom"))?));
        // Recorded first: a file whose keys the study does not know would waste a labeller's work.
        let (batch, issued) = self.write_answers(|database, ledger, _| {
            let accounts = Queue { database, ledger, prepared, ranking, focus }.take(labeller, wanted, 0)?;
            if accounts.is_empty() {
                let problem =
                    format!("nothing is left to ask {}: every account is answered, skipped or held", quoted(labeller));
                return Err(Error::unsuitable(problem.remedy("{} lists the open batches", [command("status")])));
            }
            database.execute(
                "INSERT INTO batches (labeller, file, at) VALUES (?1, ?2, ?3)",
                (labeller, path.map_or("a table".into(), Path::to_string_lossy), now()),
            )?;
            let batch = database.last_insert_rowid() as u32;
            let row = |account: String| {
                let (key, card) = (key(seed, batch, &account), prepared.card(&account)?);
                let shown = written_ids(&Vec::from_iter(card.shown_posts().map(|post| post.id.clone())));
                let sql = "INSERT INTO batch_rows (key, batch, account, posts) VALUES (?1, ?2, ?3, ?4)";
                database.prepare_cached(sql)?.execute((&key, batch, account, shown))?;
                Ok((key, card))
            };
            let issued = accounts.into_iter().map(row).collect::<Result<Vec<_>>>()?;
            Ok((batch, issued))
        })?;
        let table =
            sheet::make(path.zip(format), &issued, &prepared.settings).inspect_err(|_| drop(self.withdraw(batch)))?;
        Ok((batch, table))
    }

    /// Frees a batch's unanswered accounts for others, and gives their number.
    ///
    /// The questions of an untouched batch are taken back if they are the last. Later draws rest on them otherwise, so they
    /// are asked next.
    pub fn withdraw(&mut self, batch: u32) -> Result<usize> {
        self.store.write(|database, ledger| {
            if database.execute("UPDATE batches SET withdrawn = 1 WHERE number = ?1", [batch])? == 0 {
                return Err(Error::unsuitable(
                    format!("there is no batch {batch}").remedy("{} lists the open ones", [command("status")]),
                ));
            }
            let freed = database.execute("UPDATE batch_rows SET open = 0 WHERE batch = ?1 AND open", [batch])?;
            let (blanks, leased) =
                (blanks(database, ledger)?, rows::<(String,)>(database, "SELECT account FROM leases", ())?);
            let is_dropped =
                |id: &String| blanks.get(id) == Some(&Blank::Dropped) && leased.iter().all(|(other,)| other != id);
            let stays = |question: &Question| !question.account.as_ref().is_some_and(is_dropped);
            let kept = ledger.questions.iter().rposition(stays).map_or(0, |last| last + 1);
            (kept < ledger.questions.len()).then(|| drop_questions_from(database, kept)).transpose()?;
            Ok(freed)
        })
    }

    pub fn open_batches(&mut self) -> Result<Vec<OpenBatch>> {
        let sql = "SELECT number, labeller, file, count(*) FROM batches JOIN batch_rows ON batch = number WHERE open GROUP BY number";
        let open = self.store.read(|database, _| rows(database, sql, ()))?;
        Ok(open
            .into_iter()
            .map(|(batch, labeller, file, unanswered)| OpenBatch { batch, labeller, file, unanswered })
            .collect())
    }
}
