//! Blocks, scaler, classifier, prior, calibration: the one way from a table of features to probabilities.
//!
//! The blocks, the scaler and the prior's scale are fitted once, on the accounts outside the test set, whether or not those have labels. The
//! classifier is fitted again whenever there are new labels.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

use crate::active::Tested;
use crate::features::{
    FeatureSet, FeatureTable, Preprocessor, PriorScores, TermVectors, Vectors, check_without, leakage_warnings,
    term_leakage_warnings,
};
use crate::learn::{Calibration, LearnerSpec, ModelKind, ModelSettings, Prior, Stack, verdict};
use crate::support::arrays::rows_of;
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::support::seed::Seed;
use crate::table::Weighted;

/// A pipeline that waits for labels.
#[derive(Debug, PartialEq)]
pub struct Pipeline {
    pub preprocessor: Arc<Preprocessor>,
    /// With the set's defaults filled in.
    pub parameters: ModelSettings,
    pub classes: Vec<String>,
    /// The term vectors of all accounts, for each of the preprocessor's vocabularies.
    pub terms: Vec<TermVectors>,
    /// With the scores of all accounts, in its own columns.
    pub prior: Option<(Arc<Prior>, PriorScores)>,
}

/// A pipeline that gives probabilities.
#[derive(Debug, Clone, PartialEq)]
pub struct FittedPipeline {
    pub preprocessor: Arc<Preprocessor>,
    /// It is there if the stack uses one.
    pub prior: Option<Arc<Prior>>,
    pub stack: Stack,
    pub calibration: Option<Calibration>,
}

impl Pipeline {
    /// Fits the blocks and the scaler on these `rows`. Gives the values of all accounts too, which the other methods take.
    pub fn prepare(
        table: &FeatureTable,
        set: FeatureSet,
        parameters: &ModelSettings,
        rows: &[usize],
        classes: &[String],
    ) -> Result<(Self, Array2<f64>)> {
        check_without(&parameters.without, &table.own_columns())?;
        let (mut preprocessor, values) = Preprocessor::fit(table, set, rows, parameters.clip, &parameters.without)?;
        let terms = if set.needs_documents() {
            preprocessor.fit_terms(table, rows, &parameters.without, &parameters.without_terms)?
        } else {
            Vec::new()
        };
        // A classifier needs some column, and the prior's may be all that there is.
        let is_empty = preprocessor.input_width() + terms.len() == 0;
        if is_empty && table.conventions.columns().len() > table.own_columns().len() {
            return Self::prepare(&table.with_prior_as_features(), set, parameters, rows, classes);
        }
        Ok((Self::of(preprocessor, terms, parameters.for_set(set), classes, (table, rows))?, values))
    }

    /// From a fitted `preprocessor`. The table's prior is fitted on these rows.
    pub fn of(
        preprocessor: Preprocessor,
        terms: Vec<TermVectors>,
        parameters: ModelSettings,
        classes: &[String],
        (table, rows): (&FeatureTable, &[usize]),
    ) -> Result<Self> {
        let prior = Prior::fit(&table.prior_columns(), table.given_scores()?.view(), &terms, rows);
        let prior = prior.map(|(prior, scores)| (Arc::new(prior), scores));
        Ok(Self { preprocessor: Arc::new(preprocessor), parameters, classes: classes.to_vec(), terms, prior })
    }

    /// The prior's scores of all accounts, with one column for each of these classes.
    pub fn prior_for(&self, classes: &[String]) -> Option<PriorScores> {
        self.prior.as_ref().and_then(|(prior, scores)| prior.for_classes(scores, classes))
    }

    /// Why a model of it has no prior, though one was given.
    pub fn why_no_prior(&self) -> &'static str {
        match self.prior_for(&self.classes) {
            Some(_) => "the labels speak against the prior, so the model leaves it out",
            None => "the prior tells no accounts of these classes apart, so the model leaves it out",
        }
    }

    pub fn with_stack(&self, stack: Stack) -> FittedPipeline {
        let prior = self.prior.as_ref().filter(|_| stack.pool.is_some()).map(|(prior, _)| prior.clone());
        FittedPipeline { preprocessor: self.preprocessor.clone(), prior, stack, calibration: None }
    }

    /// The accounts in `rows` as the classifier sees them.
    pub fn input(&self, values: ArrayView2<'_, f64>, rows: &[usize]) -> Vectors {
        let plain = self.preprocessor.model_input(rows_of(values, rows).view());
        let prior =
            self.prior.as_ref().and_then(|(prior, scores)| prior.for_classes(&scores.select(rows), &self.classes));
        Vectors { plain, terms: self.terms.iter().map(|block| block.select(rows)).collect(), prior }
    }

    /// All accounts as the classifier sees them.
    pub fn whole_input(&self, values: ArrayView2<'_, f64>) -> Vectors {
        Vectors {
            plain: self.preprocessor.model_input(values),
            terms: self.terms.clone(),
            prior: self.prior_for(&self.classes),
        }
    }

    /// One sentence for each class that a feature gives away, and one for each that a term does.
    pub fn leakage_warnings(
        &self,
        values: ArrayView2<'_, f64>,
        labelled: &[(usize, usize)],
        classes: &[String],
    ) -> [Vec<String>; 2] {
        let (names, one_hot) = self.preprocessor.one_hot(values);
        let blocks = self.preprocessor.vocabularies.iter().zip(&self.terms);
        let of_terms =
            blocks.flat_map(|(vocabulary, vectors)| term_leakage_warnings(vocabulary, vectors, labelled, classes));
        [leakage_warnings(one_hot.view(), &names, labelled, classes), of_terms.collect()]
    }

    /// For a loop that refits the classifier on one `input`, going on from its last fit.
    pub fn learner<'a>(&'a self, kind: ModelKind, progress: &'a dyn Progress) -> LearnerSpec<'a> {
        LearnerSpec { kind, settings: &self.parameters, progress }
    }

    /// Fits the classifier from nothing. `labelled` holds rows with their classes, and its order does not matter.
    pub fn fit(
        &self,
        kind: ModelKind,
        values: ArrayView2<'_, f64>,
        labelled: &[(usize, usize)],
        seed: Seed,
        progress: &dyn Progress,
    ) -> Result<FittedPipeline> {
        let mut labelled = labelled.to_vec();
        labelled.sort_unstable();
        let (rows, labels): (Vec<usize>, Vec<usize>) = labelled.into_iter().unzip();
        let stack =
            self.learner(kind, progress).fit_stack(&self.input(values, &rows), &labels, self.classes.len(), seed)?;
        Ok(self.with_stack(stack))
    }

    /// The probabilities of all accounts, each from a classifier that did not learn from its label. `model` is of all of `labelled`.
    pub fn held_out_scores(
        &self,
        (kind, model): (ModelKind, &FittedPipeline),
        (values, input): (ArrayView2<'_, f64>, &Vectors),
        labelled: &[(usize, usize)],
        seed: Seed,
        progress: &dyn Progress,
    ) -> Result<Array2<f64>> {
        let mut labelled = labelled.to_vec();
        labelled.sort_unstable();
        let (mut scores, held_out) =
            rayon::join(|| model.stack.probabilities(input), || self.held_out(kind, values, &labelled, seed, progress));
        labelled.iter().zip(held_out?.rows()).for_each(|((account, _), row)| scores.row_mut(*account).assign(&row));
        Ok(scores)
    }

    /// For each of `labelled`, its probabilities from a classifier that did not learn from it.
    pub fn held_out(
        &self,
        kind: ModelKind,
        values: ArrayView2<'_, f64>,
        labelled: &[(usize, usize)],
        seed: Seed,
        progress: &dyn Progress,
    ) -> Result<Array2<f64>> {
        let (rows, labels): (Vec<usize>, Vec<usize>) = labelled.iter().copied().unzip();
        self.learner(kind, progress).held_out(&self.input(values, &rows), &labels, self.classes.len(), seed)
    }
}

/// Each weighted account's verdict beside its label. `scores` and `labels` are of all accounts.
pub fn tested(accounts: &[Weighted], scores: &Array2<f64>, labels: &[Option<usize>]) -> Vec<Tested> {
    let test = |&Weighted { account, weight, is_labelled }: &Weighted| Tested {
        verdict: verdict(scores.row(account)),
        label: labels[account].filter(|_| is_labelled),
        weight,
    };
    accounts.iter().map(test).collect()
}

impl FittedPipeline {
    /// Any data set's accounts as the classifier sees them. `values` are the preprocessor's, of that table.
    pub fn input(&self, table: &FeatureTable, values: ArrayView2<'_, f64>, classes: &[String]) -> Result<Vectors> {
        let (terms, given) = (self.preprocessor.term_vectors(table)?, table.given_scores()?);
        let prior =
            self.prior.as_ref().and_then(|prior| prior.for_classes(&prior.scores(given.view(), &terms), classes));
        Ok(Vectors { plain: self.preprocessor.model_input(values), terms, prior })
    }

    pub fn calibrate(&self, probabilities: ArrayView2<'_, f64>) -> Array2<f64> {
        self.calibration.as_ref().map_or_else(|| probabilities.to_owned(), |fitted| fitted.apply(probabilities))
    }
}
