//! What accounts do by posting, for each kind of action.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use polars::prelude::DataFrame;
use rayon::prelude::*;
use serde::Serialize;

use super::links::usual_form;
use super::near_copies;
use crate::support::byte_masks::{BLOCK, Block};
use crate::support::error::Result;
use crate::table::{Dataset, Lists, TimedAction, UNKNOWN_POST, texts};
use crate::text::folded;

/// What two accounts may both do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum, Serialize, strum_macros::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum ActionKind {
    /// Repost one post, or act on one item of a table of actions
    Repost,
    /// Post the same text
    Text,
    /// Post the same text or a near-copy of it
    Similar,
    /// Post the same link
    Link,
    /// Answer the same post
    Reply,
}

/// The dated actions of one kind.
pub struct Actions {
    /// It may lack those that are alone on their item.
    pub shared: Vec<TimedAction>,
    pub items: Vec<Box<str>>,
    pub all: usize,
}

/// Gives the name of each item on which a post acts. The text is room to write in.
pub type ItemsOf<'a> = Box<dyn Fn(usize, &mut String, &mut dyn FnMut(&str)) + Sync + 'a>;

pub fn items_of(posts: &DataFrame, kind: ActionKind) -> Result<ItemsOf<'_>> {
    let column = |name: &str| Result::<_>::Ok(posts.column(name)?.str()?.rechunk());
    let texts = column("text")?;
    let text = move |post: usize, room: &mut String, each: &mut dyn FnMut(&str)| {
        write_plainly(texts.get(post).unwrap_or_default(), room);
        each(room);
    };
    Ok(match kind {
        ActionKind::Repost => {
            let originals = column("repost_of")?;
            Box::new(move |post, room, each| match originals.get(post).filter(|id| !id.is_empty()) {
                Some(original) => each(original),
                None => text(post, room, each),
            })
        }
        ActionKind::Text | ActionKind::Similar => Box::new(text),
        ActionKind::Link => {
            let urls = Lists::of(posts.column("urls")?)?;
            Box::new(move |post, _, each| urls.items(post).filter_map(usual_form).for_each(|link| each(&link)))
        }
        ActionKind::Reply => {
            let parents = column("reply_to_post")?;
            Box::new(move |post, _, each| each(parents.get(post).filter(|id| *id != UNKNOWN_POST).unwrap_or_default()))
        }
    })
}

/// The rows of the posts that may be an action of this kind.
pub fn acting(posts: &DataFrame, kind: ActionKind) -> Result<Vec<u32>> {
    let (is_dated, is_repost) =
        (posts.column("created_at")?.is_not_null(), posts.column("is_repost")?.bool()?.rechunk());
    let acts = |&post: &u32| {
        is_repost.get(post as usize) == Some(kind == ActionKind::Repost) && is_dated.get(post as usize) == Some(true)
    };
    Ok((0..posts.height() as u32).into_par_iter().filter(acts).collect())
}

/// `authors` has each post's account.
pub fn of_posts(dataset: &Dataset, authors: &[u32], kind: ActionKind, similarity: f64) -> Result<Actions> {
    let (posts, hasher) = (&dataset.posts, RandomState::default());
    let times = posts.column("created_at")?.datetime()?.physical().rechunk();
    let (mut acting, items_of) = (acting(posts, kind)?, items_of(posts, kind)?);

    // Most items have one action. Their hashes show which, and their names are never kept.
    let mut all = None;
    if kind != ActionKind::Similar {
        let mut hashed = each_item(&acting, &items_of, |name| hasher.hash_one(name));
        hashed.par_sort_unstable_by_key(|(hash, _)| *hash);
        let repeated = hashed.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1);
        (acting, all) = (repeated.flatten().map(|(_, post)| *post).collect(), Some(hashed.len()));
        acting.par_sort_unstable();
        acting.dedup();
    }
    let named = each_item(&acting, &items_of, |name| Box::<str>::from(name));
    let mut items = IndexSet::with_capacity_and_hasher(named.len(), hasher);
    let action = |(item, post): (_, u32)| {
        let (item, time) = (items.insert_full(item).0 as u32, times.get(post as usize)?);
        Some(TimedAction { item, time, actor: authors[post as usize], source: post })
    };
    let mut shared = Vec::from_iter(named.into_iter().filter_map(action));
    let items = Vec::from_iter(items);
    if kind == ActionKind::Similar {
        let original_of = near_copies::clusters(&items, similarity);
        shared.iter_mut().for_each(|action| action.item = original_of[action.item as usize]);
    }
    Ok(Actions { all: all.unwrap_or(shared.len()), shared, items })
}

/// Leaves out each reply whose author wrote a post further up its chain. People who argue answer each other's posts within minutes.
pub fn without_conversations(actions: &mut Vec<TimedAction>, dataset: &Dataset) -> Result<()> {
    const LONGEST_CHAIN: usize = 100;
    if actions.is_empty() {
        return Ok(());
    }
    let column = |name: &str| texts(&dataset.posts, name);
    let (authors, parents, answered) = (column("author_id")?, column("reply_to_post")?, column("reply_to_author")?);
    let row_of = foldhash::HashMap::from_iter(column("id")?.into_iter().zip(0_usize..));
    actions.retain(|action| {
        let (row, author) = (action.source as usize, authors[action.source as usize]);
        let chain = std::iter::successors(Some(row), |&row| row_of.get(parents[row]).copied()).take(LONGEST_CHAIN);
        !chain.enumerate().any(|(depth, row)| answered[row] == author || depth > 0 && authors[row] == author)
    });
    Ok(())
}

/// What `keep` makes of each item's name, with the post that acts on it.
pub fn each_item<T: Send>(posts: &[u32], items_of: &ItemsOf<'_>, keep: impl Fn(&str) -> T + Sync) -> Vec<(T, u32)> {
    let of_some = |posts: &[u32]| {
        let (mut kept, mut room) = (Vec::with_capacity(posts.len()), String::new());
        for &post in posts {
            items_of(post as usize, &mut room, &mut |name| kept.extend((!name.is_empty()).then(|| (keep(name), post))));
        }
        kept
    };
    posts.par_chunks(1 << 12).flat_map_iter(of_some).collect()
}

/// In lower case, with single spaces, and without mentions or the `t.co` link that X gives each copy.
pub fn write_plainly(text: &str, plain: &mut String) {
    let is_kept =
        |word: &&str| !word.starts_with('@') && !word.starts_with("http://t.co/") && !word.starts_with("https://t.co/");
    plain.clear();
    let mut add = |words: &str| {
        let lower = (!words.is_ascii()).then(|| folded(words));
        let words = lower.as_deref().unwrap_or(words);
        if !plain.is_empty() && !words.is_empty() {
            plain.push(' ');
        }
        plain.push_str(words);
    };
    // Most words need nothing, so all before the first that may need something are copied at once.
    let mut rest = text;
    while !rest.is_empty() {
        let block = Block::of(rest.as_bytes());
        let spaces = block.any_of([b' ']);
        let odd = !block.between(b' ', b'~') | block.any_of([b'@', b':']) | spaces & spaces >> 1 | 1 << (BLOCK - 1);
        let at = rest.len().min(odd.trailing_zeros() as usize);
        let start = rest[..at].rfind(' ').map_or(0, |space| space + 1);
        let end = rest[at..].find(' ').map_or(rest.len(), |length| at + length);
        add(rest[..start].trim_ascii());
        rest[start..end].split_whitespace().filter(is_kept).for_each(&mut add);
        rest = rest[end..].trim_ascii_start();
    }
    plain.make_ascii_lowercase();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_are_alike_without_what_each_gets_of_its_own() {
        let mut plain = "earlier".to_owned();
        write_plainly("@ann  WIN\nÜber now https://t.co/AAA", &mut plain);
        assert_eq!(plain, "win über now");
        write_plainly("U\u{308}ber", &mut plain);
        assert_eq!(plain, "über");
    }

    proptest::proptest! {
        #![proptest_config(crate::support::testing::seeded(512))]

        #[test]
        fn a_text_is_written_as_it_would_be_a_word_at_a_time(text in "([aB]{1,30}|[ \n@:É]| |https://t.co/){0,30}") {
            let mut plain = String::new();
            write_plainly(&text, &mut plain);
            let kept = text.split_whitespace().filter(|word| !word.starts_with('@') && !word.starts_with("https://t.co/"));
            proptest::prop_assert_eq!(plain, Vec::from_iter(kept.map(folded)).join(" "));
        }
    }
}
