//! The files that wait: what importing them would do, and doing it.

use std::path::{MAIN_SEPARATOR, Path};

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::uploads::LARGEST_UPLOAD;
use super::wording::{as_on_the_page, told};
use super::{Corrections, Uploads, Workbench};
use crate::ingest::{Correction, Input, ReadOptions, SeenColumn, SeenTable, Survey, field_names, read_small_text};
use crate::jobs::import::{ImportSettings, import, preview};
use crate::jobs::warnings::with_warnings;
use crate::study::{Added, Entry, OpenStudy, Settings, is_study, was_imported};
use crate::support::display::hex;
use crate::support::error::{Error, Result};
use crate::support::locked;
use crate::table::AccountPlatform;

/// What is said of all the waiting files, beside their saved corrections.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ImportRequest {
    #[serde(flatten)]
    reading: ReadOptions,
    classes: Vec<String>,
    guidelines: Option<String>,
    /// The `state` of the preview that the user has seen.
    previewed: Option<String>,
}

/// How the waiting files are understood.
#[derive(Serialize)]
pub struct Understood {
    files: Vec<WaitingFile>,
    inspection: Option<Preview>,
    /// Why they cannot be imported so.
    problem: Option<String>,
    /// Whether one of the files' tables has that problem.
    is_problem_in_a_table: bool,
    corrections: Corrections,
    /// Whether their values would win over the study's.
    replaces: bool,
    /// It changes with the files, their corrections and the study's data.
    state: String,
    has_accounts: bool,
    /// What a column can be read as.
    fields: Vec<&'static str>,
    platforms: &'static [AccountPlatform],
    largest_upload: u64,
    /// What to propose for a new study.
    classes: Vec<String>,
    guidelines: String,
}

/// A file or a folder.
#[derive(Serialize)]
struct WaitingFile {
    name: String,
    bytes: u64,
    tables: Vec<WaitingTable>,
}

#[derive(Serialize)]
struct WaitingTable {
    /// Its file's path among the waiting files, and its name within that file.
    file: String,
    name: String,
    holds: Option<String>,
    records: usize,
    columns: Vec<SeenColumn>,
    correction: Correction,
    problem: Option<String>,
}

/// What an import would do. Each of the first four is in words, such as `2 accounts and 1 label`.
#[derive(Serialize)]
struct Preview {
    adds: Option<String>,
    overwrites: Option<String>,
    removes: Option<String>,
    keeps: Option<String>,
    /// The accounts whose labels would contradict a labeller's.
    disputed: usize,
    is_a_wave: bool,
    warnings: Vec<String>,
}

impl Preview {
    fn of(added: &Added, uploads: &Uploads) -> Self {
        let (Added { labels, dataset, .. }, [accounts, posts, edges, _]) = (added, added.changed());
        Self {
            adds: Added::in_words([added.accounts, added.posts, added.edges, labels.added]),
            overwrites: Added::in_words([accounts, posts, edges, labels.changed]),
            removes: Added::in_words([0, 0, 0, labels.removed]),
            keeps: Added::in_words(added.kept()),
            disputed: labels.disputed,
            is_a_wave: added.is_a_wave,
            warnings: dataset.warnings().iter().map(|warning| uploads.without_folder(warning)).collect(),
        }
    }
}

/// What a change to the study did.
#[derive(Serialize)]
pub struct Done {
    pub summary: String,
    pub warnings: Vec<String>,
}

/// What a study has, or what a new one begins with.
pub(super) struct Stored {
    pub history: Vec<Entry>,
    settings: Settings,
}

impl Stored {
    /// It changes with the waiting files, their corrections and the study's data.
    fn state(&self, uploads: &Uploads) -> String {
        let files = Vec::from_iter(
            uploads.files().into_iter().map(|file| (file.metadata().and_then(|facts| facts.modified()).ok(), file)),
        );
        hex(&Sha256::digest(format!("{:?}", (files, uploads.corrections(), self.history.len()))))
    }
}

impl Workbench {
    pub(super) fn stored(&self) -> Result<Stored> {
        if !is_study(&self.folder) {
            return Ok(Stored { history: Vec::new(), settings: Settings::of_a_new_study()? });
        }
        let mut study = OpenStudy::open(&self.folder)?;
        Ok(Stored { history: study.history()?, settings: study.settings })
    }

    /// The preview and the import both go by this.
    fn plan(&self, stored: &Stored, uploads: &Uploads, request: &ImportRequest) -> (ReadOptions, ImportSettings) {
        let (history, corrections, chosen) = (&stored.history, uploads.corrections(), request.reading.clone());
        // The command line's settings are for the first import, also if one was cut short.
        let (mut options, mut settings) = if history.is_empty() { self.given.clone() } else { Default::default() };
        options.map.splice(..0, chosen.map);
        options.encoding = chosen.encoding.or(options.encoding);
        options.dates = chosen.dates.or(options.dates);
        options.decimal_mark = chosen.decimal_mark.or(options.decimal_mark);
        options.author = chosen.author.or(options.author);
        options.platform = corrections.platform.or(chosen.platform).or(options.platform);
        options.is_map_optional = !history.is_empty();
        options.wording = Some(as_on_the_page);
        options.corrections = corrections.files.into_iter().map(|(name, file)| (uploads.path(&name), file)).collect();

        // New features join those that the study has.
        let mut features = stored.settings.features.clone();
        let (known, tables) = (features.len(), options.corrections.values().flat_map(|file| file.tables.values()));
        for name in options.features.iter().chain(&chosen.features).chain(tables.flat_map(|table| &table.features)) {
            if !features.contains(name) {
                features.push(name.clone());
            }
        }
        options.features = if features.len() > known { features } else { Vec::new() };

        // Whoever adds a file again with corrections wants them to hold.
        let is_again = || was_imported(history, options.corrections.keys().map(AsRef::as_ref));
        settings.replace = corrections.replace.unwrap_or_else(is_again);
        if !request.classes.is_empty() {
            settings.classes.clone_from(&request.classes);
        }
        if request.guidelines.is_some() {
            (settings.guidelines, settings.guidelines_text) = (None, request.guidelines.clone());
        }
        (options, settings)
    }

    /// They take the place of all corrections, so they must start from the ones that stand.
    pub fn correct(&self, corrections: Corrections, previewed: Option<String>) -> Result<()> {
        let uploads = locked(&self.uploads);
        if previewed.is_some() && previewed != Some(self.stored()?.state(&uploads)) {
            let problem = "the files or their corrections were changed elsewhere; look at them, and correct them again";
            return Err(Error::unsuitable(problem));
        }
        uploads.correct(corrections)
    }

    pub fn understand(&self, request: &ImportRequest) -> Result<Understood> {
        let (uploads, stored, survey) = (locked(&self.uploads), self.stored()?, Survey::default());
        let (state, inputs) = (stored.state(&uploads), uploads.waiting());
        let (mut options, settings) = self.plan(&stored, &uploads, request);
        options.survey = Some(survey.clone());
        let outcome =
            (!inputs.is_empty()).then(|| preview(&self.folder, &inputs, &options, &settings, &self.work)).transpose();
        let (added, mut seen) = (outcome.as_ref().ok().and_then(Option::as_ref), survey.take());
        let is_problem_in_a_table = outcome.as_ref().err().and_then(Error::place).is_some_and(|place| {
            seen.iter().any(|table| table.problem.is_some() && place.path().starts_with(&table.file))
        });
        let name = |path: &Path| uploads.without_folder(&path.to_string_lossy()).replace(MAIN_SEPARATOR, "/");
        let table = |table: SeenTable| WaitingTable {
            file: name(&table.file),
            name: table.name,
            holds: table.holds,
            records: table.records,
            columns: table.columns,
            correction: table.correction,
            problem: table.problem.map(|problem| uploads.without_folder(&problem.in_words(as_on_the_page))),
        };
        let file = |input: &Input| WaitingFile {
            name: name(&input.name),
            bytes: Uploads::size(&input.name),
            tables: seen.extract_if(.., |table| table.file.starts_with(&input.name)).map(table).collect(),
        };
        let usual = stored.settings;
        let found = added
            .map(|added| added.dataset.labels.classes.clone())
            .filter(|found| !found.iter().all(|class| usual.classes.contains(class)));
        let guidelines = settings.guidelines.as_deref().map(|path| read_small_text(path, "guidelines")).transpose()?;
        Ok(Understood {
            files: inputs.iter().map(file).collect(),
            inspection: added.map(|added| Preview::of(added, &uploads)),
            problem: outcome.as_ref().err().map(|error| uploads.without_folder(&told(error))),
            is_problem_in_a_table,
            corrections: uploads.corrections(),
            replaces: settings.replace,
            state,
            has_accounts: self.any_labelling()?.is_some(),
            fields: field_names(),
            platforms: AccountPlatform::value_variants(),
            largest_upload: LARGEST_UPLOAD,
            classes: [settings.classes]
                .into_iter()
                .chain(found)
                .find(|classes| classes.len() > 1)
                .unwrap_or(usual.classes),
            guidelines: guidelines.map_or(usual.guidelines, |(text, _)| text),
        })
    }

    /// Makes the study from the waiting files, or adds them to it. They are deleted only once that is done.
    pub fn import(&self, request: &ImportRequest) -> Result<Done> {
        let (uploads, stored) = (locked(&self.uploads), self.stored()?);
        if request.previewed.as_ref().is_some_and(|previewed| *previewed != stored.state(&uploads)) {
            return Err(Error::unsuitable(
                "nothing was imported, as the files or the study have changed since this preview",
            ));
        }
        let (inputs, (options, settings)) = (uploads.waiting(), self.plan(&stored, &uploads, request));
        if inputs.is_empty() {
            return Err(Error::unsuitable("add a file first"));
        }
        let (added, warnings) =
            with_warnings(&self.work, |observer| import(&self.folder, &inputs, &options, &settings, observer))
                .map_err(|error| Error::unsuitable(uploads.without_folder(&told(&error))))?;
        let summary = if added.is_news() { added.summary() } else { "these files were imported before".to_owned() };
        drop(added);
        uploads.clear()?;
        self.follow_the_study(true, &self.work)?;
        Ok(Done { summary, warnings: warnings.iter().map(|warning| uploads.without_folder(warning)).collect() })
    }
}
