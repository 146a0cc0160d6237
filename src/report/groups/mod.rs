//! Coordinated groups in words: for a terminal, and as a page with their evidence.

mod drawing;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use minijinja::value::Serde;
use minijinja::{Value, context};
use rayon::prelude::*;

use super::{Layout, render};
use crate::graph::coaction::{ActionKind, Chance, CoordinatedGroup, GroupSettings, Groups, Member};
use crate::support::display::{count, duration, list, percent, shortened, some_of, thousands, timestamp};
use crate::support::error::Result;
use crate::table::{Time, TimedAction};

const IN_A_SUMMARY: usize = 8;
/// The page draws so many groups, and describes so many of those.
const DRAWN: usize = 120;
const DESCRIBED: usize = 20;
const MEMBERS_SHOWN: usize = 40;
const ITEMS_SHOWN: usize = 5;
const BINS: usize = 50;

const CAUTION: &str = "Acting together is not bad faith: fans, newsrooms and apps that post for their users do it too.";

fn range([least, most]: [u64; 2]) -> String {
    let [least, most] = [least, most].map(|figure| thousands(figure as usize));
    if least == most { least } else { format!("{least} to {most}") }
}

fn name(Member { id, handle, .. }: &Member) -> String {
    handle.as_ref().map_or_else(|| id.to_string(), |handle| format!("@{handle}"))
}

/// What the members of one group did together: for each kind and item, their actions.
type Shared = BTreeMap<(usize, u32), BTreeSet<TimedAction>>;

impl Groups {
    /// What was found, in plain sentences.
    pub fn conclusion(&self) -> Vec<String> {
        let (GroupSettings { within, min_shared, .. }, Chance { shuffles, edges, members, heaviest }) =
            (&self.settings, &self.chance);
        let (kinds, items) = (list(self.kinds.iter().map(|used| used.kind)), count(*min_shared as usize, "item"));
        let rule = format!("on at least {items} within {} s of each other (by {kinds})", thousands(*within as usize));
        let by_chance = format!(
            "By chance, {shuffles} shuffles of the times give {} accounts and {} edges.",
            range(*members),
            range(*edges)
        );
        if self.groups.is_empty() {
            let fewer = if *min_shared > 1 { ", --min-shared 1" } else { "" };
            return vec![
                format!("No two of the {} act {rule}.", count(self.accounts, "account")),
                by_chance,
                format!(
                    "Try a longer --within{fewer}, or other kinds of action with --by. A sample of a platform's posts holds few of any group's."
                ),
            ];
        }
        let (beyond, chance) =
            (self.groups.iter().filter(|group| group.beyond_chance).count(), thousands(heaviest[1] as usize));
        let rest = if beyond < self.groups.len() { "; the others are no more than chance" } else { "" };
        let mut sentences = vec![
            format!(
                "{} of {} act {rule}. They form {}, with {}.",
                thousands(self.members),
                count(self.accounts, "account"),
                count(self.groups.len(), "group"),
                count(self.edges, "edge")
            ),
            by_chance,
            match beyond {
                0 => format!(
                    "No group stands out from chance. Shuffled times give weights of up to {chance}, and a group must weigh 10 % more."
                ),
                1 => format!("Group 1 outweighs any group of those shuffles (up to {chance}){rest}."),
                _ => format!(
                    "Groups 1 to {beyond} each outweigh any group of those shuffles, once the heavier ones are set aside{rest}."
                ),
            },
        ];
        if beyond < self.groups.len() {
            let others = self.groups[beyond..].iter().map(|group| group.size as u64).sum::<u64>();
            let hint = "Taken together, the groups that are no more than chance have more members than any shuffle, so chance may not explain them all.";
            sentences.extend((others > members[1]).then(|| hint.to_owned()));
        }
        let [in_groups, all] = [0, 1].map(|side| self.labels.values().map(|sizes| sizes[side]).sum::<usize>());
        let of_label = |(label, sizes): (&String, &[usize; 2])| {
            let [own, usual] = [sizes[0] as f64 / in_groups as f64, sizes[1] as f64 / all as f64].map(percent);
            format!("{} are “{label}” ({own} %, against {usual} % of all that have one)", thousands(sizes[0]))
        };
        sentences.extend((in_groups > 0).then(|| {
            format!(
                "Of the {} with a label, {}.",
                count(in_groups, "member"),
                list(self.labels.iter().take(6).map(of_label))
            )
        }));
        sentences
    }

    /// The report: one page, with no script and nothing loaded from elsewhere.
    pub fn html(&self) -> Result<String> {
        self.page(Layout::File)
    }

    pub(crate) fn page(&self, layout: Layout) -> Result<String> {
        let (network, drawn) = (&self.network, self.groups.len().min(DRAWN));
        let group_of = network.group_of();
        let (mut edges, mut shared) = (vec![Vec::new(); drawn], vec![Shared::new(); drawn.min(DESCRIBED)]);
        for (_, pair) in network.each_edge() {
            edges
                .get_mut(group_of[pair.ends[0] as usize])
                .into_iter()
                .for_each(|edges| edges.push((pair.ends, pair.weight)));
        }
        for (place, layer) in network.layers.iter().enumerate() {
            network.coactions(layer, |both| {
                let of_group = shared.get_mut(group_of[both[0].actor as usize]);
                of_group.into_iter().for_each(|shared| shared.entry((place, both[0].item)).or_default().extend(both));
            });
        }
        let labels = Vec::from_iter(self.labels.keys());
        let colour = |member: &Member| labels.iter().position(|label| Some(label.as_str()) == member.label.as_deref());
        let drawings: Vec<_> = edges.par_iter().map(|edges| drawing::draw(edges)).collect();
        let group = |(place, drawing): (usize, &drawing::Drawing)| {
            let dot = |(account, [x, y]): &(u32, [f32; 2])| {
                let member = &network.accounts[*account as usize];
                context! { x => format!("{x:.2}"), y => format!("{y:.2}"), name => name(member), colour => Serde(colour(member)) }
            };
            let (dots, size) = (Vec::from_iter(drawing.dots.iter().map(dot)), drawing.dots.len() as f64);
            context! {
                figures => Serde(&self.groups[place]), by_chance => range(self.groups[place].by_chance), dots, lines => drawing.lines.clone(), is_whole => drawing.is_whole,
                radius => format!("{:.3}", (0.3 / size.sqrt()).min(0.16)), width => (26.0 * size.sqrt()).clamp(44.0, 300.0).round(),
                shared => shared.get(place).map(|shared| self.describe(shared)).unwrap_or_default(),
            }
        };
        let page = context! {
            version => env!("CARGO_PKG_VERSION"),
            g => Serde(self),
            is_view => layout == Layout::View,
            conclusion => Serde(self.conclusion()),
            caution => CAUTION,
            labels => Serde(&labels),
            drawn => Vec::from_iter(drawings.iter().enumerate().map(group)),
            members_shown => MEMBERS_SHOWN,
        };
        render(include_str!("groups.html"), &page)
    }

    /// A group's timeline, and the items that most of it shared.
    fn describe(&self, shared: &Shared) -> Value {
        let times = Vec::from_iter(
            BTreeSet::from_iter(shared.values().flatten().map(|action| (action.time, action.source)))
                .into_iter()
                .map(|(time, _)| time),
        );
        let (first, last) = (times.first().copied().unwrap_or_default(), times.last().copied().unwrap_or_default());
        let mut bins = vec![0_usize; BINS];
        times.iter().for_each(|time| bins[((time - first) * BINS as Time / (last - first + 1)) as usize] += 1);
        let minute =
            |time: Time| timestamp(time).and_then(|time| Some(time.get(..16)?.replace('T', " "))).unwrap_or_default();

        let accounts =
            |actions: &BTreeSet<TimedAction>| BTreeSet::from_iter(actions.iter().map(|action| action.actor)).len();
        let mut items = Vec::from_iter(shared.iter().filter_map(|((layer, _), actions)| {
            Some((accounts(actions), *layer, *actions.first()?, *actions.last()?))
        }));
        items.sort_by_key(|&(accounts, layer, first, _)| (Reverse(accounts), first.time, layer));
        // One post may be a text, a near-copy and a link.
        let mut seen = BTreeSet::new();
        items.retain(|(_, _, first, _)| seen.insert(first.source));
        let item = |&(accounts, layer, first, last): &(usize, usize, TimedAction, TimedAction)| {
            let (layer, (post, text)) = (&self.network.layers[layer], self.network.post(first));
            let what = text.filter(|_| layer.kind != ActionKind::Link).unwrap_or(&layer.items[first.item as usize]);
            context! {
                kind => layer.kind.to_string(), what => shortened(what, 280), post, accounts, time => minute(first.time),
                span => duration((last.time - first.time) as f64 / 1000.0),
            }
        };
        context! {
            tallest => bins.iter().copied().max().unwrap_or(1), bins, actions => times.len(), first => minute(first), last => minute(last),
            all_items => items.len(), items => Vec::from_iter(items.iter().take(ITEMS_SHOWN).map(item)),
        }
    }
}

pub fn lines(groups: &Groups) -> Vec<String> {
    let of_group =
        |(CoordinatedGroup { group, size, weight, beyond_chance, .. }, members): (&CoordinatedGroup, &Vec<u32>)| {
            let names = Vec::from_iter(members.iter().map(|&account| name(&groups.network.accounts[account as usize])));
            let verdict = if *beyond_chance { "beyond chance" } else { "no more than chance" };
            format!(
                "  group {group}: {}, weight {}, {verdict} ({})",
                count(*size, "account"),
                thousands(*weight as usize),
                some_of(&names)
            )
        };
    let described = groups.groups.iter().zip(&groups.network.members).take(IN_A_SUMMARY).map(of_group);
    groups
        .conclusion()
        .into_iter()
        .chain(described)
        .chain((!groups.groups.is_empty()).then(|| CAUTION.to_owned()))
        .collect()
}
