//! One two-class machine, in memory that is linear in the labels.
//!
//! The problem is shrunk to a working set of the rows that are furthest from the optimum (Joachims 1999). SMO solves
//! that with a kernel cache of fixed size; one blocked, parallel pass then brings all gradients up to date.

use rayon::prelude::*;

use super::kernel::{Kernel, LANES, Term, Tiles};
use super::smo::{Variable, WorkingSet};
use super::{Problem, Solution, TOLERANCE};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::remedy::{WithRemedy, setting, words};

/// Its kernel rows take 2 MB at most.
const WORKING_SET: usize = 512;
/// Solving a working set much better than the whole is wasted.
const INNER_SHARE: f64 = 0.1;

/// `start` holds a weight for each row: all 0, or an earlier solution's.
pub fn solve(problem: &Problem<'_>, start: Vec<f64>, progress: &dyn Progress) -> Result<Solution> {
    // libsvm gives up after as many.
    let steps = (100 * problem.is_first.len()).max(10_000_000);
    Solver::new(problem, start).run(steps, progress)
}

struct Solver<'a> {
    problem: &'a Problem<'a>,
    kernel: Kernel,
    tiles: Tiles,
    variables: Vec<Variable>,
    /// Filled up to a whole tile.
    gradient: Vec<f64>,
}

impl<'a> Solver<'a> {
    fn new(problem: &'a Problem<'a>, start: Vec<f64>) -> Self {
        let Problem { values, features, is_first, c, kernel } = *problem;
        let variable = |(&weight, &is_first)| {
            if is_first { Variable { weight, least: 0.0, most: c } } else { Variable { weight, least: -c, most: 0.0 } }
        };
        let mut gradient: Vec<f64> = is_first.iter().map(|&is_first| target(is_first)).collect();
        gradient.resize(is_first.len().next_multiple_of(LANES), 0.0);
        let variables = start.iter().zip(is_first).map(variable).collect();
        let mut solver =
            Self { problem, kernel, tiles: Tiles::new(values.chunks(features), features), variables, gradient };
        solver.update_gradient(start.into_iter().enumerate());
        solver
    }

    /// Takes in that these rows' weights have changed by so much.
    fn update_gradient(&mut self, changes: impl Iterator<Item = (usize, f64)>) {
        let terms = changes.filter(|(_, change)| *change != 0.0);
        let terms: Vec<Term> = terms.map(|(vector, change)| Term { vector, sum: 0, weight: -change }).collect();
        // Handing less than some 50 µs of work to another thread costs more than it saves.
        let tiles_a_task = 2000 / (terms.len() + 1) + 1;
        self.gradient.as_chunks_mut().0.par_chunks_mut(1).enumerate().with_min_len(tiles_a_task).for_each(
            |(tile, gradient)| self.kernel.add_terms(&terms, self.problem.values, self.tiles.get(tile), gradient),
        );
    }

    /// The highest gradient of a row that can rise, and the lowest of one that can fall.
    fn extremes(&self) -> (f64, f64) {
        let gradients = |can_move: fn(&Variable) -> bool| {
            self.variables.iter().zip(&self.gradient).filter(move |(variable, _)| can_move(variable)).map(|(_, g)| *g)
        };
        (
            gradients(Variable::can_rise).fold(f64::NEG_INFINITY, f64::max),
            gradients(Variable::can_fall).fold(f64::INFINITY, f64::min),
        )
    }

    fn is_free(&self, row: usize) -> bool {
        self.variables[row].can_rise() && self.variables[row].can_fall()
    }

    /// Free rows of the last set, without which the solver would zigzag, and the worst of either direction.
    fn working_rows(&self, last: &[usize]) -> Vec<usize> {
        let mut rows: Vec<usize> = last.iter().copied().filter(|&row| self.is_free(row)).collect();
        rows.drain(..rows.len().saturating_sub(WORKING_SET / 2));
        let mut is_taken = vec![false; self.variables.len()];
        rows.iter().for_each(|&row| is_taken[row] = true);
        let each_way = (WORKING_SET - rows.len()) / 2;
        for (can_move, sign) in [(Variable::can_rise as fn(&Variable) -> bool, -1.0), (Variable::can_fall, 1.0)] {
            let candidates = (0..is_taken.len()).filter(|&row| !is_taken[row] && can_move(&self.variables[row]));
            let mut worst: Vec<(f64, usize)> = candidates.map(|row| (sign * self.gradient[row], row)).collect();
            if worst.len() > each_way {
                worst.select_nth_unstable_by(each_way, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
                worst.truncate(each_way);
            }
            worst.sort_unstable_by_key(|(_, row)| *row);
            worst.iter().for_each(|&(_, row)| is_taken[row] = true);
            rows.extend(worst.into_iter().map(|(_, row)| row));
        }
        rows
    }

    fn run(mut self, mut steps_left: usize, progress: &dyn Progress) -> Result<Solution> {
        let Problem { values, features, is_first, c, .. } = *self.problem;
        let (mut rows, mut cache) = (Vec::new(), Vec::new());
        let (highest, lowest) = loop {
            let (highest, lowest) = self.extremes();
            if highest - lowest < TOLERANCE {
                break (highest, lowest);
            }
            if steps_left == 0 {
                return Err(Error::unsuitable(
                    "the SVM does not converge on these labels"
                        .remedy("give {} a smaller value than {}", [setting("svm-c"), words(c)]),
                ));
            }
            // No step is done, but the caller may want to stop.
            progress.advance(0);
            rows = self.working_rows(&rows);
            let mut set = WorkingSet {
                rows: rows.iter().map(|&row| &values[row * features..][..features]).collect(),
                variables: rows.iter().map(|&row| self.variables[row]).collect(),
                gradient: rows.iter().map(|&row| self.gradient[row]).collect(),
            };
            let tolerance = (INNER_SHARE * (highest - lowest)).max(TOLERANCE / 2.0);
            steps_left -= set.optimise(self.kernel, tolerance, steps_left.min(100 * WORKING_SET), &mut cache).max(1);
            let store = |(&row, new): (&usize, Variable)| {
                (row, new.weight - std::mem::replace(&mut self.variables[row], new).weight)
            };
            let changes: Vec<(usize, f64)> = rows.iter().zip(set.variables).map(store).collect();
            self.update_gradient(changes.into_iter());
        };

        let free: Vec<f64> =
            (0..is_first.len()).filter(|&row| self.is_free(row)).map(|row| self.gradient[row]).collect();
        let bias =
            if free.is_empty() { highest.midpoint(lowest) } else { free.iter().sum::<f64>() / free.len() as f64 };
        Ok(Solution {
            weights: self.variables.iter().map(|variable| variable.weight).collect(),
            decisions: is_first.iter().zip(&self.gradient).map(|(&is_first, g)| target(is_first) - g + bias).collect(),
            bias,
        })
    }
}

fn target(is_first: bool) -> f64 {
    if is_first { 1.0 } else { -1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learn::simd::Cpu;
    use crate::learn::svm::kernel::scalar_kernel;
    use crate::learn::svm::library;
    use crate::support::progress::Silent;
    use crate::support::testing::blobs;

    /// Two classes that overlap, with more rows than a working set holds.
    fn with_problem<T>(rows: usize, c: f64, gamma: f64, cpu: Cpu, test: impl FnOnce(&Problem<'_>) -> T) -> T {
        let (values, labels) = blobs(rows, 2, 0.8, 3);
        let is_first: Vec<bool> = labels.iter().map(|&class| class == 0).collect();
        let kernel = Kernel { gamma, cpu };
        test(&Problem { values: values.as_slice().unwrap(), features: 4, is_first: &is_first, c, kernel })
    }

    fn largest_difference(a: &Solution, b: &Solution) -> f64 {
        a.decisions.iter().zip(&b.decisions).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    }

    #[test]
    fn decisions_agree_with_linfa_svm_on_every_instruction_set() {
        for (c, gamma) in [(1.0, 0.3), (0.01, 0.3), (20.0, 0.1), (1.0, 30.0)] {
            let theirs = with_problem(1200, c, gamma, Cpu::best(), library::solve).unwrap();
            for cpu in [Cpu::PORTABLE, Cpu::best()] {
                let ours =
                    with_problem(1200, c, gamma, cpu, |problem| solve(problem, vec![0.0; 1200], &Silent)).unwrap();
                let difference = largest_difference(&ours, &theirs);
                assert!(difference < 5.0 * TOLERANCE, "C {c}, gamma {gamma}: {difference}");
            }
        }
    }

    #[test]
    fn a_solution_meets_the_conditions_of_the_optimum_by_the_scalar_kernel() {
        with_problem(900, 3.0, 0.5, Cpu::best(), |problem| {
            let Solution { weights, bias, decisions } = solve(problem, vec![0.0; 900], &Silent).unwrap();
            assert!(weights.iter().sum::<f64>().abs() < 1e-9);
            let rows = || problem.values.chunks(4);
            for (row, account) in rows().enumerate() {
                let sum: f64 = rows().zip(&weights).map(|(other, w)| w * scalar_kernel(0.5, account, other)).sum();
                assert!((sum + bias - decisions[row]).abs() < 1e-6);
                let y = target(problem.is_first[row]);
                let (alpha, margin) = (y * weights[row], y * (sum + bias));
                assert!((0.0..=3.0).contains(&alpha));
                assert!((alpha == 3.0 || margin > 1.0 - TOLERANCE) && (alpha == 0.0 || margin < 1.0 + TOLERANCE));
            }
        });
    }

    #[test]
    fn an_earlier_solution_leads_to_the_same_optimum_in_fewer_steps() {
        let mut earlier =
            with_problem(1450, 1.0, 0.31, Cpu::best(), |problem| solve(problem, vec![0.0; 1450], &Silent)).unwrap();
        earlier.weights.resize(1500, 0.0);
        with_problem(1500, 1.0, 0.3, Cpu::best(), |problem| {
            let warm = Solver::new(problem, earlier.weights).run(700, &Silent).unwrap();
            assert!(largest_difference(&warm, &solve(problem, vec![0.0; 1500], &Silent).unwrap()) < 5.0 * TOLERANCE);
            let message = Solver::new(problem, vec![0.0; 1500]).run(700, &Silent).unwrap_err().to_string();
            assert!(message.contains("does not converge"), "{message}");
        });
    }
}
