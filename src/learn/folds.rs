//! Cross-validation: each account is judged by a model that did not learn from it.

use std::cmp::Reverse;

use ndarray::Array2;

use crate::support::error::Result;
use crate::support::seed::Seed;

pub const FOLDS: usize = 5;

pub struct Fold {
    pub held_out: Vec<usize>,
    pub rest: Vec<usize>,
}

impl Fold {
    /// There are no empty folds.
    pub fn all(labels: &[usize], families: &[usize], seed: Seed) -> impl Iterator<Item = Fold> {
        let fold_of = deal(labels, families, FOLDS, seed);
        (0..FOLDS).filter_map(move |fold| {
            let (held_out, rest): (Vec<_>, _) = (0..fold_of.len()).partition(|&row| fold_of[row] == fold);
            (!held_out.is_empty()).then_some(Fold { held_out, rest })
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

/// For each example, one of so many folds. Each class is dealt out evenly, as far as the `families` stay together. Those
/// name an example for each, or are empty if there are none.
pub fn deal(labels: &[usize], families: &[usize], folds: usize, seed: Seed) -> Vec<usize> {
    let family = |row: usize| families.get(row).copied().unwrap_or(row);
    let mut members = vec![Vec::new(); labels.len()];
    (0..labels.len()).for_each(|row| members[family(row)].push(row));
    let mut order = seed.child("folds", 0).permutation(labels.len());
    order.sort_by_key(|&row| (Reverse(members[row].len()), labels[row]));

    let mut of_class = vec![vec![0; folds]; labels.iter().max().map_or(0, |last| last + 1)];
    let (mut of_all, mut fold_of) = (vec![0; folds], vec![0; labels.len()]);
    for head in order {
        let fold = (0..folds).min_by_key(|&fold| (of_class[labels[head]][fold], of_all[fold])).unwrap_or(0);
        for &row in &members[head] {
            fold_of[row] = fold;
            of_class[labels[row]][fold] += 1;
            of_all[fold] += 1;
        }
    }
    fold_of
}

/// The probabilities of each example. `predict` gives those of a fold's held-out examples, from a fit on the rest.
pub fn cross_validate(
    labels: &[usize],
    families: &[usize],
    classes: usize,
    seed: Seed,
    predict: impl Fn(&Fold, Seed) -> Result<Array2<f64>>,
) -> Result<Array2<f64>> {
    let mut probabilities = Array2::zeros((labels.len(), classes));
    for (number, fold) in Fold::all(labels, families, seed).enumerate() {
        fold.fill(&mut probabilities, &predict(&fold, seed.child("fold", number))?);
    }
    Ok(probabilities)
}
