//! `trustbench import`

use std::fs;
use std::path::{Path, PathBuf};

use super::console::Console;
use super::flags::{Input, hint, shell_line};
use crate::active::Strategy;
use crate::features::FeatureSet;
use crate::indices::{IndexSettings, Rules};
use crate::ingest::read_small_text;
use crate::learn::{Engine, ModelKind};
use crate::study::{self, Changes};
use crate::support::display::{count, list};
use crate::support::error::{Error, Result};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench import my-study users.csv tweets.csv.gz --classes human,bot")]
pub struct Args {
    /// The study's folder; it is made if it is new
    study: PathBuf,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    settings: SettingFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Settings, which the study remembers in its study.toml")]
struct SettingFlags {
    /// The classes, separated by commas [default: those of the first labels, or trustworthy,untrustworthy]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    classes: Vec<String>,
    /// A text file of guidelines for labellers
    #[arg(long, value_name = "FILE")]
    guidelines: Option<PathBuf>,
    /// The model that picks the accounts [default: forest]
    #[arg(long)]
    model: Option<ModelKind>,
    /// How it picks them [default: diverse]
    #[arg(long)]
    strategy: Option<Strategy>,
    /// The features that it learns from [default: paper]
    #[arg(long)]
    set: Option<FeatureSet>,
    /// Whose code fits it [default: tuned]
    #[arg(long)]
    engine: Option<Engine>,
    /// The share of each batch that is drawn at random, to measure accuracy [default: 0.2]
    #[arg(long, value_name = "SHARE")]
    audit_share: Option<f64>,
    /// The share of accounts that go to a second labeller [default: 0.1]
    #[arg(long, value_name = "SHARE")]
    overlap: Option<f64>,
    /// The trustworthy class, for the baselines
    #[arg(long, value_name = "NAME")]
    trusted: Option<String>,
    /// A list of sources, for `indices` and `evaluate`; may be repeated
    #[arg(long, value_name = "FILE")]
    sources: Vec<PathBuf>,
    /// Fixes all of the study's randomness [default: 0]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(0..))]
    seed: Option<i64>,
}

impl SettingFlags {
    fn changes(&self) -> Result<Changes> {
        Rules::load(&IndexSettings { sources: self.sources.clone(), ..IndexSettings::default() }, false)?;
        let absolute =
            |path: &PathBuf| Ok(fs::canonicalize(path).map_err(Error::io("read", path))?.display().to_string());
        let sources = self.sources.iter().map(absolute).collect::<Result<Vec<_>>>()?;
        let guidelines = self.guidelines.as_deref().map(|path| read_small_text(path, "guidelines")).transpose()?;
        let given = [
            ("classes", (!self.classes.is_empty()).then(|| self.classes.iter().map(|class| class.trim()).collect())),
            ("guidelines", guidelines.map(|(text, _)| text.into())),
            ("model", self.model.map(|model| model.to_string().into())),
            ("strategy", self.strategy.map(|strategy| strategy.to_string().into())),
            ("set", self.set.map(|set| set.to_string().into())),
            ("parameters.engine", self.engine.map(|engine| engine.to_string().into())),
            ("audit_share", self.audit_share.map(Into::into)),
            ("overlap", self.overlap.map(Into::into)),
            ("trusted", self.trusted.as_ref().map(Into::into)),
            ("sources", (!sources.is_empty()).then(|| sources.iter().collect())),
            ("seed", self.seed.map(Into::into)),
        ];
        Ok(given.into_iter().filter_map(|(key, value)| Some((key, value?))).collect())
    }
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    let folder = &args.study;
    let is_new = !study::is_study(folder);
    if is_new {
        check_vacant(folder)?;
    }
    let changes = args.settings.changes()?;
    let saved = list(changes.iter().map(|(key, _)| key));
    let added = import(folder, &args.input, changes, console)?;
    if !saved.is_empty() {
        console.note(&format!("saved {saved} in study.toml"));
    }
    console.warn_all(added.dataset.warnings());
    let holds = format!(
        "{} holds {} and {}",
        folder.display(),
        count(added.dataset.account_count(), "account"),
        count(added.dataset.post_count(), "post")
    );
    if added.changed_tables || added.labels > 0 {
        console.note(&format!(
            "added {}, {} and {}; {holds}",
            count(added.accounts, "account"),
            count(added.posts, "post"),
            count(added.labels, "label")
        ));
    } else {
        console.note(&format!("nothing new in the data: these files were imported before; {holds}"));
    }
    if is_new {
        hint(args.settings.set.unwrap_or_default(), &added.dataset, console)?;
        let shown = shell_line(&[folder.display().to_string()]);
        console.note(&format!(
            "check its study.toml, then run `trustbench label {shown}` or `trustbench query {shown} -o batch.xlsx`"
        ));
    }
    Ok(())
}

pub fn import(folder: &Path, input: &Input, changes: Changes, console: &dyn Console) -> Result<study::Added> {
    let mappings = input.map.iter().map(|(column, field)| format!("{column}={field}"));
    let options = Vec::from_iter(mappings.chain(input.notation_words())).join(",");
    study::import(folder, changes, &options, |before, features| {
        crate::read_onto(
            before,
            &input.paths,
            &crate::ReadOptions { features: features.to_vec(), ..input.options() },
            console,
        )
    })
}

/// A slip in the order of the arguments must not turn a folder of data into a study.
pub fn check_vacant(folder: &Path) -> Result<()> {
    // `collect` keeps its journal there before the study exists.
    let is_visible = |entry: fs::DirEntry| {
        !entry.file_name().as_encoded_bytes().starts_with(b".") && entry.file_name() != crate::collect::FOLDER
    };
    if folder.is_file() || fs::read_dir(folder).is_ok_and(|entries| entries.flatten().any(is_visible)) {
        let problem = "is neither a study nor an empty folder; name the study first, then the files";
        return Err(Error::Unsuitable(format!("{} {problem}", folder.display())));
    }
    Ok(())
}
