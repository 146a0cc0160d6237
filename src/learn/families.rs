//! Families: examples whose terms are much alike, as those of one operator's bots are.
//!
//! If a family has members in every fold, its held-out scores only show that the model knows it. They then flatter the
//! terms, and say nothing of a family that is yet to come.

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::class_sizes;
use super::simd::Cpu;
use crate::features::{TermVector, TermVectors};
use crate::support::byte_masks::places;
use crate::support::seed::Seed;

/// Two examples are of one family from this cosine on.
const ALIKE: f32 = 0.3;
/// A family's shares of the classes add up to this at most, so that no fold takes most of a class with it.
const LARGEST: f64 = 0.25;
/// Each example is compared with so many at most, which meets every large family.
const MOST_COMPARED: usize = 2048;

/// A vector's columns, added up at random into a few (Charikar, Chen and Farach-Colton 2002). That keeps a cosine to
/// about 0.05. Its length is `UNIT`, in whole numbers, so that every CPU finds the same products.
type Sketch = [i16; WIDTH];
const WIDTH: usize = 512;
const UNIT: f32 = 4096.0;

fn add(sums: &mut [f32; WIDTH], column: usize, value: f32) {
    let hash = (column as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let hash = (hash ^ hash >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    sums[(hash >> 32) as usize % WIDTH] += f32::from_bits(value.to_bits() ^ ((hash >> 63) as u32) << 31);
}

fn sketches(examples: &TermVectors) -> Vec<Sketch> {
    let mut of_mean = [0.0; WIDTH];
    examples.mean.iter().enumerate().for_each(|(column, &mean)| add(&mut of_mean, column, mean));
    let sketch = |vector: &TermVector| {
        let mut sums = of_mean.map(|sum| -sum * vector.shift);
        vector.entries().for_each(|(column, level)| add(&mut sums, column, level * vector.scale));
        let length = sums.iter().map(|sum| sum * sum).sum::<f32>().sqrt().max(1e-6);
        sums.map(|sum| (sum * UNIT / length) as i16)
    };
    examples.accounts.par_iter().map(|vector| sketch(vector)).collect()
}

/// For each example, a member of its family that stands for all.
pub fn families(examples: &TermVectors, labels: &[usize], classes: usize, seed: Seed) -> Vec<usize> {
    let (sketches, order) = (sketches(examples), seed.child("families", 0).permutation(labels.len()));
    // A bit for each of the examples that it is compared with.
    let relatives = |(place, &example): (usize, &usize)| {
        let mut are_alike = [0_u64; MOST_COMPARED / 64];
        Cpu::best().run(
            #[inline(always)]
            |_| {
                for (bit, &other) in order[..place.min(MOST_COMPARED)].iter().enumerate() {
                    let pairs = sketches[example].iter().zip(&sketches[other]);
                    let product = pairs.fold(0_i32, |sum, (&a, &b)| sum.wrapping_add(i32::from(a) * i32::from(b)));
                    are_alike[bit / 64] |= u64::from(product as f32 > ALIKE * UNIT * UNIT) << (bit % 64);
                }
            },
        );
        are_alike
    };
    let relatives: Vec<_> = order.par_iter().enumerate().with_max_len(64).map(relatives).collect();

    let sizes = class_sizes(labels, classes);
    let mut shares = Vec::from_iter(labels.iter().map(|&label| 1.0 / sizes[label] as f64));
    let mut families = UnionFind::<usize>::new(labels.len());
    for (&example, are_alike) in order.iter().zip(relatives) {
        for other in (0..).step_by(64).zip(are_alike).flat_map(|(first, bits)| places(bits).map(move |bit| first + bit))
        {
            let (own, other) = (families.find_mut(example), families.find_mut(order[other]));
            let share = shares[own] + shares[other];
            if share <= LARGEST && families.union(own, other) {
                shares[families.find_mut(own)] = share;
            }
        }
    }
    families.into_labeling()
}

#[cfg(test)]
mod tests {
    use super::super::folds::deal;
    use super::*;

    /// Each example has the 20 terms of its kind, and 10 of its own.
    fn examples(kinds: &[u16]) -> TermVectors {
        let vector = |(example, &kind): (u16, &u16)| {
            let columns = (20 * kind..20 * kind + 20).chain(5000 + 10 * example..5010 + 10 * example).collect();
            TermVector { columns, levels: vec![1; 30].into(), scale: 0.18, shift: 1.0 }.into()
        };
        TermVectors { mean: vec![0.0; 8000].into(), accounts: (0..).zip(kinds).map(vector).collect() }
    }

    #[test]
    fn a_family_shares_a_fold_unless_it_is_much_of_a_class() {
        let kinds = Vec::from_iter((0..200).map(|example| if example < 100 { example / 10 } else { 10 }));
        let labels = Vec::from_iter(kinds.iter().map(|&kind| usize::from(kind == 10)));
        let families = families(&examples(&kinds), &labels, 2, Seed(0));
        let folds = deal(&labels, &families, 5, Seed(0));
        for fold in 0..5 {
            let of_small_families = Vec::from_iter((0..100).filter(|&example| folds[example] == fold));
            assert_eq!(of_small_families.len(), 20);
            assert_eq!(of_small_families.chunk_by(|&a, &b| kinds[a] == kinds[b]).count(), 2);
            assert!(folds[100..].iter().filter(|&&own| own == fold).count() <= 25);
        }
    }
}
