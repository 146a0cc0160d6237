//! Adding files to a study, and making one.

use std::fs::{self, File};
use std::path::Path;

use rand::seq::SliceRandom;

use super::store::database::{note_edges, rows};
use super::store::ledger::{AUDIT, Action, Answer, IMPORTER, now};
use super::store::tables;
use super::{Changes, Settings, Study, is_study};
use crate::features::check_own_columns;
use crate::output::write_atomically;
use crate::support::error::{Error, Result};
use crate::support::seed::Seed;
use crate::table::{AuditRole, Dataset, STUDY_FILE, texts};

/// What an import added.
pub struct Added {
    pub accounts: usize,
    pub posts: usize,
    pub edges: usize,
    pub labels: usize,
    pub changed_tables: bool,
    /// The study's accounts and posts afterwards, and what reading the new files had to say.
    pub dataset: Dataset,
}

/// `read` merges the new files into what the study holds, keeping the own columns that it is given.
/// It gets the classes too, once they are settled.
/// `options` tells two readings of one file apart.
///
/// The study is changed whole or not at all, and a new one is made only once its files have been read.
pub fn import(
    folder: &Path,
    mut changes: Changes,
    options: &str,
    read: impl FnOnce(Option<Dataset>, &[String], &[String]) -> Result<Dataset>,
) -> Result<Added> {
    let path = folder.join(STUDY_FILE);
    let (_, settings) = Settings::changed(&path, &changes)?;
    let mut turn = is_study(folder).then(|| take_turn(folder)).transpose()?;
    let mut existing = is_study(folder).then(|| Study::open(folder)).transpose()?;
    let version = existing.as_mut().map_or(Ok(0), Study::tables_version)?;
    let before = existing.as_mut().filter(|_| version > 0).map(Study::stored).transpose()?;
    let (accounts, posts) = before.as_ref().map_or((0, 0), |before| (before.account_count(), before.post_count()));
    let edges = before.as_ref().map_or(0, Dataset::edge_count);
    let audited = before.as_ref().map_or(Ok(Vec::new()), audit_sample)?;
    // Until somebody has named classes or answered, a study takes its classes from the first labels that it is given.
    let is_blank =
        existing.as_ref().is_none_or(|study| study.ledger().answers.is_empty() && study.ledger().asked.is_empty());
    let has_named_classes =
        settings.classes != Settings::default().classes || changes.iter().any(|(key, _)| *key == "classes");
    let are_classes_open = is_blank && !has_named_classes;
    let dataset = read(before, &settings.features, if are_classes_open { &[] } else { &settings.classes })?;
    // A column that cannot be a feature would leave a study that does not open.
    let own_warnings = check_own_columns(&dataset)?;
    let dataset = Dataset { warnings: [dataset.warnings, own_warnings].concat(), ..dataset };
    let options = &Vec::from_iter([options].into_iter().chain(settings.features.iter().map(String::as_str))).join("\n");

    let is_known = |settings: &Settings, class: &str| settings.class_named(class).is_some();
    let given = &dataset.labels.classes;
    if are_classes_open && given.len() >= 2 && !given.iter().all(|class| is_known(&settings, class)) {
        changes.push(("classes", given.iter().collect()));
    }
    let (text, settings) = Settings::changed(&path, &changes)?;
    if let Some(unknown) = given.iter().find(|class| !is_known(&settings, class)) {
        return Err(Error::Unsuitable(format!(
            "the label {}; correct it, or name all classes with --classes A,B",
            settings.no_such_class(unknown)
        )));
    }
    existing.iter().try_for_each(|study| study.check_classes(&settings))?;

    if turn.is_none() {
        fs::create_dir_all(folder).map_err(Error::io("make the folder", folder))?;
        turn = Some(take_turn(folder)?);
        if is_study(folder) {
            return Err(Error::Unsuitable(format!(
                "another import has just made {}; run this one again",
                folder.display()
            )));
        }
    }
    if existing.is_none() || !changes.is_empty() {
        write_atomically(&path, |file| file.write_all(text.as_bytes()))?;
    }
    let (changed_tables, labels) = Study::open(folder)?.store_import(&dataset, &audited, version, options)?;
    drop(turn);
    Ok(Added {
        accounts: dataset.account_count() - accounts,
        posts: dataset.post_count() - posts,
        edges: dataset.edge_count() - edges,
        labels,
        changed_tables,
        dataset,
    })
}

fn audit_sample(dataset: &Dataset) -> Result<Vec<String>> {
    let ids = texts(&dataset.accounts, "id")?.into_iter().enumerate();
    Ok(ids
        .filter(|(account, _)| dataset.audit_role(*account) == AuditRole::Audit)
        .map(|(_, id)| id.to_owned())
        .collect())
}

/// Waits for other imports. The system lets go of the lock when the process ends, however it ends.
fn take_turn(folder: &Path) -> Result<File> {
    let path = folder.join(".import-lock");
    File::create(&path).and_then(|file| file.lock().map(|()| file)).map_err(Error::io("lock", &path))
}

impl Study {
    /// Gives whether the tables changed, and the number of new labels.
    fn store_import(
        &mut self,
        dataset: &Dataset,
        audited: &[String],
        version: u32,
        options: &str,
    ) -> Result<(bool, usize)> {
        let known: Vec<(String,)> = self
            .store
            .read(|database, _| rows(database, "SELECT sha256 FROM imports WHERE options = ?1", [options]))?;
        let is_new = dataset.files.iter().any(|file| !known.iter().any(|(sha256,)| *sha256 == file.sha256));
        let has_edges = is_new && dataset.edge_count() > 0;
        let version = version + u32::from(is_new);
        if is_new {
            tables::write(&self.folder, version, dataset, has_edges, self.settings.format == 1 && !has_edges)?;
        }

        let ids = texts(&dataset.accounts, "id")?;
        let mut labelled: Vec<(usize, usize)> = dataset.labels.labelled().collect();
        // The accuracy curve takes labels in the order of the record, and ids often run with the class.
        labelled.shuffle(&mut Seed(self.settings.seed).child("import", 0).rng());
        let settings = &self.settings;
        let added = self.store.write(|database, ledger| {
            database.execute("UPDATE study SET tables_version = ?1 WHERE tables_version != ?1", [version])?;
            if has_edges {
                note_edges(database)?;
            }
            for file in &dataset.files {
                let row = (
                    &file.sha256,
                    options,
                    file.path.to_string_lossy(),
                    &file.holds,
                    file.records as i64,
                    file.skipped as i64,
                    now(),
                );
                database.execute("INSERT OR IGNORE INTO imports VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)", row)?;
            }
            // New accounts take turns among the old, which must not push imported labels out of the sample again.
            for account in audited.iter().filter(|_| is_new) {
                let sql =
                    "INSERT OR IGNORE INTO questions (account, reason, model_labels, opinions) VALUES (?1, ?2, 0, 1)";
                database.prepare_cached(sql)?.execute((account, AUDIT))?;
            }
            let mut added = 0;
            for (account, class) in labelled {
                let label = settings.class_named(&dataset.labels.classes[class]).map(String::as_str);
                let before = ledger.standing(ids[account], IMPORTER).map(|before| before.label.as_deref());
                // A file that was imported before does not undo a later file's correction.
                if before.is_none_or(|before| is_new && before != label) {
                    Answer::new(ids[account], IMPORTER, Action::Import, label, "").record(database)?;
                    added += 1;
                }
            }
            Ok(added)
        })?;
        tables::keep_only(&self.folder, version);
        Ok((is_new, added))
    }
}
