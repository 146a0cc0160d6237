//! Whether a text's polarity is not negative, which is all that the features ask.
//!
//! Most texts have nothing that could make it negative: no negative word or emoticon, and no negation. A quick look finds
//! those, and only the others are cut into tokens and scored.

use std::sync::LazyLock;

use foldhash::HashSet;

use super::lexicon::LEXICON;
use super::sentiment::{NEGATIONS, polarity};
use super::word_filter::{WordFilter, start_of_run};
use crate::support::byte_masks::{BLOCK, Block, places};

/// The first bytes of the negative emoticons; the quote of `n't`; and a byte of the Kelvin sign, whose lower case is `k`.
const SIGNS: [u8; 6] = [b':', b'=', b';', b'>', b'\'', 0x84];

struct Suspects {
    /// For each negative word and each negation, the start of its longest run of letters.
    words: HashSet<u64>,
    filter: WordFilter,
    /// The first two bytes of each negative emoticon.
    emoticons: Vec<[u8; 2]>,
}

static SUSPECTS: LazyLock<Suspects> = LazyLock::new(|| {
    let negative = LEXICON.words.iter().filter(|(_, word)| word.polarity < 0.0).map(|(spelling, _)| &**spelling);
    let longest_run = |word: &'static str| word.split(|c: char| !c.is_ascii_alphabetic()).max_by_key(|run| run.len());
    let words =
        HashSet::from_iter(negative.chain(NEGATIONS).filter_map(longest_run).map(|run| start_of_run(run.as_bytes())));
    let filter = WordFilter::of(words.iter().copied());
    let faces = LEXICON.emoticons.iter().filter(|(_, polarity)| **polarity < 0.0);
    Suspects {
        words,
        filter,
        emoticons: faces.filter_map(|(face, _)| face.as_bytes().first_chunk().copied()).collect(),
    }
});

impl Suspects {
    /// `at` is one of the `SIGNS`.
    fn has_sign(&self, text: &str, at: usize) -> bool {
        let (bytes, before) = (text.as_bytes(), at.checked_sub(1).map_or(b' ', |before| text.as_bytes()[before]));
        match bytes[at..] {
            [0x84, ..] => before == 0xe2,
            [b'\'', ..] => before == b'n',
            // Within a word, as in a link, it is not split off.
            [_, b'/', ..] if before.is_ascii_alphanumeric() => false,
            // An emoticon is put together across spaces.
            _ => match text[at + 1..].trim_start().as_bytes() {
                [first, second, ..]
                    if first.is_ascii_alphabetic() && second.is_ascii_alphabetic() && *second != b'n' =>
                {
                    false
                }
                [next, ..] => self.emoticons.contains(&[bytes[at], next.to_ascii_lowercase()]),
                [] => false,
            },
        }
    }

    fn are_in(&self, text: &str) -> bool {
        let (bytes, mut ends_in_a_letter) = (text.as_bytes(), 0);
        (0..bytes.len()).step_by(BLOCK).any(|start| {
            let block = Block::of(&bytes[start..]);
            let letters = block.ascii_letters();
            let runs = letters & !(letters << 1 | std::mem::replace(&mut ends_in_a_letter, letters >> 63));
            let is_suspect = |word: u64| self.filter.may_have(word) && self.words.contains(&word);
            places(runs).any(|run| is_suspect(start_of_run(&bytes[start + run..])))
                || places(block.any_of(SIGNS)).any(|sign| self.has_sign(text, start + sign))
        })
    }
}

pub fn is_not_negative(text: &str) -> bool {
    !SUSPECTS.are_in(text) || polarity(text) >= 0.0
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    #[test]
    fn every_negative_entry_of_the_lexicon_is_suspected_wherever_it_stands() {
        assert!(LEXICON.words.values().all(|word| word.intensity > 0.0));
        let words = LEXICON.words.iter().map(|(spelling, word)| (spelling, word.polarity));
        let entries = words.chain(LEXICON.emoticons.iter().map(|(face, polarity)| (face, *polarity)));
        for ((entry, _), padding) in entries.filter(|(_, polarity)| *polarity < 0.0).zip((0..70).cycle()) {
            for text in [entry.clone(), format!("{}{} é", " ".repeat(padding), entry.to_uppercase())] {
                assert!(SUSPECTS.are_in(&text), "{text}");
            }
        }
        assert!(!SUSPECTS.are_in("Good news: see https://example.org/a, it's nothing else"));
    }

    proptest! {
        #![proptest_config(seeded(20_000))]

        #[test]
        fn it_is_the_sign_of_the_polarity(text in "(good|bad|not|no|sic\u{212a}|n't|n|[:;=>(/\\\\sSc.'’é1 \u{a0}-]){0,9}") {
            prop_assert_eq!(is_not_negative(&text), polarity(&text) >= 0.0);
        }
    }
}
