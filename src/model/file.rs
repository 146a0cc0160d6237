//! The model file: JSON with a format version and a checksum.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};
use sha2::{Digest, Sha256};

use super::trained::{Model, Parts};
use crate::output::write_atomically;
use crate::support::display::{hex, quoted};
use crate::support::error::{Error, Result};

const FORMAT: &str = "trustbench-model";
const VERSION: u64 = 1;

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
    /// Of the bytes of `model`.
    sha256: &'a str,
    #[serde(borrow)]
    model: &'a RawValue,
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
        encode(&self.0).map_err(Error::library("serde_json"))
    }

    pub(crate) fn from_bytes(bytes: &[u8], name: &Path) -> Result<Self> {
        decode(bytes).map(Self).map_err(|problem| Error::ModelFile { path: name.to_owned(), problem })
    }
}

fn checksum(model: &RawValue) -> String {
    hex(&Sha256::digest(model.get()))
}

pub(super) fn encode(parts: &Parts) -> serde_json::Result<Vec<u8>> {
    let model = to_raw_value(parts)?;
    serde_json::to_vec(&Envelope { format: FORMAT, version: VERSION, sha256: &checksum(&model), model: &model })
}

pub(super) fn decode(bytes: &[u8]) -> Result<Parts, String> {
    let damaged =
        |cause: &dyn std::fmt::Display| format!("the model file is damaged ({cause}); restore it, or train again");
    let mentions_format = memchr::memmem::find(&bytes[..bytes.len().min(256)], FORMAT.as_bytes()).is_some();
    match serde_json::from_slice::<Header>(bytes) {
        Ok(Header { format, version: VERSION }) if format == FORMAT => {}
        Ok(Header { format, version }) if format == FORMAT && version > VERSION => {
            return Err(format!(
                "the model has format version {version}, which is newer than this trustbench reads ({VERSION}); upgrade trustbench"
            ));
        }
        Err(cause) if mentions_format => return Err(damaged(&cause)),
        _ => {
            return Err(
                "this is not a trustbench model file, or it is damaged; `trustbench train` makes one".to_owned()
            );
        }
    }
    let envelope: Envelope<'_> = serde_json::from_slice(bytes).map_err(|cause| damaged(&cause))?;
    if envelope.sha256 != checksum(envelope.model) {
        return Err(damaged(&"its checksum does not match"));
    }
    let parts: Parts = serde_json::from_str(envelope.model.get()).map_err(|cause| damaged(&cause))?;
    let known = parts.settings.set.names();
    if let Some(unknown) = parts.features.iter().find(|name| !known.contains(name)) {
        return Err(format!(
            "the model uses {}, a feature that this trustbench lacks; upgrade trustbench",
            quoted(unknown)
        ));
    }
    let varying = parts.scaler.varying().len();
    let is_sound = parts.classes.len() >= 2
        && parts.classes.is_sorted_by(|a, b| a < b)
        && parts.scaler.is_sound(parts.features.len())
        && varying > 0
        && [0, parts.features.len()].contains(&parts.references.len())
        && parts.calibration.as_ref().is_none_or(|calibration| calibration.is_sound(parts.classes.len()))
        && parts.features.iter().collect::<BTreeSet<_>>().len() == parts.features.len()
        && parts.classifier.is_sound(varying, parts.classes.len());
    if is_sound { Ok(parts) } else { Err(damaged(&"its parts do not fit together")) }
}
