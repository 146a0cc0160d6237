//! The user's own columns, and the names that stand for several: a pattern such as `emb_*`, a list, or a number on each post.
//!
//! The items of a list `emb` are the columns `emb[0]`, `emb[1]` and so on. A number `toxicity` on posts gives their authors
//! `toxicity[mean]` and `toxicity[max]`.

use polars::prelude::*;

use super::Dataset;
use super::columns::number_column;
use crate::support::error::Result;

/// The name of a user's own column starts with this. Such a column holds numbers, or text if some account has a text in it.
pub const OWN_PREFIX: &str = "own:";

/// From here on, a float no longer holds every whole number.
pub const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

/// An account's value in a user's own column.
#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub enum OwnValue {
    Number(f64),
    Text(String),
}

impl OwnValue {
    /// The cells of a column. A number that stands among texts is a number again.
    pub(super) fn all_in(column: &Column) -> Result<Vec<Option<Self>>> {
        let of_text = |text: &str| {
            // A longer number would have lost digits, and so was kept as text.
            let is_exact = |number: &f64| number.abs() < LARGEST_EXACT && number.to_string() == text;
            text.parse().ok().filter(is_exact).map_or_else(|| Self::Text(text.to_owned()), Self::Number)
        };
        Ok(match column.f64() {
            Ok(numbers) => numbers.iter().map(|number| number.map(Self::Number)).collect(),
            Err(_) => column.str()?.iter().map(|text| text.map(of_text)).collect(),
        })
    }

    pub(super) fn column(name: &str, cells: &[Option<&Self>]) -> Column {
        let name = format!("{OWN_PREFIX}{name}");
        if cells.iter().flatten().all(|cell| cell.as_number().is_some()) {
            return number_column(&name, cells.iter().map(|cell| (*cell)?.as_number()));
        }
        let written = |cell: &Self| match cell {
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.clone(),
        };
        Column::new(name.into(), Vec::from_iter(cells.iter().map(|cell| cell.map(written))))
    }

    fn as_number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }
}

/// The cells of a user's own column as text, for a use in which a number is only a name.
pub fn own_texts(column: &Column) -> Result<StringChunked> {
    let Ok(numbers) = column.f64() else { return Ok(column.str()?.clone()) };
    let written = numbers.iter().map(|number| number.map(|number| number.to_string()));
    Ok(StringChunked::from_iter_options(column.name().clone(), written))
}

/// The names of the user's own columns in a table.
pub fn own_names(table: &DataFrame) -> impl Iterator<Item = &str> {
    table.columns().iter().filter_map(|column| column.name().strip_prefix(OWN_PREFIX))
}

/// The name of the column that an item comes from, or else the name itself.
pub fn without_item(name: &str) -> &str {
    let is_item = |(_, item): &(&str, &str)| matches!(*item, "mean" | "max") || item.parse::<usize>().is_ok();
    name.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')).filter(is_item).map_or(name, |(list, _)| list)
}

/// Whether a name fits a pattern, in which one `*` stands for any characters. Letter case does not count.
pub fn fits_pattern(pattern: &str, name: &str) -> bool {
    pattern.split_once('*').is_some_and(|(start, end)| {
        name.to_lowercase().strip_prefix(&start.to_lowercase()).is_some_and(|rest| rest.ends_with(&end.to_lowercase()))
    })
}

/// Adds those of the user's own columns that no account has a value in, and so the table lacks.
pub fn add_empty_own_columns<T: AsRef<str>>(
    accounts: &mut DataFrame,
    names: impl IntoIterator<Item = T>,
) -> Result<()> {
    let held = foldhash::HashSet::from_iter(
        own_names(accounts).flat_map(|name| [name, without_item(name)]).map(str::to_owned),
    );
    for name in names.into_iter().filter(|name| !held.contains(name.as_ref())) {
        let name = format!("{OWN_PREFIX}{}", name.as_ref());
        accounts.with_column(Column::full_null(name.into(), accounts.height(), &DataType::Float64))?;
    }
    Ok(())
}

impl Dataset {
    /// The user's own columns that the accounts table holds, whether or not they are to be features.
    pub(crate) fn stored_columns(&self) -> impl Iterator<Item = &str> {
        own_names(&self.accounts)
    }

    /// The user's own column of this name, in any letter case.
    pub(crate) fn own_column(&self, name: &str) -> Option<&Column> {
        let column = |name: &str| self.accounts.column(&format!("{OWN_PREFIX}{name}")).ok();
        let alike = || column(self.stored_columns().find(|held| held.to_lowercase() == name.to_lowercase())?);
        column(name).or_else(alike)
    }

    /// The own columns that a name stands for, with numbers in rising order. Empty if there are none.
    pub(crate) fn columns_named(&self, name: &str) -> Vec<String> {
        if self.own_column(name).is_some() {
            return vec![name.to_owned()];
        }
        let is_meant = |source: &str| source.to_lowercase() == name.to_lowercase() || fits_pattern(name, source);
        let mut meant = Vec::from_iter(self.stored_columns().filter(|held| is_meant(without_item(held))));
        meant.sort_by_key(|held| (held.len(), *held));
        meant.into_iter().map(str::to_owned).collect()
    }

    /// Gives each account the mean and the greatest of each number on its posts.
    pub(crate) fn sum_up_post_numbers(&mut self) -> Result<()> {
        let names = Vec::from_iter(own_names(&self.posts).map(|name| format!("{OWN_PREFIX}{name}")));
        if names.is_empty() {
            return Ok(());
        }
        let posts = self.posts.select(&names)?.hstack(&[Column::new("account".into(), self.authors()?)])?;
        // In rising order, the sum does not depend on the order of the rows.
        let mean = |name: &str| col(name).sort(Default::default()).mean().alias(format!("{name}[mean]"));
        let sums = names.iter().flat_map(|name| [mean(name), col(name).max().alias(format!("{name}[max]"))]);
        let sums = posts.lazy().group_by(["account"]).agg(Vec::from_iter(sums)).collect()?;
        for column in &sums.columns()[1..] {
            let mut cells = vec![None; self.account_count()];
            for (account, number) in sums.column("account")?.u32()?.iter().flatten().zip(column.f64()?.iter()) {
                cells[account as usize] = number;
            }
            self.accounts.with_column(number_column(column.name(), cells.into_iter()))?;
        }
        Ok(())
    }
}
