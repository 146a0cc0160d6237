//! Which columns say who a row is about: an id, a handle, or at worst a display name.

use super::draft::{Draft, Matches, find, set};
use super::values::{Holds, as_time, handle_in_link};
use super::words::{AUTHOR, ID, NAME, PAGE, TITLE};
use super::{fields, known_names};
use crate::ingest::records::fields as known;
use crate::ingest::records::header::key;
use crate::ingest::records::layout::Kind;
use crate::ingest::values::cell;
use crate::text::mention_of_handle;

impl Draft<'_> {
    /// A page or a channel is the author if nobody else is, or if it always goes with the same one.
    pub fn take_pages_for_authors(&mut self) {
        let is_page =
            |&column: &usize| self.words[column] & !(NAME | TITLE | ID) == PAGE && self.values(column).is_filled();
        let Some(page) = (0..self.words.len()).filter(is_page).min_by_key(|&page| self.says(page, ID)) else { return };
        let named = known_names::author_key(self.header).into_iter();
        let others =
            [&fields::AUTHOR_ID, &fields::HANDLES, &fields::NAMES].into_iter().flat_map(|field| self.fitting(field));
        let author = named.chain(others).find(|&author| !self.values(author).is_empty());
        let go_together = |author: usize| {
            let (page, author) = (self.values(page), self.values(author));
            page.grouping(author).is_constant() && author.grouping(page).is_constant()
        };
        if author.is_none_or(go_together) {
            let is_open = |words: &&mut u64| **words & PAGE != 0 && (author.is_none() || **words & ID == 0);
            self.words.iter_mut().filter(is_open).for_each(|words| *words |= AUTHOR);
        }
    }

    /// `user_name` is a handle in some tools and a display name in others. A handle has no spaces.
    pub fn confirm_handle(&mut self, profile: &mut Matches) {
        let Some(handle) = find(profile, "handle").filter(|&handle| !self.is_mapped(handle)) else { return };
        let is_in_doubt = key(&self.columns.names[handle]).ends_with("username") && find(profile, "name").is_none();
        if is_in_doubt && self.values(handle).share(|name| name.contains(' ')) > 0.2 {
            set(profile, "handle", None);
            set(profile, "name", Some(self.guess(handle)));
        }
    }

    /// The column that tells one author from another. `text` is that of the posts.
    pub fn author(&mut self, profile: &mut Matches, text: Option<usize>, given: Option<&str>) -> Option<usize> {
        let has_values = |&column: &usize| self.columns.height == 0 || !self.values(column).is_empty();
        let named_id = self.header.find(known::AUTHOR_ID).filter(has_values);
        let named_handle = find(profile, "handle").filter(has_values);
        let named = self.header.find(&["user", "author", "account"]).filter(has_values);
        let is_settled = self.kind_by_names == Some(Kind::Posts);
        if let Some(author) = named_id.or(named_handle.or(named).filter(|&key| is_settled || self.is_mapped(key))) {
            return Some(author);
        }
        if let Some(author) = given.filter(|_| named_handle.or(named).is_none()) {
            return Some(self.given_author(profile, author));
        }
        let name = || {
            find(profile, "name")
                .or_else(|| self.fitting(&fields::NAMES).find(|&name| self.may_name_authors(name, text)))
        };
        let (handle, name) = (named_handle.or_else(|| self.best(&fields::HANDLES)), name());
        if let Some(id) = self.author_id(handle.filter(|&handle| self.values(handle).is_filled()).or(name), text) {
            return Some(self.guess(id));
        }
        match (named_handle, named, handle) {
            (None, Some(named), _) => {
                // Such a name is the id as it is written, for a table of accounts to have it too.
                let field = if self.values(named).hold(Holds::Handles) { "handle" } else { "name" };
                if self.values(named).hold(Holds::Names) && find(profile, field).is_none() {
                    set(profile, field, Some(self.columns.restate(&[named], |cells| cells[0].to_owned())));
                }
                Some(named)
            }
            (.., Some(handle)) => {
                set(profile, "handle", Some(if named_handle.is_some() { handle } else { self.guess(handle) }));
                let has_gaps = self.values(handle).count() < self.columns.height;
                let either =
                    |cells: &[&str]| cell::handle(cells[0]).map_or_else(|| cells[1].to_owned(), mention_of_handle);
                Some(
                    name.filter(|&name| has_gaps && name != handle)
                        .map_or(handle, |name| self.guess_restated(&[handle, name], either)),
                )
            }
            _ => name
                .and_then(|name| self.known_by_name(profile, name))
                .or_else(|| self.author_in_links(profile))
                .or(known_names::author_key(self.header)),
        }
    }

    /// The address of a post may be all that names its author.
    fn author_in_links(&mut self, profile: &mut Matches) -> Option<usize> {
        let names_one_each = |&link: &usize| {
            let links = self.values(link);
            links.mostly(|link| handle_in_link(link).is_some()) && links.are_unique()
        };
        let link = self.fitting(&fields::ADDRESS).find(names_one_each)?;
        let handle = self.columns.restate(&[link], |cells| handle_in_link(cells[0]).unwrap_or_default().to_owned());
        self.guessed.insert(handle);
        set(profile, "handle", Some(handle));
        Some(handle)
    }

    /// A bare `name` may be a post's title.
    fn may_name_authors(&self, name: usize, text: Option<usize>) -> bool {
        let repeats = || text.is_some_and(|text| self.grouping(name, text).varies());
        self.words[name] != NAME || repeats() || self.values(name).mostly(|name| name.split(' ').count() <= 4)
    }

    /// An id that a spreadsheet has rounded would join several authors.
    fn author_id(&self, name: Option<usize>, text: Option<usize>) -> Option<usize> {
        let is_sound = |&id: &usize| {
            let ids = self.values(id);
            ids.is_filled()
                && !ids.present().any(cell::is_rounded)
                && name.is_none_or(|name| ids.grouping(self.values(name)).is_constant())
                // A bare `author` is an id only if it is a number.
                && (self.says(id, ID) || ids.mostly(|id| cell::is_digits(id.trim_start_matches('-'))))
        };
        let repeats = |&id: &usize| {
            let stays = |name: usize| self.grouping(name, id).is_constant();
            text.is_some_and(|text| self.grouping(id, text).varies()) && name.is_none_or(stays)
        };
        let bare = self
            .fitting(&fields::PLATFORM_ID)
            .chain(self.named(&fields::POST_ID).into_iter().filter(|&id| self.words[id] == ID));
        let is_id = |&id: &usize| {
            self.says(id, ID)
                && self
                    .values(id)
                    .mostly(|id| !id.trim_start_matches("ID: ").contains(' ') && !id.starts_with(['[', '{']))
                || self.values(id).hold(Holds::Ids)
        };
        let sound =
            self.named(&fields::AUTHOR_ID).into_iter().filter(is_id).chain(bare.filter(repeats)).filter(is_sound);
        // One that is new with each post of a name is rather the post's.
        sound.min_by_key(|&id| name.is_some_and(|name| self.grouping(name, id).varies()))
    }

    fn given_author(&mut self, profile: &mut Matches, author: &str) -> usize {
        let name = author.trim().to_owned();
        let is_id = cell::is_digits(&name);
        let column = self.columns.add("--author", &[], move |_| name.clone());
        if !is_id {
            set(profile, "handle", Some(column));
        }
        column
    }

    /// Two people may have one display name, but not the same page, and hardly the same moment of joining. A bare `name` with
    /// no profile has nothing to show that it is one person's.
    fn known_by_name(&mut self, profile: &mut Matches, name: usize) -> Option<usize> {
        let joined = find(profile, "created_at")
            .or_else(|| self.fitting(&fields::JOINED_AT).find(|&time| self.says(time, AUTHOR)));
        let is_own = |&page: &usize| self.values(page).is_filled() && self.grouping(page, name).is_constant();
        let page = self.fitting(&fields::PROFILE_PAGE).chain(find(profile, "url")).find(is_own);
        if page.or(joined).or(find(profile, "followers")).is_none()
            && self.words[name] == NAME
            && !self.values(name).hold(Holds::Handles)
        {
            return None;
        }
        if find(profile, "name").is_none() {
            set(profile, "name", Some(self.guess(name)));
        }
        if let Some(page) = page.filter(|_| joined.is_none()) {
            return Some(self.guess(page));
        }
        let Some(joined) = joined else {
            self.remarks.push(format!("authors by their display name {}, which two may share", self.name(name)));
            return Some(self.columns.restate(&[name], |cells| cell::text(cells[0])));
        };
        self.remarks.push(format!("authors by their display name {} and {}", self.name(name), self.name(joined)));
        Some(self.columns.restate(&[name, joined], |cells| {
            let joined = as_time(cells[1].trim()).map_or_else(|| cells[1].trim().to_owned(), |time| time.to_string());
            let (name, id) = (cell::name(cells[0]), cell::made_id(&[&joined]));
            if name.is_empty() && joined.is_empty() {
                String::new()
            } else {
                format!("{name} #{}", &id[id.len() - 6..])
            }
        }))
    }
}
