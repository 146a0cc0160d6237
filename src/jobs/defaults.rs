//! The settings that hold where a request names none. A study remembers its own.

use std::path::Path;

use crate::evaluate::EvaluateSettings;
use crate::model::TrainSettings;
use crate::study::Settings;
use crate::support::error::Result;
use crate::table::STUDY_FILE;

pub fn for_training(study: Option<&Path>) -> Result<TrainSettings> {
    let Some(folder) = study else { return Ok(TrainSettings::default()) };
    let settings = Settings::read(&folder.join(STUDY_FILE))?;
    let indices = settings.indices(folder);
    let Settings { model, set, seed, parameters, .. } = settings;
    Ok(TrainSettings { model, set, seed, parameters, indices, ..TrainSettings::default() })
}

/// An evaluation is there to compare models and strategies, so a study does not narrow those to its own.
pub fn for_evaluating(study: Option<&Path>) -> Result<EvaluateSettings> {
    let Some(folder) = study else { return Ok(EvaluateSettings::default()) };
    let settings = Settings::read(&folder.join(STUDY_FILE))?;
    let indices = settings.indices(folder);
    let Settings { set, seed, parameters, trusted, stopping, .. } = settings;
    Ok(EvaluateSettings {
        sets: vec![set],
        seed,
        parameters,
        trusted,
        indices,
        stopping,
        ..EvaluateSettings::default()
    })
}
