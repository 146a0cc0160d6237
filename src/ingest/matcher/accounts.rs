//! The columns of a table of accounts.

use super::draft::{Draft, find, set};
use super::values::{Holds, is_number};
use super::words::{AUTHOR, PAGE};
use super::{Refusal, Vocabulary, fields, known_names};
use crate::ingest::records::fields as known;
use crate::ingest::records::header::key;
use crate::ingest::records::layout::{Kind, Layout};
use crate::ingest::values::{cell, number};

impl Draft<'_> {
    pub fn accounts(&mut self) -> Result<Layout, Refusal> {
        let (mut profile, supplied) =
            (known_names::profile(self.header, &[]), self.vocabulary.supplied_in(self.header));
        // Beside a whole `user`, a bare `id` is the record's.
        let is_of_object = |&id: &usize| self.columns.names[id].contains('.') && self.values(id).is_filled();
        let of_object = self
            .header
            .find(known::AUTHOR_ID)
            .filter(is_of_object)
            .filter(|_| self.header.find(&["followers", "followers_count"]).is_none());
        let named_id = self.header.find(known::ACCOUNT_ID);
        let named_id = named_id.filter(|&id| self.is_mapped(id)).or(of_object).or(named_id);
        let beside_id = self.header.find(known::LABEL_BESIDE_ID).filter(|_| self.kind_by_names == Some(Kind::Labels));
        let named_label = self.header.find(known::LABEL).or(beside_id);
        let columns = profile.iter().map(|(_, column)| *column).chain(supplied.iter().map(|(_, column)| *column));
        self.taken.extend(columns.chain(named_id).chain(named_label));
        self.words.iter_mut().filter(|words| **words & PAGE != 0).for_each(|words| *words |= AUTHOR);
        let named_handle = find(&profile, "handle");
        self.confirm_handle(&mut profile);

        let is_unique = |&id: &usize| {
            let ids = self.values(id);
            ids.is_filled() && !ids.present().any(cell::is_rounded) && ids.are_unique()
        };
        let id = named_id.or(named_handle.filter(|_| find(&profile, "handle").is_some()));
        let guessed_id = self.fitting(&fields::ACCOUNT_ID).find(is_unique).filter(|_| id.is_none());
        let id = id.or(guessed_id.map(|id| self.guess(id)));
        self.complete_profile(&mut profile, None, |field| {
            supplied.iter().any(|(supplied, _)| supplied.name == field || field == "url" && supplied.name == "has_url")
        });
        if find(&profile, "handle").is_some_and(|handle| {
            self.guessed.contains(&handle) && self.values(handle).distinct() * 2 < self.values(handle).count()
        }) {
            set(&mut profile, "handle", None);
        }
        let id = id.or(find(&profile, "handle")).or(named_handle);
        let label = named_label.filter(|&label| self.may_be_label(label)).or_else(|| self.guess_label(None));

        let Vocabulary { own, renames, .. } = self.vocabulary;
        let has_own = self.header.names.iter().any(|name| own.has(renames.field_of(name).unwrap_or(name)));
        let counts = profile.iter().filter(|(field, _)| known::MAIN_COUNTS.contains(field)).count();
        let is_described = counts > 0 || has_own || !supplied.is_empty();
        let has_bare_texts = profile.is_empty()
            && (0..self.words.len()).any(|column| !self.is_mapped(column) && self.holds_sentences(column));
        if !is_described && label.is_none() && (has_bare_texts || self.has_texts_and_times()) {
            return Err(self.refuse_as_unknown_posts());
        }
        let has_two_columns = self.header.named().len() == 2 && !is_described;
        let kind = if label.is_some() && id.is_some() && has_two_columns { Kind::Labels } else { Kind::Accounts };
        let key = match id {
            Some(id) => id,
            None if has_own || counts > 0 && profile.len() + usize::from(label.is_some()) > 1 || supplied.len() > 1 => {
                self.made_ids()
            }
            None => return Err(self.refuse_for_lack_of_id(label.is_some())),
        };
        // A display name that is the table's only key counts as a handle, as studies have stored such keys.
        let handle = find(&profile, "handle").or(named_handle.filter(|&handle| handle == key));
        let layout = Layout::new(kind, self.header, key);
        let (profile, supplied) = if kind == Kind::Labels { Default::default() } else { (profile, supplied) };
        self.finish(Layout { handle, label, profile, supplied, makes_ids: id.is_none(), ..layout })
    }

    /// Posts under names that are not understood. A bio and a day of joining would be known by their names.
    fn has_texts_and_times(&self) -> bool {
        let free = || (0..self.words.len()).filter(|column| !self.taken.contains(column) && !self.is_mapped(*column));
        free().any(|column| self.holds_sentences(column))
            && (free().any(|column| self.holds_dates(column)) || free().any(|column| self.holds_authors(column)))
    }

    pub fn holds_sentences(&self, column: usize) -> bool {
        // A date may have as many words.
        self.values(column).hold(Holds::Prose)
            && !self.values(column).hold(Holds::Times)
            && self
                .values(column)
                .share(|text| text.split(' ').count() >= 5 || !text.is_ascii() && text.chars().count() >= 15)
                >= 0.5
    }

    pub fn holds_dates(&self, column: usize) -> bool {
        self.values(column).mostly(|cell| !is_number(cell)) && self.values(column).hold(Holds::Times)
    }

    /// Names that repeat, but that are too many to be classes.
    fn holds_authors(&self, column: usize) -> bool {
        let values = self.values(column);
        values.distinct() > 10 && !values.are_unique() && values.hold(Holds::Names) && !self.holds_sentences(column)
    }

    /// From every cell of the row under its name, but not from a row's number.
    fn made_ids(&mut self) -> usize {
        self.remarks.push("ids made from each account's row".to_owned());
        let mut named = Vec::from_iter(self.columns.names[..self.columns.given].iter().map(|name| key(name)).zip(0..));
        named.retain(|(name, _)| !["", "unnamed0", "index", "indexlevel0"].contains(&name.as_str()));
        named.sort();
        let (names, columns): (Vec<String>, Vec<usize>) = named.into_iter().unzip();
        self.columns.add("id", &columns, move |cells| {
            let filled = names.iter().zip(cells).filter(|(_, cell)| !cell::is_missing(cell));
            // However a spreadsheet has written a count, it is the same.
            let count = |cell: &str| number::count(cell, '.').or_else(|_| number::count(cell, ',')).ok().flatten();
            let plain = |cell: &str| count(cell).map_or_else(|| cell.trim().to_owned(), |count| count.to_string());
            let parts = Vec::from_iter(filled.map(|(name, cell)| format!("{name}\0{}", plain(cell))));
            cell::made_id(&Vec::from_iter(parts.iter().map(String::as_str)))
        })
    }
}
