//! The files that the user's paths stand for.

use std::fs;
use std::path::Path;

use super::bytes::compression::STANDARD_INPUT;
use super::bytes::input::Input;
use super::formats::platforms::x_archive;
use super::records::x_archive::ACCOUNT_FILE;
use crate::support::error::{Error, ErrorKind, Place, Result};
use crate::support::remedy::{WithRemedy, command};
use crate::table::{STUDY_FILE, check_settings_are_there};

pub struct Listed {
    pub input: Input,
    pub bytes: u64,
    /// Whether it was found, rather than named.
    pub in_folder: bool,
}

/// Deeper than this, a folder is taken for a loop of links.
const DEEPEST_FOLDER: usize = 16;

/// Delta and Hudi say in such a folder which of a table's files count.
const TABLE_LOGS: [&str; 2] = ["_delta_log", ".hoodie"];

pub fn list(inputs: &[Input]) -> Result<Vec<Listed>> {
    let mut files = Vec::new();
    for input in inputs {
        match input.on_disk() {
            Some(path) => {
                let first = files.len();
                add(path, 0, &mut files)?;
                files[first..].iter_mut().for_each(|file| file.input.encoding = input.encoding);
            }
            None => files.push(Listed { input: input.clone(), bytes: input.size(), in_folder: false }),
        }
    }
    // The parts of an X archive do not say whose they are.
    for part in inputs.iter().filter_map(Input::on_disk).filter(|path| x_archive::is_named_as_part(path)) {
        let account = part.with_file_name(ACCOUNT_FILE);
        if account.is_file() && !files.iter().any(|file| file.input.name == account) {
            add(&account, 1, &mut files)?;
        }
    }
    let is_unread = x_archive::unread_parts(files.iter().map(|file| file.input.name.as_path()));
    files.retain(|file| !(file.in_folder && is_unread(&file.input.name)));
    Ok(files)
}

/// The files among the inputs, and within the folders among them.
pub fn files_in(inputs: &[Input]) -> Result<Vec<Input>> {
    Ok(list(inputs)?.into_iter().map(|file| file.input).collect())
}

fn add(path: &Path, depth: usize, files: &mut Vec<Listed>) -> Result<()> {
    let listed = |bytes| Listed { input: Input::path(path), bytes, in_folder: depth > 0 };
    if path == STANDARD_INPUT {
        files.push(listed(0));
        return Ok(());
    }
    if path.to_string_lossy().starts_with('@') && !path.exists() {
        let remedy = "to look an account up, open its study with {}, and search for it under Explore";
        let problem =
            format!("cannot read {}: there is no such file", path.display()).remedy(remedy, [command("start")]);
        return Err(Error::new(ErrorKind::Io(std::io::ErrorKind::NotFound), problem));
    }
    let metadata = fs::metadata(path).map_err(Error::io("read", path))?;
    if !metadata.is_dir() {
        files.push(listed(metadata.len()));
        return Ok(());
    }
    check_settings_are_there(path)?;
    if path.join(STUDY_FILE).is_file() {
        return Err(Error::unrecognised(
            path,
            "this is a study, which is read alone".remedy("{} adds files to it", [command("import")]),
        ));
    }
    if let Some(log) = TABLE_LOGS.iter().find(|log| path.join(log).is_dir()) {
        let problem = format!(
            "the files of this table still hold the rows that its `{log}` has deleted; read it with its own library, and save it as Parquet"
        );
        return Err(Place::file(path).error(problem));
    }
    if depth == DEEPEST_FOLDER {
        let problem =
            format!("folders are nested more than {DEEPEST_FOLDER} deep, which is the limit; name a deeper one");
        return Err(Error::unrecognised(path, problem));
    }
    let entries = fs::read_dir(path).and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
    let mut entries = entries.map_err(Error::io("read", path))?;
    // pyarrow and Spark pass over a folder that starts with `_`, unless it is a partition.
    let is_unfinished = |name: &str| name.starts_with('_') && !name.contains('=');
    entries.retain(|entry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        !(is_hidden(&name) || is_unfinished(&name) && entry.path().is_dir())
    });
    entries.sort_by_key(fs::DirEntry::file_name);
    entries.iter().try_for_each(|entry| add(&entry.path(), depth + 1, files))
}

/// Spark and pyarrow leave marks beside a table's parts, Windows in any folder, and Excel beside an open workbook.
fn is_hidden(name: &str) -> bool {
    let marks = ["_SUCCESS", "_metadata", "_common_metadata", "desktop.ini", "Thumbs.db"];
    marks.contains(&name) || [".", "~$", "_started_", "_committed_"].iter().any(|start| name.starts_with(start))
}
