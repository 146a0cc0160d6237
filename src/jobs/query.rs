//! `trustbench query`

use std::path::{Path, PathBuf};

use super::Observer;
use super::outputs::check_output;
use crate::ingest::{Input, read_filled_batch};
use crate::output::Table;
use crate::study::{BatchFormat, DEFAULT_LABELLER, PreparedStudy, Study, labeller_name};
use crate::support::display::{count, list, shell_line};
use crate::support::error::{Error, Result};

pub const USUAL_SIZE: u32 = 100;
const LARGEST: u32 = 1_000_000;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench query my-study -n 100 -o batch.xlsx")]
pub struct Request {
    /// The study's folder
    pub study: PathBuf,
    /// The accounts to ask about
    #[arg(short = 'n', long, value_name = "N", default_value_t = USUAL_SIZE, value_parser = clap::value_parser!(u32).range(1..=i64::from(LARGEST)))]
    pub size: u32,
    /// The batch to write: a .csv or .xlsx file
    #[arg(short, long, value_name = "BATCH")]
    pub output: Option<PathBuf>,
    /// Who will answer it. An account that needs a second opinion goes only to someone who has not labelled it
    #[arg(long, value_name = "NAME", default_value = DEFAULT_LABELLER)]
    pub labeller: String,
    /// Ask about random accounts only. This narrows the findings' intervals, and does not improve the model
    #[arg(long)]
    pub audit: bool,
}

/// Gives the batch's number and its rows.
pub fn run(request: &Request, observer: &dyn Observer) -> Result<(u32, Table)> {
    Error::check_range("size", request.size, 1, LARGEST)?;
    let labeller = labeller_name(&request.labeller)?;
    if let Some(path) = &request.output {
        BatchFormat::of(path)?;
        check_output("output", path, [])?;
    }
    let mut study = Study::open(&request.study)?;
    study.asks_audit_only = request.audit;
    let path = request.output.as_deref();
    path.iter().try_for_each(|path| check_nothing_is_lost(path, &mut study))?;

    let prepared = PreparedStudy::load(&mut study, observer)?;
    let ranking = prepared.rank(study.ledger(), request.size as usize)?;
    let (batch, table) = study.issue_batch(path, &labeller, request.size as usize, &prepared, &ranking)?;
    let size = table.0.height();
    let rest = if size < request.size as usize { " (all that are left)" } else { "" };
    let Some(path) = path else { return Ok((batch, table)) };
    observer.note(&format!("wrote batch {batch} to {}: {}{rest}", path.display(), count(size, "account")));
    let command = shell_line(&[request.study.as_path(), path].map(|path| path.display().to_string()));
    observer.note(&format!(
        "the classes are {}; fill in `label`, then run `trustbench answer {command}`",
        list(&study.settings.classes)
    ));
    Ok((batch, table))
}

/// Frees the unanswered accounts of a batch, and gives their number.
pub fn withdraw(study: &Path, batch: u32, observer: &dyn Observer) -> Result<usize> {
    let freed = Study::open(study)?.withdraw(batch)?;
    observer.note(&format!("withdrew batch {batch}, which frees {}", count(freed, "account")));
    Ok(freed)
}

/// Only an earlier batch may be written over, and only once its answers are in the study.
fn check_nothing_is_lost(path: &Path, study: &mut Study) -> Result<()> {
    if path.metadata().is_ok_and(|file| file.len() > 0)
        && !read_filled_batch(&Input::path(path), &study.settings.classes, true, &mut Vec::new())
            .is_ok_and(|(filled, _)| study.has_recorded(&filled))
    {
        let problem = "exists, and is not a batch whose answers are recorded; run `trustbench answer` on it, or choose another name";
        return Err(Error::Unsuitable(format!("{} {problem}", path.display())));
    }
    Ok(())
}
