//! The calibration of one class's score against the rest (Platt 1999), which also knows how sure it is.

/// How strongly the intercept and the slope are pulled towards changing nothing, as the inverse of a prior's variance.
const PULL: [f64; 2] = [0.5, 1.0];
const NEWTON_STEPS: usize = 12;

#[derive(Debug, Clone, Copy)]
pub struct Sigmoid {
    intercept: f64,
    slope: f64,
    /// The covariance matrix of the intercept and the slope.
    covariance: [[f64; 2]; 2],
}

/// A score is first moved away from 0 and 1, where the logit is infinite.
fn logit(score: f64) -> f64 {
    let p = 0.02 + 0.96 * score;
    (p / (1.0 - p)).ln()
}

impl Sigmoid {
    /// Each answer is a score from a model that had not learnt it, and whether the account is of the class.
    pub fn fit(answers: &[(f64, bool)]) -> Self {
        let mut fitted = Self { intercept: 0.0, slope: 1.0, covariance: [[0.0; 2]; 2] };
        for _ in 0..NEWTON_STEPS {
            let mut gradient = [-PULL[0] * fitted.intercept, -PULL[1] * (fitted.slope - 1.0)];
            let [mut a, mut b, mut c] = [PULL[0], 0.0, PULL[1]];
            for &(score, is_member) in answers {
                let (x, p) = (logit(score), fitted.apply(score));
                let (error, spread) = (f64::from(is_member) - p, p * (1.0 - p));
                gradient = [gradient[0] + error, gradient[1] + error * x];
                [a, b, c] = [a + spread, b + spread * x, c + spread * x * x];
            }
            fitted.covariance = [[c, -b], [-b, a]].map(|row| row.map(|cell| cell / (a * c - b * b)));
            let step = fitted.covariance.map(|row| row[0] * gradient[0] + row[1] * gradient[1]);
            // Far from the optimum, as under a model that is sure and wrong, a whole step would overshoot.
            let damping = step[0].hypot(2.0 * step[1]).max(1.0);
            fitted.intercept += step[0] / damping;
            fitted.slope += step[1] / damping;
        }
        fitted
    }

    pub fn apply(&self, score: f64) -> f64 {
        1.0 / (1.0 + (-self.intercept - self.slope * logit(score)).exp())
    }

    /// How the probability of this score moves with the intercept, and with the slope.
    pub fn gradient(&self, score: f64) -> [f64; 2] {
        let p = self.apply(score);
        [p * (1.0 - p), p * (1.0 - p) * logit(score)]
    }

    /// The standard error of a sum of probabilities, from the sum of their gradients.
    pub fn standard_error(&self, [first, second]: [f64; 2]) -> f64 {
        let [[a, b], [_, c]] = self.covariance;
        (a * first * first + 2.0 * b * first * second + c * second * second).sqrt()
    }
}
