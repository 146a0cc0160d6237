//! Sequential minimal optimisation on a working set, with the second-order choice of pairs of Fan, Chen and Lin (2005).

use super::kernel::{Kernel, LANES, Lanes, Tiles};

/// Identical rows have no curvature between them; the step then goes to a bound.
const LEAST_CURVATURE: f64 = 1e-12;
/// Lanes of a search for the largest value.
const SEARCH: usize = 8;

/// One row's variable of the dual problem.
#[derive(Debug, Clone, Copy)]
pub struct Variable {
    /// y α: from 0 to C for the first class, and from −C to 0 for the second. All weights sum to 0.
    pub weight: f64,
    pub least: f64,
    pub most: f64,
}

impl Variable {
    pub fn can_rise(&self) -> bool {
        self.weight < self.most
    }

    pub fn can_fall(&self) -> bool {
        self.weight > self.least
    }
}

/// The rows that are being optimised, while all others stay fixed.
pub struct WorkingSet<'a> {
    pub rows: Vec<&'a [f64]>,
    pub variables: Vec<Variable>,
    /// y − Σ weight · kernel. At the optimum, none that can rise has a higher one than any that can fall.
    pub gradient: Vec<f64>,
}

impl WorkingSet<'_> {
    /// Takes at most `steps`, until the worst pair's gradients are within `tolerance`. Returns the steps taken.
    ///
    /// `cache` is room for the set's kernel rows, each computed when it is first needed.
    pub fn optimise(&mut self, kernel: Kernel, tolerance: f64, steps: usize, cache: &mut Vec<Lanes>) -> usize {
        let tiles = Tiles::new(self.rows.iter().copied(), self.rows[0].len());
        let (width, size) = (tiles.iter().len(), tiles.iter().len() * LANES);
        let (mut places, mut filled) = (vec![None; self.rows.len()], 0);
        let mut fetch = |row: usize, cache: &mut Vec<Lanes>| {
            *places[row].get_or_insert_with(|| {
                filled += width;
                cache.resize(cache.len().max(filled), [0.0; LANES]);
                kernel.row(self.rows[row], &tiles, &mut cache[filled - width..filled]);
                (filled - width) * LANES
            })
        };

        // Added to a gradient, a bar keeps a row that is at its bound out of a search, with no branch.
        let bar = |is_free: bool| if is_free { 0.0 } else { f64::INFINITY };
        let (mut rise_bars, mut fall_bars) = (vec![f64::INFINITY; size], vec![f64::INFINITY; size]);
        for (row, variable) in self.variables.iter().enumerate() {
            (rise_bars[row], fall_bars[row]) = (bar(variable.can_rise()), bar(variable.can_fall()));
        }
        self.gradient.resize(size, 0.0);
        let (gradient, variables, mut scores) = (&mut self.gradient, &mut self.variables, vec![0.0; size]);

        kernel.cpu.run(
            #[inline(always)]
            |_| {
                for taken in 0..steps {
                    scores.iter_mut().zip(&*gradient).zip(&fall_bars).for_each(|((score, g), bar)| *score = -g - bar);
                    let lowest = -largest(&scores);
                    scores.iter_mut().zip(&*gradient).zip(&rise_bars).for_each(|((score, g), bar)| *score = g - bar);
                    let (rising, highest) = first_largest(&scores);
                    if highest - lowest < tolerance {
                        return taken;
                    }

                    let of_rising = fetch(rising, cache);
                    let candidates = gradient.iter().zip(&fall_bars).zip(&cache.as_flattened()[of_rising..]);
                    for (score, ((g, bar), &kernel)) in scores.iter_mut().zip(candidates) {
                        let slope = larger(highest - g - bar, 0.0);
                        *score = slope * slope / curvature(kernel);
                    }
                    let (falling, _) = first_largest(&scores);
                    let of_falling = fetch(falling, cache);
                    let [of_rising, of_falling] = [of_rising, of_falling].map(|at| &cache.as_flattened()[at..][..size]);

                    let (up, down) = (variables[rising], variables[falling]);
                    let (room_up, room_down) = (up.most - up.weight, down.weight - down.least);
                    let step =
                        ((highest - gradient[falling]) / curvature(of_rising[falling])).min(room_up).min(room_down);
                    // A weight that reaches its bound is set to it, so that rounding cannot leave it free.
                    variables[rising].weight = if step == room_up { up.most } else { up.weight + step };
                    variables[falling].weight = if step == room_down { down.least } else { down.weight - step };
                    for row in [rising, falling] {
                        (rise_bars[row], fall_bars[row]) =
                            (bar(variables[row].can_rise()), bar(variables[row].can_fall()));
                    }
                    for (g, (up, down)) in gradient.iter_mut().zip(of_rising.iter().zip(of_falling)) {
                        *g -= step * (up - down);
                    }
                }
                steps
            },
        )
    }
}

#[inline(always)]
fn curvature(kernel: f64) -> f64 {
    larger(2.0 - 2.0 * kernel, LEAST_CURVATURE)
}

/// `f64::max` also looks for NaN, which takes more instructions.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn largest(scores: &[f64]) -> f64 {
    let mut best = [f64::NEG_INFINITY; SEARCH];
    for group in scores.as_chunks::<SEARCH>().0 {
        for (best, &score) in best.iter_mut().zip(group) {
            *best = larger(*best, score);
        }
    }
    best.into_iter().fold(f64::NEG_INFINITY, larger)
}

#[inline(always)]
fn first_largest(scores: &[f64]) -> (usize, f64) {
    let best = largest(scores);
    let holds_best = |group: &[f64; SEARCH]| group.iter().fold(false, |holds, &score| holds | (score == best));
    let first = scores.as_chunks().0.iter().position(holds_best).unwrap_or(0) * SEARCH;
    (first + scores[first..].iter().position(|&score| score == best).unwrap_or(0), best)
}
