//! Cross-validation: each account is judged by a model that did not learn from it.

use ndarray::Array2;
use rand::seq::SliceRandom;

use crate::support::error::Result;
use crate::support::seed::Seed;

pub const FOLDS: usize = 5;

pub struct Fold {
    pub held_out: Vec<usize>,
    pub rest: Vec<usize>,
}

impl Fold {
    /// There are no empty folds.
    pub fn all(labels: &[usize], seed: Seed) -> impl Iterator<Item = Fold> {
        let fold_of = deal(labels, FOLDS, seed);
        (0..FOLDS.min(labels.len())).map(move |fold| {
            let (held_out, rest) = (0..fold_of.len()).partition(|&row| fold_of[row] == fold);
            Fold { held_out, rest }
        })
    }

    pub fn labels_of_rest(&self, labels: &[usize]) -> Vec<usize> {
        self.rest.iter().map(|&row| labels[row]).collect()
    }

    /// Writes the rows of the held-out accounts into a table of all.
    pub fn fill(&self, table: &mut Array2<f64>, rows: &Array2<f64>) {
        self.held_out.iter().zip(rows.rows()).for_each(|(&place, row)| table.row_mut(place).assign(&row));
    }
}

/// For each example, one of so many folds. Each class is dealt out evenly.
pub fn deal(labels: &[usize], folds: usize, seed: Seed) -> Vec<usize> {
    let mut order: Vec<usize> = (0..labels.len()).collect();
    order.shuffle(&mut seed.child("folds", 0).rng());
    order.sort_by_key(|&row| labels[row]);
    let mut fold_of = vec![0; labels.len()];
    order.into_iter().enumerate().for_each(|(place, row)| fold_of[row] = place % folds);
    fold_of
}

/// The probabilities of each example. `predict` gives those of a fold's held-out examples, from a fit on the rest.
pub fn cross_validate(
    labels: &[usize],
    classes: usize,
    seed: Seed,
    predict: impl Fn(&Fold, Seed) -> Result<Array2<f64>>,
) -> Result<Array2<f64>> {
    let mut probabilities = Array2::zeros((labels.len(), classes));
    for (number, fold) in Fold::all(labels, seed).enumerate() {
        fold.fill(&mut probabilities, &predict(&fold, seed.child("fold", number))?);
    }
    Ok(probabilities)
}
