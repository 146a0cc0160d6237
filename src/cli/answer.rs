//! `trustbench answer`

use std::path::PathBuf;

use super::console::Console;
use crate::ingest::read_filled_batch;
use crate::study::{DEFAULT_LABELLER, Study, labeller_name};
use crate::support::display::{count, thousands};
use crate::support::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench answer my-study batch.xlsx")]
pub struct Args {
    /// The study's folder
    study: PathBuf,
    /// A batch from `trustbench query`, with all or some of its `label` column filled in
    batch: PathBuf,
    /// Who answered [default: whoever answered these rows before, else the one that the batch was made for]
    #[arg(long, value_name = "NAME")]
    labeller: Option<String>,
    /// The file is from `trustbench labels --disagreements`, and its labels settle them
    #[arg(long)]
    settle: bool,
    /// Fail on a line that cannot be read, rather than skip and report it
    #[arg(long)]
    strict: bool,
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    let labeller = args.labeller.as_deref().map(labeller_name).transpose()?;
    let mut study = Study::open(&args.study)?;
    let mut warnings = Vec::new();
    let (filled, empty) = read_filled_batch(&args.batch, args.strict, &mut warnings)?;
    console.warn_all(&warnings);
    let recorded = if args.settle {
        study.record_settlements(&filled, labeller.as_deref().unwrap_or(DEFAULT_LABELLER))?
    } else {
        study.record_batch(&filled, labeller.as_deref())?
    };
    if recorded.late > 0 {
        console.warn_all(&[format!(
            "{} from a withdrawn batch; others may be asked about the same accounts",
            count(recorded.late, "answer")
        )]);
    }
    console.note(&format!(
        "recorded {}; known already: {}; not filled in: {}",
        count(recorded.new, "answer"),
        thousands(recorded.known),
        thousands(empty)
    ));
    Ok(())
}
