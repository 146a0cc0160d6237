//! Groups of accounts that repeatedly do the same thing within seconds (Keller et al. 2020).
//!
//! `items` says what each post does, `pairs` links the accounts, and the groups are what stays connected. `chance` does
//! the same on shuffled times. `tables` writes the result out, and `for_learning` gives a model the edges.

mod chance;
mod figures;
mod for_learning;
mod items;
mod near_copies;
mod pairs;
mod tables;

use std::cmp::Reverse;

use clap::ValueEnum;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

pub use figures::{Chance, CoordinatedGroup, GroupSettings, Groups, KindUsed};
pub use for_learning::edges_for_learning;
#[cfg(feature = "python")]
pub use for_learning::{actions_for_learning, pairs_for_learning};
pub use items::{ActionKind, write_plainly};

use crate::support::display::{count, list, quoted, thousands};
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Task};
use crate::support::remedy::{WithRemedy, command, setting, setting_to};
use crate::support::seed::Seed;
use crate::table::{ActionLog, Dataset, TimedAction, texts};
use chance::Shuffle;
use items::Actions;
pub use pairs::Pair;
use pairs::{Rule, Windows};

const MOST_COMPARISONS: u64 = 200_000_000;
const MOST_EDGES: usize = 20_000_000;
/// A group that outweighs all shuffles is chance once in 40, or for a large input once in 20.
const SHUFFLES: [usize; 2] = [39, 19];
const LARGE: u64 = 3_000_000;

/// An account, as a result names it.
pub struct Member {
    pub id: Box<str>,
    pub handle: Option<Box<str>>,
    pub label: Option<Box<str>>,
}

/// The actions of one kind, and the pairs that they link.
pub struct Layer {
    pub kind: ActionKind,
    /// Those on items that have several, sorted.
    actions: Vec<TimedAction>,
    pub items: Vec<Box<str>>,
    pub pairs: Vec<Pair>,
    all_actions: usize,
}

/// All that is behind the figures.
pub struct Network {
    /// Sorted by id.
    pub accounts: Vec<Member>,
    pub layers: Vec<Layer>,
    /// The accounts of each group, in the order of the groups.
    pub members: Vec<Vec<u32>>,
    rule: Rule,
    posts: Posts,
}

/// What an action's `source` is a place in.
enum Posts {
    Table(polars::prelude::DataFrame),
    Log(Box<ActionLog>),
}

impl Layer {
    /// Its items are put in the order of their names, so that the order of the input does not change a shuffle.
    fn new(kind: ActionKind, Actions { shared: mut actions, items: mut names, all: all_actions }: Actions) -> Self {
        let mut sizes = vec![0_u32; names.len()];
        actions.iter().for_each(|action| sizes[action.item as usize] += 1);
        actions.retain(|action| sizes[action.item as usize] > 1);
        let mut shared = Vec::from_iter((0..names.len()).filter(|&item| sizes[item] > 1));
        shared.par_sort_unstable_by_key(|&item| &names[item]);
        let mut places = sizes;
        shared.iter().zip(0..).for_each(|(&item, place)| places[item] = place);
        actions.iter_mut().for_each(|action| action.item = places[action.item as usize]);
        actions.par_sort_unstable();
        let items = shared.into_iter().map(|item| std::mem::take(&mut names[item])).collect();
        Self { kind, actions, items, pairs: Vec::new(), all_actions }
    }

    fn too_many(&self, windows: &Windows) -> Error {
        let crowd =
            windows.actions.chunk_by(|a, b| a.item == b.item).max_by_key(|of_item| of_item.len()).unwrap_or_default();
        let item = crowd.first().map(|first| quoted(&self.items[first.item as usize])).unwrap_or_default();
        Error::unsuitable(
            format!(
                "by {}, too many accounts act at once: {} pairs of actions, and {} on {item} alone",
                self.kind,
                thousands(windows.comparisons() as usize),
                count(crowd.len(), "action")
            )
            .remedy(
                "use a shorter {} or a higher {}, or leave out the most shared items with {}",
                [setting("within"), setting("min-shared"), setting_to("max-actions", "N")],
            ),
        )
    }
}

/// Each group's weight and accounts, the heaviest first.
fn connected<'a>(accounts: usize, pairs: impl Iterator<Item = &'a Pair> + Clone) -> Vec<(u64, Vec<u32>)> {
    let mut joined = UnionFind::<u32>::new(accounts);
    for &Pair { ends: [a, b], .. } in pairs.clone() {
        joined.union(a, b);
    }
    let (mut groups, mut is_member) = (foldhash::HashMap::<u32, (u64, Vec<u32>)>::default(), vec![false; accounts]);
    for Pair { ends, weight } in pairs {
        let (sum, members) = groups.entry(joined.find_mut(ends[0])).or_default();
        *sum += u64::from(*weight);
        members.extend(ends.iter().filter(|&&end| !std::mem::replace(&mut is_member[end as usize], true)));
    }
    let mut groups = Vec::from_iter(groups.into_values());
    groups.iter_mut().for_each(|(_, members)| members.sort_unstable());
    groups.sort_unstable_by_key(|(weight, members)| (Reverse(*weight), members[0]));
    groups
}

/// Each account's place among the `groups`, or their number if it is in none.
fn group_of(accounts: usize, groups: &[Vec<u32>]) -> Vec<usize> {
    let mut places = vec![groups.len(); accounts];
    for (group, members) in groups.iter().enumerate() {
        members.iter().for_each(|&account| places[account as usize] = group);
    }
    places
}

impl Network {
    pub fn group_of(&self) -> Vec<usize> {
        group_of(self.accounts.len(), &self.members)
    }
}

fn members_of(dataset: &Dataset) -> Result<Vec<Member>> {
    let (ids, handles, labels) =
        (texts(&dataset.accounts, "id")?, dataset.accounts.column("handle")?.str()?, &dataset.labels);
    let member = |((id, handle), class): ((&str, Option<&str>), &Option<usize>)| Member {
        id: id.into(),
        handle: handle.map(Box::from),
        label: class.map(|class| labels.classes[class].as_str().into()),
    };
    Ok(ids.into_iter().zip(handles.iter()).zip(&labels.of_account).map(member).collect())
}

impl Groups {
    pub(crate) fn of_posts(dataset: &Dataset, settings: &GroupSettings, progress: &dyn Progress) -> Result<Self> {
        let (task, authors) = (Task::begin(progress, "finding actions", 0), dataset.authors()?);
        let layer =
            |&kind: &ActionKind| Ok(Layer::new(kind, items::of_posts(dataset, &authors, kind, settings.similarity)?));
        let is_wanted = |kind: &&ActionKind| settings.by.is_empty() || settings.by.contains(kind);
        let layers = ActionKind::value_variants().iter().filter(is_wanted).map(layer).collect::<Result<Vec<_>>>()?;
        let (layers, lacking): (Vec<_>, Vec<_>) = layers.into_iter().partition(|layer| layer.all_actions > 0);
        if layers.is_empty() || !settings.by.is_empty() && !lacking.is_empty() {
            let (kinds, usable) =
                (list(lacking.iter().map(|layer| layer.kind)), list(layers.iter().map(|layer| layer.kind)));
            let problem = format!("the input has no dated action by {kinds}");
            return Err(Error::unsuitable(match usable.is_empty() {
                true => problem.remedy("{} shows whether the posts' times were read", [command("inspect")]),
                false => format!("{problem}; it has {usable}").into(),
            }));
        }
        drop(task);
        Self::find(
            members_of(dataset)?,
            layers,
            Posts::Table(dataset.posts.select(["id", "text"])?),
            settings,
            progress,
        )
    }

    /// A data set may give the accounts' handles and labels.
    pub(crate) fn of_actions(
        mut log: ActionLog,
        dataset: Option<&Dataset>,
        settings: &GroupSettings,
        progress: &dyn Progress,
    ) -> Result<Self> {
        if let Some(other) = settings.by.iter().find(|kind| **kind != ActionKind::Repost) {
            return Err(Error::setting("by", other, "a table of actions has only its items, which count as `repost`"));
        }
        let mut ids = Vec::from_iter(std::mem::take(&mut log.actors).into_iter().zip(0..));
        ids.par_sort_unstable();
        let (mut places, mut actions) = (vec![0; ids.len()], std::mem::take(&mut log.rows));
        ids.iter().zip(0..).for_each(|((_, old), new): (&(_, usize), _)| places[*old] = new);
        actions.iter_mut().for_each(|action| action.actor = places[action.actor as usize]);
        let known = dataset.map(members_of).transpose()?.unwrap_or_default();
        let member = |(id, _): (Box<str>, _)| {
            let known = known.binary_search_by(|known| known.id.cmp(&id)).ok().map(|place| &known[place]);
            Member {
                handle: known.and_then(|known| known.handle.clone()),
                label: known.and_then(|known| known.label.clone()),
                id,
            }
        };
        let items = std::mem::take(&mut log.items).into_iter().collect();
        let layer = Layer::new(ActionKind::Repost, Actions { all: actions.len(), shared: actions, items });
        Self::find(ids.into_iter().map(member).collect(), vec![layer], Posts::Log(Box::new(log)), settings, progress)
    }

    fn find(
        accounts: Vec<Member>,
        mut layers: Vec<Layer>,
        posts: Posts,
        settings: &GroupSettings,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let (rule, mut work) = (settings.rule(), 0);
        for layer in &mut layers {
            if let Some(most) = settings.max_actions {
                layer.actions = layer
                    .actions
                    .chunk_by(|a, b| a.item == b.item)
                    .filter(|of_item| of_item.len() <= most)
                    .flatten()
                    .copied()
                    .collect();
            }
            let windows = Windows::new(&layer.actions, accounts.len(), rule);
            let pairs = (windows.comparisons() <= MOST_COMPARISONS).then(|| windows.pairs(MOST_EDGES));
            layer.pairs = pairs.flatten().ok_or_else(|| layer.too_many(&windows))?;
            work += windows.comparisons() + layer.actions.len() as u64;
        }
        let shuffles = SHUFFLES[usize::from(work > LARGE)];
        let (weights, members): (_, Vec<_>) =
            connected(accounts.len(), layers.iter().flat_map(|layer| &layer.pairs)).into_iter().unzip();
        let group_of = group_of(accounts.len(), &members);
        let _task = Task::begin(progress, "shuffling", shuffles as u64);
        let by_chance = |shuffle: usize| {
            let of_layer = |layer: &Layer| {
                let actions =
                    chance::shuffled(&layer.actions, Seed(settings.seed).child(&layer.kind.to_string(), shuffle));
                let windows = Windows::new(&actions, accounts.len(), rule);
                drop(actions);
                windows.pairs(4 * MOST_EDGES).ok_or_else(|| layer.too_many(&windows))
            };
            let pairs = layers.iter().map(of_layer).collect::<Result<Vec<_>>>()?;
            progress.advance(1);
            Ok(Shuffle::of(pairs, &group_of, members.len()))
        };
        // A large input's shuffles take turns, as each is a copy of it.
        let at_once = if work > LARGE { shuffles } else { 1 };
        let shuffled =
            (0..shuffles).into_par_iter().with_min_len(at_once).map(by_chance).collect::<Result<Vec<_>>>()?;
        Ok(Self::of(Network { accounts, layers, members, rule, posts }, weights, &shuffled, settings))
    }
}
