//! Up to format 4, a settlement lapsed when a labeller answered otherwise afterwards. From format 5, only an `unsettle` ends one.

use std::collections::BTreeMap;

use rusqlite::Connection;

use crate::study::store::database::rows;
use crate::study::store::ledger::{Action, Answer};
use crate::support::error::Result;

/// Records the end of each settlement that had lapsed, so that every account keeps the label that it had.
pub fn end_the_lapsed(database: &Connection) -> Result<()> {
    let sql =
        "SELECT account, labeller, action, label, at FROM answers WHERE action NOT IN ('pick', 'unpick', 'verdict')
               AND account IN (SELECT account FROM answers WHERE action = 'settle') ORDER BY number";
    let (mut labels, mut ends) = (BTreeMap::new(), BTreeMap::new());
    for (account, labeller, action, label, at) in
        rows::<(String, String, String, Option<String>, _)>(database, sql, ())?
    {
        if action == "settle" {
            ends.insert(account, None);
        } else if (labels.insert((account.clone(), labeller.clone()), label.clone()).flatten() != label
            || action == "undo")
            && let Some(end @ None) = ends.get_mut(&account)
        {
            *end = Some(Answer { at, ..Answer::new(&account, &labeller, Action::Unsettle, None, "") });
        }
    }
    ends.into_values().flatten().try_for_each(|end| end.record(database))
}
