//! The matcher's first step: what a table is, and which fields it has, by the names that are known exactly.

use super::Vocabulary;
use crate::ingest::records::fields::{
    ACCOUNT_ID, ALSO_OF_POSTS, AUTHOR_ID, LABEL, LABEL_BESIDE_ID, MAIN_COUNTS, POST, POST_ID, PROFILE, Role,
    find_of_author, handle,
};
use crate::ingest::records::header::{Header, Names, key};
use crate::ingest::records::layout::{Kind, Layout};
use crate::support::remedy::Problem;

impl Vocabulary {
    /// Works out a table's kind and columns from their names alone, or says what it lacks.
    pub(super) fn layout(&self, header: &Header<'_>, role: Role) -> Result<Layout, Problem> {
        self.layout_of(header, role, false)
    }

    /// The layout of a known tool's table, whose columns have been named after their fields.
    pub fn layout_of_fields(&self, fields: &[String], role: Role) -> Result<Layout, Problem> {
        let header = Header::new(fields);
        let layout = self.layout_of(&header, role, true)?;
        Ok(Layout { own: self.own.find(&header, &layout), ..layout })
    }

    fn layout_of(&self, header: &Header<'_>, role: Role, is_mapped: bool) -> Result<Layout, Problem> {
        let mut layout = match role {
            Role::Labels => labels(header, true).ok_or_else(|| header.lacks("an `id` and a `label` column"))?,
            // A post's own label need not be its author's, so it counts only if the user says so.
            _ if are_posts(header) => Layout {
                label: header.find(LABEL).filter(|&label| is_mapped || header.is_mapped(label)),
                ..posts(header)?
            },
            _ => labels(header, false).map_or_else(|| self.accounts(header), Ok)?,
        };
        layout.label = layout.label.filter(|_| role != Role::DataWithoutLabels);
        header.check_distinct(&layout.used())?;
        Ok(layout)
    }

    fn accounts(&self, header: &Header<'_>) -> Result<Layout, Problem> {
        let id = account_key(header).ok_or_else(|| header.lacks("an `id` or a `handle` column"))?;
        if has_texts_of_posts(header) {
            return Err(header.lacks("an `author_id` column, as these are posts"));
        }
        let (profile, supplied) = (profile(header, &[]), self.supplied_in(header));
        Ok(Layout { label: header.find(LABEL), profile, supplied, ..Layout::new(Kind::Accounts, header, id) })
    }
}

pub fn profile(header: &Header<'_>, ambiguous: Names) -> Vec<(&'static str, usize)> {
    let find = |names: &Names| {
        let named = find_of_author(header, names, ambiguous);
        let beside_followers = |names: Names| header.find(&["followers"]).and(header.find(names));
        let column = match names[0] {
            "handle" => handle(header),
            "name" => named.filter(|&name| Some(name) != handle(header)),
            // snscrape's `url` is the profile's own page.
            "url" => find_of_author(header, &["link_url", "link.url"], &[]).or(named),
            // Elsewhere these words name a flag, or a text.
            "friends" => named.or_else(|| beside_followers(&["following"])),
            "statuses" => named.or_else(|| beside_followers(&["tweets", "posts"])),
            _ => named,
        };
        Some((names[0], column?))
    };
    PROFILE.iter().filter_map(find).collect()
}

fn account_key(header: &Header<'_>) -> Option<usize> {
    header.find(ACCOUNT_ID).or_else(|| handle(header))
}

pub fn author_key(header: &Header<'_>) -> Option<usize> {
    header.find(AUTHOR_ID).or_else(|| handle(header)).or_else(|| header.find(&["user", "author", "account"]))
}

/// A profile may come with the text of its latest post, but then it has counts of its own, and no post's id or date.
pub fn has_texts_of_posts(header: &Header<'_>) -> bool {
    let is_count = |(field, _): &(&str, usize)| MAIN_COUNTS.contains(field);
    let is_of_posts = has_post_field(header) || header.find(&POST_ID[1..]).or(header.find(&POST[1][1..])).is_some();
    header.find(POST[0]).is_some() && (is_of_posts || !profile(header, &[]).iter().any(is_count))
}

/// Not `created_at` or `source`, which accounts have too.
fn has_post_field(header: &Header<'_>) -> bool {
    POST[2..POST.len() - 1].iter().any(|names| header.find(names).is_some())
}

pub fn are_posts(header: &Header<'_>) -> bool {
    let has = |names: &[&str]| header.find(names).is_some();
    let has_profile = !profile(header, ALSO_OF_POSTS).is_empty() || has(LABEL);
    has(AUTHOR_ID) && (has(POST[0]) || has(POST_ID) && (has_post_field(header) || !has_profile))
        || author_key(header).is_some() && has_texts_of_posts(header)
}

fn posts(header: &Header<'_>) -> Result<Layout, Problem> {
    let id = header.find(POST_ID).ok_or_else(|| header.lacks("an `id` column with each post's own id"))?;
    let author = author_key(header).ok_or_else(|| header.lacks("an `author_id` column, as these are posts"))?;
    Ok(Layout {
        post: post_fields(header),
        profile: profile(header, ALSO_OF_POSTS),
        ..Layout::of_posts(header, id, author)
    })
}

pub fn post_fields(header: &Header<'_>) -> Vec<(&'static str, usize)> {
    let clock = header.find(&["time"]).filter(|_| header.find(&["date"]) == header.find(POST[1]));
    let named = POST.iter().filter_map(|names| Some((names[0], header.find(names)?)));
    named.chain(clock.map(|column| ("time of day", column))).collect()
}

/// Whether a column of this name would be read as a post's text, or as a number of posts.
pub fn is_text_or_count(name: &str) -> bool {
    POST[0].iter().chain(&["tweets", "posts", "statuses"]).any(|known| key(known) == key(name))
}

/// A table that was `given_as_labels` may have more columns, or any name for its second one.
fn labels(header: &Header<'_>, given_as_labels: bool) -> Option<Layout> {
    let (id, named) = (account_key(header)?, header.named());
    let other = named.iter().copied().find(|&column| column != id).filter(|_| named.len() == 2);
    let known = header.find(LABEL).or_else(|| header.find(LABEL_BESIDE_ID));
    let label = if given_as_labels { known.or(other) } else { known.and(other) }?;
    Some(Layout { label: Some(label), ..Layout::new(Kind::Labels, header, id) })
}
