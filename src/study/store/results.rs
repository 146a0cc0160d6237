//! A study's last status and findings. They are given again for as long as nothing that they rest on has changed.

use std::io::{self, Cursor};

use polars::prelude::DataFrame;
use polars_io::SerReader;
use polars_io::parquet::read::ParquetReader;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use super::database::rows;
use super::seals;
use super::sections::{SectionWriter, Sections};
use super::tables::{FOLDER, path_of};
use crate::output::Table;
use crate::study::OpenStudy;
use crate::support::display::hex;
use crate::support::error::Result;

/// The tables of the database that say who is at work, and have no bearing on a result until an answer follows.
const PASSING: [&str; 3] = ["leases", "links", "looks"];

impl OpenStudy {
    /// What `compute` gives, or what it gave last time. `asked` holds all that it depends on beside the study.
    pub(in crate::study) fn kept<T: Serialize + DeserializeOwned>(
        &mut self,
        name: &str,
        asked: &str,
        compute: impl FnOnce(&mut Self) -> Result<(T, Table)>,
    ) -> Result<(T, Table)> {
        let (path, state) = (self.folder.join(FOLDER).join(format!("cache-{name}.bin")), self.state()?);
        let key = format!("{state} {asked}");
        let read = |file: &mut Sections| Some((file.next::<u8>()?, file.next::<u8>()?));
        if let Some((value, table)) = Sections::read(&path, &key, read)
            && let Ok(value) = serde_json::from_slice(&value)
            && let Ok(table) =
                if table.is_empty() { Ok(DataFrame::empty()) } else { ParquetReader::new(Cursor::new(table)).finish() }
        {
            return Ok((value, Table(table)));
        }
        let (value, table) = compute(self)?;
        let fill = |file: &mut SectionWriter<'_>| {
            let mut bytes = Vec::new();
            (table.0.width() > 0).then(|| table.write_parquet(&mut bytes)).transpose()?;
            file.put(&serde_json::to_vec(&value).map_err(io::Error::other)?).and_then(|()| file.put(&bytes))
        };
        // A study that cannot be written to still answers. One that changed meanwhile may have had an account removed.
        if SectionWriter::write(&path, &key, fill).is_ok() && self.state().ok() != Some(state) {
            let _ = std::fs::remove_file(path);
        }
        Ok((value, table))
    }

    /// A digest of its settings, its files and its record.
    pub fn state(&mut self) -> Result<String> {
        let mut digest = Sha256::new_with_prefix(format!("{:?}", self.settings));
        for name in self.store.tables()?.0.files() {
            let file = path_of(&self.folder, &name).metadata().ok();
            digest.update(format!("{:?}", file.map(|file| (file.len(), file.modified().ok()))));
        }
        for source in self.settings.indices(&self.folder).sources {
            digest.update(Sha256::digest(std::fs::read(source).unwrap_or_default()));
        }
        self.store.read(|database, _| {
            let tables =
                rows::<(String,)>(database, "SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY name", ())?;
            for (table,) in tables.iter().filter(|(table,)| !PASSING.contains(&table.as_str())) {
                digest.update(table);
                let mut query = database.prepare(&format!("SELECT * FROM \"{}\"", table.replace('"', "\"\"")))?;
                let mut found = query.query(())?;
                while let Some(row) = found.next()? {
                    seals::encode(row, |bytes| digest.update(bytes))?;
                }
            }
            Ok(hex(&digest.finalize()))
        })
    }
}
