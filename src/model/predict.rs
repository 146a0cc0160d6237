//! A trained model's verdicts on a data set, with their reasons.

use std::path::PathBuf;

use ndarray::{Array2, ArrayView2};
use polars::prelude::*;
use rayon::prelude::*;

use super::drift::{Drift, missing_terms};
use super::{Explainer, Model, in_words};
use crate::features::{Conventions, Documents, FeatureTable, PriorColumns, Reference, TermBlock, Vectors};
use crate::indices::{IndexSettings, Rules};
use crate::learn::verdict;
use crate::output::Table;
use crate::support::display::{count, some_of};
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Task};
use crate::table::{Dataset, texts};
use crate::text::folded;

/// How to apply a model. One of the set `extended` or `all` remembers the [`IndexSettings`] that are not among these.
#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct PredictSettings {
    /// Add each verdict's strongest reasons in words, and every feature's effect on its probability
    #[arg(long)]
    pub explain: bool,
    /// Leave the label empty where the likeliest class has a probability below P
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    pub abstain: Option<f64>,
    /// When the profiles were seen, if they do not say, in milliseconds since 1970.
    #[arg(
        help = "When the profiles were seen, if they do not say [default: the latest time in the input or in training]"
    )]
    #[arg(long, value_name = "DATE", value_parser = crate::ingest::parse_date, help_heading = EXTENDED)]
    pub as_of: Option<i64>,
    /// The weights of the reliability index that it was trained with
    #[arg(long, value_name = "FILE.toml", help_heading = EXTENDED)]
    pub weights: Option<PathBuf>,
    /// A list of sources that it was trained with; may be repeated
    #[arg(long, value_name = "FILE", help_heading = EXTENDED)]
    pub sources: Vec<PathBuf>,
    /// The seeds that it was trained with
    #[arg(long, value_name = "FILE", help_heading = EXTENDED)]
    pub seeds: Option<PathBuf>,
}

const EXTENDED: &str = "For a model of the extended set";

impl PredictSettings {
    pub(crate) fn check(&self) -> Result<()> {
        self.abstain.map_or(Ok(()), |least| Error::check_range("abstain", least, 0.0, 1.0))
    }
}

/// A model's verdicts on a data set.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Prediction {
    /// `id`, `handle`, `label`, `p_<class>` for each class, and the reasons if they were asked for.
    pub table: Table,
    /// Reasons to doubt the verdicts, such as features that the input lacks.
    pub warnings: Vec<String>,
}

impl Model {
    /// A verdict, and the probability of each class, for every account. One that lacks most of the evidence gets neither.
    pub fn predict(&self, dataset: &Dataset, progress: &dyn Progress) -> Result<Prediction> {
        self.predict_with(dataset, &PredictSettings::default(), progress)
    }

    /// Predicts with reasons, or with unsure accounts left undecided.
    pub fn predict_with(
        &self,
        dataset: &Dataset,
        settings: &PredictSettings,
        progress: &dyn Progress,
    ) -> Result<Prediction> {
        settings.check()?;
        self.predict_by(dataset, settings, &Rules::load(&self.index_settings(settings))?, progress)
    }

    /// Predicts by settings that have been checked and whose files have been read.
    pub(crate) fn predict_by(
        &self,
        dataset: &Dataset,
        settings: &PredictSettings,
        rules: &Rules,
        progress: &dyn Progress,
    ) -> Result<Prediction> {
        let conventions = Conventions { prior: Some(self.prior_in(&dataset.prior)), ..self.conventions() };
        let mut table = FeatureTable::compute(dataset, self.set(), rules, &conventions, progress)?;
        // Else the youngest account would be a day old, and a verdict would depend on the rest of the input.
        if table.are_ages_guessed() && self.ages_at.is_none() {
            table.forget_ages()?;
        }
        let mut prediction = self.predict_from(&table, settings, progress)?;
        prediction.warnings.extend(self.doubt_about(rules));
        Ok(prediction)
    }

    /// Its prior's columns, in an input that may have `renamed` some.
    pub(crate) fn prior_in(&self, renamed: &PriorColumns) -> PriorColumns {
        let in_input = |(class, column): (String, String)| {
            let given = renamed.iter().find(|(other, _)| folded(other) == folded(&class));
            (class, given.map_or(column, |(_, column)| column.clone()))
        };
        self.prior().into_iter().map(in_input).collect()
    }

    /// The model's settings of the indices, with the `given` files and moment.
    pub(crate) fn index_settings(&self, given: &PredictSettings) -> IndexSettings {
        let PredictSettings { as_of, weights, sources, seeds, .. } = given.clone();
        IndexSettings { as_of, weights, sources, seeds, ..self.settings.indices.clone() }
    }

    pub(crate) fn has_rule_files(&self) -> bool {
        !self.rule_files.is_empty()
    }

    /// A warning if it was trained with other files than these.
    pub(crate) fn doubt_about(&self, rules: &Rules) -> Option<String> {
        (self.set().needs_indices() && rules.checksums() != self.rule_files).then(|| {
            "the model was trained with other --sources, --seeds or --weights files than these, so its indices may \
             mean something else here; give the same files"
                .to_owned()
        })
    }

    pub(crate) fn predict_from(
        &self,
        features: &FeatureTable,
        settings: &PredictSettings,
        progress: &dyn Progress,
    ) -> Result<Prediction> {
        let (preprocessor, classes) = (&self.pipeline.preprocessor, &self.classes);
        let values = preprocessor.values(features, &[])?;
        let _task = Task::begin(progress, "predicting", 0);
        let input = self.pipeline.input(features, values.view(), classes)?;
        let raw = self.pipeline.stack.probabilities(&input);
        let probabilities = self.pipeline.calibrate(raw.view());
        let verdicts: Vec<usize> = probabilities.rows().into_iter().map(verdict).collect();

        // The margin keeps 70 votes of 100 from falling short of 0.7 by rounding.
        let is_sure =
            |account: usize, class: usize| probabilities[(account, class)] + 1e-12 >= settings.abstain.unwrap_or(0.0);
        let labels =
            verdicts.iter().enumerate().map(|(account, &class)| is_sure(account, class).then(|| &*classes[class]));
        let mut columns = vec![Column::new("".into(), Vec::from_iter(labels))];
        columns.extend(columns_of(probabilities.view()));
        let drift = Drift::new(self, features, values.view());
        if settings.explain {
            columns.extend(self.explanations(
                values.view(),
                &input,
                &features.documents,
                &verdicts,
                &(&probabilities - &raw),
                &drift,
            ));
        }
        let known = self.pipeline.known_features(values.view(), &input);
        let ids = texts(&features.frame, "id")?;
        let lacks_evidence = self.lacks_evidence(values.view(), &input);
        let is_judged = Vec::from_iter(known.iter().zip(lacks_evidence).map(|(known, lacks)| *known > 0 && !lacks));
        let unknown =
            Vec::from_iter(ids.iter().zip(&is_judged).filter(|(_, is_judged)| !**is_judged).map(|(id, _)| id));
        if !unknown.is_empty() {
            let rows = is_judged.iter().zip(0..).map(|(is_judged, row)| is_judged.then_some(row));
            let rows = IdxCa::from_iter_options("".into(), rows);
            columns = columns.iter().map(|column| column.take(&rows)).collect::<PolarsResult<_>>()?;
        }
        let no_verdict = (!unknown.is_empty()).then(|| {
            let (accounts, ids) = (count(unknown.len(), "account"), some_of(&unknown));
            format!("no verdict on {accounts} without most of the evidence that the model leans on: {ids}")
        });
        let drift = drift.warnings(&ids, &is_judged);
        columns
            .extend(settings.explain.then(|| Column::new("".into(), Vec::from_iter(known.into_iter().map(i64::from)))));
        let named = columns
            .into_iter()
            .zip(&self.prediction_columns(settings)[2..])
            .map(|(column, name)| column.with_name(name.into()))
            .collect::<Vec<_>>();
        let table = Table(features.frame.select(["id", "handle"])?.hstack(&named)?);

        let warnings = [features.warnings(), Vec::from_iter(no_verdict), drift, missing_terms(self, &input)].concat();
        Ok(Prediction { table, warnings })
    }

    pub(crate) fn prediction_columns(&self, settings: &PredictSettings) -> Vec<String> {
        let mut names = ["id", "handle", "label"].map(str::to_owned).to_vec();
        names.extend(self.classes.iter().map(|class| format!("p_{class}")));
        if settings.explain {
            let adds_up = self.pipeline.stack.classifier.as_additive().is_some();
            names.extend(["reasons_for", "reasons_against", "far_from_training"].map(str::to_owned));
            names.extend(
                self.block_of_words().iter().flat_map(|_| ["evidence_words", "evidence_post"].map(str::to_owned)),
            );
            names.extend(adds_up.then(|| "base_rate".to_owned()));
            names.extend(self.features().iter().map(|feature| format!("effect_{feature}")));
            let is_taken = self.features().contains(&"calibration");
            let of_calibration = if is_taken { "effect_of_calibration" } else { "effect_calibration" };
            names.extend(self.is_calibrated().then(|| of_calibration.to_owned()));
            names.push("known_features".to_owned());
        }
        names
    }

    /// Its place among the blocks of terms, if the model reads posts.
    fn block_of_words(&self) -> Option<usize> {
        self.pipeline.preprocessor.vocabularies.iter().position(|vocabulary| vocabulary.block == TermBlock::Words)
    }

    /// In the order of `prediction_columns`. `shifts` is what calibration did to each probability.
    fn explanations(
        &self,
        values: ArrayView2<'_, f64>,
        input: &Vectors,
        documents: &Documents,
        verdicts: &[usize],
        shifts: &Array2<f64>,
        drift: &Drift<'_>,
    ) -> Vec<Column> {
        let all = Vec::from_iter(0..verdicts.len());
        let references = match &self.references[..] {
            // A model file may have no typical values, and then the input's own stand in.
            [] => Reference::of_each(&self.pipeline.preprocessor.features, values, &all, &all),
            known => known.to_vec(),
        };
        let typical = &Reference::typical_values(&references);
        let explainer = Explainer::new(&self.pipeline, typical);
        let effects = explainer.effects(input, verdicts);
        let of_account = |&account: &usize| explainer.terms(documents, &input.terms, account, verdicts[account]);
        let terms: Vec<_> = all.par_iter().map(of_account).collect();
        let sides = |&account: &usize| {
            let sides = explainer.reasons(values, &effects, account, &terms[account]);
            sides.map(|side| Vec::from_iter(side.iter().map(ToString::to_string)).join("; ")).into()
        };
        let (in_favour, against): (Vec<String>, Vec<String>) = all.par_iter().map(sides).unzip();
        let far = all.iter().map(|&account| drift.far_values(account)).collect();
        let mut columns = Vec::from([in_favour, against, far].map(|texts| Column::new("".into(), texts)));
        if let Some(block) = self.block_of_words() {
            let both_sides = |sides: &[Vec<String>; 2]| {
                let sides = ["for", "against"].iter().zip(sides).filter(|(_, terms)| !terms.is_empty());
                Vec::from_iter(sides.map(|(side, terms)| format!("{side}: {}", in_words(terms)))).join("; ")
            };
            let evidence = || terms.iter().map(|of_account| &of_account[block]);
            columns.push(Column::new("".into(), Vec::from_iter(evidence().map(|found| both_sides(&found.terms)))));
            columns.push(Column::new("".into(), Vec::from_iter(evidence().map(|found| found.post.as_deref()))));
        }
        columns.extend(effects.base.map(|base| Column::new("".into(), base)));
        columns.extend(columns_of(effects.of_features.view()));
        let shift = || Vec::from_iter(all.iter().map(|&account| shifts[(account, verdicts[account])]));
        columns.extend(self.is_calibrated().then(|| Column::new("".into(), shift())));
        columns
    }
}

fn columns_of(table: ArrayView2<'_, f64>) -> Vec<Column> {
    table.columns().into_iter().map(|column| Column::new("".into(), column.to_vec())).collect()
}
