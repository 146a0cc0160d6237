//! A study, for a Rust program.

use std::path::{Path, PathBuf};

use serde_json::json;

use crate::evaluate::EvaluateSettings;
use crate::ingest::{Input, ReadOptions};
use crate::jobs::import::ImportSettings;
use crate::jobs::warnings::with_warnings;
use crate::jobs::{self, defaults};
use crate::model::TrainSettings;
use crate::output::Table;
use crate::study::{self, DEFAULT_LABELLER, Findings, FindingsSettings, Status};
use crate::support::error::Result;
use crate::support::progress::{Progress, Silent};
use crate::table::{Dataset, texts};

/// A folder of accounts, settings and answers, in which a model chooses the accounts to label.
///
/// Each method is the command of its name. The study's state is all in the folder, so commands and the labelling page
/// may use it at the same time.
///
/// ```
/// use trustbench::{AnswerSettings, ImportSettings, Input, QuerySettings, ReadOptions, Silent, Study};
///
/// # let folder = tempfile::tempdir().unwrap();
/// let study = Study::new(folder.path());
/// let accounts = Input::bytes("accounts", "id,followers\n1,250\n2,3\n3,90\n");
/// study.import(&[accounts], &ReadOptions::default(), &ImportSettings::default(), &Silent)?;
///
/// let batch = study.query(&QuerySettings::default(), &Silent)?;
/// let filled = batch.fill(|id| Some(if id == "2" { "untrustworthy" } else { "trustworthy" }))?;
/// study.answer(&filled, &AnswerSettings::default())?;
/// assert_eq!(study.status(&Silent)?.labelled, 3);
/// # Ok::<(), trustbench::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Study {
    folder: PathBuf,
}

/// What an import added.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Imported {
    /// The accounts that were new.
    pub accounts: usize,
    /// The posts that were new.
    pub posts: usize,
    /// The edges that were new.
    pub edges: usize,
    /// The labels that were new or changed.
    pub labels: usize,
    /// The accounts, posts, edges and labels that the study had, and that took new values.
    pub changed: usize,
    /// Those that kept a value which the input contradicts. [`ImportSettings::replace`] takes the input's.
    pub kept: usize,
    /// What was wrong with the input, such as skipped lines.
    pub warnings: Vec<String>,
}

/// Which batch to ask for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct QuerySettings {
    /// The most accounts in it.
    pub size: u32,
    /// Who will answer it. An account that needs a second opinion goes only to someone who has not labelled it.
    pub labeller: String,
    /// A `.csv` or `.xlsx` file to write it to.
    pub output: Option<PathBuf>,
    /// Ask about random accounts only. This narrows the findings' intervals, and does not improve the model.
    pub audit: bool,
}

impl Default for QuerySettings {
    fn default() -> Self {
        Self { size: jobs::query::USUAL_SIZE, labeller: DEFAULT_LABELLER.to_owned(), output: None, audit: false }
    }
}

/// Accounts to label. The study holds them until they are answered or the batch is withdrawn.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Batch {
    /// What [`Study::withdraw`] calls it.
    pub number: u32,
    /// One row an account: `key`, `id`, an empty `label`, and what a person would judge the account by.
    pub table: Table,
}

/// How to record a batch.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct AnswerSettings {
    /// Who answered. `None` is whoever answered these rows before, or else the one that the batch was made for.
    pub labeller: Option<String>,
    /// Count these answers as a second person's, even if they equal the earlier ones that had no name.
    pub second_opinion: bool,
    /// The rows are from [`Study::disagreements`], and their labels settle them.
    pub settle: bool,
    /// The rows have `id` and `label` for accounts that a person chose. They never count as random audit answers.
    pub picked: bool,
    /// Fail on a line that cannot be read, rather than skip and report it.
    pub strict: bool,
}

/// What recording a batch did.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Answered {
    /// The answers that the study did not have yet.
    pub new: usize,
    /// What was wrong with the batch, such as skipped lines.
    pub warnings: Vec<String>,
}

impl Batch {
    /// The batch as [`Study::answer`] takes it, with the class that `label_of` gives for each account's id.
    ///
    /// `None` leaves an account unanswered, and the label `skip` passes it over.
    pub fn fill<L: AsRef<str>>(&self, mut label_of: impl FnMut(&str) -> Option<L>) -> Result<Input> {
        let rows = texts(&self.table.0, "key")?.into_iter().zip(texts(&self.table.0, "id")?);
        let row = |(key, id)| json!({"key": key, "id": id, "label": label_of(id).as_ref().map_or("", L::as_ref)});
        Input::records(&format!("batch {}", self.number), rows.map(row))
    }
}

impl Study {
    /// The study in this folder. Nothing is read yet, and the first [`import`](Self::import) makes the folder.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into() }
    }

    /// Its folder.
    pub fn path(&self) -> &Path {
        &self.folder
    }

    /// Adds accounts, posts and labels. A second import of the same data changes nothing.
    ///
    /// The study remembers the `settings`, and the [`features`](ReadOptions::features) if `options` names any.
    pub fn import(
        &self,
        inputs: &[Input],
        options: &ReadOptions,
        settings: &ImportSettings,
        progress: &dyn Progress,
    ) -> Result<Imported> {
        let (added, warnings) = with_warnings(progress, |observer| {
            jobs::import::import(&self.folder, inputs, options, settings, observer)
        })?;
        Ok(Imported {
            accounts: added.accounts,
            posts: added.posts,
            edges: added.edges,
            labels: added.labels.added + added.labels.changed,
            changed: added.changed().iter().sum(),
            kept: added.kept().iter().sum(),
            warnings,
        })
    }

    /// The classes that an answer may name.
    pub fn classes(&self) -> Result<Vec<String>> {
        Ok(study::Study::open(&self.folder)?.settings.classes)
    }

    /// The next accounts to label. It fails if none is left.
    pub fn query(&self, settings: &QuerySettings, progress: &dyn Progress) -> Result<Batch> {
        let QuerySettings { size, labeller, output, audit } = settings.clone();
        let request = jobs::query::Request { study: self.folder.clone(), size, output, labeller, audit };
        let ((number, table), _) = with_warnings(progress, |observer| jobs::query::run(&request, observer))?;
        Ok(Batch { number, table })
    }

    /// Records a batch with all or some of its labels filled in: a file, or what [`Batch::fill`] gave.
    pub fn answer(&self, batch: &Input, settings: &AnswerSettings) -> Result<Answered> {
        let AnswerSettings { labeller, second_opinion, settle, picked, strict } = settings.clone();
        let request = jobs::answer::Request {
            study: self.folder.clone(),
            batch: batch.clone(),
            labeller,
            second_opinion,
            settle,
            picked,
            strict,
        };
        let (new, warnings) = with_warnings(&Silent, |observer| jobs::answer::run(&request, observer))?;
        Ok(Answered { new, warnings })
    }

    /// Frees the unanswered accounts of a batch, and gives their number.
    pub fn withdraw(&self, batch: u32) -> Result<usize> {
        with_warnings(&Silent, |observer| jobs::query::withdraw(&self.folder, batch, observer)).map(|(freed, _)| freed)
    }

    /// `id` and `label`, without the accounts on which labellers disagree.
    pub fn labels(&self) -> Result<Table> {
        self.label_table(false)
    }

    /// `key`, `id`, an empty `label` and the `answers`, for each account on which labellers disagree.
    pub fn disagreements(&self) -> Result<Table> {
        self.label_table(true)
    }

    fn label_table(&self, disagreements: bool) -> Result<Table> {
        let study = self.folder.clone();
        let request = jobs::labels::Request { study, record: false, disagreements, doubtful: false, output: None };
        with_warnings(&Silent, |observer| jobs::labels::run(&request, observer)).map(|(table, _)| table)
    }

    /// Progress, accuracy, and whether to stop.
    pub fn status(&self, progress: &dyn Progress) -> Result<Status> {
        jobs::status::run(&jobs::status::Request { study: self.folder.clone() }, progress)
    }

    /// How many accounts are of each class, and which.
    pub fn findings(&self, settings: &FindingsSettings, progress: &dyn Progress) -> Result<Findings> {
        let request = jobs::findings::Request {
            study: self.folder.clone(),
            settings: settings.clone(),
            output: None,
            report: None,
        };
        with_warnings(progress, |observer| jobs::findings::run(&request, observer)).map(|(findings, _)| findings)
    }

    /// Its accounts, posts and labels. Training and evaluating on these keep the audit sample apart.
    pub fn dataset(&self) -> Result<Dataset> {
        study::Study::open(&self.folder)?.dataset(&[])
    }

    /// The settings with which `trustbench train` trains on it.
    pub fn train_settings(&self) -> Result<TrainSettings> {
        defaults::for_training(Some(&self.folder))
    }

    /// The settings with which `trustbench evaluate` evaluates it.
    pub fn evaluate_settings(&self) -> Result<EvaluateSettings> {
        defaults::for_evaluating(Some(&self.folder))
    }
}
