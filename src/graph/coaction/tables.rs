//! The members, the edges and the posts behind each edge, as tables and as GraphML.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use polars::prelude::*;

use super::pairs::Pair;
use super::{Groups, Layer, MOST_EDGES, Member, Network, Posts};
use crate::output::{Table, write_atomically};
use crate::support::display::{thousands, timestamp};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting};
use crate::table::TimedAction;

impl Network {
    /// The id of an action's post, and its text if that is known.
    pub fn post(&self, action: TimedAction) -> (&str, Option<&str>) {
        match &self.posts {
            Posts::Log(log) => (log.post(action.source), None),
            table => (table.cell("id", action).unwrap_or_default(), table.cell("text", action)),
        }
    }

    fn id(&self, account: u32) -> &str {
        &self.accounts[account as usize].id
    }

    /// Each with the place of its group.
    fn each_member(&self) -> impl Iterator<Item = (&Member, usize)> {
        let groups = self.members.iter().enumerate();
        groups.flat_map(move |(group, members)| {
            members.iter().map(move |&account| (&self.accounts[account as usize], group))
        })
    }

    fn each_edge(&self) -> impl Iterator<Item = (&Layer, &Pair)> {
        self.layers.iter().flat_map(|layer| layer.pairs.iter().map(move |pair| (layer, pair)))
    }

    fn write_graphml(&self, file: &mut dyn Write) -> io::Result<()> {
        // XML cannot hold control characters, even escaped.
        let escaped = |text: &str| {
            let is_forbidden = |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
            quick_xml::escape::escape(text.replace(is_forbidden, "\u{fffd}")).into_owned()
        };
        writeln!(file, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(file, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
        for (name, of, kind) in [
            ("handle", "node", "string"),
            ("class", "node", "string"),
            ("group", "node", "int"),
            ("weight", "edge", "int"),
            ("kind", "edge", "string"),
            ("beyond_chance", "edge", "boolean"),
        ] {
            writeln!(file, r#"<key id="{name}" for="{of}" attr.name="{name}" attr.type="{kind}"/>"#)?;
        }
        writeln!(file, r#"<graph edgedefault="undirected">"#)?;
        let ends = self.each_edge().flat_map(|(_, pair)| pair.ends);
        for account in BTreeSet::from_iter(ends.chain(self.members.iter().flatten().copied())) {
            let (Member { id, handle, label }, group) =
                (&self.accounts[account as usize], self.group_of[account as usize]);
            write!(file, r#"<node id="{}">"#, escaped(id))?;
            group.iter().try_for_each(|group| write!(file, r#"<data key="group">{}</data>"#, group + 1))?;
            for (key, value) in [("handle", handle), ("class", label)] {
                value.iter().try_for_each(|value| write!(file, r#"<data key="{key}">{}</data>"#, escaped(value)))?;
            }
            writeln!(file, "</node>")?;
        }
        for (layer, &Pair { ends, weight }) in self.each_edge() {
            let ([source, target], kind, is_tied) =
                (ends.map(|end| escaped(self.id(end))), layer.kind, layer.is_tied(ends));
            writeln!(
                file,
                r#"<edge source="{source}" target="{target}"><data key="weight">{weight}</data><data key="kind">{kind}</data><data key="beyond_chance">{is_tied}</data></edge>"#
            )?;
        }
        writeln!(file, "</graph>\n</graphml>")
    }
}

fn column<'a, T: Into<Cow<'a, str>>>(name: &str, cells: impl Iterator<Item = T>) -> Column {
    StringChunked::from_iter_values(name.into(), cells.map(Into::into)).into_column()
}

impl Groups {
    /// One row a member, by group: `id`, `handle`, `group`, `group_size` and `beyond_chance`.
    pub fn member_table(&self) -> Result<Table> {
        let each = || self.network.each_member();
        Ok(Table(df! {
            "id" => Vec::from_iter(each().map(|(member, ..)| &*member.id)),
            "handle" => Vec::from_iter(each().map(|(member, ..)| member.handle.as_deref())),
            "group" => Vec::from_iter(each().map(|(_, group)| group as u32 + 1)),
            "group_size" => Vec::from_iter(each().map(|(_, group)| self.groups[group].size as u32)),
            "beyond_chance" => Vec::from_iter(each().map(|(_, group)| self.groups[group].beyond_chance)),
        }?))
    }

    /// The plain network: `source`, `target`, `weight`, `kind`, and whether the pair is `beyond_chance`. The source is the lesser id.
    pub fn edge_table(&self) -> Result<Table> {
        let each = || self.network.each_edge();
        let columns = vec![
            column("source", each().map(|(_, pair)| self.network.id(pair.ends[0]))),
            column("target", each().map(|(_, pair)| self.network.id(pair.ends[1]))),
            Column::new("weight".into(), Vec::from_iter(each().map(|(_, pair)| pair.weight))),
            column("kind", each().map(|(layer, _)| layer.kind.to_string())),
            Column::new("beyond_chance".into(), Vec::from_iter(each().map(|(layer, pair)| layer.is_tied(pair.ends)))),
        ];
        Ok(Table(DataFrame::new(self.edges, columns)?))
    }

    /// Writes the edges as GraphML if the name ends in `.graphml`, and else as [`Table::save`] does.
    pub fn save_edges(&self, path: impl AsRef<Path>) -> Result<()> {
        match path.as_ref().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("graphml")) {
            true => write_atomically(path.as_ref(), |file| self.network.write_graphml(file)),
            false => self.edge_table()?.save(path),
        }
    }

    /// One row for each tie and each of its items: `source`, `target`, `kind`, `item`, the two posts, their times, and the
    /// `seconds` between them. `beyond_chance` is false for the edges of a group that chance explains.
    pub fn evidence_table(&self) -> Result<Table> {
        let (network, mut rows) = (&self.network, Vec::new());
        if self.groups.iter().flat_map(|group| group.lags.counts).sum::<usize>() > MOST_EDGES {
            let most = thousands(MOST_EDGES);
            return Err(Error::unsuitable(
                format!("the evidence has more than {most} rows, which is the limit")
                    .remedy("use a shorter {}", [setting("within")])
                    .remedy("or use a higher {}", [setting("min-shared")]),
            ));
        }
        for layer in &network.layers {
            rows.extend(network.evidence(layer).map(|meeting| (layer, [meeting.own, meeting.other])));
        }
        let side = |side: usize| rows.iter().map(move |(_, both)| both[side]);
        let columns = vec![
            column("source", side(0).map(|action| network.id(action.actor))),
            column("target", side(1).map(|action| network.id(action.actor))),
            column("kind", rows.iter().map(|(layer, _)| layer.kind.to_string())),
            column("item", rows.iter().map(|(layer, [own, _])| &*layer.items[own.item as usize])),
            column("source_post", side(0).map(|action| network.post(action).0)),
            column("target_post", side(1).map(|action| network.post(action).0)),
            column("source_time", side(0).map(|action| timestamp(action.time).unwrap_or_default())),
            column("target_time", side(1).map(|action| timestamp(action.time).unwrap_or_default())),
            Column::new(
                "seconds".into(),
                Vec::from_iter(rows.iter().map(|(_, [a, b])| (a.time - b.time).abs() as f64 / 1000.0)),
            ),
            Column::new(
                "beyond_chance".into(),
                Vec::from_iter(rows.iter().map(|(layer, both)| layer.is_tied(both.map(|action| action.actor)))),
            ),
        ];
        Ok(Table(DataFrame::new(rows.len(), columns)?))
    }
}
