//! A blend of a forest and the linear models of the blocks of terms, each weighted by its held-out Brier score.
//!
//! The forest sees those models' probabilities too, and so finds where one kind of evidence outweighs another. With few
//! labels it finds that badly, and a linear model alone is better. With no block of terms, this is the forest.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, aview1, s};
use serde::{Deserialize, Serialize};

use super::arrays::{brier, brier_of_shares};
use super::folds::{Fold, cross_validate};
use super::forest::{self, Forest};
use super::learner::{Additive, FitContext};
use super::{Classifier, Examples, Fitted, Learner, ModelSettings, class_shares};
use crate::features::FeatureSet;
use crate::support::arrays::rows_of;
use crate::support::error::Result;
use crate::support::progress::Silent;

/// A model's weight is exp(−this × what its Brier score exceeds the best by / √(the best / examples)). That root is about
/// the noise in such a score.
const SHARPNESS: f64 = 2.0;
/// A linear model's Brier score counts as this much worse. Where both are nearly always right, the forest is the safer
/// one on new kinds of account, as it sees all the evidence.
const HANDICAP: f64 = 0.005;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Auto {
    classes: usize,
    forest: Forest,
    /// The forest's, and then each block's.
    weights: Vec<f64>,
    /// What the classes' shares add to each probability. With the weights, these sum to 1.
    floor: Vec<f64>,
}

pub const LEARNER: &dyn Learner = &Blend;

struct Blend;

impl Learner for Blend {
    fn title(&self) -> &'static str {
        "Auto"
    }

    fn describe(&self, settings: &ModelSettings, sets: &[FeatureSet]) -> [String; 2] {
        let [_, forest] = forest::LEARNER.describe(settings, sets);
        let words = format!(
            "a ridge regression for each block of terms, and a forest on the plain features and their held-out \
             probabilities, blended by their held-out Brier scores. The forest: {forest}"
        );
        ["auto".to_owned(), words]
    }

    fn check(&self, _: &ModelSettings) -> Result<()> {
        Ok(())
    }

    fn fit(&self, examples: Examples<'_>, context: FitContext<'_>) -> Result<Fitted> {
        let (Examples { values, labels, classes }, FitContext { settings, blocks, seed, .. }) = (examples, &context);
        let forest = forest::fit(examples, settings, *seed, context.progress)?;
        let mut blend = Auto { classes, forest, weights: vec![1.0; 1 + blocks], floor: vec![0.0; classes] };
        let mut held_out = None;
        if *blocks > 0 && labels.len() > 1 {
            let smaller = ModelSettings {
                forest: super::ForestSettings { trees: settings.forest.trees.div_ceil(2), ..settings.forest },
                ..(*settings).clone()
            };
            let of_forest =
                cross_validate(labels, context.families, classes, seed.child("blend", 0), |fold: &Fold, seed| {
                    let (rest, labels) = (rows_of(values, &fold.rest), fold.labels_of_rest(labels));
                    let forest = forest::fit(
                        Examples { values: rest.view(), labels: &labels, classes },
                        &smaller,
                        seed,
                        &Silent,
                    )?;
                    Ok(forest.probabilities(rows_of(values, &fold.held_out).view()))
                })?;
            let of_blocks = (0..*blocks).map(|block| brier(blend.of_block(values, block), labels) + HANDICAP);
            let scores =
                Vec::from_iter([brier(held_out.insert(of_forest).clone(), labels)].into_iter().chain(of_blocks));
            let shares = class_shares(labels, classes);
            let of_shares = brier_of_shares(&shares);
            let best = scores.iter().copied().fold(of_shares, f64::min);
            let weight =
                |score: &f64| (SHARPNESS * (best - score) * (labels.len() as f64 / best.max(1e-4)).sqrt()).exp();
            blend.weights = scores.iter().map(weight).collect();
            // That nothing tells the classes apart starts out as likely as all the models together. Else one of them
            // would follow chance when there are few labels.
            blend.floor = shares.iter().map(|share| share * weight(&of_shares) * scores.len() as f64).collect();
        }
        let sum: f64 = blend.weights.iter().chain(&blend.floor).sum();
        blend.weights.iter_mut().chain(&mut blend.floor).for_each(|weight| *weight /= sum);
        *context.held_out = held_out.map(|of_forest| blend.blended(of_forest, values));
        Ok(Fitted::Auto(blend))
    }

    fn steps(&self, settings: &ModelSettings, classes: usize) -> usize {
        forest::LEARNER.steps(settings, classes)
    }
}

impl Auto {
    fn blended(&self, of_forest: Array2<f64>, values: ArrayView2<'_, f64>) -> Array2<f64> {
        let mut blend = of_forest * self.weights[0] + aview1(&self.floor);
        self.weights[1..]
            .iter()
            .enumerate()
            .for_each(|(block, &weight)| blend.scaled_add(weight, &self.of_block(values, block)));
        blend.mapv_into(|probability| probability.min(1.0))
    }

    /// A block's first column, among so many.
    fn start_of(&self, block: usize, columns: usize) -> usize {
        columns - (self.weights.len() - 1 - block) * (self.classes - 1)
    }

    fn of_block(&self, values: ArrayView2<'_, f64>, block: usize) -> Array2<f64> {
        let start = self.start_of(block, values.ncols());
        Array2::from_shape_fn((values.nrows(), self.classes), |(row, class)| match class {
            0 => (1.0 - values.slice(s![row, start..start + self.classes - 1]).sum()).max(0.0),
            _ => values[(row, start + class - 1)],
        })
    }
}

impl Classifier for Auto {
    fn probabilities(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        self.blended(self.forest.probabilities(values), values)
    }

    fn is_sound(&self, features: usize, classes: usize) -> bool {
        self.classes == classes
            && self.forest.is_sound(features, classes)
            && self.floor.len() == classes
            && !self.weights.is_empty()
            && self.weights.iter().chain(&self.floor).all(|&weight| weight >= 0.0)
            && (self.weights.iter().chain(&self.floor).sum::<f64>() - 1.0).abs() < 1e-9
            && (self.weights.len() - 1) * (classes - 1) <= features
    }

    fn as_additive(&self) -> Option<&dyn Additive> {
        Some(self)
    }
}

/// The blend is a sum, so its reasons are those of its parts. A block's part goes to its first column.
impl Additive for Auto {
    fn contributions(
        &self,
        values: ArrayView2<'_, f64>,
        classes: &[usize],
        typical: ArrayView1<'_, f64>,
    ) -> (Vec<f64>, Array2<f64>) {
        let (mut base, mut parts) = self.forest.contributions(values, classes, typical);
        base.iter_mut().chain(&mut parts).for_each(|part| *part *= self.weights[0]);
        base.iter_mut().zip(classes).for_each(|(base, &class)| *base += self.floor[class]);
        for (block, &weight) in self.weights[1..].iter().enumerate() {
            let [own, usual] =
                [values.view(), typical.insert_axis(Axis(0)).view()].map(|rows| self.of_block(rows, block));
            for (account, &class) in classes.iter().enumerate() {
                base[account] += weight * usual[(0, class)];
                parts[(account, self.start_of(block, values.ncols()))] +=
                    weight * (own[(account, class)] - usual[(0, class)]);
            }
        }
        (base, parts)
    }
}
