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
        let tallied = tally::beside_accounts(dataset)?;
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
        (count("retweet_h_index", "how many of its posts have at least that many reposts"), col(tally::REPOST_H_INDEX)),
        (count("like_h_index", "how many of its posts have at least that many likes"), col(tally::LIKE_H_INDEX)),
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
    col(tally) / col(tally::POSTS)
}

/// A null term counts as 0.
fn mean_of<const N: usize>(names: [&str; N]) -> Expr {
    names.into_iter().fold(lit(0.0), |sum, name| sum + col(name).fill_null(lit(0.0))) / lit(N as f64)
}
