//! What a study of the set `all` has computed from its posts, so that later commands need not read them.
//!
//! The file is only a shortcut. If it is missing, damaged or for other settings, all is computed again.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use flate2::{CrcReader, CrcWriter};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::tables::FOLDER;
use crate::features::{FeatureSet, FittedBlock, Preprocessor, Scaler, TermVector, TermVectors, Vocabulary};
use crate::output::write_atomically;
use crate::support::error::Result;

pub struct Cached {
    pub preprocessor: Preprocessor,
    pub values: Array2<f64>,
    pub terms: Vec<TermVectors>,
    pub timelines: Vec<Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    features: Vec<String>,
    blocks: Vec<FittedBlock>,
    scaler: Scaler,
    vocabularies: Vec<Vocabulary>,
}

/// The place of the file, and what it must have been made from.
pub struct Cache {
    path: PathBuf,
    key: String,
}

impl Cache {
    pub fn new(study: &Path, tables_version: u32, made_from: &str) -> Self {
        // Numbers are written as this machine holds them. Another release may compute them otherwise.
        let key = format!("{} {} {made_from}", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH);
        Self { path: study.join(FOLDER).join(format!("cache-{tables_version}.bin")), key }
    }

    pub fn write(&self, Cached { preprocessor, values, terms, timelines }: &Cached) -> Result<()> {
        let Preprocessor { features, blocks, scaler, vocabularies } = preprocessor.clone();
        let features = features.into_iter().map(|feature| feature.name).collect();
        write_atomically(&self.path, |file| {
            let file = &mut CrcWriter::new(file);
            put(file, self.key.as_bytes())?;
            put(file, &serde_json::to_vec(&Header { features, blocks, scaler, vocabularies })?)?;
            put(file, &Vec::from_iter(values.iter().copied()))?;
            for block in terms {
                put(file, &block.mean)?;
                for vector in &block.accounts {
                    put(file, &vector.columns)?;
                    put(file, &vector.levels)?;
                    put(file, &[vector.scale, vector.shift])?;
                }
            }
            timelines.iter().try_for_each(|timeline| put(file, timeline))?;
            let checksum = file.crc().sum();
            put(file, &[checksum])
        })
    }

    pub fn read(&self, set: FeatureSet, accounts: usize) -> Option<Cached> {
        let file = File::open(&self.path).ok()?;
        let left = file.metadata().ok()?.len();
        let mut file = Sections { file: CrcReader::new(BufReader::with_capacity(1 << 16, file)), left };
        file.next::<u8>().filter(|key| key == self.key.as_bytes())?;
        let Header { features, blocks, scaler, vocabularies } = serde_json::from_slice(&file.next()?).ok()?;
        let values = Array2::from_shape_vec((accounts, features.len()), file.next()?).ok()?;
        let mut terms = Vec::new();
        for _ in &vocabularies {
            let mean = file.next::<f32>()?.into();
            let vector = |_| {
                let (columns, levels, [scale, shift]) =
                    (file.next()?.into(), file.next()?.into(), file.next()?.try_into().ok()?);
                Some(TermVector { columns, levels, scale, shift }.into())
            };
            terms.push(TermVectors { mean, accounts: (0..accounts).map(vector).collect::<Option<_>>()? });
        }
        let timelines = (0..accounts).map(|_| file.next()).collect::<Option<_>>()?;
        let checksum = file.file.crc().sum();
        file.next::<u32>().filter(|stored| *stored == [checksum])?;
        let preprocessor = Preprocessor::restored(set, &features, blocks, scaler, vocabularies).ok()?;
        Some(Cached { preprocessor, values, terms, timelines })
    }
}

/// A section is its length in bytes, and then its numbers.
fn put<T: Pod>(file: &mut impl Write, numbers: &[T]) -> io::Result<()> {
    file.write_all(&(size_of_val(numbers) as u64).to_le_bytes())?;
    file.write_all(cast_slice(numbers))
}

struct Sections {
    file: CrcReader<BufReader<File>>,
    /// A damaged length must not ask for more memory than the file has bytes.
    left: u64,
}

impl Sections {
    fn next<T: Pod>(&mut self) -> Option<Vec<T>> {
        let mut length = [0; 8];
        self.file.read_exact(&mut length).ok()?;
        let length = u64::from_le_bytes(length);
        self.left = self.left.checked_sub(length)?;
        let mut numbers = vec![T::zeroed(); length as usize / size_of::<T>()];
        self.file.read_exact(cast_slice_mut(&mut numbers)).ok()?;
        Some(numbers)
    }
}
