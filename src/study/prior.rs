//! A study's prior: the judgements of its chosen judge, or else the columns that its settings name.

use std::collections::BTreeMap;

use polars::prelude::Column;
use serde::{Deserialize, Serialize};

use super::measured::Measured;
use super::store::judgements::ChosenJudge;
use super::{OpenStudy, PreparedStudy};
use crate::active::{AuditResult, Tested};
use crate::features::{PriorColumns, check_prior_classes};
use crate::judge::{Instructions, Judgement};
use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, action};
use crate::support::statistics::Estimate;
use crate::table::{Dataset, OWN_PREFIX, Weighted, texts};

/// The column with a judge's probabilities of a class.
pub fn judged_column(class: &str) -> String {
    format!("judged_{class}")
}

/// The judgements that are the prior, by account.
pub type Judgements = BTreeMap<String, Judgement>;

/// What a language model has read of a study. Its judgements are model-labelled, and count as no label.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JudgeFigures {
    /// The language model's name.
    pub llm: String,
    /// The accounts that it has judged.
    pub judged: usize,
    /// The judged accounts that people have labelled too.
    pub compared: usize,
    /// How often its likeliest class is the people's label. Each label counts for the accounts that it stands for.
    pub agreement: Option<Estimate>,
    /// Whether it read the guidelines and the classes as they are now.
    pub is_current: bool,
}

impl OpenStudy {
    /// What this language model would be told today.
    pub fn instructions(&self, llm: &str) -> Instructions {
        Instructions {
            llm: llm.to_owned(),
            guidelines: self.settings.guidelines.clone(),
            classes: self.sorted_classes(),
        }
    }

    pub(super) fn judgements(&mut self, judge: Option<&ChosenJudge>) -> Result<Judgements> {
        let outcomes = judge.map(|judge| self.outcomes(&judge.key, judge.at)).transpose()?;
        Ok(outcomes.into_iter().flatten().filter_map(|(account, outcome)| Some((account, outcome.ok()?))).collect())
    }

    /// Adds the chosen judge's probabilities as columns, and gives those.
    pub fn add_judgements(&mut self, dataset: &mut Dataset) -> Result<PriorColumns> {
        let judge = self.chosen_judge()?;
        let (judgements, mut columns) = (self.judgements(judge.as_ref())?, Vec::new());
        let is_judged =
            |class: &&String| judgements.values().any(|judgement| judgement.probabilities.contains_key(*class));
        for class in self.settings.classes.iter().filter(is_judged) {
            let score = |id: &str| judgements.get(id)?.probabilities.get(class).copied();
            let scores = Vec::from_iter(texts(&dataset.accounts, "id")?.into_iter().map(score));
            dataset
                .accounts
                .with_column(Column::new(format!("{OWN_PREFIX}{}", judged_column(class)).into(), scores))?;
            columns.push((class.clone(), judged_column(class)));
        }
        Ok(columns)
    }

    /// With the prior that is `given`, or else the study's own.
    pub(super) fn with_prior(&mut self, mut dataset: Dataset, given: &PriorColumns) -> Result<Dataset> {
        let choices = [given.clone(), self.add_judgements(&mut dataset)?, self.settings.prior_columns()];
        dataset.prior = choices.into_iter().find(|columns| !columns.is_empty()).unwrap_or_default();
        check_prior_classes(&dataset.prior, &self.settings.classes)?;
        match dataset.prior.iter().find(|(_, column)| dataset.own_column(column).is_none()) {
            Some((_, missing)) => {
                let problem = "the study has no such column".remedy("{} stores one", [action("import", "prior")]);
                Err(Error::setting("prior", quoted(missing), problem))
            }
            None => Ok(dataset),
        }
    }

    pub(super) fn judge_figures(&self, prepared: &PreparedStudy, measured: &Measured) -> Option<JudgeFigures> {
        let (judge, judgements) = (prepared.version.judge.as_ref()?, &prepared.judgements);
        let test = |&Weighted { account, weight, is_labelled }: &Weighted| {
            let (verdict, _) = judgements.get(&prepared.ids[account])?.verdict();
            let label = Some(measured.shares.labels[account].filter(|_| is_labelled)?);
            Some(Tested { verdict: prepared.classes.iter().position(|class| class == verdict)?, label, weight })
        };
        let tested = Vec::from_iter(measured.audit.accounts.iter().filter_map(test));
        Some(JudgeFigures {
            llm: judge.llm.clone(),
            judged: judgements.keys().filter_map(|id| prepared.account(id)).count(),
            compared: tested.len(),
            agreement: AuditResult::accuracy_of(&tested, prepared.classes.len()),
            is_current: self.instructions(&judge.llm).key() == judge.key,
        })
    }
}
