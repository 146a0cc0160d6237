//! Files that come through the page. They wait in `uploads/new`, and are deleted once they are imported.
//! What the user has said of them waits beside them.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Read};
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::ingest::{Correction, FileCorrections, Input};
use crate::output::write_atomically;
use crate::study::{UPLOADS, WAITING, digest};
use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::table::{AccountPlatform, STUDY_DATABASE, STUDY_FILE};

/// In bytes, of all the files that wait.
pub const LARGEST_UPLOAD: u64 = 2_000_000_000;
const MOST_FILES: usize = 1000;
const LONGEST_NAME: usize = 200;

const DEEPEST_FOLDER: usize = 15;
const CORRECTIONS: &str = "corrections.json";

/// What the user has said of the files that wait.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Corrections {
    /// By each file's path among those that wait.
    pub files: BTreeMap<String, FileCorrections>,
    pub platform: Option<AccountPlatform>,
    /// Whether their values win over the study's.
    pub replace: Option<bool>,
}

pub struct Uploads {
    folder: PathBuf,
    waiting: PathBuf,
}

/// One plain name that means the same on every system, and neither hides the file nor makes its folder a study.
fn is_plain_name(name: &str) -> bool {
    let (lower, stem) = (name.to_lowercase(), name.split('.').next().unwrap_or_default().trim().to_lowercase());
    let is_numbered = |device: &str| {
        stem.strip_prefix(device).is_some_and(|rest| rest.chars().count() == 1 && rest.chars().all(char::is_numeric))
    };
    let is_device = ["con", "prn", "aux", "nul"].contains(&&*stem) || is_numbered("com") || is_numbered("lpt");
    !stem.is_empty()
        && name.len() <= LONGEST_NAME
        && !name.contains(|character: char| character.is_control() || r#"/\:*?"<>|"#.contains(character))
        && !name.ends_with(['.', ' '])
        && !is_device
        && ![STUDY_FILE, STUDY_DATABASE].contains(&&*lower)
}

fn too_large() -> String {
    format!(
        "the page takes {} GB in {MOST_FILES} files at a time; zip them, or add them in several turns",
        LARGEST_UPLOAD / 1_000_000_000
    )
}

impl Uploads {
    pub fn of(study: &Path) -> Self {
        Self { folder: study.join(UPLOADS), waiting: study.join(UPLOADS).join(WAITING) }
    }

    fn entries(folder: &Path) -> Vec<PathBuf> {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        let mut paths = Vec::from_iter(
            entries.filter(|entry| entry.file_name().to_str().is_some_and(is_plain_name)).map(|entry| entry.path()),
        );
        paths.sort();
        paths
    }

    fn files_in(path: &Path) -> Vec<PathBuf> {
        match path.is_dir() && !path.is_symlink() {
            true => Self::entries(path).iter().flat_map(|entry| Self::files_in(entry)).collect(),
            false => Vec::from_iter(path.exists().then(|| path.to_owned())),
        }
    }

    /// The bytes of a file, or of all in a folder.
    pub fn size(path: &Path) -> u64 {
        Self::size_of(&Self::files_in(path))
    }

    fn size_of(files: &[PathBuf]) -> u64 {
        files.iter().filter_map(|file| file.metadata().ok()).map(|file| file.len()).sum()
    }

    /// The files and folders, as they were given.
    pub fn waiting(&self) -> Vec<Input> {
        Self::entries(&self.waiting).into_iter().map(Input::path).collect()
    }

    /// All waiting files, including the files within folders.
    pub fn files(&self) -> Vec<PathBuf> {
        Self::files_in(&self.waiting)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        name.split('/').fold(self.waiting.clone(), |path, part| path.join(part))
    }

    /// The path of these folders and a name in them, if it stays within the study.
    fn checked_path(&self, parts: &[&str]) -> Result<PathBuf> {
        if let Some(name) = parts.iter().find(|name| !is_plain_name(name)) {
            return Err(Error::unsuitable(format!("a file may not be named {}; rename it", quoted(name))));
        } else if parts.len() > DEEPEST_FOLDER {
            return Err(Error::unsuitable(format!("folders may be nested {DEEPEST_FOLDER} deep; choose a deeper one")));
        }
        let path = self.path(&parts.join("/"));
        if let Some(link) = path.ancestors().take(parts.len() + 2).find(|path| path.is_symlink()) {
            let problem = "is a link, which may lead out of the study; remove it";
            return Err(Error::unsuitable(format!("{} {problem}", link.display())));
        }
        Ok(path)
    }

    /// `announced` is the size that the sender gave, if any. A file whose name is taken gets a number, unless it is that
    /// same file again. Gives the name under which it waits.
    pub fn add(&self, (folder, name): (&str, &str), announced: Option<u64>, content: impl Read) -> Result<String> {
        let wanted = self.checked_path(&Vec::from_iter(folder.split_terminator('/').chain([name])))?;
        let files = self.files();
        let room = LARGEST_UPLOAD.saturating_sub(Self::size_of(&files));
        if files.len() >= MOST_FILES || announced > Some(room) {
            return Err(Error::unsuitable(too_large()));
        }
        let (stem, endings) = name.split_at(name.find('.').unwrap_or(name.len()));
        let (mut path, mut namesakes) = (wanted.clone(), Vec::new());
        while path.symlink_metadata().is_ok() {
            namesakes.push(path);
            path = wanted.with_file_name(format!("{stem} ({}){endings}", namesakes.len() + 1));
        }
        let parent = wanted.parent().unwrap_or(&self.waiting);
        fs::create_dir_all(parent).map_err(Error::io("make the folder", parent))?;
        write_atomically(&path, |file| match io::copy(&mut content.take(room + 1), file)? {
            size if size > room => Err(io::Error::other(too_large())),
            _ => Ok(()),
        })?;
        let is_the_same = |other: &&PathBuf| Self::size(other) == Self::size(&path) && digest(other) == digest(&path);
        let same = namesakes.iter().find(is_the_same);
        if same.is_some() {
            fs::remove_file(&path).map_err(Error::io("remove", &path))?;
        }
        Ok(same.unwrap_or(&path).file_name().unwrap_or_default().to_string_lossy().into_owned())
    }

    pub fn discard(&self, name: &str) -> Result<()> {
        self.delete(&self.checked_path(&[name])?)
    }

    /// The other files' corrections stay.
    pub(super) fn delete(&self, path: &Path) -> Result<()> {
        if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }
            .map_err(Error::io("remove", path))?;
        if self.waiting().is_empty() { self.clear() } else { self.correct(self.corrections()) }
    }

    pub fn corrections(&self) -> Corrections {
        fs::read(self.folder.join(CORRECTIONS))
            .ok()
            .and_then(|json| serde_json::from_slice(&json).ok())
            .unwrap_or_default()
    }

    /// Saves them, as far as they are of files that wait.
    pub fn correct(&self, mut corrections: Corrections) -> Result<()> {
        let files = self.files();
        if files.is_empty() {
            return Err(Error::unsuitable("these files no longer wait"));
        }
        corrections.files.retain(|name, _| files.contains(&self.path(name)));
        corrections.files.values().flat_map(|file| file.tables.values()).try_for_each(Correction::check)?;
        write_atomically(&self.folder.join(CORRECTIONS), |file| Ok(serde_json::to_writer(file, &corrections)?))
    }

    pub fn clear(&self) -> Result<()> {
        // Left behind, they would apply to the next file of that name.
        let _ = fs::remove_file(self.folder.join(CORRECTIONS));
        if self.waiting.exists() {
            fs::remove_dir_all(&self.waiting).map_err(Error::io("remove", &self.waiting))?;
        }
        let _ = fs::remove_dir(&self.folder);
        Ok(())
    }

    /// A message with the files named as the user knows them.
    pub fn without_folder(&self, message: &str) -> String {
        message.replace(&format!("{}{MAIN_SEPARATOR}", self.waiting.display()), "")
    }
}

#[cfg(test)]
mod tests {
    use super::is_plain_name;

    #[test]
    fn only_plain_names_are_taken() {
        assert!(["tweets (2).csv.gz", "推文.json", "common.csv", "a..b"].into_iter().all(is_plain_name));
        let others = ["", "..", "../a", "a/b", r"a\b", "C:a", ".hidden", "NUL.csv", "com1", "a.", "a\0", "Study.toml"];
        assert_eq!(others.into_iter().find(|name| is_plain_name(name)), None);
    }
}
