//! `trustbench query`

use std::path::{Path, PathBuf};

use super::console::Console;
use super::flags::{check_output, shell_line};
use crate::ingest::read_filled_batch;
use crate::study::{BatchFormat, DEFAULT_LABELLER, PreparedStudy, Study, labeller_name};
use crate::support::display::{count, list};
use crate::support::error::{Error, Result};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench query my-study -n 100 -o batch.xlsx")]
pub struct Args {
    /// The study's folder
    study: PathBuf,
    /// The accounts to ask about
    #[arg(short = 'n', long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    size: u32,
    /// The batch to write: a .csv or .xlsx file
    #[arg(short, long, value_name = "BATCH", required_unless_present = "withdraw")]
    output: Option<PathBuf>,
    /// Who will answer it. Second opinions go only to another name than the first
    #[arg(long, value_name = "NAME", default_value = DEFAULT_LABELLER)]
    labeller: String,
    /// Make no batch, but free the unanswered accounts of this one
    #[arg(long, value_name = "NUMBER", conflicts_with_all = ["output", "size", "labeller"])]
    withdraw: Option<u32>,
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    let labeller = labeller_name(&args.labeller)?;
    if let Some(path) = &args.output {
        BatchFormat::of(path)?;
        check_output("output", path, [])?;
    }
    let mut study = Study::open(&args.study)?;
    if let Some(batch) = args.withdraw {
        console.note(&format!("withdrew batch {batch}, which frees {}", count(study.withdraw(batch)?, "account")));
        return Ok(());
    }
    let path = args.output.as_deref();
    path.iter().try_for_each(|path| check_nothing_is_lost(path, &mut study))?;

    let prepared = PreparedStudy::load(&mut study, console)?;
    let ranking = prepared.rank(study.ledger(), args.size as usize)?;
    let (batch, table) = study.issue_batch(path, &labeller, args.size as usize, &prepared, &ranking)?;
    console.queried(&table);
    let size = table.0.height();
    let rest = if size < args.size as usize { " (all that are left)" } else { "" };
    let Some(path) = path else { return Ok(()) };
    console.note(&format!("wrote batch {batch} to {}: {}{rest}", path.display(), count(size, "account")));
    let command = shell_line(&[args.study.as_path(), path].map(|path| path.display().to_string()));
    console.note(&format!(
        "the classes are {}; fill in `label`, then run `trustbench answer {command}`",
        list(&study.settings.classes)
    ));
    Ok(())
}

/// Only an earlier batch may be written over, and only once its answers are in the study.
fn check_nothing_is_lost(path: &Path, study: &mut Study) -> Result<()> {
    if path.metadata().is_ok_and(|file| file.len() > 0)
        && !read_filled_batch(path, true, &mut Vec::new()).is_ok_and(|(filled, _)| study.has_recorded(&filled))
    {
        let problem = "exists, and is not a batch whose answers are recorded; run `trustbench answer` on it, or choose another name";
        return Err(Error::Unsuitable(format!("{} {problem}", path.display())));
    }
    Ok(())
}
