//! Which accounts a labeller gets next. The page and the spreadsheet draw from this one queue.
//!
//! A new question is *drawn* at random, which lets its answer stand for other accounts; or it is *chosen*, by the study's
//! strategy or as the likeliest of a class. The two kinds are mixed, so that a labeller cannot tell them apart.

use std::collections::BTreeMap;

use foldhash::HashSet;
use rand::seq::SliceRandom;
use rusqlite::Connection;

use crate::active::measurement::{Urn, doubts, neediest};
use crate::study::store::database::rows;
use crate::study::store::ledger::{AUDIT, Drawn, FIND, Ledger, Question, now};
use crate::study::store::pools;
use crate::study::{PreparedStudy, Ranking, RemovedNames, Settings};
use crate::support::display::{quoted, some_of};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting};
use crate::support::seed::Seed;
use crate::table::Time;

/// The share of a search's questions that are drawn, so that it can tell how many accounts are left to find.
const DRAWN_IN_A_SEARCH: f64 = 0.25;

/// What new questions are for.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Focus {
    /// Both a good model and exact shares.
    #[default]
    Both,
    /// Exact shares: all are drawn.
    Audit,
    /// Finding the accounts of this class.
    Find(String),
}

impl Focus {
    /// From the settings `audit` and `find`.
    pub fn of(audit: bool, find: Option<&str>, settings: &Settings) -> Result<Self> {
        let Some(named) = find else { return Ok(if audit { Self::Audit } else { Self::Both }) };
        let problem = match settings.class_named(named) {
            Some(class) if !audit => return Ok(Self::Find(class.clone())),
            Some(_) => "".remedy("it cannot go with {}, which asks about random accounts only", [setting("audit")]),
            None => format!("the study's classes are {}", some_of(&settings.classes)).into(),
        };
        Err(Error::setting("find", quoted(named), problem))
    }

    /// The focus of the latest question that was chosen rather than drawn.
    pub fn latest(ledger: &Ledger) -> Self {
        let chosen = ledger.questions.iter().rfind(|question| question.drawn.is_none());
        chosen.and_then(Question::sought).map_or(Self::Both, |class| Self::Find(class.to_owned()))
    }

    pub fn drawn_share(&self, settings: &Settings) -> f64 {
        match self {
            Self::Both => settings.audit_share,
            Self::Audit => 1.0,
            Self::Find(_) => DRAWN_IN_A_SEARCH,
        }
    }

    /// Whether a question that is still open serves it.
    pub fn takes(&self, question: &Question) -> bool {
        *self != Self::Audit || question.drawn.is_some()
    }
}

pub struct Queue<'a> {
    pub database: &'a Connection,
    pub ledger: &'a Ledger,
    pub prepared: &'a PreparedStudy,
    pub ranking: &'a Ranking,
    pub focus: &'a Focus,
}

impl Queue<'_> {
    /// Up to `wanted` accounts that nobody holds and this labeller has not seen; the caller then holds them. Questions
    /// that are still open come first. If they are too few, at least `least_new` are added.
    pub fn take(&self, labeller: &str, wanted: usize, least_new: usize) -> Result<Vec<String>> {
        // A row that a labeller has twice left blank in a batch that they worked on would come back to them for ever.
        let sql = "SELECT account FROM leases WHERE until > ?1 UNION SELECT account FROM batch_rows WHERE open
                   UNION SELECT account FROM batches JOIN batch_rows ON batch = number WHERE withdrawn AND labeller = ?2
                   AND batch IN (SELECT batch FROM answers JOIN batch_rows ON key = batch_key) GROUP BY account HAVING count(*) > 1";
        let held =
            HashSet::from_iter(rows::<(String,)>(self.database, sql, (now(), labeller))?.into_iter().map(|(id,)| id));
        let is_free = |id: &&String| {
            self.ledger.cases[*id].is_open_to(labeller) && !held.contains(*id) && self.prepared.account(id).is_some()
        };
        let open = self.ledger.questions.iter().filter(|question| self.focus.takes(question));
        let mut taken =
            Vec::from_iter(open.filter_map(|question| question.account.as_ref()).filter(is_free).take(wanted).cloned());
        if taken.len() < wanted {
            taken.extend(self.ask((wanted - taken.len()).max(least_new))?);
            taken.truncate(wanted);
        }
        Ok(taken)
    }

    /// Adds so many questions, or as many as there are accounts for.
    fn ask(&self, count: usize) -> Result<Vec<String>> {
        let Self { database, ledger, prepared: PreparedStudy { ids, settings, waves, .. }, ranking, .. } = self;
        pools::exclude_the_known(database, ledger)?;
        let (seed, mut urns, (reason, chosen)) = (Seed(settings.seed), self.urns()?, self.chosen());
        let (mut rng, mut chosen) = (seed.child("questions", ledger.questions.len()).rng(), chosen.into_iter());
        let mut is_drawn = vec![false; count.min(ids.len())];
        let draws = self.draws_among(is_drawn.len());
        is_drawn[..draws].fill(true);
        is_drawn.shuffle(&mut rng);

        // The ranking may be older than a removal.
        let (removed, mut asked) = (RemovedNames::read(database)?, Vec::new());
        for is_drawn in is_drawn {
            let mut take = |account: &usize| urns.get_mut(&waves[*account]).is_some_and(|(urn, _)| urn.take(*account));
            let choice =
                if is_drawn { None } else { chosen.find(|account| take(account) && !removed.has(&ids[*account])) };
            let mut draw = || {
                let needy = neediest(urns.values().map(|(urn, draws)| (urn.size, *draws)))?;
                let (&wave, (urn, draws)) = urns.iter_mut().nth(needy)?;
                let (pool, (account, chance)) = (urn.size, urn.draw(&mut rng)?);
                *draws += 1;
                Some((account, Some(Drawn { wave, chance, pool })))
            };
            let drawn = || std::iter::from_fn(&mut draw).find(|(account, _)| !removed.has(&ids[*account]));
            let Some((account, drawn)) = choice.map(|account| (account, None)).or_else(drawn) else { break };
            drawn.iter().try_for_each(|drawn| pools::forget_those_away(database, drawn.wave))?;
            let question = Question {
                account: Some(ids[account].clone()),
                reason: if drawn.is_some() { AUDIT.to_owned() } else { reason.clone() },
                model_labels: ranking.labels.len() as u32,
                opinions: 1 + u32::from(seed.child("overlap", 0).draw_for(&ids[account]) < settings.overlap),
                drawn,
            };
            question.record(database)?;
            asked.extend(question.account);
        }
        Ok(asked)
    }

    /// How many of `count` new questions to draw. The share holds over time even when batches are too small to hold it exactly.
    fn draws_among(&self, count: usize) -> usize {
        let (share, before) = (self.focus.drawn_share(&self.prepared.settings), self.ledger.questions.len());
        let due = |questions: usize| (questions as f64 * share).round() as usize;
        due(before + count) - due(before)
    }

    /// For each wave, its pool and the number of its draws so far.
    fn urns(&self) -> Result<BTreeMap<Time, (Urn, usize)>> {
        let (Self { ledger, prepared, ranking, .. }, mut pools) = (self, BTreeMap::<Time, Vec<usize>>::new());
        let mut is_out = vec![false; prepared.ids.len()];
        let out = ledger.cases.iter().filter(|(_, case)| ledger.is_out_of_the_pool(case));
        out.filter_map(|(id, _)| prepared.account(id)).for_each(|account| is_out[account] = true);
        for (account, wave) in prepared.waves.iter().enumerate().filter(|(account, _)| !is_out[*account]) {
            pools.entry(*wave).or_default().push(account);
        }
        let doubts = ranking.probabilities.as_ref().map(|probabilities| doubts(probabilities.view()));
        let urn = |(wave, accounts)| {
            let draws =
                ledger.questions.iter().filter(|question| question.drawn.is_some_and(|drawn| drawn.wave == wave));
            Ok((wave, (Urn::new(accounts, doubts.as_deref())?, draws.count())))
        };
        pools.into_iter().map(urn).collect()
    }

    /// Why accounts are chosen, and all of them in that order.
    fn chosen(&self) -> (String, Vec<usize>) {
        let Self { prepared, ranking, .. } = self;
        let Focus::Find(name) = self.focus else { return (ranking.reason.clone(), ranking.accounts.clone()) };
        let mut accounts = ranking.accounts.clone();
        if let Some((probabilities, class)) =
            ranking.probabilities.as_ref().zip(prepared.classes.binary_search(name).ok())
        {
            accounts = Seed(prepared.settings.seed).child("ties", 0).permutation(prepared.ids.len());
            accounts.sort_by_cached_key(|&account| std::cmp::Reverse(probabilities[(account, class)].to_bits()));
        }
        (format!("{FIND}{name}"), accounts)
    }
}
