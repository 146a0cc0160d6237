//! Accounts by their year of creation, by their number of posts, or by a column.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use chrono::{DateTime, Datelike};
use polars::prelude::*;

use crate::ingest::own_number;
use crate::support::display::{list, quoted};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting_to};
use crate::table::{Dataset, own_texts, take_rows};
use crate::text::folded;

/// With more values, numbers are cut into quarters, and a text's rarest are taken together.
const MOST_NUMBERS: usize = 12;
const MOST_TEXTS: usize = 30;
/// A lone value that has nothing to be joined to keeps its name, unless that would single out so few accounts.
const FEWEST_FOR_A_NAME: usize = 10;
const YEAR: &str = "year";
const POSTS: &str = "posts";
/// A column of the user's that has such a name is meant instead.
pub const COMPUTED: [&str; 2] = [YEAR, POSTS];
pub const OF_PROFILES: [&str; 6] = ["followers", "friends", "statuses", "verified", "verified_type", "location"];
const OTHERS: &str = "(others)";
const UNKNOWN: &str = "(unknown)";
/// The names of the groups that stand for no one value.
pub const REMAINDERS: [&str; 2] = [OTHERS, UNKNOWN];

pub struct Subgroup {
    /// Its first value and its last.
    ends: [String; 2],
    /// Rows of the data set.
    pub accounts: Vec<usize>,
}

impl Subgroup {
    fn of(name: &str, accounts: Vec<usize>) -> Self {
        Self { ends: [name; 2].map(str::to_owned), accounts }
    }

    pub fn name(&self) -> String {
        let [first, last] = &self.ends;
        if first == last { first.clone() } else { format!("{first} to {last}") }
    }

    fn take_in(&mut self, Self { ends: [_, last], accounts }: Self) {
        self.ends[1] = last;
        self.accounts.extend(accounts);
    }
}

/// What there is to group by. The items of a list are no such thing.
pub fn columns(dataset: &Dataset) -> Vec<String> {
    let has_values = |name: &str| dataset.accounts.column(name).is_ok_and(|cells| cells.null_count() < cells.len());
    let computed = [(YEAR, has_values("created_at")), (POSTS, dataset.post_count() > 0)];
    let computed =
        computed.into_iter().filter(|(name, has)| *has && dataset.own_column(name).is_none()).map(|(name, _)| name);
    let is_of_many = |held: &str| {
        dataset.own_columns.iter().any(|name| name.contains('*') && crate::table::fits_pattern(name, held))
    };
    let own = dataset.stored_columns().filter(|name| !name.ends_with(']') && !is_of_many(name));
    computed.chain(OF_PROFILES.into_iter().filter(|name| has_values(name))).chain(own).map(str::to_owned).collect()
}

/// Groups `rows` by their value of a column, and lists the rows that have none. `setting` is the one that names the column.
pub fn by_value(
    dataset: &Dataset,
    (setting, column): (&'static str, &str),
    rows: &[usize],
) -> Result<(Vec<Subgroup>, Vec<usize>)> {
    let Some(cells) = cells(dataset, column, rows)? else {
        let problem = format!("there are only {}", list(columns(dataset).iter().map(|name| quoted(name))));
        let problem = match dataset.audit {
            Some(_) => {
                problem.remedy("for another column, import the accounts again with {}", [setting_to("keep", "COLUMN")])
            }
            None => problem.into(),
        };
        return Err(Error::setting(setting, quoted(column), problem));
    };
    let (mut groups, mut unknown) = (BTreeMap::<String, Subgroup>::new(), Vec::new());
    for (&account, cell) in rows.iter().zip(&cells) {
        match cell.as_deref().filter(|cell| !cell.is_empty() && own_number(cell) != Ok(None)) {
            Some(cell) => {
                groups.entry(folded(cell)).or_insert_with(|| Subgroup::of(cell, Vec::new())).accounts.push(account)
            }
            None => unknown.push(account),
        }
    }
    if groups.is_empty() {
        return Err(Error::setting(setting, quoted(column), "no account has a value of that"));
    }
    Ok((groups.into_values().collect(), unknown))
}

/// The groups of these `rows`, in the order in which they are shown. One that is not `large_enough` is joined to others.
pub fn by(
    dataset: &Dataset,
    column: &str,
    rows: &[usize],
    large_enough: impl Fn(&[usize]) -> bool,
) -> Result<Vec<Subgroup>> {
    let (mut groups, unknown) = by_value(dataset, ("by", column), rows)?;
    let number = |group: &Subgroup| group.ends[0].parse::<f64>().ok().filter(|number| number.is_finite());
    if groups.iter().all(|group| number(group).is_some()) {
        groups.sort_by(|a, b| number(a).unwrap_or_default().total_cmp(&number(b).unwrap_or_default()));
        if groups.len() > MOST_NUMBERS && column != YEAR {
            groups = quarters(groups);
        }
        groups = joined_to_neighbours(groups, large_enough);
    } else {
        groups.sort_by_key(|group| Reverse(group.accounts.len()));
        let (kept, mut rest): (Vec<_>, Vec<_>) = groups.into_iter().partition(|group| large_enough(&group.accounts));
        groups = kept;
        if groups.len() > MOST_TEXTS {
            rest.extend(groups.drain(MOST_TEXTS - 1..));
        }
        let name = match &rest[..] {
            [only] if only.accounts.len() >= FEWEST_FOR_A_NAME => only.name(),
            _ => OTHERS.to_owned(),
        };
        let rest = Vec::from_iter(rest.into_iter().flat_map(|group| group.accounts));
        groups.extend((!rest.is_empty()).then(|| Subgroup::of(&name, rest)));
    }
    groups.extend((!unknown.is_empty()).then(|| Subgroup::of(UNKNOWN, unknown)));
    Ok(groups)
}

/// `None` if there is no such column.
fn cells(dataset: &Dataset, column: &str, rows: &[usize]) -> Result<Option<Vec<Option<String>>>> {
    let of_rows =
        |values: Column| take_rows(&values.into_frame(), rows.iter().copied()).map(|table| table.columns()[0].clone());
    let values = match (dataset.own_column(column), column) {
        (Some(own), _) => of_rows(own_texts(own)?.into_column())?,
        (None, YEAR) => {
            let times = of_rows(dataset.accounts.column("created_at")?.clone())?;
            let year = |time: Option<i64>| Some(DateTime::from_timestamp_millis(time?)?.year());
            Column::new(YEAR.into(), Vec::from_iter(times.datetime()?.physical().iter().map(year)))
        }
        (None, POSTS) => of_rows(Column::new(POSTS.into(), dataset.posts_of_each()?))?,
        (None, _) if OF_PROFILES.contains(&column) => of_rows(dataset.accounts.column(column)?.clone())?,
        (None, _) => return Ok(None),
    };
    let (texts, is_number) = (values.cast(&DataType::String)?, values.dtype().is_primitive_numeric());
    let written = |cell: &str| cell.strip_suffix(".0").filter(|_| is_number).unwrap_or(cell).to_owned();
    Ok(Some(texts.str()?.iter().map(|cell| cell.map(written)).collect()))
}

/// Joins neighbours into about four groups of one size.
fn quarters(rising: Vec<Subgroup>) -> Vec<Subgroup> {
    let (total, mut before) = (rising.iter().map(|group| group.accounts.len()).sum::<usize>(), 0);
    let mut quarters: Vec<(usize, Subgroup)> = Vec::new();
    for group in rising {
        let quarter = 4 * before / total;
        before += group.accounts.len();
        match quarters.last_mut() {
            Some((last, open)) if *last == quarter => open.take_in(group),
            _ => quarters.push((quarter, group)),
        }
    }
    quarters.into_iter().map(|(_, group)| group).collect()
}

fn joined_to_neighbours(rising: Vec<Subgroup>, large_enough: impl Fn(&[usize]) -> bool) -> Vec<Subgroup> {
    let mut joined: Vec<Subgroup> = Vec::new();
    for group in rising {
        match joined.last_mut() {
            Some(last) if !large_enough(&last.accounts) => last.take_in(group),
            _ => joined.push(group),
        }
    }
    if joined.len() > 1
        && let Some(small) = joined.pop_if(|last| !large_enough(&last.accounts))
    {
        joined.last_mut().into_iter().zip([small]).for_each(|(last, small)| last.take_in(small));
    }
    joined
}
