//! How a vocabulary turns a text into terms.

use std::borrow::Cow;

use super::omitted::Omitted;
use crate::text::terms::{TermSink, character_terms, word_terms};
use crate::text::{case_folded, visible};

#[derive(Default)]
pub struct Reading {
    pub omitted: Omitted,
    /// The terms of a model file from before format 3 are those of texts that were not normalised.
    pub is_literal: bool,
}

impl Reading {
    /// What is left of a text to take terms from.
    pub fn prepared<'a>(&self, text: &'a str) -> Cow<'a, str> {
        match if self.is_literal { text.into() } else { visible(text) } {
            Cow::Borrowed(text) => self.omitted.cut_from(text),
            Cow::Owned(text) if self.omitted.is_empty() => text.into(),
            Cow::Owned(text) => self.omitted.cut_from(&text).into_owned().into(),
        }
    }

    /// A prepared text in lower case.
    pub fn in_lower_case(&self, text: &str) -> String {
        if self.is_literal { text.to_lowercase() } else { case_folded(text) }
    }

    /// Passes the word and character terms of a prepared text to `sink`.
    pub fn terms(&self, text: &str, sink: &mut impl TermSink) {
        if !text.is_empty() {
            word_terms(&self.in_lower_case(text), sink);
            character_terms(text, sink);
        }
    }
}
