//! `trustbench inspect`

use std::collections::BTreeMap;

use serde::Serialize;

use super::console::{Console, aligned, json};
use super::flags::Input;
use super::index_flags::IndexFlags;
use crate::features::{FeatureSet, FeatureTable};
use crate::indices::{Extras, Indices, Rules};
use crate::ingest::ReadOptions;
use crate::support::display::{count, list, shortened};
use crate::support::error::Result;
use crate::table::{Dataset, FilePart};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench inspect export.csv --map fans=followers")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Print the same as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    indices: IndexFlags,
}

#[derive(Default, Serialize)]
struct Inspection {
    files: Vec<FilePart>,
    accounts: usize,
    posts: usize,
    /// The accounts of each class.
    labels: BTreeMap<String, usize>,
    paper_features: Support,
    extended_features: Support,
    indices: Support,
    warnings: Vec<String>,
}

#[derive(Default, Serialize)]
struct Support {
    supported: Vec<String>,
    /// Each with the reason.
    unsupported: BTreeMap<String, String>,
}

const NO_DATA: &str = "the input has no data for them";

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    let rules = Rules::load(&args.indices.settings(), args.input.strict)?;
    let dataset = crate::read(&args.input.paths, &ReadOptions { may_be_empty: true, ..args.input.options() }, console)?;
    let inspection = Inspection::of(&dataset, &rules, console)?;
    console.warn_all(&inspection.warnings);
    if args.json { console.print_verbatim(&json(&inspection)?) } else { console.print(&inspection.lines()) }
}

impl Inspection {
    fn of(dataset: &Dataset, rules: &Rules, console: &dyn Console) -> Result<Self> {
        let sizes = dataset.labels.members().into_iter().map(|members| members.len());
        let mut inspection = Self {
            files: dataset.files.iter().flat_map(|file| file.parts.iter().cloned()).collect(),
            accounts: dataset.account_count(),
            posts: dataset.post_count(),
            labels: dataset.labels.classes.iter().cloned().zip(sizes).collect(),
            warnings: dataset.warnings().to_vec(),
            ..Self::default()
        };
        if inspection.accounts == 0 {
            return Ok(inspection);
        }
        let indices = Indices::compute(dataset, rules, Extras::default(), console)?;
        let features = FeatureTable::compute_in(
            &crate::features::Context {
                dataset,
                indices: Some(&indices),
                as_of: rules.settings.as_of,
                conventions: &Default::default(),
            },
            FeatureSet::Extended,
            console,
        )?;
        let lacks = |name: &str| features.lacking.iter().any(|lacking| lacking == name).then(|| NO_DATA.to_owned());
        let (paper, extended) = (FeatureSet::Paper.names(), FeatureSet::Extended.names());
        inspection.paper_features = Support::of(&paper, lacks);
        inspection.extended_features = Support::of(&extended[paper.len()..], lacks);
        inspection.indices = Support::of(&crate::indices::column_names(Extras::default())[2..], |name| {
            let is_null = indices.table.0.column(name).is_ok_and(|column| column.null_count() == column.len());
            indices.unavailable.get(name).cloned().or_else(|| is_null.then(|| NO_DATA.to_owned()))
        });
        Ok(inspection)
    }

    fn lines(&self) -> Vec<String> {
        let mut lines: Vec<String> = self.files.iter().flat_map(describe).collect();
        let classes = list(self.labels.iter().map(|(class, size)| format!("{size} {}", shortened(class, 30))).take(10));
        lines.push(format!(
            "in all: {}, {} and {}{}",
            count(self.accounts, "account"),
            count(self.posts, "post"),
            count(self.labels.values().sum(), "label"),
            if classes.is_empty() { classes } else { format!(" ({classes})") }
        ));
        if self.accounts > 0 {
            lines.extend(self.paper_features.lines("the paper's features"));
            lines.extend(self.extended_features.lines("more with --set extended"));
            lines.extend(self.indices.lines("index columns"));
        }
        lines
    }
}

fn describe(file: &FilePart) -> Vec<String> {
    let facts = [file.holds.as_str()].into_iter().chain(file.encoding).chain(file.compression.iter().copied());
    let skipped = if file.skipped > 0 { format!(", {} skipped", file.skipped) } else { String::new() };
    let (facts, records) = (Vec::from_iter(facts).join(", "), count(file.records, "record"));
    let mut lines = vec![file.path.clone(), format!("  {facts}; {records}{skipped}")];
    let (read, ignored): (Vec<_>, Vec<_>) = file.columns.iter().partition(|column| !column.read_as.is_empty());
    let rows = read.iter().map(|column| vec![format!("  {}", column.name), format!("→ {}", list(&column.read_as))]);
    lines.extend(aligned(&Vec::from_iter(rows), 2));
    if !ignored.is_empty() {
        let names = ignored.iter().map(|column| if column.name.is_empty() { "(no name)" } else { &column.name });
        lines.push(format!("  ignored, unless --map COLUMN=FIELD names them: {}", Vec::from_iter(names).join(", ")));
    }
    lines.push(String::new());
    lines
}

impl Support {
    fn of(names: &[String], reason_against: impl Fn(&str) -> Option<String>) -> Self {
        let unsupported =
            BTreeMap::from_iter(names.iter().filter_map(|name| Some((name.clone(), reason_against(name)?))));
        Self { supported: names.iter().filter(|name| !unsupported.contains_key(*name)).cloned().collect(), unsupported }
    }

    fn lines(&self, title: &str) -> Vec<String> {
        let (supported, all) = (self.supported.len(), self.supported.len() + self.unsupported.len());
        let mut lines = vec![String::new(), format!("{title}: {supported} of {all}")];
        lines.extend((supported > 0).then(|| format!("  yes: {}", self.supported.join(", "))));
        let mut by_reason: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        self.unsupported.iter().for_each(|(name, reason)| by_reason.entry(reason).or_default().push(name));
        lines.extend(by_reason.iter().map(|(reason, names)| format!("  no, as {reason}: {}", names.join(", "))));
        lines
    }
}
