//! A file is written beside its place and then renamed, so that nobody ever sees half of one.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use tempfile::NamedTempFile;

use crate::support::error::{Error, Result};
use crate::support::locked;

const DRAFT: &str = ".trustbench-";
const RANDOM_LETTERS: usize = 6;

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    locked(&UNFINISHED)
}

/// Removes the files that are being written. No other is begun or finished while the result is held.
#[must_use]
pub fn abandon_unfinished_files() -> impl Sized {
    let unfinished = unfinished();
    for path in unfinished.iter() {
        let _ = fs::remove_file(path);
    }
    unfinished
}

pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let write_and_rename = || {
        let mut draft = Draft::beside(path)?;
        let mut buffered = BufWriter::new(draft.file.as_file_mut());
        write(&mut buffered)?;
        buffered.into_inner()?.sync_all()?;
        let _no_interruption = unfinished();
        // There a lock would keep readers from the finished file.
        if cfg!(windows) {
            let _ = draft.file.as_file().unlock();
        }
        rename_durably(draft.file.path(), &draft.target)
    };
    write_and_rename().map_err(Error::io("write", path))
}

pub fn rename_durably(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)?;
    to.parent().map_or(Ok(()), sync_folder)
}

/// A file's name is on the disk only once its folder is.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    // Windows opens no folder as a file, and some file systems sync none.
    let Ok(folder) = fs::File::open(folder) else { return Ok(()) };
    folder.sync_all().or_else(|error| match error.kind() {
        io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported | io::ErrorKind::PermissionDenied => Ok(()),
        _ => Err(error),
    })
}

/// Removes the drafts that killed runs have left in a folder. A living run holds a lock on its own.
pub fn remove_stale_drafts(folder: &Path) {
    let is_draft = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        let rest = name.to_str().and_then(|name| name.strip_prefix(DRAFT));
        rest.is_some_and(|rest| rest.len() == RANDOM_LETTERS && rest.bytes().all(|byte| byte.is_ascii_alphanumeric()))
    };
    // A new draft is empty for a moment before it is locked.
    let has_been_locked = |file: fs::Metadata| {
        let age = file.modified().ok().and_then(|time| time.elapsed().ok());
        file.is_file() && (file.len() > 0 || age.is_some_and(|age| age > Duration::from_secs(10)))
    };
    for entry in fs::read_dir(folder).into_iter().flatten().flatten().filter(is_draft) {
        if entry.metadata().is_ok_and(has_been_locked)
            && fs::File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok())
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Fails now if writing `path` would fail after the work is done.
pub fn check_writable(path: &Path) -> Result<()> {
    // Windows replaces no file that a spreadsheet has open.
    const IS_IN_USE: i32 = 32;
    if cfg!(windows)
        && fs::File::options().write(true).open(path).is_err_and(|error| error.raw_os_error() == Some(IS_IN_USE))
    {
        return Err(Error::io("write", path)(io::Error::other("another program has it open; close it there")));
    }
    Draft::beside(path).map(drop).map_err(Error::io("write", path))
}

struct Draft {
    file: NamedTempFile,
    target: PathBuf,
}

impl Draft {
    fn beside(path: &Path) -> io::Result<Self> {
        // Writing through a link keeps the link.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let existing = fs::metadata(&target).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file())
            || path.to_string_lossy().ends_with(std::path::is_separator)
        {
            return Err(io::Error::other("it is a folder or a device, not a file"));
        }
        let Some(folder) = target.parent().filter(|folder| folder.is_dir()) else {
            return Err(io::Error::other("its folder does not exist"));
        };
        remove_stale_drafts(folder);
        let mut unfinished = unfinished();
        // Not tempfile's own way to open it, which would leave the result readable by its owner alone.
        let file = tempfile::Builder::new()
            .prefix(DRAFT)
            .rand_bytes(RANDOM_LETTERS)
            .make_in(folder, |path| fs::File::create_new(path))?;
        // Where there are no locks, no other run can take one either.
        let _ = file.as_file().lock();
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        unfinished.push(file.path().to_owned());
        Ok(Self { file, target })
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let mut unfinished = unfinished();
        let _ = fs::remove_file(self.file.path());
        self.file.disable_cleanup(true);
        unfinished.retain(|path| path != self.file.path());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.csv");
        write_atomically(&path, |file| file.write_all(b"old")).unwrap();
        let failure =
            write_atomically(&path, |file| file.write_all(&[0; 100_000]).and(Err(io::Error::other("disk full"))));
        assert!(failure.is_err());
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
