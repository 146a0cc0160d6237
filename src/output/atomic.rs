//! A file is written beside its place and then renamed, so that nobody ever sees half of one.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use atomic_write_file::AtomicWriteFile;

use crate::support::error::{Error, Result};

pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let write_and_commit = || {
        let mut draft = BufWriter::new(draft_of(path)?);
        write(&mut draft)?;
        draft.into_inner()?.commit()
    };
    write_and_commit().map_err(Error::io("write", path))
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

/// Fails now if writing `path` would fail after the work is done.
pub fn check_writable(path: &Path) -> Result<()> {
    // Windows replaces no file that a spreadsheet has open.
    const IS_IN_USE: i32 = 32;
    if cfg!(windows)
        && fs::File::options().write(true).open(path).is_err_and(|error| error.raw_os_error() == Some(IS_IN_USE))
    {
        return Err(Error::io("write", path)(io::Error::other("another program has it open; close it there")));
    }
    draft_of(path).map(drop).map_err(Error::io("write", path))
}

/// On Linux a draft has no name, so not even a kill leaves one behind.
fn draft_of(path: &Path) -> io::Result<AtomicWriteFile> {
    // Writing through a link keeps the link.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    if target.exists() && !target.is_file() || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(io::Error::other("it is a folder or a device, not a file"));
    }
    if !target.parent().is_some_and(Path::is_dir) {
        return Err(io::Error::other("its folder does not exist"));
    }
    AtomicWriteFile::open(target)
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
