//! Helpers for the unit tests.

use ndarray::Array2;
use proptest::test_runner::{Config, RngSeed};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::seed::Seed;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Four features, with each class around a corner of its own. The classes take turns.
pub fn blobs(rows: usize, classes: usize, spread: f64, seed: u64) -> (Array2<f64>, Vec<usize>) {
    let mut rng = Seed(seed).rng();
    let value = |(row, feature)| f64::from(row % classes == feature) + spread * rng.sample::<f64, _>(StandardNormal);
    (Array2::from_shape_fn((rows, 4), value), (0..rows).map(|row| row % classes).collect())
}

/// Fails unless this file of the checkout holds the `text`. With `UPDATE` set, it writes the file first.
pub fn assert_generated(file: &str, text: &str) {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    if std::env::var_os("UPDATE").is_some() {
        std::fs::write(&path, text).unwrap();
    }
    let held = std::fs::read_to_string(path).unwrap_or_default().replace("\r\n", "\n");
    assert!(held == text, "{file} is stale; `UPDATE=1 cargo test --lib generated` writes it anew");
}
