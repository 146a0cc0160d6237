//! The public [`Study`], whose methods run the jobs of a study for a Rust program.

use std::path::{Path, PathBuf};

use super::answer::AnswerSettings;
use super::collect::{CollectSettings, Collected};
use super::import::ImportSettings;
use super::judge::{JudgeSettings, Judged};
use super::query::{Batch, QuerySettings};
use super::warnings::{quietly, with_warnings};
use super::{answer, collect, defaults, findings, history, import, judge, labels, query, remove, status};
use crate::collect::Platform;
use crate::evaluate::EvaluateSettings;
use crate::ingest::{Input, ReadOptions};
use crate::model::TrainSettings;
use crate::output::Table;
use crate::study::{Findings, FindingsSettings, OpenStudy, Removed, Status};
use crate::support::error::Result;
use crate::support::progress::{Progress, Silent};
use crate::table::Dataset;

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
    /// The records that kept a value which the input contradicts. [`ImportSettings::replace`] takes the input's value.
    pub kept: usize,
    /// What was wrong with the input, such as skipped lines.
    pub warnings: Vec<String>,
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

/// What a rebuild did.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Rebuilt {
    /// What was mended, a line each. It is empty if nothing was damaged.
    pub mended: Vec<String>,
    /// What could not be brought back.
    pub warnings: Vec<String>,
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
    /// The study remembers the `settings`, and the [`features`](ReadOptions::features) and the [`prior`](ReadOptions::prior)
    /// if `options` names any.
    pub fn import(
        &self,
        inputs: &[Input],
        options: &ReadOptions,
        settings: &ImportSettings,
        progress: &dyn Progress,
    ) -> Result<Imported> {
        let (added, warnings) =
            with_warnings(progress, |observer| import::import(&self.folder, inputs, options, settings, observer))?;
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
        Ok(OpenStudy::open(&self.folder)?.settings.classes)
    }

    /// The next accounts to label. It fails if none is left.
    pub fn query(&self, settings: &QuerySettings, progress: &dyn Progress) -> Result<Batch> {
        quietly(progress, |observer| query::run(&self.folder, settings, observer))
    }

    /// Records a batch with all or some of its labels filled in: a file, or what [`Batch::fill`] gave.
    pub fn answer(&self, batch: &Input, settings: &AnswerSettings) -> Result<Answered> {
        let (new, warnings) = with_warnings(&Silent, |observer| answer::run(&self.folder, batch, settings, observer))?;
        Ok(Answered { new, warnings })
    }

    /// Frees the unanswered accounts of a batch, and gives their number.
    pub fn withdraw(&self, batch: u32) -> Result<usize> {
        quietly(&Silent, |observer| query::withdraw(&self.folder, batch, observer))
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
        let request = labels::Request { study: self.folder.clone(), disagreements, ..Default::default() };
        quietly(&Silent, |observer| labels::run(&request, observer))
    }

    /// Progress, accuracy, and whether to stop.
    pub fn status(&self, progress: &dyn Progress) -> Result<Status> {
        status::run(&status::Request { study: self.folder.clone() }, progress)
    }

    /// How many accounts are of each class, and which.
    pub fn findings(&self, settings: &FindingsSettings, progress: &dyn Progress) -> Result<Findings> {
        let request =
            findings::Request { study: self.folder.clone(), settings: settings.clone(), output: None, report: None };
        quietly(progress, |observer| findings::run(&request, observer))
    }

    /// Its accounts, posts and labels. Training and evaluating on these allow for how the labels were drawn.
    pub fn dataset(&self) -> Result<Dataset> {
        OpenStudy::open(&self.folder)?.dataset(&ReadOptions::default())
    }

    /// The settings with which `trustbench train` trains on it.
    pub fn train_settings(&self) -> Result<TrainSettings> {
        defaults::for_training(Some(&self.folder))
    }

    /// The settings with which `trustbench evaluate` evaluates it.
    pub fn evaluate_settings(&self) -> Result<EvaluateSettings> {
        defaults::for_evaluating(Some(&self.folder))
    }

    /// Every import, undo, rebuild and removal: `number`, `time`, `action`, `files`, `flags`, `result` and `undone`.
    pub fn history(&self) -> Result<Table> {
        history::table(self.path())
    }

    /// Takes back the last import, keeping people's answers. Gives its warnings.
    pub fn undo_import(&self) -> Result<Vec<String>> {
        with_warnings(&Silent, |observer| history::undo(self.path(), observer)).map(|((), warnings)| warnings)
    }

    /// Mends a damaged study from the files that were imported, keeping the answers.
    ///
    /// The `inputs` are those that have moved. If some are gone for good, or were in memory, give all data again.
    pub fn rebuild(&self, inputs: &[Input], options: &ReadOptions, progress: &dyn Progress) -> Result<Rebuilt> {
        let settings = ImportSettings::default();
        let (mended, warnings) =
            with_warnings(progress, |observer| import::rebuild(self.path(), inputs, options, &settings, observer))?;
        Ok(Rebuilt { mended, warnings })
    }

    /// Removes the accounts with these ids or handles from all of the study's files. Later imports leave them out.
    pub fn remove(&self, accounts: &[impl AsRef<str>]) -> Result<Removed> {
        self.run_removal(accounts, false)
    }

    /// Lets later imports bring removed accounts back.
    pub fn readmit(&self, accounts: &[impl AsRef<str>]) -> Result<()> {
        self.run_removal(accounts, true).map(drop)
    }

    fn run_removal(&self, accounts: &[impl AsRef<str>], readmit: bool) -> Result<Removed> {
        let accounts = accounts.iter().map(|account| account.as_ref().to_owned()).collect();
        let request = remove::Request { study: self.path().to_owned(), accounts, readmit };
        quietly(&Silent, |observer| remove::run(&request, observer))
    }

    /// Has the language model `llm` read accounts against the guidelines, and makes its scores the study's prior.
    ///
    /// It sends people's posts to the server at `url`, and so sends nothing unless [`JudgeSettings::yes`] is set. A key comes from
    /// the environment variable `TRUSTBENCH_LLM_KEY`.
    pub fn judge(&self, url: &str, llm: &str, settings: &JudgeSettings, progress: &dyn Progress) -> Result<Judged> {
        let (study, settings) = (self.folder.clone(), settings.clone());
        let request = judge::Request { study, url: url.to_owned(), llm: llm.to_owned(), settings, output: None };
        let (judged, warnings) = with_warnings(progress, |observer| judge::run(&request, observer))?;
        Ok(Judged { warnings, ..judged })
    }

    /// Fetches accounts from a platform's API, and makes the study if it is new. Tokens come from the environment.
    pub fn collect(
        &self,
        platform: Platform,
        handles: &[impl AsRef<str>],
        settings: &CollectSettings,
        progress: &dyn Progress,
    ) -> Result<Collected> {
        let handles = handles.iter().map(|handle| handle.as_ref().to_owned()).collect();
        let (study, settings) = (self.path().to_owned(), settings.clone());
        let request = collect::Request { study, platform, handles, from: None, encoding: None, settings, output: None };
        let (collected, warnings) = with_warnings(progress, |observer| collect::run(&request, observer))?;
        Ok(Collected { warnings, ..collected })
    }
}
