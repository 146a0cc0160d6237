//! The loop: fit on the labelled accounts, score the rest, choose some, and take their labels.
//!
//! The replay, a study and a caller's oracle all turn it by [`Pool::round`]. They differ in who answers, and when.

use ndarray::{Array2, s};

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

/// A round's model, and what it makes of the pool.
type Scored<'a> = (Stack, Scores<'a>);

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

    /// Each labelled account with its class, rising.
    fn labelled(&self) -> impl Iterator<Item = (usize, usize)> {
        self.labels.iter().enumerate().filter_map(|(row, class)| Some((row, (*class)?)))
    }

    fn open(&self) -> Vec<usize> {
        (0..self.labels.len()).filter(|&row| self.labels[row].is_none() && !self.is_withheld[row]).collect()
    }

    /// Fits on the labels so far, and scores the pool for the `strategies` and the `monitored` accounts. Meanwhile `observe`
    /// looks at the model.
    pub fn round<T: Send>(
        &mut self,
        learner: &LearnerSpec<'_>,
        (strategies, monitored): (&[Strategy], &[usize]),
        seed: Seed,
        observe: impl FnOnce(&Stack) -> T + Send,
    ) -> Result<(Stack, Scores<'a>, T)> {
        let model = self.fit(learner, seed)?;
        let (scores, seen) = rayon::join(|| self.score(&model, strategies, monitored), || observe(&model));
        Ok((model, scores, seen))
    }

    /// A round for a pool that may have too few labels to learn from. It gives the model and its scores, if there is one, and all open
    /// accounts. The first `wanted` are as batches of `batch` would bring them, with no refit between.
    pub fn next(
        &mut self,
        learner: &LearnerSpec<'_>,
        strategy: Strategy,
        [batch, wanted]: [usize; 2],
        [fitting, choosing]: [Seed; 2],
    ) -> Result<(Option<Scored<'a>>, Vec<usize>)> {
        if !can_guide(&Vec::from_iter(self.labelled())) || self.accounts.plain.ncols() + self.accounts.terms.len() == 0
        {
            return Ok((None, self.spread(choosing)));
        }
        let (model, scores, ()) = self.round(learner, (&[strategy], &[]), fitting, |_| ())?;
        let order = strategy.selector(self.classes).order(scores.candidates(), batch, wanted, choosing);
        Ok((Some((model, scores)), order))
    }

    /// The open accounts in an order that covers the feature space, for when there is no model to ask.
    fn spread(&self, seed: Seed) -> Vec<usize> {
        let labelled = Vec::from_iter(self.labelled().map(|(row, _)| row));
        spread::order(self.accounts.plain.view(), &labelled, self.open(), seed)
    }

    /// Fits on the labelled accounts, going on from this pool's last fit. The order of labelling does not matter.
    fn fit(&mut self, learner: &LearnerSpec<'_>, seed: Seed) -> Result<Stack> {
        let (rows, labels): (Vec<usize>, Vec<usize>) = self.labelled().unzip();
        learner.refit_stack(&self.accounts.select(&rows), &labels, self.classes, &rows, &mut self.start, seed)
    }

    /// Scores the `monitored` accounts, and the open ones if one of the strategies needs them. None is scored twice.
    fn score(&self, model: &Stack, strategies: &[Strategy], monitored: &[usize]) -> Scores<'a> {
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
        Scores { accounts: self.accounts, open, probabilities, verdicts }
    }
}

/// What one model makes of a pool.
pub struct Scores<'a> {
    accounts: &'a Vectors,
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
            values: self.accounts.plain.view(),
            probabilities: self.probabilities.slice(s![..scored, ..]),
        }
    }

    /// The probabilities of every account of the pool. Only those are computed that this round's `model` has not scored yet.
    pub fn of_all(&self, model: &Stack) -> Array2<f64> {
        let scored = &self.open[..self.candidates().probabilities.nrows()];
        let rest = Vec::from_iter((0..self.accounts.len()).filter(|account| scored.binary_search(account).is_err()));
        let (of_rest, mut all) = (
            model.probabilities(&self.accounts.select(&rest)),
            Array2::zeros((self.accounts.len(), self.probabilities.ncols())),
        );
        let rows = scored.iter().zip(self.probabilities.rows()).chain(rest.iter().zip(of_rest.rows()));
        rows.for_each(|(&account, row)| all.row_mut(account).assign(&row));
        all
    }

    /// The next accounts to label, the most informative first. Fewer than `batch`, or none, when the pool runs out.
    /// `strategy` is one of those that the pool was scored for.
    pub fn query(&self, strategy: Strategy, batch: usize, seed: Seed) -> Vec<usize> {
        strategy.selector(self.probabilities.ncols()).select(self.candidates(), batch, seed)
    }
}
