//! `trustbench evaluate`

use std::path::{Path, PathBuf};

use polars::prelude::*;

use super::console::{Console, aligned, json};
use super::flags::{Input, Parameters, check_output, check_table_output, flag, parse_mapping, shell_line};
use super::index_flags::IndexFlags;
use crate::active::{StopSettings, Strategy};
use crate::evaluate::{EvaluateSettings, Evaluation, Metrics, evaluate_with};
use crate::features::FeatureSet;
use crate::indices::Rules;
use crate::learn::ModelKind;
use crate::output::{Table, write_atomically};
use crate::report::{self, Origin, SUMMARY_HEADER, model_cell, summary_rows, unavailable_baselines};
use crate::support::display::{count, list, percent, thousands};
use crate::support::error::{Error, Result};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench evaluate users.csv tweets.csv.gz --report report.html")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The sets of features to compare, separated by commas
    #[arg(long, value_delimiter = ',', default_values_t = EvaluateSettings::default().sets)]
    set: Vec<FeatureSet>,
    /// The models to compare, separated by commas
    #[arg(long, value_delimiter = ',', default_values_t = EvaluateSettings::default().models)]
    model: Vec<ModelKind>,
    /// The ways of choosing accounts to compare, separated by commas
    #[arg(long, value_delimiter = ',', default_values_t = EvaluateSettings::default().strategies)]
    strategy: Vec<Strategy>,
    /// Labels drawn at random before the first query
    #[arg(long, value_name = "N", default_value_t = EvaluateSettings::default().start)]
    start: usize,
    /// Labels asked for in each round
    #[arg(long, value_name = "N", default_value_t = EvaluateSettings::default().batch)]
    batch: usize,
    /// Rounds of queries; fewer if the pool runs out
    #[arg(long, value_name = "N", default_value_t = EvaluateSettings::default().rounds)]
    rounds: usize,
    /// How often to do it all, each time on another split
    #[arg(long, value_name = "N", default_value_t = EvaluateSettings::default().repeats)]
    repeats: usize,
    /// The share of each class that is set aside for testing
    #[arg(long, value_name = "SHARE", default_value_t = EvaluateSettings::default().test_share)]
    test_share: f64,
    /// Test on these files, folders or study, and learn from all of INPUT but the accounts that are in both
    #[arg(long, value_name = "INPUT", num_args = 1..)]
    test: Vec<PathBuf>,
    /// A file of ids and labels for --test, used in place of any labels in it
    #[arg(long, value_name = "FILE", requires = "test")]
    test_labels: Option<PathBuf>,
    /// As --map, for --test
    #[arg(long, value_name = "COLUMN=FIELD", value_parser = parse_mapping, requires = "test")]
    test_map: Vec<(String, String)>,
    /// Also measure each last model as `train --calibrate` would leave it
    #[arg(long)]
    calibrate: bool,
    /// Measure each feature's permutation importance, as --report does
    #[arg(long)]
    importance: bool,
    /// The same seed and data give the same result
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
    /// Print every figure as JSON, in place of the table
    #[arg(long)]
    json: bool,
    /// Write a self-contained HTML report with charts
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write the learning curves to a .csv, .parquet or .jsonl file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The trustworthy class, for the baselines [default: a usual name, such as `human`]
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    trusted: Option<String>,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    indices: IndexFlags,
    #[command(flatten)]
    stopping: StopFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The stopping rule, whose stops are marked")]
struct StopFlags {
    /// Stop when successive models agree this well, over three rounds
    #[arg(long, value_name = "KAPPA", default_value_t = StopSettings::default().kappa)]
    stop_kappa: f64,
    /// Stop when the audit accuracy of this many rounds has not improved on that of as many before
    #[arg(long, value_name = "N", default_value_t = StopSettings::default().patience)]
    stop_patience: usize,
    /// The rise in accuracy that counts as improving
    #[arg(long, value_name = "SHARE", default_value_t = StopSettings::default().gain, allow_negative_numbers = true)]
    stop_gain: f64,
}

impl Args {
    fn test_words(&self) -> Vec<String> {
        let files = self.test.iter().map(|path| flag("test", path.display()));
        let labels = self.test_labels.iter().map(|path| flag("test-labels", path.display()));
        let map = self.test_map.iter().map(|(column, field)| flag("test-map", format!("{column}={field}")));
        files.chain(labels).chain(map).flatten().collect()
    }
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    let settings = EvaluateSettings {
        sets: args.set.clone(),
        calibrate: args.calibrate,
        importance: args.importance || args.report.is_some(),
        models: args.model.clone(),
        strategies: args.strategy.clone(),
        start: args.start,
        batch: args.batch,
        rounds: args.rounds,
        repeats: args.repeats,
        test_share: args.test_share,
        seed: args.seed,
        parameters: args.parameters.settings(),
        trusted: args.trusted.clone(),
        indices: args.indices.settings(),
        stopping: StopSettings {
            kappa: args.stopping.stop_kappa,
            patience: args.stopping.stop_patience,
            gain: args.stopping.stop_gain,
        },
    };
    settings.check()?;
    let test =
        Input { paths: args.test.clone(), labels: args.test_labels.clone(), map: args.test_map.clone(), ..args.input };
    let inputs = || args.input.files().chain(test.files()).chain(args.indices.files());
    check_table_output(args.output.as_deref(), inputs())?;
    if let Some(report) = &args.report {
        // `--report data/*` would otherwise write over the first data file.
        if !report.extension().is_some_and(|end| end.eq_ignore_ascii_case("html") || end.eq_ignore_ascii_case("htm")) {
            return Err(Error::setting("report", report.display(), "the name must end in .html"));
        }
        check_output("report", report, inputs())?;
    }

    let rules = Rules::load(&settings.indices, args.input.strict)?;
    let dataset = args.input.read(console)?;
    let test = (!test.paths.is_empty()).then(|| test.read(console)).transpose()?;
    let evaluation = evaluate_with(&dataset, test.as_ref(), &settings, &rules, console)?;
    console.warn_all(&evaluation.warnings);
    if args.json { console.print_verbatim(&json(&evaluation)?) } else { console.print(&summary(&evaluation)) }?;
    if let Some(path) = &args.output {
        console.table(&curves(&evaluation)?, Some(path))?;
    }
    let command = command(&[args.input.words(), args.test_words()].concat(), &settings);
    let origin = Origin { dataset: &dataset, test: test.as_ref(), rules: &rules, command, is_synthetic: false };
    if let Some(path) = &args.report {
        write_report(&evaluation, &origin, path)?;
        console.wrote(path);
    }
    console.evaluated(&evaluation, &origin)
}

pub fn write_report(evaluation: &Evaluation, origin: &Origin<'_>, path: &Path) -> Result<()> {
    let html = report::html(evaluation, origin)?;
    write_atomically(path, |file| file.write_all(html.as_bytes()))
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
                IndexFlags::words(indices)
            ]
            .concat()
        )
    )
}

pub fn summary(evaluation: &Evaluation) -> Vec<String> {
    let sizes = evaluation
        .classes
        .iter()
        .zip(&evaluation.class_sizes)
        .map(|(class, &size)| format!("{} {class}", thousands(size)));
    let heading = format!(
        "{} ({}), {}; means over {} on {}",
        count(evaluation.accounts, "account"),
        list(sizes),
        count(evaluation.features.len(), "feature"),
        count(evaluation.settings.repeats, "repeat"),
        count(evaluation.test_size, "test account"),
    );
    let rows = summary_rows(evaluation).into_iter().map(|row| row.0);
    let table = aligned(&[SUMMARY_HEADER.map(str::to_owned).to_vec()].into_iter().chain(rows).collect::<Vec<_>>(), 2);
    let key = "In per cent, except AUC. The last two columns are labels: where the stopping rule ends, and where the accuracy \
               reaches random sampling's last.";
    [
        vec![heading, String::new()],
        table,
        vec![String::new(), key.to_owned()],
        reliability_lines(evaluation),
        evaluation.notes.clone(),
        unavailable_baselines(evaluation),
    ]
    .concat()
}

/// What --calibrate and --importance measured.
fn reliability_lines(evaluation: &Evaluation) -> Vec<String> {
    let mut lines = Vec::new();
    for (run, _) in evaluation.distinct_runs() {
        let name = format!("{}, {}", model_cell(evaluation, run), run.strategy);
        lines.extend(run.calibrated.iter().map(|after| {
            format!(
                "{name}: calibration takes the calibration error from {:.3} to {:.3}, the Brier score from {:.3} to {:.3}, \
                 and the balanced accuracy from {} to {} %.",
                run.reliability.calibration_error, after.calibration_error, run.reliability.brier, after.brier,
                percent(run.reliability.balanced_accuracy), percent(after.balanced_accuracy)
            )
        }));
        let relied_on =
            run.importance.iter().take(3).map(|of| format!("{} ({})", of.feature, percent(of.accuracy_lost)));
        lines.extend(
            (!run.importance.is_empty())
                .then(|| format!("{name}: shuffling costs the most points for {}.", list(relied_on))),
        );
    }
    lines
}

/// One row for each point of each run.
pub fn curves(evaluation: &Evaluation) -> Result<Table> {
    let points = || evaluation.runs.iter().flat_map(|run| run.curve.iter().map(move |point| (run, point)));
    let metric = |of: fn(&Metrics) -> f64| points().map(|(_, point)| of(&point.metrics)).collect::<Vec<_>>();
    Ok(Table(df! {
        "model" => points().map(|(run, _)| run.model.to_string()).collect::<Vec<_>>(),
        "strategy" => points().map(|(run, _)| run.strategy.to_string()).collect::<Vec<_>>(),
        "labels" => points().map(|(_, point)| point.labels as u64).collect::<Vec<_>>(),
        "accuracy" => metric(|metrics| metrics.accuracy),
        "accuracy_low" => metric(|metrics| metrics.accuracy_ci[0]),
        "accuracy_high" => metric(|metrics| metrics.accuracy_ci[1]),
        "balanced_accuracy" => metric(|metrics| metrics.balanced_accuracy),
        "macro_f1" => metric(|metrics| metrics.macro_f1),
        "auc" => metric(|metrics| metrics.auc),
        "set" => points().map(|(run, _)| run.set.to_string()).collect::<Vec<_>>(),
    }?))
}
