//! The reasons for a verdict: what each feature does to its probability, and the strongest in plain words.

use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

use indexmap::IndexMap;
use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate, s};
use serde::Serialize;

use super::summary::LEANS_ON;
use super::{FittedPipeline, evidence_shares};
use crate::features::{
    Documents, EvidenceFinder, Preprocessor, ScoreSource, TermBlock, TermEvidence, TermVectors, Vectors,
};
use crate::learn::Stack;
use crate::support::display::quoted;

/// The most reasons that are given for a verdict, and the most against it.
const STRONGEST: usize = 3;
/// A smaller effect rounds to no points.
const WEAKEST: f64 = 0.005;
const PRIOR: &str = "another model's score";
const NO_TERM: &str = "no single word or name";
/// Nobody can weigh one column of a family that has more, such as an embedding.
const LARGEST_READABLE_FAMILY: usize = 8;
const TOGETHER: &str = "its columns together";

pub struct Explainer<'a> {
    pipeline: &'a FittedPipeline,
    /// Each feature's typical value.
    typical: &'a [f64],
    /// One a vocabulary, made when terms are first asked for.
    finders: OnceLock<Vec<EvidenceFinder<'a>>>,
    /// The columns of the effects that make each reason, and its name if they are a large family's.
    reasons: Vec<(Vec<usize>, Option<&'a str>)>,
}

pub struct Effects {
    /// For a model with exact reasons: each account's base rate. The effects add up from there.
    pub base: Option<Vec<f64>>,
    /// One row an account, and one column for each feature and each block of terms that the model relies on.
    pub of_features: Array2<f64>,
    /// If the model has a prior: what that says of each account's class, in words. Its effect is then the last column.
    prior: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct Reason {
    pub meaning: String,
    pub value: String,
    /// `None` if it is no single feature, or has no typical value.
    pub typical: Option<String>,
    /// For a block of terms, those that `value` lists.
    pub terms: Vec<String>,
    pub effect: f64,
    /// The block of terms, if it is one.
    #[serde(skip)]
    pub block: Option<TermBlock>,
    /// Whether a reader can check it: it is a known value that differs from the typical one, or some terms.
    #[serde(skip)]
    is_telling: bool,
    #[serde(skip)]
    is_of_neighbours: bool,
}

impl Reason {
    fn new(meaning: &str, value: &str, effect: f64) -> Self {
        let (meaning, value) = (meaning.to_owned(), value.to_owned());
        Self {
            meaning,
            value,
            typical: None,
            terms: Vec::new(),
            effect,
            block: None,
            is_telling: true,
            is_of_neighbours: false,
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let typical = self.typical.as_ref().map(|typical| format!(" (typical: {typical})")).unwrap_or_default();
        write!(f, "{}: {}{typical}, {:+.0} points", self.meaning, self.value, self.effect * 100.0)
    }
}

/// For each used feature and then each block of terms, its columns among those that the classifier sees.
pub fn evidence_columns(preprocessor: &Preprocessor, stack: &Stack) -> Vec<Range<usize>> {
    let mut columns = preprocessor.input_columns();
    for model in &stack.term_models {
        let start = columns.last().map_or(0, |last| last.end);
        columns.push(start..start + model.base_rates.len() - 1);
    }
    columns
}

/// What a model has an effect for: the used features, the blocks of terms, and the prior.
pub fn evidence_names<'a>(preprocessor: &'a Preprocessor, stack: &Stack) -> Vec<&'a str> {
    let mut names = preprocessor.evidence_names();
    // A feature of the user's keeps its name.
    let prior = if names.contains(&"prior") { "prior_scores" } else { "prior" };
    names.extend(stack.pool.as_ref().map(|_| prior));
    names
}

impl<'a> Explainer<'a> {
    pub fn new(pipeline: &'a FittedPipeline, typical: &'a [f64]) -> Self {
        let FittedPipeline { preprocessor, stack, .. } = pipeline;
        let (shares, used, mut by_kind) =
            (evidence_shares(preprocessor, stack), preprocessor.used(), IndexMap::<&str, Vec<usize>>::new());
        let kinds = preprocessor.evidence_kinds().into_iter().chain(stack.pool.as_ref().map(|_| "prior"));
        kinds.enumerate().for_each(|(place, kind)| by_kind.entry(kind).or_default().push(place));
        by_kind.retain(|kind, _| shares.iter().all(|share| share.kind != *kind || share.share >= LEANS_ON));
        let of_kind = |(kind, places): (&'a str, Vec<usize>)| {
            let is_a_family =
                used.get(places[0]).is_some_and(|&feature| preprocessor.features[feature].family.is_some());
            match is_a_family && places.len() > LARGEST_READABLE_FAMILY {
                true => vec![(places, Some(kind))],
                false => places.into_iter().map(|place| (vec![place], None)).collect(),
            }
        };
        let mut reasons = Vec::from_iter(by_kind.into_iter().flat_map(of_kind));
        reasons.sort();
        Self { pipeline, typical, finders: OnceLock::new(), reasons }
    }

    /// A block's place among the vocabularies, if the model has it and it counts.
    pub fn block_that_counts(&self, block: TermBlock) -> Option<usize> {
        let preprocessor = &self.pipeline.preprocessor;
        let place = preprocessor.vocabularies.iter().position(|vocabulary| vocabulary.block == block)?;
        let column = preprocessor.used().len() + place;
        self.reasons.iter().any(|(columns, _)| columns[0] == column).then_some(place)
    }

    /// For each block of terms: what in one account speaks for this class, and against it.
    pub fn terms(
        &self,
        documents: &Documents,
        vectors: &[TermVectors],
        account: usize,
        class: usize,
    ) -> Vec<TermEvidence> {
        let finders = self
            .finders
            .get_or_init(|| self.pipeline.preprocessor.vocabularies.iter().map(EvidenceFinder::new).collect());
        let of_block = |block: usize| {
            let (vector, model) = (&vectors[block].accounts[account], &self.pipeline.stack.term_models[block]);
            finders[block].find(documents.get(account), vector, |column| model.weight(class, column))
        };
        (0..finders.len()).map(of_block).collect()
    }

    /// What each piece of evidence does to the probability of each account's class in `classes`. Beside a prior, the others shrink to the classifier's weight, and the base rate takes
    /// up what is left.
    pub fn effects(&self, accounts: &Vectors, classes: &[usize]) -> Effects {
        let (stack, effects) = (&self.pipeline.stack, self.effects_in_classifier(accounts, classes));
        let Some((pool, prior)) = stack.pool.as_ref().zip(accounts.prior.as_ref()) else { return effects };
        let of_classifier = stack.classifier.probabilities(stack.columns(accounts).view());
        let of_prior = of_own_class(&pool.effect_of_prior(of_classifier.view(), prior), classes);
        let without = of_own_class(&pool.apply(of_classifier.view(), prior), classes) - &of_prior;
        let weights = Array1::from_iter(prior.sources.iter().map(|&source| pool.classifier_weight(source)));
        let shrunk = effects.of_features * weights.insert_axis(Axis(1));
        let in_words = |(probability, source): (f64, &ScoreSource)| match source {
            ScoreSource::Own => format!("{:.0}\u{a0}%", probability * 100.0),
            _ => format!("{:.0}\u{a0}%, as guessed from similar accounts", probability * 100.0),
        };
        Effects {
            base: effects.base.map(|_| (&without - shrunk.sum_axis(Axis(1))).to_vec()),
            of_features: concatenate![Axis(1), shrunk, of_prior.insert_axis(Axis(1))],
            prior: of_own_class(&prior.probabilities, classes).into_iter().zip(&prior.sources).map(in_words).collect(),
        }
    }

    /// For a classifier without exact reasons, an effect is what the probability would lose if that feature alone were typical.
    fn effects_in_classifier(&self, accounts: &Vectors, classes: &[usize]) -> Effects {
        let FittedPipeline { preprocessor, stack, .. } = self.pipeline;
        let (mut input, columns) = (stack.columns(accounts).into_owned(), evidence_columns(preprocessor, stack));
        let typical = preprocessor.model_input(ndarray::aview1(self.typical).insert_axis(Axis(0)));
        let (typical, classifier) = (stack.typical(typical).insert_axis(Axis(0)), &stack.classifier);
        let mut of_features = Array2::zeros((classes.len(), columns.len()));
        if let Some(additive) = classifier.as_additive() {
            let (base, parts) = additive.contributions(input.view(), classes, typical.row(0));
            for (mut effects, columns) in of_features.columns_mut().into_iter().zip(columns) {
                effects.assign(&parts.slice(s![.., columns]).sum_axis(Axis(1)));
            }
            return Effects { base: Some(base), of_features, prior: Vec::new() };
        }
        let probability = |input: &Array2<f64>| of_own_class(&classifier.probabilities(input.view()), classes);
        let actual = probability(&input);
        for (mut effects, columns) in of_features.columns_mut().into_iter().zip(columns) {
            let feature = s![.., columns];
            let own = input.slice(feature).to_owned();
            input.slice_mut(feature).assign(&typical.slice(feature));
            effects.assign(&(&actual - probability(&input)));
            input.slice_mut(feature).assign(&own);
        }
        Effects { base: None, of_features, prior: Vec::new() }
    }

    /// The strongest for one account's verdict, and the strongest against it.
    pub fn reasons(
        &self,
        values: ArrayView2<'_, f64>,
        effects: &Effects,
        account: usize,
        terms: &[TermEvidence],
    ) -> [Vec<Reason>; 2] {
        [1.0, -1.0].map(|sign| self.ranked(values, effects, account, terms, sign).take(STRONGEST).collect())
    }

    /// The strongest of one `sign` that a reader can check: values that differ from the typical one, and terms that it has.
    pub fn telling(
        &self,
        values: ArrayView2<'_, f64>,
        effects: &Effects,
        account: usize,
        terms: &[TermEvidence],
        sign: f64,
    ) -> impl Iterator<Item = Reason> {
        let telling = self.ranked(values, effects, account, terms, sign).filter(|reason| reason.is_telling);
        let (of_neighbours, own): (Vec<_>, Vec<_>) = telling.partition(|reason| reason.is_of_neighbours);
        // Nobody can check a mean over other accounts, so it is given only for want of anything else.
        if own.is_empty() { of_neighbours } else { own }.into_iter().take(STRONGEST)
    }

    /// The reasons that speak for the verdict, in words.
    pub fn telling_reasons(
        &self,
        values: ArrayView2<'_, f64>,
        effects: &Effects,
        account: usize,
        terms: &[TermEvidence],
    ) -> Vec<String> {
        let in_words = |Reason { meaning, value, typical, .. }| match typical {
            None => format!("{meaning}: {value}"),
            Some(typical) => format!("{meaning}: {value} (others: {typical})"),
        };
        self.telling(values, effects, account, terms, 1.0).map(in_words).collect()
    }

    /// The reasons whose effect has this `sign`, the strongest first. A kind of evidence that hardly counts gives none.
    fn ranked(
        &self,
        values: ArrayView2<'_, f64>,
        effects: &Effects,
        account: usize,
        terms: &[TermEvidence],
        sign: f64,
    ) -> impl Iterator<Item = Reason> {
        let (preprocessor, used) = (&self.pipeline.preprocessor, self.pipeline.preprocessor.used());
        let effect = |places: &[usize]| places.iter().map(|&place| effects.of_features[(account, place)]).sum::<f64>();
        let mut ranked =
            Vec::from_iter(self.reasons.iter().map(|(places, family)| ((places[0], *family), effect(places))));
        let is_silent = |&index: &usize| preprocessor.features[index].silent_at == Some(values[(account, index)]);
        ranked.retain(|((place, _), _)| !used.get(*place).is_some_and(is_silent));
        ranked.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let reason = move |((place, family), effect): ((usize, Option<&str>), f64)| match (
            family,
            used.get(place),
            place.saturating_sub(used.len()),
        ) {
            (Some(family), ..) => Reason::new(family, TOGETHER, effect),
            (None, Some(&index), _) => {
                let feature = &preprocessor.features[index];
                let [value, typical] =
                    [values[(account, index)], self.typical[index]].map(|value| feature.known(value));
                Reason {
                    is_telling: value.is_some() && value != typical,
                    typical,
                    is_of_neighbours: feature.is_of_neighbours,
                    ..Reason::new(&feature.meaning, &feature.written(values[(account, index)]), effect)
                }
            }
            (None, None, block) if block == preprocessor.vocabularies.len() => {
                Reason::new(PRIOR, &effects.prior[account], effect)
            }
            (None, None, block) => {
                let terms = terms[block].terms[usize::from(effect < 0.0)].clone();
                let value = if terms.is_empty() { NO_TERM.to_owned() } else { in_words(&terms) };
                let block = preprocessor.vocabularies[block].block;
                Reason {
                    is_telling: !terms.is_empty(),
                    terms,
                    block: Some(block),
                    ..Reason::new(block.meaning(), &value, effect)
                }
            }
        };
        ranked.into_iter().filter(move |(_, effect)| sign * *effect > WEAKEST).map(reason)
    }
}

fn of_own_class(probabilities: &Array2<f64>, classes: &[usize]) -> Array1<f64> {
    Array1::from_shape_fn(classes.len(), |account| probabilities[(account, classes[account])])
}

/// Each is quoted, as a term may be a phrase.
pub fn in_words(terms: &[String]) -> String {
    Vec::from_iter(terms.iter().map(|term| quoted(term))).join(", ")
}
