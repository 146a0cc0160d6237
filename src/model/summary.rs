//! What a model of terms has learnt, so that a reader can see whether that is conduct, or only a topic or a dialect.

use indexmap::IndexMap;
use serde::Serialize;

use super::reasons::evidence_columns;
use crate::features::Preprocessor;
use crate::learn::Stack;
use crate::support::display::list;

/// The most terms that are given for each class and block.
const TELLING: usize = 20;

/// A kind of evidence with a smaller share gives no reasons, and is not missed.
pub(super) const LEANS_ON: f64 = 0.02;

/// How much one kind of evidence counts in a model.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EvidenceShare {
    /// `counts`, `style`, `graph`, `words`, `profile_words`, `contacts` or `prior`; or a name that stands for several of the user's columns.
    pub kind: String,
    /// Its share of what all evidence adds to the probability of a verdict, on the training accounts.
    pub share: f64,
}

/// The terms that speak most for a class.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TellingTerms {
    /// The class.
    pub class: String,
    /// `words`, `profile_words` or `contacts`.
    pub block: String,
    /// The strongest first.
    pub terms: Vec<String>,
}

/// The largest first. Empty if the model has no block of terms, or no exact reasons.
pub fn evidence_shares(preprocessor: &Preprocessor, stack: &Stack) -> Vec<EvidenceShare> {
    let mut sums: IndexMap<&str, f64> = IndexMap::new();
    for (kind, columns) in preprocessor.evidence_kinds().into_iter().zip(evidence_columns(preprocessor, stack)) {
        *sums.entry(kind).or_default() += stack.influence.get(columns).map_or(0.0, |parts| parts.iter().sum());
    }
    let all: f64 = sums.values().map(|sum| sum.max(0.0)).sum();
    let of_prior = stack.pool.as_ref().map(|pool| pool.influence);
    sums.sort_by(|_, a, _, b| b.total_cmp(a));
    let of_classifier =
        sums.into_iter().map(|(kind, sum)| (kind, sum.max(0.0) / all * (1.0 - of_prior.unwrap_or(0.0))));
    let mut shares = Vec::from_iter(of_classifier.chain(of_prior.map(|share| ("prior", share))).filter(|_| all > 0.0));
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    shares.into_iter().map(|(kind, share)| EvidenceShare { kind: kind.to_owned(), share }).collect()
}

/// Over several models, the largest first. With few labels, one model's shares owe much to chance.
pub fn mean_shares<'a>(models: impl ExactSizeIterator<Item = &'a [EvidenceShare]>) -> Vec<EvidenceShare> {
    let (number, mut means) = (models.len() as f64, IndexMap::<&str, f64>::new());
    models.flatten().for_each(|EvidenceShare { kind, share }| *means.entry(kind).or_default() += share / number);
    means.sort_by(|_, a, _, b| b.total_cmp(a));
    means.into_iter().map(|(kind, share)| EvidenceShare { kind: kind.to_owned(), share }).collect()
}

/// The shares in words, such as `words 71 %, counts 29 %`.
pub fn shares_in_words(shares: &[EvidenceShare]) -> String {
    list(shares.iter().map(|EvidenceShare { kind, share }| format!("{kind} {:.0} %", share * 100.0)))
}

pub fn telling_terms(preprocessor: &Preprocessor, stack: &Stack, classes: &[String]) -> Vec<TellingTerms> {
    let mut all = Vec::new();
    for (vocabulary, model) in preprocessor.vocabularies.iter().zip(&stack.term_models) {
        all.extend(classes.iter().enumerate().map(|(class, name)| TellingTerms {
            class: name.clone(),
            block: vocabulary.block.name().to_owned(),
            terms: vocabulary.telling_terms(|column| model.weight(class, column), TELLING),
        }));
    }
    all.retain(|telling| !telling.terms.is_empty());
    all
}
