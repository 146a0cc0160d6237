//! Mending a study: its settings, its database and its tables, as far as each is damaged or missing.

use std::fs;
use std::path::{Path, PathBuf};

use super::import::Added;
use super::remove::without_removed;
use super::sources::{Located, digest, locate, remembered};
use super::{Update, take_turn};
use crate::features::supplied;
use crate::ingest::{self, FileCorrections, Input, ReadOptions, files_in};
use crate::output::{rename_durably, write_atomically};
use crate::study::migrations::latest_tables;
use crate::study::store::database::{Store, point_at, set_incomplete};
use crate::study::store::history::{self, Kind, Source, SourceFile};
use crate::study::store::ledger::now;
use crate::study::store::salvage::{Salvaged, salvage};
use crate::study::store::tables::{Checksums, Extent, FOLDER};
use crate::study::{Change, Changes, Settings, is_study, settings_of};
use crate::support::display::{count, thousands};
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::progress::Progress;
use crate::support::remedy::{WithRemedy, setting};
use crate::support::seed::Seed;
use crate::table::{Dataset, STUDY_DATABASE, STUDY_FILE, check_settings_are_there};

const UNCHANGED: &str = "the tables can be read, and stay as they are";

#[derive(Default)]
pub struct Mended {
    /// What was mended, a line each.
    pub mended: Vec<String>,
    pub warnings: Vec<String>,
    /// What came of the named files that the study had not read before, and of new settings.
    pub added: Option<Added>,
}

/// The tables are made again from the imported files. `named` are those that have moved, or else all files anew.
pub fn rebuild(
    folder: &Path,
    named: &[Input],
    options: &ReadOptions,
    changes: Changes,
    progress: &dyn Progress,
) -> Result<Mended> {
    if !is_study(folder) && check_settings_are_there(folder).is_ok() {
        settings_of(folder)?;
    }
    if let (Some(encoding), []) = (options.encoding, named) {
        let problem = "a study's files may differ in their encoding"
            .remedy("name those that have this one after {}", [setting("rebuild")]);
        return Err(Error::setting("encoding", String::from(encoding), problem));
    }
    let (named_files, turn, mut rebuilt) = (files_in(named)?, take_turn(folder)?, Mended::default());
    mend_records(folder, &mut rebuilt)?;
    let mut update = Update::in_turn(folder, Kind::Rebuild, turn)?;
    let digests = Vec::from_iter(named_files.iter().map(|file| digest(file.on_disk()?)));
    let found =
        digests.iter().zip(&named_files).filter_map(|(digest, file)| Some((digest.clone()?, file.name.clone())));
    // A file that is named with an encoding is read in it from now on.
    for file in update.history.iter_mut().flat_map(|entry| &mut entry.source.files) {
        file.encoding = options.encoding.filter(|_| digests.contains(&Some(file.sha256.clone()))).or(file.encoding);
    }
    let current = update.entry.tables_before;
    let is_imported = |digest: &Option<String>| {
        history::standing(&update.history)
            .flat_map(|entry| &entry.source.files)
            .any(|file| Some(&file.sha256) == digest.as_ref())
    };
    let has_new_files = !digests.iter().all(is_imported);

    let is_readable = match update.read_tables(current, Extent::Everything) {
        Err(error) if error.kind() == ErrorKind::Damaged => false,
        outcome => outcome.map(|_| true)?,
    };
    // Tables without checksums may be damaged though they can be read.
    let is_checked = current.files().all(|file| update.checksums.contains_key(&file));
    if !is_readable || !is_checked || update.study.store.is_from_an_old_reader()? {
        match locate(folder, &update.history, &found.collect()) {
            Ok(Located { sources, losses }) if losses.is_empty() || !is_readable => {
                rebuilt.mended.push(update.replay(&sources, progress)?);
                rebuilt.warnings.extend(losses);
            }
            Ok(_) => rebuilt.warnings.push(format!("{UNCHANGED}: some files are not as they were imported")),
            Err(lacking) if is_readable => rebuilt.warnings.push(format!("{UNCHANGED}: {lacking}")),
            Err(lacking) if named.is_empty() => {
                let remedy =
                    "name them after {} if they have moved, or name all files that the tables are to be made from";
                return Err(Error::unsuitable(
                    format!("the tables cannot be rebuilt: {lacking}").remedy(remedy, [setting("rebuild")]),
                ));
            }
            Err(lacking) => {
                rebuilt.warnings.push(format!("the tables now hold the named files alone: {lacking}"));
                rebuilt.mended.push("made the tables anew".to_owned());
                return Ok(Mended { added: Some(update.import(named, options, changes, progress)?), ..rebuilt });
            }
        }
    }
    drop(update);
    if has_new_files || !changes.is_empty() {
        let options = ReadOptions { is_map_optional: true, ..options.clone() };
        let inputs = if has_new_files { named } else { &[] };
        rebuilt.added = Some(super::import::import(folder, inputs, &options, changes, progress)?);
    }
    Ok(rebuilt)
}

/// A file of a newer format is not damaged.
fn is_damage(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Damaged | ErrorKind::Input | ErrorKind::Unrecognised)
}

fn set_aside(path: &Path) -> Result<PathBuf> {
    let aside = path.with_added_extension(format!("damaged-{}", now()));
    rename_durably(path, &aside).map(|()| aside).map_err(Error::io("move", path))
}

/// Makes `study.toml` and the database again, if they are lost.
fn mend_records(folder: &Path, rebuilt: &mut Mended) -> Result<()> {
    let [settings, database] = [STUDY_FILE, STUDY_DATABASE].map(|name| folder.join(name));
    let has_content = |path: &Path| path.metadata().is_ok_and(|file| file.len() > 0);
    if has_content(&settings) && Settings::read(&settings).is_err_and(|error| is_damage(&error)) {
        rebuilt
            .warnings
            .push(format!("{STUDY_FILE} could not be read, and is now {}", set_aside(&settings)?.display()));
    }
    let (mut text, has_settings) = (Settings::text_of(&settings)?, has_content(&settings));
    let seed = Seed(Settings::parse(&text, &settings)?.seed);
    let mut store = match Store::open(&database, None)
        .and_then(|mut store| store.check().and(store.key_seed()).and(store.history()).map(|_| store))
    {
        Err(error) if is_damage(&error) => {
            let aside = has_content(&database).then(|| set_aside(&database)).transpose()?;
            let (mut store, version) = (Store::open(&database, Some(seed))?, latest_tables(folder)?);
            let salvaged = store.write(|database, _| {
                point_at(database, version, &Checksums::new())?;
                aside.as_deref().map_or(Ok(None), |aside| salvage(aside, database))
            })?;
            let old = aside.map(|aside| format!("; the damaged file is now {}", aside.display())).unwrap_or_default();
            let answers = match salvaged {
                Some(Salvaged { kept, lost: 0 }) => format!("all its {} are saved", count(kept, "answer")),
                Some(Salvaged { kept, lost }) => {
                    format!("{} could not be saved, and {} could", count(lost, "answer"), thousands(kept))
                }
                None => "its answers and labels are lost, so import any that you have exported".to_owned(),
            };
            rebuilt.warnings.push(format!("{STUDY_DATABASE}: {answers}{old}"));
            rebuilt.mended.push(format!("made a new {STUDY_DATABASE}"));
            store
        }
        outcome => outcome?,
    };
    if !has_settings {
        let recorded = store.history()?.pop().map(|entry| entry.settings_after);
        let origin = if recorded.is_some() { "as the last import left it" } else { "with the default settings" };
        text = recorded.clone().unwrap_or(text);
        let known = Settings::parse(&text, &settings)?.classes;
        let mut classes = Vec::from_iter(
            store.ledger.classes().into_iter().filter(|class| !known.iter().any(|known| known == class)),
        );
        if !classes.is_empty() {
            classes.splice(
                ..0,
                known.iter().map(String::as_str).filter(|class| {
                    recorded.is_some() || store.ledger.classes().len() < 2 || store.ledger.classes().contains(class)
                }),
            );
            (text, _) = Settings::changed(&text, &settings, &vec![("classes", Change::to_list(classes))])?;
        }
        write_atomically(&settings, |file| file.write_all(text.as_bytes()))?;
        rebuilt.mended.push(format!("made {STUDY_FILE} again, {origin}; check it"));
    }
    fs::create_dir_all(folder.join(FOLDER)).map_err(Error::io("make the folder", folder))
}

impl Update {
    /// Reads each source again, with its own flags. The labels are in the database already.
    fn replay(&mut self, sources: &[Source], progress: &dyn Progress) -> Result<String> {
        let (folder, mut dataset) = (self.study.folder.clone(), None::<Dataset>);
        for (place, source) in sources.iter().enumerate().filter(|(_, source)| !source.files.is_empty()) {
            let mut options = source.options();
            options.remembered = remembered(&folder, sources[..place].iter(), &options);
            options.classes.clone_from(&self.study.settings.classes);
            let corrections = |file: &SourceFile| {
                (file.path_from(&folder), FileCorrections { encoding: None, tables: file.tables.clone() })
            };
            options.corrections = source.files.iter().map(corrections).collect();
            // Labels make accounts of the ends of edges, and matter to the tables in no other way.
            let (labels, data): (Vec<_>, Vec<_>) = source.files.iter().partition(|file| file.is_labels);
            let inputs = Vec::from_iter(data.iter().map(|file| file.input(&folder)));
            options.labels = labels.first().map(|file| file.path_from(&folder));
            options.in_memory = labels.iter().take(1).map(|file| file.input(&folder)).collect();
            options.more_labels = labels.iter().skip(1).map(|file| file.input(&folder)).collect();
            let (removed, before) = (self.study.removed()?, dataset);
            let checked = before.clone().filter(|_| !removed.is_empty());
            let read = ingest::read(before, &inputs, &options, &supplied(), progress)?;
            dataset = Some(without_removed(read, &removed, checked.as_ref(), options.wording(), progress)?);
        }
        let dataset = dataset.ok_or_else(|| Error::unsuitable("there is no file to rebuild the tables from"))?;
        let version = self.write_tables(&dataset)?;
        self.substitute(self.entry.tables_before, version);
        let (accounts, posts) = (count(dataset.account_count(), "account"), count(dataset.post_count(), "post"));
        self.entry.result = format!("made the tables again from the imported files: {accounts} and {posts}");
        self.commit(|database, _, entry| set_incomplete(database, false).map(|()| entry.result.clone()))
    }
}
