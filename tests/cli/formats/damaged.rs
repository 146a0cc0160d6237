//! Files of every format, damaged at random: each is read or refused, and none makes a panic.

use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use trustbench::{ErrorKind, ReadOptions, Silent};

use super::containers::zip;
use super::{every_format, exports, platforms};
use crate::support::{Scratch, contents};

const SPLINTERS: [&str; 16] =
    ["\"", "{", "}", "[", "]", ",", "\n", "null", "\\ud83d", "-1", "1e999", "é", "\0", "7.8E+17", "1.000", "1/2/03"];

fn samples() -> Vec<Vec<u8>> {
    let written = every_format().into_iter().flat_map(|written| written.files.into_iter().take(3));
    let exports = contents(&exports::folder()).into_iter().filter(|(name, _)| !name.starts_with("unpacks-to"));
    written.chain(exports).map(|(_, bytes)| bytes).chain(platforms::SAMPLES.map(Vec::from)).collect()
}

fn damage(bytes: &mut Vec<u8>, rng: &mut ChaCha8Rng) {
    let start = rng.random_range(0..=bytes.len());
    let end = bytes.len().min(start + rng.random_range(0..24));
    match rng.random_range(0..8) {
        0 => bytes.truncate(start),
        1 => bytes[start..end].iter_mut().for_each(|byte| *byte = rng.random()),
        2 => bytes.extend_from_within(start..),
        _ => drop(bytes.splice(start..end, SPLINTERS.choose(rng).unwrap().bytes())),
    }
}

#[test]
fn damage_gives_a_result_or_a_message() {
    let (scratch, mut rng) = (Scratch::new(), ChaCha8Rng::seed_from_u64(7));
    let mut samples = samples();
    samples.push(zip(&[("a", &samples[0]), ("b", &samples[2])]));
    let mut outcomes = [0; 2];
    for sample in samples.iter().cycle().take(samples.len() * 20) {
        let mut bytes = sample.clone();
        (0..rng.random_range(1..4)).for_each(|_| damage(&mut bytes, &mut rng));
        scratch.write("data", &bytes);
        let outcome = trustbench::read(&[scratch.path("data")], &ReadOptions::default(), &Silent);
        assert!(
            !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Library),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
        outcomes[usize::from(outcome.is_ok())] += 1;
    }
    assert!(outcomes.iter().all(|&times| times > 100), "{outcomes:?}");
}

/// Starts the corpus of `tests/fuzz`.
#[test]
fn every_format_can_seed_the_fuzzer() {
    let scratch = Scratch::new();
    let folder = std::env::var_os("TRUSTBENCH_CORPUS").map_or_else(|| scratch.path("corpus"), Into::into);
    std::fs::create_dir_all(&folder).unwrap();
    for (number, bytes) in samples().into_iter().enumerate() {
        assert!(bytes.len() < 16_384, "the fuzzer would cut sample {number} short");
        std::fs::write(folder.join(format!("sample-{number}")), bytes).unwrap();
    }
}
