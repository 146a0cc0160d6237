//! Batches coming back: which question each row answers, whose answer it is, and whether it is new.

use std::collections::BTreeMap;

use foldhash::HashMap;
use rusqlite::Connection;

use super::batches::{DEFAULT_LABELLER, SKIP, key};
use super::credit::{Returned, Signature, credit};
use super::sheet::marked_posts;
use crate::ingest::FilledRow;
use crate::study::store::database::rows;
use crate::study::store::ledger::{Answer, Ledger, read_ids};
use crate::study::store::tables::Extent;
use crate::study::{OpenStudy, RemovedNames, Reply, Settings};
use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::support::remedy::{Problem, WithRemedy, command, setting};
use crate::table::texts;

/// What a filled file came to.
#[derive(Debug, Default)]
pub struct Recorded {
    pub new: usize,
    pub known: usize,
    /// The new answers that belong to a withdrawn batch.
    pub late: usize,
    /// The rows of accounts that were removed.
    pub removed: usize,
    /// For each labeller, the new answers that replace one of theirs on the same row.
    pub changed: BTreeMap<String, usize>,
    /// Whether a named file was taken for one that was answered before without a name, or else for another person's.
    pub is_same_person: Option<bool>,
}

impl Recorded {
    fn record(&mut self, answer: Option<&Answer>, database: &Connection) -> Result<()> {
        *if answer.is_some() { &mut self.new } else { &mut self.known } += 1;
        answer.map_or(Ok(()), |answer| answer.record(database))
    }
}

impl Reply {
    fn of_row(account: &str, row: &FilledRow) -> Self {
        Self { account: account.to_owned(), label: Some(row.label.clone()), note: row.note.clone(), posts: Vec::new() }
    }
}

/// A row of a batch, as it went out. The account of one that was removed is empty.
#[derive(Clone)]
struct Issued {
    key: String,
    account: String,
    batch: u32,
    labeller: String,
    is_withdrawn: bool,
    /// The ids of the posts that it shows.
    posts: Vec<String>,
}

impl OpenStudy {
    /// Records the filled rows of a batch: all of them, or none if one is wrong.
    pub fn record_batch(&mut self, filled: &[FilledRow], signature: Signature<'_>) -> Result<Recorded> {
        let settings = &self.settings;
        self.store.write(|database, ledger| {
            let mut recorded = Recorded::default();
            for (issued, answer) in match_rows(database, ledger, settings, filled, signature, &mut recorded)? {
                database
                    .prepare_cached("UPDATE batch_rows SET open = 0 WHERE key = ?1 AND open")?
                    .execute([&issued.key])?;
                if recorded.is_same_person == Some(true) {
                    let sql = "UPDATE batches SET labeller = ?1 WHERE number = ?2 AND labeller = ?3";
                    database.prepare_cached(sql)?.execute((signature.labeller, issued.batch, DEFAULT_LABELLER))?;
                }
                recorded.record(answer.as_ref(), database)?;
                recorded.late += usize::from(answer.is_some() && issued.is_withdrawn);
            }
            Ok(recorded)
        })
    }

    /// Whether every filled row is in the record, so that the file can go.
    pub fn has_recorded(&mut self, filled: &[FilledRow]) -> bool {
        let settings = &self.settings;
        let is_recorded = |ledger: &Ledger, (issued, answer): &(Issued, Option<Answer>)| {
            let says_the_same = |new: &Answer| {
                ledger.answers.iter().any(|old| old.batch_key.as_ref() == Some(&issued.key) && old.label == new.label)
            };
            answer.as_ref().is_none_or(says_the_same)
        };
        let check = |database: &Connection, ledger: &Ledger| {
            let rows = match_rows(database, ledger, settings, filled, Signature::default(), &mut Recorded::default())?;
            Ok(rows.iter().all(|row| is_recorded(ledger, row)))
        };
        self.store.read(check).unwrap_or(false)
    }

    /// The key of an account's row in a list of disagreements. No batch has the number 0.
    pub fn dispute_key(&self, account: &str) -> String {
        key(self.key_seed, 0, account)
    }

    /// The account that each row of a list of disagreements means: by its key, else by its id.
    fn disputed_accounts(&self, filled: &[FilledRow]) -> Vec<String> {
        let disputed = self.ledger().cases.iter().filter(|(_, case)| case.was_disputed());
        let by_key: HashMap<String, &String> =
            disputed.map(|(account, _)| (self.dispute_key(account), account)).collect();
        filled.iter().map(|row| by_key.get(&row.key).copied().unwrap_or(&row.id).clone()).collect()
    }

    /// Whether none of these rows would settle a disagreement that is still open, so that the file can go.
    pub fn has_settled(&self, filled: &[FilledRow]) -> bool {
        self.disputed_accounts(filled).iter().all(|account| self.ledger().label(account).is_some())
    }

    /// Records the labels of accounts that a person chose. Those that have an answer keep it, and count as known.
    pub fn record_picks(&mut self, filled: &[FilledRow], labeller: &str) -> Result<Recorded> {
        let (accounts, mut replies) = (self.read(Extent::Accounts)?.accounts, Vec::new());
        let ids = texts(&accounts, "id")?;
        for (account, row) in distinct(filled.iter().map(|row| (row.id.as_str(), row)))? {
            let reply = Reply::of_row(account, row);
            reply.class(&self.settings).map_err(|error| row.place.clone().error(error.to_string()))?;
            replies.push(reply);
        }
        let picked = self.pick(super::picks::FILE, labeller, &replies, &ids)?;
        Ok(Recorded { new: picked.labelled, known: picked.kept, ..Recorded::default() })
    }

    /// Settles disagreements, or corrects their settlement.
    pub fn record_settlements(&mut self, filled: &[FilledRow], labeller: &str) -> Result<Recorded> {
        let accounts = self.disputed_accounts(filled);
        self.write_answers(|database, ledger, settings| {
            let (mut recorded, removed) = (Recorded::default(), RemovedNames::read(database)?);
            for (account, row) in distinct(accounts.iter().map(String::as_str).zip(filled))? {
                if removed.has(account) {
                    recorded.removed += 1;
                    continue;
                }
                let answer = Reply::of_row(account, row)
                    .as_settlement(labeller, false, ledger, settings)
                    .map_err(|error| row.place.clone().error(error.to_string()))?;
                recorded.record(answer.as_ref(), database)?;
            }
            Ok(recorded)
        })
    }
}

/// The first row of each name. Fails if a later one says something else.
fn distinct<'a, 'b>(named: impl Iterator<Item = (&'b str, &'a FilledRow)>) -> Result<Vec<(&'b str, &'a FilledRow)>> {
    let (mut first_of, mut kept) = (HashMap::default(), Vec::new());
    for (name, row) in named {
        let first: &FilledRow = first_of.entry(name).or_insert_with(|| {
            kept.push((name, row));
            row
        });
        if first.label.to_lowercase() != row.label.to_lowercase() {
            return Err(row
                .place
                .clone()
                .error(format!("this account has another label in {}; keep one of them", first.place)));
        }
    }
    Ok(kept)
}

/// Every row that ever went out.
struct IssuedRows {
    by_key: HashMap<String, Issued>,
    /// The earliest first.
    by_account: HashMap<String, Vec<Issued>>,
}

impl IssuedRows {
    fn read(database: &Connection) -> Result<Self> {
        let sql = "SELECT key, account, batch, labeller, withdrawn, posts FROM batch_rows JOIN batches ON batch = number ORDER BY batch";
        let mut all = Self { by_key: HashMap::default(), by_account: HashMap::default() };
        for (key, account, batch, labeller, is_withdrawn, posts) in rows(database, sql, ())? {
            let row = Issued { key, account, batch, labeller, is_withdrawn, posts: read_ids(posts) };
            all.by_account.entry(row.account.clone()).or_default().push(row.clone());
            all.by_key.insert(row.key.clone(), row);
        }
        Ok(all)
    }

    fn find(&self, row: &FilledRow, labeller: Option<&str>) -> Result<&Issued> {
        let named = self.by_account.get(&row.id).map_or(&[][..], Vec::as_slice);
        let found = if row.key.is_empty() { by_id(&row.id, named, labeller) } else { self.by_key(&row.key, named) };
        found.map_err(|problem| row.place.clone().error(problem.remedy("nothing was recorded", [])))
    }

    /// `named` are the rows of the account that the id beside the key names.
    fn by_key(&self, key: &str, named: &[Issued]) -> Result<&Issued, Problem> {
        let unknown = || {
            format!("the key {} is of no batch of this study", quoted(key))
                .remedy("the file may be another study's, and a list of disagreements needs {}", [setting("settle")])
        };
        let keyed = self.by_key.get(key).ok_or_else(unknown)?;
        // A spreadsheet drops leading zeros and keeps 15 digits, so only a short id can be told to be another's.
        let cannot_be_damaged = (1..=15).contains(&keyed.account.len()) && !keyed.account.starts_with('0');
        if cannot_be_damaged && named.iter().any(|other| other.batch == keyed.batch && other.key != keyed.key) {
            return Err("the key and the id are of different rows; were only some columns sorted?".into());
        }
        Ok(keyed)
    }
}

fn by_id<'a>(id: &str, named: &'a [Issued], labeller: Option<&str>) -> Result<&'a Issued, Problem> {
    let Some(latest) = named.last() else {
        let remedy = "keep the `key` column, or add labels of your own with {}";
        return Err(
            format!("the row has no key, and {} is in no batch", quoted(id)).remedy(remedy, [command("import")])
        );
    };
    if named.iter().all(|other| other.labeller == latest.labeller) {
        return Ok(latest);
    }
    let unclear = "the row has no key, and its account went to several labellers";
    named
        .iter()
        .rfind(|other| Some(&*other.labeller) == labeller)
        .ok_or_else(|| unclear.remedy("say whose it is with {}", [setting("labeller")]))
}

/// Each row's place in a batch, and its answer unless that is known already.
fn match_rows(
    database: &Connection,
    ledger: &Ledger,
    settings: &Settings,
    filled: &[FilledRow],
    signature: Signature<'_>,
    recorded: &mut Recorded,
) -> Result<Vec<(Issued, Option<Answer>)>> {
    let (issued, removed) = (IssuedRows::read(database)?, RemovedNames::read(database)?);
    let mut found = Vec::new();
    for row in filled.iter().filter(|row| !(row.key.is_empty() && removed.has(&row.id))) {
        let issued = issued.find(row, signature.labeller)?;
        found.extend((!issued.account.is_empty()).then_some((issued.key.as_str(), row)));
    }
    recorded.removed = filled.len() - found.len();
    let mut recorded_under: HashMap<&str, Vec<&Answer>> = HashMap::default();
    for answer in &ledger.answers {
        answer.batch_key.iter().for_each(|key| recorded_under.entry(key).or_default().push(answer));
    }
    let returned = |(key, row)| {
        let Issued { batch, labeller, .. } = &issued.by_key[key];
        Returned { row, batch: *batch, made_for: labeller, earlier: recorded_under.get(key).map_or(&[], Vec::as_slice) }
    };
    let found = distinct(found.into_iter())?;
    let rows = Vec::from_iter(found.iter().copied().map(returned));
    let labellers;
    (labellers, recorded.is_same_person) = credit(&rows, signature)?;

    let answer = |(((key, _), Returned { row, earlier, .. }), labeller): ((&(&str, _), &Returned<'_>), &str)| {
        let issued = &issued.by_key[*key];
        let marked = row.evidence.as_deref().map(|cell| marked_posts(cell, &issued.posts));
        // A file without that column says nothing against the marks of the same answer.
        let is_the_same = |old: &&Answer| old.label.as_ref() == settings.class_named(&row.label);
        let kept = ledger.standing(&issued.account, labeller).filter(is_the_same).map(|old| old.posts.clone());
        let is_skip = row.label.eq_ignore_ascii_case(SKIP) && settings.class_named(SKIP).is_none();
        let reply = Reply {
            account: issued.account.clone(),
            label: (!is_skip).then(|| row.label.clone()),
            note: row.note.clone(),
            posts: marked
                .transpose()
                .map_err(|problem| row.place.clone().column("evidence").error(problem))?
                .or(kept)
                .unwrap_or_default(),
        };
        let wrong = |error: Error| {
            let problem = format!("{error}; correct it, or write `{SKIP}`. Nothing was recorded");
            row.place.clone().column("label").error(problem)
        };
        // An old file does not undo a change that was made on the page since.
        let theirs = earlier.iter().rfind(|old| old.labeller == labeller);
        let is_news = |new: &Answer| theirs.is_none_or(|old| old.content() != new.content());
        let answer = reply.as_answer(labeller, ledger, settings).map_err(wrong)?.filter(is_news);
        if answer.as_ref().zip(theirs).is_some_and(|(new, old)| new.label != old.label) {
            *recorded.changed.entry(labeller.to_owned()).or_default() += 1;
        }
        Ok((issued.clone(), answer.map(|answer| Answer { batch_key: Some(issued.key.clone()), ..answer })))
    };
    found.iter().zip(&rows).zip(labellers).map(answer).collect()
}
