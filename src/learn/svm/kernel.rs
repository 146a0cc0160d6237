//! The RBF kernel, exp(−γ‖x − z‖²), between one point and a tile of accounts at a time.

use std::f64::consts::LOG2_E;

use crate::learn::simd::Cpu;

pub const LANES: usize = 32;
/// One number for each account of a tile.
pub type Lanes = [f64; LANES];

/// Adding it rounds to a whole number, and leaves that number in the lowest bits.
pub const ROUNDER: f64 = (3u64 << 51) as f64;
/// Far enough from the subnormal numbers, which are slow.
pub const LOWEST: f64 = -500.0;
/// A least-squares fit of 2ˣ at Chebyshev nodes from −½ to ½, the highest power first.
pub const COEFFICIENTS: [f64; 8] = [
    1.516_581_180_461_912_6e-5,
    1.546_691_810_398_142_6e-4,
    1.333_407_994_202_146e-3,
    9.618_037_520_306e-3,
    5.550_410_157_850_276e-2,
    0.240_226_510_719_792_23,
    0.693_147_180_788_988_2,
    1.0,
];

/// Accounts in tiles of `LANES`. Within a tile each feature's values lie together; spare lanes hold 0.
pub struct Tiles {
    features: usize,
    columns: Vec<Lanes>,
}

/// One support vector's part in one sum.
#[derive(Debug, Clone, Copy)]
pub struct Term {
    pub vector: usize,
    pub sum: usize,
    pub weight: f64,
}

impl Tiles {
    pub fn new<'a>(accounts: impl ExactSizeIterator<Item = &'a [f64]>, features: usize) -> Self {
        let mut columns = vec![[0.0; LANES]; accounts.len().div_ceil(LANES) * features];
        for (row, account) in accounts.enumerate() {
            let tile = &mut columns[row / LANES * features..];
            tile.iter_mut().zip(account).for_each(|(column, &value)| column[row % LANES] = value);
        }
        Self { features, columns }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Lanes]> {
        self.columns.chunks_exact(self.features)
    }

    pub fn get(&self, tile: usize) -> &[Lanes] {
        &self.columns[tile * self.features..][..self.features]
    }
}

#[derive(Clone, Copy)]
pub struct Kernel {
    pub gamma: f64,
    pub cpu: Cpu,
}

impl Kernel {
    /// The kernel between `point` and every account.
    pub fn row(self, point: &[f64], accounts: &Tiles, row: &mut [Lanes]) {
        self.cpu.run(
            #[inline(always)]
            |cpu| {
                for (tile, lanes) in accounts.iter().zip(row) {
                    *lanes = self.of_tile(point, tile, cpu);
                }
            },
        );
    }

    /// Adds each term's weight times its vector's kernel to its sum. The terms of a vector should lie together.
    pub fn add_terms(self, terms: &[Term], vectors: &[f64], tile: &[Lanes], sums: &mut [Lanes]) {
        self.cpu.run(
            #[inline(always)]
            |cpu| {
                for terms in terms.chunk_by(|a, b| a.vector == b.vector) {
                    let kernels = self.of_tile(&vectors[terms[0].vector * tile.len()..][..tile.len()], tile, cpu);
                    for &Term { sum, weight, .. } in terms {
                        for (sum, kernel) in sums[sum].iter_mut().zip(&kernels) {
                            *sum = cpu.mul_add(weight, *kernel, *sum);
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    #[allow(unsafe_code, reason = "a vector kernel")]
    fn of_tile(self, point: &[f64], tile: &[Lanes], cpu: Cpu) -> Lanes {
        let scale = -self.gamma * LOG2_E;
        #[cfg(target_arch = "x86_64")]
        if cpu.has_avx2_and_fma() {
            // SAFETY: the CPU has both instruction sets.
            return unsafe { super::avx2::of_tile(scale, point, tile) };
        }
        of_tile(scale, point, tile, cpu)
    }
}

/// 2^(scale ‖x − z‖²). From differences, as ‖x‖² + ‖z‖² − 2 x·z loses the digits that a large γ needs.
#[inline(always)]
fn of_tile(scale: f64, point: &[f64], tile: &[Lanes], cpu: Cpu) -> Lanes {
    let mut lanes = [0.0; LANES];
    for (column, &value) in tile.iter().zip(point) {
        for (distance, other) in lanes.iter_mut().zip(column) {
            *distance = cpu.mul_add(value - other, value - other, *distance);
        }
    }
    lanes.map(|distance| power_of_two(distance * scale, cpu))
}

/// 2ˣ for x ≤ 0, with a relative error below 1e-10, and exactly 1 at 0. The library's `exp` cannot be vectorised.
#[inline(always)]
fn power_of_two(exponent: f64, cpu: Cpu) -> f64 {
    let exponent = if exponent > LOWEST { exponent } else { LOWEST };
    let whole = exponent + ROUNDER;
    let fraction = exponent - (whole - ROUNDER);
    let mut power = COEFFICIENTS[0];
    for &coefficient in &COEFFICIENTS[1..] {
        power = cpu.mul_add(power, fraction, coefficient);
    }
    f64::from_bits(power.to_bits().wrapping_add(whole.to_bits() << 52))
}

#[cfg(test)]
pub fn scalar_kernel(gamma: f64, a: &[f64], b: &[f64]) -> f64 {
    (-gamma * a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()).exp()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    proptest! {
        #![proptest_config(seeded(128))]

        #[test]
        fn rows_and_sums_equal_the_scalar_kernel_on_every_instruction_set(
            values in prop::collection::vec(0.0..1.0f64, 40..400), features in 1..20usize, log_gamma in -14.0..14.0f64,
        ) {
            let accounts: Vec<&[f64]> = values.chunks_exact(features).collect();
            let tiles = Tiles::new(accounts.iter().copied(), features);
            for cpu in [Cpu::PORTABLE, Cpu::best()] {
                let kernel = Kernel { gamma: log_gamma.exp(), cpu };
                let exact = |a: usize, b: usize| scalar_kernel(kernel.gamma, accounts[a], accounts[b]);
                let mut row = vec![[0.0; LANES]; tiles.iter().len()];
                kernel.row(accounts[0], &tiles, &mut row);
                prop_assert_eq!(row[0][0], 1.0);
                for (account, found) in row.as_flattened()[..accounts.len()].iter().enumerate() {
                    prop_assert!((found - exact(0, account)).abs() <= 1e-10 * exact(0, account) + 1e-150);
                }

                let terms = [(0, 0, 2.0), (0, 1, -1.0), (1, 0, -3.0)].map(|(vector, sum, weight)| Term { vector, sum, weight });
                let mut sums = [[0.5; LANES]; 2];
                kernel.add_terms(&terms, &values, tiles.get(0), &mut sums);
                for (account, (first, second)) in sums[0].iter().zip(sums[1]).take(accounts.len()).enumerate() {
                    prop_assert!((first - (0.5 + 2.0 * exact(0, account) - 3.0 * exact(1, account))).abs() < 1e-9);
                    prop_assert!((second - (0.5 - exact(0, account))).abs() < 1e-9);
                }
            }
        }
    }
}
