//! The share of a class among all accounts, from a model's scores and a random sample of labels.
//!
//! The estimate is prediction-powered (Angelopoulos et al. 2023): the mean score of all accounts, corrected by the mean
//! error on the sample. The interval extends Wilson's to that estimate, and is Wilson's if the model has no weight.

use crate::support::statistics::{Estimate, Z_95};

/// With fewer sampled accounts than this in or outside the class, the interval gets a correction for continuity.
const FEW: f64 = 10.0;
/// A model of hard, chosen accounts is too timid on the rest, so its best weight is often above 1.
const MOST_WEIGHT: f64 = 2.0;

/// One account, as far as one class goes.
#[derive(Debug, Clone, Copy)]
pub struct Unit {
    /// The probability of the class, from a model that has not seen this account's label.
    pub score: f64,
    /// Whether it is of the class, if a label says.
    pub is_member: Option<bool>,
    /// Whether it is in the random sample. It then has a label.
    pub is_sampled: bool,
    /// 1 for a share of accounts, and its posts for a share of posts.
    pub weight: f64,
}

impl Unit {
    fn label(&self) -> f64 {
        f64::from(self.is_member == Some(true))
    }
}

/// `None` if they have no weight.
fn mean<'a>(units: impl IntoIterator<Item = &'a Unit>, value: impl Fn(&Unit) -> f64) -> Option<f64> {
    let (sum, weight) = units
        .into_iter()
        .fold((0.0, 0.0), |(sum, weight), unit| (sum + unit.weight * value(unit), weight + unit.weight));
    (weight > 0.0).then(|| sum / weight)
}

/// How far to lean on the scores so that the variance is least (Angelopoulos, Duchi and Zrnic 2023).
///
/// `classes` has the same accounts for each class. All get one weight, so that their shares add up to 1.
pub fn model_weight(classes: &[Vec<Unit>]) -> f64 {
    let (mut covariance, mut variance) = (0.0, 0.0);
    for units in classes {
        let sample = Vec::from_iter(units.iter().filter(|unit| unit.is_sampled));
        let of_sample = |value: &dyn Fn(&Unit) -> f64| mean(sample.iter().copied(), value).unwrap_or(0.0);
        let centre = of_sample(&|unit| unit.score);
        covariance += of_sample(&|unit| (unit.score - centre) * unit.label());
        variance += of_sample(&|unit| (unit.score - centre).powi(2));
    }
    if variance > 1e-12 { (covariance / variance).clamp(0.0, MOST_WEIGHT) } else { 0.0 }
}

/// All that an estimate and its interval depend on.
#[derive(Debug, Clone, Copy)]
pub struct ShareEstimator {
    value: f64,
    /// Of the errors on the sample.
    variance: f64,
    /// How the variance would grow with a true share below the estimate, and with one above it.
    slopes: [f64; 2],
    sampled: usize,
    accounts: usize,
    /// What a sampled account is worth. It is less than 1 if the weights differ (Kish's design effect).
    efficiency: f64,
    /// Of the rarer of the class and the rest, in the sample.
    rarer_share: f64,
    /// The least and the most that the known labels allow.
    bounds: [f64; 2],
}

impl ShareEstimator {
    /// `None` if some accounts have no label, and none is sampled.
    pub fn new(units: &[Unit], model_weight: f64) -> Option<Self> {
        let bounds = [mean(units, Unit::label)?, mean(units, |unit| f64::from(unit.is_member != Some(false)))?];
        let sample = Vec::from_iter(units.iter().filter(|unit| unit.is_sampled).copied());
        let error = |unit: &Unit| unit.label() - model_weight * unit.score;
        let bias = mean(&sample, error).or((bounds[0] == bounds[1]).then_some(0.0))?;
        let side = |is_member| mean(sample.iter().filter(|unit| unit.is_member == Some(is_member)), error);
        // Had the sample missed members by chance, they would be like its other accounts but for an error greater by 1.
        let slopes = [
            1.0 - 2.0 * side(true).map_or(0.0, |mean| mean - bias),
            1.0 + 2.0 * side(false).map_or(0.0, |mean| mean - bias),
        ];
        // A small sample seldom shows the heaviest accounts, so all accounts have a say too.
        let efficiency = |units: &[Unit]| {
            let weight = units.iter().map(|unit| unit.weight).sum::<f64>() / units.len() as f64;
            mean(units, |unit| unit.weight).map_or(1.0, |heavier| weight / heavier)
        };
        let (sampled, members) = (sample.len() as f64, sample.iter().map(Unit::label).sum::<f64>());
        // The model's weight was fitted on this sample.
        let freedom = if model_weight > 0.0 && sampled > 2.0 { sampled / (sampled - 2.0) } else { 1.0 };
        Some(Self {
            value: model_weight * mean(units, |unit| unit.score)? + bias,
            variance: freedom * mean(&sample, |unit| (error(unit) - bias).powi(2)).unwrap_or(0.0),
            slopes,
            sampled: sample.len(),
            accounts: units.len(),
            efficiency: efficiency(&sample).min(efficiency(units)),
            rarer_share: members.min(sampled - members) / sampled.max(1.0),
            bounds,
        })
    }

    pub fn estimate(&self) -> Estimate {
        self.estimate_from(self.sampled)
    }

    /// As if a sample of this size had shown the same.
    fn estimate_from(&self, sampled: usize) -> Estimate {
        let [least, most] = self.bounds;
        let value = self.value.clamp(least, most);
        if least == most {
            return Estimate { value, ci: self.bounds };
        }
        let size = sampled as f64 * self.efficiency;
        let unseen = 1.0 - sampled as f64 / self.accounts as f64;
        let continuity = if self.rarer_share * size < FEW { 0.5 / size } else { 0.0 };
        // The greatest d with d² ≤ k · (variance + slope · d − d²).
        let k = Z_95 * Z_95 * unseen / size;
        let [below, above] = self.slopes.map(|slope| {
            let middle = k * slope / (2.0 * (1.0 + k));
            middle + (middle * middle + k * self.variance / (1.0 + k)).sqrt() + continuity
        });
        // Where the known labels rule the estimate out, the interval keeps its reach from the nearest share that they allow.
        Estimate { value, ci: [(value - below).max(least), (value + above).min(most)] }
    }

    /// How many more sampled accounts would halve the interval. `None` if it has no width.
    pub fn labels_to_halve(&self) -> Option<usize> {
        let width = |sampled: usize| self.estimate_from(sampled).width();
        let half = Some(width(self.sampled) / 2.0).filter(|half| *half > 0.0)?;
        Some(
            (self.sampled..self.accounts).find(|&sampled| width(sampled) <= half).unwrap_or(self.accounts)
                - self.sampled,
        )
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::support::seed::Seed;
    use crate::support::statistics::wilson;

    fn unit(score: f64, is_member: Option<bool>) -> Unit {
        Unit { score, is_member, is_sampled: is_member.is_some(), weight: 1.0 }
    }

    /// The first 100 of 200,000 are sampled.
    fn population() -> Vec<Unit> {
        let score = |place: usize| (place * 37 % 101) as f64 / 100.0 * if place < 100 { 0.9 } else { 1.0 };
        let label = |place: usize| (place < 100).then(|| score(place) > (place * 53 % 89) as f64 / 88.0);
        (0..200_000).map(|place| unit(score(place), label(place))).collect()
    }

    /// The figures are those of `ppi_mean_pointestimate` and `ppi_mean_ci` in ppi_py, with `lam` as here.
    #[test]
    fn the_estimate_and_its_variance_are_those_of_ppi_py() {
        for (weight, value, half) in [(1.0, 0.491233570000, 0.080552), (0.6, 0.470740142000, 0.083901)] {
            let found = ShareEstimator::new(&population(), weight).unwrap();
            assert!((found.estimate().value - value).abs() < 1e-9, "{found:?}");
            // It adds the variance of the mean score, which is known here, and counts no degrees of freedom.
            assert!((Z_95 * (found.variance * 0.98 / 100.0).sqrt() - half).abs() < 1e-4, "{found:?}");
        }
    }

    #[test]
    fn without_a_model_the_interval_is_wilsons() {
        let units = population();
        let share = units.iter().map(Unit::label).sum::<f64>() / 100.0;
        let found = ShareEstimator::new(&units, 0.0).unwrap();
        assert!(found.estimate().ci.iter().zip(wilson(share, 100)).all(|(found, end)| (found - end).abs() < 1e-4));
        assert!((290..330).contains(&found.labels_to_halve().unwrap()));
    }

    #[test]
    fn a_sample_without_errors_leaves_room_for_some_and_a_census_leaves_none() {
        let perfect = |sampled: usize| {
            Vec::from_iter(
                (0..100_000).map(|place| unit((place % 2) as f64, (place < sampled).then_some(place % 2 == 1))),
            )
        };
        let Estimate { value, ci } = ShareEstimator::new(&perfect(200), 1.0).unwrap().estimate();
        assert!(value == 0.5 && (ci[1] - value - wilson(0.0, 200)[1]).abs() < 1e-4, "{ci:?}");
        assert_eq!(ShareEstimator::new(&perfect(100_000), 0.3).unwrap().estimate().ci, [0.5, 0.5]);
        assert!(ShareEstimator::new(&perfect(0), 1.0).is_none());
    }

    #[test]
    fn the_interval_covers_rare_and_common_shares_of_accounts_and_of_posts() {
        let mut rng = Seed(1).rng();
        for (share, sampled, spread) in
            [(0.02, 50, 0.0), (0.02, 200, 0.0), (0.1, 50, 0.0), (0.5, 50, 0.0), (0.1, 200, 6.0), (0.5, 50, 6.0)]
        {
            let covers = |_: &usize| {
                let draw = |place| {
                    let is_member = rng.random_bool(share);
                    let score = if rng.random_bool(0.85) { f64::from(is_member) } else { rng.random() };
                    let weight = (spread * rng.random::<f64>().powi(3)).exp();
                    (Unit { weight, ..unit(score, (place < sampled).then_some(is_member)) }, f64::from(is_member))
                };
                let (units, labels): (Vec<Unit>, Vec<f64>) = (0..2000).map(draw).unzip();
                let truth = units.iter().zip(labels).map(|(unit, label)| unit.weight * label).sum::<f64>()
                    / units.iter().map(|unit| unit.weight).sum::<f64>();
                let weight = model_weight(std::slice::from_ref(&units));
                let [low, high] = ShareEstimator::new(&units, weight).unwrap().estimate().ci;
                (low..=high).contains(&truth)
            };
            let covered = (0..1000).filter(covers).count();
            assert!(covered >= 930, "{share} {sampled} {spread}: {covered}");
        }
    }
}
