//! Finding the accounts columns that `--feature` names.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::header::{Header, key};
use super::layout::{Kind, Layout};
use crate::support::display::{list, quoted, thousands};
use crate::support::error::{Error, Result};

const IDENTIFIES: &str = "it names an account and does not describe it, so it cannot be a feature";
const IS_THE_LABEL: &str = "it is read as the label, and a model that is given the answer learns nothing";
/// So many columns are listed in a message.
const SHOWN: usize = 60;

pub struct OwnColumns {
    pub names: Vec<Arc<str>>,
    pub seen: RefCell<SeenColumns>,
    /// The first name that turned out to be a table's id or label, with the reason.
    refused: RefCell<Option<(Arc<str>, &'static str)>>,
}

/// What the accounts tables have had so far.
#[derive(Default)]
pub struct SeenColumns {
    /// Those of `--feature`.
    pub found: BTreeSet<String>,
    /// All but the ids and labels.
    pub available: BTreeSet<String>,
}

impl OwnColumns {
    pub fn new(names: &[String]) -> Result<Self> {
        check_own_names(names)?;
        let names = names.iter().map(|name| name.as_str().into()).collect();
        Ok(Self { names, seen: RefCell::default(), refused: RefCell::default() })
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(|own| is_same(own, name) || key(own) == key(name))
    }

    /// Each of the columns that this table has, with its place.
    pub fn find(&self, header: &Header<'_>, layout: &Layout) -> Vec<(Arc<str>, usize)> {
        if self.names.is_empty() || layout.kind == Kind::Posts {
            return Vec::new();
        }
        let objection = |column: usize| {
            let is_id =
                column == layout.id || layout.spare_ids.contains(&(layout.id, column)) || layout.handle == Some(column);
            is_id.then_some(IDENTIFIES).or((layout.label == Some(column)).then_some(IS_THE_LABEL))
        };
        let mut found = Vec::new();
        for (name, column) in self.names.iter().filter_map(|name| Some((name.clone(), place(header, name)?))) {
            match objection(column) {
                Some(reason) => drop(self.refused.borrow_mut().get_or_insert((name, reason))),
                None if layout.kind == Kind::Accounts => found.push((name, column)),
                None => {}
            }
        }
        if layout.kind == Kind::Accounts {
            let usable = header.named().into_iter().filter(|&column| objection(column).is_none());
            let mut seen = self.seen.borrow_mut();
            seen.available.extend(usable.map(|column| header.names[column].clone()));
            seen.found.extend(found.iter().map(|(name, _)| name.to_string()));
        }
        found
    }

    /// Fails if one of them was a table's id or label.
    pub fn check_none_refused(&self) -> Result<()> {
        self.refused.take().map_or(Ok(()), |(name, reason)| Err(Error::setting("feature", quoted(&name), reason)))
    }
}

impl SeenColumns {
    /// Fails unless some table had each of these.
    pub fn check(&self, names: &[String]) -> Result<()> {
        let Some(missing) = names.iter().find(|name| !self.found.contains(*name)) else { return Ok(()) };
        let rest = (self.available.len() > SHOWN).then(|| format!("{} more", thousands(self.available.len() - SHOWN)));
        let problem = match list(self.available.iter().take(SHOWN).map(|name| quoted(name)).chain(rest)) {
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

/// A column that `--map` gives this name comes first; then one that has it exactly, or as other columns match theirs.
fn place(header: &Header<'_>, name: &str) -> Option<usize> {
    let first = |fits: &dyn Fn(&str) -> bool| header.names.iter().position(|own| fits(own));
    let mapped = header.find(&[name]).filter(|&column| header.is_mapped(column));
    mapped.or_else(|| first(&|own| own == name)).or_else(|| first(&|own| key(own) == key(name)))
}
