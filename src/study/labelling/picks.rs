//! Accounts that a person chose to look at or to label, rather than the queue.
//!
//! People pick the suspicious ones, so a picked account is known, and stands for nobody else. If one label was given to a whole
//! selection, nobody has read its accounts. They can still be drawn, and such an answer is counted as not blind.

use foldhash::{HashMap, HashSet};
use rusqlite::Connection;
use serde::Serialize;

use crate::study::store::case::Case;
use crate::study::store::database::rows;
use crate::study::store::ledger::{Action, Answer, Ledger, SELECTION, now};
use crate::study::{OpenStudy, PreparedStudy, RemovedNames, Reply};
use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::table::Time;

/// How the key of a file's picks begins.
pub(super) const FILE: &str = "file";

/// What one answer to a selection of accounts did.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Picked {
    /// The key by which it is taken back.
    pub selection: String,
    pub labelled: usize,
    /// The accounts that keep an answer which they had.
    pub kept: usize,
}

/// Only an account's first look is kept.
fn record_looks<'a>(database: &Connection, accounts: impl Iterator<Item = &'a str>) -> Result<()> {
    for account in accounts {
        database.prepare_cached("INSERT OR IGNORE INTO looks VALUES (?1, ?2)")?.execute((account, now()))?;
    }
    Ok(())
}

impl Ledger {
    fn has_answer(&self, account: &str) -> bool {
        self.cases.get(account).is_some_and(Case::has_answer)
    }

    /// The picks of a selection that have not been taken back.
    pub fn picks_of<'a>(&'a self, selection: &'a str) -> impl Iterator<Item = &'a Answer> {
        let picks = self.cases.values().flat_map(|case| &case.picks);
        picks.filter(move |(_, key)| key.as_deref() == Some(selection)).map(|(pick, _)| &self.answers[pick.answer])
    }

    /// The first pick and the size of each of a labeller's selections that stand, the latest first.
    pub fn selections(&self, labeller: &str) -> Vec<(&Answer, usize)> {
        let mut selections = HashMap::<&str, (usize, usize)>::default();
        for (pick, key) in
            self.cases.values().flat_map(|case| &case.picks).filter(|(pick, _)| pick.labeller == labeller)
        {
            let (first, size) = selections.entry(key.as_deref().unwrap_or_default()).or_insert((pick.answer, 0));
            (*first, *size) = (pick.answer.min(*first), *size + 1);
        }
        let mut selections = Vec::from_iter(selections.into_values());
        selections.sort_unstable();
        selections.into_iter().rev().map(|(first, size)| (&self.answers[first], size)).collect()
    }

    /// A labeller's latest pick that has not been taken back: of one account, or of any.
    pub fn last_pick(&self, labeller: &str, account: Option<&str>) -> Option<&Answer> {
        let all = account.is_none().then(|| self.cases.values()).into_iter().flatten();
        let cases = account.and_then(|account| self.cases.get(account)).into_iter().chain(all);
        let picks = cases.flat_map(|case| &case.picks).filter(|(pick, _)| pick.labeller == labeller);
        picks.map(|(pick, _)| pick.answer).max().map(|place| &self.answers[place])
    }
}

impl OpenStudy {
    /// Labels accounts out of turn, all or none. One that has an answer keeps it. `ids` are the study's, sorted.
    ///
    /// An earlier pick gives way only to a label that was meant for that very account.
    pub fn pick(&mut self, kind: &str, labeller: &str, replies: &[Reply], ids: &[impl AsRef<str>]) -> Result<Picked> {
        let is_for_many = kind == SELECTION && replies.len() > 1;
        let selection = format!("{kind}-{:016x}", getrandom::u64().map_err(Error::library("getrandom"))?);
        self.write_answers(|database, ledger, settings| {
            let (removed, mut seen) = (RemovedNames::read(database)?, HashSet::default());
            let mut picked = Picked { selection, ..Picked::default() };
            for reply @ Reply { account, .. } in replies.iter().filter(|reply| seen.insert(&reply.account)) {
                if ids.binary_search_by(|id| id.as_ref().cmp(account)).is_err() || removed.has(account) {
                    return Err(Error::unsuitable(format!(
                        "the study has no account {}; nothing was recorded",
                        quoted(account)
                    )));
                }
                let no_class = || Error::unsuitable("an account that you pick takes a class, not a skip");
                let label = reply.class(settings)?.ok_or_else(no_class)?;
                let had = ledger
                    .cases
                    .get(account)
                    .and_then(|case| case.standing().filter(|said| said.label.is_some()).last());
                let stays =
                    |had: &Answer| is_for_many || had.label.as_deref() == Some(label) && reply.adds_nothing_to(had);
                if ledger.has_answer(account) || had.is_some_and(|had| stays(&ledger.answers[had.answer])) {
                    picked.kept += 1;
                    continue;
                }
                let answer = reply.recorded(labeller, Action::Pick, Some(label));
                Answer { batch_key: Some(picked.selection.clone()), ..answer }.record(database)?;
                record_looks(database, [account.as_str()].into_iter())?;
                picked.labelled += 1;
            }
            Ok(picked)
        })
    }

    /// Takes back a labeller's answer to a selection, and gives the number of its accounts.
    pub fn unpick(&mut self, labeller: &str, selection: &str) -> Result<usize> {
        self.store.write(|database, ledger| {
            let mut own = Vec::from_iter(ledger.picks_of(selection).filter(|pick| pick.labeller == labeller));
            own.sort_by_key(|pick| &pick.account);
            for pick in &own {
                let answer = Answer::new(&pick.account, labeller, Action::Unpick, None, "");
                Answer { batch_key: pick.batch_key.clone(), ..answer }.record(database)?;
            }
            Ok(own.len())
        })
    }

    /// To be called before a person is shown these accounts with what the model makes of them.
    pub fn note_looks(&mut self, prepared: &PreparedStudy, accounts: &[usize]) -> Result<()> {
        if accounts.is_empty() {
            return Ok(());
        }
        let ids = accounts.iter().map(|&account| prepared.ids[account].as_str());
        self.store.write(|database, _| {
            let removed = RemovedNames::read(database)?;
            record_looks(database, ids.filter(|id| !removed.has(id)))
        })
    }

    /// The accounts whose label was given or changed after somebody had looked them up or picked them.
    pub fn labelled_after_a_look(&mut self, prepared: &PreparedStudy) -> Result<HashSet<usize>> {
        self.store.read(|database, ledger| {
            let looks = HashMap::from_iter(rows::<(String, Time)>(database, "SELECT * FROM looks", ())?);
            let labels = ledger.answers.iter().filter(|answer| answer.label.is_some() && !answer.is_picked());
            let later = labels.filter(|answer| looks.get(&answer.account).is_some_and(|&look| look <= answer.at));
            Ok(later.filter_map(|answer| prepared.account(&answer.account)).collect())
        })
    }
}
