//! What the features need to know of each account's posts.

use std::sync::atomic::{AtomicU32, Ordering};

use foldhash::HashMap;
use polars::prelude::*;
use polars_arrow::bitmap::Bitmap;
use rayon::prelude::*;

use crate::support::error::Result;
use crate::table::{Dataset, Lists, texts};
use crate::text::{is_not_negative, mention_of_handle};

pub const POSTS: &str = "tally_posts";
pub const OWN: &str = "tally_own";
pub const REPOSTED: &str = "tally_reposted";
pub const LIKED: &str = "tally_liked";
pub const WITH_HASHTAG: &str = "tally_with_hashtag";
pub const WITH_URL: &str = "tally_with_url";
pub const WITH_SYMBOL: &str = "tally_with_symbol";
pub const WITH_MENTION: &str = "tally_with_mention";
pub const REPOST_H_INDEX: &str = "tally_repost_h_index";
pub const LIKE_H_INDEX: &str = "tally_like_h_index";
/// A share, not a count.
pub const NOT_NEGATIVE: &str = "tally_not_negative";
pub const MENTIONED: &str = "tally_mentioned";

/// The accounts table with the tallies, which are null for an account with no posts.
///
/// They are counted by each author's row. Polars' `group_by` would take several times the time and the memory.
pub fn beside_accounts(dataset: &Dataset) -> Result<LazyFrame> {
    let (posts, authors) = (&dataset.posts, dataset.authors()?);
    // Posts that were read without their text have flags in its place.
    let flags = |name: &str| posts.column(name).and_then(|flags| flags.bool().cloned());
    let has_any = |list: &str| flags(&format!("has_{list}")).or_else(|_| Lists::have_items(posts.column(list)?));
    let (likes, reposts) = (posts.column("likes")?.u64()?, posts.column("reposts")?.u64()?);
    // The posts table gives a repost no likes or reposts, so those are counts of own posts.
    let conditions = [
        (POSTS, BooleanChunked::full(POSTS.into(), true, posts.height())),
        (OWN, !flags("is_repost")?),
        (REPOSTED, reposts.gt(0)),
        (LIKED, likes.gt(0)),
        (WITH_HASHTAG, has_any("hashtags")?),
        (WITH_URL, has_any("urls")?),
        (WITH_SYMBOL, has_any("symbols")?),
        (WITH_MENTION, has_any("mentions")?),
        (NOT_NEGATIVE, flags("not_negative").or_else(|_| are_not_negative(posts))?),
    ];
    let by_author = |posts: &Bitmap| {
        let mut sums = vec![0_u32; dataset.account_count()];
        posts.true_idx_iter().for_each(|post| sums[authors[post] as usize] += 1);
        sums
    };
    let all = by_author(&Bitmap::new_with_value(true, posts.height()));
    let tally = |(name, is_met): &(&str, BooleanChunked)| {
        let is_met = is_met.rechunk();
        let is_met = is_met.downcast_as_array();
        let (known, met) = match is_met.validity() {
            Some(is_known) => (&by_author(is_known), by_author(&(is_known & is_met.values()))),
            None => (&all, by_author(is_met.values())),
        };
        // A sum over nothing but nulls would be a made-up 0.
        let figure = |(&known, met): (&u32, u32)| {
            (known > 0).then(|| f64::from(met) / if *name == NOT_NEGATIVE { known.into() } else { 1.0 })
        };
        Column::new((*name).into(), Vec::from_iter(known.iter().zip(met).map(figure)))
    };
    let mut columns: Vec<Column> = conditions.par_iter().map(tally).collect();
    let h_index =
        |(name, counts): (&str, _)| Column::new(name.into(), h_indices(counts, &authors, dataset.account_count()));
    columns.par_extend([(REPOST_H_INDEX, reposts), (LIKE_H_INDEX, likes)].into_par_iter().map(h_index));
    columns.push(Column::new(MENTIONED.into(), mentions_received(dataset, &authors)?));
    Ok(dataset.accounts.hstack(&columns)?.lazy())
}

fn are_not_negative(posts: &DataFrame) -> PolarsResult<BooleanChunked> {
    let texts = posts.column("text")?.str()?.rechunk();
    let flags: Vec<Option<bool>> =
        (0..texts.len()).into_par_iter().map(|post| texts.get(post).map(is_not_negative)).collect();
    Ok(flags.into_iter().collect())
}

/// For each account, the largest h such that h of its posts have a count of at least h. `None` if none has a count.
fn h_indices(counts: &UInt64Chunked, authors: &[u32], accounts: usize) -> Vec<Option<f64>> {
    let known = || authors.iter().zip(counts.iter()).filter_map(|(&author, count)| Some((author as usize, count?)));
    let mut starts = vec![0_usize; accounts + 1];
    known().for_each(|(author, _)| starts[author + 1] += 1);
    (0..accounts).for_each(|account| starts[account + 1] += starts[account]);
    // An account with n counts has n places, for its posts with a count of 1, 2, … and n or more.
    let mut posts = vec![0_u32; starts[accounts]];
    for (author, count) in known().filter(|(_, count)| *count > 0) {
        let own = &mut posts[starts[author]..starts[author + 1]];
        own[count.min(own.len() as u64) as usize - 1] += 1;
    }
    let of_account = |ends: &[usize]| {
        let (own, mut at_least) = (&posts[ends[0]..ends[1]], 0);
        let holds = |&h: &usize| {
            at_least += own[h - 1] as usize;
            at_least >= h
        };
        (!own.is_empty()).then(|| (1..=own.len()).rev().find(holds).unwrap_or(0) as f64)
    };
    starts.windows(2).map(of_account).collect()
}

/// For each account, the own posts of other accounts that mention it, by id or else by handle.
fn mentions_received(dataset: &Dataset, authors: &[u32]) -> Result<Vec<u32>> {
    let received: Vec<AtomicU32> = (0..dataset.account_count()).map(|_| AtomicU32::new(0)).collect();
    if !authors.is_empty() {
        // Few names have a second account. Keeping those apart spares all other mentions a jump in memory.
        let mut first_called: HashMap<PlSmallStr, u32> = HashMap::default();
        let mut also_called: HashMap<String, Vec<u32>> = HashMap::default();
        let handles = dataset.accounts.column("handle")?.str()?.iter();
        for ((id, handle), account) in texts(&dataset.accounts, "id")?.into_iter().zip(handles).zip(0..) {
            for key in handle.map(mention_of_handle).into_iter().chain([id.to_owned()]) {
                if *first_called.entry(key.as_str().into()).or_insert(account) != account {
                    also_called.entry(key).or_default().push(account);
                }
            }
        }
        let (mentions, is_repost) =
            (Lists::of(dataset.posts.column("mentions")?)?, dataset.posts.column("is_repost")?.bool()?.rechunk());
        let own = (0..authors.len()).into_par_iter().filter(|&post| is_repost.get(post) == Some(false));
        own.for_each_init(Vec::new, |mentioned: &mut Vec<u32>, post| {
            for key in mentions.items(post) {
                mentioned.extend(first_called.get(key).into_iter().chain(also_called.get(key).into_iter().flatten()));
            }
            mentioned.sort_unstable();
            mentioned.dedup();
            for account in mentioned.drain(..).filter(|&account| account != authors[post]) {
                received[account as usize].fetch_add(1, Ordering::Relaxed);
            }
        });
    }
    Ok(received.into_iter().map(AtomicU32::into_inner).collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn h_index_is_the_largest_h_with_h_counts_of_at_least_h(posts in prop::collection::vec((0..3u32, prop::option::of(0..20u64)), 0..60)) {
            let (authors, counts): (Vec<u32>, Vec<Option<u64>>) = posts.iter().copied().unzip();
            let of_account = |account: u32| {
                let own = Vec::from_iter(posts.iter().filter(|(author, _)| *author == account).filter_map(|(_, count)| *count));
                let holds = |h: &usize| own.iter().filter(|&&count| count >= *h as u64).count() >= *h;
                (0..=own.len()).rev().find(holds).filter(|_| !own.is_empty()).map(|h| h as f64)
            };
            prop_assert_eq!(h_indices(&counts.into_iter().collect(), &authors, 3), [0, 1, 2].map(of_account));
        }
    }
}
