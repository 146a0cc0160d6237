//! Class probabilities from pairwise ones, by the second method of Wu, Lin and Weng (2004).

use super::pairs;

/// Keeps the system below solvable when a machine is certain.
const LEAST: f64 = 1e-7;

/// Buffers for the work, which is done once an account.
pub struct Coupling {
    /// One row a class. The last column is the right-hand side.
    system: Vec<Vec<f64>>,
    shares: Vec<f64>,
}

impl Coupling {
    pub fn new(classes: usize) -> Self {
        Self { system: vec![vec![1.0; classes + 1]; classes], shares: vec![0.0; classes] }
    }

    /// `pairwise` holds, for each of `pairs`, the probability r of its first class given that it is one of the two.
    ///
    /// The result p minimises Σ (r_ji p_i − r_ij p_j)² = pᵀQp with Σ p = 1, so it is proportional to (Q + 11ᵀ)⁻¹ 1.
    pub fn couple(&mut self, mut pairwise: impl Iterator<Item = f64>) -> &[f64] {
        let Self { system, shares } = self;
        let classes = shares.len();
        if classes == 2
            && let Some(first) = pairwise.next()
        {
            shares.copy_from_slice(&[first, 1.0 - first]);
            return shares;
        }
        system.iter_mut().for_each(|row| row.fill(1.0));
        for ((i, j), wins) in pairs(classes).zip(pairwise) {
            let wins = wins.clamp(LEAST, 1.0 - LEAST);
            let loses = 1.0 - wins;
            system[i][i] += loses * loses;
            system[j][j] += wins * wins;
            system[i][j] -= wins * loses;
            system[j][i] -= wins * loses;
        }
        // The matrix is positive definite, so elimination needs no pivoting.
        for pivot in 0..classes {
            let pivot_row = std::mem::take(&mut system[pivot]);
            for row in system.iter_mut().filter(|row| !row.is_empty()) {
                let factor = row[pivot] / pivot_row[pivot];
                row.iter_mut().zip(&pivot_row).for_each(|(cell, above)| *cell -= factor * above);
            }
            system[pivot] = pivot_row;
        }
        for (class, (share, row)) in shares.iter_mut().zip(system).enumerate() {
            *share = (row[classes] / row[class]).max(0.0);
        }
        let total: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= total);
        shares
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    proptest! {
        #![proptest_config(seeded(128))]

        #[test]
        fn consistent_pairs_give_back_their_probabilities(weights in prop::collection::vec(0.001..1.0f64, 1..7)) {
            let pairwise: Vec<f64> = pairs(weights.len()).map(|(i, j)| weights[i] / (weights[i] + weights[j])).collect();
            let total: f64 = weights.iter().sum();
            for (found, weight) in Coupling::new(weights.len()).couple(pairwise.into_iter()).iter().zip(&weights) {
                prop_assert!((found - weight / total).abs() < 1e-8);
            }
        }
    }
}
