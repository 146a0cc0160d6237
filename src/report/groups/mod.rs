//! Coordinated groups in words: for a terminal, and as a page with their evidence.

mod drawing;

use std::cmp::Reverse;
use std::collections::BTreeSet;

use minijinja::value::Serde;
use minijinja::{Value, context};
use rayon::prelude::*;

use super::{Layout, render};
use crate::graph::coaction::{ActionKind, Conduct, CoordinatedGroup, Groups, Lags, Member};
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

impl Groups {
    /// What was found, in plain sentences.
    pub fn conclusion(&self) -> Vec<String> {
        let (all, kinds) = (count(self.accounts, "account"), list(self.kinds.iter().map(|used| used.kind)));
        let (beyond, by_chance): (Vec<_>, Vec<_>) = self.groups.iter().partition(|group| group.beyond_chance);
        let members = |groups: &[&CoordinatedGroup]| groups.iter().map(|group| group.size).sum::<usize>();
        let mut sentences = vec![match beyond.len() {
            0 => format!("No two of the {all} act together more closely than chance explains (by {kinds})."),
            groups => format!(
                "{} of {all} act together more closely than chance explains (by {kinds}). They form {}, with {}. The tests allow {} % of the ties to be false.",
                thousands(members(&beyond)),
                count(groups, "group"),
                count(self.ties, "tie"),
                (self.false_share * 100.0).round()
            ),
        }];
        let others = |lag: f64| {
            format!("Other accounts that share an item within a few hours are typically {} apart.", duration(lag))
        };
        sentences.extend(self.lags_of_others.typical.filter(|_| !self.groups.is_empty()).map(others));
        let (within, items) = (duration(self.settings.within as f64), count(self.settings.min_shared as usize, "item"));
        if !by_chance.is_empty() {
            let accounts = count(members(&by_chance), "more account");
            sentences.push(format!(
                "Chance explains the last {}, whose {accounts} act within {within} on at least {items}.",
                count(by_chance.len(), "group")
            ));
        } else if beyond.is_empty() {
            sentences.push(format!(
                "{} of them act within {within} on at least {items}. That clears nobody: a sample of a platform's posts holds few of any group's.",
                count(self.edges, "pair")
            ));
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
        let mut edges = vec![Vec::new(); drawn];
        network
            .links()
            .filter(|(group, _)| *group < drawn)
            .for_each(|(group, pair)| edges[group].push((pair.ends, pair.weight)));
        let labels = Vec::from_iter(self.labels.keys());
        let colour = |member: &Member| labels.iter().position(|label| Some(label.as_str()) == member.label.as_deref());
        let drawings: Vec<_> = edges.par_iter().map(|edges| drawing::draw(edges)).collect();
        let group = |(place, drawing): (usize, &drawing::Drawing)| {
            let dot = |(account, [x, y]): &(u32, [f32; 2])| {
                let member = &network.accounts[*account as usize];
                context! { x => format!("{x:.2}"), y => format!("{y:.2}"), id => &*member.id, name => member.name(), colour => Serde(colour(member)) }
            };
            let (dots, size) = (Vec::from_iter(drawing.dots.iter().map(dot)), drawing.dots.len() as f64);
            context! {
                figures => Serde(&self.groups[place]), sentence => self.groups[place].sentence(), dots, lines => drawing.lines.clone(), is_whole => drawing.is_whole,
                radius => format!("{:.3}", (0.3 / size.sqrt()).min(0.16)), width => (26.0 * size.sqrt()).clamp(44.0, 300.0).round(),
                shared => (place < DESCRIBED).then(|| self.describe(&network.conduct[place])),
            }
        };
        let page = context! {
            g => Serde(self),
            is_view => layout == Layout::View,
            conclusion => Serde(self.conclusion()),
            caution => CAUTION,
            labels => Serde(&labels),
            drawn => Vec::from_iter(drawings.iter().enumerate().map(group)),
            members_shown => MEMBERS_SHOWN,
            others => shares(&self.lags_of_others),
            windows => list(self.windows.iter().map(|&window| duration(window as f64))),
        };
        render(include_str!("groups.html"), &page)
    }

    /// A group's timeline, its lags, and the items that most of it shared.
    fn describe(&self, conduct: &Conduct) -> Value {
        let times = Vec::from_iter(
            BTreeSet::from_iter(conduct.items.values().flatten().map(|action| (action.time, action.source)))
                .into_iter()
                .map(|(time, _)| time),
        );
        let [first, last] = conduct.period();
        let mut bins = vec![0_usize; BINS];
        times.iter().for_each(|time| bins[((time - first) * BINS as Time / (last - first + 1)) as usize] += 1);
        let minute =
            |time: Time| timestamp(time).and_then(|time| Some(time.get(..16)?.replace('T', " "))).unwrap_or_default();

        let accounts =
            |actions: &BTreeSet<TimedAction>| BTreeSet::from_iter(actions.iter().map(|action| action.actor)).len();
        let mut items = Vec::from_iter(
            conduct
                .distinct_items()
                .filter_map(|(layer, actions)| Some((accounts(actions), layer, *actions.first()?, *actions.last()?))),
        );
        items.sort_by_key(|&(accounts, layer, first, _)| (Reverse(accounts), first.time, layer));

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
            lags => shares(&conduct.lags), all_items => items.len(), items => Vec::from_iter(items.iter().take(ITEMS_SHOWN).map(item)),
        }
    }
}

/// Each bin's share of the lags.
fn shares(lags: &Lags) -> Vec<f64> {
    lags.counts.iter().map(|&count| count as f64 / lags.counts.iter().sum::<usize>().max(1) as f64).collect()
}

pub fn lines(groups: &Groups) -> Vec<String> {
    let of_group = |(group, members): (&CoordinatedGroup, &Vec<u32>)| {
        let names = Vec::from_iter(members.iter().map(|&account| groups.network.accounts[account as usize].name()));
        let verdict = if group.beyond_chance { "" } else { ", no more than chance" };
        format!("  group {}{verdict}: {} Members: {}", group.group, group.sentence(), some_of(&names))
    };
    let described = groups.groups.iter().zip(&groups.network.members).take(IN_A_SUMMARY).map(of_group);
    groups
        .conclusion()
        .into_iter()
        .chain(described)
        .chain((!groups.groups.is_empty()).then(|| CAUTION.to_owned()))
        .collect()
}
