//! A *prior* is another model's probabilities, which are trusted until the labels speak against them.
//!
//! [`Prior`] is fitted without any label. It puts the scores on a common scale, and its `carrier` guesses them for the accounts
//! that have none. The `opinion_pool` is fitted on the labels, and joins the prior with the classifier.

mod carrier;
mod opinion_pool;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

pub use opinion_pool::OpinionPool;

use super::arrays::FLOOR;
use crate::features::{PriorColumns, PriorScores, ScoreSource, TermVectors};

use crate::text::folded;
use carrier::Carrier;

/// How much an account's carried score counts beside its own. It evens out some of the scorer's noise.
const CARRIED_BESIDE_OWN: f64 = 0.5;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Prior {
    pub columns: PriorColumns,
    /// One a column.
    scales: Vec<Scale>,
    /// The standard deviation of the log-odds, over all columns.
    spread: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Scale {
    /// The mean of the scores' log-odds.
    mean: f64,
    /// Whether some accounts had no score. Those that had one may then be no typical ones.
    has_gaps: bool,
    carrier: Option<Carrier>,
}

fn log_odds(probability: f64) -> f64 {
    ((probability + FLOOR) / (1.0 - probability + FLOOR)).ln()
}

fn probability(log_odds: f64) -> f64 {
    ((1.0 + 2.0 * FLOOR) / (1.0 + (-log_odds).exp()) - FLOOR).clamp(0.0, 1.0)
}

/// ndarray 0.16's own `is_all_nan` gives the opposite of what it says.
fn known_in(row: ArrayView1<'_, f64>) -> usize {
    row.iter().filter(|value| !value.is_nan()).count()
}

impl Prior {
    /// `given` has one row an account, with NaN where it has no score. Learns from these `rows` alone, and gives the scores of
    /// all, with one column for each of `columns`. `None` if the scores do not vary.
    pub fn fit(
        columns: &PriorColumns,
        given: ArrayView2<'_, f64>,
        terms: &[TermVectors],
        rows: &[usize],
    ) -> Option<(Self, PriorScores)> {
        let (mut scales, mut squares, mut held_out) = (Vec::new(), Vec::new(), Vec::new());
        for (column, scores) in given.mapv(log_odds).columns().into_iter().enumerate() {
            let scored = Vec::from_iter(rows.iter().copied().filter(|&row| !scores[row].is_nan()));
            let mean = scores.select(Axis(0), &scored).mean().unwrap_or(0.0);
            squares.extend(scored.iter().map(|&row| (scores[row] - mean).powi(2)));
            let (carrier, guesses) = Carrier::fit(terms, &scored, (&scores - mean).view()).unzip();
            held_out.extend(guesses.into_iter().flatten().map(|(row, guess)| ((row, column), guess)));
            scales.push(Scale { mean, has_gaps: scored.len() < rows.len(), carrier });
        }
        let spread = Array1::from(squares).mean().filter(|variance| *variance > 1e-12)?.sqrt();
        let prior = Self { columns: columns.clone(), scales, spread };
        let mut carried = prior.carried(terms, given.nrows());
        // A carrier knows its own examples by heart, and would only repeat their scores.
        held_out.into_iter().for_each(|(cell, guess)| carried[cell] = guess);
        let scores = prior.joined(given, &carried);
        Some((prior, scores))
    }

    /// The prior's scores of any accounts, from those that are `given` and from their terms.
    pub fn scores(&self, given: ArrayView2<'_, f64>, terms: &[TermVectors]) -> PriorScores {
        self.joined(given, &self.carried(terms, given.nrows()))
    }

    /// The centred log-odds that the terms suggest, or NaN.
    fn carried(&self, terms: &[TermVectors], accounts: usize) -> Array2<f64> {
        let mut carried = Array2::from_elem((accounts, self.columns.len()), f64::NAN);
        for (mut column, Scale { carrier, .. }) in carried.columns_mut().into_iter().zip(&self.scales) {
            carrier.iter().for_each(|carrier| column.assign(&carrier.apply(terms)));
        }
        carried
    }

    fn joined(&self, given: ArrayView2<'_, f64>, carried: &Array2<f64>) -> PriorScores {
        let centred = Array2::from_shape_fn(given.dim(), |cell| {
            let explained = self.scales[cell.1].carrier.as_ref().map_or(0.0, |carrier| carrier.explained);
            let (own, carried) = (log_odds(given[cell]) - self.scales[cell.1].mean, carried[cell]);
            match (own.is_nan(), carried.is_nan()) {
                (false, false) => (own + CARRIED_BESIDE_OWN * carried) / (1.0 + CARRIED_BESIDE_OWN * explained),
                (false, true) => own,
                (true, false) => carried,
                (true, true) => 0.0,
            }
        });
        let source = |row: usize| match (known_in(given.row(row)), known_in(carried.row(row))) {
            (1.., _) => ScoreSource::Own,
            (0, 1..) => ScoreSource::Carried,
            (0, 0) => ScoreSource::Nothing,
        };
        PriorScores {
            probabilities: Array2::from_shape_fn(given.dim(), |cell| match given[cell] {
                own if own.is_nan() => probability(self.scales[cell.1].mean + centred[cell]),
                own => own,
            }),
            standardised: centred / self.spread,
            levels: Array2::from_shape_fn(given.dim(), |cell| match self.scales[cell.1] {
                Scale { mean, has_gaps: true, .. } if !given[cell].is_nan() => mean / self.spread,
                _ => 0.0,
            }),
            sources: (0..given.nrows()).map(source).collect(),
        }
    }

    /// Its `scores` with one column for each of these classes. The classes that have no column share what probability is
    /// left. `None` if none has one.
    pub fn for_classes(&self, scores: &PriorScores, classes: &[String]) -> Option<PriorScores> {
        let column = |class: &String| self.columns.iter().position(|(own, _)| folded(own) == folded(class));
        let columns = Vec::from_iter(classes.iter().map(column));
        let without = columns.iter().filter(|column| column.is_none()).count();
        let of_classes = |table: &Array2<f64>, rest: &Array1<f64>| {
            Array2::from_shape_fn((table.nrows(), classes.len()), |(row, class)| {
                columns[class].map_or(rest[row], |column| table[(row, column)])
            })
        };
        let none = Array1::zeros(scores.sources.len());
        let left = (1.0 - of_classes(&scores.probabilities, &none).sum_axis(Axis(1))).mapv_into(|left| left.max(0.0));
        let mut probabilities = of_classes(&scores.probabilities, &(left / without as f64)) + f64::MIN_POSITIVE;
        for mut row in probabilities.rows_mut() {
            row /= row.sum();
        }
        // With a column for every class, each says again what the others say.
        let repeated = if without == 0 { 1.0 - 1.0 / classes.len() as f64 } else { 1.0 };
        let [standardised, levels] =
            [&scores.standardised, &scores.levels].map(|table| of_classes(table, &none) * repeated);
        (without < classes.len()).then(|| PriorScores {
            probabilities,
            standardised,
            levels,
            sources: scores.sources.clone(),
        })
    }

    /// `terms` has the width of each block.
    pub fn is_sound(&self, terms: &[usize]) -> bool {
        !self.columns.is_empty()
            && self.scales.len() == self.columns.len()
            && self.scales.iter().all(|scale| scale.mean.abs() < 1e9)
            && (1e-9..1e9).contains(&self.spread)
            && self.scales.iter().flat_map(|scale| &scale.carrier).all(|carrier| carrier.is_sound(terms))
    }
}
