//! The files that the user's paths stand for.

use std::fs;
use std::path::{Path, PathBuf};

use super::bytes::compression::STANDARD_INPUT;
use super::formats::held;
use super::formats::platforms::x_archive;
use super::records::x_archive::ACCOUNT_FILE;
use crate::support::error::{Error, Result};
use crate::table::STUDY_FILE;

pub struct Listed {
    pub path: PathBuf,
    pub bytes: u64,
    /// Whether it was found, rather than named.
    pub in_folder: bool,
}

/// Deeper than this, a folder is taken for a loop of links.
const DEEPEST_FOLDER: usize = 16;

pub fn list(inputs: &[&Path]) -> Result<Vec<Listed>> {
    let mut files = Vec::new();
    inputs.iter().try_for_each(|input| add(input, 0, &mut files))?;
    // The parts of an X archive do not say whose they are.
    for part in inputs.iter().filter(|input| x_archive::is_named_as_part(input)) {
        let account = part.with_file_name(ACCOUNT_FILE);
        if account.is_file() && !files.iter().any(|file| file.path == account) {
            add(&account, 1, &mut files)?;
        }
    }
    let is_unread = x_archive::unread_parts(files.iter().map(|file| file.path.as_path()));
    files.retain(|file| !(file.in_folder && is_unread(&file.path)));
    Ok(files)
}

fn add(path: &Path, depth: usize, files: &mut Vec<Listed>) -> Result<()> {
    let listed = |bytes| Listed { path: path.to_owned(), bytes, in_folder: depth > 0 };
    if let Some(bytes) = held::named(path).map(|table| table.bytes()).or((path == STANDARD_INPUT).then_some(0)) {
        files.push(listed(bytes));
        return Ok(());
    }
    let metadata = fs::metadata(path).map_err(Error::io("read", path))?;
    if !metadata.is_dir() {
        files.push(listed(metadata.len()));
        return Ok(());
    }
    if path.join(STUDY_FILE).is_file() {
        return Err(Error::unrecognised(
            path,
            "this is a study, which is read alone; `trustbench import` adds files to it",
        ));
    }
    if depth == DEEPEST_FOLDER {
        return Err(Error::unrecognised(path, "folders are nested too deeply; name the files themselves"));
    }
    let entries = fs::read_dir(path).and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
    let mut entries = entries.map_err(Error::io("read", path))?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    entries.iter().try_for_each(|entry| add(&entry.path(), depth + 1, files))
}
