//! Cross-validation: each account is judged by a model that did not learn from it.

use ndarray::Array2;
use rand::seq::SliceRandom;

use super::{Examples, LearnerSpec};
use crate::support::arrays::rows_of;
use crate::support::error::Result;
use crate::support::seed::Seed;

pub const FOLDS: usize = 5;

pub struct Fold {
    pub held_out: Vec<usize>,
    pub rest: Vec<usize>,
}

impl Fold {
    /// Each class is dealt out evenly. There are no empty folds.
    pub fn all(labels: &[usize], seed: Seed) -> impl Iterator<Item = Fold> {
        let mut order: Vec<usize> = (0..labels.len()).collect();
        order.shuffle(&mut seed.child("folds", 0).rng());
        order.sort_by_key(|&row| labels[row]);
        let mut fold_of = vec![0; labels.len()];
        order.into_iter().enumerate().for_each(|(place, row)| fold_of[row] = place % FOLDS);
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

impl LearnerSpec<'_> {
    /// The probabilities of each example, from a fit on the other folds. There are at least two examples.
    pub fn held_out(&self, Examples { values, labels, classes }: Examples<'_>, seed: Seed) -> Result<Array2<f64>> {
        let mut probabilities = Array2::zeros((labels.len(), classes));
        for (number, fold) in Fold::all(labels, seed).enumerate() {
            let (rest, labels) = (rows_of(values, &fold.rest), fold.labels_of_rest(labels));
            let model =
                self.fit(Examples { values: rest.view(), labels: &labels, classes }, seed.child("fold", number))?;
            fold.fill(&mut probabilities, &model.probabilities(rows_of(values, &fold.held_out).view()));
        }
        Ok(probabilities)
    }
}
