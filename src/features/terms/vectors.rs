//! Accounts as a classifier sees them: a few plain columns, and a sparse vector for each block of terms.

use std::sync::Arc;

use ndarray::Array2;

use crate::support::arrays::rows_of;

/// A TF-IDF vector less the mean of all, at unit length. It takes three bytes a term.
///
/// Its value in a column is `scale` × level − `shift` × mean, where an absent term's level is 0. An account with no
/// known term is all zeros.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TermVector {
    pub columns: Box<[u16]>,
    pub levels: Box<[u8]>,
    pub scale: f32,
    pub shift: f32,
}

impl TermVector {
    pub fn entries(&self) -> impl Iterator<Item = (usize, f32)> {
        self.columns.iter().zip(&self.levels).map(|(&column, &level)| (usize::from(column), f32::from(level)))
    }
}

/// One block's vectors. Taking some of the accounts copies none.
#[derive(Debug, Clone, PartialEq)]
pub struct TermVectors {
    /// One a term.
    pub mean: Arc<[f32]>,
    pub accounts: Vec<Arc<TermVector>>,
}

impl TermVectors {
    pub fn select(&self, rows: &[usize]) -> Self {
        Self { mean: self.mean.clone(), accounts: rows.iter().map(|&row| self.accounts[row].clone()).collect() }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Vectors {
    /// One row an account.
    pub plain: Array2<f64>,
    pub terms: Vec<TermVectors>,
}

impl Vectors {
    pub fn len(&self) -> usize {
        self.plain.nrows()
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            plain: rows_of(self.plain.view(), rows),
            terms: self.terms.iter().map(|block| block.select(rows)).collect(),
        }
    }
}
