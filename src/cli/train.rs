//! `trustbench train`

use std::path::PathBuf;

use super::console::Console;
use super::flags::{Input, Parameters, check_output, hint};
use super::index_flags::IndexFlags;
use super::status::with_interval;
use crate::features::FeatureSet;
use crate::learn::ModelKind;
use crate::model::{Audit, Model, TrainSettings};
use crate::support::display::{count, list};
use crate::support::error::Result;
use crate::support::statistics::Estimate;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench train users.csv tweets.csv.gz --labels labels.csv -o forest.model")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The model file to write
    #[arg(short, long, value_name = "MODEL", required = true)]
    output: Option<PathBuf>,
    /// The kind of model
    #[arg(long, default_value_t = TrainSettings::default().model)]
    model: ModelKind,
    /// The features to learn from
    #[arg(long, default_value_t)]
    set: FeatureSet,
    /// Make the probabilities mean what they say. A study uses its audit sample; a file's labels must be a random sample
    #[arg(long)]
    calibrate: bool,
    /// The same seed and data give the same model
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
    /// On a study, train on its audit sample too; no accuracy is then known
    #[arg(long)]
    all_labels: bool,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    indices: IndexFlags,
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    let settings = TrainSettings {
        model: args.model,
        seed: args.seed,
        parameters: args.parameters.settings(),
        all_labels: args.all_labels,
        set: args.set,
        calibrate: args.calibrate,
        indices: args.indices.settings(),
    };
    settings.parameters.check()?;
    crate::features::check_without(&settings.parameters.without, &[])?;
    let inputs = || args.input.files().chain(args.indices.files());
    args.output.iter().try_for_each(|path| check_output("output", path, inputs()))?;
    let dataset = args.input.read_for(args.set, console)?;
    let (model, audit) = Model::train_and_audit(
        &dataset,
        &settings,
        &crate::indices::Rules::load(&settings.indices, args.input.strict)?,
        console,
    )?;
    console.warn_all(&model.warnings());
    args.output.iter().try_for_each(|path| model.save(path))?;
    console.note(&format!(
        "trained the {} on {} to tell {}",
        args.model,
        count(model.features().len(), "feature"),
        list(model.classes())
    ));
    let is_study = dataset.audit_roles.is_some();
    if model.is_calibrated() {
        console.note(match is_study {
            true => "calibrated on the audit sample; its accuracy below is cross-fitted",
            false => "calibrated on held-out predictions, which holds only if these labels are a random sample",
        });
    }
    console.note(&accuracy(audit, is_study));
    hint(args.set, &dataset, console)?;
    args.output.iter().for_each(|path| console.wrote(path));
    console.trained(model);
    Ok(())
}

/// What is known of the model's accuracy.
fn accuracy(audit: Option<Audit>, is_study: bool) -> String {
    match audit.map(|Audit { right, accounts }| (Estimate::of(right, accounts), accounts)) {
        Some((Some(accuracy), audited)) => {
            format!("accuracy {} on {}, not trained on", with_interval(accuracy), count(audited, "audit account"))
        }
        Some((None, _)) => "no accuracy is known for this model, as no audit account has a label yet".to_owned(),
        None if is_study => "no accuracy is known for this model, as it was trained on the audit sample too".to_owned(),
        None => "`trustbench evaluate` measures the accuracy of such a model".to_owned(),
    }
}
