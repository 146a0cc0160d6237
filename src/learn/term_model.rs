//! The linear model of one block of terms: ridge regression, and a sigmoid that is fitted on its held-out scores.

use ndarray::{Array1, Array2, ArrayView2, Axis};

use serde::{Deserialize, Serialize};

use super::class_shares;
use super::ridge::{Design, Ridge};
use super::simd::Cpu;
use crate::features::TermVectors;
use rayon::prelude::*;

/// The pull on the slope, for scores with a variance of 1. It keeps the slope finite where no held-out score is wrong.
const PULL: f64 = 0.1;
const STEPS: usize = 40;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TermModel {
    /// One for each class against the rest. Of two classes only the second has one, and the first scores 0.
    weights: Vec<Vec<f32>>,
    intercepts: Vec<f32>,
    /// A class's probability is in proportion to its factor × exp(slope × its score).
    slope: f64,
    factors: Vec<f64>,
    /// Each class's share of the examples.
    pub base_rates: Vec<f64>,
}

impl TermModel {
    pub fn design(examples: &TermVectors, classes: usize) -> Design<'_> {
        Design::new(examples, classes, Cpu::best())
    }

    /// Fits a model, and gives each example's probabilities from a fit that lacked its fold.
    pub fn fit(design: &Design<'_>, labels: &[usize], classes: usize, folds: &[usize]) -> (Self, Array2<f64>) {
        let against_the_rest = |class: usize| {
            let targets = Vec::from_iter(labels.iter().map(|&label| f32::from(label == class)));
            design.fit(&targets, folds)
        };
        let ridges: Vec<_> = (usize::from(classes == 2)..classes).into_par_iter().map(against_the_rest).collect();
        let base_rates = class_shares(labels, classes);
        let (first, rates) = (classes - ridges.len(), &base_rates);
        // Less the base rate, so that the slope and the factors hardly depend on each other.
        let scores = Array2::from_shape_fn((labels.len(), classes), |(row, class)| {
            class.checked_sub(first).map_or(0.0, |ridge| f64::from(ridges[ridge].held_out[row]) - rates[class])
        });
        let intercept = |(Ridge { intercept, .. }, rate): (&Ridge, &f64)| intercept - *rate as f32;
        let mut model = Self {
            intercepts: ridges.iter().zip(&rates[first..]).map(intercept).collect(),
            weights: ridges.into_iter().map(|ridge| ridge.weights).collect(),
            slope: 0.0,
            factors: base_rates.clone(),
            base_rates,
        };
        model.fit_sigmoid(scores.view(), labels);
        let held_out = model.sigmoid(scores.view());
        (model, held_out)
    }

    /// The slope is never below 0. Terms that say nothing give held-out scores that lean against the label, as each fold
    /// lacks what the others have. To follow those would turn the verdicts round.
    fn fit_sigmoid(&mut self, scores: ArrayView2<'_, f64>, labels: &[usize]) {
        let variance = scores.var_axis(Axis(0), 0.0).sum();
        let of_labels: f64 = labels.iter().enumerate().map(|(row, &label)| scores[(row, label)]).sum();
        for _ in (0..STEPS).take_while(|_| variance > 1e-10) {
            let probabilities = self.sigmoid(scores);
            let means = (&probabilities * &scores).sum_axis(Axis(1));
            let curvature = (&probabilities * &scores * scores).sum() - means.pow2().sum() + PULL * variance;
            let step = (of_labels - means.sum() - PULL * variance * self.slope) / curvature;
            self.slope = (self.slope + step.clamp(-1.0 / variance.sqrt(), 1.0 / variance.sqrt())).max(0.0);
            let expected = self.sigmoid(scores).sum_axis(Axis(0)) / labels.len() as f64;
            for ((factor, rate), expected) in self.factors.iter_mut().zip(&self.base_rates).zip(expected) {
                *factor *= rate / expected.max(1e-9);
            }
        }
    }

    fn sigmoid(&self, scores: ArrayView2<'_, f64>) -> Array2<f64> {
        let mut table =
            scores.mapv(|score| (self.slope * score).clamp(-100.0, 100.0).exp()) * Array1::from(self.factors.clone());
        for mut row in table.rows_mut() {
            row /= row.sum();
        }
        table
    }

    /// One row an account and one column a class.
    pub fn probabilities(&self, vectors: &TermVectors) -> Array2<f64> {
        let (classes, first) = (self.factors.len(), self.factors.len() - self.weights.len());
        let mut scores = Array2::zeros((vectors.accounts.len(), classes));
        for ((weights, &intercept), class) in self.weights.iter().zip(&self.intercepts).zip(first..) {
            scores.column_mut(class).assign(&Array1::from(vectors.linear_scores(weights, intercept)));
        }
        self.sigmoid(scores.view())
    }

    /// How much a term speaks for a class. It is 0 for all if the held-out scores said nothing.
    pub fn weight(&self, class: usize, column: usize) -> f32 {
        self.slope as f32
            * match &self.weights[..] {
                [only] if class == 0 => -only[column],
                [only] => only[column],
                all => all[class][column],
            }
    }

    pub fn is_sound(&self, terms: usize, classes: usize) -> bool {
        let are_shares = |shares: &Vec<f64>| {
            shares.len() == classes
                && shares.iter().all(|share| (0.0..1e100).contains(share))
                && shares.iter().any(|&share| share > 1e-100)
        };
        [self.weights.len(), self.intercepts.len()] == [if classes == 2 { 1 } else { classes }; 2]
            && self.weights.iter().all(|weights| weights.len() == terms)
            && self.weights.iter().flatten().chain(&self.intercepts).all(|weight| weight.abs() < 1e9)
            && (0.0..1e9).contains(&self.slope)
            && are_shares(&self.factors)
            && are_shares(&self.base_rates)
    }
}
