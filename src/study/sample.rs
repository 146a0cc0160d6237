//! A study's record, read as a sample: its waves with their draws, and what is known of each account.

use std::collections::{BTreeMap, BTreeSet};

use rusqlite::Connection;

use super::labelling::blanks::{Blank, blanks};
use super::store::ledger::{Drawn, Ledger};
use super::store::pools;
use crate::active::measurement::{Absence, Draw, Knowledge, Wave};
use crate::support::error::Result;
use crate::table::{Audit, Time, Weighted};

#[derive(Debug, Clone, PartialEq)]
pub struct Sample {
    /// The earliest first.
    pub waves: Vec<Wave>,
    /// The import time that identifies each wave.
    pub times: Vec<Time>,
    /// What is known of each account's class, in the order of the study's ids.
    pub knowledge: Vec<Knowledge>,
    /// The drawn accounts without a label.
    pub open_draws: usize,
    /// The drawn accounts whose label does not count as a draw for now.
    pub idle_draws: usize,
}

impl Sample {
    /// `ids` are the study's, sorted, and `wave_of` has the wave of each.
    pub fn read(database: &Connection, ledger: &Ledger, ids: &[impl AsRef<str>], wave_of: &[Time]) -> Result<Self> {
        let account = |id: &str| ids.binary_search_by(|other| other.as_ref().cmp(id)).ok();
        let (blanks, mut knowledge) = (blanks(database, ledger)?, vec![Knowledge::Unread; ids.len()]);
        for (id, case, account) in ledger.cases.iter().filter_map(|(id, case)| Some((id, case, account(id)?))) {
            if ledger.own_label(case).is_some() {
                knowledge[account] = Knowledge::Labelled;
            } else if !case.opinions.is_empty() || blanks.get(id) == Some(&Blank::Skipped) {
                knowledge[account] = Knowledge::Undecided;
            }
        }

        let times = BTreeSet::from_iter(wave_of.iter().copied());
        let mut parts = BTreeMap::from_iter(times.iter().map(|&time| (time, (Vec::new(), Vec::new(), Vec::new()))));
        wave_of.iter().enumerate().for_each(|(account, wave)| parts.entry(*wave).or_default().0.push(account));
        let asked = ledger
            .questions
            .iter()
            .zip(1..)
            .filter_map(|(question, next)| Some((question.account.clone()?, next..usize::MAX)));
        for (id, places) in pools::exclusions(database)?.into_iter().chain(asked) {
            if let Some(account) = account(&id) {
                parts.entry(wave_of[account]).or_default().1.push(Absence { account, places });
            }
        }
        let (mut open_draws, mut answered) = (0, 0);
        let mut is_reached = false;
        for (place, question) in ledger.questions.iter().enumerate().rev() {
            let Some(Drawn { wave, chance, pool }) = question.drawn else { continue };
            let id = question.account.as_deref();
            let account = id.and_then(account).filter(|&account| wave_of[account] == wave);
            let (blank, is_labelled) =
                (id.and_then(|id| blanks.get(id)), account.map(|account| knowledge[account] == Knowledge::Labelled));
            // A known account is not asked about again after a withdrawal. It counts when the draw after it does, as its
            // class must have no say in that.
            if (blank, is_labelled) != (Some(&Blank::Dropped), Some(true)) {
                is_reached = blank.is_none_or(|blank| *blank > Blank::Unreached);
            }
            open_draws += usize::from(is_labelled == Some(false));
            answered += usize::from(is_reached && is_labelled == Some(true));
            if let Some((_, _, draws)) = parts.get_mut(&wave).filter(|_| is_reached) {
                draws.push(Draw { place, account, chance, pool });
            }
        }
        let waves = parts.into_values().map(|(accounts, absences, draws)| {
            Wave::new(accounts, absences, Vec::from_iter(draws.into_iter().rev()), &knowledge)
        });
        let sample =
            Self { waves: waves.collect(), times: Vec::from_iter(times), knowledge, open_draws, idle_draws: 0 };
        Ok(Self { idle_draws: answered - sample.audited().count(), ..sample })
    }

    pub fn is_labelled(&self, account: usize) -> bool {
        self.knowledge[account] == Knowledge::Labelled
    }

    pub fn is_census(&self) -> bool {
        (0..self.knowledge.len()).all(|account| self.is_labelled(account))
    }

    /// The accounts with an *audit label*: a label that counts as a draw.
    pub fn audited(&self) -> impl Iterator<Item = usize> {
        self.waves
            .iter()
            .flat_map(|wave| &wave.draws)
            .filter_map(|draw| draw.account)
            .filter(|&account| self.is_labelled(account))
    }

    /// Whether a figure about some accounts says anything: one of them has an audit label, or most have a label.
    pub fn is_telling(&self, is_among: impl Fn(usize) -> bool) -> bool {
        let lead = |account: usize| if self.is_labelled(account) { 1_i64 } else { -1 };
        self.audited().any(&is_among)
            || (0..self.knowledge.len()).filter(|&account| is_among(account)).map(lead).sum::<i64>() >= 0
    }

    /// The accounts of a wave that have a label or stand for any account, with their weights.
    pub fn weighted(&self, wave: &Wave) -> Vec<Weighted> {
        let standing = wave
            .accounts
            .iter()
            .zip(wave.stands_for())
            .filter(|&(&account, weight)| weight > 0.0 || self.is_labelled(account));
        standing
            .map(|(&account, weight)| Weighted { account, weight, is_labelled: self.is_labelled(account) })
            .collect()
    }

    pub fn audit(&self) -> Audit {
        let mut accounts = Vec::from_iter(self.waves.iter().flat_map(|wave| self.weighted(wave)));
        accounts.sort_unstable_by_key(|weighted| weighted.account);
        Audit { accounts, is_telling: self.is_telling(|_| true) }
    }
}
