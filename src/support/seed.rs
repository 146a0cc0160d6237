//! Seeds for each use of randomness, derived from the user's one seed.

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use sha2::{Digest, Sha256};

/// Each use draws from a stream of its own, so no result depends on what else ran, or on which thread.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Seed(pub u64);

impl Seed {
    pub fn child(self, purpose: &str, index: usize) -> Self {
        let digest = Sha256::new()
            .chain_update(self.0.to_le_bytes())
            .chain_update((index as u64).to_le_bytes())
            .chain_update(purpose)
            .finalize();
        Self(u64::from_le_bytes(std::array::from_fn(|byte| digest[byte])))
    }

    /// A number from 0 to 1 that depends on this name and on nothing else in the data.
    pub fn draw_for(self, name: &str) -> f64 {
        (self.child(name, 0).0 >> 11) as f64 / (1u64 << 53) as f64
    }

    /// The numbers below `length`, shuffled.
    pub fn permutation(self, length: usize) -> Vec<usize> {
        let mut order = Vec::from_iter(0..length);
        order.shuffle(&mut self.rng());
        order
    }

    /// ChaCha gives the same numbers on every platform, which `StdRng` does not promise.
    pub fn rng(self) -> ChaCha8Rng {
        ChaCha8Rng::seed_from_u64(self.0)
    }
}
