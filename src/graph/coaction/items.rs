//! What accounts do by posting, for each kind of action.

use std::borrow::Cow;

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use rayon::prelude::*;
use serde::Serialize;
use url::Url;

use super::near_copies;
use crate::support::error::Result;
use crate::table::{Dataset, Lists, TimedAction, texts};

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

const TRACKING: [&str; 14] = [
    "fbclid", "gclid", "dclid", "msclkid", "yclid", "igshid", "igsh", "mc_cid", "mc_eid", "ref_src", "ref_url", "si",
    "ocid", "cmpid",
];

/// Each post's actions of one kind, and the names of their items. `authors` has each post's account.
pub fn of_posts(
    dataset: &Dataset,
    authors: &[u32],
    kind: ActionKind,
    similarity: f64,
) -> Result<(Vec<TimedAction>, Vec<Box<str>>)> {
    let posts = &dataset.posts;
    let (times, is_repost) =
        (posts.column("created_at")?.datetime()?.physical().rechunk(), posts.column("is_repost")?.bool()?.rechunk());
    let is_repost = &*is_repost;
    let of_posts = |is_wanted: bool| {
        (0..posts.height()).into_par_iter().filter(move |&post| is_repost.get(post) == Some(is_wanted))
    };
    let named: Vec<(usize, Cow<'_, str>)> = match kind {
        ActionKind::Repost => {
            let (originals, texts) = (texts(posts, "repost_of")?, texts(posts, "text")?);
            let item = |post: usize| {
                if originals[post].is_empty() { plain(texts[post]).into() } else { originals[post].into() }
            };
            of_posts(true).map(|post| (post, item(post))).collect()
        }
        ActionKind::Text | ActionKind::Similar => {
            let texts = texts(posts, "text")?;
            of_posts(false).map(|post| (post, plain(texts[post]).into())).collect()
        }
        ActionKind::Link => {
            let urls = Lists::of(posts.column("urls")?)?;
            of_posts(false)
                .flat_map_iter(|post| urls.items(post).filter_map(move |url| Some((post, bare_link(url)?.into()))))
                .collect()
        }
        ActionKind::Reply => {
            let parents = texts(posts, "reply_to_post")?;
            of_posts(false).map(|post| (post, parents[post].into())).collect()
        }
    };
    let mut items =
        IndexSet::<Cow<'_, str>, RandomState>::with_capacity_and_hasher(named.len(), RandomState::default());
    let action = |(post, item): (usize, _)| {
        let time = times.get(post)?;
        Some(TimedAction { item: items.insert_full(item).0 as u32, time, actor: authors[post], source: post as u32 })
    };
    let mut actions = Vec::from_iter(named.into_iter().filter(|(_, item)| !item.is_empty()).filter_map(action));
    let items = Vec::from_iter(items.into_iter().map(Box::from));
    if kind == ActionKind::Similar {
        let original_of = near_copies::clusters(&items, similarity);
        actions.iter_mut().for_each(|action| action.item = original_of[action.item as usize]);
    }
    Ok((actions, items))
}

/// In lower case, with single spaces, and without mentions or the `t.co` link that X gives each copy.
fn plain(text: &str) -> String {
    let is_kept =
        |word: &&str| !word.starts_with('@') && !word.starts_with("http://t.co/") && !word.starts_with("https://t.co/");
    let mut plain = String::with_capacity(text.len());
    for word in text.split_whitespace().filter(is_kept) {
        plain.extend([if plain.is_empty() { "" } else { " " }, word]);
    }
    if plain.is_ascii() {
        plain.make_ascii_lowercase();
        return plain;
    }
    plain.to_lowercase()
}

/// Without its scheme, `www.`, fragment and tracking parameters.
fn bare_link(link: &str) -> Option<String> {
    let url = Url::parse(link).or_else(|_| Url::parse(&format!("http://{link}"))).ok()?;
    let (host, path) = (url.host_str()?.trim_start_matches("www."), url.path().trim_end_matches('/'));
    // Reposting cuts links short, and the stumps are all alike.
    if !host.contains('.') || "t.co".starts_with(host) && path.len() < 7 {
        return None;
    }
    let is_on_x = ["twitter.com", "x.com"].contains(&host);
    let is_tracking =
        |name: &str| name.starts_with("utm_") || TRACKING.contains(&name) || is_on_x && ["s", "t"].contains(&name);
    let parameters = url.query().into_iter().flat_map(|query| query.split('&'));
    let query = Vec::from_iter(
        parameters.filter(|pair| !is_tracking(&pair.split('=').next().unwrap_or_default().to_lowercase())),
    )
    .join("&");
    Some(format!("{host}{path}{}{query}", if query.is_empty() { "" } else { "?" }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_are_alike_without_what_each_gets_of_its_own() {
        assert_eq!(plain("@ann  WIN\nÜber now https://t.co/AAA"), "win über now");
        assert_eq!(
            bare_link("https://WWW.News.example/Ab/?utm_source=x&id=7&fbclid=1#top").unwrap(),
            "news.example/Ab?id=7"
        );
        assert_eq!([bare_link("http://t.co/Ab"), bare_link("http://t.c")], [None, None]);
    }
}
