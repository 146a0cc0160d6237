//! `trustbench answer`

use std::path::{Path, PathBuf};

use super::Observer;
use crate::ingest::{Input, TextEncoding, read_filled_batch};
use crate::study::{DEFAULT_LABELLER, OpenStudy, Recorded, Signature, labeller_name};
use crate::support::display::{count, quoted, thousands};
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::remedy::{WithRemedy, setting};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench answer my-study batch.xlsx")]
pub struct Request {
    /// The study's folder
    pub study: PathBuf,
    /// A batch from `trustbench query`, with all or some of its `label` column filled in
    pub batch: PathBuf,
    #[command(flatten)]
    pub settings: AnswerSettings,
}

/// How to record a batch.
#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct AnswerSettings {
    /// Who answered [default: whoever answered these rows before, else the one that the batch was made for]
    #[arg(long, value_name = "NAME")]
    pub labeller: Option<String>,
    /// Count these answers as a second person's, even if they equal the earlier ones that had no name
    #[arg(long)]
    pub second_opinion: bool,
    /// The file lists the study's disagreements, and its labels settle them
    #[arg(long)]
    pub settle: bool,
    /// The file has `id` and `label` for accounts that you chose yourself; they stand for no other accounts
    #[arg(long)]
    pub picked: bool,
    /// Fail on a line that cannot be read, rather than skip and report it
    #[arg(long)]
    pub strict: bool,
    /// The encoding of a text file, such as windows-1250 or gbk [default: UTF-8, or UTF-16 with its mark]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<TextEncoding>,
}

impl AnswerSettings {
    fn check(&self) -> Result<()> {
        let kinds = [setting("second-opinion"), setting("settle"), setting("picked")];
        let problem = if [self.second_opinion, self.settle, self.picked].iter().filter(|is_on| **is_on).count() > 1 {
            "".remedy("choose one of {}, {} and {}", kinds)
        } else if self.second_opinion && self.labeller.is_none() {
            "a second opinion is somebody's".remedy("name them with {}", [setting("labeller")])
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::Setting, problem))
    }
}

/// Gives the number of new answers.
pub fn run(study: &Path, batch: &Input, settings: &AnswerSettings, observer: &dyn Observer) -> Result<usize> {
    settings.check()?;
    let labeller = settings.labeller.as_deref().map(labeller_name).transpose()?;
    let batch = Input { encoding: settings.encoding, ..batch.clone() };
    let mut study = OpenStudy::open(study)?;
    let mut warnings = Vec::new();
    let (filled, empty) = read_filled_batch(&batch, &study.settings.classes, settings.strict, &mut warnings)?;
    observer.warn(&warnings);
    let recorded = if settings.picked {
        study.record_picks(&filled, labeller.as_deref().unwrap_or(DEFAULT_LABELLER))?
    } else if settings.settle {
        study.record_settlements(&filled, labeller.as_deref().unwrap_or(DEFAULT_LABELLER))?
    } else {
        study.record_batch(
            &filled,
            Signature { labeller: labeller.as_deref(), is_second_opinion: settings.second_opinion },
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
        warnings.push(format!(
            "{late} from a withdrawn batch; they count as labels, but may no longer count as random draws"
        ));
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
