//! A study's accounts made ready for the loop: scaled features, and which accounts to ask about next.

use ndarray::Array2;
use serde::Serialize;

use super::labelling::card::Population;
use super::{Ledger, Settings, Study};
use crate::active::{Pool, can_guide};
use crate::features::{Conventions, FeatureTable};
use crate::indices::{IndexSettings, Rules};
use crate::learn::verdict;
use crate::model::{Explainer, FittedPipeline, Pipeline, Reason};
use crate::support::arrays::rows_of;
use crate::support::error::Result;
use crate::support::progress::{Progress, Silent};
use crate::support::seed::Seed;
use crate::table::{Dataset, texts};

const SPREAD: &str = "spread";
/// `diverse` compares the accounts of a batch with each other, so a larger one is made of several.
const LARGEST_BATCH: usize = 1000;
/// Labellers go on while the model is refitted.
const AHEAD: usize = 300;

pub struct PreparedStudy {
    pub tables_version: u32,
    pub dataset: Dataset,
    /// Sorted.
    pub ids: Vec<String>,
    /// The study's classes, sorted as a model's are.
    pub classes: Vec<String>,
    pub settings: Settings,
    pub population: Population,
    pub audit_order: Vec<usize>,
    pub is_reserved: Vec<bool>,
    pub pipeline: Pipeline,
    /// Every account as the classifier sees it.
    scaled: Array2<f64>,
}

/// What a model makes of one account.
#[derive(Debug, Serialize)]
pub struct Assessment {
    pub verdict: String,
    pub probability: f64,
    pub reasons_for: Vec<Reason>,
    pub reasons_against: Vec<Reason>,
}

/// The accounts outside the reserve, the most worth asking about first.
pub struct Ranking {
    pub accounts: Vec<usize>,
    pub reason: String,
    model: Option<FittedPipeline>,
    /// What it was made from.
    pub labels: Vec<(usize, usize)>,
}

impl PreparedStudy {
    pub fn load(study: &mut Study, progress: &dyn Progress) -> Result<Self> {
        // Asked first: if an import comes between, this version is the older and so will be loaded again.
        let tables_version = study.tables_version()?;
        let (dataset, settings) = (study.dataset(&[])?, study.settings.clone());
        let ids: Vec<String> = texts(&dataset.accounts, "id")?.into_iter().map(str::to_owned).collect();
        let indices =
            if settings.set.needs_indices() { settings.indices(&study.folder) } else { IndexSettings::default() };
        let rules = Rules::load(&indices, false)?;
        let table = FeatureTable::compute(&dataset, settings.set, &rules, &Conventions::default(), progress)?;
        let open = dataset.open_accounts();
        let (pipeline, values) =
            Pipeline::prepare(&table, settings.set, &settings.parameters, &open, settings.classes.len())?;
        let mut classes = settings.classes.clone();
        classes.sort();
        Ok(Self {
            tables_version,
            audit_order: study.reserve.order(&ids),
            is_reserved: (0..ids.len()).map(|account| open.binary_search(&account).is_err()).collect(),
            scaled: pipeline.preprocessor.model_input(values.view()),
            population: Population::new(&dataset, pipeline.preprocessor.features.clone(), values)?,
            pipeline,
            dataset,
            ids,
            classes,
            settings,
        })
    }

    pub fn account(&self, id: &str) -> Option<usize> {
        self.ids.binary_search_by(|other| other.as_str().cmp(id)).ok()
    }

    pub fn class_of(&self, account: usize, ledger: &Ledger) -> Option<usize> {
        let label = ledger.label(&self.ids[account])?;
        self.classes.iter().position(|class| class == label)
    }

    /// The accounts that the loop may learn from, each with its class, in the order in which they were first answered.
    pub fn training_labels(&self, ledger: &Ledger) -> Vec<(usize, usize)> {
        let answered = ledger.cases.iter().filter_map(|(id, case)| Some((case.first_answer?, self.account(id)?)));
        let mut answered: Vec<(usize, usize)> = answered.filter(|(_, account)| !self.is_reserved[*account]).collect();
        answered.sort_unstable();
        answered.into_iter().filter_map(|(_, account)| Some((account, self.class_of(account, ledger)?))).collect()
    }

    fn pool(&self, labels: &[(usize, usize)]) -> Pool<'_> {
        let mut pool = Pool::new(self.scaled.view(), self.classes.len());
        labels.iter().for_each(|&(account, class)| pool.label(account, class));
        (0..self.ids.len()).filter(|&account| self.is_reserved[account]).for_each(|account| pool.withhold(account));
        pool
    }

    pub fn has_features(&self) -> bool {
        self.scaled.ncols() > 0
    }

    /// The model that `train` would make of these labels. `None` if there is nothing to learn from.
    pub fn fit(&self, labels: &[(usize, usize)]) -> Result<Option<FittedPipeline>> {
        let Settings { model, seed, .. } = self.settings;
        let fit = || self.pipeline.fit(model, self.population.values.view(), labels, Seed(seed), &Silent);
        (!labels.is_empty() && self.has_features()).then(fit).transpose()
    }

    fn probabilities(&self, model: &FittedPipeline, accounts: &[usize]) -> Array2<f64> {
        model.classifier.probabilities(rows_of(self.scaled.view(), accounts).view())
    }

    pub fn verdicts(&self, model: &FittedPipeline, accounts: &[usize]) -> Vec<usize> {
        self.probabilities(model, accounts).rows().into_iter().map(verdict).collect()
    }

    /// Until a model has two classes to tell apart, accounts are spread over the feature space.
    /// The ranking is good for `wanted` more questions.
    pub fn rank(&self, ledger: &Ledger, wanted: usize) -> Result<Ranking> {
        let labels = self.training_labels(ledger);
        let (mut pool, seed) = (self.pool(&labels), Seed(self.settings.seed).child("rank", labels.len()));
        ledger.asked.iter().filter_map(|id| self.account(id)).for_each(|account| pool.withhold(account));
        let model = if can_guide(&labels) { self.fit(&labels)? } else { None };
        let (accounts, reason) = match (&model, self.settings.strategy) {
            (Some(model), strategy) => (
                pool.score(&model.classifier, &[strategy], &[]).order(
                    strategy,
                    wanted.min(LARGEST_BATCH),
                    wanted.max(AHEAD),
                    seed,
                ),
                strategy.to_string(),
            ),
            (None, _) => (pool.spread(seed), SPREAD.to_owned()),
        };
        Ok(Ranking { accounts, reason, model, labels })
    }

    /// The model's verdict on an account, with its reasons.
    pub fn assess(&self, ranking: &Ranking, account: usize) -> Option<Assessment> {
        let (verdict, probability) = self.guess(ranking, account)?;
        let explainer = Explainer { pipeline: ranking.model.as_ref()?, typical: &self.population.typical() };
        let (values, class) = (
            rows_of(self.population.values.view(), &[account]),
            self.classes.iter().position(|class| class == verdict)?,
        );
        let [reasons_for, reasons_against] =
            explainer.reasons(values.view(), &explainer.effects(values.view(), &[class]), 0);
        Some(Assessment { verdict: verdict.to_owned(), probability, reasons_for, reasons_against })
    }

    /// The model's verdict on an account, and its probability.
    pub fn guess(&self, ranking: &Ranking, account: usize) -> Option<(&str, f64)> {
        let probabilities = self.probabilities(ranking.model.as_ref()?, &[account]);
        let class = verdict(probabilities.row(0));
        Some((&self.classes[class], probabilities[(0, class)]))
    }
}
