//! What to look for, and what was found. As JSON, the latter is what `groups --json` prints.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use super::chance::Shuffle;
use super::pairs::Rule;
use super::{ActionKind, Member, Network};
use crate::support::error::{Error, Result};
use crate::support::period;
use crate::table::Time;

/// Where an item's first action is a fan's and not its author's, shuffles come out a few per cent too light.
const MARGIN: f64 = 1.1;

/// What counts as acting together.
#[derive(Debug, Clone, PartialEq, Serialize, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct GroupSettings {
    /// The kinds of action, separated by commas [default: all that the input has]
    #[arg(long, value_delimiter = ',', value_name = "KIND,…")]
    pub by: Vec<ActionKind>,
    /// The most seconds between two actions.
    #[arg(help = "The longest time between two actions: a number and s, m, h or d")]
    #[arg(long, value_name = "LENGTH", value_parser = period::parse, default_value = format!("{}s", Self::default().within))]
    pub within: u64,
    /// The fewest items on which two accounts must act together, by one kind of action
    #[arg(long, value_name = "N", default_value_t = Self::default().min_shared)]
    pub min_shared: u32,
    /// The least share of their words that near-copies have in common
    #[arg(long, value_name = "SHARE", default_value_t = Self::default().similarity)]
    pub similarity: f64,
    /// Leave out the items that have more actions than this, such as viral posts
    #[arg(long, value_name = "N")]
    pub max_actions: Option<usize>,
    /// The same seed gives the same comparison with chance
    #[arg(long, value_name = "N", default_value_t)]
    pub seed: u64,
}

impl Default for GroupSettings {
    fn default() -> Self {
        Self { by: Vec::new(), within: 60, min_shared: 2, similarity: 0.6, max_actions: None, seed: 0 }
    }
}

impl GroupSettings {
    pub(super) fn rule(&self) -> Rule {
        Rule { within: self.within as Time * 1000, min_shared: self.min_shared }
    }

    pub(crate) fn check(&self) -> Result<()> {
        Error::check_range("within", self.within, 0, 366 * 86_400)?;
        Error::check_range("min-shared", self.min_shared, 1, 1_000_000)?;
        Error::check_range("similarity", self.similarity, 0.5, 1.0)?;
        self.max_actions.map_or(Ok(()), |most| Error::check_range("max-actions", most, 2, 1_000_000_000))
    }
}

/// The groups of accounts that act together, beside what chance would give.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Groups {
    /// The accounts of the input.
    pub accounts: usize,
    /// Those that are in a group.
    pub members: usize,
    /// The linked pairs of accounts, once for each kind of action.
    pub edges: usize,
    /// The kinds of action that were used.
    pub kinds: Vec<KindUsed>,
    /// The heaviest first. Their numbers count from 1.
    pub groups: Vec<CoordinatedGroup>,
    /// What is found when the times are shuffled.
    pub chance: Chance,
    /// For each label, its accounts in the groups, and in the whole input.
    pub labels: BTreeMap<String, [usize; 2]>,
    /// The settings that gave this result.
    pub settings: GroupSettings,
    #[serde(skip)]
    pub(crate) network: Network,
}

/// Its sizes alone, as the network may be large.
impl fmt::Debug for Groups {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Groups").field("members", &self.members).field("edges", &self.edges).finish_non_exhaustive()
    }
}

/// One kind of action.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct KindUsed {
    /// Which.
    pub kind: ActionKind,
    /// The input's dated actions of that kind.
    pub actions: usize,
    /// The pairs of accounts that they link.
    pub edges: usize,
}

/// Accounts that are linked with each other, directly or through others.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CoordinatedGroup {
    /// Its number.
    pub group: usize,
    /// Its accounts.
    pub size: usize,
    /// The sum of its edges' weights.
    pub weight: u64,
    /// The least and the most that a shuffle's heaviest group weighs, without the members of the heavier groups that are
    /// beyond chance.
    pub by_chance: [u64; 2],
    /// (1 + the shuffles in which that group is as heavy) / (1 + all shuffles).
    pub p_value: f64,
    /// Whether it outweighs that group of every shuffle by more than a tenth.
    pub beyond_chance: bool,
}

/// The least and the most that any shuffle gave.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Chance {
    /// Their number.
    pub shuffles: usize,
    /// The edges.
    pub edges: [u64; 2],
    /// The accounts in groups.
    pub members: [u64; 2],
    /// The weight of the heaviest group.
    pub heaviest: [u64; 2],
}

impl Network {
    fn label_sizes(&self) -> BTreeMap<String, [usize; 2]> {
        let mut labels = BTreeMap::<String, [usize; 2]>::new();
        let members = self.members.iter().flatten().map(|&account| (0, &self.accounts[account as usize]));
        for (side, Member { label, .. }) in members.chain(self.accounts.iter().map(|account| (1, account))) {
            label.iter().for_each(|label| labels.entry(label.to_string()).or_default()[side] += 1);
        }
        labels
    }
}

impl Groups {
    /// For a study, whose labels change while its groups stay.
    pub(crate) fn relabel<'a>(&mut self, label_of: impl Fn(&str) -> Option<&'a str>) {
        self.network.accounts.iter_mut().for_each(|member| member.label = label_of(&member.id).map(Box::from));
        self.labels = self.network.label_sizes();
    }

    pub(super) fn of(network: Network, weights: Vec<u64>, shuffled: &[Shuffle], settings: &GroupSettings) -> Self {
        let range = |figure: &dyn Fn(&Shuffle) -> u64| {
            shuffled.iter().map(figure).fold([u64::MAX, 0], |[least, most], own| [least.min(own), most.max(own)])
        };
        let (mut beyond, mut p_value) = (0, 0.0_f64);
        let group = |(place, (weight, members)): (usize, (u64, &Vec<u32>))| {
            let as_heavy = shuffled.iter().filter(|shuffle| shuffle.heaviest[beyond] >= weight).count();
            p_value = p_value.max((1 + as_heavy) as f64 / (1 + shuffled.len()) as f64);
            let by_chance = range(&|shuffle| shuffle.heaviest[beyond]);
            let beyond_chance = beyond == place && weight as f64 > MARGIN * by_chance[1] as f64;
            beyond += usize::from(beyond_chance);
            CoordinatedGroup { group: place + 1, size: members.len(), weight, by_chance, p_value, beyond_chance }
        };
        let kinds = Vec::from_iter(network.layers.iter().map(|layer| KindUsed {
            kind: layer.kind,
            actions: layer.all_actions,
            edges: layer.pairs.len(),
        }));
        Self {
            accounts: network.accounts.len(),
            members: network.members.iter().map(Vec::len).sum(),
            edges: kinds.iter().map(|kind| kind.edges).sum(),
            kinds,
            groups: weights.into_iter().zip(&network.members).enumerate().map(group).collect(),
            chance: Chance {
                shuffles: shuffled.len(),
                edges: range(&|shuffle| shuffle.edges),
                members: range(&|shuffle| shuffle.members),
                heaviest: range(&|shuffle| shuffle.heaviest[0]),
            },
            labels: network.label_sizes(),
            settings: settings.clone(),
            network,
        }
    }
}
