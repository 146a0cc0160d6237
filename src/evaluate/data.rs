//! What an evaluation works on: the features and indices of its accounts, from one data set or two.

use super::settings::EvaluateSettings;
use crate::features::{FeatureSet, Features};
use crate::indices::{Extras, Indices, Rules};
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::table::{Dataset, Time};

/// These count an unknown term as 0, so they mean something else on an input with other data. Each is listed with its
/// terms; the reliability index draws on nearly everything.
const SUMS: [(&str, &[&str]); 3] = [
    ("tweet_credibility", &["retweet_ratio", "liked_ratio", "hashtag_ratio", "url_ratio"]),
    (
        "influence_score",
        &["sentiment_score", "retweet_ratio", "liked_ratio", "hashtag_ratio", "url_ratio", "social_reputation"],
    ),
    ("reliability_index", &[]),
];

pub struct EvaluationData {
    /// Of the widest set that is asked for.
    pub features: Features,
    pub indices: Indices,
    /// The features that the training side has, and the test side lacks or has in another sense.
    pub untestable: Vec<String>,
}

impl EvaluationData {
    /// Ages are taken no earlier than `not_before`, as `predict` would take them.
    pub fn of(
        dataset: &Dataset,
        settings: &EvaluateSettings,
        rules: &Rules,
        not_before: Option<Time>,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let mut features = Features::paper(dataset, progress)?;
        let indices = Indices::compute(dataset, rules, Extras::default(), progress)?;
        if settings.sets.contains(&FeatureSet::Extended) {
            features = features.extend(dataset, &indices, rules.settings.as_of, not_before)?;
        }
        Ok(Self { features, indices, untestable: Vec::new() })
    }

    /// The accounts of `test` follow these.
    pub fn followed_by(mut self, test: Self) -> Result<Self> {
        let untestable = test.features.lacking.iter().filter(|name| !self.features.lacking.contains(name));
        self.untestable = untestable.map(|name| (*name).to_owned()).collect();
        let (own, other) = (&self.features.lacking, &test.features.lacking);
        for (sum, terms) in SUMS {
            let differs = if terms.is_empty() {
                own != other
            } else {
                terms.iter().any(|term| own.contains(term) != other.contains(term))
            };
            if differs && self.features.frame.schema().contains(sum) && !own.contains(&sum) && !other.contains(&sum) {
                self.untestable.push(sum.to_owned());
            }
        }
        self.features.frame.vstack_mut(&test.features.frame)?;
        self.indices.table.0.vstack_mut(&test.indices.table.0)?;
        self.indices.unavailable.extend(test.indices.unavailable);
        let of_test = test.features.warnings.into_iter().chain(test.indices.warnings);
        self.features.warnings.extend(of_test.map(|warning| format!("in the test input, {warning}")));
        Ok(self)
    }
}
