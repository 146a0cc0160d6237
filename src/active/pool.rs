//! One round of the loop: fit on the labelled accounts, score the rest, and choose.

use ndarray::{Array2, ArrayView2, s};

use super::strategies::Candidates;
use super::{Strategy, spread};
use crate::features::Vectors;
use crate::learn::{LearnerSpec, Stack, WarmStart, verdict};
use crate::support::error::Result;
use crate::support::seed::Seed;

/// With fewer labels than this, a model's doubts are not worth following.
const LEAST_LABELS: usize = 20;

/// Whether a model of these accounts and classes should choose the next accounts.
pub fn can_guide(labelled: &[(usize, usize)]) -> bool {
    labelled.len() >= LEAST_LABELS && labelled.iter().any(|(_, class)| *class != labelled[0].1)
}

/// Scaled accounts, and the labels given so far.
#[derive(Clone)]
pub struct Pool<'a> {
    accounts: &'a Vectors,
    labels: Vec<Option<usize>>,
    is_withheld: Vec<bool>,
    classes: usize,
    start: WarmStart,
}

impl<'a> Pool<'a> {
    pub fn new(accounts: &'a Vectors, classes: usize) -> Self {
        let (labels, is_withheld) = (vec![None; accounts.len()], vec![false; accounts.len()]);
        Self { accounts, labels, is_withheld, classes, start: WarmStart::default() }
    }

    pub fn label(&mut self, account: usize, class: usize) {
        self.labels[account] = Some(class);
    }

    /// Keeps an account from being asked about.
    pub fn withhold(&mut self, account: usize) {
        self.is_withheld[account] = true;
    }

    fn open(&self) -> Vec<usize> {
        (0..self.labels.len()).filter(|&row| self.labels[row].is_none() && !self.is_withheld[row]).collect()
    }

    /// With no model to ask: the accounts in an order that covers the feature space.
    pub fn spread(&self, seed: Seed) -> Vec<usize> {
        let labelled: Vec<usize> = (0..self.labels.len()).filter(|&row| self.labels[row].is_some()).collect();
        spread::order(self.accounts.plain.view(), &labelled, self.open(), seed)
    }

    /// Fits on the labelled accounts, going on from this pool's last fit. The order of labelling does not matter.
    pub fn fit(&mut self, learner: &LearnerSpec<'_>, seed: Seed) -> Result<Stack> {
        let labelled = self.labels.iter().enumerate().filter_map(|(row, class)| Some((row, (*class)?)));
        let (rows, labels): (Vec<usize>, Vec<usize>) = labelled.unzip();
        learner.refit_stack(&self.accounts.select(&rows), &labels, self.classes, &rows, &mut self.start, seed)
    }

    /// Scores the `monitored` accounts, and the open ones if one of the strategies needs them. None is scored twice.
    pub fn score(&self, model: &Stack, strategies: &[Strategy], monitored: &[usize]) -> Scores<'a> {
        let open = self.open();
        let is_needed = strategies.iter().any(|strategy| strategy.selector(self.classes).needs_probabilities());
        let mut rows = if is_needed { open.clone() } else { vec![] };
        let scored_open = rows.len();
        let mut place = |&account: &usize| {
            rows[..scored_open].binary_search(&account).unwrap_or_else(|_| {
                rows.push(account);
                rows.len() - 1
            })
        };
        let places: Vec<usize> = monitored.iter().map(&mut place).collect();
        let probabilities = model.probabilities(&self.accounts.select(&rows));
        let verdicts = places.into_iter().map(|place| verdict(probabilities.row(place))).collect();
        Scores { values: self.accounts.plain.view(), open, probabilities, verdicts }
    }
}

/// What one model makes of a pool.
pub struct Scores<'a> {
    values: ArrayView2<'a, f64>,
    open: Vec<usize>,
    /// The open accounts come first, if they were scored.
    probabilities: Array2<f64>,
    /// On the monitored accounts.
    pub verdicts: Vec<usize>,
}

impl Scores<'_> {
    fn candidates(&self) -> Candidates<'_> {
        let scored = self.open.len().min(self.probabilities.nrows());
        Candidates {
            accounts: &self.open,
            values: self.values.view(),
            probabilities: self.probabilities.slice(s![..scored, ..]),
        }
    }

    /// The next accounts to label, the most informative first. Fewer than `batch`, or none, when the pool runs out.
    /// `strategy` is one of those that the pool was scored for.
    pub fn query(&self, strategy: Strategy, batch: usize, seed: Seed) -> Vec<usize> {
        strategy.selector(self.probabilities.ncols()).select(self.candidates(), batch, seed)
    }

    /// All open accounts. The first `wanted` are as batches of `batch` would bring them, with no refit between.
    pub fn order(&self, strategy: Strategy, batch: usize, wanted: usize, seed: Seed) -> Vec<usize> {
        strategy.selector(self.probabilities.ncols()).order(self.candidates(), batch, wanted, seed)
    }
}
