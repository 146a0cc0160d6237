//! Removing accounts from all of a study's files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use rayon::prelude::*;
use rusqlite::Connection;

use super::Update;
use crate::collect::Journal;
use crate::study::store::database::{erase, rows};
use crate::study::store::history::{self, Kind, Source, SourceFile};
use crate::study::store::judgements;
use crate::study::store::ledger::{read_ids, written_ids};
use crate::study::store::tables::{Extent, names_in};
use crate::study::{OpenStudy, RemovedNames, UPLOADS, is_part_of_a_study};
use crate::support::display::{count, list, quoted, some_of};
use crate::support::error::{Error, Place, Result};
use crate::support::progress::{Progress, Task};
use crate::support::remedy::{WithRemedy, Wording, action};
use crate::table::{Dataset, Names, STUDY_DATABASE, texts};
use crate::text::mention_of_handle;

/// What a study lost by a removal.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Removed {
    /// The accounts that had not been removed before.
    pub accounts: usize,
    /// The posts of the removed accounts.
    pub posts: usize,
    /// The edges from and to them.
    pub edges: usize,
    /// The answers on them, imported labels included.
    pub answers: usize,
    /// The user's own files that the study has read or written, and which it leaves as they are.
    pub other_files: Vec<String>,
    /// Whether the study had copies of files that came through the page. They are deleted.
    pub had_uploads: bool,
}

impl Removed {
    pub(crate) fn summary(&self) -> String {
        let sizes = [(self.posts, "post"), (self.edges, "edge"), (self.answers, "answer")];
        format!(
            "removed {} with {}",
            count(self.accounts, "account"),
            list(sizes.map(|(size, noun)| count(size, noun)))
        )
    }

    pub(crate) fn note_on_other_files(&self) -> Option<String> {
        let files = (!self.other_files.is_empty()).then(|| some_of(&self.other_files))?;
        Some(format!("your own files stay as they are, and may still hold them: {files}"))
    }
}

/// Each of `wanted` is an id or a handle. One that was removed before is no error, so a killed run can be repeated.
pub fn remove(folder: &Path, wanted: &[String]) -> Result<Removed> {
    let mut update = Update::begin(folder, Kind::Remove)?;
    let current = update.entry.tables_before;
    let earlier = Update::earlier_versions(&update.history);
    let earlier = Vec::from_iter(earlier.into_iter().filter(|version| *version != current && version.is_kept(folder)));
    let dataset = (current.number > 0).then(|| update.read_tables(current, Extent::Everything)).transpose()?;
    let mut journals = Journal::all_in(folder)?;
    let (ids_by_name, accounts) = update.identify(wanted, dataset.as_ref(), &journals)?;
    let names = Names::of(ids_by_name.keys().cloned());

    let had_uploads = names_in(&folder.join(UPLOADS)).next().is_some();
    let answers = update.study.ledger().answers.iter().filter(|answer| names.has(&answer.account)).count();
    let mut removal =
        Removed { accounts, answers, other_files: update.other_files()?, had_uploads, ..Removed::default() };
    for old in earlier.into_iter().rev() {
        // One that is damaged goes, and its import can then not be undone.
        let new = match update.read_tables(old, Extent::Everything) {
            Ok(tables) => update.write_tables(&tables.without(&names)?)?,
            Err(_) => update.unwritten_version(),
        };
        update.substitute(old, new);
    }
    if let Some(before) = dataset {
        let (posts, edges, after) = (before.post_count(), before.edge_count(), before.without(&names)?);
        (removal.posts, removal.edges) = (posts - after.post_count(), edges - after.edge_count());
        let version = update.write_tables(&after)?;
        update.substitute(current, version);
    }

    let timelines = update.history.iter().filter(|entry| is_their_timeline(&entry.source, &names));
    let timelines = Vec::from_iter(timelines.map(|entry| entry.source.key()));
    for entry in &mut update.history {
        forget_sources(&mut entry.source, &names);
    }
    update.entry.result = removal.summary();
    update.commit(|database, _, _| {
        RemovedNames::add(database, ids_by_name.iter().map(|(name, id)| [&**name, id]).chain([[NOBODY; 2]]))?;
        erase(database, || forget_rows(database, &names, &timelines))
    })?;
    let mut finish = || {
        delete_copies(folder, &names)?;
        journals.iter_mut().try_for_each(|journal| journal.forget(&|name| names.has(name)))?;
        update.study.store.vacuum()
    };
    finish().map(|()| removal).map_err(|error| {
        let place = error.place().map_or(folder, Place::path).display().to_string();
        let problem = format!("the removal is recorded, but {place} may still hold traces, as it could not be written; make room on the disk, and remove again");
        Error::new(error.kind(), problem)
    })
}

/// Deletes the copies of files that came through the page, and the damaged databases that name one of these people.
fn delete_copies(study: &Path, names: &Names) -> Result<()> {
    let uploads = study.join(UPLOADS);
    if uploads.exists() {
        fs::remove_dir_all(&uploads).map_err(Error::io("remove", &uploads))?;
    }
    let set_aside = names_in(study).filter(|name| name.starts_with(&format!("{STUDY_DATABASE}.damaged")));
    for path in set_aside.map(|name| study.join(name)) {
        if names.may_be_in(&String::from_utf8_lossy(&fs::read(&path).map_err(Error::io("read", &path))?)) {
            fs::remove_file(&path).map_err(Error::io("remove", &path))?;
        }
    }
    Ok(())
}

/// Leaves the removed accounts out of newly read data. The names in the `checked` part of it are known to be none of theirs.
pub(super) fn without_removed(
    dataset: Dataset,
    removed: &RemovedNames,
    checked: Option<&Dataset>,
    wording: Wording,
    progress: &dyn Progress,
) -> Result<Dataset> {
    if removed.is_empty() {
        return Ok(dataset);
    }
    let (new, accounts) = (dataset.names_beyond(checked)?, dataset.account_count());
    let _task = Task::begin(progress, "looking for removed accounts", new.len() as u64);
    let is_removed = |name: &String| {
        progress.advance(1);
        removed.has(name)
    };
    let names = dataset.with_other_names(Vec::from_iter(new).into_par_iter().filter(is_removed).collect())?;
    let mut dataset = dataset.without(&names)?;
    if dataset.account_count() < accounts {
        let problem = format!("left out {}", count(accounts - dataset.account_count(), "removed account"));
        dataset.warnings.push(problem.remedy("{} lets one in again", [action("remove", "readmit")]).in_words(wording));
    }
    Ok(dataset)
}

/// Lets later imports bring these accounts back.
pub fn readmit(folder: &Path, wanted: &[String]) -> Result<()> {
    OpenStudy::open(folder)?.store.write(|database, _| {
        let removed = RemovedNames::read(database)?;
        wanted.iter().try_for_each(|given| match spellings(given).into_iter().find(|name| removed.has(name)) {
            Some(name) => removed.take_back(database, &name),
            None => Err(Error::unsuitable(format!("no account {} was removed; nothing was changed", quoted(given)))),
        })
    })
}

/// As an id, and as a handle.
fn spellings(given: &str) -> [String; 2] {
    [given.trim().to_owned(), mention_of_handle(given.trim())]
}

fn is_named_after(path: &str, names: &Names) -> bool {
    let name = Path::new(path).file_name().unwrap_or_default().to_string_lossy();
    // A short number is rather that of a part.
    let names_one = |stem: &str| stem.len() > 4 && names.has(stem) || names.has(&mention_of_handle(stem));
    name.match_indices('.').any(|(end, _)| names_one(&name[..end]))
}

fn is_one_of(author: &str, names: &Names) -> bool {
    spellings(author).iter().any(|name| names.has(name))
}

fn is_their_timeline(source: &Source, names: &Names) -> bool {
    source.author.as_ref().is_some_and(|author| is_one_of(author, names))
}

/// Stands for a removed account as the `--author` of files that hold others too. It counts as removed itself.
const NOBODY: &str = "@removed_author";

/// A file that is named after an account loses its name, and a rebuild can find it only by its content.
fn forget_sources(source: &mut Source, names: &Names) {
    match is_their_timeline(source, names) {
        true if source.files.len() == 1 => *source = Source::default(),
        true => source.author = Some(NOBODY.to_owned()),
        false => {}
    }
    for SourceFile { tables, .. } in &mut source.files {
        tables.retain(|table, _| !is_named_after(table, names));
        let authors = tables.values_mut().flat_map(|correction| &mut correction.author);
        authors.filter(|author| is_one_of(author, names)).for_each(|author| *author = NOBODY.to_owned());
    }
    source.files.iter_mut().filter(|file| is_named_after(&file.path, names)).for_each(|file| file.path.clear());
}

/// `timelines` are the keys of the imports whose `--author` is one of the names.
fn forget_rows(database: &Connection, names: &Names, timelines: &[String]) -> Result<()> {
    let theirs = "account IN (SELECT value FROM json_each(?1))";
    let all = [serde_json::json!(names.all()).to_string()];

    for table in ["answers", "waves", "exclusions", "leases", "looks", "judgements"] {
        database.execute(&format!("DELETE FROM {table} WHERE {theirs}"), all.clone())?;
    }
    // A question keeps its place, as the chances of later draws rest on it.
    database.execute(&format!("UPDATE questions SET account = NULL WHERE {theirs}"), all.clone())?;
    // The key stays, so that a batch which is out can still be answered.
    database.execute(&format!("UPDATE batch_rows SET account = '', open = 0, posts = NULL WHERE {theirs}"), all)?;
    for (row, path, key) in rows::<(i64, String, String)>(database, "SELECT rowid, path, options FROM imports", ())? {
        if is_named_after(&path, names) || timelines.contains(&key) {
            database.execute("DELETE FROM imports WHERE rowid = ?1", [row])?;
        }
    }
    for (row, note) in rows::<(i64, String)>(database, "SELECT number, note FROM answers WHERE note != ''", ())? {
        if names.are_in(&note) {
            database.execute("UPDATE answers SET note = ?1 WHERE number = ?2", (names.redact(&note), row))?;
        }
    }
    // The id of a repost may be made from its original's address.
    for table in ["answers", "batch_rows"] {
        for (row, posts) in
            rows::<(i64, _)>(database, &format!("SELECT rowid, posts FROM {table} WHERE posts IS NOT NULL"), ())?
        {
            let posts = read_ids(posts);
            if posts.iter().any(|id| names.are_in(id)) {
                let kept =
                    Vec::from_iter(posts.into_iter().map(|id| if names.are_in(&id) { String::new() } else { id }));
                database
                    .execute(&format!("UPDATE {table} SET posts = ?1 WHERE rowid = ?2"), (written_ids(&kept), row))?;
            }
        }
    }
    judgements::redact(database, names)
}

impl Update {
    /// Each name of the wanted accounts, with that account's id; and how many accounts were not removed before.
    fn identify(
        &mut self,
        wanted: &[String],
        current: Option<&Dataset>,
        journals: &[Journal],
    ) -> Result<(BTreeMap<String, String>, usize)> {
        let (removed, mut ids_of) = (self.study.removed()?, BTreeMap::<String, BTreeSet<String>>::new());
        let mut note = |id: &str, handle: &str| {
            for name in [id.to_owned(), mention_of_handle(handle)].into_iter().filter(|name| name != "@") {
                ids_of.entry(name).or_default().insert(id.to_owned());
            }
        };
        // An earlier version may know an earlier handle.
        for version in Self::earlier_versions(&self.history).into_iter().chain([self.entry.tables_before]) {
            if let Ok(Dataset { accounts, .. }) = self.read_tables(version, Extent::Accounts).as_ref()
                && version.number > 0
            {
                texts(accounts, "id")?
                    .into_iter()
                    .zip(texts(accounts, "handle")?)
                    .for_each(|(id, handle)| note(id, handle));
            }
        }
        journals
            .iter()
            .flat_map(Journal::states)
            .for_each(|state| note(state.id.as_deref().unwrap_or(&mention_of_handle(&state.handle)), &state.handle));
        self.study
            .ledger()
            .answers
            .iter()
            .map(|answer| &answer.account)
            .chain(self.study.ledger().cases.keys())
            .for_each(|id| note(id, ""));

        // Accounts whose import was undone may still be named there.
        let sql = "SELECT account FROM waves WHERE is_away UNION SELECT account FROM exclusions
                   UNION SELECT account FROM looks UNION SELECT account FROM judgements";
        self.study
            .store
            .read(|database, _| rows::<(String,)>(database, sql, ()))?
            .iter()
            .for_each(|(id,)| note(id, ""));

        // Somebody who is only mentioned or followed is in the study too.
        let has_strangers = wanted.iter().any(|given| spellings(given).iter().all(|name| !ids_of.contains_key(name)));
        let referred = current
            .filter(|_| has_strangers)
            .map(|dataset| dataset.names_beyond(None))
            .transpose()?
            .unwrap_or_default();
        let (mut ids, mut unknown) = (BTreeSet::new(), Vec::new());
        for given in wanted {
            let spellings = spellings(given);
            match spellings.iter().find_map(|name| Some((name, ids_of.get(name)?))) {
                Some((name, found)) if found.contains(name) => drop(ids.insert(name.clone())),
                Some((_, found)) if found.len() == 1 => ids.extend(found.iter().cloned()),
                Some((_, found)) => {
                    let (handle, found) = (quoted(given), some_of(&Vec::from_iter(found)));
                    return Err(Error::unsuitable(format!(
                        "the accounts {found} have the handle {handle}; name one by its id. Nothing was removed"
                    )));
                }
                None => match spellings.into_iter().find(|name| referred.contains(name) || removed.has(name)) {
                    Some(name) => drop(ids.insert(name)),
                    None => unknown.push(given),
                },
            }
        }
        if !unknown.is_empty() {
            return Err(Error::unsuitable(format!(
                "the study has no account with the id or handle {}. Nothing was removed",
                some_of(&unknown)
            )));
        }
        let mut names = BTreeMap::from_iter(ids.iter().map(|id| (id.clone(), id.clone())));
        // A handle that another account has too must not keep that one out.
        let handles = ids_of.into_iter().filter(|(_, found)| found.is_subset(&ids));
        names.extend(handles.filter_map(|(name, mut found)| Some((name, found.pop_first()?))));
        Ok((names, ids.iter().filter(|id| !removed.has(id)).count()))
    }

    fn other_files(&mut self) -> Result<Vec<String>> {
        let Self { study, history, .. } = self;
        let batches = study.store.read(|database, _| rows::<(String,)>(database, "SELECT file FROM batches", ()))?;
        let read = history::standing(history)
            .flat_map(|entry| &entry.source.files)
            .filter(|file| file.is_on_disk)
            .map(|file| file.path_from(&study.folder));
        let files = read.chain(batches.into_iter().map(|(file,)| file.into()));
        let is_users = |path: &std::path::PathBuf| {
            path.is_file() && !is_part_of_a_study(path) && !path.starts_with(study.folder.join(UPLOADS))
        };
        let names = files.filter(is_users).filter_map(|path| Some(path.file_name()?.to_string_lossy().into_owned()));
        Ok(names.collect::<BTreeSet<_>>().into_iter().collect())
    }
}
