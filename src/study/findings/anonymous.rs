//! What `--no-names` takes out of the findings, so that they identify nobody.

use std::sync::LazyLock;

use foldhash::{HashMap, HashSet};
use regex::{Captures, Regex};

use super::Findings;
use crate::features::subgroups::REMAINDERS;
use crate::features::{Documents, TermBlock};
use crate::model::Wronged;
use crate::study::measured::Shares;
use crate::study::{IMPORTER, PreparedStudy};
use crate::support::error::Result;
use crate::table::texts;
use crate::text::folded;
use crate::text::readable::{dictionary_words, is_raw_id, is_unspaced};

/// A search for a term that fewer accounts use would find those accounts.
pub const FEWEST_USERS: usize = 10;
/// A name of so many letters is looked for within a hashtag or a site too. A shorter one is within too many by chance.
const FOUND_WITHIN_WORDS: usize = 6;
const LONGEST_NAME: usize = 40;
/// A word in the display names of more accounts, such as `News`, names none of them.
const MOST_NAMESAKES: usize = 2;
const HIDDEN: &str = "[name]";

static LINK_OR_MENTION: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?i)(?:\w+://|www\.|[\w-]+\.[a-z]{2,}/)[[:graph:]]+|[\w.]*@[\w.@-]*\w").expect("a valid pattern")
});
static WORD: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\w+").expect("a valid pattern"));

/// What the study's accounts are called, in lower case.
#[derive(Default)]
pub struct Identities {
    /// The ids and handles.
    handles: HashSet<String>,
    /// The ids, handles and display names, without anything between their words.
    squeezed: HashSet<String>,
    /// Each word of the display names, with the number of accounts that have it.
    words: HashMap<String, usize>,
    /// The words of the display names that people write as names in their posts, such as a politician's surname.
    written_as_names: HashSet<String>,
}

fn words_of(text: &str) -> impl Iterator<Item = &str> {
    WORD.find_iter(text).map(|word| word.as_str())
}

fn squeezed(text: &str) -> String {
    folded(text).chars().filter(|letter| letter.is_alphanumeric() || is_unspaced(*letter)).collect()
}

impl Identities {
    pub fn of(prepared: &PreparedStudy, documents: &Documents, totals: &Shares) -> Result<Self> {
        let (mut all, column) = (Self::default(), |name: &str| texts(&prepared.dataset.accounts, name));
        // A short number is more often a year or a count than an id.
        let is_a_name = |name: &&str| is_raw_id(name) || name.contains(char::is_alphabetic);
        let handles = [column("id")?, column("handle")?].concat().into_iter().filter(is_a_name);
        all.handles = handles.map(|handle| folded(handle.trim_start_matches('@'))).collect();
        all.squeezed = all
            .handles
            .iter()
            .map(String::as_str)
            .chain(column("name")?.into_iter().filter(is_a_name))
            .map(squeezed)
            .collect();
        for name in column("name")? {
            words_of(&folded(name)).for_each(|word| *all.words.entry(word.to_owned()).or_default() += 1);
        }
        // For each of those words, how much more often it has a capital than not.
        let (mut capitals, mut unspaced) = (HashMap::<String, i64>::default(), HashSet::default());
        let labelled = (0..prepared.ids.len()).filter(|&account| totals.labels[account].is_some());
        for (_, text) in labelled.flat_map(|account| documents.get(account).texts(TermBlock::Words)) {
            for word in words_of(text) {
                if word.contains(is_unspaced) {
                    unspaced.extend(all.names_within(word).flat_map(dictionary_words).map(str::to_owned));
                } else if let lower = folded(word)
                    && all.words.contains_key(&lower)
                {
                    *capitals.entry(lower).or_default() += if word.starts_with(char::is_uppercase) { 1 } else { -1 };
                }
            }
        }
        all.written_as_names =
            capitals.into_iter().filter(|(_, lead)| *lead > 0).map(|(word, _)| word).chain(unspaced).collect();
        Ok(all)
    }

    /// The parts of a text without spaces that are somebody's name.
    fn names_within<'a>(&'a self, text: &'a str) -> impl Iterator<Item = &'a str> {
        text.char_indices().flat_map(move |(start, first)| {
            let (rest, shortest) = (&text[start..], if is_unspaced(first) { 2 } else { FOUND_WITHIN_WORDS });
            let parts = rest.char_indices().map(move |(last, letter)| &rest[..last + letter.len_utf8()]);
            parts.take(LONGEST_NAME).skip(shortest - 1).filter(|part| self.squeezed.contains(*part))
        })
    }

    /// Whether a term or a value holds somebody's name, a mention, a link or an id.
    pub fn are_in(&self, text: &str) -> bool {
        let (lower, whole) = (folded(text), squeezed(text));
        let is_a_name =
            |word: &str| self.handles.contains(word) || self.written_as_names.contains(word) || is_raw_id(word);
        let is_run_together = text.contains(['#', '.', '_', ' ']) || text.contains(is_unspaced);
        LINK_OR_MENTION.is_match(text)
            || words_of(&lower).any(is_a_name)
            || self.squeezed.contains(&whole)
            || is_run_together && self.names_within(&whole).next().is_some()
    }

    /// A word is hidden if it is a handle, or a rare word of a display name that has a capital where no sentence begins.
    fn hidden_in(&self, prose: &str) -> String {
        let prose = LINK_OR_MENTION.replace_all(prose, HIDDEN);
        let is_of_a_name = |word: &str| {
            word.starts_with(char::is_uppercase)
                && word.chars().count() > 2
                && self.words.get(&folded(word)).is_some_and(|accounts| *accounts <= MOST_NAMESAKES)
        };
        let hidden = |found: &Captures<'_>| {
            let (word, place) = (&found[0], found.get_match().range());
            if word.contains(is_unspaced) {
                return self.names_within(word).fold(word.to_owned(), |word, name| word.replace(name, HIDDEN));
            }
            let begins = prose[..place.start].trim_end().chars().last().is_none_or(|before| ".!?:-*".contains(before));
            let next = prose[place.end..].strip_prefix(char::is_whitespace).and_then(|rest| words_of(rest).next());
            let is_a_handle =
                (word.len() > 4 || word.contains('_')) && self.handles.contains(&folded(word)) || is_raw_id(word);
            let is_a_name = is_of_a_name(word)
                && (!begins || next.is_some_and(is_of_a_name) || self.written_as_names.contains(&folded(word)));
            if is_a_handle || is_a_name { HIDDEN } else { word }.to_owned()
        };
        WORD.replace_all(&prose, hidden).replace(&format!("{HIDDEN} {HIDDEN}"), HIDDEN)
    }
}

impl Findings {
    /// Its terms have been chosen without names already. The table of its list stays, for whoever asks for that.
    pub(super) fn without_names(mut self, identities: &Identities) -> Self {
        self.guidelines = identities.hidden_in(&self.guidelines);
        self.earlier_guidelines.iter_mut().for_each(|earlier| earlier.text = identities.hidden_in(&earlier.text));
        let people = self.labellers.iter_mut().filter(|labeller| !labeller.is_model && labeller.name != IMPORTER);
        people.zip(1..).for_each(|(labeller, number)| labeller.name = format!("labeller {number}"));
        // A long number is a count here, unless it is an account's id.
        let is_named = |value: &str| {
            value.split(" to ").any(|end| {
                if end.parse::<f64>().is_ok() { identities.handles.contains(end) } else { identities.are_in(end) }
            })
        };

        // These two are no values, even if an account is called so.
        let values = self.groups.iter_mut().filter(|group| !REMAINDERS.contains(&&*group.name));
        let named = values.filter(|group| is_named(&group.name));
        named.zip(1..).for_each(|(group, number)| group.name = format!("(value {number})"));
        self.biases.retain(|bias| {
            bias.accounts >= FEWEST_USERS
                && match &bias.group {
                    Wronged::Term { term, .. } => !identities.are_in(term),
                    Wronged::Subgroup { value, .. } => !is_named(value),
                }
        });
        self.details.entries.clear();
        self.details.files.iter_mut().zip(1..).for_each(|([name, _], number)| *name = format!("file {number}"));
        self.details.has_no_names = true;
        self
    }
}
