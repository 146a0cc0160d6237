//! The model file: JSON with a format version and a checksum.
//!
//! Every model is written in the newest format. [`upgraded`] converts the settings of an older one. What an older one
//! lacks, such as typical values or normalised terms, has a default where it is declared.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::{RawValue, to_raw_value};
use sha2::{Digest, Sha256};

use super::evidence_names;
use super::{FittedPipeline, Model, TrainSettings};
use crate::features::{FittedBlock, Preprocessor, Reference, Scaler, Vocabulary};
use crate::learn::{Calibration, Fitted, OpinionPool, Prior, Stack, TermModel};
use crate::output::write_atomically;
use crate::support::display::{hex, quoted};
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::remedy::{WithRemedy, command};
use crate::table::Time;

const FORMAT: &str = "trustbench-model";
const NEWEST: u64 = 3;

/// Every version of the format has these two keys, so that an older program can name a newer file.
#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
struct Envelope<'a> {
    format: &'a str,
    version: u64,
    /// The SHA-256 digest of the bytes of `model`.
    sha256: &'a str,
    #[serde(borrow)]
    model: &'a RawValue,
}

/// What a file holds. It is apart from `Model` so that only `decode`, which checks it, can make one from bytes.
#[derive(Serialize, Deserialize)]
struct StoredModel {
    settings: Value,
    features: Vec<String>,
    classes: Vec<String>,
    class_sizes: Vec<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    blocks: Vec<FittedBlock>,
    scaler: Scaler,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    vocabularies: Vec<Vocabulary>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    term_models: Vec<TermModel>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    influence: Vec<f64>,
    classifier: Fitted,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    prior: Option<(Prior, OpinionPool)>,
    calibration: Option<Calibration>,
    #[serde(default)]
    references: Vec<Option<Reference>>,
    ages_at: Option<Time>,
    #[serde(default)]
    rule_files: Vec<String>,
    #[serde(default)]
    warnings: Vec<String>,
    #[serde(default)]
    needs: Vec<f64>,
}

impl Model {
    /// Writes the model to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let bytes = self.to_bytes()?;
        write_atomically(path.as_ref(), |file| file.write_all(&bytes))
    }

    /// The built-in forest that tells bots from humans by their profiles. It was trained on Twitter accounts of 2015
    /// to 2020, and is often wrong on others: read `models/README.md` before using it.
    pub fn starter() -> Result<Self> {
        Self::from_bytes(include_bytes!("../../models/starter.model"), Path::new("starter"))
    }

    /// Reads a model that [`save`](Self::save) wrote. It predicts exactly as it did before.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_bytes(&fs::read(path).map_err(Error::io("read", path))?, path)
    }

    pub(crate) fn to_bytes(&self) -> Result<Vec<u8>> {
        encode(self).map_err(Error::library("serde_json"))
    }

    pub(crate) fn from_bytes(bytes: &[u8], name: &Path) -> Result<Self> {
        decode(bytes).map_err(|error| error.in_file(name))
    }
}

fn checksum(model: &RawValue) -> String {
    hex(&Sha256::digest(model.get()))
}

pub(super) fn encode(model: &Model) -> serde_json::Result<Vec<u8>> {
    let Model {
        settings, classes, class_sizes, pipeline, references, ages_at, rule_files, warnings, needs, names, ..
    } = model.clone();
    let FittedPipeline { preprocessor, prior, stack: Stack { term_models, classifier, influence, pool }, calibration } =
        pipeline;
    let Preprocessor { features, blocks, scaler, vocabularies } = Arc::unwrap_or_clone(preprocessor);
    let features = features.into_iter().map(|feature| feature.name).collect();
    let vocabularies = vocabularies.into_iter().map(|vocabulary| vocabulary.without_names(&names)).collect();
    let model = to_raw_value(&StoredModel {
        settings: serde_json::to_value(settings)?,
        features,
        classes,
        class_sizes,
        blocks,
        scaler,
        vocabularies,
        term_models,
        influence,
        classifier,
        prior: prior.map(Arc::unwrap_or_clone).zip(pool),
        calibration,
        references,
        ages_at,
        rule_files,
        warnings,
        needs,
    })?;
    serde_json::to_vec(&Envelope { format: FORMAT, version: NEWEST, sha256: &checksum(&model), model: &model })
}

pub(super) fn decode(bytes: &[u8]) -> Result<Model> {
    let StoredModel {
        settings,
        features,
        classes,
        class_sizes,
        blocks,
        scaler,
        vocabularies,
        term_models,
        influence,
        classifier,
        prior,
        calibration,
        references,
        ages_at,
        rule_files,
        warnings,
        needs,
    } = unpack(bytes)?;
    let (prior, pool) = prior.unzip();
    let settings: TrainSettings = serde_json::from_value(settings).map_err(from_a_later_release)?;
    let is_consistent = scaler.is_sound(features.len())
        && blocks.iter().all(|block| block.is_sound())
        && vocabularies.iter().all(Vocabulary::is_sound)
        && (settings.set.needs_documents()
            || (vocabularies.is_empty() && blocks.iter().all(|block| block.as_own().is_some())))
        && features.iter().collect::<BTreeSet<_>>().len() == features.len()
        && [0, features.len()].contains(&references.len());
    let (terms, stack) = (
        Vec::from_iter(vocabularies.iter().map(Vocabulary::width)),
        Stack { term_models, classifier, influence, pool },
    );
    let preprocessor =
        Preprocessor::restored(settings.set, &features, blocks, scaler, vocabularies).map_err(|name| {
            Error::newer_format(format!("the model uses {}, a feature that this trustbench lacks", quoted(&name)))
        })?;
    let is_sound = is_consistent
        && [0, evidence_names(&preprocessor, &stack).len()].contains(&needs.len())
        && classes.len() >= 2
        && classes.is_sorted_by(|a, b| a < b)
        && preprocessor.check_learnable().is_ok()
        && calibration.as_ref().is_none_or(|calibration| calibration.is_sound(classes.len()))
        && prior.as_ref().is_none_or(|prior| prior.is_sound(&terms))
        && stack.is_sound(preprocessor.input_width(), &terms, classes.len());
    if !is_sound {
        return Err(damaged("its parts do not fit together"));
    }
    let pipeline =
        FittedPipeline { preprocessor: Arc::new(preprocessor), prior: prior.map(Arc::new), stack, calibration };
    Ok(Model {
        settings,
        classes,
        class_sizes,
        pipeline,
        references,
        ages_at,
        rule_files,
        warnings,
        needs,
        names: Vec::new(),
        warnings_with_names: Vec::new(),
    })
}

fn unpack(bytes: &[u8]) -> Result<StoredModel> {
    let mentions_format = memchr::memmem::find(&bytes[..bytes.len().min(256)], FORMAT.as_bytes()).is_some();
    match serde_json::from_slice::<Header>(bytes) {
        Ok(Header { format, version: 1..=NEWEST }) if format == FORMAT => {}
        Ok(Header { format, version }) if format == FORMAT && version > NEWEST => {
            return Err(Error::newer_format(format!(
                "the model has format version {version}, which is newer than this trustbench reads ({NEWEST})"
            )));
        }
        Err(cause) if mentions_format => return Err(damaged(cause)),
        _ => {
            let problem =
                "this is not a trustbench model file, or it is damaged".remedy("{} makes one", [command("train")]);
            return Err(Error::new(ErrorKind::Damaged, problem));
        }
    }
    let envelope: Envelope<'_> = serde_json::from_slice(bytes).map_err(damaged)?;
    if envelope.sha256 != checksum(envelope.model) {
        return Err(damaged("its checksum does not match"));
    }
    let model = serde_json::from_str(envelope.model.get()).map_err(from_a_later_release)?;
    Ok(upgraded(model, envelope.version))
}

/// Before format 3, the settings of the forest and the SVM stood among those of the scaler.
fn upgraded(mut model: StoredModel, version: u64) -> StoredModel {
    if let Some(parameters) =
        model.settings.get_mut("parameters").and_then(Value::as_object_mut).filter(|_| version < 3)
    {
        for (old, learner, new) in FLAT_SETTINGS {
            let value = parameters.remove(old).map(|value| (new.to_owned(), value));
            let own = parameters.entry(learner).or_insert(serde_json::json!({})).as_object_mut();
            own.into_iter().for_each(|own| own.extend(value.clone()));
        }
    }
    model
}

/// Each setting's key in formats 1 and 2, its learner, and its key there.
pub const FLAT_SETTINGS: [(&str, &str, &str); 7] = [
    ("trees", "forest", "trees"),
    ("max_depth", "forest", "max_depth"),
    ("min_leaf", "forest", "min_leaf"),
    ("split_features", "forest", "split_features"),
    ("criterion", "forest", "criterion"),
    ("svm_c", "svm", "c"),
    ("svm_gamma", "svm", "gamma"),
];

/// The checksum is right, so whatever is not understood was written on purpose.
fn from_a_later_release(cause: serde_json::Error) -> Error {
    Error::newer_format(format!("the model uses something that this trustbench lacks ({cause})"))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Damaged, format!("the model file is damaged ({cause}); restore it, or train again"))
}
