//! The matches between a table's columns and the fields, while they are being worked out.

use std::collections::BTreeSet;

use super::columns::Columns;
use super::fields::{self, Field};
use super::values::{Grouping, Holds, Values};
use super::words::{self, AUTHOR, COMMENT, POST, UNKNOWN, Words};
use super::{Refusal, Vocabulary};
use crate::ingest::records::fields::IS_NO_POST;
use crate::ingest::records::header::Header;
use crate::ingest::records::layout::{Kind, Layout};
use crate::support::display::quoted;

pub type Matches = Vec<(&'static str, usize)>;

pub struct Draft<'a> {
    pub columns: &'a mut Columns,
    pub header: &'a Header<'a>,
    pub vocabulary: &'a Vocabulary,
    /// What the known names alone make of the table. Its keys then stay, as studies have stored them.
    pub kind_by_names: Option<Kind>,
    /// The words in the name of each column that is shown; none for a column that the user's flags name.
    pub words: Vec<Words>,
    /// The columns that a field has, or that are known not to be what they are called.
    pub taken: BTreeSet<usize>,
    pub guessed: BTreeSet<usize>,
    /// Guesses that are more than a column and its field.
    pub remarks: Vec<String>,
}

impl<'a> Draft<'a> {
    pub fn new(
        columns: &'a mut Columns,
        header: &'a Header<'a>,
        vocabulary: &'a Vocabulary,
        kind_by_names: Option<Kind>,
    ) -> Self {
        let of_name = |name: &String| if vocabulary.is_asked_for(name) { 0 } else { words::of(name) };
        let words = header.names.iter().map(of_name).collect();
        let (taken, guessed, remarks) = Default::default();
        let mut draft = Self { columns, header, vocabulary, kind_by_names, words, taken, guessed, remarks };
        draft.find_the_record();
        draft
    }

    /// The whole record may lie under a key that means nothing, as in `hit.text` and `hit.author`.
    fn find_the_record(&mut self) {
        let main = [&fields::TEXTS, &fields::FOLLOWERS];
        if !self.header.names.iter().any(|name| name.contains('.'))
            || main.iter().any(|field| self.best(field).is_some())
        {
            return;
        }
        let parent = |(column, name): (usize, &'a String)| {
            let (parent, leaf) = name.rsplit_once('.')?;
            let fits = |field: &&Field| field.rank(words::of(leaf)).is_some() && self.values(column).hold(field.holds);
            (words::of(parent) & !(UNKNOWN | POST | COMMENT | AUTHOR) == 0 && main.iter().any(fits)).then_some(parent)
        };
        let Some(parent) = self.header.names.iter().enumerate().filter_map(parent).min_by_key(|parent| parent.len())
        else {
            return;
        };
        for (name, words) in self.header.names.iter().zip(&mut self.words).filter(|(_, words)| **words != 0) {
            let shared = name.split('.').zip(parent.split('.')).take_while(|(own, other)| own == other).count();
            let of_step = |(place, step)| words::of(step) & if place < shared { AUTHOR } else { Words::MAX };
            *words = name.split('.').enumerate().map(of_step).fold(0, |all, words| all | words);
        }
    }

    pub fn values(&self, column: usize) -> Values<'_> {
        self.columns.values(column)
    }

    /// How the values of `other` go with those of `key`.
    pub fn grouping(&self, key: usize, other: usize) -> Grouping {
        self.values(key).grouping(self.values(other))
    }

    pub fn name(&self, column: usize) -> String {
        quoted(&self.columns.names[column])
    }

    pub fn is_mapped(&self, column: usize) -> bool {
        column < self.words.len() && self.header.is_mapped(column)
    }

    /// Whether a column's name has any of these words.
    pub fn says(&self, column: usize, words: Words) -> bool {
        self.columns.shown_sources(column).first().is_some_and(|&source| self.words[source] & words != 0)
    }

    /// The free columns whose name fits, the best first.
    pub fn named(&self, field: &Field) -> Vec<usize> {
        let free = (0..self.words.len()).filter(|column| !self.taken.contains(column));
        let mut ranked = Vec::from_iter(free.filter_map(|column| Some((field.rank(self.words[column])?, column))));
        // The name settles a tie, so that the order of columns never does.
        ranked.sort_by_key(|&(rank, column)| (rank, self.header.names[column].len(), &self.header.names[column]));
        ranked.into_iter().map(|(_, column)| column).collect()
    }

    /// The columns whose name and values both fit a field.
    pub fn fitting(&self, field: &Field) -> impl Iterator<Item = usize> {
        let holds = field.holds;
        self.named(field).into_iter().filter(move |&column| self.values(column).hold(holds))
    }

    pub fn best(&self, field: &Field) -> Option<usize> {
        self.fitting(field).next()
    }

    /// Whether a column stays the same over each author's several posts, as a part of the profile does.
    pub fn stays_with(&self, author: usize, column: usize) -> bool {
        let grouping = self.grouping(author, column);
        grouping.repeated >= 3 && grouping.is_fixed() && self.values(column).distinct() * 2 > grouping.repeated.max(4)
    }

    /// Takes a column for a field, as a guess.
    pub fn guess(&mut self, column: usize) -> usize {
        self.taken.extend(self.columns.shown_sources(column));
        self.guessed.insert(column);
        column
    }

    /// Records a guess at a column that is made from others.
    pub fn guess_restated(&mut self, columns: &[usize], make: impl Fn(&[&str]) -> String + 'static) -> usize {
        let made = self.columns.restate(columns, make);
        self.guess(made)
    }

    /// Records a guess at a column, restated in the form that the field's parser reads.
    pub fn guess_as(&mut self, column: usize, holds: Holds) -> usize {
        let plain = match holds {
            Holds::Counts => self.without_words(column),
            Holds::Times => self.with_offset(column),
            _ => None,
        };
        self.guess(plain.unwrap_or(column))
    }

    /// Fills a field that is still missing with the best column for it.
    pub fn fill(&mut self, matches: &mut Matches, field: &Field) {
        if find(matches, field.name).is_none() {
            // A column of 0 and 1 holds no ids.
            let is_a_flag = |&column: &usize| {
                field.holds == Holds::Ids
                    && self.values(column).hold(Holds::Flags)
                    && self.values(column).distinct() > 1
            };
            let fitting = self.fitting(field).filter(|column| !is_a_flag(column)).collect();
            matches.extend(self.choose(field, fitting).map(|column| (field.name, column)));
        }
    }

    /// Checks that no column is in doubt, and adds the user's own.
    pub fn finish(&self, mut layout: Layout) -> Result<Layout, Refusal> {
        let shown = layout.used().into_iter().flat_map(|column| self.columns.shown_sources(column));
        self.header
            .check_distinct(&Vec::from_iter(shown.filter(|_| !layout.makes_ids || layout.kind == Kind::Posts)))
            .map_err(Refusal::Other)?;
        layout.own = self.vocabulary.own.find(self.header, &layout);
        let is_key_given = self.is_mapped(layout.author_id.unwrap_or(layout.id));
        Ok(Layout { header: self.columns.names.clone(), is_key_given, guessed: self.guessed.clone(), ..layout })
    }

    /// What to tell the user, each in a few words.
    pub fn guesses(&self, layout: &Layout) -> Vec<String> {
        let mut fields = layout.fields();
        fields.retain(|(field, column)| {
            self.guessed.contains(column) && !field.starts_with("spare") && field != IS_NO_POST
        });
        fields.retain(|(field, column)| !(field.ends_with("id") && layout.handle == Some(*column)));
        let describe = |(field, column): (String, usize)| {
            let sources =
                Vec::from_iter(self.columns.shown_sources(column).into_iter().map(|source| self.name(source)));
            (!sources.is_empty()).then(|| format!("{} as {field}", sources.join(" with ")))
        };
        fields.into_iter().filter_map(describe).chain(self.remarks.iter().cloned()).collect()
    }
}

pub fn find(matches: &Matches, field: &str) -> Option<usize> {
    matches.iter().find(|(name, _)| *name == field).map(|(_, column)| *column)
}

pub fn set(matches: &mut Matches, field: &'static str, column: Option<usize>) {
    match (matches.iter().position(|(name, _)| *name == field), column) {
        (Some(place), Some(column)) => matches[place].1 = column,
        (Some(place), None) => drop(matches.remove(place)),
        (None, _) => matches.extend(column.map(|column| (field, column))),
    }
}
