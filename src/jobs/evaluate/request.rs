//! The options of `evaluate`, and the settings that they give.

use std::path::PathBuf;

use crate::active::{StopSettings, Strategy};
use crate::evaluate::EvaluateSettings;
use crate::features::FeatureSet;
use crate::ingest::Input;
use crate::jobs::defaults;
use crate::jobs::options::values::{input, parse_mapping};
use crate::jobs::options::{OwnFeatures, Parameters, Reading, RuleOptions, check_needs, flag, given_or};
use crate::learn::ModelKind;
use crate::support::display::shell_line;
use crate::support::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench evaluate users.csv tweets.csv.gz --report report.html")]
pub struct Request {
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub own: OwnFeatures,
    /// The sets of features to compare, separated by commas [default: paper]
    #[arg(long, value_delimiter = ',')]
    pub set: Vec<FeatureSet>,
    /// The models to compare, separated by commas [default: forest,svm]
    #[arg(long, value_delimiter = ',')]
    pub model: Vec<ModelKind>,
    /// The ways of choosing accounts to compare, separated by commas [default: uncertainty,margin,entropy,random]
    #[arg(long, value_delimiter = ',')]
    pub strategy: Vec<Strategy>,
    /// Labels drawn at random before the model begins to choose accounts [default: 100]
    #[arg(long, value_name = "N")]
    pub start: Option<usize>,
    /// Labels asked for in each round [default: 100]
    #[arg(long, value_name = "N")]
    pub batch: Option<usize>,
    /// Rounds in which the model asks for labels; fewer if no account is left [default: 20]
    #[arg(long, value_name = "N")]
    pub rounds: Option<usize>,
    /// How often to do it all, each time on another split [default: 5]
    #[arg(long, value_name = "N")]
    pub repeats: Option<usize>,
    /// The share of each class that is set aside for testing [default: 0.2]
    #[arg(long, value_name = "SHARE")]
    pub test_share: Option<f64>,
    /// Test on these files, folders or study, and learn from all of INPUT but the accounts that are in both
    #[arg(long, value_name = "INPUT", num_args = 1.., value_parser = input())]
    pub test: Vec<Input>,
    /// A file of ids and labels for --test, used in place of any labels in it
    #[arg(long, value_name = "FILE", requires = "test", value_parser = input())]
    pub test_labels: Option<Input>,
    /// As --map, for --test
    #[arg(long, value_name = "COLUMN=FIELD", value_parser = parse_mapping, requires = "test")]
    pub test_map: Vec<(String, String)>,
    /// Also measure each last model as `train --calibrate` would leave it
    #[arg(long)]
    pub calibrate: bool,
    /// Measure how much accuracy is lost when each feature is shuffled, as --report does
    #[arg(long)]
    pub importance: bool,
    /// The same seed and data give the same result [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Write a self-contained HTML report with charts
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Write the learning curves to a .csv, .parquet or .jsonl file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write each test account's repeat, label and probabilities to a .csv, .parquet or .jsonl file
    #[arg(long, value_name = "FILE")]
    pub predictions: Option<PathBuf>,
    /// Columns of the accounts to measure as baselines: scores of your own, or verdicts
    #[arg(long, value_name = "COLUMN,…", value_delimiter = ',')]
    pub baseline: Vec<String>,
    /// Which class is the trustworthy one; the rule-based scores need this [default: a usual name, such as `human`]
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    pub trusted: Option<String>,
    #[command(flatten)]
    pub parameters: Parameters,
    #[command(flatten)]
    pub rules: RuleOptions,
    #[command(flatten)]
    pub stopping: StopOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The stopping rule (it is only reported; every run goes on to its end)")]
pub struct StopOptions {
    /// Stop when successive models agree this well, over three rounds [default: 0.99]
    #[arg(long, value_name = "KAPPA")]
    pub stop_kappa: Option<f64>,
    /// Stop when the last N rounds are no more accurate than the N before them [default: 5]
    #[arg(long, value_name = "N")]
    pub stop_patience: Option<usize>,
    /// The rise in accuracy that counts as improving [default: 0.002]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    pub stop_gain: Option<f64>,
}

impl Request {
    pub fn settings(&self) -> Result<EvaluateSettings> {
        let has_test = ("test", !self.test.is_empty());
        check_needs(("test-labels", self.test_labels.is_some()), has_test)?;
        check_needs(("test-map", !self.test_map.is_empty()), has_test)?;
        let defaults = defaults::for_evaluating(self.reading.study())?;
        let settings = EvaluateSettings {
            sets: given_or(&self.set, defaults.sets),
            calibrate: self.calibrate,
            importance: self.importance || self.report.is_some(),
            models: given_or(&self.model, defaults.models),
            strategies: given_or(&self.strategy, defaults.strategies),
            start: self.start.unwrap_or(defaults.start),
            batch: self.batch.unwrap_or(defaults.batch),
            rounds: self.rounds.unwrap_or(defaults.rounds),
            repeats: self.repeats.unwrap_or(defaults.repeats),
            test_share: self.test_share.unwrap_or(defaults.test_share),
            seed: self.seed.unwrap_or(defaults.seed),
            parameters: self.parameters.settings(defaults.parameters)?,
            trusted: self.trusted.clone().or(defaults.trusted),
            baselines: self.baseline.iter().map(|name| name.trim().to_owned()).collect(),
            indices: self.rules.settings(defaults.indices),
            stopping: StopSettings {
                kappa: self.stopping.stop_kappa.unwrap_or(defaults.stopping.kappa),
                patience: self.stopping.stop_patience.unwrap_or(defaults.stopping.patience),
                gain: self.stopping.stop_gain.unwrap_or(defaults.stopping.gain),
            },
        };
        settings.check().map(|()| settings)
    }

    /// What to test on, if that is another input.
    pub(super) fn test_reading(&self) -> Option<Reading> {
        let (inputs, labels, map) = (self.test.clone(), self.test_labels.clone(), self.test_map.clone());
        (!inputs.is_empty()).then_some(Reading { inputs, labels, map, author: None, ..self.reading })
    }

    /// The options that name the data, as they would be typed. `own` are the user's columns that were read.
    pub(super) fn input_words(&self, own: &[String]) -> Vec<String> {
        let own = own.iter().map(|name| flag("feature", name));
        let files = self.test.iter().map(|input| flag("test", input.name.display()));
        let labels = self.test_labels.iter().map(|input| flag("test-labels", input.name.display()));
        let map = self.test_map.iter().map(|(column, field)| flag("test-map", format!("{column}={field}")));
        self.reading.words().into_iter().chain(own.chain(files).chain(labels).chain(map).flatten()).collect()
    }
}

/// The command that repeats an evaluation. Defaults are spelled out, as a later version's may differ.
pub fn command(input: &[String], settings: &EvaluateSettings) -> String {
    fn commas<T: ToString>(items: &[T]) -> String {
        items.iter().map(T::to_string).collect::<Vec<_>>().join(",")
    }
    let EvaluateSettings {
        models,
        strategies,
        start,
        batch,
        rounds,
        repeats,
        test_share,
        seed,
        parameters,
        trusted,
        baselines,
        indices,
        stopping,
        sets,
        calibrate,
        importance,
    } = settings;
    let protocol = [
        flag("set", commas(sets)),
        flag("model", commas(models)),
        flag("strategy", commas(strategies)),
        flag("start", start),
        flag("batch", batch),
        flag("rounds", rounds),
        flag("repeats", repeats),
        flag("test-share", test_share),
        flag("seed", seed),
        flag("stop-kappa", stopping.kappa),
        flag("stop-patience", stopping.patience),
        flag("stop-gain", stopping.gain),
    ];
    format!(
        "trustbench evaluate {}",
        shell_line(
            &[
                input.to_vec(),
                protocol.concat(),
                [("--calibrate", calibrate), ("--importance", importance)]
                    .iter()
                    .filter(|(_, is_on)| **is_on)
                    .map(|(name, _)| (*name).to_owned())
                    .collect(),
                Parameters::words(parameters),
                trusted.iter().flat_map(|class| flag("trusted", class)).collect(),
                baselines.iter().flat_map(|column| flag("baseline", column)).collect(),
                RuleOptions::words(indices)
            ]
            .concat()
        )
    )
}
