//! `trustbench answer`

use std::path::PathBuf;

use super::Observer;
use super::options::check_needs;
use super::options::values::input;
use crate::ingest::{Input, read_filled_batch};
use crate::study::{DEFAULT_LABELLER, Recorded, Signature, Study, labeller_name};
use crate::support::display::{count, quoted, thousands};
use crate::support::error::{Error, Result};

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
    /// Count these answers as a second person's, even if they equal the earlier ones that had no name
    #[arg(long, requires = "labeller", conflicts_with = "settle")]
    pub second_opinion: bool,
    /// The file is from `trustbench labels --disagreements`, and its labels settle them
    #[arg(long)]
    pub settle: bool,
    /// The file has `id` and `label` for accounts that you chose yourself; they never count as random audit answers
    #[arg(long, conflicts_with_all = ["settle", "second_opinion"])]
    pub picked: bool,
    /// Fail on a line that cannot be read, rather than skip and report it
    #[arg(long)]
    pub strict: bool,
}

/// Gives the number of new answers.
pub fn run(request: &Request, observer: &dyn Observer) -> Result<usize> {
    let labeller = request.labeller.as_deref().map(labeller_name).transpose()?;
    check_needs(("second-opinion", request.second_opinion), ("labeller", labeller.is_some()))?;
    if request.picked && (request.settle || request.second_opinion) {
        return Err(Error::setting("picked", "with --settle or --second-opinion", "choose one of them"));
    }
    let mut study = Study::open(&request.study)?;
    let mut warnings = Vec::new();
    let (filled, empty) = read_filled_batch(&request.batch, &study.settings.classes, request.strict, &mut warnings)?;
    observer.warn(&warnings);
    let recorded = if request.picked {
        study.record_picks(&filled, labeller.as_deref().unwrap_or(DEFAULT_LABELLER))?
    } else if request.settle {
        study.record_settlements(&filled, labeller.as_deref().unwrap_or(DEFAULT_LABELLER))?
    } else {
        study.record_batch(
            &filled,
            Signature { labeller: labeller.as_deref(), is_second_opinion: request.second_opinion },
        )?
    };
    observer.warn(&doubts(&recorded, labeller.as_deref()));
    observer.note(&format!(
        "recorded {}; recorded before: {}; not filled in: {}",
        count(recorded.new, "answer"),
        thousands(recorded.known),
        thousands(empty)
    ));
    Ok(recorded.new)
}

fn doubts(recorded: &Recorded, labeller: Option<&str>) -> Vec<String> {
    let (mut warnings, name) = (Vec::new(), quoted(labeller.unwrap_or_default()));
    if recorded.late > 0 {
        let late = count(recorded.late, "answer");
        warnings.push(format!("{late} from a withdrawn batch; others may be asked about the same accounts"));
    }
    if recorded.removed > 0 {
        warnings.push(format!("left out {} on accounts that were removed", count(recorded.removed, "answer")));
    }
    warnings.extend(recorded.is_same_person.map(|is_same| match is_same {
        true => format!(
            "{name} is taken for the person who answered these rows without a name; if that was another, add \
             --second-opinion"
        ),
        false => {
            format!("these rows were answered otherwise before, without a name, so {name} counts as a second person")
        }
    }));
    for (labeller, changed) in recorded.changed.iter().filter(|_| labeller.is_none()) {
        warnings.push(format!(
            "changed {} by {}; if this file is another person's, answer the earlier one again, and then this one with \
             --labeller",
            count(*changed, "earlier answer"),
            quoted(labeller)
        ));
    }
    warnings
}
