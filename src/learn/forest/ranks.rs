//! A feature's values as their ranks, which is all that the search for a split needs.

pub struct Ranked {
    /// Each row's place in `values`.
    pub ranks: Vec<u32>,
    /// Distinct and rising.
    values: Vec<f64>,
}

impl Ranked {
    pub fn new(column: impl Iterator<Item = f64>) -> Self {
        let mut sorted: Vec<(f64, u32)> = column.zip(0..).collect();
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut ranked = Self { ranks: vec![0; sorted.len()], values: Vec::new() };
        for (value, row) in sorted {
            if ranked.values.last() != Some(&value) {
                ranked.values.push(value);
            }
            ranked.ranks[row as usize] = ranked.values.len() as u32 - 1;
        }
        ranked
    }

    /// The gap in the middle of those between two ranks. So a feature has fewer thresholds than values, which keeps the
    /// predictor's tables small, and no result depends on how skewed the feature's scale is.
    pub fn gap(low: u32, high: u32) -> u32 {
        low.midpoint(high)
    }

    /// A gap has the number of the rank below it.
    pub fn threshold(&self, gap: u32) -> f64 {
        let below = gap as usize;
        let (low, high) = (self.values[below], self.values[below + 1]);
        // The midpoint of two neighbouring floats may be the higher.
        low.midpoint(high).min(high.next_down())
    }
}
