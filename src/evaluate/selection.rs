//! Which accounts to name as members of a class, so that few of them are wrongly named.
//!
//! This is conformal selection (Jin and Candès 2023): an account's p-value says how seldom a sampled account outside the
//! class scores as high, and the procedure of Benjamini and Hochberg bounds the expected share of wrong entries.

use super::share::Unit;

pub struct Selection {
    /// The least score of a selected account. `None` if none is selected.
    pub threshold: Option<f64>,
    /// The least bound at which any would be. It may be above 1.
    pub least_false_share: f64,
    /// The accounts outside the sample that score above every sampled account outside the class.
    pub clear_cases: usize,
}

impl Selection {
    /// Among all accounts outside the sample, with or without a label. None below the `floor` is selected, which
    /// keeps the bound, as if its p-value were 1.
    pub fn of(units: &[Unit], false_share: f64, floor: f64) -> Self {
        let scores = |is_wanted: fn(&Unit) -> bool| {
            let mut scores = Vec::from_iter(units.iter().filter(|unit| is_wanted(unit)).map(|unit| unit.score));
            scores.sort_unstable_by(|a, b| b.total_cmp(a));
            scores
        };
        let (others, tested) =
            (scores(|unit| unit.is_sampled && unit.is_member == Some(false)), scores(|unit| !unit.is_sampled));
        let candidates = &tested[..tested.partition_point(|&score| score >= floor)];
        let as_high = |score: f64| others.partition_point(|&other| other >= score);
        let p_value = |score: f64| (1 + as_high(score)) as f64 / (1 + units.len() - tested.len()) as f64;
        let bounds = || {
            candidates
                .iter()
                .zip(1..)
                .map(|(&score, rank)| (score, p_value(score) * tested.len() as f64 / f64::from(rank)))
        };
        Self {
            threshold: bounds().filter(|(_, bound)| *bound <= false_share).map(|(score, _)| score).last(),
            least_false_share: bounds().map(|(_, bound)| bound).fold(f64::INFINITY, f64::min),
            clear_cases: candidates.partition_point(|&score| as_high(score) == 0),
        }
    }

    /// Only now do known labels add to the list or strike from it, which can only make it more right.
    pub fn lists(&self, unit: &Unit) -> bool {
        unit.is_member.unwrap_or(self.threshold.is_some_and(|least| unit.score >= least))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_threshold_is_that_of_benjamini_and_hochberg_on_conformal_p_values() {
        let unit = |score: f64, is_member: Option<bool>| Unit {
            score,
            is_member,
            is_sampled: is_member.is_some(),
            weight: 1.0,
        };
        // Nine are sampled, so a p-value is 0.1 above 0.6, then 0.2 down to 0.2, and 0.5 from there.
        let mut units = Vec::from([0.6, 0.2, 0.2, 0.2].map(|score| unit(score, Some(false))));
        units.extend([unit(0.9, Some(true)); 5]);
        units.extend([0.9, 0.7, 0.6, 0.2].map(|score| unit(score, None)));
        let threshold = |bound| Selection::of(&units, bound, 0.0).threshold;
        assert_eq!([0.19, 0.2, 0.27, 0.5].map(threshold), [None, Some(0.7), Some(0.6), Some(0.2)]);
        assert_eq!(Selection::of(&units, 0.5, 0.65).threshold, Some(0.7));
        let selection = Selection::of(&units, 0.27, 0.0);
        assert_eq!((selection.least_false_share, selection.clear_cases), (0.2, 2));
        assert_eq!(units.iter().filter(|unit| selection.lists(unit)).count(), 8);
    }
}
