//! What a group did: how many items it shared, how closely and when, and where they came from.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::bursts::{MINUTE, Meeting, first_actions};
use super::pairs::Windows;
use super::ties::Tests;
use super::{ActionKind, Layer, Network};
use crate::support::display::timestamp;
use crate::table::{Time, TimedAction};

/// Lags are counted up to each of these, and beyond the last.
const LAG_BINS: [Time; 4] = [10_000, MINUTE, 5 * MINUTE, 30 * MINUTE];

/// The times between two accounts' actions on one item. Those beyond the tests' span, of 200 minutes by default, are left out.
#[derive(Debug, Clone, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Lags {
    /// The median lag, in seconds. `None` if there are no lags.
    pub typical: Option<f64>,
    /// How many are of up to 10 seconds, 1 minute, 5 minutes and 30 minutes, and how many are longer.
    pub counts: [usize; 5],
}

impl Lags {
    fn of(mut lags: Vec<Time>) -> Self {
        let mut counts = [0; 5];
        lags.iter().for_each(|lag| counts[LAG_BINS.partition_point(|end| end < lag)] += 1);
        let middle = lags.len() / 2;
        Self { typical: (!lags.is_empty()).then(|| *lags.select_nth_unstable(middle).1 as f64 / 1000.0), counts }
    }
}

/// What the members of one group did together.
#[derive(Default)]
pub struct Conduct {
    /// For each layer and item, their actions on it.
    pub items: BTreeMap<(usize, u32), BTreeSet<TimedAction>>,
    pub lags: Lags,
}

impl Conduct {
    /// Each item with its layer. A post that is both a copy and a link counts once.
    pub fn distinct_items(&self) -> impl Iterator<Item = (usize, &BTreeSet<TimedAction>)> {
        let mut seen = BTreeSet::new();
        let items = self.items.iter().map(|((layer, _), actions)| (*layer, actions));
        items.filter(move |(_, actions)| actions.first().is_some_and(|first| seen.insert(first.source)))
    }

    /// The times of its first action and its last.
    pub fn period(&self) -> [Time; 2] {
        let times = || self.items.values().flatten().map(|action| action.time);
        [times().min(), times().max()].map(Option::unwrap_or_default)
    }

    pub fn days(&self) -> [String; 2] {
        self.period().map(|time| timestamp(time).and_then(|time| Some(time.get(..10)?.to_owned())).unwrap_or_default())
    }
}

impl Network {
    /// The meetings behind a layer's ties, a pair at a time. Far ones are among them, as the test weighed those too.
    fn meetings_of_ties<'a>(&'a self, layer: &'a Layer) -> impl Iterator<Item = Meeting> {
        layer.ties.chunk_by(|a, b| a.pair.ends[0] == b.pair.ends[0]).flat_map(|ties| {
            let is_tied =
                |meeting: &Meeting| ties.binary_search_by_key(&meeting.other.actor, |tie| tie.pair.ends[1]).is_ok();
            let mut meetings = Vec::from_iter(layer.bursts.meetings(ties[0].pair.ends[0]).filter(is_tied));
            meetings.sort_unstable_by_key(|meeting| (meeting.other.actor, meeting.own));
            meetings
        })
    }

    /// For each edge within a group that chance explains and each of its items, the two actions that are nearest in time.
    fn meetings_by_chance(&self, layer: &Layer) -> Vec<Meeting> {
        let is_by_chance =
            |ends: [u32; 2]| ends.iter().all(|&end| self.group_of[end as usize] >= Some(self.beyond_chance));
        let pairs = Vec::from_iter(layer.pairs.iter().map(|pair| pair.ends).filter(|ends| is_by_chance(*ends)));
        if pairs.is_empty() {
            return Vec::new();
        }
        let windows = Windows::new(&layer.actions, self.accounts.len(), self.rule);
        let of_actor = |pairs: &[[u32; 2]]| {
            let meeting = |[own, other]: [usize; 2]| Meeting {
                own: windows.actions[own],
                other: windows.actions[other],
                is_news: false,
            };
            let is_linked = |meeting: &Meeting| pairs.binary_search(&[meeting.own.actor, meeting.other.actor]).is_ok();
            let mut meetings = Vec::from_iter(windows.meetings(pairs[0][0]).map(meeting).filter(is_linked));
            meetings.sort_unstable_by_key(|meeting| {
                (meeting.other.actor, meeting.own.item, meeting.lag(), meeting.own, meeting.other)
            });
            meetings.dedup_by_key(|meeting| (meeting.other.actor, meeting.own.item));
            meetings
        };
        pairs.chunk_by(|a, b| a[0] == b[0]).flat_map(of_actor).collect()
    }

    /// The meetings that the groups rest on.
    pub fn evidence<'a>(&'a self, layer: &'a Layer) -> impl Iterator<Item = Meeting> {
        self.meetings_of_ties(layer).chain(self.meetings_by_chance(layer))
    }

    /// One a group.
    pub(super) fn conduct(&self) -> Vec<Conduct> {
        let mut all = Vec::from_iter(self.members.iter().map(|_| (foldhash::HashSet::default(), Vec::new())));
        for (place, layer) in self.layers.iter().enumerate() {
            for meeting in self.evidence(layer) {
                if let Some(group) = self.common_group([meeting.own.actor, meeting.other.actor]) {
                    all[group].0.extend([meeting.own, meeting.other].map(|action| (place, action)));
                    all[group].1.push(meeting.lag());
                }
            }
        }
        let of_group = |(actions, lags): (foldhash::HashSet<(usize, TimedAction)>, _)| {
            let mut conduct = Conduct { lags: Lags::of(lags), ..Conduct::default() };
            for (layer, action) in actions {
                conduct.items.entry((layer, action.item)).or_default().insert(action);
            }
            conduct
        };
        all.into_par_iter().map(of_group).collect()
    }

    /// The lags of the accounts that are in no group beyond chance. Each is compared with the next in the order of their ids.
    pub(super) fn lags_of_others(&self) -> Lags {
        let span = Tests::of(self.rule).span();
        let of_layer = |layer: &Layer| {
            let mut actions = first_actions(&layer.actions, self.accounts.len());
            actions
                .retain(|action| self.group_of[action.actor as usize].is_none_or(|group| group >= self.beyond_chance));
            actions.par_sort_unstable_by_key(|action| (action.item, action.actor));
            let lags = actions
                .windows(2)
                .filter(|both| both[0].item == both[1].item)
                .map(|both| (both[0].time - both[1].time).abs());
            Vec::from_iter(lags.filter(|lag| *lag <= span))
        };
        Lags::of(self.layers.iter().flat_map(of_layer).collect())
    }

    /// The site, or the account, that all of a group's items come from.
    pub(super) fn only_source(&self, conduct: &Conduct) -> Option<String> {
        let source =
            |(layer, actions): (usize, &BTreeSet<TimedAction>)| self.source(&self.layers[layer], *actions.first()?);
        let mut sources = conduct.distinct_items().map(source);
        sources.next()?.filter(|first| sources.all(|other| other.as_ref() == Some(first)))
    }

    /// Where a post does not say, it is the account that acted on the item before all others.
    fn source(&self, layer: &Layer, action: TimedAction) -> Option<String> {
        let author = match layer.kind {
            ActionKind::Link => return layer.items[action.item as usize].split(['/', '?']).next().map(str::to_owned),
            ActionKind::Repost => self.posts.cell("original_author", action),
            ActionKind::Reply => self.posts.cell("reply_to_author", action),
            ActionKind::Text | ActionKind::Similar => None,
        };
        let of_item = &layer.actions[layer.actions.partition_point(|other| other.item < action.item)..];
        let first = Some(of_item[0].actor as usize).filter(|_| of_item[1].time > of_item[0].time);
        match author.map(|id| self.accounts.binary_search_by(|account| (*account.id).cmp(id)).map_err(|_| id)) {
            Some(Err(id)) => Some(id.to_owned()),
            Some(Ok(account)) => Some(self.accounts[account].name()),
            None => first.map(|account| self.accounts[account].name()),
        }
    }
}
