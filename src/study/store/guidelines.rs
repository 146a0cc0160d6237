//! Which text of the guidelines each answer was given under.

use foldhash::HashMap;
use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use super::database::rows;
use super::ledger::{Answer, IMPORTER, Ledger, now};
use crate::study::{Case, OpenStudy, Settings};
use crate::support::error::Result;
use crate::table::Time;

/// One text that the guidelines have had.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GuidelinesVersion {
    /// The first text has the number 1.
    pub number: u32,
    /// When work under it began, in milliseconds since 1970.
    pub since: Time,
    /// What labellers read.
    pub text: String,
    /// The labels that stand and were given under it.
    pub answers: usize,
}

/// To be called before an answer is made or a batch goes out, as `study.toml` may have been edited at any time.
pub fn note(database: &Connection, settings: &Settings) -> Result<()> {
    let sql = "INSERT INTO guidelines SELECT NULL, ?1, ?2 WHERE ?2 IS NOT (SELECT text FROM guidelines ORDER BY number DESC LIMIT 1)";
    Ok(database.prepare_cached(sql)?.execute((now(), settings.guidelines.trim())).map(drop)?)
}

impl OpenStudy {
    /// A write that records answers or a batch, and with them the guidelines that labellers are given.
    pub(in crate::study) fn write_answers<T>(
        &mut self,
        work: impl FnOnce(&Connection, &Ledger, &Settings) -> Result<T>,
    ) -> Result<T> {
        let settings = &self.settings;
        self.store.write(|database, ledger| note(database, settings).and_then(|()| work(database, ledger, settings)))
    }

    /// Every text, and for each answer in the ledger the number of its own. An imported label has none, nor has an answer
    /// from before the study recorded them.
    pub fn guidelines(&mut self) -> Result<(Vec<GuidelinesVersion>, Vec<Option<u32>>)> {
        self.store.read(|database, ledger| {
            let texts = rows(database, "SELECT * FROM guidelines ORDER BY number", ())?.into_iter();
            let mut all = Vec::from_iter(texts.map(|(number, since, text)| GuidelinesVersion {
                number,
                since,
                text,
                answers: 0,
            }));
            // A batch has the guidelines of the time when it went out.
            let sql = "SELECT key, at FROM batch_rows JOIN batches ON batch = number";
            let issued = HashMap::<String, Time>::from_iter(rows(database, sql, ())?);
            let number = |answer: &Answer| {
                let at = answer.batch_key.as_ref().and_then(|key| issued.get(key)).unwrap_or(&answer.at);
                Some(all.iter().rfind(|text| text.since <= *at).filter(|_| answer.labeller != IMPORTER)?.number)
            };
            let numbers = Vec::from_iter(ledger.answers.iter().map(number));
            for label in ledger.cases.values().flat_map(Case::standing).filter(|opinion| opinion.label.is_some()) {
                all.iter_mut()
                    .filter(|text| Some(text.number) == numbers[label.answer])
                    .for_each(|text| text.answers += 1);
            }
            Ok((all, numbers))
        })
    }

    /// The texts other than today's under which labels still stand.
    pub fn earlier_guidelines(&mut self) -> Result<Vec<GuidelinesVersion>> {
        let (all, _) = self.guidelines()?;
        Ok(all
            .into_iter()
            .filter(|earlier| earlier.answers > 0 && earlier.text != self.settings.guidelines.trim())
            .collect())
    }
}
