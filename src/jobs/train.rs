//! `trustbench train`

use std::path::PathBuf;

use super::options::{GivenPrior, Overrides, OwnFeatures, Reading};
use super::outputs::{check_output, tell_of};
use super::{Observer, defaults, hint};
use crate::active::AuditResult;
use crate::features::{TermBlock, check_without};
use crate::learn::ModelKind;
use crate::model::{Model, TellingTerms, TrainSettings, in_words, shares_in_words};
use crate::support::display::{count, list};
use crate::support::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench train users.csv tweets.csv.gz --labels labels.csv -o forest.model")]
pub struct Request {
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub own: OwnFeatures,
    #[command(flatten)]
    pub prior: GivenPrior,
    /// The model file to write
    #[arg(short, long, value_name = "MODEL", required = true)]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub settings: Overrides<TrainSettings>,
}

pub fn run(request: &Request, observer: &dyn Observer) -> Result<Model> {
    let (reading, own) = (&request.reading, &request.own.feature);
    let settings = request.settings.over(defaults::for_training(reading.study())?)?;
    settings.parameters.check()?;
    // A study's own features are known once it has been read.
    if reading.study().is_none() {
        check_without(&settings.parameters.without, own)?;
    }
    let inputs = || reading.files().chain(settings.indices.files());
    request.output.iter().try_for_each(|path| check_output("output", path, inputs()))?;

    let rules = reading.rules(&settings.indices)?;
    let dataset = reading.read(&request.prior.added_to(reading.options_for(settings.set, own)), observer)?;
    let (model, audit) = Model::train_and_audit(&dataset, &settings, &rules, observer)?;
    observer.warn(&model.warnings());
    request.output.iter().try_for_each(|path| model.save(path))?;
    let noun = if matches!(settings.model, ModelKind::Forest | ModelKind::Svm) { "" } else { " model" };
    observer.note(&format!(
        "trained the {}{noun} on {} to tell {}",
        settings.model,
        count(model.features().len(), "feature"),
        list(model.classes())
    ));
    tell_what_was_learnt(&model, observer);
    let is_study = dataset.audit.is_some();
    if model.is_calibrated() {
        observer.note(match is_study {
            true => "calibrated on an even sample of the labels; below, no account's own label was used to score it",
            false => "calibrated on held-out predictions, which holds only if these labels are a random sample",
        });
    }
    observer.warn(&Vec::from_iter(audit.as_ref().and_then(|audit| audit.doubt(model.classes()))));
    accuracy(audit, model.classes(), is_study).iter().for_each(|line| observer.note(line));
    hint(settings.set, &dataset, observer)?;
    request.output.iter().for_each(|path| tell_of(path, observer));
    Ok(model)
}

/// Tells which evidence and which words a model of terms goes by.
fn tell_what_was_learnt(model: &Model, observer: &dyn Observer) {
    let shares = model.evidence();
    if !shares.is_empty() {
        observer.note(&format!("how much each kind of evidence counts: {}", shares_in_words(&shares)));
    }
    for TellingTerms { class, terms, .. } in
        model.telling_terms().iter().filter(|telling| telling.block == TermBlock::Words.name()).take(6)
    {
        observer.note(&format!("words that speak for {class}: {}", in_words(&terms[..terms.len().min(8)])));
    }
}

/// What is known of the model's accuracy.
fn accuracy(audit: Option<AuditResult>, classes: &[String], is_study: bool) -> Vec<String> {
    let mut lines = audit.unwrap_or_default().lines(classes);
    match lines.first_mut() {
        Some(first) => first.insert_str(0, "accuracy "),
        None if is_study => {
            lines.push("no accuracy is known for this model, as too few drawn accounts have a label".to_owned())
        }
        None => lines.push("`trustbench evaluate` measures the accuracy of such a model".to_owned()),
    }
    lines
}
