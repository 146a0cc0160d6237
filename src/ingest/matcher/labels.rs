//! Which column holds the accounts' labels. What the classes mean is never guessed.

use super::draft::Draft;
use super::fields;
use super::values::{Holds, is_fraction, is_number};
use super::words::{self, AUTHOR, BOT, CLASS, FAKE, LABEL, TYPE};
use crate::ingest::records::layout::Layout;
use crate::ingest::records::verdicts::{are_verdicts, probability_columns};
use crate::support::remedy::{WithRemedy, setting};

/// What a platform calls its kinds of account.
const ACCOUNT_TYPES: [&str; 12] = [
    "user",
    "organization",
    "organisation",
    "personal",
    "business",
    "creator",
    "page",
    "person",
    "group",
    "individual",
    "registered",
    "regular",
];

impl Draft<'_> {
    /// For a column that is named as the label. A drawing's captions and a model's scores are called so too.
    pub fn may_be_label(&mut self, column: usize) -> bool {
        let labels = self.values(column);
        let (rows, classes) = (labels.count(), labels.distinct());
        let repeats_a_name = |other: usize| {
            let same =
                labels.0.iter().zip(self.values(other).0).filter(|(label, name)| !label.is_empty() && label == name);
            let is_name = self.header.find_all(&["id", "name", "handle", "screen_name", "username"]).contains(&other);
            is_name && rows > 2 && classes == rows && same.count() == rows
        };
        let instead = if self.is_mapped(column) {
            return true;
        } else if labels.hold(Holds::Lists) {
            "a list"
        } else if classes > 3 && labels.mostly(is_number) && labels.present().any(is_fraction) {
            "a score"
        } else if classes > 20 && classes * 10 > rows * 9
            || (0..self.words.len()).any(|other| other != column && repeats_a_name(other))
        {
            "a caption"
        } else {
            return true;
        };
        let remark = format!("{} as {instead}, and no label", self.name(column));
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
        false
    }

    /// A model that learnt from its own verdicts would seem better than it is. Gives what to tell the user, if so.
    pub fn leave_out_verdicts(&mut self, layout: &mut Layout) -> Option<String> {
        let (label, names) = (layout.label.filter(|_| !self.vocabulary.verdicts_as_labels)?, self.header.names);
        if !are_verdicts(names, label, self.is_mapped(label), self.values(label).0.iter().map(AsRef::as_ref)) {
            return None;
        }
        layout.label = None;
        let probabilities = probability_columns(names);
        self.taken.extend(&probabilities);
        let problem = format!(
            "{}, which holds a model's verdicts, as {} beside it shows",
            self.name(label),
            self.name(probabilities[0])
        );
        Some(problem.remedy("{} insists", [setting("verdicts-as-labels")]).in_words(self.vocabulary.wording))
    }

    /// In a table of posts, `author` is their key, and only a column that is about the author counts.
    pub fn guess_label(&mut self, author: Option<usize>) -> Option<usize> {
        let of_rows = self.fitting(&fields::ROWS_LABEL).filter(|_| author.is_none());
        let mut candidates = Vec::from_iter(
            self.fitting(&fields::AUTHORS_LABEL).chain(of_rows).filter(|&column| self.looks_like_label(column)),
        );
        // `account_type` says less than `class` does.
        candidates.sort_by_key(|&column| self.says(column, TYPE));
        let is_constant = |&label: &usize| author.is_none_or(|author| self.grouping(author, label).is_constant());
        // A platform's own `author.bot` is what an account says of itself.
        let is_own = |&label: &usize| self.says(label, LABEL) || !self.columns.names[label].contains(['.', '/']);
        let label = candidates.into_iter().filter(is_own).find(is_constant)?;
        Some(self.guess(label))
    }

    pub fn looks_like_label(&self, column: usize) -> bool {
        let values = self.values(column);
        let names_a_class = values.present().take(200).any(|value| {
            words::of(value) & (BOT | FAKE) != 0
                || ["bot", "spam", "troll"].iter().any(|word| value.to_lowercase().contains(word))
        });
        let are_numbers = values.mostly(is_number);
        let is_platforms = values.present().any(|value| ACCOUNT_TYPES.contains(&value.to_lowercase().as_str()));
        if self.says(column, LABEL | CLASS) {
            true
        } else if self.says(column, BOT | FAKE) {
            !are_numbers || values.distinct() <= 3
        } else if self.says(column, AUTHOR) {
            let is_flag = values.present().all(|value| ["0", "1", "0.0", "1.0"].contains(&value));
            !is_platforms && (names_a_class || is_flag || !are_numbers)
        } else {
            names_a_class && !is_platforms
        }
    }
}
