//! The reasons for a verdict: what each feature does to its probability, and the strongest in plain words.

use std::fmt;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use serde::Serialize;

use super::FittedPipeline;

/// So many are given on each side.
const STRONGEST: usize = 3;
/// A smaller effect rounds to no points.
const WEAKEST: f64 = 0.005;

pub struct Explainer<'a> {
    pub pipeline: &'a FittedPipeline,
    /// Each feature's typical value.
    pub typical: &'a [f64],
}

pub struct Effects {
    /// For a model with exact reasons: each account's base rate. The effects add up from there.
    pub base: Option<Vec<f64>>,
    /// One row an account, and one column for each feature that the model relies on.
    pub of_features: Array2<f64>,
}

#[derive(Debug, Serialize)]
pub struct Reason {
    pub meaning: String,
    pub value: String,
    pub typical: String,
    pub effect: f64,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {} (typical: {}), {:+.0} points", self.meaning, self.value, self.typical, self.effect * 100.0)
    }
}

impl Explainer<'_> {
    /// On each account's class in `classes`. For a model without exact reasons, an effect is what the probability would
    /// lose if that feature alone were typical.
    pub fn effects(&self, values: ArrayView2<'_, f64>, classes: &[usize]) -> Effects {
        let FittedPipeline { preprocessor, classifier, .. } = self.pipeline;
        let (mut input, columns) = (preprocessor.model_input(values), preprocessor.input_columns());
        let typical = preprocessor.model_input(ndarray::aview1(self.typical).insert_axis(Axis(0)));
        let mut of_features = Array2::zeros((classes.len(), columns.len()));
        if let Some(additive) = classifier.as_additive() {
            let (base, parts) = additive.contributions(input.view(), classes, typical.row(0));
            for (mut effects, columns) in of_features.columns_mut().into_iter().zip(columns) {
                effects.assign(&parts.slice(s![.., columns]).sum_axis(Axis(1)));
            }
            return Effects { base: Some(base), of_features };
        }
        let probability = |input: &Array2<f64>| {
            let all = classifier.probabilities(input.view());
            Array1::from_shape_fn(classes.len(), |account| all[(account, classes[account])])
        };
        let actual = probability(&input);
        for (mut effects, columns) in of_features.columns_mut().into_iter().zip(columns) {
            let feature = s![.., columns];
            let own = input.slice(feature).to_owned();
            input.slice_mut(feature).assign(&typical.slice(feature));
            effects.assign(&(&actual - probability(&input)));
            input.slice_mut(feature).assign(&own);
        }
        Effects { base: None, of_features }
    }

    /// The strongest for one account's verdict, and the strongest against it.
    pub fn reasons(&self, values: ArrayView2<'_, f64>, effects: &Effects, account: usize) -> [Vec<Reason>; 2] {
        let mut ranked =
            Vec::from_iter(self.pipeline.preprocessor.used().into_iter().zip(effects.of_features.row(account)));
        ranked.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let reason = |&(index, &effect): &(usize, &f64)| {
            let feature = &self.pipeline.preprocessor.features[index];
            let [value, typical] = [values[(account, index)], self.typical[index]].map(|value| feature.written(value));
            Reason { meaning: feature.meaning.clone(), value, typical, effect }
        };
        [1.0, -1.0].map(|sign| {
            ranked.iter().filter(|(_, effect)| sign * *effect > WEAKEST).take(STRONGEST).map(reason).collect()
        })
    }
}
