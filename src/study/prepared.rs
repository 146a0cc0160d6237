//! A study's accounts made ready for the loop: scaled features, and which accounts to ask about next.

use ndarray::Array2;
use serde::Serialize;

use super::labelling::card::Population;
use super::store::ledger::Ledger;
use super::{Settings, Study};
use crate::active::Pool;
use crate::features::{FeatureSet, Features, Scaler};
use crate::indices::{IndexSettings, Rules};
use crate::learn::{Classifier, Fitted, LearnerSpec, rows_of, verdict};
use crate::model::{Explainer, Reason};
use crate::support::error::Result;
use crate::support::progress::{Progress, Silent};
use crate::support::seed::Seed;
use crate::table::{Dataset, texts};

/// With fewer labels than this, a model's doubts are not worth following.
const LEAST_LABELS: usize = 20;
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
    scaler: Scaler,
    pub scaled: Array2<f64>,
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
    model: Option<Fitted>,
    /// What it was made from.
    pub labels: Vec<(usize, usize)>,
}

impl PreparedStudy {
    pub fn load(study: &mut Study, progress: &dyn Progress) -> Result<Self> {
        // Asked first: if an import comes between, this version is the older and so will be loaded again.
        let tables_version = study.tables_version()?;
        let (dataset, mut settings) = (study.dataset()?, study.settings.clone());
        settings.parameters = settings.parameters.for_set(settings.set);
        let ids: Vec<String> = texts(&dataset.accounts, "id")?.into_iter().map(str::to_owned).collect();
        let sources = settings.sources.iter().filter(|_| settings.set == FeatureSet::Extended);
        let sources = sources.map(|path| study.folder.join(path)).collect();
        let rules = Rules::load(&IndexSettings { sources, ..IndexSettings::default() }, false)?;
        let features = Features::compute(&dataset, settings.set, &rules, None, progress)?;
        let values = features.matrix(&settings.set.names(), &settings.parameters.without)?;
        let open = dataset.open_accounts();
        let scaler = settings.set.scaler(rows_of(values.view(), &open).view(), settings.parameters.clip);
        let mut classes = settings.classes.clone();
        classes.sort();
        Ok(Self {
            tables_version,
            audit_order: study.reserve.order(&ids),
            is_reserved: (0..ids.len()).map(|account| open.binary_search(&account).is_err()).collect(),
            scaled: scaler.model_input(values.view()),
            population: Population::new(&dataset, settings.set.features(), values)?,
            scaler,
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

    pub fn recipe(&self) -> LearnerSpec<'_> {
        LearnerSpec { kind: self.settings.model, settings: &self.settings.parameters, progress: &Silent }
    }

    /// The model that `train` would make of these labels. `None` if there is nothing to learn from.
    pub fn fit(&self, labels: &[(usize, usize)]) -> Result<Option<Fitted>> {
        let can_learn = !labels.is_empty() && self.scaled.ncols() > 0;
        can_learn.then(|| self.pool(labels).fit(&self.recipe(), Seed(self.settings.seed))).transpose()
    }

    pub fn verdicts(&self, model: &Fitted, accounts: &[usize]) -> Vec<usize> {
        model.probabilities(rows_of(self.scaled.view(), accounts).view()).rows().into_iter().map(verdict).collect()
    }

    /// Until a model has two classes to tell apart, accounts are spread over the feature space.
    /// The ranking is good for `wanted` more questions.
    pub fn rank(&self, ledger: &Ledger, wanted: usize) -> Result<Ranking> {
        let labels = self.training_labels(ledger);
        let (mut pool, seed) = (self.pool(&labels), Seed(self.settings.seed).child("rank", labels.len()));
        ledger.asked.iter().filter_map(|id| self.account(id)).for_each(|account| pool.withhold(account));
        let has_enough = labels.len() >= LEAST_LABELS && labels.iter().any(|(_, class)| *class != labels[0].1);
        let model = if has_enough { self.fit(&labels)? } else { None };
        let (accounts, reason) = match (&model, self.settings.strategy) {
            (Some(model), strategy) => (
                pool.score(model, &[strategy], &[]).order(strategy, wanted.min(LARGEST_BATCH), wanted.max(AHEAD), seed),
                strategy.to_string(),
            ),
            (None, _) => (pool.spread(seed), SPREAD.to_owned()),
        };
        Ok(Ranking { accounts, reason, model, labels })
    }

    /// The model's verdict on an account, with its reasons.
    pub fn assess(&self, ranking: &Ranking, account: usize) -> Option<Assessment> {
        let (verdict, probability) = self.guess(ranking, account)?;
        let (classifier, Population { features, values, .. }) = (ranking.model.as_ref()?, &self.population);
        let explainer = Explainer { classifier, scaler: &self.scaler, features, typical: &self.population.typical() };
        let (values, class) =
            (rows_of(values.view(), &[account]), self.classes.iter().position(|class| class == verdict)?);
        let [reasons_for, reasons_against] =
            explainer.reasons(values.view(), &explainer.effects(values.view(), &[class]), 0);
        Some(Assessment { verdict: verdict.to_owned(), probability, reasons_for, reasons_against })
    }

    /// The model's verdict on an account, and its probability.
    pub fn guess(&self, ranking: &Ranking, account: usize) -> Option<(&str, f64)> {
        let probabilities = ranking.model.as_ref()?.probabilities(rows_of(self.scaled.view(), &[account]).view());
        let class = verdict(probabilities.row(0));
        Some((&self.classes[class], probabilities[(0, class)]))
    }
}
