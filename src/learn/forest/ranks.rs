//! A feature's values as their ranks, which is all that the search for a split needs.

pub struct Ranked {
    /// Each row's place among the distinct values.
    pub ranks: Vec<u32>,
    /// One for each gap between two ranks. A gap has the number of the rank below it.
    pub thresholds: Vec<f64>,
}

impl Ranked {
    pub fn new(column: impl Iterator<Item = f64>) -> Self {
        let mut sorted: Vec<(f64, u32)> = column.zip(0..).collect();
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut ranked = Self { ranks: vec![0; sorted.len()], thresholds: Vec::new() };
        for (&(low, _), &(high, row)) in sorted.iter().zip(sorted.iter().skip(1)) {
            if low != high {
                // The midpoint of two neighbouring floats may be the higher.
                ranked.thresholds.push(low.midpoint(high).min(high.next_down()));
            }
            ranked.ranks[row as usize] = ranked.thresholds.len() as u32;
        }
        ranked
    }

    /// The gap in the middle of those between two ranks. So a feature has fewer thresholds than values, which keeps the
    /// predictor's tables small, and no result depends on how skewed the feature's scale is.
    pub fn gap(low: u32, high: u32) -> u32 {
        low.midpoint(high)
    }
}
