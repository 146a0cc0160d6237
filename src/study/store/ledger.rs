//! The record of questions and answers, and what it adds up to for each account.
//!
//! Rows are only ever added, unless an import is undone, an account removed, or an untouched batch withdrawn.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use rusqlite::Connection;

use super::case::Case;
use super::database::rows;
use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::table::Time;
use crate::text::visible;

/// Imported labels are recorded under this name.
pub const IMPORTER: &str = "import";
/// The reason for a question that was drawn at random.
pub const AUDIT: &str = "audit";
/// The reason for a question in a search begins so, and ends with the class.
pub const FIND: &str = "find:";
/// How the key of picks begins that one answer on the page gave.
pub const SELECTION: &str = "selection";
const LONGEST_NAME: usize = 40;

pub fn now() -> Time {
    chrono::Utc::now().timestamp_millis()
}

/// Ids of posts as the database holds them.
pub fn written_ids(posts: &[String]) -> Option<String> {
    (!posts.is_empty()).then(|| serde_json::json!(posts).to_string())
}

pub fn read_ids(written: Option<String>) -> Vec<String> {
    written.and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_default()
}

/// A labeller's name as it is recorded: in lower case, so that one person does not become two.
pub fn labeller_name(name: &str) -> Result<String> {
    let recorded = visible(name).split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
    if recorded.is_empty()
        || recorded == IMPORTER
        || recorded.chars().count() > LONGEST_NAME
        || recorded.contains(char::is_control)
    {
        return Err(Error::setting(
            "labeller",
            quoted(name),
            format!("a name has 1 to {LONGEST_NAME} characters, and is not `{IMPORTER}`"),
        ));
    }
    Ok(recorded)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, strum_macros::EnumString, strum_macros::IntoStaticStr)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_action)]
pub enum Action {
    Label,
    Skip,
    /// A later correction, when the labeller may have seen another's answer.
    Change,
    Undo,
    Settle,
    Import,
    /// A label on an account that the labeller chose. Its key is that of the selection.
    Pick,
    Unpick,
    /// A model's verdict that was imported as a label.
    Verdict,
    /// It takes back a change, so that the answer before that stands again.
    Revert,
    Unsettle,
    /// The lead takes back all that a labeller has said of an account.
    Withdraw,
    Restore,
    /// Somebody has looked again at a label that the model doubts, and stands by it.
    Keep,
    Unkeep,
}

impl Action {
    pub fn name(self) -> &'static str {
        self.into()
    }
}

fn unknown_action(name: &str) -> Error {
    Error::newer_format(format!("the study has an answer of the unknown kind {}", quoted(name)))
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Answer {
    pub account: String,
    pub labeller: String,
    pub action: Action,
    pub label: Option<String>,
    pub note: String,
    /// The ids of the posts that it rests on.
    pub posts: Vec<String>,
    pub batch_key: Option<String>,
    pub at: Time,
}

impl Answer {
    pub fn new(account: &str, labeller: &str, action: Action, label: Option<&str>, note: &str) -> Self {
        let (account, labeller, note) = (account.to_owned(), labeller.to_owned(), note.trim().to_owned());
        Self {
            account,
            labeller,
            action,
            label: label.map(str::to_owned),
            note,
            posts: Vec::new(),
            batch_key: None,
            at: now(),
        }
    }

    /// What the labeller says in it.
    pub fn content(&self) -> (&Option<String>, &str, &[String]) {
        (&self.label, &self.note, &self.posts)
    }

    pub fn is_picked(&self) -> bool {
        matches!(self.action, Action::Pick | Action::Unpick)
    }

    pub fn record(&self, database: &Connection) -> Result<()> {
        let Self { account, labeller, action, label, note, posts, batch_key, at } = self;
        let sql = "INSERT INTO answers (account, labeller, action, label, note, batch_key, at, posts) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)";
        database.prepare_cached(sql)?.execute((
            account,
            labeller,
            action.name(),
            label,
            note,
            batch_key,
            at,
            written_ids(posts),
        ))?;
        Ok(())
    }
}

#[derive(Debug, Clone)]
pub struct Question {
    /// `None` once it has been removed.
    pub account: Option<String>,
    pub reason: String,
    pub model_labels: u32,
    /// How many labellers should answer it.
    pub opinions: u32,
    pub drawn: Option<Drawn>,
}

/// How a question was drawn at random.
#[derive(Debug, Clone, Copy)]
pub struct Drawn {
    pub wave: Time,
    pub chance: f64,
    /// The number of accounts that it was drawn from.
    pub pool: usize,
}

impl Question {
    /// The class of the search that chose it, if one did.
    pub fn sought(&self) -> Option<&str> {
        self.reason.strip_prefix(FIND)
    }

    pub fn record(&self, database: &Connection) -> Result<()> {
        let Self { account, reason, model_labels, opinions, drawn } = self;
        let (wave, chance, pool) = (drawn.map(|of| of.wave), drawn.map(|of| of.chance), drawn.map(|of| of.pool as i64));
        let sql = "INSERT INTO questions VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6, ?7)";
        database.prepare_cached(sql)?.execute((account, reason, model_labels, opinions, wave, chance, pool))?;
        Ok(())
    }
}

#[derive(Debug, Clone, Default)]
pub struct Ledger {
    pub answers: Vec<Answer>,
    /// In the order in which they were asked.
    pub questions: Vec<Question>,
    pub cases: HashMap<String, Case>,
    /// What the lead has taken back of each labeller's answers, by labeller and account.
    pub withdrawn: BTreeMap<String, BTreeMap<String, Case>>,
    /// The number of picks that were recorded under each key.
    picks_by_key: HashMap<String, usize>,
    /// It changes whenever rows are removed.
    schema_version: i64,
}

impl Ledger {
    /// How many questions and answers it has, after forgetting all if any were removed.
    pub fn known(&mut self, database: &Connection) -> Result<[usize; 2]> {
        let schema_version = database.prepare_cached("PRAGMA schema_version")?.query_row((), |row| row.get(0))?;
        if schema_version != self.schema_version {
            *self = Self { schema_version, ..Self::default() };
        }
        Ok([self.questions.len(), self.answers.len()])
    }

    /// Reads the rows after the [`known`](Self::known) ones. They are numbered from 1 with no gaps.
    pub fn catch_up(&mut self, database: &Connection) -> Result<()> {
        let sql = "SELECT account, reason, model_labels, opinions, wave, chance, pool FROM questions WHERE number > ?1 ORDER BY number";
        for (account, reason, model_labels, opinions, wave, chance, pool) in
            rows::<(_, _, _, _, Option<_>, Option<_>, Option<u32>)>(database, sql, [self.questions.len() as i64])?
        {
            let drawn =
                wave.zip(chance).zip(pool).map(|((wave, chance), pool)| Drawn { wave, chance, pool: pool as usize });
            let question = Question { account, reason, model_labels, opinions, drawn };
            if let Some(account) = &question.account {
                self.cases.entry(account.clone()).or_default().question = Some(question.clone());
            }
            self.questions.push(question);
        }
        let sql = "SELECT action, account, labeller, label, note, batch_key, at, posts FROM answers WHERE number > ?1 ORDER BY number";
        for (action, account, labeller, label, note, batch_key, at, posts) in
            rows::<(String, _, _, _, _, _, _, _)>(database, sql, [self.answers.len() as i64])?
        {
            let action = action.parse()?;
            let answer = Answer { account, labeller, action, label, note, posts: read_ids(posts), batch_key, at };
            let case = self.cases.entry(answer.account.clone()).or_default();
            case.apply(&answer, self.answers.len());
            if matches!(action, Action::Withdraw | Action::Restore) {
                let (theirs, labeller) = (self.withdrawn.entry(answer.labeller.clone()).or_default(), &answer.labeller);
                theirs.remove(&answer.account).into_iter().for_each(|withdrawn| case.restore(labeller, withdrawn));
                theirs.extend((action == Action::Withdraw).then(|| (answer.account.clone(), case.withdraw(labeller))));
            }
            // An account whose imported label was taken away can be asked about again.
            if case.question.is_none() && case.all_said().next().is_none() {
                self.cases.remove(&answer.account);
            }
            if let Some(key) = answer.batch_key.as_ref().filter(|_| action == Action::Pick) {
                *self.picks_by_key.entry(key.clone()).or_default() += 1;
            }
            self.answers.push(answer);
        }
        Ok(())
    }

    pub fn label(&self, account: &str) -> Option<&str> {
        self.cases.get(account)?.label()
    }

    pub fn question(&self, account: &str) -> Option<&Question> {
        self.cases.get(account)?.question.as_ref()
    }

    pub fn settlement(&self, account: &str) -> Option<&Answer> {
        Some(&self.answers[self.cases.get(account)?.settled.as_ref()?.answer])
    }

    /// The settlement and the standing answers that give an account this class.
    pub fn answers_for<'a>(&'a self, account: &str, class: &'a str) -> impl Iterator<Item = &'a Answer> {
        let said = self.cases.get(account).into_iter().flat_map(|case| case.settled.iter().chain(case.standing()));
        said.filter(move |said| said.label.as_deref() == Some(class)).map(|said| &self.answers[said.answer])
    }

    /// The label that a person has given to this very account. One for a whole selection is not, nor is a model's verdict.
    pub fn own_label<'a>(&self, case: &'a Case) -> Option<&'a str> {
        let is_for_many = |key: &String| key.starts_with(SELECTION) && self.picks_by_key.get(key) > Some(&1);
        let is_own =
            case.has_answer() || case.picks.last().is_some_and(|(_, key)| !key.as_ref().is_some_and(is_for_many));
        case.label().filter(|_| is_own)
    }

    /// Whether its account can no longer be drawn or chosen.
    pub fn is_out_of_the_pool(&self, case: &Case) -> bool {
        case.question.is_some() || !case.opinions.is_empty() || self.own_label(case).is_some()
    }

    /// Whether there is no question and no label yet.
    pub fn is_blank(&self) -> bool {
        self.cases.is_empty() && self.questions.is_empty()
    }

    pub fn was_drawn(&self, account: &str) -> bool {
        self.question(account).is_some_and(|question| question.drawn.is_some())
    }

    /// The classes that standing answers name.
    pub fn classes(&self) -> BTreeSet<&str> {
        self.cases.values().flat_map(Case::all_said).filter_map(|said| said.label.as_deref()).collect()
    }

    /// The answer that stands as a labeller's opinion on an account.
    pub fn standing(&self, account: &str, labeller: &str) -> Option<&Answer> {
        Some(&self.answers[self.cases.get(account)?.opinion_of(labeller)?.answer])
    }

    /// A labeller's standing answers and picks, the latest first.
    pub fn history<'a>(&'a self, labeller: &'a str) -> impl Iterator<Item = &'a Answer> {
        self.history_with_settlements(labeller).filter(|answer| answer.action != Action::Settle)
    }

    pub fn history_with_settlements<'a>(&'a self, labeller: &'a str) -> impl Iterator<Item = &'a Answer> {
        let stands = |(place, answer): &(usize, &Answer)| {
            self.cases
                .get(&answer.account)
                .is_some_and(|case| case.standing().chain(&case.settled).any(|opinion| opinion.answer == *place))
        };
        let own = self.answers.iter().enumerate().rev().filter(move |(_, answer)| answer.labeller == labeller);
        own.filter(stands).map(|(_, answer)| answer)
    }

    /// The accounts on which labellers disagree, by id.
    pub fn disputed(&self) -> Vec<(&String, &Case)> {
        let mut disputed: Vec<_> = self.cases.iter().filter(|(_, case)| case.is_disputed()).collect();
        disputed.sort_unstable_by_key(|(account, _)| *account);
        disputed
    }
}
