//! One account at a time: leases, answers and undo.

use rusqlite::Connection;
use serde::Deserialize;

use super::queue::{Focus, Queue};
use crate::study::store::database::rows;
use crate::study::store::ledger::{Action, Answer, Ledger, now};
use crate::study::{OpenStudy, PreparedStudy, Ranking, Settings};
use crate::support::display::quoted;
use crate::support::error::{Error, Result};

/// Questions are added this many at a time: few, so that they come from a recent model, yet enough to mix
/// the drawn and the chosen.
const QUESTIONS_AT_ONCE: usize = 10;
const LONGEST_NOTE: usize = 2000;
const MOST_MARKS: usize = 20;

/// What a labeller says of an account.
#[derive(Debug, Default, Deserialize)]
pub struct Reply {
    pub account: String,
    /// `None` skips it.
    pub label: Option<String>,
    #[serde(default)]
    pub note: String,
    /// The ids of the account's posts that it rests on.
    #[serde(default)]
    pub posts: Vec<String>,
}

impl Reply {
    pub(super) fn recorded(&self, labeller: &str, action: Action, label: Option<&str>) -> Answer {
        let posts = std::collections::BTreeSet::from_iter(self.posts.iter().cloned()).into_iter().collect();
        Answer { posts, ..Answer::new(&self.account, labeller, action, label, &self.note) }
    }

    /// Whether it has no note or mark that an answer lacks.
    pub(super) fn adds_nothing_to(&self, answer: &Answer) -> bool {
        ["", &answer.note].contains(&self.note.trim()) && self.posts.iter().all(|post| answer.posts.contains(post))
    }

    /// The record of this reply, or `None` if it says what the labeller has said already.
    pub fn as_answer(&self, labeller: &str, ledger: &Ledger, settings: &Settings) -> Result<Option<Answer>> {
        let label = self.class(settings)?;
        let before = ledger.standing(&self.account, labeller);
        let action = match (before, label) {
            (Some(_), _) => Action::Change,
            (None, Some(_)) => Action::Label,
            (None, None) => Action::Skip,
        };
        let answer = self.recorded(labeller, action, label);
        Ok(before.is_none_or(|before| before.content() != answer.content()).then_some(answer))
    }

    pub(super) fn class<'a>(&self, settings: &'a Settings) -> Result<Option<&'a str>> {
        if self.note.chars().count() > LONGEST_NOTE {
            return Err(Error::unsuitable(format!("a note may have {LONGEST_NOTE} characters at most")));
        }
        if self.posts.len() > MOST_MARKS {
            return Err(Error::unsuitable(format!("an answer may mark {MOST_MARKS} posts at most")));
        }
        let class = |label| {
            settings
                .class_named(label)
                .map(String::as_str)
                .ok_or_else(|| Error::unsuitable(settings.no_such_class(label)))
        };
        self.label.as_deref().map(class).transpose()
    }
}

fn lease(database: &Connection, account: &str, labeller: &str, settings: &Settings) -> Result<()> {
    let until = now() + i64::from(settings.lease_seconds) * 1000;
    database.execute(
        "INSERT OR REPLACE INTO leases (account, labeller, until) VALUES (?1, ?2, ?3)",
        (account, labeller, until),
    )?;
    Ok(())
}

impl OpenStudy {
    /// The account that a labeller holds, or else a new one for them. `None` when nothing is left for them.
    pub fn next_account(
        &mut self,
        labeller: &str,
        focus: &Focus,
        prepared: &PreparedStudy,
        ranking: &Ranking,
    ) -> Result<Option<String>> {
        let settings = &self.settings;
        self.store.write(|database, ledger| {
            let held = rows::<(String,)>(
                database,
                "SELECT account FROM leases WHERE labeller = ?1 AND until > ?2 ORDER BY number DESC",
                (labeller, now()),
            )?;
            let is_wanted = |id: &str| ledger.question(id).is_some_and(|question| focus.takes(question));
            // An undone import may have taken the account away.
            let is_open = |id: &String| {
                ledger.standing(id, labeller).is_none() && prepared.account(id).is_some() && is_wanted(id)
            };
            let account = match held.into_iter().find(|(account,)| is_open(account)) {
                Some((account,)) => Some(account),
                None => {
                    Queue { database, ledger, prepared, ranking, focus }.take(labeller, 1, QUESTIONS_AT_ONCE)?.pop()
                }
            };
            account.iter().try_for_each(|account| lease(database, account, labeller, settings))?;
            Ok(account)
        })
    }

    /// Records an answer, or a change to one. It is taken even if the lease has run out: work is not thrown away.
    ///
    /// Unless the labeller `may_choose`, the account must be one that they were handed.
    pub fn answer(&mut self, labeller: &str, reply: &Reply, may_choose: bool) -> Result<()> {
        self.write_answers(|database, ledger, settings| {
            if ledger.question(&reply.account).is_none() {
                return Err(Error::unsuitable(format!("account {} was not asked about", quoted(&reply.account))));
            }
            let was_held = database
                .execute("DELETE FROM leases WHERE account = ?1 AND labeller = ?2", (&reply.account, labeller))?
                > 0;
            if !(may_choose || was_held || ledger.standing(&reply.account, labeller).is_some()) {
                return Err(Error::unsuitable(format!("account {} was not handed to you", quoted(&reply.account))));
            }
            reply.as_answer(labeller, ledger, settings)?.iter().try_for_each(|answer| answer.record(database))
        })
    }

    /// Asks about `count` accounts and has `reply` answer them on the spot, as a simulated labeller does.
    pub fn answer_at_once(
        &mut self,
        labeller: &str,
        count: usize,
        prepared: &PreparedStudy,
        reply: impl Fn(String) -> Reply,
    ) -> Result<()> {
        let ranking = &prepared.rank(self.ledger(), count)?;
        self.write_answers(|database, ledger, settings| {
            for account in
                (Queue { database, ledger, prepared, ranking, focus: &Focus::Both }).take(labeller, count, 0)?
            {
                reply(account)
                    .as_answer(labeller, ledger, settings)?
                    .iter()
                    .try_for_each(|answer| answer.record(database))?;
            }
            Ok(())
        })
    }

    /// Takes back a labeller's last word on an account. After a change, their earlier answer stands again. Otherwise the
    /// account is their next.
    pub fn undo(&mut self, labeller: &str, account: &str) -> Result<()> {
        let settings = &self.settings;
        self.store.write(|database, ledger| {
            let Some(opinion) = ledger.cases.get(account).and_then(|case| case.opinion_of(labeller)) else {
                return Ok(());
            };
            match opinion.earlier.last().filter(|(_, label)| label.iter().all(|label| settings.classes.contains(label)))
            {
                Some((_, label)) => {
                    Answer::new(account, labeller, Action::Revert, label.as_deref(), "").record(database)
                }
                None => {
                    Answer::new(account, labeller, Action::Undo, None, "").record(database)?;
                    lease(database, account, labeller, settings)
                }
            }
        })
    }
}
