//! The total of any value over the accounts of a class, with its 95 % interval. Every share of a study comes from here.
//!
//! Each draw gives an unbiased estimate. With y = 1 for an account of the class, and p a model's probability of that:
//!
//! ```text
//! Σ y over the accounts outside the pool + Σ p over the pool + (the drawn account's y − its p) / its chance
//! ```
//!
//! Any p will do that owes nothing to the labels in the pool. So p is from a model of the answers that came before the draw,
//! which is fitted anew here: the study need not keep old models, and a large batch gains from its own first answers.

use std::iter::{Sum, successors};
use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;

use super::sigmoid::Sigmoid;
use super::wave::{Draw, Wave};
use crate::support::error::Result;
use crate::support::statistics::{Estimate, Z_95, wilson};

/// A wave's second model comes after so many draws, and each further one after 1.4 times as many as the last.
const FIRST_REFIT: usize = 15;
/// Each model scores all of the wave, so only the latest refits are made. The draws before them weigh little.
const MOST_REFITS: usize = 9;
/// Fewer draws than this are not worth a fit.
const FEWEST_DRAWS: usize = 5;

/// Successive draws that share a model.
struct Stage {
    draws: Range<usize>,
    /// One row for each of the wave's accounts, and one column a class.
    probabilities: Array2<f64>,
}

/// A wave, with the probabilities that its draws correct.
pub struct Estimator {
    wave: Wave,
    stages: Vec<Stage>,
}

/// A sum over the accounts of a class.
#[derive(Debug, Clone, Copy, Default)]
pub struct Total {
    /// The sum over all accounts, of whatever class.
    pub whole: f64,
    /// The part of that of which nothing is known: it has no label, and no draw speaks for it.
    pub unmeasured: f64,
    /// Without the unmeasured part.
    value: f64,
    /// If no account of unknown class is a member, and if all are (Manski 1989).
    ends: [f64; 2],
    /// How far chance may have put the truth beyond each of those.
    margins: [f64; 2],
}

impl Estimator {
    /// `score` gives the probabilities of the wave's accounts, by a model of the labels that were outside all pools from a
    /// place on; or `None` if those make no model. `labels` are of all accounts.
    pub fn new(
        wave: Wave,
        labels: &[Option<usize>],
        classes: usize,
        score: impl Fn(usize, &[usize]) -> Result<Option<Array2<f64>>> + Sync,
    ) -> Result<Self> {
        let draws = &wave.draws;
        let refits = successors(Some(FIRST_REFIT), |start| Some(start * 7 / 5));
        let mut starts = Vec::from_iter(refits.take_while(|start| start + FEWEST_DRAWS <= draws.len()));
        starts.splice(..starts.len().saturating_sub(MOST_REFITS), (!draws.is_empty()).then_some(0));
        let of_start = |&start: &usize| match draws.len() {
            ..FEWEST_DRAWS => Ok(None),
            _ => score(draws[start].place, &wave.accounts),
        };
        let scores = starts.par_iter().map(of_start).collect::<Result<Vec<_>>>()?;

        // For each class, the earlier answers with the scores that they had before they were given.
        let (mut stages, mut seen) = (Vec::new(), vec![Vec::new(); classes]);
        let answer = |draw: &Draw| Some((wave.row(draw.account?), labels[draw.account?]?));
        for (stage, (&start, scores)) in starts.iter().zip(scores).enumerate() {
            let own = start..starts.get(stage + 1).copied().unwrap_or(draws.len());
            let mut probabilities = Array2::zeros((wave.accounts.len(), classes));
            for (class, seen) in seen.iter_mut().enumerate() {
                let Some(scores) = scores.as_ref().map(|scores| scores.column(class)) else {
                    let members = draws[..start].iter().filter_map(answer).filter(|(_, label)| *label == class).count();
                    probabilities.column_mut(class).fill((members as f64 + 1.0 / classes as f64) / (start + 1) as f64);
                    continue;
                };
                let sigmoid = Sigmoid::fit(seen);
                probabilities.column_mut(class).zip_mut_with(&scores, |p, &score| *p = sigmoid.apply(score));
                seen.extend(draws[own.clone()].iter().filter_map(answer).map(|(row, of)| (scores[row], of == class)));
            }
            stages.push(Stage { draws: own, probabilities });
        }
        Ok(Self { wave, stages })
    }

    /// The sum of `value` over the wave's accounts of a class. `membership` is 1 for an account of the class, 0 for
    /// another, and `None` if that is not known.
    pub fn total(
        &self,
        class: usize,
        membership: impl Fn(usize) -> Option<f64>,
        value: impl Fn(usize) -> f64,
    ) -> Total {
        let Self { wave, stages } = self;
        let (mut whole, mut least, mut unknown) = (0.0, 0.0, 0.0);
        for (value, membership) in wave.accounts.iter().map(|&account| (value(account), membership(account))) {
            whole += value;
            least += value * membership.unwrap_or(0.0);
            unknown += value * f64::from(membership.is_none());
        }
        let is_telling = |draw: &Draw| draw.account.is_some_and(|account| value(account) > 0.0);
        if unknown == 0.0 || !wave.draws.iter().any(is_telling) {
            return Total {
                whole,
                unmeasured: unknown,
                value: least,
                ends: [least, least + unknown],
                margins: [0.0; 2],
            };
        }

        let (mut estimates, mut slopes) = (Vec::<[f64; 3]>::new(), [Slope::default(); 2]);
        for Stage { draws, probabilities } in stages {
            let (probabilities, weights, draws) =
                (probabilities.column(class), &wave.weights[draws.clone()], &wave.draws[draws.clone()]);
            // What an account adds to the sum of probabilities: if its unknown class is as the model says, is not the class, or is.
            let correction = |account: usize| {
                let p = probabilities[wave.row(account)];
                [p, 0.0, 1.0].map(|if_unknown| value(account) * (membership(account).unwrap_or(if_unknown) - p))
            };
            let moments = |account: usize, p: f64| {
                let v = value(account);
                [v * p, v * v * p, v * (1.0 - p), v * v * (1.0 - p)]
            };
            let mut of_all = [0.0; 4];
            for (&account, &p) in wave.accounts.iter().zip(probabilities) {
                of_all.iter_mut().zip(moments(account, p)).for_each(|(sum, moment)| *sum += moment);
            }
            let of_absent = wave.sum_over_absent(draws, |account| moments(account, probabilities[wave.row(account)]));
            let outside = wave.sum_over_absent(draws, correction);
            for (((draw, &weight), outside), of_absent) in draws.iter().zip(weights).zip(outside).zip(of_absent) {
                let own = draw.account.map_or([0.0; 3], correction);
                estimates.push(std::array::from_fn(|end| of_all[0] + outside[end] + own[end] / draw.chance));
                let (v, p) =
                    draw.account.map_or((0.0, 0.0), |account| (value(account), probabilities[wave.row(account)]));
                let [below, above] = [0, 2].map(|at| [at, at + 1].map(|at| of_all[at] - of_absent[at]));
                slopes[0].add(draw, weight, (v, p), -own[0], below);
                slopes[1].add(draw, weight, (v, 1.0 - p), own[0], above);
            }
        }

        let weighted = || wave.weights.iter().zip(&estimates);
        let means = [0, 1, 2].map(|end| weighted().map(|(weight, estimate)| weight * estimate[end]).sum::<f64>());
        let orphaned = wave.orphaned() * whole / wave.accounts.len() as f64;
        // Where the known labels rule an estimate out, the interval keeps its reach from the nearest total that they allow.
        let [value, low, high] =
            [means[0], means[1] - orphaned, means[2] + orphaned].map(|mean| mean.clamp(least, least + unknown));
        let damping = 1.0 + Z_95 * Z_95 * wave.weights.iter().map(|weight| weight * weight).sum::<f64>();
        // The greatest d with damping · d² ≤ z² · (variance + slope · d). For even draws without a model, that is about Wilson's.
        let margin = |end: usize, slope: Slope| {
            let variance: f64 = weighted().map(|(weight, of)| (weight * (of[end] - means[end])).powi(2)).sum();
            let half = Z_95 * Z_95 * slope.size() / (2.0 * damping);
            half + (half * half + Z_95 * Z_95 * variance / damping).sqrt()
        };
        let margins = [margin(1, slopes[0]).min(low - least), margin(2, slopes[1]).min(least + unknown - high)];
        Total { whole, unmeasured: 0.0, value, ends: [low, high], margins }
    }
}

/// How fast the estimate's variance would grow if the truth lay beyond it on one side. That is how the interval allows for
/// errors of the model which the draws have not met: each such account would stand for many others.
#[derive(Debug, Clone, Copy, Default)]
struct Slope {
    squared_weights: f64,
    /// The sum of the squared weights, each times the typical value of an account that could turn out otherwise.
    typical_value: f64,
    /// The total that could turn out otherwise, and how much that would add to the squared corrections.
    at_stake: f64,
    growth: f64,
    /// The mean correction towards this side. A model that is off throughout leaves no spread, and this makes up for that.
    correction: f64,
}

impl Slope {
    /// The drawn account has this `value`, and is on the other side with this `probability`. `pool` has the sum of those products,
    /// and their sum when weighted by the value, since the few draws seldom meet the heaviest accounts.
    fn add(&mut self, draw: &Draw, weight: f64, (value, probability): (f64, f64), correction: f64, pool: [f64; 2]) {
        let at_stake = weight * value * probability / draw.chance;
        self.squared_weights += weight * weight;
        self.typical_value += if pool[0] > 1e-9 { weight * weight * pool[1].max(0.0) / pool[0] } else { 0.0 };
        self.at_stake += at_stake;
        self.growth += at_stake * (2.0 * probability - 1.0).max(0.0) * (1.0 / draw.chance - 1.0);
        self.correction += weight * correction / draw.chance;
    }

    fn size(self) -> f64 {
        let growth = self.typical_value * self.growth / self.at_stake.max(f64::MIN_POSITIVE);
        (growth - 2.0 * self.squared_weights * self.correction).max(0.0)
    }
}

/// Waves are drawn from independently, so their margins add in squares (Zou and Donner 2008).
impl Sum for Total {
    fn sum<I: Iterator<Item = Self>>(totals: I) -> Self {
        totals.fold(Self::default(), |a, b| Self {
            whole: a.whole + b.whole,
            unmeasured: a.unmeasured + b.unmeasured,
            value: a.value + b.value,
            ends: [0, 1].map(|end| a.ends[end] + b.ends[end]),
            margins: [0, 1].map(|end| a.margins[end].hypot(b.margins[end])),
        })
    }
}

impl Total {
    /// As a share of the whole. `None` if nothing is measured. The unmeasured part is guessed to be like the rest.
    pub fn share(&self) -> Option<Estimate> {
        let ci = [self.ends[0] - self.margins[0], self.ends[1] + self.margins[1]];
        let (ci, measured) = (ci.map(|end| (end / self.whole).clamp(0.0, 1.0)), self.whole - self.unmeasured);
        (measured > 0.0).then(|| Estimate { value: (self.value / measured).max(ci[0]).min(ci[1]), ci })
    }

    /// This share less an `earlier` one.
    pub fn change_from(&self, earlier: &Self) -> Option<Estimate> {
        let value = self.share()?.value - earlier.share()?.value;
        let end = |own: usize, sign: f64| {
            self.ends[own] / self.whole - earlier.ends[1 - own] / earlier.whole
                + sign * (self.margins[own] / self.whole).hypot(earlier.margins[1 - own] / earlier.whole)
        };
        Some(Estimate { value, ci: [end(0, -1.0).min(value), end(1, 1.0).max(value)] })
    }

    /// About what this count of a wave's accounts would be after `more` draws from its `pool`, if those showed the same.
    pub fn after(self, draws: usize, pool: usize, more: usize) -> Self {
        let (draws, pool) = (draws as f64, pool as f64);
        let left = 1.0 - more as f64 / pool.max(1.0);
        if more == 0 {
            self
        } else if draws == 0.0 {
            let margin = pool * (0.5 - wilson(0.5, more as f64)[0]) * left.sqrt();
            let ends = [self.ends[0] + pool / 2.0, self.ends[1] - pool / 2.0];
            Self { unmeasured: 0.0, ends, margins: [margin; 2], ..self }
        } else {
            Self { margins: self.margins.map(|margin| margin * (left * draws / (draws + more as f64)).sqrt()), ..self }
        }
    }
}
