//! A model file must recognise people, and need not name them.

use foldhash::HashSet;

use super::{TermBlock, Vocabulary};
use crate::text::readable::is_raw_id;
use crate::text::terms::{TermKey, TermKind, words};

/// The kind of contact that is a site.
const TO_A_SITE: &str = "link to ";

impl Vocabulary {
    /// The vocabulary's words that are among `names`, which are folded handles and ids. A stop word names nobody.
    pub fn words_among(&self, names: &HashSet<String>) -> Vec<String> {
        let stop_words = self.stop_words();
        let is_a_name = |word: &&String| names.contains(*word) && stop_words.is_readable(word);
        self.whole.iter().filter(is_a_name).cloned().collect()
    }

    /// Keeps only the key of each contact, and of each term with a mention, an id or one of these `names`.
    pub fn without_names(mut self, names: &[String]) -> Self {
        let names = HashSet::from_iter(names.iter().map(String::as_str));
        let is_a_name = |word: &str| {
            word.len() > 1 && word.starts_with('@') || is_raw_id(word) || names.contains(word.trim_start_matches('#'))
        };
        for (term, column) in self.whole.iter_mut().zip(0..=u16::MAX).filter(|(term, _)| !term.is_empty()) {
            let names_somebody = match self.block {
                TermBlock::Contacts => !term.starts_with(TO_A_SITE),
                _ => words(term).any(is_a_name),
            };
            if names_somebody {
                self.unnamed.insert(column, TermKey::of(TermKind::Whole, &std::mem::take(term)));
            }
        }
        self
    }
}
