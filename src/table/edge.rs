//! Edges: who follows, answers or otherwise deals with whom or what. An end need not be an account.

use std::collections::BTreeMap;

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use polars::prelude::*;
use rayon::prelude::*;

use super::action::intern;
use super::columns::{number_column, text_column};
use super::{Conflicts, MergeRule};
use crate::support::error::Result;

/// Its ends and its kind are places in the lists of [`Edges`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Edge {
    pub source: u32,
    pub target: u32,
    pub kind: u32,
    pub weight: f64,
}

impl Edge {
    fn key(&self) -> (u32, u32, u32) {
        (self.source, self.target, self.kind)
    }
}

/// No two rows have the same ends and kind. All three lists are sorted, so the order of the input leaves no trace.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Edges {
    pub ends: Vec<Box<str>>,
    pub kinds: Vec<Box<str>>,
    pub rows: Vec<Edge>,
}

impl Edges {
    pub fn has_end(&self, name: &str) -> bool {
        self.ends.binary_search_by(|end| (**end).cmp(name)).is_ok()
    }

    pub fn sizes_of_kinds(&self) -> BTreeMap<String, usize> {
        let mut sizes = vec![0; self.kinds.len()];
        self.rows.iter().for_each(|edge| sizes[edge.kind as usize] += 1);
        self.kinds.iter().map(ToString::to_string).zip(sizes).collect()
    }

    /// Without those that lead from or to such an end.
    pub fn without(&self, is_gone: impl Fn(&str) -> bool) -> Self {
        let mut set = EdgeSet::default();
        for edge in &self.rows {
            let [source, target] = [edge.source, edge.target].map(|end| &*self.ends[end as usize]);
            if !is_gone(source) && !is_gone(target) {
                set.add(source, target, &self.kinds[edge.kind as usize], edge.weight);
            }
        }
        set.finish()
    }

    pub fn to_frame(&self) -> Result<DataFrame> {
        let names = |column, names: &[Box<str>], place: fn(&Edge) -> u32| {
            text_column(column, self.rows.iter().map(|edge| Some(&*names[place(edge) as usize])))
        };
        let columns = vec![
            names("source", &self.ends, |edge| edge.source),
            names("target", &self.ends, |edge| edge.target),
            names("kind", &self.kinds, |edge| edge.kind),
            number_column("weight", self.rows.iter().map(|edge| Some(edge.weight))),
        ];
        Ok(DataFrame::new(self.rows.len(), columns)?)
    }

    pub fn from_frame(frame: &DataFrame) -> Result<Self> {
        let mut set = EdgeSet::default();
        set.add_frame(frame).map(|()| set.finish())
    }
}

/// Gathers edges. Repeats within one table add up. Between tables the largest weight stands, so that reading a table
/// twice changes nothing.
#[derive(Debug, Default)]
pub struct EdgeSet {
    ends: IndexSet<Box<str>, RandomState>,
    kinds: IndexSet<Box<str>, RandomState>,
    of_this_table: Vec<Edge>,
    earlier: Vec<Edge>,
    /// The edges that a study holds.
    stored: Vec<Edge>,
}

impl EdgeSet {
    pub fn add(&mut self, source: &str, target: &str, kind: &str, weight: f64) {
        let [source, target] = [source, target].map(|end| intern(&mut self.ends, end));
        self.of_this_table.push(Edge { source, target, kind: intern(&mut self.kinds, kind), weight });
    }

    /// The rows of a table as `Edges::to_frame` makes it.
    pub fn add_frame(&mut self, frame: &DataFrame) -> Result<()> {
        let [sources, targets, kinds] = ["source", "target", "kind"].map(|name| super::texts(frame, name));
        let (sources, targets, kinds) = (sources?, targets?, kinds?);
        for (row, weight) in frame.column("weight")?.f64()?.iter().enumerate() {
            self.add(sources[row], targets[row], kinds[row], weight.unwrap_or(1.0));
        }
        Ok(())
    }

    /// For a follow, which the lists of both its ends may have.
    pub fn add_once(&mut self, source: &str, target: &str, kind: &str) {
        self.add(source, target, kind, 1.0);
        self.earlier.extend(self.of_this_table.pop());
    }

    /// Adds a study's edges, against which the others are compared.
    pub fn add_stored(&mut self, Edges { ends, kinds, rows }: &Edges) {
        let ends = Vec::from_iter(ends.iter().map(|end| intern(&mut self.ends, end)));
        let kinds = Vec::from_iter(kinds.iter().map(|kind| intern(&mut self.kinds, kind)));
        self.stored.extend(rows.iter().map(|&Edge { source, target, kind, weight }| Edge {
            source: ends[source as usize],
            target: ends[target as usize],
            kind: kinds[kind as usize],
            weight,
        }));
    }

    /// Adds them as a table of their own.
    pub fn add_table(&mut self, Edges { ends, kinds, rows }: &Edges) {
        self.end_table();
        for &Edge { source, target, kind, weight } in rows {
            self.add(&ends[source as usize], &ends[target as usize], &kinds[kind as usize], weight);
        }
        self.end_table();
    }

    pub fn end_table(&mut self) {
        merge(&mut self.of_this_table, |sum, weight| sum + weight);
        self.earlier.append(&mut self.of_this_table);
    }

    pub fn finish(self) -> Edges {
        self.finish_by(MergeRule::Latest).0
    }

    pub fn finish_by(mut self, rule: MergeRule) -> (Edges, Conflicts) {
        self.end_table();
        let [(ends, end_of), (kinds, kind_of)] = [self.ends, self.kinds].map(sorted);
        let (mut rows, mut stored, mut conflicts) = (self.earlier, self.stored, Conflicts::default());
        for Edge { source, target, kind, .. } in rows.iter_mut().chain(&mut stored) {
            (*source, *target, *kind) = (end_of[*source as usize], end_of[*target as usize], kind_of[*kind as usize]);
        }
        merge(&mut rows, f64::max);
        stored.retain(|old| {
            let Ok(place) = rows.binary_search_by_key(&old.key(), Edge::key) else { return true };
            let new = &mut rows[place].weight;
            if rule == MergeRule::Latest && *new < old.weight {
                conflicts.kept += 1;
                *new = old.weight;
            }
            conflicts.changed += usize::from(*new != old.weight);
            false
        });
        if !stored.is_empty() {
            rows.append(&mut stored);
            rows.par_sort_unstable_by_key(Edge::key);
        }
        (Edges { ends, kinds, rows }, conflicts)
    }
}

/// The names in order, and each one's new place by its old.
fn sorted(names: IndexSet<Box<str>, RandomState>) -> (Vec<Box<str>>, Vec<u32>) {
    let mut names: Vec<(Box<str>, usize)> = names.into_iter().zip(0..).collect();
    names.par_sort_unstable();
    let mut places = vec![0; names.len()];
    names.iter().zip(0..).for_each(|((_, old), new)| places[*old] = new);
    (names.into_iter().map(|(name, _)| name).collect(), places)
}

fn merge(edges: &mut Vec<Edge>, weigh: fn(f64, f64) -> f64) {
    edges.par_sort_unstable_by_key(|edge| (edge.key(), edge.weight.to_bits()));
    edges.dedup_by(|repeat, kept| {
        let is_same = repeat.key() == kept.key();
        kept.weight = if is_same { weigh(kept.weight, repeat.weight) } else { kept.weight };
        is_same
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_add_up_within_a_table_and_a_second_reading_changes_nothing() {
        let rows = [("b", "a", "follow", 1.0), ("a", "b", "reply", 2.0), ("a", "b", "reply", 0.5), ("a", "b", "", 1.0)];
        let mut once = EdgeSet::default();
        rows.iter().for_each(|&(source, target, kind, weight)| once.add(source, target, kind, weight));
        let once = once.finish();
        assert_eq!(Vec::from_iter(once.rows.iter().map(|edge| edge.weight)), [1.0, 2.5, 1.0]);
        let mut twice = EdgeSet::default();
        twice.add_stored(&once);
        rows.iter().rev().for_each(|&(source, target, kind, weight)| twice.add(source, target, kind, weight));
        assert_eq!(twice.finish(), once);
        assert_eq!(Edges::from_frame(&once.to_frame().unwrap()).unwrap(), once);
    }
}
