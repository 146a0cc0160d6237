//! `trustbench predict`

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::console::Console;
use super::flags::Input;
use super::index_flags::parse_date;
use super::table_flags::TableFlags;
use crate::model::{Model, PredictSettings};
use crate::support::display::{count, thousands};
use crate::support::error::Result;

pub const STARTER_CAVEAT: &str = "the starter model tells bots from humans as they were in Twitter data sets of 2015 to 2020, not \
                              who is truthful. On data unlike its own it is often wrong, and a score is no ground for \
                              accusing a person";

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  trustbench predict forest.model new-users.csv new-tweets.csv -o verdicts.csv\n  \
                        trustbench predict starter users.csv --explain --abstain 0.8")]
pub struct Args {
    /// A file that `trustbench train` wrote, or `starter` for the built-in model of bots and humans
    model: PathBuf,
    #[command(flatten)]
    input: Input,
    /// Add each verdict's strongest reasons in words, and every feature's effect on its probability
    #[arg(long)]
    explain: bool,
    /// Leave the label empty where the likeliest class has a probability below P
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    abstain: Option<f64>,
    #[command(flatten)]
    table: TableFlags,
    #[command(flatten)]
    extended: ExtendedFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "For a model of the extended set")]
struct ExtendedFlags {
    /// When the profiles were seen, if they do not say [default: the latest time in the input or in training]
    #[arg(long, value_name = "DATE", value_parser = parse_date)]
    as_of: Option<i64>,
    /// The weights of the reliability index that it was trained with
    #[arg(long, value_name = "FILE.toml")]
    weights: Option<PathBuf>,
    /// A list of sources that it was trained with; may be repeated
    #[arg(long, value_name = "FILE")]
    sources: Vec<PathBuf>,
    /// The seeds that it was trained with
    #[arg(long, value_name = "FILE")]
    seeds: Option<PathBuf>,
}

pub fn is_starter(path: &Path) -> bool {
    path == Path::new("starter") && !path.is_file()
}

pub fn load(path: &Path) -> Result<Model> {
    if is_starter(path) { Model::starter() } else { Model::load(path) }
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    let ExtendedFlags { as_of, weights, sources, seeds } = &args.extended;
    let settings = PredictSettings {
        abstain: args.abstain,
        explain: args.explain,
        as_of: *as_of,
        weights: weights.clone(),
        sources: sources.clone(),
        seeds: seeds.clone(),
    };
    settings.check()?;
    let model =
        console.held_model().map_or_else(|| load(&args.model).map(Cow::Owned), |held| Ok(Cow::Borrowed(held)))?;
    let inputs = args.input.files().chain([&args.model]).chain(weights).chain(sources).chain(seeds);
    args.table.check(&model.prediction_columns(&settings), inputs)?;
    let prediction = model.predict_with(&args.input.read_for(model.set(), console)?, &settings, console)?;
    console.warn_all(&prediction.warnings);
    if is_starter(&args.model) {
        console.note(STARTER_CAVEAT);
    }
    if args.abstain.is_some() {
        let labels = prediction.table.0.column("label")?;
        console.note(&format!(
            "left {} of {} undecided",
            thousands(labels.null_count()),
            count(labels.len(), "account")
        ));
    }
    args.table.write(prediction.table, console)
}
