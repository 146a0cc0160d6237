//! The 19 features of Khan and Michalas (2020). Their aliases are the names in the data set that Khan published.

use polars::prelude::*;

use super::{Block, Context, Definition, evaluate, features_of, tallies as tally};
use crate::features::{Feature, FeatureTable, Terms};
use crate::support::error::Result;
use crate::table::Range;

pub struct Paper;

const MENTIONED: &str = "mentioned_by_others";

impl Block for Paper {
    fn name(&self) -> &'static str {
        "paper"
    }

    fn features(&self) -> Vec<Feature> {
        features_of(definitions())
    }

    fn compute(&self, &Context { dataset, .. }: &Context<'_>, table: &mut FeatureTable) -> Result<()> {
        let accounts = dataset.accounts.schema();
        // With no posts at all, nobody is mentioned; that says nothing about anybody.
        let is_vacuous = dataset.post_count() == 0 && !accounts.contains(MENTIONED);
        let tallied = tally::beside_accounts(dataset)?.sort(["id"], Default::default());
        table.add(evaluate(tallied, definitions(), accounts)?, |name| is_vacuous && name == MENTIONED)
    }
}

fn definitions() -> Vec<Definition> {
    let count = |name, meaning| Feature::new(name, Range::Count, meaning).clipped();
    let of_profile = |name, meaning| (count(name, meaning).profile_field(), col(name));
    let share = |name, meaning| Feature::new(name, Range::Share, meaning);
    let score = |name, meaning| Feature::new(name, Range::Any, meaning).clipped();
    const CREDIBILITY: [&str; 4] = ["retweet_ratio", "liked_ratio", "hashtag_ratio", "url_ratio"];
    // The h-indices are known where the first two ratios are.
    const INFLUENCE: &[&str] =
        &["sentiment_score", "retweet_ratio", "liked_ratio", "hashtag_ratio", "url_ratio", "social_reputation"];
    vec![
        of_profile("statuses", "posts made in the account's lifetime"),
        of_profile("followers", "accounts that follow it"),
        of_profile("listed", "public lists that it is on"),
        of_profile("friends", "accounts that it follows"),
        (Feature::new("has_url", Range::Flag, "whether the profile has a link"), col("url").neq(lit(""))),
        (
            count(MENTIONED, "posts by others that mention it").also_called(&["mention_by_others"]),
            col(tally::MENTIONED),
        ),
        (share("retweet_ratio", "share of its posts that others reposted"), of_posts(tally::REPOSTED)),
        (share("liked_ratio", "share of its posts that others liked"), of_posts(tally::LIKED)),
        (
            share("original_ratio", "share of its posts that are not reposts").also_called(&["orig_content_ratio"]),
            of_posts(tally::OWN),
        ),
        (share("hashtag_ratio", "share of its posts with a hashtag"), of_posts(tally::WITH_HASHTAG)),
        (share("url_ratio", "share of its posts with a link").also_called(&["urls_ratio"]), of_posts(tally::WITH_URL)),
        (
            share("symbol_ratio", "share of its posts with a cashtag").also_called(&["symbols_ratio"]),
            of_posts(tally::WITH_SYMBOL),
        ),
        (
            share("mention_ratio", "share of its posts with a mention").also_called(&["mentions_ratio"]),
            of_posts(tally::WITH_MENTION),
        ),
        (
            score("social_reputation", "reputation: followers and posts, less accounts followed"),
            lit(2.0) * col("followers").log1p() + col("statuses").log1p() - col("friends").log1p(),
        ),
        (
            count("retweet_h_index", "how many of its posts have at least that many reposts"),
            h_index_of(tally::REPOST_COUNTS),
        ),
        (count("like_h_index", "how many of its posts have at least that many likes"), h_index_of(tally::LIKE_COUNTS)),
        (
            share("sentiment_score", "share of its posts that are not negative in tone")
                .also_called(&["Content_Score"]),
            col(tally::NOT_NEGATIVE),
        ),
        (
            share("tweet_credibility", "credibility: original posts with reposts, likes, tags and links")
                .also_called(&["Context_score"])
                .sum_of(Terms::Of(&CREDIBILITY)),
            mean_of(CREDIBILITY) * col("original_ratio"),
        ),
        (
            score("influence_score", "influence: reputation, response and tone combined")
                .also_called(&["Reputation_score"])
                .sum_of(Terms::Of(INFLUENCE)),
            mean_of(["sentiment_score", "tweet_credibility", "social_reputation", "retweet_h_index", "like_h_index"]),
        ),
    ]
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

    use super::h_index;
    use crate::support::testing::seeded;

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn h_index_is_the_largest_h_with_h_counts_of_at_least_h(counts in prop::collection::vec(0..30u64, 1..40)) {
            let holds = |h: &usize| counts.iter().filter(|&&count| count >= *h as u64).count() >= *h;
            prop_assert_eq!(h_index(counts.clone()), (0..=counts.len()).rev().find(holds));
        }
    }
}
