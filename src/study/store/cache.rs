//! What a study of the set `all` has computed from its posts, so that later commands need not read them.

use std::path::{Path, PathBuf};

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::sections::{SectionWriter, Sections};
use super::tables::FOLDER;
use crate::features::{
    FeatureSet, FittedBlock, Preprocessor, Scaler, TermVector, TermVectors, Vocabulary, gather_vectors,
};
use crate::support::error::{Error, Result};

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
    pub fn new(study: &Path, tables_version: u32, made_from: String) -> Self {
        Self { path: study.join(FOLDER).join(format!("cache-{tables_version}.bin")), key: made_from }
    }

    pub fn write(&self, Cached { preprocessor, values, terms, timelines }: &Cached) -> Result<()> {
        let Preprocessor { features, blocks, scaler, vocabularies } = preprocessor.clone();
        let features = features.into_iter().map(|feature| feature.name).collect();
        SectionWriter::write(&self.path, &self.key, |file| {
            file.put(&serde_json::to_vec(&Header { features, blocks, scaler, vocabularies })?)?;
            file.put(&Vec::from_iter(values.iter().copied()))?;
            for block in terms {
                file.put(&block.mean)?;
                for vector in &block.accounts {
                    file.put(&vector.columns)?;
                    file.put(&vector.levels)?;
                    file.put(&[vector.scale, vector.shift])?;
                }
            }
            timelines.iter().try_for_each(|timeline| file.put(timeline))
        })
    }

    pub fn remove(&self) {
        let _ = std::fs::remove_file(&self.path);
    }

    pub fn read(&self, set: FeatureSet, accounts: usize) -> Option<Cached> {
        Sections::read(&self.path, &self.key, |file| {
            let Header { features, blocks, scaler, vocabularies } = serde_json::from_slice(&file.next()?).ok()?;
            let values = Array2::from_shape_vec((accounts, features.len()), file.next()?).ok()?;
            let terms = vocabularies.iter().map(|_| term_vectors(file, accounts)).collect::<Option<_>>()?;
            let timelines = (0..accounts).map(|_| file.next()).collect::<Option<_>>()?;
            let preprocessor = Preprocessor::restored(set, &features, blocks, scaler, vocabularies).ok()?;
            Some(Cached { preprocessor, values, terms, timelines })
        })
    }
}

fn term_vectors(file: &mut Sections, accounts: usize) -> Option<TermVectors> {
    let mean = file.next::<f32>()?.into();
    let mut vector = |_| {
        let (columns, levels, [scale, shift]) =
            (file.next()?.into(), file.next()?.into(), file.next()?.try_into().ok()?);
        Some(TermVector { columns, levels, scale, shift })
    };
    let cut_short = || Error::unsuitable("the cache is cut short");
    let vectors = gather_vectors(accounts, |rows| rows.map(&mut vector).collect::<Option<_>>().ok_or_else(cut_short));
    Some(TermVectors { mean, accounts: vectors.ok()?.into_iter().map(Into::into).collect() })
}
