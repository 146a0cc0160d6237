//! The blocks whose features are terms, such as words. There are thousands, so an account is a sparse vector of them.
//!
//! `documents` is what each account says and whom it deals with. A `vocabulary` is fitted on those, and turns them into
//! `vectors`. `evidence` leads from a model's weights back to whole words and posts. A `reading` normalises each text, and leaves out the `omitted`. A stored vocabulary has no `names`. `usage` counts
//! terms for a reader.

mod documents;
mod evidence;
mod names;
mod omitted;
#[cfg(feature = "python")]
mod portable;
mod reading;
mod usage;
mod vectors;
mod vocabulary;

use serde::{Deserialize, Serialize};

use super::Feature;
pub use documents::Documents;
pub use evidence::{EvidenceFinder, TermEvidence};
pub use omitted::check_without_terms;
pub use usage::TermUse;
pub use vectors::{TermVector, TermVectors, Vectors, gather_vectors};
pub use vocabulary::Vocabulary;

/// Where terms come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TermBlock {
    Words,
    ProfileWords,
    Contacts,
}

impl TermBlock {
    pub const ALL: [Self; 3] = [Self::Words, Self::ProfileWords, Self::Contacts];

    pub fn name(self) -> &'static str {
        match self {
            Self::Words => "words",
            Self::ProfileWords => "profile_words",
            Self::Contacts => "contacts",
        }
    }

    /// Its name in a list of these features. If one of the user's own has its name, that one keeps it.
    pub fn name_among(self, features: &[Feature]) -> &'static str {
        if features.iter().all(|feature| feature.name != self.name()) {
            return self.name();
        }
        match self {
            Self::Words => "words_block",
            Self::ProfileWords => "profile_words_block",
            Self::Contacts => "contacts_block",
        }
    }

    /// In words, for reasons and reports.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Words => "the words of its posts",
            Self::ProfileWords => "the words of its profile",
            Self::Contacts => "whom it deals with",
        }
    }

    /// What an input must have for it.
    pub fn needs(self) -> &'static str {
        match self {
            Self::Words => "posts with text",
            Self::ProfileWords => "handles, names or bios",
            Self::Contacts => "edges, or posts with mentions or links",
        }
    }
}
