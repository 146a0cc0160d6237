//! `trustbench remove`

use std::path::PathBuf;

use super::Observer;
use crate::study::{self, Removed};
use crate::support::display::count;
use crate::support::error::{Error, Result};
use crate::support::progress::Task;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench remove my-study 783214 @some_name")]
pub struct Request {
    /// The study's folder
    pub study: PathBuf,
    /// Ids or handles. Removing cannot be undone, and later imports leave these accounts out
    #[arg(value_name = "ACCOUNT", required = true, allow_negative_numbers = true)]
    pub accounts: Vec<String>,
    /// Remove nothing, but let later imports bring these removed accounts back
    #[arg(long)]
    pub readmit: bool,
}

pub fn run(Request { study, accounts, readmit }: &Request, observer: &dyn Observer) -> Result<Removed> {
    if accounts.is_empty() {
        return Err(Error::unsuitable("no account is named; give at least one id or handle"));
    }
    if *readmit {
        study::readmit(study, accounts)?;
        observer.note(&format!("readmitted {}; import the files again", count(accounts.len(), "account")));
        return Ok(Removed::default());
    }
    let removing = Task::begin(observer, "removing", 0);
    let removal = study::remove(study, accounts)?;
    drop(removing);
    observer.note(&removal.summary());
    if removal.had_uploads {
        observer.note("deleted the study's copies of the files that came through the page");
    }
    removal.note_on_other_files().iter().for_each(|note| observer.note(note));
    Ok(removal)
}
