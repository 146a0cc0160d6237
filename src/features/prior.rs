//! The accounts columns that `--prior` names, and the scores that are made of them. They are no features: the classifier never
//! sees them, and `learn/prior` joins them with its probabilities.

use ndarray::Array2;
use polars::prelude::*;

use super::FeatureTable;
use super::table::array_of;
use crate::ingest::own_numbers;
use crate::support::arrays::rows_of;
use crate::support::display::{quoted, some_of};
use crate::support::error::{Error, Result};
use crate::table::{Dataset, texts};
use crate::text::folded;

/// Each class that has a prior, with its column.
pub type PriorColumns = Vec<(String, String)>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ScoreSource {
    Own,
    /// The account has no score, and one was guessed from its terms.
    Carried,
    Nothing,
}

/// What a prior says of some accounts. Each table has one row an account.
#[derive(Debug, Clone, PartialEq)]
pub struct PriorScores {
    /// As they were given or guessed.
    pub probabilities: Array2<f64>,
    /// The log-odds, with a mean of 0 and a standard deviation of about 1.
    pub standardised: Array2<f64>,
    /// Where only some accounts have a score: what standardising took from theirs.
    pub levels: Array2<f64>,
    pub sources: Vec<ScoreSource>,
}

impl PriorScores {
    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            probabilities: rows_of(self.probabilities.view(), rows),
            standardised: rows_of(self.standardised.view(), rows),
            levels: rows_of(self.levels.view(), rows),
            sources: rows.iter().map(|&row| self.sources[row]).collect(),
        }
    }
}

/// Fails unless each column is for another one of these classes.
pub fn check_prior_classes(columns: &PriorColumns, classes: &[String]) -> Result<()> {
    for (place, (class, column)) in columns.iter().enumerate() {
        let is_same = |other: &String| folded(other) == folded(class);
        let problem = match (classes.iter().any(is_same), columns[..place].iter().any(|(other, _)| is_same(other))) {
            (false, _) => format!("the class comes first, and the classes are {}", some_of(classes)),
            (true, true) => "that class has a column already".to_owned(),
            (true, false) if columns[..place].iter().any(|(_, other)| other == column) => {
                "another class has that column".to_owned()
            }
            (true, false) => continue,
        };
        return Err(Error::setting("prior", quoted(&format!("{class}={column}")), problem));
    }
    Ok(())
}

fn no_probability(column: &str, cell: &str, id: &str) -> Error {
    Error::unsuitable(format!(
        "the column {} holds {} (account {}), and a prior's score is a probability from 0 to 1; bring the scores to that range, \
         and leave unknown ones empty",
        quoted(column),
        quoted(cell),
        quoted(id)
    ))
}

impl FeatureTable {
    /// A table of the data set's prior alone.
    pub fn of_prior(dataset: &Dataset) -> Result<Self> {
        let mut table = Self::new(Default::default(), dataset.accounts.select(["id", "handle"])?);
        table.add_prior(dataset, dataset.prior.clone()).map(|()| table)
    }

    /// A column that the data set lacks is taken as empty.
    pub(super) fn add_prior(&mut self, dataset: &Dataset, columns: PriorColumns) -> Result<()> {
        for (_, name) in &columns {
            let ids = texts(&dataset.accounts, "id")?;
            let scores = dataset.own_column(name).map_or_else(|| Ok(vec![None; ids.len()]), own_numbers);
            let scores = scores.map_err(|(row, cell)| no_probability(name, cell, ids[row]))?;
            if scores.iter().all(Option::is_none) {
                self.warnings.push(format!("no account has a score in the prior's column {}", quoted(name)));
            }
            // It may be a feature too, and is then there already.
            if !self.frame.schema().contains(name) {
                self.frame.with_column(Column::new(name.into(), scores))?;
            }
        }
        self.conventions.prior = Some(columns);
        Ok(())
    }

    pub fn prior_columns(&self) -> PriorColumns {
        self.conventions.prior.clone().unwrap_or_default()
    }

    /// One row an account and one column for each of the prior's, with NaN where there is no score.
    pub fn given_scores(&self) -> Result<Array2<f64>> {
        let columns = self.prior_columns();
        let scores = array_of(&self.frame, &Vec::from_iter(columns.iter().map(|(_, name)| Some(name.as_str()))))?;
        match scores.indexed_iter().find(|(_, score)| **score < 0.0 || **score > 1.0) {
            Some(((row, column), score)) => {
                Err(no_probability(&columns[column].1, &score.to_string(), texts(&self.frame, "id")?[row]))
            }
            None => Ok(scores),
        }
    }

    /// A copy of the table in which the prior's columns are features too.
    pub fn with_prior_as_features(&self) -> Self {
        let mut table = self.clone();
        table.conventions.own_columns = Some(self.conventions.columns());
        table
    }
}
