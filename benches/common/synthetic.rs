//! Synthetic tables of any size.

use std::path::Path;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::common::write_table;

const WORDS: [&str; 16] = [
    "the", "ferry", "is", "not", "very", "good", "today,", "and", "a", "terrible", "market", "was", "open", "again!",
    "harbour", "council",
];
const SHARES: &str =
    "retweet_ratio,liked_ratio,original_ratio,hashtag_ratio,url_ratio,symbol_ratio,mention_ratio,sentiment_score";

/// Profiles of two classes that overlap much. `with_tallies` adds the features that posts would give.
pub fn accounts(path: &Path, accounts: u64, with_tallies: bool) {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let row = |id: u64| {
        let mut habit = || 0.15 * (id % 2) as f64 + 0.85 * rng.random::<f64>();
        let mut cells = Vec::from([(); 4].map(|()| (1e5f64.powf(habit()) as u64).to_string()));
        if with_tallies {
            cells.extend([(); 4].map(|()| (40f64.powf(habit()) as u64).to_string()));
            cells[4] = u8::from(habit() > 0.5).to_string();
            cells.extend(SHARES.split(',').map(|_| format!("{:.3}", habit())));
        }
        format!("{id},h{id},{},{}", ["bot", "human"][id as usize % 2], cells.join(","))
    };
    let tallies = format!(",has_url,mentioned_by_others,retweet_h_index,like_h_index,{SHARES}");
    let header =
        format!("id,handle,label,statuses,followers,listed,friends{}", if with_tallies { &tallies } else { "" });
    write_table(path, &header, (0..accounts).map(row));
}

/// Twenty posts an account, in no order, with ids and texts as long as Twitter's.
pub fn posts(path: &Path, accounts: u64) {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let row = |_| {
        let mut words: Vec<String> = (0..16).map(|_| WORDS[rng.random_range(0..WORDS.len())].to_owned()).collect();
        for (share, prefix) in [(0.5, "@h"), (0.3, "#tag"), (0.3, "https://link.example/")] {
            words.extend(rng.random_bool(share).then(|| format!("{prefix}{}", rng.random_range(0..accounts))));
        }
        let (id, author) = (rng.random_range(1u64 << 59..1 << 60), rng.random_range(0..accounts));
        let [likes, reposts] = [(); 2].map(|()| 100f64.powf(rng.random()) as u64 - 1);
        format!("{id},{author},2024-02-{:02} 12:00:00,{likes},{reposts},\"{}\"", 1 + id % 28, words.join(" "))
    };
    write_table(path, "id,author_id,created_at,likes,reposts,text", (0..accounts * 20).map(row));
}

/// Posts of 16 made-up words that follow Zipf's law, as real ones do. The two classes differ in a few of them.
///
/// They come an account at a time, unless they are `scattered`: then in no order, with ids as long as Twitter's.
pub fn wordy_posts(path: &Path, accounts: u64, each: u64, scattered: bool) {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let mut word = |rank: u32| {
        let letters = 2 + (rank + 1).ilog(6);
        String::from_iter(
            (0..letters).map(|_| char::from(b"etaoinsrhldcumfpgwybvk"[22f64.powf(rng.random()) as usize - 1])),
        )
    };
    let vocabulary = Vec::from_iter((0..100_000).map(&mut word));
    let row = |post: u64| {
        let mixed = 1 << 59 | post.wrapping_mul(0x9e37_79b9_7f4a_7c15) & ((1 << 59) - 1);
        let (id, author) = if scattered { (mixed, (mixed >> 30) % accounts) } else { (post, post / each) };
        let mut rank = || 1e5f64.powf(rng.random()) as usize - 1;
        let words =
            [(); 16].map(|()| rank()).map(|rank| if rank % 500 == 499 { rank - author as usize % 2 } else { rank });
        let mention =
            if rng.random_bool(0.3) { format!("@h{} ", rng.random_range(0..accounts)) } else { String::new() };
        format!(
            "{id},{author},2024-02-{:02} 12:00:00,{mention}{}",
            1 + post % 28,
            words.map(|rank| &*vocabulary[rank]).join(" ")
        )
    };
    write_table(path, "id,author_id,created_at,text", (0..accounts * each).map(row));
}

/// Reposts by a million accounts, over 30 days. Some posts get thousands, most of them in their first hour.
pub fn actions(path: &Path, actions: u64) {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let row = |_| {
        let item = (1e6 * rng.random::<f64>().powi(2)) as u64;
        let time = 1_700_000_000 + item * 7919 % 2_592_000 + (86_400.0 * rng.random::<f64>().powi(5)) as u64;
        format!("a{},{time},p{item}", rng.random_range(0..1_000_000))
    };
    write_table(path, "actor,time,item", (0..actions).map(row));
}

/// For the first of the `accounts`.
pub fn labels(path: &Path, labels: u64) {
    write_table(path, "id,label", (0..labels).map(|id| format!("{id},{}", ["bot", "human"][id as usize % 2])));
}
