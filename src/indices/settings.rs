//! What can be set about the indices, and the files that those settings name.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use strum_macros::Display;

use super::reliability::Weights;
use crate::ingest::{ReadOptions, parse_date, read_seeds, read_small_text, read_source_list};
use crate::support::error::{Error, Result};
use crate::support::period;
use crate::table::{InputFile, SourceList};

/// What passes trust from account A to account B.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum, Display)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Conversations {
    /// The paper's rule: A starts a post with @B that replies to nothing, and B replies to it
    Directed,
    /// A weaker rule: A replies to a post of B
    Replies,
}

/// How CredRank joins accounts into clusters.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, clap::Args)]
#[command(next_help_heading = "CredRank", about = None, long_about = None)]
#[non_exhaustive]
pub struct CredRankSettings {
    /// Join accounts whose similarity exceeds this
    #[arg(long, value_name = "T", allow_negative_numbers = true, default_value_t = Self::default().threshold)]
    pub threshold: f64,
    /// The window of time in which actions are compared.
    #[arg(help = "The window of time in which actions are compared: a number and s, m, h, d or w")]
    #[arg(long = "window", value_name = "LENGTH", value_parser = period::parse, default_value = period::written(Self::default().window_seconds))]
    pub window_seconds: u64,
    /// Accounts with fewer distinct actions stay alone
    #[arg(long, value_name = "N", default_value_t = Self::default().min_actions)]
    pub min_actions: usize,
}

impl Default for CredRankSettings {
    fn default() -> Self {
        Self { threshold: 0.8, window_seconds: 86_400, min_actions: 5 }
    }
}

impl CredRankSettings {
    pub(crate) fn check(&self) -> Result<()> {
        Error::check_range("threshold", self.threshold, 0.0, 1.0)?;
        Error::check_range("min-actions", self.min_actions, 1, 1_000_000_000)?;
        if !(1..=36_500 * 86_400).contains(&self.window_seconds) {
            return Err(Error::setting("window", format!("{}s", self.window_seconds), "it must be from 1s to 36500d"));
        }
        Ok(())
    }
}

/// The settings of the four rule-based systems.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, clap::Args)]
#[command(next_help_heading = "Indices", about = None, long_about = None)]
#[non_exhaustive]
pub struct IndexSettings {
    /// The moment at which ages are taken, in milliseconds since 1970. `None` is the latest time in the input.
    #[arg(
        help = "Measure the ages of accounts and posts at this date, and leave out later posts [default: the latest time in the input]"
    )]
    #[arg(long, value_name = "DATE", value_parser = parse_date)]
    pub as_of: Option<i64>,
    /// Replace weights and thresholds of the reliability index
    #[arg(long, value_name = "FILE.toml")]
    #[serde(skip)]
    pub weights: Option<PathBuf>,
    /// A list of reliable and unreliable sources; may be repeated
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub sources: Vec<PathBuf>,
    /// In a list that gives scores, a source below this is unreliable and any other reliable
    #[arg(long, value_name = "SCORE", default_value_t = Self::default().source_cut)]
    pub source_cut: f64,
    /// The ids or handles that trust starts from, one a line [default: the verified accounts]
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub seeds: Option<PathBuf>,
    /// What passes trust from A to B
    #[arg(long, value_name = "RULE", default_value_t = Self::default().conversations)]
    pub conversations: Conversations,
    /// The most steps from a seed
    #[arg(long, value_name = "N", default_value_t = Self::default().max_degree)]
    pub max_degree: u32,
    /// How CredRank joins accounts.
    #[command(flatten)]
    pub credrank: CredRankSettings,
}

impl IndexSettings {
    /// The files that these settings name.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.weights.iter().chain(&self.sources).chain(&self.seeds).map(PathBuf::as_path)
    }
}

impl Default for IndexSettings {
    fn default() -> Self {
        Self {
            as_of: None,
            weights: None,
            sources: Vec::new(),
            source_cut: 0.5,
            seeds: None,
            conversations: Conversations::Directed,
            max_degree: 10,
            credrank: CredRankSettings::default(),
        }
    }
}

/// The settings, checked, with their files read.
pub struct Rules {
    pub settings: IndexSettings,
    pub(super) weights: Weights,
    pub(super) sources: SourceList,
    pub(super) seeds: Option<BTreeSet<String>>,
    pub files: Vec<InputFile>,
    pub warnings: Vec<String>,
}

impl Rules {
    pub fn load(settings: &IndexSettings) -> Result<Self> {
        Self::read(settings, &ReadOptions::default())
    }

    /// The checksums of its files, sorted.
    pub fn checksums(&self) -> Vec<String> {
        let mut checksums = Vec::from_iter(self.files.iter().map(|file| file.sha256.clone()));
        checksums.sort_unstable();
        checksums
    }

    /// Reads the files of the settings as `options` says.
    pub fn read(settings: &IndexSettings, options: &ReadOptions) -> Result<Self> {
        let (named, strict) = (|path: &PathBuf| options.input(path), options.strict);
        settings.credrank.check()?;
        Error::check_range("source-cut", settings.source_cut, 0.0, 1.0)?;
        Error::check_range("max-degree", settings.max_degree, 0, 1_000)?;
        let (mut files, mut warnings) = (Vec::new(), Vec::new());
        let (mut weights, mut sources, mut seeds) = (Weights::default(), SourceList::default(), None);
        if let Some(path) = &settings.weights {
            let (text, file) = read_small_text(path, "weights")?;
            weights = Weights::parse(&text, path)?;
            files.push(file);
        }
        for path in settings.sources.iter().collect::<BTreeSet<_>>() {
            files.push(read_source_list(&named(path), settings.source_cut, strict, &mut sources, &mut warnings)?);
        }
        if let Some(path) = &settings.seeds {
            let (names, file) = read_seeds(&named(path), strict, &mut warnings)?;
            seeds = Some(names);
            files.push(file);
        }
        Ok(Self { settings: settings.clone(), weights, sources, seeds, files, warnings })
    }
}
