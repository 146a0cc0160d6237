//! What the loop's latest model makes of accounts.

use std::sync::Arc;

use ndarray::Array2;
use serde::Serialize;

use crate::active::{AuditResult, Tested};
use crate::features::{ScoreSource, TermBlock};
use crate::learn::verdict;
use crate::model::{Explainer, FittedPipeline, Reason};
use crate::study::{PreparedStudy, Ranking};
use crate::support::arrays::rows_of;
use crate::support::display::shortened;
use crate::support::progress::Silent;
use crate::support::seed::Seed;

/// The size of the sample of accounts that shows what is typical.
const SAMPLE: usize = 500;

/// What a model makes of one account.
#[derive(Debug, Default, Serialize)]
pub struct Assessment {
    pub verdict: String,
    pub probability: f64,
    /// Whether the model is measurably better than always giving the largest class. If not, it has no reasons, words or post.
    pub has_skill: bool,
    pub reasons_for: Vec<Reason>,
    pub reasons_against: Vec<Reason>,
    /// The words and phrases of its posts and profile that speak for the verdict.
    pub words_for: Vec<String>,
    pub words_against: Vec<String>,
    /// The text of its post that speaks for it the most.
    pub post: Option<String>,
}

/// The verdicts on all accounts, with their probabilities.
pub struct Verdicts {
    probabilities: Arc<Array2<f64>>,
    known_features: Vec<u32>,
}

impl Verdicts {
    /// `None` for an account of which the model knows nothing.
    pub fn probability(&self, account: usize, class: usize) -> Option<f64> {
        (self.known_features[account] > 0).then(|| self.probabilities[(account, class)])
    }

    pub fn class(&self, account: usize) -> Option<usize> {
        (self.known_features[account] > 0).then(|| verdict(self.probabilities.row(account)))
    }
}

impl PreparedStudy {
    /// The verdicts on all accounts, from the model or else from the prior. `None` if there is neither.
    pub fn all_verdicts<'a>(&self, ranking: &'a Ranking) -> Option<&'a Verdicts> {
        let probabilities = ranking.probabilities.as_ref()?;
        let sources = self.input.prior.iter().flat_map(|prior| &prior.sources);
        Some(ranking.verdicts.get_or_init(|| Verdicts {
            probabilities: probabilities.clone(),
            known_features: match &ranking.model {
                Some(model) => model.known_features(self.population.values.view(), &self.input),
                None => sources.map(|source| u32::from(*source != ScoreSource::Nothing)).collect(),
            },
        }))
    }

    /// The model's verdict on an account, and its probability.
    pub fn guess(&self, ranking: &Ranking, account: usize) -> Option<(&str, f64)> {
        let probabilities = self.probabilities(ranking.model.as_ref()?, &[account]);
        let class = verdict(probabilities.row(0));
        Some((&self.classes[class], probabilities[(0, class)]))
    }

    /// Where most accounts are bots, the typical account is one, and a bot's reasons would tell nothing.
    fn typical_outside_each_class(&self, model: &FittedPipeline) -> Vec<Vec<f64>> {
        let sample = Vec::from_iter((0..self.ids.len()).step_by(self.ids.len().div_ceil(SAMPLE)));
        let verdicts = self.verdicts(model, &sample);
        let outside = |class: usize| {
            let others = sample.iter().zip(&verdicts).filter(|(_, verdict)| **verdict != class);
            let others = Vec::from_iter(others.map(|(account, _)| *account));
            self.population.typical_of(if others.is_empty() { &sample } else { &others })
        };
        (0..self.classes.len()).map(outside).collect()
    }

    /// Whether cross-validation shows the ranking's model to be better than always giving the largest class.
    pub fn has_skill(&self, ranking: &Ranking) -> bool {
        let measure = || {
            let (labels, values) = (&ranking.labels, self.population.values.view());
            let held_out =
                |_| self.pipeline.held_out(self.settings.model, values, labels, Seed(self.settings.seed), &Silent).ok();
            let scores = ranking.model.as_ref().and_then(held_out).unwrap_or_default();
            let test = |(row, (_, label)): (_, &(usize, usize))| Tested {
                verdict: verdict(row),
                label: Some(*label),
                weight: 1.0,
            };
            let tested = Vec::from_iter(scores.rows().into_iter().zip(labels).map(test));
            (AuditResult::of(&tested, self.classes.len()).has_skill, labels.len())
        };
        ranking.skill.get_or_init(measure).0
    }

    /// The model's verdict on an account, with its reasons.
    pub fn assess(&self, ranking: &Ranking, account: usize) -> Option<Assessment> {
        let ((verdict, probability), model) = (self.guess(ranking, account)?, ranking.model.as_ref()?);
        if !self.has_skill(ranking) {
            return Some(Assessment { verdict: verdict.to_owned(), probability, ..Assessment::default() });
        }
        let class = self.classes.iter().position(|class| class == verdict)?;
        let typical = &ranking.typical_of_others.get_or_init(|| self.typical_outside_each_class(model))[class];
        let (explainer, values) = (Explainer::new(model, typical), rows_of(self.population.values.view(), &[account]));
        let effects = explainer.effects(&self.input.select(&[account]), &[class]);
        let terms = explainer.terms(self.documents.as_ref()?, &self.input.terms, account, class);
        let [reasons_for, reasons_against]: [Vec<Reason>; 2] =
            [1.0, -1.0].map(|sign| explainer.telling(values.view(), &effects, 0, &terms, sign).collect());
        let is_marked = |block: TermBlock| {
            let is_a_reason = || reasons_for.iter().chain(&reasons_against).any(|reason| reason.block == Some(block));
            block == TermBlock::Words && explainer.block_that_counts(block).is_some()
                || block == TermBlock::ProfileWords && is_a_reason()
        };
        let of_texts = || {
            let blocks = model.preprocessor.vocabularies.iter().zip(&terms);
            blocks.filter(|(vocabulary, _)| is_marked(vocabulary.block)).map(|(_, evidence)| evidence)
        };
        let [words_for, words_against] =
            [0, 1].map(|side| of_texts().flat_map(|evidence| evidence.terms[side].iter().cloned()).collect());
        let posts =
            self.documents.as_ref().filter(|_| !terms.is_empty()).map(|all| all.get(account).texts(TermBlock::Words));
        let post = of_texts().find_map(|evidence| evidence.post.as_deref());
        let post = posts
            .into_iter()
            .flatten()
            .find(|(id, _)| post.is_some() && *id == post)
            .map(|(_, text)| shortened(text, 1000));
        Some(Assessment {
            verdict: verdict.to_owned(),
            probability,
            has_skill: true,
            reasons_for,
            reasons_against,
            words_for,
            words_against,
            post,
        })
    }
}
