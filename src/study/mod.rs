//! A study: a folder of accounts, posts, edges, settings and answers, on which the loop runs with real labellers.
//!
//! `store/` is what the folder holds, and `update/` changes that. `prepared` makes the accounts ready for the loop,
//! and `labelling/` asks people about them, steered by a `prior` if there is one.
//! Their answers are a `sample`, from which shares and accuracy are `measured/`.
//! `status/` and `findings/` report those, and `explore/` lets a person look around.
//! `migrations/` brings a study of an older format up to date.

pub mod explore;
mod findings;
mod labelling;
mod measured;
mod migrations;
mod prepared;
mod prior;
mod sample;
mod status;
mod store;
mod update;

use std::path::{Path, PathBuf};

pub use findings::{
    ClassList, Findings, FindingsSettings, Group, GroupByClass, Labeller, Period, Reach, TellingUse, TermKind,
};
pub use labelling::assessment::Assessment;
pub use labelling::batch_answers::Recorded;
pub use labelling::batches::{BatchFormat, DEFAULT_LABELLER, OpenBatch};
pub use labelling::card::Card;
pub use labelling::credit::Signature;
pub use labelling::label_errors::SuspectLabel;
pub use labelling::leases::Reply;
pub use labelling::picks::Picked;
pub use labelling::queue::Focus;
pub use measured::{Models, Precision, Search, Share, Wave, Yield};
pub use prepared::{PreparedStudy, Ranking, SPREAD, StudyVersion};
pub use prior::{JudgeFigures, judged_column};
pub use status::{Agreement, ClassShare, CurvePoint, Pace, Status};
pub use store::case::Case;
pub use store::guidelines::GuidelinesVersion;
pub use store::history::{Entry, last_import};
pub use store::judgements::Outcomes;
pub use store::ledger::{AUDIT, Action, Answer, FIND, IMPORTER, Ledger, SELECTION, labeller_name, now};
pub use store::links::{Link, new_token};
pub use store::removed::RemovedNames;
pub use store::settings::{Change, Changes, Settings};
pub use update::import::{Added, import, preview};
pub use update::rebuild::{Mended, rebuild};
pub use update::remove::{Removed, readmit, remove};
pub use update::settings::configure;
pub use update::sources::{digest, was_imported};
pub use update::undo::undo;

use crate::ingest::ReadOptions;
use crate::support::display::{count, list, quoted};
use crate::support::error::{Error, Place, Result};
use crate::support::remedy::{WithRemedy, action, command, words};
use crate::support::seed::Seed;
use crate::table::{Dataset, InputFile, Labels, STUDY_DATABASE, STUDY_FILE, Time, check_settings_are_there, texts};
use sample::Sample;
use store::database::{Store, rows};
use store::history::Kind;
use store::pools::waves_of;
use store::tables::{self, Extent, Version};

/// The folder for the files that come through the page, and the one within it where they wait for their import.
pub const UPLOADS: &str = "uploads";
pub const WAITING: &str = "new";
const OWN_FOLDERS: [&str; 3] = [tables::FOLDER, tables::EARLIER, crate::collect::FOLDER];

/// A study whose settings have been read and whose database is open. The public `Study` opens one for each call.
pub struct OpenStudy {
    pub folder: PathBuf,
    pub settings: Settings,
    store: Store,
    /// It makes the keys in a list of disagreements.
    key_seed: Seed,
    /// The migrated copy that is read in place of an old study which cannot be written to.
    _copy: Option<tempfile::TempDir>,
}

pub fn is_study(folder: &Path) -> bool {
    folder.join(STUDY_FILE).is_file()
}

/// Whether writing to this path would damage a study.
pub fn is_part_of_a_study(path: &Path) -> bool {
    // On macOS and Windows, names that differ in letter case are one.
    let named = |path: &Path, start: &str| {
        path.file_name().is_some_and(|name| name.to_string_lossy().to_lowercase().starts_with(start))
    };
    let in_study = |path: &Path| path.parent().is_some_and(is_study);
    (in_study(path) && (named(path, STUDY_FILE) || named(path, STUDY_DATABASE)))
        || path.parent().is_some_and(|folder| OWN_FOLDERS.iter().any(|own| folder.ends_with(own)) && in_study(folder))
}

/// Removes a study's own files, and no others.
pub fn delete(folder: &Path) -> Result<()> {
    tables::arrange(folder, Version::default(), &[]);
    let _ = std::fs::remove_dir(folder.join(tables::FOLDER));
    let files = [STUDY_DATABASE, STUDY_FILE].map(|name| folder.join(name));
    files
        .iter()
        .filter(|path| path.exists())
        .try_for_each(|path| std::fs::remove_file(path).map_err(Error::io("remove", path)))
}

/// Fails for a folder that is no study, or one that this release cannot read.
fn settings_of(folder: &Path) -> Result<Settings> {
    check_settings_are_there(folder)?;
    if !is_study(folder) {
        return Err(Place::file(folder).error(
            format!("this is not a study's folder, as it has no {STUDY_FILE}")
                .remedy("{} makes one", [command("import")]),
        ));
    }
    Settings::read(&folder.join(STUDY_FILE))
}

impl OpenStudy {
    pub fn open(folder: &Path) -> Result<Self> {
        let (mut settings, copy) = (settings_of(folder)?, migrations::copy_if_read_only(folder)?);
        if copy.is_some() {
            settings.sources =
                settings.indices(&std::path::absolute(folder).map_err(Error::io("read", folder))?).sources;
        }
        let folder = copy.as_ref().map_or(folder, |copy| copy.path()).to_owned();
        // Once there are tables, a missing database is a loss, which a new and empty one must not hide.
        let new = (!folder.join(tables::FOLDER).exists()).then_some(Seed(settings.seed));
        let mut store = Store::open(&folder.join(STUDY_DATABASE), new)?;
        copy.iter().try_for_each(|_| store.refuse_writes())?;
        let mut study = Self { folder, key_seed: store.key_seed()?, settings, store, _copy: copy };
        study.finish_interrupted()?;
        study.check_classes(&study.settings)?;
        Ok(study)
    }

    /// Fails if answers would lose their class under these settings.
    fn check_classes(&self, settings: &Settings) -> Result<()> {
        match self.ledger().classes().into_iter().find(|label| !settings.classes.iter().any(|class| class == label)) {
            Some(lost) => Err(Place::file(&self.folder.join(STUDY_FILE))
                .error(format!("{}, yet answers use it; keep it among them", settings.no_such_class(lost)))),
            None => Ok(()),
        }
    }

    /// The record as it was when the study was opened, refreshed or last written.
    pub fn ledger(&self) -> &Ledger {
        &self.store.ledger
    }

    pub fn refresh(&mut self) -> Result<()> {
        self.store.refresh()
    }

    pub fn tables_version(&mut self) -> Result<u32> {
        Ok(self.store.tables()?.0.number)
    }

    pub fn version(&mut self) -> Result<StudyVersion> {
        Ok(StudyVersion { tables: self.tables_version()?, judge: self.chosen_judge()? })
    }

    /// Every import, undo, rebuild and removal, the earliest first.
    pub fn history(&mut self) -> Result<Vec<Entry>> {
        self.store.history()
    }

    /// The time of its last removal or undo. What was shown of the study before that may no longer be in it.
    pub fn last_loss(&mut self) -> Result<Option<Time>> {
        let is_a_loss = |entry: &&Entry| matches!(entry.kind, Kind::Remove | Kind::Undo);
        Ok(self.history()?.iter().rfind(is_a_loss).map(|entry| entry.at))
    }

    /// When its first accounts came.
    fn first_import(&mut self) -> Result<Option<Time>> {
        Ok(store::history::standing(&self.history()?).next().map(|entry| entry.at))
    }

    fn sample(&mut self, prepared: &PreparedStudy) -> Result<Sample> {
        self.store.read(|database, ledger| Sample::read(database, ledger, &prepared.ids, &prepared.waves))
    }

    pub fn removed(&mut self) -> Result<RemovedNames> {
        self.store.read(|database, _| RemovedNames::read(database))
    }

    /// The stored data set, with the features and the prior of these options; or where those name none, with the study's own.
    pub fn dataset(&mut self, ReadOptions { features, prior, .. }: &ReadOptions) -> Result<Dataset> {
        let mut dataset = self.stored()?;
        dataset.own_columns = if features.is_empty() { &self.settings.features } else { features }.to_vec();
        let Some(missing) = dataset.own_columns.iter().find(|name| dataset.columns_named(name).is_empty()) else {
            return self.with_prior(dataset, prior);
        };
        let stored = Some(list(dataset.stored_columns().map(quoted))).filter(|names| !names.is_empty());
        let controls = [action("import", "feature"), words(stored.as_deref().unwrap_or("none"))];
        let problem = "".remedy(
            "a study keeps only the columns that {} names, and this has {}; import its accounts again with that",
            controls,
        );
        Err(Error::setting("feature", quoted(missing), problem))
    }

    /// The accounts, posts and edges, with the labels that stand and the accounts that those stand for.
    pub fn stored(&mut self) -> Result<Dataset> {
        self.read(Extent::Everything)
    }

    fn read(&mut self, extent: Extent) -> Result<Dataset> {
        let tables = loop {
            let (version, checksums) = self.store.tables()?;
            if version.number == 0 {
                return Err(Place::file(&self.folder)
                    .error("the study has no accounts".remedy("add some with {}", [command("import")])));
            }
            match tables::read(&self.folder, version, &checksums, extent) {
                // An import replaced them meanwhile.
                Err(_) if self.tables_version()? != version.number => {}
                outcome => break outcome?,
            }
        };
        let sql = "SELECT path, holds, records, skipped, sha256 FROM imports ORDER BY path, sha256";
        let imports = self.store.read(|database, _| rows::<(String, _, u32, u32, _)>(database, sql, ()))?;
        let file = |(path, holds, records, skipped, sha256): (String, _, u32, u32, _)| InputFile {
            path: path.into(),
            holds,
            records: records as usize,
            skipped: skipped as usize,
            sha256,
            parts: Vec::new(),
        };

        let (ids, ledger) = (texts(&tables.accounts, "id")?, self.ledger());
        let labels = Labels::of(&ids.iter().map(|id| ledger.label(id)).collect::<Vec<_>>());
        let sample = |database: &_, ledger: &_| Sample::read(database, ledger, &ids, &waves_of(database, &ids)?);
        let disputed = ledger.disputed().len();
        let warnings =
            Vec::from_iter((disputed > 0).then(|| {
                format!("labellers disagree on {}, left unlabelled until settled", count(disputed, "account"))
            }));
        let audit = Some(self.store.read(sample)?.audit().into());
        Ok(Dataset { labels, audit, files: imports.into_iter().map(file).collect(), warnings, ..tables })
    }
}
