//! Keeps large buffers in temporary files, where memory is short.
//!
//! A file is mapped, so its buffer reads like any other. The system holds as much of it in memory as there is room for.
//! That is quick only for a reader who goes from front to back. The files have no names, and go when their buffers do.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::marker::PhantomData;
use std::path::PathBuf;
use std::sync::LazyLock;

use bytemuck::Pod;
use memmap2::Mmap;
use polars_buffer::Buffer;

use super::error::{Error, Result};
use super::memory;

/// Less is never worth a file, nor a look at the free memory.
pub const LEAST_BYTES: u64 = 32 << 20;
/// What is computed from a table needs about as much again.
const SHARE_OF_MEMORY: f64 = 0.4;

/// The size above which a table belongs on disk.
pub fn most_in_memory() -> u64 {
    (SHARE_OF_MEMORY * memory::capacity() as f64) as u64
}

/// Whether a table of this size belongs on disk, and has room there.
pub fn is_due(bytes: u64) -> bool {
    bytes >= LEAST_BYTES && bytes > most_in_memory() && bytes < free_bytes()
}

/// On Linux, `/tmp` is often memory itself, and `/var/tmp` is not.
pub fn folder() -> PathBuf {
    const ON_DISK: &str = "/var/tmp";
    static IS_WRITABLE: LazyLock<bool> = LazyLock::new(|| tempfile::tempfile_in(ON_DISK).is_ok());
    let is_better = cfg!(target_os = "linux") && std::env::var_os("TMPDIR").is_none();
    if is_better && *IS_WRITABLE { ON_DISK.into() } else { std::env::temp_dir() }
}

/// The room in that folder. Only Linux is asked.
pub fn free_bytes() -> u64 {
    #[cfg(target_os = "linux")]
    if let Ok(disk) = rustix::fs::statvfs(folder()) {
        return disk.f_bavail.saturating_mul(disk.f_frsize);
    }
    u64::MAX
}

fn failure(source: std::io::Error) -> Error {
    let variable = if cfg!(windows) { "TMP" } else { "TMPDIR" };
    let source = std::io::Error::other(format!("{source}; set {variable} to use another folder"));
    Error::io("write temporary files to", &folder())(source)
}

/// A buffer that is being written.
pub struct Spill<T> {
    file: BufWriter<File>,
    values: PhantomData<T>,
}

impl<T: Pod> Spill<T> {
    pub fn new() -> Result<Self> {
        let file = tempfile::tempfile_in(folder()).map_err(failure)?;
        Ok(Self { file: BufWriter::with_capacity(1 << 20, file), values: PhantomData })
    }

    pub fn write(&mut self, values: &[T]) -> Result<()> {
        self.file.write_all(bytemuck::cast_slice(values)).map_err(failure)
    }

    #[expect(unsafe_code, reason = "a mapped file could be changed by others")]
    pub fn finish(self) -> Result<Buffer<T>> {
        let file = self.file.into_inner().map_err(|error| failure(error.into_error()))?;
        if file.metadata().map_err(failure)?.len() == 0 {
            return Ok(Buffer::new());
        }
        // SAFETY: the file has no name, and its one handle is closed here, so nothing can write to it.
        let bytes = Buffer::from_owner(unsafe { Mmap::map(&file) }.map_err(failure)?);
        Ok(bytes.try_transmute().expect("whole values, from the start of a page"))
    }
}

pub fn to_disk<T: Pod>(values: &[T]) -> Result<Buffer<T>> {
    let mut spill = Spill::new()?;
    spill.write(values)?;
    spill.finish()
}

/// They take no room on most disks.
pub fn zeros<T: Pod>(values: usize) -> Result<Buffer<T>> {
    let spill = Spill::new()?;
    spill.file.get_ref().set_len((values * size_of::<T>()) as u64).map_err(failure)?;
    spill.finish()
}

/// Many small buffers share one file, as a process may map only so many.
pub fn move_to_disk<'a, T: Pod>(buffers: impl Iterator<Item = &'a mut Buffer<T>>) -> Result<()> {
    let (buffers, mut spill) = (Vec::from_iter(buffers), Spill::new()?);
    buffers.iter().try_for_each(|buffer| spill.write(buffer))?;
    let mut rest = spill.finish()?;
    for buffer in buffers {
        (*buffer, rest) = rest.split_at(buffer.len());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buffers_keep_their_values_on_disk() {
        let values: [Vec<u16>; 4] = [vec![], vec![1, 2, 3], vec![], (0..5000).collect()];
        let mut buffers = values.clone().map(Buffer::from);
        move_to_disk(buffers.iter_mut()).unwrap();
        assert_eq!(buffers.map(Buffer::to_vec), values);
        assert!(to_disk::<u64>(&[]).unwrap().is_empty());
    }
}
