//! An RBF support vector machine. Either engine solves its dual problems, and both share the rest.
//!
//! As in libsvm, there is one machine for each pair of classes, each with Platt's (1999) sigmoid.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod coupling;
mod kernel;
mod library;
mod memory;
mod smo;
mod tuned;
mod warm_start;

use linfa::ParamGuard;
use linfa::composing::platt_scaling::{Platt, platt_newton_method};
use ndarray::{Array2, ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

use super::arrays::score_in_blocks;
use super::learner::FitContext;
use super::simd::Cpu;
use super::{Classifier, Engine, Examples, Fitted, Learner, ModelSettings, class_sizes};
use crate::features::FeatureSet;
use crate::support::arrays::rows_of;
use crate::support::display::list;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use coupling::Coupling;
use kernel::{Kernel, LANES, Term, Tiles};
use warm_start::SupportWeights;

/// libsvm's and scikit-learn's stopping tolerance.
const TOLERANCE: f64 = 1e-3;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Svm {
    classes: usize,
    /// The classes that had examples, rising. The others get probability 0.
    seen: Vec<usize>,
    gamma: f64,
    features: usize,
    /// The support vectors of all machines, one after another.
    vectors: Vec<f64>,
    /// In the order of `pairs`.
    machines: Vec<Machine>,
}

/// Tells the first class of a pair (a positive decision) from the second.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Machine {
    /// A support vector's number, and its signed weight.
    weights: Vec<(usize, f64)>,
    bias: f64,
    /// The probability is 1 / (1 + exp(a · decision + b)).
    sigmoid: (f64, f64),
}

fn pairs(classes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..classes).flat_map(move |first| (first + 1..classes).map(move |second| (first, second)))
}

/// Two classes to tell apart. Both occur.
#[derive(Clone, Copy)]
struct Problem<'a> {
    /// One row after another.
    values: &'a [f64],
    features: usize,
    is_first: &'a [bool],
    c: f64,
    kernel: Kernel,
}

#[derive(Debug)]
struct Solution {
    /// Each row's signed weight.
    weights: Vec<f64>,
    bias: f64,
    /// On the problem's own rows.
    decisions: Vec<f64>,
}

/// The settings of the support vector machine.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize, serde::Deserialize, clap::Args)]
#[command(about = None, long_about = None)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SvmSettings {
    /// The SVM's penalty [default: 1, or 3 on the sets `extended` and `all`]
    #[arg(id = "svm_c", long = "svm-c", value_name = "C", allow_negative_numbers = true)]
    pub c: Option<f64>,
    /// The γ of the SVM's RBF kernel [default: 1 / (d · Var X)]
    #[arg(id = "svm_gamma", long = "svm-gamma", value_name = "GAMMA", allow_negative_numbers = true)]
    pub gamma: Option<f64>,
}

pub const LEARNER: &dyn Learner = &SupportVectorMachine;

struct SupportVectorMachine;

impl Learner for SupportVectorMachine {
    fn title(&self) -> &'static str {
        "SVM"
    }

    fn describe(&self, settings: &ModelSettings, sets: &[FeatureSet]) -> [String; 2] {
        let written = |number: f64| if number.fract() == 0.0 { format!("{number:.1}") } else { number.to_string() };
        let on_set = |&set: &FeatureSet| format!("{} on the {set} set", penalty(&settings.for_set(set)));
        let c = settings.svm.c.map_or_else(|| list(sets.iter().map(on_set)), written);
        let gamma = settings.svm.gamma.map_or("1 / (d · Var X)".to_owned(), written);
        let words = format!("RBF kernel, C = {c}, γ = {gamma}, Platt probabilities fitted on the training labels");
        ["SVM".to_owned(), words]
    }

    fn check(&self, settings: &ModelSettings) -> Result<()> {
        Error::check_range("svm-c", penalty(settings), 1e-6, 1e6)?;
        settings.svm.gamma.map_or(Ok(()), |gamma| Error::check_range("svm-gamma", gamma, 1e-6, 1e6))
    }

    fn fit(&self, examples: Examples<'_>, context: FitContext<'_>) -> Result<Fitted> {
        let mut weights = context.warm_start.take();
        let fitted = fit(examples, context.accounts, &mut weights, context.settings, context.progress)?;
        context.warm_start.keep(weights);
        Ok(Fitted::Svm(fitted))
    }

    fn steps(&self, _: &ModelSettings, classes: usize) -> usize {
        pairs(classes).count()
    }

    /// Quantiles have no outliers for a low C to guard against.
    fn fill_defaults(&self, settings: &mut ModelSettings, set: FeatureSet) {
        settings.svm.c = settings.svm.c.or(set.is_scaled_by_quantiles().then_some(3.0));
    }

    fn check_memory(&self, settings: &ModelSettings, class_sizes: &[usize], labels: usize) -> Result<()> {
        match settings.engine {
            Engine::Library => memory::check_memory(class_sizes, labels),
            Engine::Tuned => Ok(()),
        }
    }
}

fn penalty(settings: &ModelSettings) -> f64 {
    settings.svm.c.unwrap_or(1.0)
}

/// `accounts` names the examples, rising, so that `start` can carry their weights from one fit to the next.
fn fit(
    Examples { values, labels, classes }: Examples<'_>,
    accounts: &[usize],
    start: &mut SupportWeights,
    settings: &ModelSettings,
    progress: &dyn Progress,
) -> Result<Svm> {
    let (sizes, features) = (class_sizes(labels, classes), values.ncols());
    let seen: Vec<usize> = (0..classes).filter(|&class| sizes[class] > 0).collect();
    let gamma = settings.svm.gamma.unwrap_or_else(|| {
        let spread = features as f64 * values.var(0.0);
        if spread > 1e-12 { 1.0 / spread } else { 1.0 }
    });
    let kernel = Kernel { gamma, cpu: Cpu::best() };

    let mut machines = Vec::new();
    for pair in pairs(seen.len()).map(|(first, second)| (seen[first], seen[second])) {
        let rows: Vec<usize> =
            (0..labels.len()).filter(|&row| labels[row] == pair.0 || labels[row] == pair.1).collect();
        let (accounts, is_first): (Vec<usize>, Vec<bool>) =
            rows.iter().map(|&row| (accounts[row], labels[row] == pair.0)).unzip();
        let (values, _) = rows_of(values, &rows).into_raw_vec_and_offset();
        let problem = Problem { values: &values, features, is_first: &is_first, c: penalty(settings), kernel };
        let Solution { weights, bias, decisions } = match settings.engine {
            Engine::Tuned => tuned::solve(&problem, start.weights(pair, &accounts, &is_first), progress)?,
            Engine::Library => library::solve(&problem)?,
        };
        start.keep(pair, &accounts, &weights);
        let weights = rows.into_iter().zip(weights).filter(|(_, weight)| *weight != 0.0).collect();
        machines.push(Machine { weights, bias, sigmoid: sigmoid(&decisions, &is_first) });
        progress.advance(1);
    }

    let mut used: Vec<usize> = machines.iter().flat_map(|machine| &machine.weights).map(|(row, _)| *row).collect();
    used.sort();
    used.dedup();
    for (vector, _) in machines.iter_mut().flat_map(|machine| &mut machine.weights) {
        *vector = used.partition_point(|row| row < vector);
    }
    let (vectors, _) = rows_of(values, &used).into_raw_vec_and_offset();
    Ok(Svm { classes, seen, gamma, features, vectors, machines })
}

/// The fit that linfa-svm makes, whose own result is private and in single precision.
fn sigmoid(decisions: &[f64], is_first: &[bool]) -> (f64, f64) {
    let fit =
        |parameters| platt_newton_method(ArrayView1::from(decisions), ArrayView1::from(is_first), &parameters).ok();
    // The fit can fail when all decisions are alike. The plain sigmoid then keeps the machine's own verdicts.
    Platt::<f64, ()>::params().check().ok().and_then(fit).unwrap_or((-1.0, 0.0))
}

impl Machine {
    /// `sum` is that of the weights times their vectors' kernels.
    fn probability(&self, sum: f64) -> f64 {
        1.0 / (1.0 + (self.sigmoid.0 * (sum + self.bias) + self.sigmoid.1).exp())
    }
}

impl Classifier for Svm {
    fn is_sound(&self, features: usize, classes: usize) -> bool {
        // Bounded numbers cannot add up to an infinity, and so not to a NaN.
        let is_modest = |number: &f64| number.abs() < 1e100;
        let is_sound = |machine: &Machine| {
            machine.weights.iter().all(|(vector, weight)| *vector < self.vectors.len() / features && is_modest(weight))
                && [machine.bias, machine.sigmoid.0, machine.sigmoid.1].iter().all(is_modest)
        };
        (self.classes, self.features) == (classes, features)
            && self.seen.is_sorted_by(|a, b| a < b)
            && self.seen.last().is_some_and(|&last| last < classes)
            && self.gamma > 0.0
            && self.vectors.iter().all(is_modest)
            && self.machines.len() == pairs(self.seen.len()).count()
            && self.machines.iter().all(is_sound)
    }

    fn probabilities(&self, values: ArrayView2<'_, f64>) -> Array2<f64> {
        let mut terms = Vec::new();
        for (sum, machine) in self.machines.iter().enumerate() {
            terms.extend(machine.weights.iter().map(|&(vector, weight)| Term { vector, sum, weight }));
        }
        terms.sort_by_key(|term| term.vector);
        let kernel = Kernel { gamma: self.gamma, cpu: Cpu::best() };
        score_in_blocks(values, self.classes, 8 * LANES, |block, table| {
            let tiles = Tiles::new(block.chunks(self.features), self.features);
            let mut coupling = Coupling::new(self.seen.len());
            for (tile, table) in tiles.iter().zip(table.chunks_mut(LANES * self.classes)) {
                let mut sums = vec![[0.0; LANES]; self.machines.len()];
                kernel.add_terms(&terms, &self.vectors, tile, &mut sums);
                for (lane, row) in table.chunks_mut(self.classes).enumerate() {
                    let pairwise =
                        self.machines.iter().zip(&sums).map(|(machine, sums)| machine.probability(sums[lane]));
                    for (&class, &probability) in self.seen.iter().zip(coupling.couple(pairwise)) {
                        row[class] = probability;
                    }
                }
            }
        })
    }
}
