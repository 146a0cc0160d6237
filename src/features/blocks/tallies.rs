//! What the features need to know of each account's posts.

use std::sync::atomic::{AtomicU32, Ordering};

use foldhash::HashMap;
use polars::prelude::*;
use rayon::prelude::*;

use crate::support::error::Result;
use crate::table::{Dataset, Lists, texts};
use crate::text::{mention_of_handle, polarity};

pub const POSTS: &str = "tally_posts";
pub const OWN: &str = "tally_own";
pub const REPOSTED: &str = "tally_reposted";
pub const LIKED: &str = "tally_liked";
pub const WITH_HASHTAG: &str = "tally_with_hashtag";
pub const WITH_URL: &str = "tally_with_url";
pub const WITH_SYMBOL: &str = "tally_with_symbol";
pub const WITH_MENTION: &str = "tally_with_mention";
pub const REPOST_COUNTS: &str = "tally_repost_counts";
pub const LIKE_COUNTS: &str = "tally_like_counts";
/// A share, not a count.
pub const NOT_NEGATIVE: &str = "tally_not_negative";
pub const MENTIONED: &str = "tally_mentioned";
/// An account's row. Grouping by it takes a fraction of the time and memory that ids would.
const AUTHOR: &str = "author_row";

/// The accounts table with the tallies, which are null for an account with no posts.
pub fn beside_accounts(dataset: &Dataset) -> Result<LazyFrame> {
    let authors = dataset.authors()?;
    let accounts = dataset.accounts.hstack(&[Column::new(MENTIONED.into(), mentions_received(dataset, &authors)?)])?;
    let posts = dataset.posts.hstack(&[UInt32Chunked::from_vec(AUTHOR.into(), authors).into_column()])?;
    Ok(accounts.lazy().with_row_index(AUTHOR, None).left_join(
        by_author(posts.lazy(), dataset.posts.schema()),
        AUTHOR,
        AUTHOR,
    ))
}

fn by_author(posts: LazyFrame, schema: &Schema) -> LazyFrame {
    // Posts that were read without their text have these flags in its place.
    let flag_or = |flag: &str, derived: Expr| if schema.contains(flag) { col(flag) } else { derived };
    let has_any = |list: &str| flag_or(&format!("has_{list}"), col(list).list().len().gt(lit(0)));
    // The posts table gives a repost no likes or reposts, so those are counts of own posts.
    let conditions = [
        (OWN, col("is_repost").not()),
        (REPOSTED, col("reposts").gt(lit(0))),
        (LIKED, col("likes").gt(lit(0))),
        (WITH_HASHTAG, has_any("hashtags")),
        (WITH_URL, has_any("urls")),
        (WITH_SYMBOL, has_any("symbols")),
        (WITH_MENTION, has_any("mentions")),
    ];
    // A sum over nothing but nulls would be a made-up 0.
    let how_many =
        |name: &str| when(col(name).count().gt(lit(0))).then(col(name).sum()).otherwise(lit(NULL)).alias(name);
    let mut tallies: Vec<Expr> = conditions.iter().map(|(name, _)| how_many(name)).collect();
    tallies.extend([
        len().alias(POSTS),
        col("reposts").alias(REPOST_COUNTS),
        col("likes").alias(LIKE_COUNTS),
        col(NOT_NEGATIVE).mean(),
    ]);
    let not_negative = (NOT_NEGATIVE, flag_or("not_negative", polarity_of("text").gt_eq(lit(0.0))));
    let flags = conditions.into_iter().chain([not_negative]).map(|(name, is_met)| is_met.alias(name));
    posts
        .select(flags.chain([AUTHOR, "likes", "reposts"].map(col)).collect::<Vec<_>>())
        .group_by([col(AUTHOR)])
        .agg(tallies)
}

fn polarity_of(text: &str) -> Expr {
    let of_each_post = |column: Column| {
        let texts: Vec<Option<&str>> = column.str()?.iter().collect();
        let scores: Vec<Option<f64>> = texts.par_iter().map(|text| text.map(polarity)).collect();
        Ok(Column::new(column.name().clone(), scores))
    };
    col(text).map(of_each_post, |_, field| Ok(Field::new(field.name().clone(), DataType::Float64)))
}

/// For each account, the own posts of other accounts that mention it, by id or else by handle.
fn mentions_received(dataset: &Dataset, authors: &[u32]) -> Result<Vec<u32>> {
    let received: Vec<AtomicU32> = (0..dataset.account_count()).map(|_| AtomicU32::new(0)).collect();
    if !authors.is_empty() {
        let mut accounts_called: HashMap<String, Vec<u32>> = HashMap::default();
        let handles = dataset.accounts.column("handle")?.str()?.iter();
        for ((id, handle), account) in texts(&dataset.accounts, "id")?.into_iter().zip(handles).zip(0..) {
            for key in handle.map(mention_of_handle).into_iter().chain([id.to_owned()]) {
                accounts_called.entry(key).or_default().push(account);
            }
        }
        let (mentions, is_repost) =
            (Lists::of(dataset.posts.column("mentions")?)?, dataset.posts.column("is_repost")?.bool()?.rechunk());
        let own = (0..authors.len()).into_par_iter().filter(|&post| is_repost.get(post) == Some(false));
        own.for_each_init(Vec::new, |mentioned: &mut Vec<u32>, post| {
            mentioned.extend(mentions.items(post).filter_map(|key| accounts_called.get(key)).flatten());
            mentioned.sort_unstable();
            mentioned.dedup();
            for account in mentioned.drain(..).filter(|&account| account != authors[post]) {
                received[account as usize].fetch_add(1, Ordering::Relaxed);
            }
        });
    }
    Ok(received.into_iter().map(AtomicU32::into_inner).collect())
}
