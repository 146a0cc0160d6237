//! How a study's folder is known, for the readers of files as well as for the study.

use std::path::Path;

use crate::support::error::Error;
use crate::support::remedy::{WithRemedy, rebuild};

/// The file that makes a folder a study.
pub const STUDY_FILE: &str = "study.toml";
/// A study's record of answers.
pub const STUDY_DATABASE: &str = "labels.sqlite";
/// Whoever changes a study's data locks this.
pub const STUDY_LOCK: &str = ".import-lock";

/// Fails for a folder that was a study until it lost its settings.
pub fn check_settings_are_there(folder: &Path) -> Result<(), Error> {
    let path = folder.join(STUDY_FILE);
    let was_a_study =
        folder.join(STUDY_DATABASE).is_file() || [STUDY_LOCK, "tables"].iter().all(|name| folder.join(name).exists());
    if !was_a_study || path.metadata().is_ok_and(|file| file.len() > 0) {
        return Ok(());
    }
    let remedy = "restore it from a copy, or make it again with {}";
    Err(Error::damaged(&path, "the study's settings are missing".remedy(remedy, [rebuild(folder)])))
}
