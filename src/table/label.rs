//! Labels: gathered from any file, checked against each other, and matched to the accounts.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use polars::prelude::DataFrame;

use super::account::ids_by_handle;
use crate::support::display::{count, quoted, some_of};
use crate::support::error::{Error, Place, Position, Result};
use crate::support::remedy::{WithRemedy, command, setting_to};
use crate::text::{composed, folded};

/// The class of each account.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Labels {
    /// The user's names, sorted.
    pub classes: Vec<String>,
    /// For each account, an index into `classes`, if it has a label.
    pub of_account: Vec<Option<usize>>,
}

/// More classes than this are a sign that the label column holds something else.
const MOST_CLASSES: usize = 100;
const OF_ACCOUNTS: &str = "A model learns from one label an account, so sum the posts' labels up by author, as by whether any is of the class";

impl Labels {
    /// From each account's label.
    pub fn of(labels: &[Option<&str>]) -> Self {
        let classes = Vec::from_iter(labels.iter().flatten().copied().collect::<BTreeSet<_>>());
        Self {
            of_account: labels.iter().map(|label| classes.binary_search(label.as_ref()?).ok()).collect(),
            classes: classes.into_iter().map(str::to_owned).collect(),
        }
    }

    /// The accounts of each class.
    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.classes.len()];
        for (account, class) in self.labelled() {
            members[class].push(account);
        }
        members
    }

    /// Each labelled account, with its class.
    pub fn labelled(&self) -> impl Iterator<Item = (usize, usize)> {
        self.of_account.iter().enumerate().filter_map(|(account, class)| Some((account, (*class)?)))
    }

    /// Fails unless a model can be fitted to these labels.
    pub fn check(&self) -> Result<()> {
        let problem = match self.classes.as_slice() {
            [] => "no account has a label".remedy(
                "add a `label` column to the accounts, name another column with {}, or give a file of ids and labels \
                 with {}. In a study, run {} or {} first",
                [setting_to("map", "COLUMN=label"), setting_to("labels", "FILE"), command("label"), command("query")],
            ),
            [only] => {
                format!("the labels have only one class, {}; label some accounts of another class", quoted(only)).into()
            }
            many if many.len() > MOST_CLASSES => {
                let classes = format!("{} classes ({})", many.len(), some_of(many));
                format!(
                    "the labels have {classes}, and at most {MOST_CLASSES} are supported; is that the right column?"
                )
                .into()
            }
            _ => return Ok(()),
        };
        Err(Error::unsuitable(problem))
    }

    /// The classes that have a single account.
    pub fn lone_classes(&self) -> Vec<&str> {
        let sizes = self.members().into_iter().map(|members| members.len());
        self.classes.iter().zip(sizes).filter(|(_, size)| *size == 1).map(|(class, _)| class.as_str()).collect()
    }
}

#[derive(Debug)]
struct Given {
    label: String,
    path: Arc<Path>,
    position: Position,
}

/// The labels read so far, by account id.
#[derive(Debug, Default)]
pub struct LabelSet {
    given: foldhash::HashMap<String, Given>,
    /// The accounts that were given two labels, each with where the first such pair stands. They get none.
    conflicts: BTreeMap<String, String>,
    /// Whether such an account is an error.
    strict: bool,
    /// Whether some stand beside posts, and so may be meant for those.
    pub are_on_posts: bool,
    /// The labelled ids that are also those of posts.
    post_ids: foldhash::HashSet<String>,
    /// The classes that the user has named.
    declared: Vec<String>,
}

impl LabelSet {
    pub fn new(strict: bool, declared: &[String]) -> Self {
        Self { strict, declared: declared.to_vec(), ..Self::default() }
    }

    pub fn is_declared(&self, label: &str) -> bool {
        self.declared.iter().any(|class| folded(class) == folded(label))
    }

    pub fn is_empty(&self) -> bool {
        self.given.is_empty()
    }

    /// Whether every label is a class that the user has named, or else none was named.
    pub fn fits_declared(&self) -> bool {
        self.declared.is_empty() || self.given.values().all(|given| self.is_declared(&given.label))
    }

    pub fn add(&mut self, id: &str, label: &str, path: &Arc<Path>, position: Position) -> Result<()> {
        // An accent may be a character of its own, as macOS writes it.
        let label = &*composed(label);
        match self.given.get_mut(id) {
            Some(first) if plain(&first.label) != plain(label) => {
                let (here, there) = (Place::at(path, position), Place::at(&first.path, first.position));
                let (name, label, other) = (quoted(id), quoted(label), quoted(&first.label));
                if self.strict {
                    let problem = format!("account {name} is {label} here and {other} in {there}");
                    return Err(here.error(match self.are_on_posts {
                        true => format!("the labels are of posts: {problem}. {OF_ACCOUNTS}"),
                        false => format!("conflicting labels: {problem}; keep one of them"),
                    }));
                }
                let pair = || format!("{name} is {label} in {here} and {other} in {there}");
                self.conflicts.entry(id.to_owned()).or_insert_with(pair);
            }
            Some(first) if label > first.label.as_str() => label.clone_into(&mut first.label),
            Some(_) => {}
            None => {
                self.given.insert(id.to_owned(), Given { label: label.to_owned(), path: path.clone(), position });
            }
        }
        Ok(())
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.given.keys().map(String::as_str)
    }

    pub fn note_post_ids(&mut self, posts: &DataFrame) -> Result<()> {
        if !self.is_empty() {
            let ids = posts.column("id")?.str()?.iter().flatten();
            self.post_ids = ids.filter(|id| self.given.contains_key(*id)).map(str::to_owned).collect();
        }
        Ok(())
    }

    /// A label whose id is no account's may name one by its handle. `ids` are sorted.
    pub fn match_handles(&mut self, ids: &[&str], handles: &[&str]) -> Result<()> {
        let may_be_handle = |name: &&String| name.parse::<u64>().is_err() && ids.binary_search(&name.as_str()).is_err();
        let names: BTreeSet<String> = self.given.keys().filter(may_be_handle).cloned().collect();
        if names.is_empty() {
            return Ok(());
        }
        let id_of =
            ids_by_handle(handles.iter().copied().zip(ids.iter().copied()).filter(|(handle, _)| !handle.is_empty()));
        for name in names {
            if let Some(Some(id)) = id_of.get(&name.trim_start_matches('@').to_lowercase())
                && let Some(Given { label, path, position }) = self.given.remove(&name)
            {
                self.add(id, &label, &path, position)?;
                self.conflicts.remove(&name).and_then(|pair| self.conflicts.insert((*id).to_owned(), pair));
            }
        }
        Ok(())
    }

    /// Matches the labels to `ids`, which are sorted.
    pub fn resolve(mut self, ids: &[&str], warnings: &mut Vec<String>) -> Labels {
        if let Some(first) = self.conflicts.values().next() {
            let (accounts, ids) =
                (count(self.conflicts.len(), "account"), some_of(&Vec::from_iter(self.conflicts.keys())));
            warnings.push(match self.are_on_posts {
                true => format!("the labels are of posts, so there is none for {accounts} whose posts differ ({first}). {OF_ACCOUNTS}"),
                false => format!("left out the conflicting labels of {accounts}: {ids} ({first})"),
            });
            self.given.retain(|id, _| !self.conflicts.contains_key(id));
        }
        let written: Vec<Option<&str>> = ids.iter().map(|id| Some(self.given.get(*id)?.label.as_str())).collect();
        if written.iter().flatten().count() < self.given.len() {
            let mut unknown = Vec::from_iter(self.given.keys().filter(|id| ids.binary_search(&id.as_str()).is_err()));
            unknown.sort_unstable();
            let of_posts = unknown.iter().filter(|id| self.post_ids.contains(**id));
            let (labels, some) = (count(unknown.len(), "label"), some_of(&unknown));
            warnings.push(match 2 * of_posts.count() > unknown.len() {
                true => format!("left out {labels} whose ids are those of posts: {some}. {OF_ACCOUNTS}"),
                false => format!("left out {labels} of accounts that are not in the input: {some}"),
            });
        }
        let spelling = usual_spellings(written.iter().flatten().copied(), warnings);
        Labels::of(&written.iter().map(|label| Some(spelling[(*label)?])).collect::<Vec<_>>())
    }
}

/// What the spellings of one class share. They may differ in letter case, in width, and by a full stop at the end.
fn plain(label: &str) -> String {
    folded(label.strip_suffix('.').unwrap_or(label))
}

/// Maps each label to the commonest spelling of its class.
fn usual_spellings<'a>(
    labels: impl Iterator<Item = &'a str>,
    warnings: &mut Vec<String>,
) -> BTreeMap<&'a str, &'a str> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    labels.for_each(|label| *counts.entry(label).or_default() += 1);
    let mut uses: BTreeMap<String, BTreeMap<&str, usize>> = BTreeMap::new();
    for (label, count) in counts {
        uses.entry(plain(label)).or_default().insert(label, count);
    }
    let mut usual = BTreeMap::new();
    for (plain, spellings) in &uses {
        let mut ranked: Vec<&str> = spellings.keys().copied().collect();
        ranked.sort_by_key(|spelling| Reverse((spellings[spelling], spelling == plain, *spelling)));
        if ranked.len() > 1 {
            warnings.push(format!("the labels {} are read as one class, {}", some_of(&ranked), quoted(ranked[0])));
        }
        usual.extend(ranked.iter().map(|spelling| (*spelling, ranked[0])));
    }
    usual
}
