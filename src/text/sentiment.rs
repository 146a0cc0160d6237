//! The polarity of a text, as TextBlob defines it.

use std::sync::LazyLock;

use super::lexicon::{LEXICON, Word};
use super::tokens::{OTHER_WORDS, tokens};
use super::word_filter::{WordFilter, start_of_run};

static WORDS_THAT_COUNT: LazyLock<WordFilter> = LazyLock::new(|| {
    let words = LEXICON.words.keys().map(String::as_str).chain(NEGATIONS);
    WordFilter::of(words.map(|word| start_of_run(word.as_bytes())))
});

/// The sentiment of an English text, from −1 to 1, as TextBlob computes it.
///
/// It is the mean over the words found in the Pattern lexicon, with intensifiers, negation, `!` and emoticons.
/// Words of other languages are not found, so such a text is neutral.
///
/// ```
/// assert_eq!(trustbench::polarity("not good"), -0.35);
/// ```
pub fn polarity(text: &str) -> f64 {
    polarity_of(tokens(text, &WORDS_THAT_COUNT))
}

fn polarity_of(tokens: Vec<&str>) -> f64 {
    let mut reading = Reading::default();
    let mut lower = String::new();
    for token in tokens {
        if token == OTHER_WORDS {
            (reading.negation, reading.adverb) = (false, None);
            continue;
        }
        let token = in_lower_case(token, &mut lower);
        match LEXICON.words.get(token) {
            Some(word) => reading.scored_word(token, word),
            None => reading.other_token(token),
        }
    }
    let total = reading.phrases.iter().fold(0.0, |total, phrase| total + phrase.score());
    total / reading.phrases.len().max(1) as f64
}

fn in_lower_case<'a>(token: &'a str, buffer: &'a mut String) -> &'a str {
    if token.bytes().all(|byte| byte.is_ascii() & !byte.is_ascii_uppercase()) {
        return token;
    }
    buffer.clear();
    if token.is_ascii() {
        buffer.push_str(token);
        buffer.make_ascii_lowercase();
    } else {
        buffer.extend(token.chars().flat_map(char::to_lowercase));
    }
    buffer
}

/// A scored word, with the adverbs and the negation before it.
struct Phrase {
    polarity: f64,
    intensity: f64,
    negated: bool,
}

impl Phrase {
    /// "Not good" is slightly bad, and "not bad" slightly good.
    fn score(&self) -> f64 {
        if self.negated { self.polarity * -0.5 } else { self.polarity }
    }
}

/// An adverb that waits for the word that it strengthens.
#[derive(Clone, Copy, PartialEq)]
enum Adverb {
    /// It also takes a negation that follows it: "really not good".
    EndingInLy,
    Other,
}

#[derive(Default)]
struct Reading {
    phrases: Vec<Phrase>,
    adverb: Option<Adverb>,
    negation: bool,
}

pub(super) const NEGATIONS: [&str; 3] = ["no", "not", "never"];

fn negates(token: &str) -> bool {
    NEGATIONS.contains(&token)
}

impl Reading {
    fn scored_word(&mut self, token: &str, word: &Word) {
        let intensity = if self.negation { 1.0 / word.intensity } else { word.intensity };
        let open = self.adverb.and_then(|_| self.phrases.pop());
        self.phrases.push(Phrase {
            polarity: (word.polarity * open.as_ref().map_or(1.0, |open| open.intensity)).clamp(-1.0, 1.0),
            intensity,
            negated: self.negation || open.is_some_and(|open| open.negated),
        });
        self.adverb = word.is_adverb.then(|| if token.ends_with("ly") { Adverb::EndingInLy } else { Adverb::Other });
        self.negation = negates(token);
    }

    /// A negation reaches across one-letter tokens ("not a good"), and an adverb across two-letter ones.
    fn other_token(&mut self, token: &str) {
        let letters = if token.is_ascii() { token.len() } else { token.chars().count() };
        self.negation = negates(token) || (self.negation && letters <= 1);
        if let Some(last) = self.phrases.last_mut() {
            if self.negation && self.adverb == Some(Adverb::EndingInLy) {
                last.negated = true;
                self.negation = false;
            } else if letters > 2 {
                self.adverb = None;
            }
            if token == "!" {
                last.polarity = (last.polarity * 1.25).clamp(-1.0, 1.0);
            }
        }
        if letters <= 5
            && !token.bytes().all(|byte| byte.is_ascii_lowercase())
            && let Some(&polarity) = LEXICON.emoticons.get(token)
        {
            self.phrases.push(Phrase { polarity, intensity: 1.0, negated: false });
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    /// The figures are TextBlob 0.20's for these texts.
    #[test]
    fn agrees_with_textblob() {
        for (text, expected) in [
            ("", 0.0),
            ("The harbour opens at nine", 0.0),
            ("good", 0.7),
            ("VERY good", 0.91),
            ("not good", -0.35),
            ("not a bad ferry", 0.35),
            ("not very good", -0.269231),
            ("really not good", -0.35),
            ("good!!", 1.0),
            ("it isn't good", 0.7),
            ("terribly slow, but a lovely view...", 0.1),
            ("#great trip :-)", 0.65),
            ("rain again :( <3", 0.125),
            ("what a great idea (!)", 0.4),
            ("XD", 0.0),
            ("il traghetto è bellissimo", 0.0),
            ("no U.S. good", 0.7),
        ] {
            assert!((polarity(text) - expected).abs() < 1e-6, "{text}: {} is not {expected}", polarity(text));
        }
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn passing_over_other_words_changes_no_digit(text in "(really|not|Good|13th|well-off|ferry|to|[@#:D)!.' ]| ){0,40}") {
            let all = WordFilter::of(text.char_indices().map(|(at, _)| start_of_run(&text.as_bytes()[at..])));
            prop_assert_eq!(polarity(&text), polarity_of(tokens(&text, &all)));
        }

        #[test]
        fn any_text_scores_between_minus_one_and_one(text in "(very |not |good|awful|n't|[:;()!.'’ -]|\\PC){0,30}") {
            prop_assert!((-1.0..=1.0).contains(&polarity(&text)));
        }
    }
}
