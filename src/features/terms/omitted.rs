//! The terms that `--without-term` leaves out. They are cut from a text before it is read, so their runs of characters go too.

use std::borrow::Cow;

use regex::{Regex, RegexBuilder};

use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::text::readable::is_unspaced;
use crate::text::visible;

/// A word that holds a term of so many letters goes as well, such as a hashtag. Too many words hold a shorter one.
const FOUND_WITHIN_WORDS: usize = 4;

/// A pattern for one letter of a script that has spaces between its words.
const LETTER: &str = r"[\w--[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]]";

#[derive(Default)]
pub struct Omitted(Option<Regex>);

/// Without the marks of a mention, a hashtag or a link.
fn bare(term: &str) -> &str {
    let starts = ["@", "#", "https://", "http://", "www."];
    starts
        .into_iter()
        .fold(term.trim(), |term, start| term.strip_prefix(start).unwrap_or(term))
        .trim_end_matches('/')
        .trim()
}

pub fn check_without_terms(terms: &[String]) -> Result<()> {
    match terms.iter().find(|term| bare(term).is_empty()) {
        Some(empty) => Err(Error::setting("without-term", quoted(empty), "name a word, a phrase or a contact")),
        None => Omitted::new(terms).map(drop),
    }
}

impl Omitted {
    pub fn new(terms: &[String]) -> Result<Self> {
        let (mut all, mut within_words) = (Vec::new(), Vec::new());

        for term in terms.iter().map(|term| visible(bare(term))) {
            let words = Vec::from_iter(term.split_whitespace().map(regex::escape)).join(r"\s+");
            match term.chars().count() {
                _ if term.contains(is_unspaced) || !term.contains(char::is_alphanumeric) => all.push(words),
                ..FOUND_WITHIN_WORDS => all.push(format!(r"[@#]?\b{{start-half}}{words}\b{{end-half}}(?:['’]s)?\s*")),
                _ => within_words.push(words),
            }
        }
        if !within_words.is_empty() {
            let words = within_words.join("|");
            all.push(format!(
                r"(?:https?://|www\.)\S*(?:{words})\S*\s*|[@#]?{LETTER}*(?:{words}){LETTER}*(?:['’]s)?\s*"
            ));
        }
        let all = || RegexBuilder::new(&all.join("|")).case_insensitive(true).build();
        let too_many = |_| Error::setting("without-term", terms.len(), "these are too many terms to leave out");
        (!terms.is_empty()).then(all).transpose().map(Self).map_err(too_many)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn is_in(&self, text: &str) -> bool {
        self.0.as_ref().is_some_and(|terms| terms.is_match(text))
    }

    pub fn cut_from<'a>(&self, text: &'a str) -> Cow<'a, str> {
        match self.0.as_ref().map(|terms| terms.replace_all(text, "")) {
            Some(Cow::Owned(rest)) => rest.trim_end().to_owned().into(),
            _ => text.into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_term_goes_in_any_form_and_leaves_no_trace() {
        let omitted = Omitted::new(&["quill", "art", "big  lie", "港口"].map(str::to_owned)).unwrap();
        assert_eq!(omitted.cut_from("QUILL's party #VoteQuill2020 art, a Big\nlie @quill"), "party , a");
        let omitted_too = Omitted::new(&["https://hoax.example/", "ترامب"].map(str::to_owned)).unwrap();
        assert_eq!(omitted_too.cut_from("see https://www.hoax.example/1 وبترامب now"), "see now");
        assert_eq!(omitted.cut_from("今天的港口计划"), "今天的计划");
    }
}
