//! A table of edges: `source,target[,kind][,weight]`, or their usual other names.

use super::builder::RecordBuilder;
use super::fields::{ACCOUNT_ID, describes_accounts_or_posts};
use super::header::{Header, Names};
use super::log::FileLog;
use super::twibot;
use crate::ingest::values::typed::Row;
use crate::ingest::values::{cell, number};
use crate::support::display::{count, quoted};
use crate::support::error::{Position, Result};

/// What `--map` can name.
pub const EDGE_FIELDS: [&str; 4] = ["source", "target", "kind", "weight"];

/// The names of a source and of its target. Each may end in `_id`, `_user` or `_user_id`.
pub const ENDS: [(Names, Names); 4] = [
    (&["source", "src", "from"], &["target", "dst", "dest", "destination", "to"]),
    (&["follower"], &["followee", "followed", "following", "friend"]),
    (&["sender"], &["recipient", "receiver"]),
    (&["node1", "id1", "user1", "vertex1"], &["node2", "id2", "user2", "vertex2"]),
];
pub const KIND: Names = &["kind", "relation", "relationship", "edge_type", "interaction", "type"];
pub const WEIGHT: Names = &["weight", "count"];

pub struct EdgeReader {
    names: Vec<String>,
    ends: [usize; 2],
    kind: Option<usize>,
    pub weight: Option<usize>,
    decimal_mark: char,
    /// In TwiBot-22's table: how many rows have been left out.
    twibot: Option<usize>,
}

impl EdgeReader {
    /// `None` unless this is the header of a table of edges.
    pub fn of(header: &Header<'_>, decimal_mark: char) -> Option<Self> {
        let find = |names: Names| {
            let spellings = |name| ["_id", "_user_id", "", "_user"].map(|ending| format!("{name}{ending}"));
            header.find(&Vec::from_iter(names.iter().flat_map(spellings)))
        };
        let ends = ENDS.iter().find_map(|(source, target)| Some([find(source)?, find(target)?]))?;
        let [kind, weight] = [KIND, WEIGHT].map(|names| header.find(names));
        // Accounts may have a `source` too, and a `target` to predict. Their id then comes first. Gephi's comes later.
        let has_key = header.find(ACCOUNT_ID).is_some_and(|id| id < ends[0]) && !header.is_mapped(ends[0]);
        let is_other = has_key || describes_accounts_or_posts(header);
        (!is_other).then(|| Self { names: header.names.to_vec(), ends, kind, weight, decimal_mark, twibot: None })
    }

    pub fn is_mapped(&self, header: &Header<'_>) -> bool {
        self.ends.iter().any(|&end| header.is_mapped(end))
    }

    /// Its first rows tell TwiBot-22's table from others with the same header.
    pub fn for_rows(self, rows: &[Vec<String>]) -> Self {
        let is_twibot =
            self.names == twibot::EDGE_HEADER && !rows.is_empty() && rows.iter().all(|row| twibot::is_edge(row));
        Self { twibot: is_twibot.then_some(0), ..self }
    }

    pub fn warn(&self, log: &mut FileLog) {
        if let Some(rows @ 1..) = self.twibot {
            log.warn(format!(
                "left out {} of tweets, lists and hashtags; those between accounts are read",
                count(rows, "edge")
            ));
        }
    }

    /// Each column that is read, with what it is read as.
    pub fn fields(&self) -> Vec<(&'static str, usize)> {
        let columns = [Some(self.ends[0]), Some(self.ends[1]), self.kind, self.weight];
        EDGE_FIELDS.into_iter().zip(columns).filter_map(|(field, column)| Some((field, column?))).collect()
    }

    pub fn read(
        &mut self,
        row: Row<'_, '_>,
        position: Position,
        log: &mut FileLog,
        tables: &mut RecordBuilder,
    ) -> Result<()> {
        let cells = row.cells;
        if let Some(left_out) = &mut self.twibot {
            log.records += 1;
            *left_out += usize::from(!twibot::add_edge([0, 1, 2].map(|column| cells[column].trim()), tables));
            return Ok(());
        }
        let in_cell = |column: usize, problem: String| log.cell(position, &self.names[column]).error(problem);
        let end = |column: usize| cell::id_text(cells[column]).map_err(|problem| in_cell(column, problem));
        let (source, target) = match (end(self.ends[0])?, end(self.ends[1])?) {
            (Some(source), Some(target)) => (source, target),
            (source, _) => {
                let empty = &self.names[self.ends[usize::from(source.is_some())]];
                return log.skip(position, &format!("column {} is empty", quoted(empty)));
            }
        };
        let weight = |column: usize| match row.number_or(column, |cell| number::number(cell, self.decimal_mark)) {
            Ok(Some(..0.0)) => Err(in_cell(
                column,
                format!("the weight {} is below 0; give such edges a `kind` of their own", quoted(cells[column])),
            )),
            weight => weight.map_err(|problem| in_cell(column, problem)),
        };
        let weight = self.weight.map(weight).transpose()?.flatten().unwrap_or(1.0);
        let kind = self.kind.map(|column| cell::name(cells[column])).filter(|kind| !cell::is_missing(kind));
        log.records += 1;
        if weight > 0.0 {
            tables.records.edges.add(source, target, &kind.unwrap_or_default().to_lowercase(), weight);
        }
        Ok(())
    }
}
