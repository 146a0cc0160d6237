//! One two-class machine, fitted by linfa-svm.

use linfa::prelude::*;
use ndarray::{ArrayView1, ArrayView2};

use super::kernel::{LANES, Term, Tiles};
use super::{Problem, Solution, TOLERANCE, memory};
use crate::support::error::{Error, Result};

const LIBRARY: &str = "linfa-svm";

pub fn solve(problem: &Problem<'_>) -> Result<Solution> {
    let Problem { values, features, is_first, kernel, .. } = *problem;
    let fitted = memory::within_memory(is_first.len(), || fit(problem))?;
    let (weights, bias) = (fitted.alpha, -fitted.rho);
    let terms = weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0);
    let terms: Vec<Term> = terms.map(|(vector, &weight)| Term { vector, sum: 0, weight }).collect();
    let decide = |tile| {
        let mut sums = [[bias; LANES]];
        kernel.add_terms(&terms, values, tile, &mut sums);
        sums[0]
    };
    let decisions =
        Tiles::new(values.chunks(features), features).iter().flat_map(decide).take(is_first.len()).collect();
    Ok(Solution { weights, bias, decisions })
}

fn fit(&Problem { values, features, is_first, c, kernel }: &Problem<'_>) -> Result<linfa_svm::Svm<f64, bool>> {
    let records = ArrayView2::from_shape((is_first.len(), features), values).map_err(Error::library(LIBRARY))?;
    // linfa's Gaussian kernel takes 1 / γ.
    let parameters =
        linfa_svm::Svm::<f64, bool>::params().gaussian_kernel(1.0 / kernel.gamma).pos_neg_weights(c, c).eps(TOLERANCE);
    parameters.fit(&DatasetBase::new(records, ArrayView1::from(is_first))).map_err(Error::library(LIBRARY))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learn::simd::Cpu;
    use crate::learn::svm::kernel::Kernel;
    use crate::support::testing::blobs;

    #[test]
    fn decisions_are_linfas_own() {
        let (values, labels) = blobs(120, 2, 1.0, 3);
        let is_first: Vec<bool> = labels.iter().map(|&class| class == 0).collect();
        let kernel = Kernel { gamma: 5.0, cpu: Cpu::best() };
        let problem = Problem { values: values.as_slice().unwrap(), features: 4, is_first: &is_first, c: 2.0, kernel };
        let theirs = fit(&problem).unwrap();
        for (row, decision) in values.rows().into_iter().zip(solve(&problem).unwrap().decisions) {
            assert!((decision - (theirs.weighted_sum(&row) - theirs.rho)).abs() < 1e-9);
        }
    }
}
