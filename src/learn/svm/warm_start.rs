//! What one round's fit leaves for the next, which has nearly the same labels.

use std::collections::BTreeMap;

/// For each pair of classes, the accounts that were support vectors, rising, and their weights.
#[derive(Debug, Clone, Default)]
pub struct SupportWeights(BTreeMap<(usize, usize), Vec<(usize, f64)>>);

impl SupportWeights {
    /// A weight for each of the pair's `accounts`, which are rising. All are 0 unless every earlier support vector is
    /// still there and in its class, as the weights would otherwise not sum to 0.
    pub(super) fn weights(&self, pair: (usize, usize), accounts: &[usize], is_first: &[bool]) -> Vec<f64> {
        let mut weights = vec![0.0; accounts.len()];
        for &(account, weight) in self.0.get(&pair).into_iter().flatten() {
            match accounts.binary_search(&account) {
                Ok(row) if is_first[row] == (weight > 0.0) => weights[row] = weight,
                _ => return vec![0.0; accounts.len()],
            }
        }
        weights
    }

    pub(super) fn keep(&mut self, pair: (usize, usize), accounts: &[usize], weights: &[f64]) {
        let all = accounts.iter().copied().zip(weights.iter().copied());
        self.0.insert(pair, all.filter(|(_, weight)| *weight != 0.0).collect());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_follow_their_accounts_and_are_dropped_if_a_label_changed() {
        let mut start = SupportWeights::default();
        start.keep((0, 1), &[2, 5, 9], &[0.5, 0.0, -0.5]);
        assert_eq!(start.weights((0, 1), &[1, 2, 9], &[true, true, false]), [0.0, 0.5, -0.5]);
        assert_eq!(start.weights((0, 1), &[2, 9], &[true, true]), [0.0, 0.0]);
        assert_eq!(start.weights((0, 1), &[2, 5], &[true, false]), [0.0, 0.0]);
    }
}
