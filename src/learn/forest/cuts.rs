//! The best cut of one node along one feature. All candidate cuts are judged side by side, as lanes of a vector.
//!
//! A small node tries a cut after each of its samples, which needs no sorting. A large one counts its samples into a
//! histogram over the ranks that it spans, so the bins get finer as the nodes get smaller, and trees grow fully.

use crate::learn::Criterion;

/// The samples of one class in a node. They lie together, and end at `end`.
#[derive(Debug, Clone, Copy)]
pub struct Run {
    pub class: usize,
    pub end: usize,
    pub weight: u32,
}

/// Samples of this rank or lower go left.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cut {
    pub rank: u32,
    /// Higher is better. It compares only with other cuts of the same node.
    pub purity: f32,
}

#[derive(Clone, Copy)]
pub struct Judge {
    pub criterion: Criterion,
    pub min_leaf: u32,
}

/// A node's samples, by class.
#[derive(Clone, Copy)]
pub struct Samples<'a> {
    pub ranks: &'a [u32],
    pub weights: &'a [u32],
    pub runs: &'a [Run],
}

impl Judge {
    /// `None` if no cut leaves `min_leaf` on each side.
    #[inline(always)]
    pub fn best_cut(self, samples: Samples<'_>) -> Option<Cut> {
        match samples.ranks.len() {
            ..=8 => self.after_each_sample::<8>(samples),
            9..=16 => self.after_each_sample::<16>(samples),
            17..=32 => self.after_each_sample::<32>(samples),
            33..=512 => self.by_histogram::<64>(samples),
            _ => self.by_histogram::<256>(samples),
        }
    }

    #[inline(always)]
    fn after_each_sample<const N: usize>(self, Samples { ranks, weights, runs }: Samples<'_>) -> Option<Cut> {
        // Spare lanes repeat the last cut. Vectors compare signed numbers.
        let mut cuts = [0i32; N];
        for (lane, cut) in cuts.iter_mut().enumerate() {
            *cut = ranks[lane.min(ranks.len() - 1)] as i32;
        }
        let (mut sides, mut start) = (Sides::<N>::new(), 0);
        for run in runs {
            let mut left = [0i32; N];
            for (&rank, &weight) in ranks[start..run.end].iter().zip(&weights[start..run.end]) {
                for lane in 0..N {
                    left[lane] = left[lane].wrapping_add(if rank as i32 <= cuts[lane] { weight as i32 } else { 0 });
                }
            }
            sides.add_class(&left, run.weight, self.criterion);
            start = run.end;
        }
        let (lane, purity) = sides.best(self)?;
        Some(Cut { rank: cuts[lane] as u32, purity })
    }

    #[inline(always)]
    fn by_histogram<const N: usize>(self, samples: Samples<'_>) -> Option<Cut> {
        let Samples { ranks, weights, runs } = samples;
        let (mut lowest, mut highest) = (u32::MAX, 0);
        for &rank in ranks {
            (lowest, highest) = (lowest.min(rank), highest.max(rank));
        }
        if lowest == highest {
            return None;
        }
        let shift = ((highest - lowest).ilog2() + 1).saturating_sub(N.ilog2());
        let (mut sides, mut start) = (Sides::<N>::new(), 0);
        for run in runs {
            let mut left = [0i32; N];
            for (&rank, &weight) in ranks[start..run.end].iter().zip(&weights[start..run.end]) {
                left[((rank - lowest) >> shift) as usize % N] += weight as i32;
            }
            let mut sum = 0;
            for bin in &mut left {
                sum += *bin;
                *bin = sum;
            }
            sides.add_class(&left, run.weight, self.criterion);
            start = run.end;
        }
        let (bin, purity) = sides.best(self)?;
        Some(Cut { rank: lowest + ((bin as u32 + 1) << shift) - 1, purity })
    }
}

/// For each of N cuts, what it puts on either side, summed over the classes.
struct Sides<const N: usize> {
    total: i32,
    left: [i32; N],
    /// Σ w² for Gini, and Σ w log w for entropy, over the classes' weights w.
    left_terms: [f32; N],
    right_terms: [f32; N],
}

impl<const N: usize> Sides<N> {
    #[inline(always)]
    fn new() -> Self {
        Self { total: 0, left: [0; N], left_terms: [0.0; N], right_terms: [0.0; N] }
    }

    #[inline(always)]
    fn add_class(&mut self, left: &[i32; N], weight: u32, criterion: Criterion) {
        self.total += weight as i32;
        match criterion {
            Criterion::Gini => self.add_terms(left, weight as i32, |weight| weight * weight),
            Criterion::Entropy => self.add_terms(left, weight as i32, times_its_log),
        }
    }

    #[inline(always)]
    fn add_terms(&mut self, left: &[i32; N], weight: i32, term: impl Fn(f32) -> f32) {
        for (lane, &left) in left.iter().enumerate() {
            self.left[lane] = self.left[lane].wrapping_add(left);
            self.left_terms[lane] += term(left as f32);
            self.right_terms[lane] += term(weight.wrapping_sub(left) as f32);
        }
    }

    #[inline(always)]
    fn best(&self, judge: Judge) -> Option<(usize, f32)> {
        let least = judge.min_leaf as i32;
        match judge.criterion {
            Criterion::Gini => self.best_by(least, |terms, weight| terms / weight),
            // The offset keeps it positive, as a side's entropy is below the logarithm of its weight.
            Criterion::Entropy => {
                let offset = times_its_log(self.total as f32);
                self.best_by(least, |terms, weight| terms - times_its_log(weight) + offset)
            }
        }
    }

    /// `purity` is positive, so its bits sort as it does, and their maximum can be found in any order.
    #[inline(always)]
    fn best_by(&self, least: i32, purity: impl Fn(f32, f32) -> f32) -> Option<(usize, f32)> {
        let (mut bits, mut best) = ([0i32; N], 0);
        for (lane, bits) in bits.iter_mut().enumerate() {
            let (left, right) = (self.left[lane], self.total.wrapping_sub(self.left[lane]));
            let both = purity(self.left_terms[lane], left as f32) + purity(self.right_terms[lane], right as f32);
            *bits = if left.min(right) >= least { both.to_bits() as i32 } else { 0 };
            best = best.max(*bits);
        }
        let mut first = N as u32;
        for (lane, &bits) in bits.iter().enumerate() {
            first = first.min(if bits == best { lane as u32 } else { N as u32 });
        }
        (best > 0).then_some((first as usize, f32::from_bits(best as u32)))
    }
}

fn times_its_log(weight: f32) -> f32 {
    if weight > 1.0 { weight * weight.ln() } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::learn::simd::Cpu;
    use crate::support::testing::seeded;

    /// The definition: each side's impurity, weighted by its size. `None` if a side is too small.
    fn impurity(samples: &[(usize, u32, u32)], cut: u32, judge: Judge) -> Option<f64> {
        let side = |is_left: bool| {
            let mut weights = [0.0; 3];
            let members = samples.iter().filter(|(_, rank, _)| (*rank <= cut) == is_left);
            members.for_each(|&(class, _, weight)| weights[class] += f64::from(weight));
            let total: f64 = weights.iter().sum();
            let shares = weights.iter().filter(|&&weight| weight > 0.0).map(|weight| weight / total);
            let impurity: f64 = match judge.criterion {
                Criterion::Gini => shares.map(|share| share * (1.0 - share)).sum(),
                Criterion::Entropy => shares.map(|share| -share * share.ln()).sum(),
            };
            (total >= f64::from(judge.min_leaf)).then_some(total * impurity)
        };
        Some(side(true)? + side(false)?)
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn where_each_rank_has_a_bin_the_cut_is_the_best_by_the_definition(
            mut samples in prop::collection::vec((0..3usize, 1000..1064u32, 1..4u32), 2..100),
            criterion in prop::sample::select(&[Criterion::Gini, Criterion::Entropy][..]),
            min_leaf in 1..6u32,
        ) {
            samples.sort_by_key(|(class, ..)| *class);
            let (ranks, weights): (Vec<u32>, Vec<u32>) = samples.iter().map(|&(_, rank, weight)| (rank, weight)).unzip();
            let mut end = 0;
            let run = |members: &[(usize, u32, u32)]| {
                end += members.len();
                Run { class: members[0].0, end, weight: members.iter().map(|(.., weight)| weight).sum() }
            };
            let runs: Vec<Run> = samples.chunk_by(|a, b| a.0 == b.0).map(run).collect();
            let judge = Judge { criterion, min_leaf };
            let best = ranks.iter().filter_map(|&cut| impurity(&samples, cut, judge)).reduce(f64::min);
            for cpu in [Cpu::PORTABLE, Cpu::best()] {
                let cut = cpu.run(#[inline(always)] |_| judge.best_cut(Samples { ranks: &ranks, weights: &weights, runs: &runs }));
                prop_assert_eq!(cut.is_some(), best.is_some());
                if let (Some(cut), Some(best)) = (cut, best) {
                    prop_assert!(impurity(&samples, cut.rank, judge).unwrap() < best + 1e-3);
                }
            }
        }
    }
}
