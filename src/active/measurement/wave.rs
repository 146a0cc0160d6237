//! A wave's draws: which of them count, what each weighs, and how many accounts each answer stands for.

use std::ops::Range;

use crate::support::statistics::Z_95;

/// What people have said of an account.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Knowledge {
    /// Nobody has judged it, or their answer was taken back.
    Unread,
    /// It was skipped, left blank in a withdrawn batch, or is disputed.
    Undecided,
    Labelled,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Draw {
    /// Its place among all of the study's questions.
    pub place: usize,
    /// `None` if the account has left the wave. The draw then corrects nothing.
    pub account: Option<usize>,
    pub chance: f64,
    /// The number of accounts that it was drawn from.
    pub pool: usize,
}

/// The questions during which an account was not in the pool.
#[derive(Debug, Clone, PartialEq)]
pub struct Absence {
    pub account: usize,
    /// They end at `usize::MAX` unless the account came back.
    pub places: Range<usize>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Wave {
    /// Rising.
    pub accounts: Vec<usize>,
    /// No two of one account overlap.
    pub absences: Vec<Absence>,
    /// The draws that count, in the order in which they were made.
    pub draws: Vec<Draw>,
    /// One a draw. They add up to 1.
    pub weights: Vec<f64>,
}

impl Wave {
    /// `knowledge` is of all accounts.
    pub fn new(accounts: Vec<usize>, absences: Vec<Absence>, draws: Vec<Draw>, knowledge: &[Knowledge]) -> Self {
        let mut wave = Self { accounts, absences, draws: Vec::new(), weights: Vec::new() };
        let is_unread = |account: usize| f64::from(knowledge[account] == Knowledge::Unread);
        let (size, absent) = (wave.accounts.len() as f64, wave.sum_over_absent(&draws, |of| [1.0, is_unread(of)]));
        // A draw says nothing of accounts that have slipped into the wave since, as when its tables were made anew.
        let sound = draws.into_iter().zip(absent).filter(|(draw, [all, _])| size - all <= draw.pool as f64);
        let with_gap = |(draw, [_, unread]): (Draw, [f64; 2])| {
            let gap = (unread + draw.account.map_or(0.0, is_unread) / draw.chance) / size;
            (draw, gap)
        };
        let mut draws = Vec::from_iter(sound.map(with_gap));
        // Open questions widen the interval. So the draws count only over the stretch in which they narrow it by more.
        draws.truncate(best_stretch(draws.iter().map(|(_, gap)| *gap)));
        draws.drain(..draws.len() - best_stretch(draws.iter().rev().map(|(_, gap)| *gap)));
        if draws.iter().any(|(draw, _)| draw.account.is_some_and(|account| knowledge[account] != Knowledge::Unread)) {
            wave.draws = draws.into_iter().map(|(draw, _)| draw).collect();
        }
        // Later draws have a better model and a smaller pool. The second factor makes even draws weigh as a plain sample
        // without replacement does (Farquhar, Gal and Rainforth 2021).
        let weight = |(turn, draw): (usize, &Draw)| (turn as f64 + 10.0).cbrt() / (draw.pool as f64).powi(2);
        let sum: f64 = wave.draws.iter().enumerate().map(weight).sum();
        wave.weights = wave.draws.iter().enumerate().map(|draw| weight(draw) / sum).collect();
        wave
    }

    /// For each of `draws`, the sum of `value` over the accounts that were not in its pool.
    pub(super) fn sum_over_absent<const N: usize>(
        &self,
        draws: &[Draw],
        value: impl Fn(usize) -> [f64; N],
    ) -> Vec<[f64; N]> {
        let mut sums = vec![[0.0; N]; draws.len() + 1];
        for Absence { account, places } in &self.absences {
            let missed = among(draws, places);
            for (part, value) in (!missed.is_empty()).then(|| value(*account)).into_iter().flatten().enumerate() {
                sums[missed.start][part] += value;
                sums[missed.end][part] -= value;
            }
        }
        for draw in 1..draws.len() {
            sums[draw] = std::array::from_fn(|part| sums[draw - 1][part] + sums[draw][part]);
        }
        sums.truncate(draws.len());
        sums
    }

    /// The accounts for which only removed accounts were drawn, as when drawn accounts were removed because of their labels.
    /// It is 0 if the removals may have fallen on drawn and other accounts alike.
    pub(super) fn orphaned(&self) -> f64 {
        let (absent, mut excess, mut variance) = (self.sum_over_absent(&self.draws, |_| [1.0]), 0.0, 0.0);
        for ((draw, weight), [absent]) in self.draws.iter().zip(&self.weights).zip(absent) {
            let stood_for = weight * f64::from(draw.account.is_none()) / draw.chance;
            let removed_from_pool = draw.pool as f64 - (self.accounts.len() as f64 - absent);
            excess += stood_for - weight * removed_from_pool;
            variance += stood_for * stood_for;
        }
        if excess > Z_95 * variance.sqrt() { excess } else { 0.0 }
    }

    /// An account's place in `accounts`.
    pub(super) fn row(&self, account: usize) -> usize {
        self.accounts.partition_point(|&other| other < account)
    }

    /// For each of its accounts, the number of accounts that it stands for, itself included.
    ///
    /// An account stands for itself in the draws whose pool it was not in, and for others in its own draw. Without draws,
    /// each stands for itself.
    pub fn stands_for(&self) -> Vec<f64> {
        let mut stands_for = vec![f64::from(self.draws.is_empty()); self.accounts.len()];
        let mut before = vec![0.0];
        for (draw, weight) in self.draws.iter().zip(&self.weights) {
            before.push(before[before.len() - 1] + weight);
            draw.account.into_iter().for_each(|account| stands_for[self.row(account)] += weight / draw.chance);
        }
        for Absence { account, places } in &self.absences {
            let missed = among(&self.draws, places);
            stands_for[self.row(*account)] += before[missed.end] - before[missed.start];
        }
        stands_for
    }

    /// The accounts that can still be drawn.
    pub fn pool(&self) -> usize {
        self.accounts.len() - self.absences.iter().filter(|absence| absence.places.end == usize::MAX).count()
    }
}

/// The `draws` that were made at these places.
fn among(draws: &[Draw], places: &Range<usize>) -> Range<usize> {
    let [start, end] = [places.start, places.end].map(|place| draws.partition_point(|draw| draw.place < place));
    start..end
}

/// How many of the first draws give the narrowest interval. Each has a gap: the share of the wave that is unread in its estimate.
fn best_stretch(gaps: impl Iterator<Item = f64>) -> usize {
    let mut sum = 0.0;
    let width = |(gap, draws): (f64, usize)| {
        sum += gap;
        // A plain sample's interval is about 2 / √n wide at most.
        (sum / draws as f64 + 2.0 / (draws as f64).sqrt(), draws)
    };
    gaps.zip(1..).map(width).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, draws)| draws)
}
