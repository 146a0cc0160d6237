//! The 19 features of Khan and Michalas (2020), each declared once.

use polars::prelude::*;

use super::{FeatureSet, tallies as tally};
use crate::support::display::thousands;
use crate::table::{Range, Supplied};

pub struct Feature {
    pub name: &'static str,
    /// Its column's name in the data set that the paper's first author published, where that differs.
    pub published_as: &'static [&'static str],
    pub meaning: &'static str,
    pub clipped: bool,
    /// `None` for a count of the profile, which the accounts table holds anyway.
    pub range: Option<Range>,
    /// Over the accounts table, the tallies of each account's posts, and the features before this one.
    pub expression: fn() -> Expr,
}

impl Feature {
    /// A value as a person would say it.
    pub fn written(&self, value: f64) -> String {
        match self.range {
            _ if value.is_nan() => "unknown".to_owned(),
            Some(Range::Share) => format!("{:.0}\u{a0}%", value * 100.0),
            Some(Range::Flag) => if value >= 0.5 { "yes" } else { "no" }.to_owned(),
            Some(Range::Count) | None if value >= 1.0 => thousands(value.round() as usize),
            _ if value >= 100.0 || value == 0.0 => thousands(value.round() as usize),
            // Two digits that count.
            _ => format!("{value:.*}", (1.0 - value.abs().log10().floor()).clamp(1.0, 6.0) as usize),
        }
    }
}

const fn profile_count(name: &'static str, meaning: &'static str, expression: fn() -> Expr) -> Feature {
    Feature { name, published_as: &[], meaning, clipped: true, range: None, expression }
}

const fn share(
    name: &'static str,
    published_as: &'static [&'static str],
    meaning: &'static str,
    expression: fn() -> Expr,
) -> Feature {
    Feature { name, published_as, meaning, clipped: false, range: Some(Range::Share), expression }
}

pub static FEATURES: [Feature; 19] = [
    profile_count("statuses", "posts made in the account's lifetime", || col("statuses")),
    profile_count("followers", "accounts that follow it", || col("followers")),
    profile_count("listed", "public lists that it is on", || col("listed")),
    profile_count("friends", "accounts that it follows", || col("friends")),
    Feature {
        name: "has_url",
        published_as: &[],
        meaning: "whether the profile has a link",
        clipped: false,
        range: Some(Range::Flag),
        expression: || col("url").neq(lit("")),
    },
    Feature {
        name: "mentioned_by_others",
        published_as: &["mention_by_others"],
        meaning: "posts by others that mention it",
        clipped: true,
        range: Some(Range::Count),
        expression: || col(tally::MENTIONED),
    },
    share("retweet_ratio", &[], "share of its posts that others reposted", || of_posts(tally::REPOSTED)),
    share("liked_ratio", &[], "share of its posts that others liked", || of_posts(tally::LIKED)),
    share("original_ratio", &["orig_content_ratio"], "share of its posts that are not reposts", || {
        of_posts(tally::OWN)
    }),
    share("hashtag_ratio", &[], "share of its posts with a hashtag", || of_posts(tally::WITH_HASHTAG)),
    share("url_ratio", &["urls_ratio"], "share of its posts with a link", || of_posts(tally::WITH_URL)),
    share("symbol_ratio", &["symbols_ratio"], "share of its posts with a cashtag", || of_posts(tally::WITH_SYMBOL)),
    share("mention_ratio", &["mentions_ratio"], "share of its posts with a mention", || of_posts(tally::WITH_MENTION)),
    Feature {
        name: "social_reputation",
        published_as: &[],
        meaning: "reputation: followers and posts, less accounts followed",
        clipped: true,
        range: Some(Range::Any),
        expression: || lit(2.0) * col("followers").log1p() + col("statuses").log1p() - col("friends").log1p(),
    },
    Feature {
        name: "retweet_h_index",
        published_as: &[],
        meaning: "how many of its posts have at least that many reposts",
        clipped: true,
        range: Some(Range::Count),
        expression: || h_index_of(tally::REPOST_COUNTS),
    },
    Feature {
        name: "like_h_index",
        published_as: &[],
        meaning: "how many of its posts have at least that many likes",
        clipped: true,
        range: Some(Range::Count),
        expression: || h_index_of(tally::LIKE_COUNTS),
    },
    share("sentiment_score", &["Content_Score"], "share of its posts that are not negative in tone", || {
        col(tally::NOT_NEGATIVE)
    }),
    share(
        "tweet_credibility",
        &["Context_score"],
        "credibility: original posts with reposts, likes, tags and links",
        || mean_of(["retweet_ratio", "liked_ratio", "hashtag_ratio", "url_ratio"]) * col("original_ratio"),
    ),
    Feature {
        name: "influence_score",
        published_as: &["Reputation_score"],
        meaning: "influence: reputation, response and tone combined",
        clipped: true,
        range: Some(Range::Any),
        expression: || {
            mean_of(["sentiment_score", "tweet_credibility", "social_reputation", "retweet_h_index", "like_h_index"])
        },
    },
];

/// The features that an accounts column can supply.
pub fn supplied() -> impl Iterator<Item = Supplied> {
    let column =
        |feature: &Feature| Some(Supplied { name: feature.name, aliases: feature.published_as, range: feature.range? });
    let is_of_profile =
        |name| matches!(name, "favourites" | "verified" | "protected" | "default_profile" | "default_profile_image");
    FeatureSet::Extended.features().into_iter().filter(move |feature| !is_of_profile(feature.name)).filter_map(column)
}

fn of_posts(tally: &str) -> Expr {
    col(tally).cast(DataType::Float64) / col(tally::POSTS).cast(DataType::Float64)
}

/// A null term counts as 0.
fn mean_of<const N: usize>(names: [&str; N]) -> Expr {
    names.into_iter().fold(lit(0.0), |sum, name| sum + col(name).fill_null(lit(0.0))) / lit(N as f64)
}

fn h_index_of(counts: &str) -> Expr {
    let of_each_account = |lists: Column| {
        let of_one = |counts: Series| Some(h_index(counts.u64().ok()?.iter().flatten().collect())? as f64);
        let indices = lists.list()?.series_iter().map(|counts| counts.and_then(of_one));
        Ok(Float64Chunked::from_iter_options(lists.name().clone(), indices).into_column())
    };
    col(counts).map(of_each_account, |_, field| Ok(Field::new(field.name().clone(), DataType::Float64)))
}

/// `None` if no count is known.
fn h_index(mut counts: Vec<u64>) -> Option<usize> {
    counts.sort_unstable_by(|a, b| b.cmp(a));
    (!counts.is_empty()).then(|| counts.iter().zip(1..).take_while(|(count, rank)| **count >= *rank).count())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::{FeatureSet, h_index};
    use crate::support::testing::seeded;

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn h_index_is_the_largest_h_with_h_counts_of_at_least_h(counts in prop::collection::vec(0..30u64, 1..40)) {
            let holds = |h: &usize| counts.iter().filter(|&&count| count >= *h as u64).count() >= *h;
            prop_assert_eq!(h_index(counts.clone()), (0..=counts.len()).rev().find(holds));
        }
    }

    #[test]
    fn the_manual_defines_every_feature() {
        let manual = include_str!("../../docs/features.md");
        for feature in FeatureSet::Extended.features() {
            assert!(manual.contains(&format!("`{}`", feature.name)), "{}", feature.name);
        }
    }
}
