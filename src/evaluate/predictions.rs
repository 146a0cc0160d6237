//! Each test account's probabilities, for comparing other models on the same splits.

use polars::prelude::*;

use super::outcome::{Evaluation, Run};
use super::split::Split;
use crate::features::FeatureTable;
use crate::learn::verdict;
use crate::output::Table;
use crate::support::error::Result;
use crate::table::texts;

/// For each repeat, the id and the class of each test account.
pub type Tested = Vec<Vec<(String, usize)>>;

pub fn tested(features: &FeatureTable, splits: &[Split]) -> Result<Tested> {
    let ids = texts(&features.frame, "id")?;
    let of_split = |split: &Split| split.test.each().map(|(account, class)| (ids[account].to_owned(), class)).collect();
    Ok(splits.iter().map(of_split).collect())
}

impl Evaluation {
    /// Whether all repeats test on the same accounts, so that their spread says nothing of the test set's own chance.
    pub(crate) fn has_one_test_set(&self) -> bool {
        self.tested.iter().all(|tested| *tested == self.tested[0])
    }

    /// One row for each run, repeat and test account, after the last round: `set`, `model`, `strategy`, `repeat`, `id`,
    /// the true `label`, the `verdict`, and `p_<class>` for each class.
    pub fn predictions(&self) -> Result<Table> {
        let mut rows = Vec::new();
        for run in &self.runs {
            for ((probabilities, tested), repeat) in run.probabilities.iter().zip(&self.tested).zip(1_u32..) {
                rows.extend(
                    probabilities.rows().into_iter().zip(tested).map(|(row, account)| (run, repeat, account, row)),
                );
            }
        }
        let of_run = |text: fn(&Run) -> String| Vec::from_iter(rows.iter().map(|(run, ..)| text(run)));
        let mut table = df! {
            "set" => of_run(|run| run.set.to_string()),
            "model" => of_run(|run| run.model.to_string()),
            "strategy" => of_run(|run| run.strategy.to_string()),
            "repeat" => Vec::from_iter(rows.iter().map(|(_, repeat, ..)| *repeat)),
            "id" => Vec::from_iter(rows.iter().map(|(_, _, (id, _), _)| id.as_str())),
            "label" => Vec::from_iter(rows.iter().map(|(_, _, (_, class), _)| self.classes[*class].as_str())),
            "verdict" => Vec::from_iter(rows.iter().map(|(.., row)| self.classes[verdict(*row)].as_str())),
        }?;
        for (class, name) in self.classes.iter().enumerate() {
            table.with_column(Column::new(
                format!("p_{name}").into(),
                Vec::from_iter(rows.iter().map(|(.., row)| row[class])),
            ))?;
        }
        Ok(Table(table))
    }
}
