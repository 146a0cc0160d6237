//! From a linear model's weights back to what a person can check: whole words, phrases, names and posts.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::documents::{Document, terms_of_text};
use super::{TermBlock, TermIndex, TermVector, Vocabulary};
use crate::text::terms::{TermKey, TermKind, character_terms, words};

/// So many are given on each side.
const STRONGEST: usize = 5;
/// In a script without spaces, a longer word is a whole sentence.
const LONGEST_WORD: usize = 60;

/// Of one account in one block.
#[derive(Debug, Default)]
pub struct TermEvidence {
    /// Those that speak for, and those that speak against; the strongest first.
    pub terms: [Vec<String>; 2],
    /// The id of the post that speaks for it the most.
    pub post: Option<String>,
}

impl Vocabulary {
    /// `weight` gives a column's weight for the verdict. Runs of characters are credited to the word that they are in.
    pub fn evidence(
        &self,
        index: &TermIndex,
        document: Document<'_>,
        vector: &TermVector,
        weight: impl Fn(usize) -> f32,
    ) -> TermEvidence {
        let mut counts: HashMap<usize, f32> = HashMap::default();
        document.terms(self.block, &mut |key| {
            index.column(key).into_iter().for_each(|column| *counts.entry(column).or_default() += 1.0);
        });
        // A term that the account uses less than others do is nothing that a reader could find in its posts.
        let effect = |column: usize, level: f32| {
            (level * vector.scale - self.mean[column] * vector.shift).max(0.0) * weight(column)
        };
        let of_occurrence: HashMap<usize, f32> = vector
            .entries()
            .map(|(column, level)| (column, effect(column, level) / counts.get(&column).unwrap_or(&1.0)))
            .collect();
        let of_key = |key: TermKey| index.column(key).and_then(|column| of_occurrence.get(&column)).unwrap_or(&0.0);

        let mut effects: BTreeMap<String, f32> = BTreeMap::new();
        for (column, level) in vector.entries().filter(|(column, _)| *column < self.whole.len()) {
            if self.block == TermBlock::Contacts || self.whole[column].contains(' ') {
                effects.insert(self.whole[column].clone(), effect(column, level));
            }
        }
        let (mut weightiest, mut spellings) = ((0.0, None), BTreeMap::<&str, f32>::new());
        for (id, text) in document.texts(self.block) {
            words(text).for_each(|word| *spellings.entry(word).or_default() += 1.0);
            let mut sum = 0.0;
            terms_of_text(text, &mut |key| sum += of_key(key));
            if sum > weightiest.0 {
                weightiest = (sum, id);
            }
        }
        for (word, times) in spellings.into_iter().filter(|(word, _)| word.chars().count() <= LONGEST_WORD) {
            let lower = word.to_lowercase();
            let mut sum = *of_key(TermKey::of(TermKind::Whole, &lower));
            character_terms(word, &mut |key| sum += of_key(key));
            *effects.entry(lower).or_default() += sum * times;
        }
        let terms = [1.0, -1.0]
            .map(|sign| self.strongest(effects.iter().map(|(term, effect)| (&**term, sign * effect)), STRONGEST));
        TermEvidence { terms, post: weightiest.1.map(str::to_owned) }
    }

    /// The whole terms that move the scores most. A large weight alone would put rare terms first.
    pub fn telling_terms(&self, weight: impl Fn(usize) -> f32, most: usize) -> Vec<String> {
        self.strongest(
            self.whole.iter().enumerate().map(|(column, term)| (&**term, weight(column) * self.mean[column].sqrt())),
            most,
        )
    }

    /// A phrase is left out if it repeats a word that is listed already, or if it holds punctuation.
    fn strongest<'a>(&self, terms: impl Iterator<Item = (&'a str, f32)>, most: usize) -> Vec<String> {
        let mut ranked = Vec::from_iter(terms.filter(|(_, effect)| *effect > 0.0));
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut listed: Vec<&str> = Vec::new();
        for (term, _) in ranked {
            let is_new = match self.block {
                TermBlock::Contacts => listed.iter().all(|other| other.rsplit(' ').next() != term.rsplit(' ').next()),
                _ => {
                    let is_word = |word: &str| word.contains(char::is_alphanumeric);
                    (!term.contains(' ') || term.split(' ').all(is_word))
                        && !listed
                            .iter()
                            .flat_map(|other| other.split(' '))
                            .any(|word| term.split(' ').any(|own| own == word))
                }
            };
            listed.extend(is_new.then_some(term));
            if listed.len() == most {
                break;
            }
        }
        listed.into_iter().map(str::to_owned).collect()
    }
}
