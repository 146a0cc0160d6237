//! Which column of a table holds which field.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::fields::{ACCOUNT_ID, AUTHOR_ID, COUNTS, LINKS, MAIN_COUNTS, POST_ID, handle, is_flag};
use super::header::Header;
use crate::ingest::values::typed::Numeric;
use crate::table::{AccountPlatform, Range, Supplied};

#[derive(Debug, Clone, Copy, PartialEq, Eq, strum_macros::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Kind {
    Accounts,
    Posts,
    Labels,
}

#[derive(Debug, Clone)]
pub struct Layout {
    pub kind: Kind,
    pub header: Vec<String>,
    /// The account's id; in a table of posts, the post's.
    pub id: usize,
    pub author_id: Option<usize>,
    /// It is also the account's key column, in a table that has no id for accounts.
    pub handle: Option<usize>,
    /// For a key column, another with the same id, which may have survived a spreadsheet.
    pub spare_ids: Vec<(usize, usize)>,
    pub links: Vec<usize>,
    /// Whether these are posts that the row's own post reposts or quotes.
    pub is_embedded: bool,
    /// Whether each row is a post, even if only its label is read.
    pub is_of_posts: bool,
    pub label: Option<usize>,
    pub profile: Vec<(&'static str, usize)>,
    pub post: Vec<(&'static str, usize)>,
    pub supplied: Vec<(Supplied, usize)>,
    /// The columns that `--feature` names.
    pub own: Vec<(Arc<str>, usize)>,
    /// Whether the table has no ids. For accounts, `id` is then a digest of the row; for posts it is empty.
    pub makes_ids: bool,
    /// It is known only for the table of a known tool.
    pub platform: Option<AccountPlatform>,
    /// Whether the user has said which column tells the accounts apart.
    pub is_key_given: bool,
    /// The columns that were not known by their names. A bad value in one is unknown, and no error.
    pub guessed: BTreeSet<usize>,
}

impl Layout {
    pub fn new(kind: Kind, header: &Header<'_>, id: usize) -> Self {
        let (names, handle) = (header.names.to_vec(), handle(header));
        let ids = header.find_all(if kind == Kind::Posts { POST_ID } else { ACCOUNT_ID });
        Self {
            kind,
            header: names,
            id,
            author_id: None,
            handle,
            spare_ids: ids.into_iter().filter(|&spare| spare != id).map(|spare| (id, spare)).collect(),
            links: header.find_all(LINKS),
            is_embedded: false,
            is_of_posts: kind == Kind::Posts,
            label: None,
            profile: vec![],
            post: vec![],
            supplied: vec![],
            own: vec![],
            makes_ids: false,
            platform: None,
            is_key_given: false,
            guessed: BTreeSet::new(),
        }
    }

    pub fn of_posts(header: &Header<'_>, id: usize, author: usize) -> Self {
        let mut layout = Self::new(Kind::Posts, header, id);
        // A column that was passed over for the key is no other copy of it.
        layout.spare_ids.retain(|&(_, spare)| spare != author && header.find(POST_ID) == Some(id));
        let spares = header.find_all(AUTHOR_ID).into_iter().filter(|&spare| spare != author);
        layout.spare_ids.extend(spares.map(|spare| (author, spare)));
        Self { author_id: Some(author), ..layout }
    }

    /// Only the accounts' keys and labels, if it has labels.
    pub fn into_labels(self) -> Option<Self> {
        let (id, makes_ids) = (self.author_id.unwrap_or(self.id), self.makes_ids && self.author_id.is_none());
        let (profile, post, supplied, own) = Default::default();
        let labels = Self { kind: Kind::Labels, id, author_id: None, makes_ids, profile, post, supplied, own, ..self };
        labels.label.map(|_| labels)
    }

    /// Whether it says more of an account than its name.
    pub fn describes_accounts(&self) -> bool {
        let is_count = |(field, _): &(&str, usize)| MAIN_COUNTS.contains(field);
        self.profile.iter().any(is_count) || self.label.is_some() || !self.supplied.is_empty() || !self.own.is_empty()
    }

    /// The fields that describe an account or a post, each with its column.
    pub fn values(&self) -> impl Iterator<Item = (&'static str, usize)> {
        let supplied = self.supplied.iter().map(|(supplied, column)| (supplied.name, *column));
        self.profile.iter().chain(&self.post).copied().chain(supplied)
    }

    /// The columns of counts, features, flags and times, each with the numbers that its field accepts.
    pub fn numeric_columns(&self) -> Vec<(usize, Numeric)> {
        let of_field = |&(field, column): &(&str, usize)| match field {
            "created_at" | "seen_at" => Some((column, Numeric::Time)),
            _ if is_flag(field) => Some((column, Numeric::Flag)),
            _ => COUNTS.contains(&field).then_some((column, Numeric::Count)),
        };
        let of_feature = |&(Supplied { range, .. }, column): &(Supplied, usize)| match range {
            Range::Count => (column, Numeric::Count),
            Range::Share => (column, Numeric::Share),
            Range::Any => (column, Numeric::Any),
            Range::Flag => (column, Numeric::Flag),
        };
        let fields = self.profile.iter().chain(&self.post).filter_map(of_field);
        let of_own = if self.author_id.is_none() { Numeric::AnyOrList } else { Numeric::Any };
        let own = self.own.iter().map(|(_, column)| (*column, of_own));
        fields.chain(self.supplied.iter().map(of_feature)).chain(own).collect()
    }

    /// The columns of those values, and the user's own.
    pub fn value_columns(&self) -> impl Iterator<Item = usize> {
        self.values().map(|(_, column)| column).chain(self.own.iter().map(|(_, column)| *column))
    }

    /// The columns that must be told apart: the keys, the label and the values.
    pub fn used(&self) -> Vec<usize> {
        let keys = [Some(self.id), self.author_id, self.label].into_iter().flatten();
        keys.chain(self.value_columns()).collect()
    }

    /// Every column that may be read, with what it is read as.
    pub fn fields(&self) -> Vec<(String, usize)> {
        let keys = [("id", Some(self.id)), ("author_id", self.author_id), ("label", self.label)];
        let keys = keys.into_iter().filter_map(|(field, column)| Some((field.to_owned(), column?)));
        let mut fields: Vec<(String, usize)> = keys.collect();
        for (field, column) in self.values() {
            let is_authors = self.kind == Kind::Posts && !self.post.contains(&(field, column));
            fields.push((if is_authors { format!("author's {field}") } else { field.to_owned() }, column));
        }
        fields.extend(self.own.iter().map(|(_, column)| ("your own feature".to_owned(), *column)));
        let spares = self.spare_ids.iter().map(|(_, spare)| spare).chain(&self.links).chain(&self.handle);
        let spares: Vec<usize> = spares.copied().filter(|spare| !self.used().contains(spare)).collect();
        fields.extend(spares.into_iter().map(|column| ("spare for rounded ids".to_owned(), column)));
        fields
    }
}
