//! The kernel of a tile in AVX2 instructions. The compiler does not find these by itself.

use std::arch::x86_64::*;

use super::kernel::{COEFFICIENTS, LANES, LOWEST, Lanes, ROUNDER};

type Vectors = [__m256d; LANES / 4];
/// Half of them, which leaves registers for the work.
const AT_ONCE: usize = LANES / 8;

/// The twin of `kernel::of_tile`.
#[inline]
#[target_feature(enable = "avx2,fma")]
pub fn of_tile(scale: f64, point: &[f64], tile: &[Lanes]) -> Lanes {
    let mut distances: Vectors = [_mm256_setzero_pd(); LANES / 4];
    for (column, &value) in tile.iter().zip(point) {
        for (distance, others) in distances.iter_mut().zip(bytemuck::cast::<Lanes, Vectors>(*column)) {
            let difference = _mm256_sub_pd(_mm256_set1_pd(value), others);
            *distance = _mm256_fmadd_pd(difference, difference, *distance);
        }
    }
    let (first, second) = distances.split_at_mut(AT_ONCE);
    for half in [first, second] {
        powers_of_two(half, scale);
    }
    bytemuck::cast(distances)
}

/// Step by step across the vectors, as each step has to wait for the one before it.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn powers_of_two(vectors: &mut [__m256d], scale: f64) {
    let mut wholes = [_mm256_setzero_pd(); AT_ONCE];
    for (vector, whole) in vectors.iter_mut().zip(&mut wholes) {
        let exponent = _mm256_max_pd(_mm256_mul_pd(*vector, _mm256_set1_pd(scale)), _mm256_set1_pd(LOWEST));
        *whole = _mm256_add_pd(exponent, _mm256_set1_pd(ROUNDER));
        *vector = _mm256_sub_pd(exponent, _mm256_sub_pd(*whole, _mm256_set1_pd(ROUNDER)));
    }
    let mut powers = [_mm256_set1_pd(COEFFICIENTS[0]); AT_ONCE];
    for &coefficient in &COEFFICIENTS[1..] {
        for (power, fraction) in powers.iter_mut().zip(&*vectors) {
            *power = _mm256_fmadd_pd(*power, *fraction, _mm256_set1_pd(coefficient));
        }
    }
    for ((vector, power), whole) in vectors.iter_mut().zip(powers).zip(wholes) {
        let shifted = _mm256_slli_epi64::<52>(_mm256_castpd_si256(whole));
        *vector = _mm256_castsi256_pd(_mm256_add_epi64(_mm256_castpd_si256(power), shifted));
    }
}
