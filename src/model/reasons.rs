//! The reasons for a verdict: what each feature does to its probability, and the strongest in plain words.

use std::fmt;

use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::Serialize;

use crate::features::{Feature, Scaler};
use crate::learn::{Classifier, Fitted};

/// So many are given on each side.
const STRONGEST: usize = 3;
/// A smaller effect rounds to no points.
const WEAKEST: f64 = 0.005;

pub struct Explainer<'a> {
    pub classifier: &'a Fitted,
    pub scaler: &'a Scaler,
    /// All that the scaler takes, each with its typical value.
    pub features: &'a [&'static Feature],
    pub typical: &'a [f64],
}

pub struct Effects {
    /// For a forest: each account's probability before any feature is looked at. The effects add up from there.
    pub base: Option<Vec<f64>>,
    /// One row an account, and one column for each feature that the model relies on.
    pub of_features: Array2<f64>,
}

#[derive(Debug, Serialize)]
pub struct Reason {
    pub meaning: &'static str,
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
    /// On each account's class in `classes`. For the SVM, an effect is what the probability would lose if that feature
    /// alone were typical.
    pub fn effects(&self, values: ArrayView2<'_, f64>, classes: &[usize]) -> Effects {
        let mut scaled = self.scaler.model_input(values);
        if let Fitted::Forest(forest) = self.classifier {
            let (base, of_features) = forest.contributions(scaled.view(), classes);
            return Effects { base: Some(base), of_features };
        }
        let probability = |scaled: &Array2<f64>| {
            let all = self.classifier.probabilities(scaled.view());
            Array1::from_shape_fn(classes.len(), |account| all[(account, classes[account])])
        };
        let typical = self.scaler.model_input(ndarray::aview1(self.typical).insert_axis(Axis(0)));
        let (actual, mut of_features) = (probability(&scaled), Array2::zeros(scaled.dim()));
        for (feature, &typical) in typical.iter().enumerate() {
            let own = scaled.column(feature).to_owned();
            scaled.column_mut(feature).fill(typical);
            of_features.column_mut(feature).assign(&(&actual - probability(&scaled)));
            scaled.column_mut(feature).assign(&own);
        }
        Effects { base: None, of_features }
    }

    /// The strongest for one account's verdict, and the strongest against it.
    pub fn reasons(&self, values: ArrayView2<'_, f64>, effects: &Effects, account: usize) -> [Vec<Reason>; 2] {
        let mut ranked = Vec::from_iter(self.scaler.varying().into_iter().zip(effects.of_features.row(account)));
        ranked.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let reason = |&(index, &effect): &(usize, &f64)| {
            let feature = self.features[index];
            let [value, typical] = [values[(account, index)], self.typical[index]].map(|value| feature.written(value));
            Reason { meaning: feature.meaning, value, typical, effect }
        };
        [1.0, -1.0].map(|sign| {
            ranked.iter().filter(|(_, effect)| sign * *effect > WEAKEST).take(STRONGEST).map(reason).collect()
        })
    }
}
