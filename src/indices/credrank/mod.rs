//! CredRank (Abbasi and Liu 2013): accounts that act alike form a cluster, and share its credibility.

mod join;
mod posts;

use std::cmp::Reverse;

use foldhash::HashMap;
use polars::prelude::*;
use rayon::prelude::*;

use super::evidence::{Evidence, Values};
use super::{CredRankSettings, IndexResults};
use crate::output::Table;
use crate::support::display::{count, quoted, some_of, thousands};
use crate::support::error::Result;
use crate::table::{Actions, Dataset};
use join::Action;
#[cfg(feature = "python")]
pub use posts::action_reader;

pub const COLUMNS: [&str; 3] = ["credrank", "credrank_cluster", "credrank_cluster_weight"];
pub const COORDINATION_COLUMNS: [&str; 5] = ["actor", "cluster", "cluster_size", "credrank", "credrank_cluster_weight"];

/// How many clusters a summary describes, and how many shared actions of each.
const CLUSTERS_SHOWN: usize = 5;
const ACTIONS_SHOWN: usize = 3;

pub struct Clustering<'a> {
    actions: &'a Actions,
    behaviours: Vec<Vec<Action>>,
    /// The members of each cluster, sorted by name. The largest cluster is first; of equals, the one whose first name is.
    clusters: Vec<Vec<usize>>,
    cluster_of_actor: Vec<usize>,
    sum_of_roots: f64,
}

impl<'a> Clustering<'a> {
    pub fn new(actions: &'a Actions, settings: &CredRankSettings) -> Self {
        let mut behaviours = vec![Vec::new(); actions.actors.len()];
        actions
            .rows
            .iter()
            .for_each(|&[actor, window, item]| behaviours[actor as usize].push(join::action(window, item)));
        behaviours.par_iter_mut().for_each(|actions| {
            actions.sort_unstable();
            actions.dedup();
        });
        let roots = join::clusters(&behaviours, settings.threshold, settings.min_actions);

        let mut actors: Vec<usize> = (0..roots.len()).collect();
        actors.par_sort_unstable_by_key(|&actor| (roots[actor], &actions.actors[actor]));
        let mut clusters: Vec<Vec<usize>> =
            actors.chunk_by(|&a, &b| roots[a] == roots[b]).map(<[usize]>::to_vec).collect();
        clusters.par_sort_unstable_by_key(|members| (Reverse(members.len()), &actions.actors[members[0]]));
        let mut cluster_of_actor = vec![0; roots.len()];
        for (cluster, members) in clusters.iter().enumerate() {
            members.iter().for_each(|&actor| cluster_of_actor[actor] = cluster);
        }
        let sum_of_roots = clusters.iter().map(|members| (members.len() as f64).sqrt()).sum();
        Self { actions, behaviours, clusters, cluster_of_actor, sum_of_roots }
    }

    fn size(&self, actor: usize) -> f64 {
        self.clusters[self.cluster_of_actor[actor]].len() as f64
    }

    /// An actor's values for `COLUMNS`.
    fn figures(&self, actor: usize) -> [f64; 3] {
        let size = self.size(actor);
        [size.sqrt() / size, (self.cluster_of_actor[actor] + 1) as f64, size.sqrt() / self.sum_of_roots]
    }

    /// One of `COLUMNS`, for these accounts.
    pub fn column(&self, ids: &[&str], which: usize) -> Values {
        ids.iter().map(|id| Some(self.figures(self.actions.actors.get_index_of(*id)?)[which])).collect()
    }

    fn summary(&self, noun: &str, settings: &CredRankSettings) -> Vec<String> {
        let joined = &self.clusters[..self.clusters.partition_point(|members| members.len() > 1)];
        let too_quiet = self.behaviours.iter().filter(|actions| actions.len() < settings.min_actions).count();
        let mut lines = vec![format!(
            "{} of {} in {}; not compared, as they have fewer than {}: {}",
            thousands(joined.iter().map(Vec::len).sum()),
            count(self.behaviours.len(), noun),
            count(joined.len(), "cluster"),
            count(settings.min_actions, "action"),
            thousands(too_quiet)
        )];
        for (members, number) in joined.iter().zip(1..).take(CLUSTERS_SHOWN) {
            let names: Vec<&str> = members.iter().map(|&actor| &*self.actions.actors[actor]).collect();
            lines.push(format!("cluster {number}: {} ({})", count(members.len(), noun), some_of(&names)));
            lines.extend(self.done_together(members).into_iter().map(|line| format!("  {line}")));
        }
        lines
    }

    fn done_together(&self, members: &[usize]) -> Vec<String> {
        let mut sharers: HashMap<Action, usize> = HashMap::default();
        members
            .iter()
            .flat_map(|&actor| &self.behaviours[actor])
            .for_each(|&action| *sharers.entry(action).or_default() += 1);
        let named = |(action, sharers): (Action, usize)| {
            let (window, item) = join::window_and_item(action);
            (Reverse(sharers), &self.actions.windows[window], &self.actions.items[item])
        };
        let mut shared: Vec<_> = sharers.into_iter().filter(|(_, sharers)| *sharers > 1).map(named).collect();
        shared.sort_unstable();
        let by_all = shared.partition_point(|(sharers, ..)| sharers.0 == members.len());
        let mut lines = vec![format!("{} shared, {} of them by all", count(shared.len(), "action"), thousands(by_all))];
        for (Reverse(sharers), window, item) in shared.into_iter().take(ACTIONS_SHOWN) {
            lines.push(format!(
                "{} did {} in window {}",
                thousands(sharers),
                quoted(item),
                quoted(&window.to_string())
            ));
        }
        lines
    }
}

/// CredRank on any table of actions: one row an actor, sorted by name, and a summary of the largest clusters.
pub fn coordination(actions: &Actions, settings: &CredRankSettings) -> Result<(Table, Vec<String>)> {
    let clustering = Clustering::new(actions, settings);
    let mut actors: Vec<usize> = (0..actions.actors.len()).collect();
    actors.par_sort_unstable_by_key(|&actor| &actions.actors[actor]);
    let figure = |which: usize| actors.iter().map(|&actor| clustering.figures(actor)[which]).collect::<Vec<_>>();
    let [actor, cluster, size, credrank, weight] = COORDINATION_COLUMNS;
    let frame = df! {
        actor => actors.iter().map(|&actor| &*actions.actors[actor]).collect::<Vec<_>>(),
        cluster => figure(1),
        size => actors.iter().map(|&actor| clustering.size(actor)).collect::<Vec<_>>(),
        credrank => figure(0),
        weight => figure(2),
    }?;
    Ok((Table(frame), clustering.summary("actor", settings)))
}

/// What each account does by posting.
pub fn actions_of_posts(dataset: &Dataset, window_seconds: u64) -> Result<Actions> {
    posts::actions(&Evidence::new(dataset, None)?, window_seconds)
}

pub fn compute(evidence: &Evidence<'_>, settings: &CredRankSettings, found: &mut IndexResults) -> Result<()> {
    found.heading("CredRank");
    let accounts = evidence.ids.len();
    let actions = posts::actions(evidence, settings.window_seconds)?;
    if actions.rows.is_empty() {
        found.all_null(&COLUMNS, accounts, evidence.lack_of_posts().unwrap_or("no post has both a date and a text"));
        return Ok(());
    }
    let clustering = Clustering::new(&actions, settings);
    for (which, name) in COLUMNS.into_iter().enumerate() {
        found.column(name, clustering.column(&evidence.ids, which));
    }
    clustering.summary("account", settings).into_iter().for_each(|line| found.say(line));
    if actions.rows.len() < evidence.posts.height() {
        found.say(format!(
            "left out {} with no date or no text",
            count(evidence.posts.height() - actions.rows.len(), "post")
        ));
    }
    found.say_nulls(&COLUMNS[..1], accounts - actions.actors.len(), "with no posts, or none with a date and a text");
    Ok(())
}
