//! Finding the columns that `--feature` names.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexSet;

use super::header::{Header, key};
use super::layout::{Kind, Layout};
use crate::support::display::{list, quoted, thousands};
use crate::support::error::{Error, Result};
use crate::table::{fits_pattern, without_item};

const IDENTIFIES: &str = "it names an account and does not describe it, so it cannot be a feature";
const IS_THE_LABEL: &str = "it is read as the label, and a model that is given the answer learns nothing";
/// The most columns that are listed in a message.
const SHOWN: usize = 60;

pub struct OwnColumns {
    /// Each is a column's name or a pattern.
    pub names: Vec<Arc<str>>,
    /// The names of the columns that may be numbers on posts too.
    pub features: Vec<String>,
    pub seen: RefCell<SeenColumns>,
    /// The first name that turned out to be a table's id or label, with the reason.
    refused: RefCell<Option<(Arc<str>, &'static str)>>,
}

/// What the accounts tables have had so far.
#[derive(Default)]
pub struct SeenColumns {
    /// The columns of `--feature` that were found.
    pub found: BTreeSet<String>,
    /// The columns of `--feature` that a table of posts has.
    pub on_posts: BTreeSet<String>,
    /// All but the ids and labels.
    pub available: BTreeSet<String>,
}

impl OwnColumns {
    pub fn new(names: &[String], features: &[String]) -> Result<Self> {
        check_own_names(names)?;
        // A model names each item of a list, and an export may have a column of that very name.
        let with_lists = names.iter().flat_map(|name| [name.as_str(), without_item(name)]);
        let names = IndexSet::<&str>::from_iter(with_lists).into_iter().map(Arc::from).collect();
        let features = features.iter().map(|name| without_item(name).to_owned()).collect();
        Ok(Self { names, features, seen: RefCell::default(), refused: RefCell::default() })
    }

    pub fn has(&self, name: &str) -> bool {
        self.names
            .iter()
            .any(|own| is_same(own, name) || fits_pattern(own, name) || !own.contains('*') && key(own) == key(name))
    }

    /// Each of the columns that this table has, with its place.
    pub fn find(&self, header: &Header<'_>, layout: &Layout) -> Vec<(Arc<str>, usize)> {
        if self.names.is_empty() {
            return Vec::new();
        }
        if layout.kind == Kind::Posts {
            return self.find_on_posts(header, layout);
        }
        let objection = |column: usize| {
            let is_id =
                column == layout.id || layout.spare_ids.contains(&(layout.id, column)) || layout.handle == Some(column);
            is_id.then_some(IDENTIFIES).or((layout.label == Some(column)).then_some(IS_THE_LABEL))
        };
        let (mut found, mut seen) = (Vec::new(), self.seen.borrow_mut());
        for (asked, name, column) in self.names.iter().flat_map(|asked| places(header, asked)) {
            match objection(column) {
                Some(_) if asked != name => {}
                Some(reason) => drop(self.refused.borrow_mut().get_or_insert((name, reason))),
                None if layout.kind == Kind::Accounts => {
                    seen.found.extend([&asked, &name].map(ToString::to_string));
                    found.push((name, column));
                }
                None => {}
            }
        }
        if layout.kind == Kind::Accounts {
            let usable = header.named().into_iter().filter(|&column| objection(column).is_none());
            seen.available.extend(usable.map(|column| header.names[column].clone()));
        }
        found
    }

    /// A column that is read as a field is no number of the post's.
    fn find_on_posts(&self, header: &Header<'_>, layout: &Layout) -> Vec<(Arc<str>, usize)> {
        let (used, mut seen, mut found) = (layout.used(), self.seen.borrow_mut(), Vec::new());
        let features = self.names.iter().filter(|name| self.features.iter().any(|feature| *feature == ***name));
        for (asked, name, column) in features.flat_map(|asked| places(header, asked)) {
            if !used.contains(&column) {
                seen.on_posts.insert(asked.to_string());
                found.push((name, column));
            }
        }
        found
    }

    /// Fails if one of them was a table's id or label.
    pub fn check_none_refused(&self) -> Result<()> {
        self.refused.take().map_or(Ok(()), |(name, reason)| Err(Error::setting("feature", quoted(&name), reason)))
    }
}

impl SeenColumns {
    pub fn has(&self, name: &str) -> bool {
        self.found.contains(name) || self.found.contains(without_item(name))
    }

    /// Fails unless some table had each of these.
    pub fn check(&self, names: &[String]) -> Result<()> {
        let Some(missing) = names.iter().find(|name| !self.has(name)) else { return Ok(()) };
        let rest = (self.available.len() > SHOWN).then(|| format!("{} more", thousands(self.available.len() - SHOWN)));
        let problem = match list(self.available.iter().take(SHOWN).map(|name| quoted(name)).chain(rest)) {
            _ if self.on_posts.contains(without_item(missing)) => {
                "only the posts have such a column, and it holds no numbers".to_owned()
            }
            none if none.is_empty() => {
                "no table of accounts has such a column; give one with an `id` and that column".to_owned()
            }
            columns => format!("the accounts have no such column; they have {columns}"),
        };
        Err(Error::setting("feature", quoted(missing), problem))
    }
}

/// Fails on a name that no input could make a feature.
pub fn check_own_names(names: &[String]) -> Result<()> {
    for (place, name) in names.iter().enumerate() {
        let problem = match key(name).as_str() {
            "id" | "handle" => IDENTIFIES,
            "label" => IS_THE_LABEL,
            "" => "name a column of the accounts",
            _ if name.matches('*').count() > 1 => "a pattern has one `*`",
            _ if names[..place].iter().any(|earlier| is_same(earlier, name)) => "it is named twice",
            _ => continue,
        };
        return Err(Error::setting("feature", quoted(name), problem));
    }
    Ok(())
}

fn is_same(name: &str, other: &str) -> bool {
    name.to_lowercase() == other.to_lowercase()
}

/// Each column that is `asked` for: with that name or pattern, the name that it is stored under, and its place.
fn places(header: &Header<'_>, asked: &Arc<str>) -> Vec<(Arc<str>, Arc<str>, usize)> {
    if !asked.contains('*') {
        return Vec::from_iter(place(header, asked).map(|column| (asked.clone(), asked.clone(), column)));
    }
    let fitting = header
        .names
        .iter()
        .enumerate()
        .filter(|(column, name)| fits_pattern(asked, name) && !header.is_mapped(*column));
    fitting.map(|(column, name)| (asked.clone(), name.as_str().into(), column)).collect()
}

/// A column that `--map` gives this name comes first; then one that has it exactly, or as other columns match theirs.
fn place(header: &Header<'_>, name: &str) -> Option<usize> {
    let first = |fits: &dyn Fn(&str) -> bool| header.names.iter().position(|own| fits(own));
    let mapped = header.find(&[name]).filter(|&column| header.is_mapped(column));
    mapped.or_else(|| first(&|own| own == name)).or_else(|| first(&|own| key(own) == key(name)))
}
