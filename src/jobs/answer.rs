//! `trustbench answer`

use std::path::PathBuf;

use super::Observer;
use super::options::values::input;
use crate::ingest::{Input, read_filled_batch};
use crate::study::{DEFAULT_LABELLER, Study, labeller_name};
use crate::support::display::{count, thousands};
use crate::support::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench answer my-study batch.xlsx")]
pub struct Request {
    /// The study's folder
    pub study: PathBuf,
    /// A batch from `trustbench query`, with all or some of its `label` column filled in
    #[arg(value_parser = input())]
    pub batch: Input,
    /// Who answered [default: whoever answered these rows before, else the one that the batch was made for]
    #[arg(long, value_name = "NAME")]
    pub labeller: Option<String>,
    /// The file is from `trustbench labels --disagreements`, and its labels settle them
    #[arg(long)]
    pub settle: bool,
    /// Fail on a line that cannot be read, rather than skip and report it
    #[arg(long)]
    pub strict: bool,
}

/// Gives the number of new answers.
pub fn run(request: &Request, observer: &dyn Observer) -> Result<usize> {
    let labeller = request.labeller.as_deref().map(labeller_name).transpose()?;
    let mut study = Study::open(&request.study)?;
    let mut warnings = Vec::new();
    let (filled, empty) = read_filled_batch(&request.batch, request.strict, &mut warnings)?;
    observer.warn(&warnings);
    let recorded = if request.settle {
        study.record_settlements(&filled, labeller.as_deref().unwrap_or(DEFAULT_LABELLER))?
    } else {
        study.record_batch(&filled, labeller.as_deref())?
    };
    if recorded.late > 0 {
        observer.warn(&[format!(
            "{} from a withdrawn batch; others may be asked about the same accounts",
            count(recorded.late, "answer")
        )]);
    }
    observer.note(&format!(
        "recorded {}; known already: {}; not filled in: {}",
        count(recorded.new, "answer"),
        thousands(recorded.known),
        thousands(empty)
    ));
    Ok(recorded.new)
}
