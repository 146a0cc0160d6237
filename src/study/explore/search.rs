//! Finding a word or a phrase, however it is written.

use std::sync::Arc;

use rayon::prelude::*;
use regex::{Regex, RegexBuilder};

use super::{Explorer, Page, PostPage};
use crate::support::display::shortened;
use crate::support::error::{Error, Result};
use crate::support::locked;
use crate::text::searchable;

const LONGEST_SEARCH: usize = 200;
const LONGEST_POST: usize = 25_000;
/// An excerpt starts this many characters before the words, and has this many in all.
const EXCERPT: [usize; 2] = [50, 160];

/// Where one account has the words.
#[derive(Debug, Clone, Copy, Default)]
pub struct Hit {
    /// They are its whole id or handle.
    pub is_named: bool,
    pub in_profile: bool,
    pub posts: u32,
    /// One of those.
    pub post: u32,
}

/// A word or a phrase, in any of the forms that [`searchable`] joins. Any white space matches any other.
#[derive(Clone)]
pub struct Pattern(Regex);

impl Pattern {
    /// `None` for an empty search.
    pub fn of(search: &str) -> Result<Option<Self>> {
        if search.chars().count() > LONGEST_SEARCH {
            return Err(Error::unsuitable(format!("a search may have {LONGEST_SEARCH} characters at most")));
        }
        let phrase = Vec::from_iter(searchable(search).split_whitespace().map(regex::escape)).join(r"\s+");
        let pattern = (!phrase.is_empty()).then(|| RegexBuilder::new(&phrase).case_insensitive(true).build().map(Self));
        pattern.transpose().map_err(Error::library("regex"))
    }

    fn is_match(&self, text: &str) -> bool {
        self.0.is_match(text) || !text.is_ascii() && self.0.is_match(&searchable(text))
    }

    /// Where the first match begins, or else the word that it begins in.
    fn start_in(&self, text: &str) -> Option<usize> {
        self.0.find(text).map(|found| found.start()).or_else(|| {
            let form = searchable(text);
            let words_before = form[..self.0.find(&form)?.start()].matches(' ').count();
            Some(text.split_inclusive(' ').take(words_before).map(str::len).sum())
        })
    }
}

/// The part of a text around its first match.
pub fn excerpt(text: &str, pattern: Option<&Pattern>) -> String {
    let found = pattern.and_then(|pattern| pattern.start_in(text)).unwrap_or(0);
    let start = text[..found].char_indices().rev().nth(EXCERPT[0]).map_or(0, |(start, _)| start);
    format!("{}{}", if start > 0 { "…" } else { "" }, shortened(&text[start..], EXCERPT[1]))
}

impl Explorer {
    /// One for each account. Paging and sorting ask for the same again.
    pub(super) fn hits(&self, search: &str, pattern: &Pattern) -> Result<Arc<Vec<Hit>>> {
        if let Some((_, hits)) = locked(&self.last_search).as_ref().filter(|(last, _)| last == search) {
            return Ok(hits.clone());
        }
        let (name, accounts) = (search.trim().trim_start_matches('@'), &self.prepared.dataset.accounts);
        let (in_handle, column) = (Pattern::of(name)?, |name: &str| accounts.column(name)?.str());
        let (handles, names, bios) = (column("handle")?, column("name")?, column("bio")?);
        let of_profile = |(account, id): (usize, &String)| {
            let handle = handles.get(account).unwrap_or_default();
            let is_named = id == search.trim() || !name.is_empty() && handle.eq_ignore_ascii_case(name);
            let in_texts =
                [names, bios].iter().any(|texts| texts.get(account).is_some_and(|text| pattern.is_match(text)));
            let in_profile = is_named || in_texts || in_handle.as_ref().is_some_and(|name| name.is_match(handle));
            Hit { is_named, in_profile, ..Hit::default() }
        };
        let mut hits = Vec::from_iter(self.prepared.ids.iter().enumerate().map(of_profile));
        // A clone has scratch space of its own, which threads would otherwise wait for.
        let matching = |pattern: &mut Pattern, post: u32| pattern.is_match(self.text(post)).then_some(post);
        let posts = (0..self.authors.len() as u32).into_par_iter().with_min_len(1 << 14);
        for post in posts.map_with(pattern.clone(), matching).flatten_iter().collect::<Vec<_>>() {
            let hit = &mut hits[self.authors[post as usize] as usize];
            (hit.posts, hit.post) = (hit.posts + 1, post);
        }
        Ok(locked(&self.last_search).insert((search.to_owned(), Arc::new(hits))).1.clone())
    }

    /// An account's posts that have the words, the latest first.
    pub fn posts(&self, account: usize, search: &str, offset: usize) -> Result<PostPage> {
        let pattern = Pattern::of(search)?;
        let matches = |post: &&u32| pattern.as_ref().is_none_or(|pattern| pattern.is_match(self.text(**post)));
        let post = self.reader.rows(LONGEST_POST)?;
        Ok(Page::of(self.posts[account].iter().filter(matches), offset, |&row| post(&(row as usize))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_is_plain_text_in_any_case_and_spacing() {
        let found = |search: &str, text: &str| Pattern::of(search).unwrap().unwrap().is_match(text);
        assert!(found("ÜBER  (all", "so über\n(all)") && found("港口", "今天的港口计划") && !found("a.c", "abc"));
        assert!(Pattern::of(" \n").unwrap().is_none() && Pattern::of(&"ß".repeat(201)).is_err());
        let text = format!("{}needle", "é".repeat(300));
        assert_eq!(excerpt(&text, Pattern::of("Needle").unwrap().as_ref()), format!("…{}needle", "é".repeat(51)));
    }
}
