//! Groups of accounts that repeatedly do the same thing within seconds (Keller et al. 2020).
//!
//! `items` says what each post does, and `pairs` is the plain network of who acted together. `ties` tests each pair against chance,
//! on its meetings in `bursts`, and `communities` makes groups of the ties that pass. `conduct` sums up what a group did, `tables`
//! writes the result out, and `for_learning` gives a model the plain network.

mod bursts;
mod communities;
mod conduct;
mod figures;
mod for_learning;
mod grain;
mod items;
mod links;
mod near_copies;
mod pairs;
mod tables;
mod ties;

use std::cmp::Reverse;

use clap::ValueEnum;
use rayon::prelude::*;

pub use conduct::{Conduct, Lags};
pub use figures::{CoordinatedGroup, GroupSettings, Groups, KindUsed};
pub use for_learning::edges_for_learning;
#[cfg(feature = "python")]
pub use for_learning::{actions_for_learning, pairs_for_learning};
pub use items::{ActionKind, write_plainly};
pub use pairs::Pair;

use crate::support::display::{count, list, quoted, thousands};
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Task};
use crate::support::remedy::{WithRemedy, command, setting, setting_to};
use crate::table::{ActionLog, Dataset, TimedAction, texts};
use bursts::Bursts;
use items::Actions;
use pairs::{Rule, Windows};
use ties::{Tests, Tie};

const MOST_EDGES: usize = 20_000_000;

/// An account, as a result names it.
pub struct Member {
    pub id: Box<str>,
    pub handle: Option<Box<str>>,
    pub label: Option<Box<str>>,
}

impl Member {
    pub fn name(&self) -> String {
        self.handle.as_ref().map_or_else(|| self.id.to_string(), |handle| format!("@{handle}"))
    }
}

/// The actions of one kind, the pairs that they link, and the ties that are beyond chance.
pub struct Layer {
    pub kind: ActionKind,
    /// The actions on items that have several actions, sorted.
    actions: Vec<TimedAction>,
    pub items: Vec<Box<str>>,
    pairs: Vec<Pair>,
    bursts: Bursts,
    ties: Vec<Tie>,
    all_actions: usize,
}

/// All that is behind the figures.
pub struct Network {
    /// Sorted by id.
    pub accounts: Vec<Member>,
    pub layers: Vec<Layer>,
    /// The accounts of each group. So many of the first groups are `beyond_chance`.
    pub members: Vec<Vec<u32>>,
    beyond_chance: usize,
    /// Each account's place in `members`.
    pub group_of: Vec<Option<usize>>,
    /// One a group.
    pub conduct: Vec<Conduct>,
    rule: Rule,
    posts: Posts,
}

/// What an action's `source` is a place in.
enum Posts {
    Table(polars::prelude::DataFrame),
    Log(Box<ActionLog>),
}

impl Posts {
    /// What an action's post has in this column. A table of actions has no such columns.
    fn cell(&self, column: &str, action: TimedAction) -> Option<&str> {
        let Self::Table(posts) = self else { return None };
        posts.column(column).ok()?.str().ok()?.get(action.source as usize)
    }
}

/// The actions on items that have several, sorted, and those items. They are put in the order of their names, so that the order
/// of the input changes nothing.
fn shared_items(
    mut actions: Vec<TimedAction>,
    mut names: Vec<Box<str>>,
    most: usize,
) -> (Vec<TimedAction>, Vec<Box<str>>) {
    let mut sizes = vec![0_u32; names.len()];
    actions.iter().for_each(|action| sizes[action.item as usize] += 1);
    let is_shared = |item: usize| (2..=most).contains(&(sizes[item] as usize));
    actions.retain(|action| is_shared(action.item as usize));
    let mut shared = Vec::from_iter((0..names.len()).filter(|&item| is_shared(item)));
    shared.par_sort_unstable_by_key(|&item| &names[item]);
    let mut places = sizes;
    shared.iter().zip(0..).for_each(|(&item, place)| places[item] = place);
    actions.iter_mut().for_each(|action| action.item = places[action.item as usize]);
    actions.par_sort_unstable();
    (actions, shared.into_iter().map(|item| std::mem::take(&mut names[item])).collect())
}

impl Layer {
    /// It has no ties yet.
    fn new(
        kind: ActionKind,
        Actions { shared, items, all }: Actions,
        accounts: usize,
        settings: &GroupSettings,
    ) -> Result<Self> {
        let (actions, items) = shared_items(shared, items, settings.max_actions.unwrap_or(usize::MAX));
        let windows = Windows::new(&actions, accounts, settings.rule());
        let pairs = windows.pairs(MOST_EDGES).ok_or_else(|| too_many(kind, &windows, &items))?;
        drop(windows);
        let bursts = Bursts::new(&actions, accounts, Tests::of(settings.rule()).span());
        Ok(Self { kind, actions, items, pairs, bursts, ties: Vec::new(), all_actions: all })
    }

    fn is_tied(&self, ends: [u32; 2]) -> bool {
        self.ties.binary_search_by_key(&ends, |tie| tie.pair.ends).is_ok()
    }
}

fn too_many(kind: ActionKind, windows: &Windows, items: &[Box<str>]) -> Error {
    let crowd =
        windows.actions.chunk_by(|a, b| a.item == b.item).max_by_key(|of_item| of_item.len()).unwrap_or_default();
    let item = crowd.first().map(|first| quoted(&items[first.item as usize])).unwrap_or_default();
    Error::unsuitable(
        format!(
            "by {kind}, too many accounts act at once: {} pairs of actions, and {} on {item} alone",
            thousands(windows.comparisons() as usize),
            count(crowd.len(), "action")
        )
        .remedy("use a shorter {}", [setting("within")])
        .remedy(
            "or use a higher {}, or leave out the most shared items with {}",
            [setting("min-shared"), setting_to("max-actions", "N")],
        ),
    )
}

impl Network {
    /// The place of the group that both are in.
    fn common_group(&self, [a, b]: [u32; 2]) -> Option<usize> {
        self.group_of[a as usize].filter(|_| self.group_of[a as usize] == self.group_of[b as usize])
    }

    /// What holds each group together: its ties, or its edges if chance explains it.
    pub fn links(&self) -> impl Iterator<Item = (usize, Pair)> {
        let ties = self.ties().map(|tie| (true, tie.pair));
        let links = ties.chain(self.layers.iter().flat_map(|layer| &layer.pairs).map(|pair| (false, *pair)));
        links.filter_map(|(is_a_tie, pair)| {
            Some((self.common_group(pair.ends).filter(|group| is_a_tie == (*group < self.beyond_chance))?, pair))
        })
    }

    fn ties(&self) -> impl Iterator<Item = &Tie> {
        self.layers.iter().flat_map(|layer| &layer.ties)
    }

    /// Adds the groups that these pairs make of the accounts which have none yet, the heaviest first.
    fn add_groups(&mut self, mut pairs: Vec<Pair>) {
        pairs.retain(|pair| pair.ends.iter().all(|&end| self.group_of[end as usize].is_none()));
        let (mut links, mut strength) =
            (Vec::from_iter(pairs.iter().map(|pair| pair.ends)), vec![0; self.accounts.len()]);
        links.par_sort_unstable();
        links.dedup();
        pairs
            .iter()
            .for_each(|pair| pair.ends.iter().for_each(|&end| strength[end as usize] += u64::from(pair.weight)));
        let mut groups = communities::groups(self.accounts.len(), &links);
        groups.sort_by_cached_key(|members| {
            (Reverse(members.iter().map(|&account| strength[account as usize]).sum::<u64>()), members[0])
        });
        for members in groups {
            members.iter().for_each(|&account| self.group_of[account as usize] = Some(self.members.len()));
            self.members.push(members);
        }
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
        let of_kind = |&kind: &ActionKind| {
            let mut actions = items::of_posts(dataset, &authors, kind, settings.similarity)?;
            (kind == ActionKind::Reply)
                .then(|| items::without_conversations(&mut actions.shared, dataset))
                .transpose()?;
            Ok((kind, actions))
        };
        let is_named = |kind: ActionKind| settings.by.is_empty() || settings.by.contains(&kind);
        // An exact copy is a near-copy too, and must count once.
        let is_wanted =
            |kind: &&ActionKind| is_named(**kind) && !(**kind == ActionKind::Text && is_named(ActionKind::Similar));
        let layers = ActionKind::value_variants().iter().filter(is_wanted).map(of_kind).collect::<Result<Vec<_>>>()?;
        let (layers, lacking): (Vec<_>, Vec<_>) = layers.into_iter().partition(|(_, actions)| actions.all > 0);
        if layers.is_empty() || !settings.by.is_empty() && !lacking.is_empty() {
            let (kinds, usable) =
                (list(lacking.iter().map(|(kind, _)| kind)), list(layers.iter().map(|(kind, _)| kind)));
            let problem = format!("the input has no dated action by {kinds}");
            return Err(Error::unsuitable(match usable.is_empty() {
                true => problem.remedy("{} shows whether the posts' times were read", [command("inspect")]),
                false => format!("{problem}; it has {usable}").into(),
            }));
        }
        drop(task);
        let posts = Posts::Table(dataset.posts.select(["id", "text", "original_author", "reply_to_author"])?);
        let times = Vec::from_iter(dataset.posts.column("created_at")?.datetime()?.physical().iter().flatten());
        let dates = grain::check(times.iter().copied(), settings.rule().within)?;
        Self::find(members_of(dataset)?, layers, (posts, dates), settings, progress)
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
        let dates = grain::check(actions.iter().map(|action| action.time), settings.rule().within)?;
        let layer = (ActionKind::Repost, Actions { all: actions.len(), shared: actions, items });
        Self::find(
            ids.into_iter().map(member).collect(),
            vec![layer],
            (Posts::Log(Box::new(log)), dates),
            settings,
            progress,
        )
    }

    /// `dates` is the warning that some times are only dates.
    fn find(
        accounts: Vec<Member>,
        kinds: Vec<(ActionKind, Actions)>,
        (posts, dates): (Posts, Option<String>),
        settings: &GroupSettings,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let (_task, rule) = (Task::begin(progress, "testing ties", 0), settings.rule());
        let layer = |(kind, mut actions): (ActionKind, Actions)| {
            actions.shared.retain(|action| dates.is_none() || !grain::is_at_midnight(action.time));
            Layer::new(kind, actions, accounts.len(), settings)
        };
        let (mut layers, tests) = (kinds.into_iter().map(layer).collect::<Result<Vec<_>>>()?, Tests::of(rule));
        let ties = tests.ties(&Vec::from_iter(layers.iter().map(|layer| &layer.bursts)), accounts.len());
        layers.iter_mut().zip(ties).for_each(|(layer, ties)| layer.ties = ties);

        let (group_of, members, conduct) = (vec![None; accounts.len()], Vec::new(), Vec::new());
        let mut network = Network { accounts, layers, members, beyond_chance: 0, group_of, conduct, rule, posts };
        network.add_groups(network.ties().map(|tie| tie.pair).collect());
        network.beyond_chance = network.members.len();
        if settings.with_chance {
            network.add_groups(network.layers.iter().flat_map(|layer| layer.pairs.clone()).collect());
        }
        network.conduct = network.conduct();
        Ok(Self::of(network, settings, Vec::from_iter(dates)))
    }
}
