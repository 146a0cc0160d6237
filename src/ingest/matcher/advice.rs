//! What to tell a user about the columns that are not read, and which flags would read them.

use super::Refusal;
use super::draft::{Draft, find};
use super::fields::{self, Field};
use super::values::{Holds, as_time, is_number};
use super::words::*;
use crate::ingest::records::fields::Role;
use crate::ingest::records::layout::{Kind, Layout};
use crate::support::display::{printable, shortened, some_of};
use crate::support::remedy::{Control, Problem, Remedy, WithRemedy, setting_to};

/// The most columns that are named in a suggested `--feature`.
const FEATURES_SHOWN: usize = 12;

impl Draft<'_> {
    fn mapping(&self, column: usize, field: &str) -> Control {
        setting_to("map", format!("{}={field}", shortened(&self.columns.names[column], 100)))
    }

    fn looks_like(&self, column: usize, what: &str, field: &str) -> String {
        format!("{} looks like {what} ({})", self.name(column), self.map(column, field))
    }

    fn map(&self, column: usize, field: &str) -> String {
        printable(&(self.vocabulary.wording)(&self.mapping(column, field)))
    }

    /// The named columns that neither a field nor a flag has.
    fn unused(&self) -> impl Iterator<Item = usize> {
        let is_free = |&column: &usize| {
            !self.taken.contains(&column) && !self.vocabulary.is_asked_for(&self.header.names[column])
        };
        self.header.named().into_iter().filter(is_free).filter(|&column| !self.values(column).is_empty())
    }

    pub fn hints(&self, layout: &Layout, role: Role) -> Vec<String> {
        if layout.kind == Kind::Labels {
            return Vec::new();
        }
        let are_posts = layout.kind == Kind::Posts;
        let is_supplied = |field: &Field| layout.supplied.iter().any(|(supplied, _)| supplied.name == field.name);
        let of_profile = fields::PROFILE
            .iter()
            .map(|(field, _)| field)
            .filter(|field| field.holds == Holds::Counts && (!are_posts || field.name == "followers"));
        let of_profile = of_profile.filter(|field| {
            find(&layout.profile, field.name).is_none() && !is_supplied(field) && layout.supplied.len() < 3
        });
        let of_posts = [&fields::TEXTS, &fields::POSTED_AT, &fields::LIKES, &fields::REPOSTS].into_iter();
        let of_posts = of_posts.filter(|field| are_posts && find(&layout.post, field.name).is_none());
        let hint = |field: &Field| {
            let resembles = |&column: &usize| match field.holds {
                Holds::Prose => self.holds_sentences(column),
                Holds::Times => !self.says(column, AUTHOR | OTHER) && self.holds_dates(column),
                holds => field.resembles(self.words[column] & !SOURCE) && self.values(column).hold(holds),
            };
            Some(self.looks_like(self.unused().find(resembles)?, field.name, field.name))
        };
        let mut hints = Vec::from_iter(of_profile.chain(of_posts).filter_map(hint));
        hints.extend(if are_posts { self.hint_of_replies(layout) } else { self.hint_of_repeats(layout) });
        if !are_posts && find(&layout.profile, "created_at").is_none() && layout.supplied.is_empty() {
            let is_time = |&column: &usize| {
                fields::POSTED_AT.rank(self.words[column]).is_some() && self.values(column).hold(Holds::Times)
            };
            let time = self.unused().find(is_time);
            hints.extend(time.map(|time| {
                format!("{} may be when the account was made ({})", self.name(time), self.map(time, "created_at"))
            }));
        }
        if layout.label.is_none() && role == Role::Data {
            let resembles = |&column: &usize| {
                [&fields::AUTHORS_LABEL, &fields::ROWS_LABEL].iter().any(|field| field.resembles(self.words[column]))
                    && self.values(column).hold(Holds::Classes)
                    && self.values(column).distinct() > 1
                    && self.looks_like_label(column)
            };
            let whose = if are_posts { ", if it is the author's" } else { "" };
            let label = self.unused().filter(resembles).min_by_key(|&column| self.says(column, UNKNOWN));
            hints.extend(
                label.map(|label| {
                    format!("{} looks like a label ({}{whose})", self.name(label), self.map(label, "label"))
                }),
            );
        }
        hints
    }

    fn hint_of_replies(&self, layout: &Layout) -> Option<String> {
        let is_of_reply =
            |&column: &usize| self.says(column, REPLY | PARENT | COMMENT) && !self.says(column, COUNT | TIME);
        let of_replies = || self.unused().filter(is_of_reply);
        let are_comments = find(&layout.post, "text").is_some_and(|text| self.says(text, COMMENT));
        let is_other_text = |&column: &usize| !are_comments && self.says(column, TEXT) && self.holds_sentences(column);
        if let Some(text) = of_replies().find(is_other_text) {
            return Some(format!(
                "{} looks like the text of other posts, which {} can name in place of these",
                self.name(text),
                (self.vocabulary.wording)(&setting_to("map", ""))
            ));
        }
        let has_replies = ["reply_to_post", "reply_to_author"].iter().any(|field| find(&layout.post, field).is_some());
        let parent = of_replies().find(|&column| {
            self.says(column, REPLY | PARENT)
                && !self.says(column, AUTHOR)
                && self.values(column).hold(Holds::Ids)
                && !self.values(column).hold(Holds::Flags)
                && !has_replies
        })?;
        Some(self.looks_like(parent, "the post that is answered", "reply_to_post"))
    }

    /// The rows of an account's followers may each name that account.
    fn hint_of_repeats(&self, layout: &Layout) -> Option<String> {
        let (keys, rows) = (self.values(layout.id).distinct(), self.columns.height);
        let is_key =
            |&column: &usize| self.says(column, ID | HANDLE) && self.values(column).distinct() * 10 >= rows * 9;
        let other = (keys * 2 <= rows && rows >= 10).then(|| self.unused().find(is_key)).flatten()?;
        let (key, flag) = (self.name(layout.id), self.map(other, "id"));
        Some(format!(
            "{} differs among rows that are merged as they have one {key} ({flag} keeps them apart)",
            self.name(other)
        ))
    }

    /// The unused columns that could be features.
    pub fn numbers(&self) -> Vec<String> {
        let is_feature = |&column: &usize| {
            let (values, name) = (self.values(column), &self.header.names[column]);
            !self.says(column, ID | TIME | LABEL | CLASS | BOT | FAKE)
                && !name.starts_with("pred")
                && !name.starts_with("Unnamed")
                && !name.contains("color")
                && (values.mostly(is_number) || values.hold(Holds::Flags))
                && values.distinct() > 1
        };
        self.unused().filter(is_feature).map(|column| self.header.names[column].clone()).collect()
    }

    fn columns_in_words(&self) -> String {
        some_of(&Vec::from_iter(self.header.named().into_iter().map(|column| &self.header.names[column])))
    }

    /// Maps the column of short values that is most like authors: one that says so, or else one that has many.
    fn author_setting(&self) -> Option<Control> {
        let is_short = |&column: &usize| {
            let values = self.values(column);
            (self.says(column, AUTHOR) || self.words[column] & !(UNKNOWN | NAME | WEBSITE) == 0)
                && values.is_filled()
                && values.hold(Holds::Names)
                && !self.holds_sentences(column)
                && (values.distinct() > 1 || self.says(column, NAME))
        };
        let author = self.unused().filter(is_short).max_by_key(|&column| {
            let (distinct, is_own) = (self.values(column).distinct(), !self.says(column, ORIGINAL | OTHER));
            (self.says(column, AUTHOR) && is_own, distinct < self.values(column).count(), distinct)
        });
        Some(self.mapping(author?, "author_id"))
    }

    pub fn refuse_for_lack_of_author(&self) -> Refusal {
        let map = self.author_setting().unwrap_or_else(|| setting_to("map", "COLUMN=author_id"));
        let problem =
            format!("these are posts, so the table needs an `author_id` column, and has {}", self.columns_in_words());
        let remedy = "if one account wrote them all, give {}, or else name the column, as in {}";
        Refusal::NoAuthor(problem.remedy(remedy, [setting_to("author", "NAME"), map]))
    }

    /// The settings that would make posts of a table with a column of sentences.
    fn settings_for_posts(&self) -> Option<Control> {
        let text = self.unused().find(|&column| self.holds_sentences(column))?;
        let time = self.unused().find(|&column| self.holds_dates(column));
        let author = self.author_setting().unwrap_or_else(|| setting_to("author", "NAME"));
        let settings = [self.mapping(text, "text"), author].into_iter();
        Some(Control::All(settings.chain(time.map(|time| self.mapping(time, "created_at"))).collect()))
    }

    /// Flags that name a row's values as columns would lose that row.
    fn refuse_for_lack_of_header(&self) -> Option<Refusal> {
        let is_value = |name: &&String| is_number(name) && name.len() > 3 || as_time(name).is_some();
        let values = self.header.names.iter().filter(is_value).count();
        let problem = "the first row looks like data; put a header above it, with names such as `handle`, `text` and `created_at`";
        (values >= 2).then(|| Refusal::Other(problem.into()))
    }

    pub fn refuse_as_unknown_posts(&self) -> Refusal {
        if let Some(refusal) = self.refuse_for_lack_of_header() {
            return refusal;
        }
        let text = self.unused().find(|&column| self.holds_sentences(column));
        let problem =
            format!("the rows look like posts, but their columns ({}) are not understood", self.columns_in_words());
        let remedies = [
            self.settings_for_posts().map(|settings| Remedy::new("if they are posts, give {}", [settings])),
            text.map(|text| Remedy::new("if they are accounts, give {}", [self.mapping(text, "bio")])),
        ];
        Refusal::Other(Problem { text: problem, remedies: remedies.into_iter().flatten().collect() })
    }

    pub fn refuse_for_lack_of_id(&self, has_label: bool) -> Refusal {
        if let Some(refusal) = self.refuse_for_lack_of_header() {
            return refusal;
        }
        let is_key = |&column: &usize| {
            let values = self.values(column);
            values.distinct() == self.columns.height
                && self.columns.height > 1
                && (values.hold(Holds::Handles) || values.hold(Holds::Ids))
        };
        let key = self
            .unused()
            .find(is_key)
            .map(|column| Remedy::new("if the rows are accounts, give {}", [self.mapping(column, "id")]));
        let numbers = self.numbers();
        let features = (has_label && !numbers.is_empty())
            .then(|| Remedy::new("if they are accounts with no ids, give {}", [feature_setting(&numbers)]));
        let posts = self.settings_for_posts().map(|settings| Remedy::new("if the rows are posts, give {}", [settings]));
        let mut remedies = Vec::from_iter([posts, key, features].into_iter().flatten());
        if remedies.is_empty() {
            remedies.push(Remedy::new("rename a column, or use {}", [setting_to("map", "COLUMN=FIELD")]));
        }
        let text = format!("the table needs an `id` or a `handle` column, and has {}", self.columns_in_words());
        Refusal::Other(Problem { text, remedies })
    }
}

/// The setting that makes features of the first few of these columns.
pub fn feature_setting(names: &[String]) -> Control {
    let names = names.iter().filter(|name| !name.contains(',')).take(FEATURES_SHOWN).map(|name| shortened(name, 100));
    setting_to("feature", Vec::from_iter(names).join(","))
}
