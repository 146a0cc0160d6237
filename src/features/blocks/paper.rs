//! The 19 features of Khan and Michalas (2020), as one Polars pipeline.
//!
//! 1. [`tallies`] groups the posts by author, into counts and h-indices. [`mentions`] counts who is mentioned.
//! 2. [`definitions`] has an expression for each feature, over an account's profile and those tallies.
//! 3. [`bounds`] finds the percentiles to clip to, and [`scaled`] clips and scales to 0 to 1.
//!
//! The features' aliases are the names in the data set that Khan published.

use polars::prelude::*;

use super::{Block, Context, Definition, evaluate, features_of};
use crate::features::{Feature, FeatureTable, Terms};
use crate::support::error::Result;
use crate::table::{Dataset, Range, texts};
use crate::text::mention_of_handle;

pub struct Paper;

/// The column with the row of an account, or of a post's author, in the accounts table.
const ACCOUNT: &str = "account";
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
        let posts = dataset.posts_with_flags()?;
        let in_order = JoinArgs { maintain_order: MaintainOrderJoin::Left, ..JoinArgs::new(JoinType::Left) };
        // One after the other, so that only one holds its work in memory.
        let (tallies, mentions) = (tallies(posts.clone().lazy()).collect()?, mentions(posts, dataset)?.collect()?);
        let joined = [tallies, mentions]
            .into_iter()
            .fold(dataset.accounts.clone().lazy().with_row_index(ACCOUNT, None), |all, of_some| {
                all.join(of_some.lazy(), [col(ACCOUNT)], [col(ACCOUNT)], in_order.clone())
            });
        table.add(evaluate(joined, definitions(), accounts)?, |name| is_vacuous && name == MENTIONED)
    }
}

/// One row for each author. The posts table gives a repost no likes or reposts, so those are counts of own posts.
fn tallies(posts: LazyFrame) -> LazyFrame {
    let share = |flag: Expr| flag.cast(DataType::Float64).mean();
    // A sum over nothing but nulls would be a made-up 0.
    let count =
        |flag: &str| when(col(flag).count().gt(0)).then(col(flag).sum().cast(DataType::Float64)).otherwise(lit(NULL));
    // With the counts falling, the h-index is the number of posts whose count reaches their place.
    let h_index = |counts: &str| {
        let falling = col(counts).sort(SortOptions::default().with_order_descending(true).with_nulls_last(true));
        falling.gt_eq(col(ACCOUNT).cum_count(false)).sum()
    };
    let flags = [
        col("is_repost").not().alias("is_own"),
        col("reposts").gt(0).alias("is_reposted"),
        col("likes").gt(0).alias("is_liked"),
    ];
    posts.with_columns(flags).group_by([ACCOUNT]).agg([
        len().cast(DataType::Float64).alias("n_posts"),
        count("is_own").alias("n_own"),
        count("is_reposted").alias("n_reposted"),
        count("is_liked").alias("n_liked"),
        count("has_hashtags").alias("n_with_hashtag"),
        count("has_urls").alias("n_with_url"),
        count("has_symbols").alias("n_with_symbol"),
        count("has_mentions").alias("n_with_mention"),
        share(col("not_negative")).alias("share_not_negative"),
        h_index("reposts").alias("h_of_reposts"),
        h_index("likes").alias("h_of_likes"),
    ])
}

/// For each account that is mentioned, by its id or its handle: the own posts of other accounts that do so.
fn mentions(posts: DataFrame, dataset: &Dataset) -> Result<LazyFrame> {
    let named = if posts.height() > 0 { dataset.accounts.clone() } else { dataset.accounts.clear() };
    let handles = named.column("handle")?.str()?.iter().map(|handle| handle.map(mention_of_handle));
    let names = Vec::from_iter(texts(&named, "id")?.into_iter().map(|id| Some(id.to_owned())).chain(handles));
    let accounts = Vec::from_iter((0..named.height() as IdxSize).cycle().take(names.len()));
    let names = df!("mentions" => names, "mentioned" => accounts)?.lazy();
    let each_mention = posts
        .select([ACCOUNT, "is_repost", "mentions"])?
        .with_row_index("post".into(), None)?
        .explode(["mentions"], ExplodeOptions { empty_as_null: false, keep_nulls: false })?;
    Ok(each_mention
        .lazy()
        .filter(col("is_repost").not())
        .inner_join(names, col("mentions"), col("mentions"))
        .filter(col("mentioned").neq(col(ACCOUNT)))
        .group_by([col("mentioned").alias(ACCOUNT)])
        .agg([col("post").n_unique().alias("n_mentioning")]))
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
            col("n_mentioning").fill_null(lit(0)),
        ),
        (share("retweet_ratio", "share of its posts that others reposted"), of_posts("n_reposted")),
        (share("liked_ratio", "share of its posts that others liked"), of_posts("n_liked")),
        (
            share("original_ratio", "share of its posts that are not reposts").also_called(&["orig_content_ratio"]),
            of_posts("n_own"),
        ),
        (share("hashtag_ratio", "share of its posts with a hashtag"), of_posts("n_with_hashtag")),
        (share("url_ratio", "share of its posts with a link").also_called(&["urls_ratio"]), of_posts("n_with_url")),
        (
            share("symbol_ratio", "share of its posts with a cashtag").also_called(&["symbols_ratio"]),
            of_posts("n_with_symbol"),
        ),
        (
            share("mention_ratio", "share of its posts with a mention").also_called(&["mentions_ratio"]),
            of_posts("n_with_mention"),
        ),
        (
            score("social_reputation", "reputation: followers and posts, less accounts followed"),
            lit(2.0) * col("followers").log1p() + col("statuses").log1p() - col("friends").log1p(),
        ),
        (
            count("retweet_h_index", "how many of its posts have at least that many reposts"),
            where_known("n_reposted", "h_of_reposts"),
        ),
        (
            count("like_h_index", "how many of its posts have at least that many likes"),
            where_known("n_liked", "h_of_likes"),
        ),
        (
            share("sentiment_score", "share of its posts that are not negative in tone")
                .also_called(&["Content_Score"]),
            col("share_not_negative"),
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
    col(tally) / col("n_posts")
}

/// A null term counts as 0.
fn mean_of<const N: usize>(names: [&str; N]) -> Expr {
    names.into_iter().fold(lit(0.0), |sum, name| sum + col(name).fill_null(lit(0.0))) / lit(N as f64)
}

/// An h-index is null for an account none of whose posts has the count.
fn where_known(tally: &str, h_index: &str) -> Expr {
    when(col(tally).is_not_null()).then(col(h_index)).otherwise(lit(NULL))
}

/// The two values of a feature that become 0 and 1: its percentiles `clip`, or else its least and its greatest.
pub fn bounds(feature: Expr, clip: Option<[f64; 2]>) -> [Expr; 2] {
    let range = [feature.clone().min(), feature.clone().max()].map(|end| end.fill_null(lit(0.0)));
    let Some(clip) = clip else { return range };
    let percentiles = clip.map(|percent| feature.clone().quantile(lit(percent / 100.0), QuantileMethod::Linear));
    // Where the percentiles coincide, clipping would erase the few accounts that differ.
    let differ = percentiles[0].clone().lt(percentiles[1].clone());
    [0, 1].map(|end| when(differ.clone()).then(percentiles[end].clone()).otherwise(range[end].clone()))
}

/// Clips a feature to its bounds, and scales it to 0 to 1. A null becomes 0, as does a constant feature.
pub fn scaled(feature: Expr, (low, high): (f64, f64)) -> Expr {
    // Polars divides by a lone number through its reciprocal, and the greatest value would then not always give 1.
    let width = when(feature.clone().is_not_null()).then(lit(high - low)).otherwise(lit(NULL));
    ((feature.clip(lit(low), lit(high)) - lit(low)) / width).fill_nan(lit(0.0)).fill_null(lit(0.0))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;
    use crate::table::numbers;

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn h_index_is_the_largest_h_with_h_counts_of_at_least_h(posts in prop::collection::vec((0..3u32, prop::option::of(0..20u64)), 1..60)) {
            let (authors, counts): (Vec<u32>, Vec<Option<u64>>) = posts.iter().copied().unzip();
            let flags = ["is_repost", "has_hashtags", "has_urls", "has_symbols", "has_mentions", "not_negative"];
            let table = df!(ACCOUNT => authors, "likes" => &counts, "reposts" => counts).unwrap().lazy();
            let found = tallies(table.with_columns(flags.map(|flag| lit(false).alias(flag))));
            let found = found.with_column(where_known("n_liked", "h_of_likes")).collect().unwrap();
            for (account, h_index) in numbers(&found, ACCOUNT).unwrap().into_iter().zip(numbers(&found, "h_of_likes").unwrap()) {
                let own = Vec::from_iter(posts.iter().filter(|post| Some(post.0.into()) == account).filter_map(|post| post.1));
                let holds = |h: &usize| own.iter().filter(|&&count| count >= *h as u64).count() >= *h;
                prop_assert_eq!(h_index, (0..=own.len()).rev().find(holds).filter(|_| !own.is_empty()).map(|h| h as f64));
            }
        }
    }
}
