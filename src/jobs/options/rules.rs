//! The options of the rule-based indices.

use std::path::{Path, PathBuf};

use chrono::{DateTime, SecondsFormat};

use super::values::{input, parse_date, parse_seconds};
use super::{flag, given_or};
use crate::indices::{Conversations, CredRankSettings, IndexSettings, Rules};
use crate::ingest::Input;
use crate::support::error::Result;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Indices")]
pub struct RuleOptions {
    /// Measure the ages of accounts and posts at this date, and leave out later posts [default: the latest time in the input]
    #[arg(long, value_name = "DATE", value_parser = parse_date)]
    pub as_of: Option<i64>,
    /// Replace weights and thresholds of the reliability index
    #[arg(long, value_name = "FILE.toml")]
    pub weights: Option<PathBuf>,
    /// A list of reliable and unreliable sources; may be repeated
    #[arg(long, value_name = "FILE", value_parser = input())]
    pub sources: Vec<Input>,
    /// In a list that gives scores, a source below this is unreliable and any other reliable [default: 0.5]
    #[arg(long, value_name = "SCORE")]
    pub source_cut: Option<f64>,
    /// The ids or handles that trust starts from, one a line [default: the verified accounts]
    #[arg(long, value_name = "FILE", value_parser = input())]
    pub seeds: Option<Input>,
    /// What passes trust from A to B [default: directed]
    #[arg(long, value_name = "RULE")]
    pub conversations: Option<Conversations>,
    /// The most steps from a seed [default: 10]
    #[arg(long, value_name = "N")]
    pub max_degree: Option<u32>,
    #[command(flatten)]
    pub credrank: CredRankOptions,
}

#[derive(clap::Args, Default)]
#[command(next_help_heading = "CredRank")]
pub struct CredRankOptions {
    /// Join accounts whose similarity exceeds this [default: 0.8]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub threshold: Option<f64>,
    /// The window of time in which actions are compared: a number and s, m, h, d or w [default: 1d]
    #[arg(long, value_name = "LENGTH", value_parser = parse_seconds)]
    pub window: Option<u64>,
    /// Accounts with fewer distinct actions stay alone [default: 5]
    #[arg(long, value_name = "N")]
    pub min_actions: Option<usize>,
}

impl CredRankOptions {
    pub fn settings(&self, defaults: CredRankSettings) -> CredRankSettings {
        CredRankSettings {
            threshold: self.threshold.unwrap_or(defaults.threshold),
            window_seconds: self.window.unwrap_or(defaults.window_seconds),
            min_actions: self.min_actions.unwrap_or(defaults.min_actions),
        }
    }
}

impl RuleOptions {
    pub fn settings(&self, defaults: IndexSettings) -> IndexSettings {
        let name = |input: &Input| input.name.clone();
        IndexSettings {
            as_of: self.as_of.or(defaults.as_of),
            weights: self.weights.clone().or(defaults.weights),
            sources: given_or(&Vec::from_iter(self.sources.iter().map(name)), defaults.sources),
            source_cut: self.source_cut.unwrap_or(defaults.source_cut),
            seeds: self.seeds.as_ref().map(name).or(defaults.seeds),
            conversations: self.conversations.unwrap_or(defaults.conversations),
            max_degree: self.max_degree.unwrap_or(defaults.max_degree),
            credrank: self.credrank.settings(defaults.credrank),
        }
    }

    /// Reads the files of `settings`, which came of these options.
    pub fn load(&self, settings: &IndexSettings, strict: bool) -> Result<Rules> {
        Rules::load_from(settings, &Vec::from_iter(self.sources.iter().chain(&self.seeds).cloned()), strict)
    }

    /// The files that these settings name.
    pub fn files(settings: &IndexSettings) -> impl Iterator<Item = &Path> {
        settings.weights.iter().chain(&settings.sources).chain(&settings.seeds).map(PathBuf::as_path)
    }

    /// The options that give these settings.
    pub fn words(settings: &IndexSettings) -> Vec<String> {
        let IndexSettings { as_of, weights, sources, source_cut, seeds, conversations, max_degree, credrank } =
            settings;
        let as_of = as_of.and_then(DateTime::from_timestamp_millis);
        let mut flags =
            Vec::from_iter(as_of.map(|time| flag("as-of", time.to_rfc3339_opts(SecondsFormat::AutoSi, true))));
        flags.extend(weights.iter().map(|path| flag("weights", path.display())));
        flags.extend(sources.iter().map(|path| flag("sources", path.display())));
        flags.extend(seeds.iter().map(|path| flag("seeds", path.display())));
        flags.extend([
            flag("source-cut", source_cut),
            flag("conversations", conversations),
            flag("max-degree", max_degree),
            flag("threshold", credrank.threshold),
            flag("window", format!("{}s", credrank.window_seconds)),
            flag("min-actions", credrank.min_actions),
        ]);
        flags.concat()
    }
}
