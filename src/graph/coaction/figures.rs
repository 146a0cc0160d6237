//! What to look for, and what was found. As JSON, the latter is what `groups --json` prints.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use super::pairs::Rule;
use super::ties::{FALSE_SHARE, Tests};
use super::{ActionKind, Lags, Member, Network};
use crate::support::display::{count, duration};
use crate::support::error::{Error, Result};
use crate::support::period;
use crate::table::Time;

/// What counts as acting together.
#[derive(Debug, Clone, PartialEq, Serialize, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct GroupSettings {
    /// The kinds of action, separated by commas [default: all that the input has]
    #[arg(long, value_delimiter = ',', value_name = "KIND,…")]
    pub by: Vec<ActionKind>,
    /// The most seconds between two actions. At 60, ties are tested at 5 and 30 minutes too.
    #[arg(
        help = "The longest time between two actions: a number and s, m, h or d. At a minute, ties are tested at 5 and 30 minutes too"
    )]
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
    /// Also name the accounts whose edges chance explains, marked as such
    #[arg(long)]
    pub with_chance: bool,
}

impl Default for GroupSettings {
    fn default() -> Self {
        Self { by: Vec::new(), within: 60, min_shared: 2, similarity: 0.6, max_actions: None, with_chance: false }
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

/// The groups of accounts that act together more closely than chance explains.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Groups {
    /// The accounts of the input.
    pub accounts: usize,
    /// The accounts that are in a group.
    pub members: usize,
    /// The pairs of accounts that act together, by chance or not. Each counts once for each kind of action.
    pub edges: usize,
    /// The pairs that are beyond chance, likewise.
    pub ties: usize,
    /// The expected share of false ones among those.
    pub false_share: f64,
    /// The windows at which pairs were tested, in seconds.
    pub windows: Vec<u64>,
    /// The kinds of action that were used.
    pub kinds: Vec<KindUsed>,
    /// The heaviest first, and any that chance explains last. Their numbers count from 1.
    pub groups: Vec<CoordinatedGroup>,
    /// The lags of all accounts that are in no group beyond chance.
    pub lags_of_others: Lags,
    /// For each label, its accounts in the groups, and in the whole input.
    pub labels: BTreeMap<String, [usize; 2]>,
    /// The settings that gave this result.
    pub settings: GroupSettings,
    #[serde(skip)]
    pub(crate) warnings: Vec<String>,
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
    /// The pairs that are beyond chance.
    pub ties: usize,
}

/// Accounts that are linked with each other, directly or through others.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CoordinatedGroup {
    /// Its number.
    pub group: usize,
    /// Its accounts.
    pub size: usize,
    /// The sum of its ties' weights. A tie weighs as many as its close meetings.
    pub weight: u64,
    /// Whether ties hold it together. If not, only edges do, which chance explains.
    pub beyond_chance: bool,
    /// The p-value of the group's strongest tie, or 1 if it has no tie.
    pub p_value: f64,
    /// The items that linked members have shared.
    pub items: usize,
    /// The lags between linked members.
    pub lags: Lags,
    /// The days of its first action and its last.
    pub period: [String; 2],
    /// The site or the account that all its items come from, if there is one.
    pub source: Option<String>,
}

impl CoordinatedGroup {
    /// What it did, in a sentence that the evidence bears out.
    pub fn sentence(&self) -> String {
        let (accounts, items, [first, last]) = (count(self.size, "account"), count(self.items, "item"), &self.period);
        let when = if first == last { format!("on {first}") } else { format!("between {first} and {last}") };
        let source = self
            .source
            .as_ref()
            .map(|source| format!(" All come from one source, {source}, whose fans may be as quick."));
        let lag = duration(self.lags.typical.unwrap_or_default());
        format!("{accounts} shared {items}, typically {lag} apart, {when}.{}", source.unwrap_or_default())
    }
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

    pub(super) fn of(network: Network, settings: &GroupSettings, warnings: Vec<String>) -> Self {
        let group = |(place, (members, conduct)): (usize, (&Vec<u32>, &super::Conduct))| CoordinatedGroup {
            group: place + 1,
            size: members.len(),
            weight: 0,
            beyond_chance: place < network.beyond_chance,
            p_value: 1.0,
            items: conduct.distinct_items().count(),
            lags: conduct.lags.clone(),
            period: conduct.days(),
            source: network.only_source(conduct),
        };
        let mut groups = Vec::from_iter(network.members.iter().zip(&network.conduct).enumerate().map(group));
        network.links().for_each(|(group, pair)| groups[group].weight += u64::from(pair.weight));
        for (tie, group) in network.ties().filter_map(|tie| Some((tie, network.common_group(tie.pair.ends)?))) {
            groups[group].p_value = groups[group].p_value.min(tie.p_value);
        }
        let kinds = Vec::from_iter(network.layers.iter().map(|layer| KindUsed {
            kind: layer.kind,
            actions: layer.all_actions,
            edges: layer.pairs.len(),
            ties: layer.ties.len(),
        }));
        Self {
            accounts: network.accounts.len(),
            members: network.members.iter().map(Vec::len).sum(),
            edges: kinds.iter().map(|kind| kind.edges).sum(),
            ties: kinds.iter().map(|kind| kind.ties).sum(),
            false_share: FALSE_SHARE,
            windows: Tests::of(network.rule).windows().map(|window| window as u64 / 1000).collect(),
            kinds,
            groups,
            lags_of_others: network.lags_of_others(),
            labels: network.label_sizes(),
            settings: settings.clone(),
            warnings,
            network,
        }
    }
}
