//! The Pattern English lexicon and emoticon scores. `datasets/sentiment/README.md` has their credit and licence.

use std::sync::LazyLock;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

#[derive(Debug, Clone, Copy)]
pub struct Word {
    pub polarity: f64,
    /// What an adverb multiplies the next word's polarity by.
    pub intensity: f64,
    pub is_adverb: bool,
}

pub struct Lexicon {
    pub words: HashMap<String, Word>,
    /// Polarity by emoticon, in lower case.
    pub emoticons: HashMap<String, f64>,
    /// The emoticons as they are written.
    pub emoticon_spellings: HashSet<&'static str>,
    pub emoticon_prefixes: HashSet<&'static str>,
}

/// Marks irony. It counts as a neutral word.
const IRONY: &str = "(!)";

pub static LEXICON: LazyLock<Lexicon> = LazyLock::new(|| {
    let table = rows(include_str!("../../datasets/sentiment/emoticons.tsv"));
    let scores: Vec<(&str, f64)> = table.map(|[face, score]| (face, figure(score))).chain([(IRONY, 0.0)]).collect();
    let faces = || scores.iter().map(|(face, _)| *face);
    Lexicon {
        words: words(),
        // TextBlob never looks up an all-letter token, so `XD` scores nothing.
        emoticons: (scores.iter().filter(|(face, _)| !face.chars().all(char::is_alphabetic)))
            .map(|(face, score)| (face.to_lowercase(), *score))
            .collect(),
        emoticon_spellings: faces().collect(),
        emoticon_prefixes: faces().flat_map(|face| face.char_indices().skip(1).map(|(end, _)| &face[..end])).collect(),
    }
});

fn rows<const N: usize>(table: &'static str) -> impl Iterator<Item = [&'static str; N]> {
    table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>().try_into().expect("a full lexicon row"))
}

fn figure(text: &str) -> f64 {
    text.parse().expect("a number in the lexicon")
}

/// Polarity and intensity.
type Scores = (f64, f64);

fn mean(scores: &[Scores]) -> Scores {
    let (polarity, intensity) = scores.iter().fold((0.0, 0.0), |sum, next| (sum.0 + next.0, sum.1 + next.1));
    (polarity / scores.len() as f64, intensity / scores.len() as f64)
}

/// Groups in order of first appearance, which fixes the order of the sums and so their last digit.
fn grouped<T>(pairs: impl IntoIterator<Item = (&'static str, T)>) -> IndexMap<&'static str, Vec<T>> {
    let mut groups: IndexMap<&str, Vec<T>> = IndexMap::new();
    for (key, value) in pairs {
        groups.entry(key).or_default().push(value);
    }
    groups
}

/// A word scores the mean over its parts of speech, and each of those the mean over its senses.
fn words() -> HashMap<String, Word> {
    let senses = rows(include_str!("../../datasets/sentiment/lexicon.tsv"))
        .map(|[word, part, polarity, intensity]| (word, (part, (figure(polarity), figure(intensity)))));
    let word = |(polarity, intensity), is_adverb| Word { polarity, intensity, is_adverb };
    let mut words = HashMap::default();
    let mut adverbs_of_adjectives = Vec::new();
    for (spelling, senses) in grouped(senses) {
        let (parts, means): (Vec<_>, Vec<_>) = grouped(senses).iter().map(|(part, all)| (*part, mean(all))).unzip();
        words.insert(spelling.to_owned(), word(mean(&means), parts.contains(&"RB")));
        if let Some(adjective) = parts.iter().position(|part| *part == "JJ") {
            adverbs_of_adjectives.push((adverb_of(spelling), word(means[adjective], true)));
        }
    }
    words.extend(adverbs_of_adjectives);
    words
}

fn adverb_of(adjective: &str) -> String {
    match adjective.strip_suffix('y') {
        Some(stem) => format!("{stem}ily"),
        None => format!("{}ly", adjective.strip_suffix("le").unwrap_or(adjective)),
    }
}
