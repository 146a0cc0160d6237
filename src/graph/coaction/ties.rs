//! Which pairs of accounts act together more closely than chance explains. Each pair is tested by how its own lags bunch.
//!
//! Of a pair's meetings, some are within a window. A test compares their number with what independent people would give, by the
//! binomial tail. The constants were chosen on the first half of a real campaign, and on synthetic teams and crowds.

use foldhash::HashMap;
use rayon::prelude::*;
use statrs::function::beta::beta_reg;

use super::bursts::{Bursts, MINUTE, Meeting};
use super::pairs::{Pair, Rule};
use crate::table::Time;

/// The expected share of false ones among the ties.
pub const FALSE_SHARE: f64 = 0.05;
/// The mean delay of the quickest fans that the tests allow for.
const QUICK_FANS: Time = 5 * MINUTE;
/// Where there is no news, independent people are spread over a span, of which a window is 0.15 or less. This chance is generous.
const CHANCE_WITHOUT_NEWS: f64 = 0.25;
/// A tie's close meetings must stretch over more than this. Two people who go through the same page once are no team.
const SITTING: Time = 30 * MINUTE;
const MOST_TESTS: usize = 3;

/// Two accounts whose meetings are beyond chance.
#[derive(Debug, Clone, Copy)]
pub struct Tie {
    /// Its weight is the meetings within the `window`.
    pub pair: Pair,
    /// The shortest that shows it.
    pub window: Time,
    pub p_value: f64,
}

#[derive(Debug, Clone, Copy)]
struct Test {
    window: Time,
    /// The probability that a lag falls within the window by chance.
    chance: f64,
    /// Whether that chance holds for news too. Only then are an account's lags pooled over its partners, as pooling magnifies
    /// any fault in it.
    holds_for_news: bool,
}

impl Test {
    fn at(window: Time) -> Self {
        let holds_for_news = window <= QUICK_FANS;
        // The lag between two exponential delays is exponential too. Apps and clocks blur anything below ten seconds.
        let of_fans = 1.0 - (-window.max(10_000) as f64 / QUICK_FANS as f64).exp();
        Self { window, chance: if holds_for_news { of_fans } else { CHANCE_WITHOUT_NEWS }, holds_for_news }
    }

    /// A lag of just the window counts half, which keeps the chance true for times that are given to the minute.
    fn closeness(&self, meeting: &Meeting) -> f64 {
        match meeting.lag() {
            lag if lag == self.window && lag > 0 => 0.5,
            lag => f64::from(lag <= self.window),
        }
    }

    /// The chance of at least so many `close` ones, which may be a fraction, among `all`. It is 1 if they are not above the mean.
    fn tail(&self, close: f64, all: u32) -> f64 {
        if close > self.chance * f64::from(all) {
            beta_reg(close, f64::from(all) - close + 1.0, self.chance)
        } else {
            1.0
        }
    }
}

/// One pair's meetings, under one test.
#[derive(Clone, Copy, Default)]
struct Tally {
    all: u32,
    close: f64,
    weight: u32,
    /// When the first and the last of the close ones began.
    stretch: Option<[Time; 2]>,
}

/// The tests that a rule asks for.
pub struct Tests {
    tests: Vec<Test>,
    min_shared: u32,
}

impl Tests {
    /// A rule of one minute also tests the slower teams. Any other names the only window.
    pub fn of(Rule { within, min_shared }: Rule) -> Self {
        let windows = if within == MINUTE { vec![MINUTE, 5 * MINUTE, 30 * MINUTE] } else { vec![within] };
        Self { tests: windows.into_iter().map(Test::at).collect(), min_shared }
    }

    pub fn windows(&self) -> impl Iterator<Item = Time> {
        self.tests.iter().map(|test| test.window)
    }

    /// A longer lag says nothing about a pair.
    pub fn span(&self) -> Time {
        self.windows().fold(30 * MINUTE, Time::max) * 20 / 3
    }

    /// For each test, an account's p-value over all its partners. Each item has one vote, however many they are.
    fn pooled(&self, bursts: &Bursts, actor: u32) -> [f64; MOST_TESTS] {
        let (mut votes, mut items) = ([0.0; MOST_TESTS], 0);
        for meetings in bursts.meetings_by_item(actor) {
            let (mut close, mut partners) = ([0.0; MOST_TESTS], 0.0);
            for meeting in meetings {
                close.iter_mut().zip(&self.tests).for_each(|(close, test)| *close += test.closeness(&meeting));
                partners += 1.0;
            }
            if partners > 0.0 {
                votes.iter_mut().zip(close).for_each(|(votes, close)| *votes += close / partners);
                items += 1;
            }
        }
        let p_value = |(test, votes): (&Test, f64)| if test.holds_for_news { test.tail(votes, items) } else { 1.0 };
        std::array::from_fn(|place| self.tests.get(place).map(|test| (test, votes[place])).map_or(1.0, p_value))
    }

    fn tallies(&self, bursts: &Bursts, actor: u32) -> HashMap<u32, [Tally; MOST_TESTS]> {
        let mut of_partner = HashMap::<u32, [Tally; MOST_TESTS]>::default();
        for meeting in bursts.meetings(actor) {
            let tallies = of_partner.entry(meeting.other.actor).or_default().iter_mut().zip(&self.tests);
            for (tally, test) in tallies.filter(|(_, test)| test.holds_for_news || !meeting.is_news) {
                let (closeness, start) = (test.closeness(&meeting), meeting.start());
                (tally.all, tally.close) = (tally.all + 1, tally.close + closeness);
                if closeness > 0.0 {
                    let [first, last] = tally.stretch.unwrap_or([start; 2]);
                    (tally.weight, tally.stretch) = (tally.weight + 1, Some([first.min(start), last.max(start)]));
                }
            }
        }
        of_partner
    }

    /// For each test, how many pairs it was made on, and those of them that may pass.
    fn candidates(&self, bursts: &Bursts, actors: usize) -> [(usize, Vec<Tie>); MOST_TESTS] {
        let pooled: Vec<_> = (0..actors as u32).into_par_iter().map(|actor| self.pooled(bursts, actor)).collect();
        let add_pairs_of = |mut found: [(usize, Vec<Tie>); MOST_TESTS], actor: u32| {
            for (partner, tallies) in self.tallies(bursts, actor) {
                for (place, (test, tally)) in self.tests.iter().zip(tallies).enumerate() {
                    // Fewer meetings could never pass.
                    let is_tested = tally.all >= if test.holds_for_news { 2 } else { 3 };
                    found[place].0 += usize::from(is_tested);
                    let recurs = tally.stretch.is_some_and(|[first, last]| last - first > SITTING.max(test.window));
                    if is_tested && recurs && tally.weight >= self.min_shared {
                        let (ends, own) = ([actor, partner], test.tail(tally.close, tally.all));
                        let of_both = pooled[actor as usize][place].max(pooled[partner as usize][place]);
                        let p_value = if test.holds_for_news { 2.0 * own.min(of_both) } else { own };
                        let tie = Tie { pair: Pair { ends, weight: tally.weight }, window: test.window, p_value };
                        found[place].1.extend((p_value <= FALSE_SHARE).then_some(tie));
                    }
                }
            }
            found
        };
        (0..actors as u32).into_par_iter().fold(Default::default, add_pairs_of).reduce(
            Default::default,
            |mut all, more| {
                for ((tested, ties), (also_tested, more)) in all.iter_mut().zip(more) {
                    *tested += also_tested;
                    ties.extend(more);
                }
                all
            },
        )
    }

    /// The ties of each kind of action, sorted. Each test keeps its part of the false share over all kinds (Benjamini and
    /// Hochberg 1995).
    pub fn ties(&self, kinds: &[&Bursts], actors: usize) -> Vec<Vec<Tie>> {
        let candidates = Vec::from_iter(kinds.iter().map(|bursts| self.candidates(bursts, actors)));
        let largest_that_passes = |test: usize| {
            let tested: usize = candidates.iter().map(|of_kind| of_kind[test].0).sum();
            let mut p_values =
                Vec::from_iter(candidates.iter().flat_map(|of_kind| &of_kind[test].1).map(|tie| tie.p_value));
            p_values.par_sort_unstable_by(f64::total_cmp);
            let step = FALSE_SHARE / (self.tests.len() * tested) as f64;
            p_values
                .into_iter()
                .enumerate()
                .rfind(|&(rank, p_value)| p_value <= step * (rank + 1) as f64)
                .map(|(_, p_value)| p_value)
        };
        let bounds: [_; MOST_TESTS] = std::array::from_fn(largest_that_passes);
        let passing = |of_kind: [(usize, Vec<Tie>); MOST_TESTS]| {
            let of_test =
                |((_, ties), bound): ((_, Vec<Tie>), _)| ties.into_iter().filter(move |tie| Some(tie.p_value) <= bound);
            let mut ties = Vec::from_iter(of_kind.into_iter().zip(bounds).flat_map(of_test));
            ties.par_sort_unstable_by_key(|tie| (tie.pair.ends, tie.window));
            ties.dedup_by_key(|tie| tie.pair.ends);
            ties
        };
        candidates.into_iter().map(passing).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_is_the_binomial_one() {
        let test = Test::at(30 * MINUTE);
        assert!((test.tail(3.0, 3) - 1.0 / 64.0).abs() < 1e-12);
        assert!((test.tail(3.0, 4) - 13.0 / 256.0).abs() < 1e-12);
        assert!((Test::at(MINUTE).chance - 0.1813).abs() < 1e-4);
    }
}
