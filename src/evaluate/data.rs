//! What an evaluation works on: the features and indices of its accounts, from one data set or two.

use super::settings::EvaluateSettings;
use crate::features::{Context, Conventions, FeatureSet, FeatureTable, TermBlock, Terms};
use crate::indices::{Extras, Indices, Rules};
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::table::Dataset;

pub struct EvaluationData {
    /// The features of the widest set that is asked for.
    pub features: FeatureTable,
    pub indices: Indices,
    /// The features that the training side has, and the test side lacks or has in another sense.
    pub untestable: Vec<String>,
    pub warnings: Vec<String>,
}

impl EvaluationData {
    /// The accounts of `test` follow those of `dataset`, and are read as `predict` would read them.
    pub fn of(
        dataset: &Dataset,
        test: Option<&Dataset>,
        settings: &EvaluateSettings,
        rules: &Rules,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let compute = |dataset: &Dataset, conventions: &Conventions| {
            let indices = Indices::compute(dataset, rules, Extras::default(), progress)?;
            let context = Context { dataset, indices: Some(&indices), as_of: rules.settings.as_of, conventions };
            Result::<_>::Ok((
                FeatureTable::compute_in(&context, FeatureSet::widest(&settings.sets), progress)?,
                indices,
            ))
        };
        let (mut features, mut indices) = compute(dataset, &Conventions::default())?;
        let mut warnings = [
            rules.warnings.clone(),
            indices.warnings.clone(),
            features.warnings(),
            features.documents.unused(&settings.parameters.without_terms),
        ]
        .concat();
        let Some(test) = test else { return Ok(Self { features, indices, untestable: Vec::new(), warnings }) };

        let (test_features, test_indices) = compute(test, &features.conventions)?;
        let of_test = test_features.warnings().into_iter().chain(test_indices.warnings);
        warnings.extend(of_test.map(|warning| format!("in the test input, {warning}")));
        let had_terms = Vec::from_iter(TermBlock::ALL.into_iter().filter(|&block| features.documents.has(block)));
        features.append(&test_features)?;
        indices.table.0.vstack_mut(&test_indices.table.0)?;
        indices.unavailable.extend(test_indices.unavailable);
        let mut untestable = untestable(features.set, &features.lacking, &test_features.lacking);
        let is_lost = |&block: &TermBlock| had_terms.contains(&block) && !test_features.documents.has(block);
        untestable.extend(TermBlock::ALL.into_iter().filter(is_lost).map(|block| block.name().to_owned()));
        if untestable.iter().any(|name| name == "in_degree") {
            untestable.push("graph".to_owned());
        }
        Ok(Self { features, indices, untestable, warnings })
    }
}

/// From the features that each side lacks.
fn untestable(set: FeatureSet, training: &[String], test: &[String]) -> Vec<String> {
    let lacks = |side: &[String], name: &str| side.iter().any(|lacking| lacking == name);
    let differs = |terms: Terms| match terms {
        Terms::Of(terms) => terms.iter().any(|term| lacks(training, term) != lacks(test, term)),
        Terms::Any => training != test,
    };
    let sums = set.features().into_iter().filter(|sum| differs(sum.terms) && !lacks(test, &sum.name));
    test.iter().cloned().chain(sums.map(|sum| sum.name)).filter(|name| !lacks(training, name)).collect()
}
