//! The one place for compression: a file, standard input or an archive's entry becomes plain bytes.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use bzip2::read::MultiBzDecoder;
use flate2::read::MultiGzDecoder;
use sha2::{Digest, Sha256};

use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::spill;

/// The path that stands for standard input.
pub const STANDARD_INPUT: &str = "-";

/// A file may unpack to `FREE_BYTES` and this many times its size.
const MOST_TIMES: u64 = 250;
const FREE_BYTES: u64 = 16 << 20;
const MOST_LAYERS: usize = 3;

pub type Bytes<'a> = Box<dyn Read + 'a>;

/// The bytes that one file has given, and what they have unpacked to.
#[derive(Default)]
pub struct Budget {
    packed: Cell<u64>,
    unpacked: Cell<u64>,
}

impl Budget {
    /// Counts what a decompressor gives, and stops it if that is out of all proportion.
    pub fn guard<'a>(&'a self, mut bytes: impl Read + 'a) -> Bytes<'a> {
        Box::new(ReadWith(move |buffer: &mut [u8]| {
            let length = bytes.read(buffer)?;
            self.spend(length as u64).map(|()| length)
        }))
    }

    /// Counts bytes that were unpacked, or are about to be.
    pub fn spend(&self, bytes: u64) -> io::Result<()> {
        self.check(bytes)?;
        self.unpacked.update(|sum| sum + bytes);
        Ok(())
    }

    /// Fails if this many more would be too many.
    pub fn check(&self, bytes: u64) -> io::Result<()> {
        if bytes <= self.left() {
            return Ok(());
        }
        Err(io::Error::other(format!(
            "it unpacks to more than {MOST_TIMES} times its size, which is the limit; if it is real data, unpack it \
             first, or save it as CSV"
        )))
    }

    pub fn left(&self) -> u64 {
        (FREE_BYTES + MOST_TIMES * self.packed.get()).saturating_sub(self.unpacked.get())
    }
}

struct ReadWith<F>(F);

impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for ReadWith<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0(buffer)
    }
}

pub struct Stream<'a> {
    pub bytes: Bytes<'a>,
    /// The first few of them.
    pub magic: Vec<u8>,
    /// The compressions that were undone, from the outside in.
    pub layers: Vec<&'static str>,
    /// Whether the path is a file with just these bytes.
    is_on_disk: bool,
}

impl<'a> Stream<'a> {
    /// Opens a file, unless its bytes are `in_memory`. They go into `digest`, and count as progress, as they are read.
    pub fn open(
        path: &Path,
        in_memory: Option<&'a [u8]>,
        mut digest: Option<&'a mut Sha256>,
        budget: &'a Budget,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let (mut input, is_on_disk): (Bytes<'_>, _) = match in_memory {
            Some(bytes) => (Box::new(bytes), false),
            None if path == STANDARD_INPUT => (Box::new(io::stdin()), false),
            None => (Box::new(File::open(path).map_err(Error::io("read", path))?), path.is_file()),
        };
        let metered = ReadWith(move |buffer: &mut [u8]| {
            let length = input.read(buffer)?;
            digest.iter_mut().for_each(|digest| digest.update(&buffer[..length]));
            budget.packed.update(|sum| sum + length as u64);
            progress.advance(length as u64);
            Ok(length)
        });
        let stream = Self::unpack(path, Box::new(metered), budget)?;
        Ok(Self { is_on_disk: is_on_disk && stream.layers.is_empty(), ..stream })
    }

    pub fn unpack(path: &Path, mut bytes: Bytes<'a>, budget: &'a Budget) -> Result<Self> {
        let failed = Error::io("read", path);
        let mut layers = Vec::new();
        while layers.len() <= MOST_LAYERS {
            let mut magic = Vec::new();
            bytes.by_ref().take(10).read_to_end(&mut magic).map_err(&failed)?;
            let whole = Cursor::new(magic.clone()).chain(bytes);
            let layer;
            (layer, bytes) = match magic[..] {
                [0x1f, 0x8b, ..] => ("gzip", budget.guard(MultiGzDecoder::new(whole))),
                [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => {
                    ("bzip2", budget.guard(MultiBzDecoder::new(whole)))
                }
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    let mut decoder = zstd::Decoder::new(whole).map_err(&failed)?;
                    // Large dumps are made with `--long=31`.
                    decoder.window_log_max(31).map_err(&failed)?;
                    ("zstd", budget.guard(decoder))
                }
                _ => return Ok(Self { bytes: Box::new(whole), magic, layers, is_on_disk: false }),
            };
            layers.push(layer);
        }
        Err(Error::unrecognised(path, format!("it is compressed more than {MOST_LAYERS} times over; unpack it first")))
    }

    /// For the formats that are read from their end. A copy has no name on the disk.
    pub fn into_file(mut self, path: &Path) -> Result<File> {
        let file = if self.is_on_disk {
            io::copy(&mut self.bytes, &mut io::sink()).and_then(|_| File::open(path))
        } else {
            let copy = tempfile::tempfile_in(spill::folder());
            copy.and_then(|mut copy| io::copy(&mut self.bytes, &mut copy).map(|_| copy))
        };
        file.map_err(Error::io("read", path))
    }
}
