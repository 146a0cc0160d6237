//! Who is still to be judged, what that would send, and what has come of it so far.

use polars::prelude::*;
use rayon::prelude::*;
use serde::Serialize;

use super::{JudgeSettings, Judged, TRIAL};
use crate::judge::{Instructions, NoScore, Server};
use crate::output::Table;
use crate::study::explore::{Explorer, ShownJudgement};
use crate::study::{OpenStudy, Outcomes, Settings, judged_column};
use crate::support::display::{count, quoted, some_of, thousands};
use crate::support::error::{Error, Result};
use crate::table::Time;

pub struct Plan<'a> {
    pub(super) study: OpenStudy,
    pub(super) explorer: &'a Explorer,
    pub(super) server: Server,
    pub(super) instructions: Instructions,
    pub(super) settings: JudgeSettings,
    /// The accounts of this run.
    pub(super) wanted: Vec<usize>,
    /// Each with whether it has failed before. Those come last, and so cannot hold up the others.
    pub(super) due: Vec<(bool, usize)>,
}

/// What came of one account.
#[derive(Debug, Clone, Serialize)]
pub struct Row {
    pub account: String,
    pub handle: String,
    pub judgement: Option<ShownJudgement>,
    /// Why there is none.
    pub failure: Option<&'static str>,
}

impl<'a> Plan<'a> {
    pub fn new(
        mut study: OpenStudy,
        explorer: &'a Explorer,
        server: Server,
        llm: &str,
        settings: &JudgeSettings,
    ) -> Result<Self> {
        settings.check()?;
        if llm.trim().is_empty() {
            return Err(Error::setting("llm", quoted(llm), "name the language model"));
        }
        let (instructions, ids, removed) = (study.instructions(llm.trim()), &explorer.prepared.ids, study.removed()?);
        let (known, mut wanted) = (study.outcomes(&instructions.key(), Time::MAX)?, explorer.to_judge());
        if wanted.is_empty() {
            return Err(Error::unsuitable("no account has a post or a bio, so a language model has nothing to read"));
        }
        // An import changes the order, and what was paid for before it still counts.
        wanted.sort_by_cached_key(|&account| !known.contains_key(&ids[account]));
        let wanted =
            Vec::from_iter(wanted.into_iter().filter(|&account| !removed.has(&ids[account])).take(settings.accounts));
        // The server may work again, or allow longer prompts now.
        let is_due = |account: &usize| match known.get(&ids[*account]) {
            None | Some(Err(NoScore::TooLong | NoScore::NoReply)) => true,
            Some(outcome) => outcome.is_err() && settings.retry_failed,
        };
        let mut due = Vec::from_iter(
            wanted
                .iter()
                .filter(|account| is_due(account))
                .map(|&account| (known.contains_key(&ids[account]), account)),
        );
        due.sort_by_key(|(has_failed, _)| *has_failed);
        Ok(Self { study, explorer, server, instructions, settings: settings.clone(), wanted, due })
    }

    pub(super) fn is_trial(&self) -> bool {
        self.settings.accounts <= TRIAL
    }

    /// What would leave the program, and for where. `None` if nothing would.
    pub fn notice(&self) -> Result<Option<String>> {
        let Self { explorer, instructions, due, .. } = self;
        let size = |&(_, account): &(bool, usize)| {
            explorer.dossier(account).map(|dossier| (dossier.post_ids.len(), instructions.tokens(&dossier)))
        };
        let (posts, tokens) = due.par_iter().map(size).try_reduce(|| (0, 0), |a, b| Ok((a.0 + b.0, a.1 + b.1)))?;
        Ok((!due.is_empty()).then(|| {
            format!(
                "the server {} gets the guidelines, and the profiles and {} of {}: about {} tokens for the model {}",
                self.server.in_words(),
                count(posts, "post"),
                count(due.len(), "account"),
                thousands(tokens.next_multiple_of(100)),
                quoted(&instructions.llm)
            )
        }))
    }

    pub fn doubt(&self) -> Option<String> {
        let guidelines = self.instructions.guidelines.trim();
        let are_unwritten =
            Settings::of_a_new_study().is_ok_and(|new| ["", new.guidelines.trim()].contains(&guidelines));
        are_unwritten.then(|| {
            "the guidelines do not say what the classes mean, so the model must guess from their names".to_owned()
        })
    }

    /// What the study has on the accounts of this run.
    pub(super) fn result(&mut self) -> Result<Judged> {
        let (outcomes, prepared) = (self.study.outcomes(&self.instructions.key(), Time::MAX)?, &self.explorer.prepared);
        let accounts = Vec::from_iter(
            self.wanted.iter().copied().filter(|&account| outcomes.contains_key(&prepared.ids[account])),
        );
        let row = |&account: &usize| {
            let (id, llm) = (&prepared.ids[account], &self.instructions.llm);
            let judgement = outcomes[id].as_ref().ok().map(|judgement| self.explorer.shown(account, llm, judgement));
            let failure = outcomes[id].as_ref().err().map(|failure| failure.in_words());
            Row { account: id.clone(), handle: prepared.handle(id), judgement, failure }
        };
        let rows = Vec::from_iter(accounts.iter().map(row));
        let warning = |failure: NoScore| {
            let failed = Vec::from_iter(rows.iter().map(|row| &row.account).filter(|id| outcomes[*id] == Err(failure)));
            let (accounts, cause) = (count(failed.len(), "account"), failure.in_words());
            (!failed.is_empty()).then(|| format!("no score for {accounts}, as {cause}: {}", some_of(&failed)))
        };
        let scored = rows.iter().filter(|row| row.judgement.is_some()).count();

        if self.is_trial() {
            self.study.note_looks(prepared, &accounts)?;
        }
        Ok(Judged {
            table: table(&rows, &outcomes, &self.instructions.classes)?,
            scored,
            warnings: NoScore::ALL.into_iter().filter_map(warning).collect(),
            summary: format!(
                "{} judged {} of {}",
                self.instructions.llm,
                thousands(scored),
                count(self.wanted.len(), "account")
            ),
            trial: if self.is_trial() { rows } else { Vec::new() },
        })
    }
}

fn table(rows: &[Row], outcomes: &Outcomes, classes: &[String]) -> Result<Table> {
    let judgements = || rows.iter().map(|row| outcomes[&row.account].as_ref().ok());
    let of_class = |class: &String| {
        let scores = judgements().map(|judgement| judgement?.probabilities.get(class).copied());
        Column::new(judged_column(class).into(), Vec::from_iter(scores))
    };
    let names = df! {
        "id" => Vec::from_iter(rows.iter().map(|row| &*row.account)),
        "handle" => Vec::from_iter(rows.iter().map(|row| &*row.handle)),
    }?;
    let evidence = df! {
        "reason" => Vec::from_iter(judgements().map(|judgement| Some(&*judgement?.reason))),
        "evidence_post" => Vec::from_iter(judgements().map(|judgement| judgement?.post.as_deref())),
        "evidence_text" => Vec::from_iter(rows.iter().map(|row| row.judgement.as_ref()?.post.as_deref())),
        "failure" => Vec::from_iter(rows.iter().map(|row| outcomes[&row.account].as_ref().err().map(NoScore::to_string))),
    }?;
    Ok(Table(names.hstack(&Vec::from_iter(classes.iter().map(of_class)))?.hstack(evidence.columns())?))
}
