//! The terms of a text: its words and pairs of words, and its runs of 2 to 4 characters. They suit any language.
//!
//! A term is known by a 64-bit key, so that counting allocates nothing. A model file holds the keys of the terms that name
//! somebody, so a text must have the same key in every release.

use std::iter::{from_fn, once};

use super::forms::{continues_a_word, is_mark};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TermKind {
    /// A word, a phrase or a name, which a person can read.
    Whole,
    Characters,
}

/// The lowest bit is the term's kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub struct TermKey(u64);

/// Takes each occurrence of a term.
pub trait TermSink {
    fn term(&mut self, key: TermKey, text: impl FnOnce() -> String);
}

impl<F: FnMut(TermKey)> TermSink for F {
    #[inline]
    fn term(&mut self, key: TermKey, _: impl FnOnce() -> String) {
        self(key);
    }
}

const START: u64 = 0xcbf2_9ce4_8422_2325;

/// Takes one more value into a hash.
#[inline]
pub fn mix(hash: u64, value: u64) -> u64 {
    (hash ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
}

fn hash_of(word: &str) -> u64 {
    word.bytes().fold(START, |hash, byte| mix(hash, byte.into()))
}

impl TermKey {
    pub fn of(kind: TermKind, text: &str) -> Self {
        match kind {
            TermKind::Whole => Self::whole(text.split(' ').map(hash_of).fold(0, mix)),
            TermKind::Characters => Self::characters(text.chars().fold(START, |hash, next| mix(hash, next.into()))),
        }
    }

    /// As [`of`](Self::of), for a whole term that has no space.
    #[inline]
    pub fn of_word(word: &str) -> Self {
        Self::whole(mix(0, hash_of(word)))
    }

    pub fn kind(self) -> TermKind {
        if self.0 & 1 == 0 { TermKind::Whole } else { TermKind::Characters }
    }

    fn whole(hash: u64) -> Self {
        Self(hash << 1)
    }

    fn characters(hash: u64) -> Self {
        Self(hash << 1 | 1)
    }
}

/// A hashtag, a mention, an emoji and a punctuation mark are each a word. A link is cut after its host.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';

    let mut rest = text;
    from_fn(move || {
        let text = rest.trim_start();
        let end_of = |from: usize, belongs: &dyn Fn(char) -> bool| {
            text[from..].find(|c| !belongs(c)).map_or(text.len(), |length| from + length)
        };
        if let Some(scheme) = ["https://", "http://"].into_iter().find(|scheme| text.starts_with(scheme)) {
            rest = &text[end_of(0, &|c| !c.is_whitespace())..];
            return Some(&text[..end_of(scheme.len(), &|c| is_letter(c) || c == '.' || c == '-')]);
        }
        let first = text.chars().next()?;
        let joins_letters = is_letter(first) || first == '#' || first == '@';
        let mut end = end_of(first.len_utf8(), &|c| is_mark(c) || (joins_letters && continues_a_word(c)));
        if is_letter(first)
            && let Some(ending) = text[end..].strip_prefix(['\'', '’']).filter(|ending| ending.starts_with(is_letter))
        {
            end = end_of(text.len() - ending.len(), &is_letter);
        }
        rest = &text[end..];
        Some(&text[..end])
    })
}

/// Each word, and each pair of neighbours, of a text in lower case.
pub fn word_terms(text: &str, sink: &mut impl TermSink) {
    let mut previous = None;
    for word in words(text) {
        let hash = hash_of(word);
        sink.term(TermKey::whole(mix(0, hash)), || word.to_owned());
        if let Some((first, alone)) = previous.replace((word, mix(0, hash))) {
            sink.term(TermKey::whole(mix(alone, hash)), || format!("{first} {word}"));
        }
    }
}

/// Letter case is kept. The text gets a space at each end, so that its first and last word look like any other.
pub fn character_terms(text: &str, sink: &mut impl TermSink) {
    // The latest characters, and the hashes of the runs of 1, 2 and 3 that end with the last.
    let (mut latest, mut runs) = ([' '; 4], [mix(START, ' '.into()); 3]);
    for (place, next) in text.chars().chain(once(' ')).enumerate() {
        latest = [latest[1], latest[2], latest[3], next];
        let longer = runs.map(|run| mix(run, next.into()));
        for (extra, &hash) in longer.iter().enumerate() {
            if extra <= place {
                sink.term(TermKey::characters(hash), || latest[2 - extra..].iter().collect());
            }
        }
        runs = [mix(START, next.into()), longer[0], longer[1]];
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    #[derive(Default)]
    struct All(Vec<(TermKey, String)>);

    impl TermSink for All {
        fn term(&mut self, key: TermKey, text: impl FnOnce() -> String) {
            self.0.push((key, text()));
        }
    }

    fn terms(text: &str) -> Vec<(TermKey, String)> {
        let mut all = All::default();
        word_terms(&text.to_lowercase(), &mut all);
        character_terms(text, &mut all);
        all.0
    }

    #[test]
    fn words_are_whole_in_any_script() {
        let text = "@ada don't!! #sale❤️ https://a.example/x?y=1 नमस्ते привет,你好";
        let expected = ["@ada", "don't", "!", "!", "#sale", "❤️", "https://a.example", "नमस्ते", "привет", ",", "你好"];
        assert_eq!(Vec::from_iter(words(text)), expected);
    }

    #[test]
    fn a_text_gives_its_words_their_pairs_and_its_runs() {
        let found = Vec::from_iter(terms("A b").into_iter().map(|(_, text)| text));
        assert_eq!(found, ["a", "b", "a b", " A", "A ", " A ", " b", "A b", " A b", "b ", " b ", "A b "]);
    }

    #[test]
    fn a_key_is_the_one_that_model_files_hold() {
        assert_eq!(TermKey::of(TermKind::Whole, "mention to @ada"), TermKey(0x1ce_5eeb_f3e6_9452));
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn a_terms_key_can_be_computed_from_its_text(text in "(\\PC|[a-c #'’]|https://){0,20}") {
            for (key, term) in terms(&text) {
                prop_assert_eq!(key, TermKey::of(key.kind(), &term));
            }
        }
    }
}
