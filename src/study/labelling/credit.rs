//! Whose answers a filled batch holds. One person must not become two who agree, nor two people one.

use std::collections::{BTreeMap, BTreeSet};

use super::batches::{DEFAULT_LABELLER, SKIP};
use crate::ingest::FilledRow;
use crate::study::store::ledger::Answer;
use crate::support::display::some_of;
use crate::support::error::Result;
use crate::support::remedy::{WithRemedy, setting};

/// What the user has said of who filled a file.
#[derive(Debug, Clone, Copy, Default)]
pub struct Signature<'a> {
    pub labeller: Option<&'a str>,
    /// Whether that is another person than whoever answered these rows without a name.
    pub is_second_opinion: bool,
}

/// A filled row, with what the study knows of it.
pub struct Returned<'a> {
    pub row: &'a FilledRow,
    pub batch: u32,
    /// The labeller whom the batch was made for, or whoever has since been taken for the one who answered it without a name.
    pub made_for: &'a str,
    /// The answers that were recorded under its key, the earliest first.
    pub earlier: &'a [&'a Answer],
}

impl<'a> Returned<'a> {
    fn people(&self) -> BTreeSet<&'a str> {
        self.earlier.iter().map(|answer| answer.labeller.as_str()).collect()
    }

    /// `None` if that labeller has not answered this row.
    fn agrees_with(&self, labeller: &str) -> Option<bool> {
        let theirs = self.earlier.iter().rfind(|answer| answer.labeller == labeller)?;
        Some(theirs.label.as_deref().unwrap_or(SKIP).to_lowercase() == self.row.label.to_lowercase())
    }
}

/// The labeller of each row. If a name is new to rows that were answered without one, also whether it was taken for the
/// same person's.
pub fn credit<'a>(rows: &[Returned<'a>], signature: Signature<'a>) -> Result<(Vec<&'a str>, Option<bool>)> {
    // Whether the file repeats what a labeller has said, if they have answered any of it.
    let repeats = |labeller: &str| rows.iter().filter_map(|row| row.agrees_with(labeller)).min();
    let Some(name) = signature.labeller else { return Ok((of_unnamed(rows, repeats)?, None)) };
    let is_new_to = |row: &Returned<'_>| row.agrees_with(name).is_none();
    let unnamed = rows
        .iter()
        .filter(|row| is_new_to(row))
        .filter_map(|row| Some(row.agrees_with(DEFAULT_LABELLER)? || row.made_for == name))
        .min();
    let has_second_opinions = rows.iter().any(|row| !is_new_to(row) && row.agrees_with(DEFAULT_LABELLER).is_some());
    let is_same_person = unnamed.filter(|_| !signature.is_second_opinion && !has_second_opinions);
    let is_known = |row: &Returned<'_>| {
        is_same_person == Some(true) && is_new_to(row) && row.agrees_with(DEFAULT_LABELLER).is_some()
    };
    Ok((rows.iter().map(|row| if is_known(row) { DEFAULT_LABELLER } else { name }).collect(), is_same_person))
}

fn of_unnamed<'a>(rows: &[Returned<'a>], repeats: impl Fn(&str) -> Option<bool>) -> Result<Vec<&'a str>> {
    let everybody = BTreeSet::from_iter(rows.iter().flat_map(Returned::people));
    let repeated = BTreeSet::from_iter(everybody.into_iter().filter(|labeller| repeats(labeller) == Some(true)));
    let answered_by =
        |row: &Returned<'a>| {
            let people = Vec::from_iter(row.people());
            let fitting = people.iter().find(|labeller| people.len() == 1 || repeated.contains(*labeller));
            if fitting.is_none() && !people.is_empty() {
                let problem = format!("{} have answered this row", some_of(&people));
                return Err(row.row.place.clone().error(
                    problem.remedy("say whose file it is with {}. Nothing was recorded", [setting("labeller")]),
                ));
            }
            Ok(fitting.copied())
        };
    let known = rows.iter().map(answered_by).collect::<Result<Vec<_>>>()?;
    // Whoever has filled in a part of a batch has filled in the rest of that file too.
    let mut of_batch: BTreeMap<u32, BTreeSet<&str>> = BTreeMap::new();
    rows.iter().zip(&known).for_each(|(row, labeller)| of_batch.entry(row.batch).or_default().extend(labeller));
    let alone = |row: &Returned<'a>| of_batch[&row.batch].first().copied().filter(|_| of_batch[&row.batch].len() == 1);
    Ok(rows.iter().zip(&known).map(|(row, labeller)| labeller.or(alone(row)).unwrap_or(row.made_for)).collect())
}
