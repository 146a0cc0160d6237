//! What an account does by posting.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use rayon::prelude::*;

use crate::indices::evidence::{Evidence, times};
use crate::support::error::Result;
use crate::table::{Actions, Time, Window};

/// Gives the start of a post's window, and writes its item: the post that it reposts, or else its normalised text.
pub fn action_reader<'a>(
    evidence: &'a Evidence<'_>,
    window_seconds: u64,
) -> Result<impl Fn(usize, &mut String) -> Option<Time> + Sync + 'a> {
    let (repost_of, text) = (evidence.post_texts("repost_of")?, evidence.post_texts("text")?);
    let times = times(&evidence.posts, "created_at")?;
    Ok(move |post: usize, item: &mut String| {
        let time = times.get(post)?;
        item.clear();
        match repost_of.get(post) {
            // A normalised text has no capital, so it cannot be taken for a repost.
            Some(original) => item.extend(["Repost of ", original]),
            None => write_normalised(text.get(post)?, item),
        }
        (!item.is_empty()).then(|| Window::start_around(time, window_seconds))
    })
}

pub fn actions(evidence: &Evidence<'_>, window_seconds: u64) -> Result<Actions> {
    let (read, hasher) = (action_reader(evidence, window_seconds)?, RandomState::default());
    // Most items occur once in their window. Their hashes show which, and their names are never kept.
    let key = |item: &mut String, post: usize| {
        read(post, item).map_or(u64::MAX, |window| hasher.hash_one((window, &*item)) << 32 | post as u64)
    };
    let mut keys: Vec<u64> = (0..evidence.posts.height()).into_par_iter().map_init(String::new, key).collect();
    keys.retain(|&key| key != u64::MAX);
    keys.par_sort_unstable();
    let mut is_repeated = vec![None; evidence.posts.height()];
    for alike in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
        alike.iter().for_each(|&key| is_repeated[key as u32 as usize] = Some(alike.len() > 1));
    }
    let mut actions = Actions { rows: Vec::with_capacity(keys.len()), ..Actions::default() };
    drop(keys);

    let (times, mut item) = (times(&evidence.posts, "created_at")?.iter(), String::new());
    for (post, (is_repeated, time)) in is_repeated.into_iter().zip(times).enumerate() {
        let Some((is_repeated, time)) = is_repeated.zip(time) else { continue };
        let (actor, window) = (evidence.ids[evidence.authors[post] as usize], Window::around(time, window_seconds));
        match is_repeated && read(post, &mut item).is_some() {
            true => actions.add(actor, window, &item),
            false => actions.add_lone(actor, window),
        }
    }
    Ok(actions)
}

/// Lower case and single spaces. Twitter gives each copy of a link a `t.co` address of its own, so those are left out,
/// unless the text is nothing else.
fn write_normalised(text: &str, normalised: &mut String) {
    let text = text.to_lowercase();
    let is_wrapped_link = |word: &str| word.starts_with("https://t.co/") || word.starts_with("http://t.co/");
    let has_words = !text.split_whitespace().all(is_wrapped_link);
    for word in text.split_whitespace().filter(|word| !has_words || !is_wrapped_link(word)) {
        normalised.extend([if normalised.is_empty() { "" } else { " " }, word]);
    }
}

#[cfg(test)]
mod tests {
    fn normalised(text: &str) -> String {
        let mut normalised = String::new();
        super::write_normalised(text, &mut normalised);
        normalised
    }

    #[test]
    fn case_spacing_and_wrapped_links_do_not_tell_copies_apart() {
        assert_eq!(normalised(" WIN\n now https://t.co/AAA"), normalised("win now http://t.co/bbb"));
        assert_ne!(normalised("https://t.co/aaa"), normalised("https://t.co/bbb"));
        assert_ne!(normalised("see https://a.example"), normalised("see https://b.example"));
    }
}
