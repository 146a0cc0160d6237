//! `trustbench import`

use std::fs;
use std::path::{Path, PathBuf};

use super::Observer;
use super::options::{GivenPrior, OwnFeatures, Reading};
use crate::active::Strategy;
use crate::features::FeatureSet;
use crate::indices::{IndexSettings, Rules};
use crate::ingest::{Input, ReadOptions, read_small_text};
use crate::learn::{Engine, ModelKind};
use crate::study::{self, Added, Change, Changes, Mended};
use crate::support::display::{count, list, plain_path, shell_line, trimmed};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::remedy::{self, WithRemedy, Wording, action, setting};
use crate::table::{MergeRule, check_settings_are_there};

pub const CORRECTING: &str = "Correcting";

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  trustbench import my-study users.csv tweets.csv.gz --classes human,bot\n  \
                        trustbench import my-study corrected.csv --replace\n  trustbench import my-study --undo")]
pub struct Request {
    /// The study's folder; it is made if it is new
    pub study: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub own: OwnFeatures,
    #[command(flatten)]
    pub prior: GivenPrior,
    /// Columns of the accounts to store without using them as features, for `findings --by`
    #[arg(long, value_name = "COLUMN,…", value_delimiter = ',', value_parser = trimmed, help_heading = "Reading")]
    pub keep: Vec<String>,
    /// Mend a damaged study from the files that were imported, keeping the answers. If a file has moved, give its new path
    #[arg(long, help_heading = CORRECTING)]
    pub rebuild: bool,
    #[command(flatten)]
    pub settings: ImportSettings,
}

/// How an import merges, and what it changes in a study's settings. `None`, or an empty list, leaves a setting as it is.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Settings, which the study remembers in its study.toml", about = None, long_about = None)]
#[non_exhaustive]
pub struct ImportSettings {
    /// Let these files' values win over those in the study; an empty label removes the imported one
    #[arg(long, help_heading = CORRECTING)]
    pub replace: bool,
    /// The classes, separated by commas [default: those of the first labels, or trustworthy,untrustworthy]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub classes: Vec<String>,
    /// A text file of guidelines for labellers
    #[arg(long, value_name = "FILE")]
    pub guidelines: Option<PathBuf>,
    /// Guidelines that were typed on the page
    #[arg(skip)]
    pub(crate) guidelines_text: Option<String>,
    /// A labeller that is a model, whose answers a report then calls model-labelled; `import` for imported labels. May be repeated
    #[arg(long = "model-labeller", value_name = "NAME")]
    pub model_labellers: Vec<String>,
    /// Leave a word, phrase or contact out of the model; may be repeated
    #[arg(long = "without-term", value_name = "TEXT")]
    pub without_terms: Vec<String>,
    /// The model that picks the accounts [default: auto]
    #[arg(long)]
    pub model: Option<ModelKind>,
    /// How it picks them [default: diverse]
    #[arg(long)]
    pub strategy: Option<Strategy>,
    /// The features that it learns from [default: all]
    #[arg(long)]
    pub set: Option<FeatureSet>,
    /// Which implementation trains the model [default: tuned]
    #[arg(long)]
    pub engine: Option<Engine>,
    /// The share of the questions that are drawn at random, to measure shares and accuracy [default: 0.75]
    #[arg(long, value_name = "SHARE")]
    pub audit_share: Option<f64>,
    /// The share of accounts that go to a second labeller [default: 0.1]
    #[arg(long, value_name = "SHARE")]
    pub overlap: Option<f64>,
    /// Which class is the trustworthy one; the rule-based scores need this
    #[arg(long, value_name = "NAME")]
    pub trusted: Option<String>,
    /// A file that lists reliable and unreliable websites, for `indices` and `evaluate`; may be repeated
    #[arg(long, value_name = "FILE")]
    pub sources: Vec<PathBuf>,
    /// The same seed gives the same random draws [default: 0]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=i64::MAX as u64))]
    pub seed: Option<u64>,
}

impl ImportSettings {
    pub(super) fn changes(&self, options: &ReadOptions) -> Result<Changes> {
        // TOML has no larger whole number.
        self.seed.map_or(Ok(()), |seed| Error::check_range("seed", seed, 0, i64::MAX as u64))?;
        // The study reads its lists again later, when no encoding is given.
        let of_lists = ReadOptions { strict: options.strict, ..ReadOptions::default() };
        Rules::read(&IndexSettings { sources: self.sources.clone(), ..IndexSettings::default() }, &of_lists)?;
        let absolute = |path: &PathBuf| Ok(plain_path(&fs::canonicalize(path).map_err(Error::io("read", path))?));
        let sources = self.sources.iter().map(absolute).collect::<Result<Vec<_>>>()?;
        let guidelines = self.guidelines.as_deref().map(|path| read_small_text(path, "guidelines")).transpose()?;
        let classes = Vec::from_iter(self.classes.iter().map(|class| class.trim().to_owned()));
        let list = |names: &[String]| (!names.is_empty()).then(|| Change::to_list(names));
        let more = |names: &[String]| (!names.is_empty()).then(|| Change::Add(names.to_vec()));
        let prior = options.prior.iter().map(|(class, column)| (class, column));
        let given = [
            ("classes", list(&classes)),
            ("guidelines", guidelines.map(|(text, _)| text).or(self.guidelines_text.clone()).map(Change::to)),
            ("model", self.model.map(|model| Change::to(model.to_string()))),
            ("strategy", self.strategy.map(|strategy| Change::to(strategy.to_string()))),
            ("set", self.set.map(|set| Change::to(set.to_string()))),
            ("features", list(&options.features)),
            ("prior", (!options.prior.is_empty()).then(|| Change::Set(prior.collect()))),
            ("keep", list(&options.other_columns)),
            // To replace these two would call a model a person again, or bring a term back.
            ("model_labellers", more(&self.model_labellers)),
            ("parameters.without_terms", more(&self.without_terms)),
            ("parameters.engine", self.engine.map(|engine| Change::to(engine.to_string()))),
            ("audit_share", self.audit_share.map(Change::to)),
            ("overlap", self.overlap.map(Change::to)),
            ("trusted", self.trusted.as_ref().map(Change::to)),
            ("sources", list(&sources)),
            ("seed", self.seed.map(|seed| Change::to(seed as i64))),
        ];
        Ok(given.into_iter().filter_map(|(key, value)| Some((key, value?))).collect())
    }

    fn reading(&self, options: &ReadOptions) -> ReadOptions {
        ReadOptions { merge_rule: if self.replace { MergeRule::Replace } else { MergeRule::Latest }, ..options.clone() }
    }
}

impl Request {
    pub fn options(&self) -> ReadOptions {
        self.prior
            .added_to(ReadOptions { other_columns: self.keep.clone(), ..self.reading.options_with(&self.own.feature) })
    }
}

pub fn run(request: &Request, observer: &dyn Observer) -> Result<()> {
    let (Request { study, reading, settings, .. }, options) = (request, request.options());
    let is_new = !study::is_study(study);
    if request.rebuild {
        return rebuild(study, &reading.inputs(), &options, settings, observer).map(drop);
    }
    import(study, &reading.inputs(), &options, settings, observer)?;
    if is_new {
        let shown = shell_line(&[study.display().to_string()]);
        observer.note(&format!(
            "check its study.toml, then run `trustbench label {shown}` or `trustbench query {shown} -o batch.xlsx`"
        ));
    }
    Ok(())
}

/// Adds the inputs to a study, makes it if it is new, and tells what that did.
pub fn import(
    folder: &Path,
    inputs: &[Input],
    options: &ReadOptions,
    settings: &ImportSettings,
    observer: &dyn Observer,
) -> Result<Added> {
    let is_new = !study::is_study(folder);
    if is_new {
        check_vacant(folder)?;
    }
    let changes = settings.changes(options)?;
    if inputs.is_empty() && options.labels.is_none() && (is_new || changes.is_empty()) {
        return Err(Error::unsuitable("name the files to import; only a study that exists takes settings alone"));
    }
    if !is_new && !options.prior.is_empty() && !study::OpenStudy::open(folder)?.ledger().is_blank() {
        let warning = "the study has labels already. If the prior's model learnt from those, the intervals will be too narrow; \
                       then take this import back";
        observer.warn(&[warning.to_owned()]);
    }
    let added = study::import(folder, inputs, &settings.reading(options), changes.clone(), observer)?;
    // Other columns take a judge's place by themselves, until their import is undone. The same columns again must do so too.
    if let Some(mut study) = (!options.prior.is_empty()).then(|| study::OpenStudy::open(folder)).transpose()?
        && study.chosen_judge()?.is_some()
    {
        study.choose_judge(None)?;
    }
    tell(folder, &added, &changes, options.wording(), observer);
    if settings.set == Some(FeatureSet::All) && added.may_lack_reposted_authors {
        let problem = "an earlier release did not store whom these posts repost or quote, which this set learns from";
        observer.warn(&[problem
            .remedy("{} reads that from the imported files", [remedy::rebuild(folder)])
            .in_words(options.wording())]);
    }
    Ok(added)
}

/// What [`import`] would do.
pub fn preview(
    folder: &Path,
    inputs: &[Input],
    options: &ReadOptions,
    settings: &ImportSettings,
    progress: &dyn Progress,
) -> Result<Added> {
    study::preview(folder, inputs, &settings.reading(options), settings.changes(options)?, progress)
}

/// Mends a study, and gives what was mended, a line each.
pub fn rebuild(
    folder: &Path,
    inputs: &[Input],
    options: &ReadOptions,
    settings: &ImportSettings,
    observer: &dyn Observer,
) -> Result<Vec<String>> {
    let changes = settings.changes(options)?;
    let Mended { mended, warnings, added } =
        study::rebuild(folder, inputs, &settings.reading(options), changes.clone(), observer)?;
    observer.warn(&warnings);
    mended.iter().for_each(|line| observer.note(line));
    if mended.is_empty() {
        observer.note("found no damage");
    }
    added.iter().for_each(|added| tell(folder, added, &changes, options.wording(), observer));
    Ok(mended)
}

fn tell(folder: &Path, added: &Added, changes: &Changes, wording: Wording, observer: &dyn Observer) {
    if !changes.is_empty() {
        observer.note(&format!("saved {} in study.toml", list(changes.iter().map(|(key, _)| key))));
    }
    observer.warn(added.dataset.warnings());
    added.dataset.notes.iter().for_each(|note| observer.note(note));
    let some = |size: usize, noun: &str| (size > 0).then(|| count(size, noun));
    let warnings = [
        Added::in_words(added.kept()).map(|kept| {
            format!("the files differ from the study on {kept}, where the study's values stay")
                .remedy("{} takes those of the files", [setting("replace")])
        }),
        some(added.labels.changed, "label").map(|labels| {
            format!("the files changed {labels} that an earlier import gave")
                .remedy("{} takes this import back", [action("import", "undo")])
        }),
        some(added.labels.disputed, "account").map(|accounts| {
            format!("the files contradict labellers on {accounts}")
                .remedy("{} lists them", [action("labels", "disagreements")])
        }),
    ];
    observer.warn(&Vec::from_iter(warnings.into_iter().flatten().map(|warning| warning.in_words(wording))));
    let (accounts, posts) =
        (count(added.dataset.account_count(), "account"), count(added.dataset.post_count(), "post"));
    if added.dataset.files.is_empty() {
        return;
    }
    let result = if added.is_news() {
        added.summary()
    } else {
        "nothing new in the data: these files were imported before".to_owned()
    };
    observer.note(&format!("{result}; {} holds {accounts} and {posts}", folder.display()));
    if added.is_a_wave {
        observer.note("the new accounts are a wave of their own, and the next questions measure it");
    }
}

/// A slip in the order of the arguments must not turn a folder of data into a study.
pub(super) fn check_vacant(folder: &Path) -> Result<()> {
    check_settings_are_there(folder)?;
    // `collect` and the page keep their files there before the study exists.
    let is_visible = |entry: fs::DirEntry| {
        !entry.file_name().as_encoded_bytes().starts_with(b".")
            && ![crate::collect::FOLDER, study::UPLOADS].iter().any(|own| entry.file_name() == *own)
    };
    if folder.is_file() || fs::read_dir(folder).is_ok_and(|entries| entries.flatten().any(is_visible)) {
        let problem = "is neither a study nor an empty folder; name the study first, then the files";
        return Err(Error::unsuitable(format!("{} {problem}", folder.display())));
    }
    Ok(())
}
