//! Where to start with no model: accounts that lie far apart, by the seeding of k-means++ (Arthur and Vassilvitskii
//! 2007). Drawing in proportion to the squared distance covers every dense region, where always taking the farthest
//! account would pick only outliers.

use ndarray::ArrayView2;
use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use crate::support::seed::Seed;

/// Each costs a pass over the pool, and by then the space is covered.
const MOST_CENTRES: usize = 300;

/// All of `open`, those that cover the space first, then the rest at random. `labelled` are covered already.
pub fn order(values: ArrayView2<'_, f64>, labelled: &[usize], mut open: Vec<usize>, seed: Seed) -> Vec<usize> {
    let mut rng = seed.rng();
    open.shuffle(&mut rng);
    let mut nearest = vec![f64::INFINITY; open.len()];
    let cover = |centre: usize, open: &[usize], nearest: &mut [f64]| {
        let distance =
            |row: usize| values.row(row).iter().zip(values.row(centre)).map(|(a, b)| (a - b) * (a - b)).sum();
        nearest
            .par_iter_mut()
            .zip(open)
            .with_min_len(4096)
            .for_each(|(nearest, &row)| *nearest = nearest.min(distance(row)));
    };
    labelled.iter().rev().take(MOST_CENTRES).for_each(|&centre| cover(centre, &open, &mut nearest));
    for place in 0..open.len().min(MOST_CENTRES) {
        let total: f64 = nearest[place..].iter().sum();
        if total.is_finite() {
            let mut left = total * rng.random::<f64>();
            let is_drawn = |&other: &usize| {
                left -= nearest[other];
                left < 0.0
            };
            let drawn = (place..open.len()).find(is_drawn).unwrap_or(place);
            open.swap(place, drawn);
            nearest.swap(place, drawn);
        }
        cover(open[place], &open, &mut nearest);
    }
    open
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use ndarray::Array2;

    use super::*;

    #[test]
    fn small_groups_are_reached_at_once_and_labelled_ones_last() {
        let group = |row: usize| [row < 3, row < 6].iter().filter(|&&is| is).count();
        let values = Array2::from_shape_fn((500, 1), |(row, _)| group(row) as f64);
        for seed in (0..10).map(Seed) {
            let all = order(values.view(), &[], (0..500).collect(), seed);
            assert_eq!(all[..3].iter().map(|&row| group(row)).collect::<BTreeSet<_>>().len(), 3);
            assert_eq!(all.iter().collect::<BTreeSet<_>>().len(), 500);
            assert_eq!(group(order(values.view(), &[0, 499], (1..499).collect(), seed)[0]), 1);
        }
    }
}
