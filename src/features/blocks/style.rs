//! How each account writes, whatever about. Unlike its words, that carries over to accounts with other topics.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};
use polars::prelude::*;
use rayon::prelude::*;

use super::{Block, Context, Needs, prefer_supplied};
use crate::features::{Feature, FeatureTable};
use crate::graph::posts_by_author;
use crate::support::error::Result;
use crate::table::{Dataset, Range};
use crate::text::terms::mix;
use crate::text::terms::words;

pub const NAME: &str = "style";

/// A feature's name, range and meaning, and the two numbers of which it is the ratio.
type Declared = (&'static str, Range, &'static str, fn(&Tally) -> [usize; 2]);

const FEATURES: &[Declared] = &[
    ("style_word_variety", Range::Share, "how varied its words are", |t| [t.posts_with.len(), t.words]),
    ("style_top_word", Range::Share, "share of its posts with its commonest word", |t| [t.top_word(), t.posts]),
    ("style_opening_variety", Range::Share, "how varied its posts' openings are", |t| [t.openings.len(), t.posts]),
    ("style_ending_variety", Range::Share, "how varied its posts' endings are", |t| [t.endings.len(), t.posts]),
    ("style_shape_variety", Range::Share, "how varied its posts' shapes are", |t| [t.shapes.len(), t.posts]),
    ("style_mention_variety", Range::Any, "different accounts mentioned, per post", |t| [t.mentioned.len(), t.posts]),
    ("style_sign_variety", Range::Count, "different emoji and punctuation marks", |t| [t.signs.len(), t.posts.min(1)]),
    ("style_length_spread", Range::Any, "how much the length of its posts varies", |t| [t.spread(), t.characters]),
    ("style_word_length", Range::Any, "characters in a word, on average", |t| [t.letters, t.words]),
    ("style_capitalised", Range::Share, "share of its words that start with a capital", |t| [t.capitalised, t.words]),
    ("style_all_capitals", Range::Share, "share of its words in capitals", |t| [t.all_capitals, t.words]),
    ("style_lower_case_start", Range::Share, "share of its posts that start in lower case", |t| [t.lower, t.posts]),
    ("style_numbers", Range::Any, "numbers per post", |t| [t.numbers, t.posts]),
    ("style_punctuation", Range::Any, "punctuation marks per post", |t| [t.punctuation, t.posts]),
    ("style_emoji", Range::Any, "emoji and other symbols per post", |t| [t.emoji, t.posts]),
    ("style_questions", Range::Share, "share of its posts with a question mark", |t| [t.questions, t.posts]),
    ("style_exclamations", Range::Share, "share of its posts with an exclamation mark", |t| [t.exclamations, t.posts]),
    ("style_line_breaks", Range::Share, "share of its posts with several lines", |t| [t.line_breaks, t.posts]),
];

pub struct Style;

impl Block for Style {
    fn name(&self) -> &'static str {
        NAME
    }

    fn needs(&self) -> Needs {
        Needs::WholePosts
    }

    fn features(&self) -> Vec<Feature> {
        FEATURES.iter().map(|&(name, range, meaning, _)| Feature::new(name, range, meaning)).collect()
    }

    fn compute(&self, context: &Context<'_>, table: &mut FeatureTable) -> Result<()> {
        table.add(prefer_supplied(context.dataset, self.features(), columns(context.dataset)?)?, |_| false)
    }
}

/// One column a feature, in the order of the accounts.
fn columns(dataset: &Dataset) -> Result<Vec<Column>> {
    let timelines = posts_by_author(dataset.account_count(), &dataset.authors()?);
    let texts = dataset.posts.column("text")?.str()?.rechunk();
    let of_account =
        |account| ratios(timelines.targets_of(account).iter().filter_map(|&post| texts.get(post as usize)));
    let rows: Vec<_> = (0..dataset.account_count() as u32).into_par_iter().map(of_account).collect();
    let column = |(place, &(name, ..)): (usize, &Declared)| {
        Column::new(
            name.into(),
            Vec::from_iter(rows.iter().map(|row| Some(row[place]).filter(|ratio| !ratio.is_nan()))),
        )
    };
    Ok(FEATURES.iter().enumerate().map(column).collect())
}

/// NaN where there is nothing to divide by.
fn ratios<'a>(texts: impl Iterator<Item = &'a str>) -> [f64; FEATURES.len()] {
    let mut tally = Tally::default();
    texts.for_each(|text| tally.add(text));
    std::array::from_fn(|feature| match FEATURES[feature].3(&tally) {
        [_, 0] => f64::NAN,
        [part, whole] => part as f64 / whole as f64,
    })
}

#[derive(Clone, Copy, PartialEq, Hash)]
enum Kind {
    Word,
    Number,
    Link,
    Mention,
    Hashtag,
    Punctuation(char),
    Emoji,
}

impl Kind {
    fn of(word: &str) -> Self {
        match word.chars().next().unwrap_or_default() {
            'h' if word.starts_with("http") && word.contains(':') => Self::Link,
            first if first.is_alphabetic() || first == '_' => Self::Word,
            first if first.is_numeric() => Self::Number,
            '@' if word.len() > 1 => Self::Mention,
            '#' if word.len() > 1 => Self::Hashtag,
            // From the arrows on, but for the marks of Chinese, Japanese and Korean.
            '\u{2190}'..='\u{2dff}' | '\u{10000}'.. => Self::Emoji,
            first => Self::Punctuation(first),
        }
    }
}

/// The counts over one account's texts. They are all whole numbers, so the order of the posts changes no digit.
#[derive(Default)]
struct Tally {
    posts: usize,
    characters: usize,
    squared_lengths: u128,
    words: usize,
    letters: usize,
    capitalised: usize,
    all_capitals: usize,
    lower: usize,
    numbers: usize,
    punctuation: usize,
    emoji: usize,
    questions: usize,
    exclamations: usize,
    line_breaks: usize,
    /// For each word, the posts that have it, and the last of them.
    posts_with: HashMap<u64, (usize, usize)>,
    openings: HashSet<u64>,
    endings: HashSet<u64>,
    shapes: HashSet<u64>,
    mentioned: HashSet<u64>,
    signs: HashSet<u64>,
}

/// A word's key, which does not depend on letter case.
fn key(word: &str) -> u64 {
    match word.is_ascii() {
        true => word.bytes().map(|byte| byte.to_ascii_lowercase().into()).fold(1, mix),
        false => word.chars().flat_map(char::to_lowercase).map(u64::from).fold(1, mix),
    }
}

impl Tally {
    fn add(&mut self, text: &str) {
        let (mut last, mut shape) = (None, 0);
        for word in words(text) {
            let (kind, key) = (Kind::of(word), key(word));
            match kind {
                Kind::Word => self.add_word(word, key),
                Kind::Number => self.numbers += 1,
                Kind::Mention => _ = self.mentioned.insert(key),
                Kind::Punctuation(_) | Kind::Emoji => {
                    *(if kind == Kind::Emoji { &mut self.emoji } else { &mut self.punctuation }) += 1;
                    self.signs.insert(key);
                }
                Kind::Link | Kind::Hashtag => {}
            }
            let before = last.replace((kind, key));
            if before.is_none() {
                self.openings.insert(key);
            }
            if before.is_none_or(|(before, _)| before != kind) {
                shape = FixedState::default().hash_one((shape, kind));
            }
        }
        let Some((_, ending)) = last else { return };
        self.endings.insert(ending);
        self.shapes.insert(shape);
        let length = text.chars().count();
        self.posts += 1;
        self.characters += length;
        self.squared_lengths += (length as u128).pow(2);
        self.lower += usize::from(text.starts_with(char::is_lowercase));
        self.questions += usize::from(text.contains(['?', '？', '؟']));
        self.exclamations += usize::from(text.contains(['!', '！']));
        self.line_breaks += usize::from(text.trim().contains('\n'));
    }

    fn add_word(&mut self, word: &str, key: u64) {
        let (letters, is_capitalised) = (word.chars().count(), word.starts_with(char::is_uppercase));
        self.words += 1;
        self.letters += letters;
        self.capitalised += usize::from(is_capitalised);
        self.all_capitals += usize::from(is_capitalised && letters > 1 && !word.contains(char::is_lowercase));
        let (posts, last) = self.posts_with.entry(key).or_insert((0, usize::MAX));
        *posts += usize::from(std::mem::replace(last, self.posts) != self.posts);
    }

    fn top_word(&self) -> usize {
        self.posts_with.values().map(|&(posts, _)| posts).max().unwrap_or(0)
    }

    /// The posts × the standard deviation of their lengths, rounded down.
    fn spread(&self) -> usize {
        (self.posts as u128 * self.squared_lengths - (self.characters as u128).pow(2)).isqrt() as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(texts: &[&str]) -> HashMap<&'static str, f64> {
        FEATURES.iter().map(|(name, ..)| &name["style_".len()..]).zip(ratios(texts.iter().copied())).collect()
    }

    #[test]
    fn each_feature_is_what_its_definition_gives() {
        let found =
            named(&["Win NOW! https://a.example/1", " ", "win big! https://a.example/2", "@ada 2 étés?\nÉtés 🎉"]);
        let expected = [
            ("word_variety", 4.0 / 6.0),
            ("top_word", 2.0 / 3.0),
            ("opening_variety", 2.0 / 3.0),
            ("ending_variety", 2.0 / 3.0),
            ("shape_variety", 2.0 / 3.0),
            ("mention_variety", 1.0 / 3.0),
            ("sign_variety", 3.0),
            ("length_spread", 12.0 / 75.0),
            ("word_length", 20.0 / 6.0),
            ("capitalised", 3.0 / 6.0),
            ("all_capitals", 1.0 / 6.0),
            ("lower_case_start", 1.0 / 3.0),
            ("numbers", 1.0 / 3.0),
            ("punctuation", 1.0),
            ("emoji", 1.0 / 3.0),
            ("questions", 1.0 / 3.0),
            ("exclamations", 2.0 / 3.0),
            ("line_breaks", 1.0 / 3.0),
        ];
        assert_eq!(found, HashMap::from_iter(expected));
    }

    #[test]
    fn an_account_with_no_text_has_no_style() {
        assert!(named(&["", " "]).values().all(|ratio| ratio.is_nan()));
    }
}
