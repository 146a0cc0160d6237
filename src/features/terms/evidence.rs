//! From a linear model's weights back to what a person can check: whole words, phrases, names and posts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Mutex;

use foldhash::HashMap;
use foldhash::fast::RandomState;

use super::documents::Document;
use super::vocabulary::{Spelling, TermIndex};
use super::{TermBlock, TermVector, Vocabulary};
use crate::support::locked;
use crate::text::readable::{StopWords, dictionary_words, is_raw_id, is_unspaced};
use crate::text::terms::{TermKey, TermKind, character_terms};

/// The most terms that are given for a verdict, and the most against it.
const STRONGEST: usize = 5;
/// How many of the commonest words of scripts without spaces help to tell the texts' languages.
const COMMONEST_RUNS: usize = 40;
/// A thread forgets the words that it has met once they have so many columns and letters, which take about 25 MB.
const MOST_KEPT: usize = 1 << 23;

/// What one block of terms shows for and against one account's verdict.
#[derive(Debug, Default)]
pub struct TermEvidence {
    /// The terms that speak for the verdict, and the terms that speak against it; the strongest first.
    pub terms: [Vec<String>; 2],
    /// The id of the post that speaks for it the most.
    pub post: Option<String>,
}

/// The words that have been met, by the keys of their spellings. They lie end to end, as each jump in memory costs as much as
/// cutting a word into terms anew.
#[derive(Default)]
struct Words {
    by_key: HashMap<TermKey, Word>,
    columns: Vec<u16>,
    shown: String,
}

/// Where a word's parts begin and end in [`Words`].
#[derive(Clone, Copy)]
struct Word {
    /// The columns of the word itself, and of the runs of characters in it.
    columns: [u32; 2],
    /// The word in lower case. It is empty if a person cannot weigh it.
    shown: [u32; 2],
}

impl Words {
    fn columns(&self, Word { columns: [start, end], .. }: Word) -> impl Iterator<Item = usize> {
        self.columns[start as usize..end as usize].iter().map(|&column| column.into())
    }

    fn shown(&self, Word { shown: [start, end], .. }: Word) -> Option<&str> {
        (start < end).then(|| &self.shown[start as usize..end as usize])
    }
}

/// Finds the evidence of one block in any number of accounts.
pub struct EvidenceFinder<'a> {
    vocabulary: &'a Vocabulary,
    index: TermIndex,
    stop_words: StopWords,
    /// Whether each of the whole terms is a phrase that a person can weigh.
    is_phrase: Vec<bool>,
    /// The words that each thread has met. Most words are common ones, and so are cut into terms only once.
    met: Vec<Mutex<Words>>,
}

impl<'a> EvidenceFinder<'a> {
    pub fn new(vocabulary: &'a Vocabulary) -> Self {
        let stop_words = vocabulary.stop_words();
        let is_phrase =
            vocabulary.whole.iter().map(|term| term.contains(' ') && stop_words.is_readable(term)).collect();
        let met = (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect();
        Self { vocabulary, index: vocabulary.index(), stop_words, is_phrase, met }
    }

    /// `weight` gives a column's weight for the verdict. Runs of characters are credited to the word that they are in, and a
    /// post speaks as much as its words do.
    pub fn find(&self, document: Document<'_>, vector: &TermVector, weight: impl Fn(usize) -> f32) -> TermEvidence {
        let vocabulary = self.vocabulary;
        // A term that the account uses less than others do is nothing that a reader could find in its posts.
        let effects = vector.entries().map(|(column, level)| {
            (column, (level * vector.scale - vocabulary.mean[column] * vector.shift).max(0.0) * weight(column))
        });
        match vocabulary.block {
            TermBlock::Contacts => self.among_contacts(document, Vec::from_iter(effects)),
            _ => self.in_texts(document, effects),
        }
    }

    fn among_contacts(&self, document: Document<'_>, effects: Vec<(usize, f32)>) -> TermEvidence {
        let Vocabulary { block, whole, unnamed, .. } = self.vocabulary;
        // The account's own document has the names that a stored vocabulary lacks.
        let key_of = |column: usize| unnamed.get(&(column as u16));
        let wanted = effects.iter().filter_map(|&(column, _)| key_of(column).copied()).collect();
        let mut spelling = Spelling { wanted, found: HashMap::default() };
        if !spelling.wanted.is_empty() {
            document.terms(*block, &self.index.reading, &mut spelling);
        }
        let name = |column: usize| key_of(column).and_then(|key| spelling.found.get(key)).or(whole.get(column));
        let named = effects.into_iter().filter_map(|(column, effect)| Some((name(column)?.as_str(), effect)));
        TermEvidence { terms: self.both_sides(&named.collect()), post: None }
    }

    fn in_texts(&self, document: Document<'_>, of_columns: impl Iterator<Item = (usize, f32)>) -> TermEvidence {
        let (vocabulary, texts) = (self.vocabulary, document.texts(self.vocabulary.block));
        if texts.is_empty() {
            return TermEvidence::default();
        }
        let mut met = locked(&self.met[rayon::current_thread_index().unwrap_or(0) % self.met.len()]);
        if met.columns.len() + met.shown.len() + met.by_key.len() > MOST_KEPT {
            *met = Words::default();
        }
        // A column's effect is shared out among the words that have it.
        let (mut uses, mut shares) = (vec![0.0_f32; vocabulary.width()], vec![0.0; vocabulary.width()]);
        let (mut words, mut ends) = (Vec::new(), Vec::new());
        for (_, text) in &texts {
            dictionary_words(&self.index.reading.prepared(text)).for_each(|word| words.push(self.word(word, &mut met)));
            ends.push(words.len());
        }
        for &word in &words {
            met.columns(word).for_each(|column| uses[column] += 1.0);
        }
        let mut effects = HashMap::<&str, f32>::with_capacity_and_hasher(16 * texts.len(), RandomState::default());
        for (column, effect) in of_columns {
            shares[column] = effect / uses[column].max(1.0);
            if self.is_phrase.get(column) == Some(&true) {
                effects.insert(&vocabulary.whole[column], effect);
            }
        }
        let (mut weightiest, mut start) = ((0.0, None), 0);
        for ((id, _), end) in texts.iter().zip(ends) {
            let mut sum = 0.0;
            for &word in &words[std::mem::replace(&mut start, end)..end] {
                let effect: f32 = met.columns(word).map(|column| shares[column]).sum();
                met.shown(word).into_iter().for_each(|shown| *effects.entry(shown).or_default() += effect);
                sum += effect;
            }
            if sum > weightiest.0 {
                weightiest = (sum, *id);
            }
        }
        TermEvidence { terms: self.both_sides(&effects), post: weightiest.1.map(str::to_owned) }
    }

    fn word(&self, spelling: &str, Words { by_key, columns, shown }: &mut Words) -> Word {
        *by_key.entry(TermKey::of_word(spelling)).or_insert_with(|| {
            let (first_column, first_letter, lower) = (columns.len(), shown.len(), spelling.to_lowercase());
            let mut add = |key: TermKey| columns.extend(self.index.column(key).map(|column| column as u16));
            add(TermKey::of(TermKind::Whole, &self.index.reading.in_lower_case(spelling)));
            character_terms(spelling, &mut add);
            shown.push_str(if self.stop_words.is_readable(&lower) { &lower } else { "" });
            let [columns, shown] =
                [[first_column, columns.len()], [first_letter, shown.len()]].map(|ends| ends.map(|end| end as u32));
            Word { columns, shown }
        })
    }

    fn both_sides(&self, effects: &HashMap<&str, f32>) -> [Vec<String>; 2] {
        [1.0, -1.0].map(|sign| {
            self.vocabulary.strongest(
                effects.iter().map(|(term, effect)| (*term, sign * effect)),
                &self.stop_words,
                STRONGEST,
            )
        })
    }
}

impl Vocabulary {
    /// The columns that are a word, a phrase or a name. In a script without spaces, the words are among the runs of characters.
    fn readable_columns(&self) -> impl Iterator<Item = (usize, &str)> {
        let is_a_term = |(column, text): &(usize, &str)| match text.contains(is_unspaced) {
            true => text.split(' ').all(|word| dictionary_words(word).eq([word])),
            false => *column < self.whole.len() && !text.is_empty(),
        };
        self.whole.iter().chain(&self.characters).map(String::as_str).enumerate().filter(is_a_term)
    }

    pub fn stop_words(&self) -> StopWords {
        let (whole, runs): (Vec<_>, Vec<_>) =
            self.readable_columns().partition(|(column, _)| *column < self.whole.len());
        StopWords::of(runs.into_iter().take(COMMONEST_RUNS).chain(whole).map(|(_, term)| term))
    }

    /// The terms that move the scores most. A large weight alone would put rare terms first.
    pub fn telling_terms(&self, weight: impl Fn(usize) -> f32, most: usize) -> Vec<String> {
        let effects = self.readable_columns().map(|(column, term)| (term, weight(column) * self.mean[column].sqrt()));
        self.strongest(effects, &self.stop_words(), most)
    }

    /// The strongest of the terms that a person can weigh. A phrase is left out if it repeats a word that is listed already.
    fn strongest<'a>(
        &self,
        terms: impl Iterator<Item = (&'a str, f32)>,
        stop_words: &StopWords,
        most: usize,
    ) -> Vec<String> {
        // Positive floats are in the order of their bits. Few are wanted, so they are not all sorted.
        let terms = terms.filter(|(_, effect)| *effect > 0.0);
        let mut ranked = BinaryHeap::from_iter(terms.map(|(term, effect)| (effect.to_bits(), Reverse(term))));
        let mut listed: Vec<&str> = Vec::new();
        while let Some((_, Reverse(term))) = ranked.pop() {
            let is_new = match self.block {
                TermBlock::Contacts => {
                    let name = term.rsplit(' ').next();
                    !name.is_some_and(is_raw_id) && listed.iter().all(|other| other.rsplit(' ').next() != name)
                }
                _ => {
                    stop_words.is_readable(term)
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
