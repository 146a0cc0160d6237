//! A study on the page, from before it has any data. Files are uploaded, looked over, and imported; labelling then begins.
//!
//! `uploads` keeps the files that wait, and `files` previews and imports them. `changes` takes data out again.

mod changes;
mod files;
mod uploads;
mod wording;
mod work;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub use files::ImportRequest;
pub use uploads::{Corrections, Uploads};
pub use wording::told;
pub use work::{Running, Work};

use super::import::ImportSettings;
use super::labelling::{Judging, Labelling};
use super::start::PageSettings;
use crate::ingest::ReadOptions;
use crate::study::{OpenStudy, Settings, is_study};
use crate::support::error::{Error, Result};
use crate::support::locked;
use crate::support::progress::Progress;
use crate::table::STUDY_FILE;

pub struct Workbench {
    folder: PathBuf,
    /// The flags that were given for a study which the page is to make.
    given: (ReadOptions, ImportSettings),
    page: PageSettings,
    labelling: Mutex<Option<Arc<Labelling>>>,
    /// The text of `study.toml` as it was last read. It is held while the study is opened, which requests then wait for.
    settings: Mutex<String>,
    judging: Arc<Judging>,
    /// Held while the waiting files are changed or read.
    pub uploads: Mutex<Uploads>,
    pub work: Work,
}

impl Workbench {
    /// Opens the study, if there is one. `given` is for one that the page is to make.
    pub fn open(
        folder: &Path,
        given: (ReadOptions, ImportSettings),
        page: &PageSettings,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let (labelling, settings, work) = Default::default();
        let (uploads, judging) = (Mutex::new(Uploads::of(folder)), Judging::new(page)?);
        let workbench =
            Self { folder: folder.to_owned(), given, page: page.clone(), labelling, settings, judging, uploads, work };
        workbench.follow_the_study(false, progress).map(|_| workbench)
    }

    /// Opens the study anew if it has other settings or has lost data, or `in_any_case`. `None` while it has no accounts.
    fn follow_the_study(&self, in_any_case: bool, progress: &dyn Progress) -> Result<Option<Arc<Labelling>>> {
        let (mut settings, path) = (locked(&self.settings), self.folder.join(STUDY_FILE));
        let (text, known) = (fs::read_to_string(&path).unwrap_or_default(), locked(&self.labelling).clone());
        if let Some(known) = known.filter(|_| !in_any_case) {
            // A file that is half edited must not stop the labellers.
            let has_other_settings = text != *settings && Settings::read(&path).is_ok();
            if !has_other_settings && !known.is_outdated()? {
                return Ok(Some(known));
            }
        }
        let mut study = is_study(&self.folder).then(|| OpenStudy::open(&self.folder)).transpose()?;
        let has_accounts = study.as_mut().map(OpenStudy::tables_version).transpose()? > Some(0);
        let start = |study| Labelling::start(study, &self.page, self.judging.clone(), progress).map(Arc::new);
        let labelling = study.filter(|_| has_accounts).map(start).transpose()?;
        (*settings, *locked(&self.labelling)) = (text, labelling.clone());
        Ok(labelling)
    }

    /// `None` while the study has no accounts.
    pub fn any_labelling(&self) -> Result<Option<Arc<Labelling>>> {
        self.follow_the_study(false, &self.work)
    }

    pub fn labelling(&self) -> Result<Arc<Labelling>> {
        let no_data = || Error::unsuitable("the study has no accounts yet; its lead adds them on the page");
        self.any_labelling()?.ok_or_else(no_data)
    }

    /// Whose link has this token. It does not wait for the study to be opened.
    pub fn labeller_of(&self, token: &str) -> Result<Option<String>> {
        let known = locked(&self.labelling).clone();
        match known {
            Some(labelling) => labelling.study().labeller_of(token),
            None if is_study(&self.folder) => OpenStudy::open(&self.folder)?.labeller_of(token),
            None => Ok(None),
        }
    }
}
