//! Divides a node's samples between its children, keeping their order.

use std::ops::Range;

use crate::learn::simd::Cpu;

/// A node's samples, and as much room for those that go right. Those that go left move to the front.
pub struct Partition<'a> {
    pub rows: &'a mut [u32],
    pub weights: &'a mut [u32],
    pub ranks: &'a [u32],
    pub right_rows: &'a mut [u32],
    pub right_weights: &'a mut [u32],
    /// How many have gone left so far.
    pub left: usize,
}

impl Partition<'_> {
    /// Moves the next `samples`, and gives the weight of those that went left.
    #[inline(always)]
    #[allow(unsafe_code, reason = "the compiler does not find the instructions that pack a vector")]
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub fn divide(&mut self, samples: Range<usize>, cut: u32, cpu: Cpu) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if cpu.has_avx512() {
            // SAFETY: the CPU has these instructions.
            return unsafe { self.sixteen_at_once(samples, cut) };
        }
        let mut left_weight = 0;
        for sample in samples {
            // Writing to both sides costs less than a branch that cannot be foreseen.
            let (row, weight, goes_left) = (self.rows[sample], self.weights[sample], self.ranks[sample] <= cut);
            (self.rows[self.left], self.weights[self.left]) = (row, weight);
            (self.right_rows[sample - self.left], self.right_weights[sample - self.left]) = (row, weight);
            self.left += usize::from(goes_left);
            left_weight += weight * u32::from(goes_left);
        }
        left_weight
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f,popcnt")]
    #[inline]
    #[allow(unsafe_code, reason = "a masked load or store takes a pointer")]
    fn sixteen_at_once(&mut self, samples: Range<usize>, cut: u32) -> u32 {
        use std::arch::x86_64::*;

        let lanes = |values: &[u32]| ((1_u32 << values.len().min(16)) - 1) as u16;
        // SAFETY: the mask leaves out all lanes beyond the slice.
        let load = |values: &[u32]| unsafe { _mm512_maskz_loadu_epi32(lanes(values), values.as_ptr().cast()) };
        let pack = |values: &mut [u32], chosen: u16, vector| {
            let (lanes, packed) = (lanes(values), _mm512_maskz_compress_epi32(chosen, vector));
            // SAFETY: as for `load`.
            unsafe { _mm512_mask_storeu_epi32(values.as_mut_ptr().cast(), lanes, packed) }
        };
        let mut left_weights = _mm512_setzero_si512();
        for first in samples.clone().step_by(16) {
            let these = first..samples.end.min(first + 16);
            let (ranks, right) = (&self.ranks[these.clone()], first - self.left);
            let (rows, weights) = (load(&self.rows[these.clone()]), load(&self.weights[these.clone()]));
            let goes_left = _mm512_mask_cmple_epu32_mask(lanes(ranks), load(ranks), _mm512_set1_epi32(cut as i32));
            // What is written past the packed samples is written over later, and has been read already.
            pack(&mut self.rows[self.left..][..these.len()], goes_left, rows);
            pack(&mut self.weights[self.left..][..these.len()], goes_left, weights);
            pack(&mut self.right_rows[right..][..these.len()], !goes_left, rows);
            pack(&mut self.right_weights[right..][..these.len()], !goes_left, weights);
            self.left += goes_left.count_ones() as usize;
            left_weights = _mm512_mask_add_epi32(left_weights, goes_left, left_weights, weights);
        }
        _mm512_reduce_add_epi32(left_weights) as u32
    }

    /// Puts those that went right after the others, and gives where they start.
    #[inline(always)]
    pub fn finish(self) -> usize {
        let right = self.rows.len() - self.left;
        self.rows[self.left..].copy_from_slice(&self.right_rows[..right]);
        self.weights[self.left..].copy_from_slice(&self.right_weights[..right]);
        self.left
    }
}
