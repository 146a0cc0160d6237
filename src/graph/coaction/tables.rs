//! The members, the edges and the posts behind each edge, as tables and as GraphML.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use polars::prelude::*;

use super::pairs::{Pair, Windows};
use super::{Groups, Layer, MOST_EDGES, Member, Network, Posts};
use crate::output::{Table, write_atomically};
use crate::support::display::{thousands, timestamp};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting};
use crate::table::TimedAction;

impl Network {
    /// For each edge of a layer and each of its items, the two actions that are nearest in time.
    pub fn coactions(&self, layer: &Layer, mut each: impl FnMut([TimedAction; 2])) {
        let windows = Windows::new(&layer.actions, self.accounts.len(), self.rule);
        for pairs in layer.pairs.chunk_by(|a, b| a.ends[0] == b.ends[0]) {
            let is_linked =
                |[_, other]: &[TimedAction; 2]| pairs.binary_search_by_key(&other.actor, |pair| pair.ends[1]).is_ok();
            let meetings = windows.meetings(pairs[0].ends[0]).map(|both| both.map(|place| windows.actions[place]));
            let mut meetings = Vec::from_iter(meetings.filter(is_linked));
            meetings.sort_unstable_by_key(|&[own, other]| {
                (other.actor, own.item, (own.time - other.time).abs(), own, other)
            });
            meetings.dedup_by_key(|[own, other]| (other.actor, own.item));
            meetings.into_iter().for_each(&mut each);
        }
    }

    /// The id of an action's post, and its text if that is known.
    pub fn post(&self, action: TimedAction) -> (&str, Option<&str>) {
        match &self.posts {
            Posts::Log(log) => (log.post(action.source), None),
            Posts::Table(posts) => {
                let cell = |name: &str| posts.column(name).ok()?.str().ok()?.get(action.source as usize);
                (cell("id").unwrap_or_default(), cell("text"))
            }
        }
    }

    fn id(&self, account: u32) -> &str {
        &self.accounts[account as usize].id
    }

    /// Each with the number and the size of its group.
    fn each_member(&self) -> impl Iterator<Item = (&Member, u32, u32)> {
        let groups = self.members.iter().zip(1..);
        groups
            .flat_map(|(members, group)| members.iter().map(move |&account| (account, group, members.len() as u32)))
            .map(|(account, group, size)| (&self.accounts[account as usize], group, size))
    }

    pub fn each_edge(&self) -> impl Iterator<Item = (&Layer, &Pair)> {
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
        ] {
            writeln!(file, r#"<key id="{name}" for="{of}" attr.name="{name}" attr.type="{kind}"/>"#)?;
        }
        writeln!(file, r#"<graph edgedefault="undirected">"#)?;
        for (Member { id, handle, label }, group, _) in self.each_member() {
            write!(file, r#"<node id="{}"><data key="group">{group}</data>"#, escaped(id))?;
            for (key, value) in [("handle", handle), ("class", label)] {
                value.iter().try_for_each(|value| write!(file, r#"<data key="{key}">{}</data>"#, escaped(value)))?;
            }
            writeln!(file, "</node>")?;
        }
        for (Layer { kind, .. }, Pair { ends, weight }) in self.each_edge() {
            let [source, target] = ends.map(|end| escaped(self.id(end)));
            writeln!(
                file,
                r#"<edge source="{source}" target="{target}"><data key="weight">{weight}</data><data key="kind">{kind}</data></edge>"#
            )?;
        }
        writeln!(file, "</graph>\n</graphml>")
    }
}

fn column<'a, T: Into<Cow<'a, str>>>(name: &str, cells: impl Iterator<Item = T>) -> Column {
    StringChunked::from_iter_values(name.into(), cells.map(Into::into)).into_column()
}

impl Groups {
    /// One row a member, by group: `id`, `handle`, `group` and `group_size`.
    pub fn member_table(&self) -> Result<Table> {
        let each = || self.network.each_member();
        Ok(Table(df! {
            "id" => Vec::from_iter(each().map(|(member, ..)| &*member.id)),
            "handle" => Vec::from_iter(each().map(|(member, ..)| member.handle.as_deref())),
            "group" => Vec::from_iter(each().map(|(_, group, _)| group)),
            "group_size" => Vec::from_iter(each().map(|(.., size)| size)),
        }?))
    }

    /// `source`, `target`, `weight` and `kind`. The source is the lesser id.
    pub fn edge_table(&self) -> Result<Table> {
        let each = || self.network.each_edge();
        let columns = vec![
            column("source", each().map(|(_, pair)| self.network.id(pair.ends[0]))),
            column("target", each().map(|(_, pair)| self.network.id(pair.ends[1]))),
            Column::new("weight".into(), Vec::from_iter(each().map(|(_, pair)| pair.weight))),
            column("kind", each().map(|(layer, _)| layer.kind.to_string())),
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

    /// One row for each edge and each of its items: `source`, `target`, `kind`, `item`, the two posts, their times, and the
    /// `seconds` between them.
    pub fn evidence_table(&self) -> Result<Table> {
        let (network, mut rows) = (&self.network, Vec::new());
        if self.groups.iter().map(|group| group.weight).sum::<u64>() > MOST_EDGES as u64 {
            let most = thousands(MOST_EDGES);
            return Err(Error::unsuitable(
                format!("the evidence has more than {most} rows, which is the limit")
                    .remedy("use a shorter {} or a higher {}", [setting("within"), setting("min-shared")]),
            ));
        }
        network.layers.iter().for_each(|layer| network.coactions(layer, |both| rows.push((layer, both))));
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
        ];
        Ok(Table(DataFrame::new(rows.len(), columns)?))
    }
}
