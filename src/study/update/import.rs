//! Adding files to a study, and making one.

use std::fs;
use std::path::Path;

use polars::prelude::DataFrame;
use tempfile::TempDir;

use super::imported_labels::{self, LabelChanges};
use super::remove::without_removed;
use super::sources::{remembered, source_of};
use super::{Update, take_turn};
use crate::features::{check_own_columns, check_prior_classes, supplied};
use crate::ingest::{self, Input, ReadOptions};
use crate::output::write_atomically;
use crate::study::store::database::{rows, set_incomplete};
use crate::study::store::history::{self, Kind};
use crate::study::store::ledger::{Answer, Ledger};
use crate::study::store::pools;
use crate::study::store::settings::TEMPLATE;
use crate::study::{Change, Changes, Settings, delete, is_study};
use crate::support::display::{count, list, table_sizes};
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Task};
use crate::support::remedy::{WithRemedy, action, setting_to};
use crate::table::{Dataset, InputFile, Merge, MergeRule, STUDY_FILE, STUDY_LOCK, Time, texts};

/// What an import did.
pub struct Added {
    pub accounts: usize,
    pub posts: usize,
    pub edges: usize,
    pub labels: LabelChanges,
    /// It is false if the files were imported before. What they would change is then counted as kept.
    pub changed_tables: bool,
    /// Whether its new accounts came after a question or a label, and so are measured apart.
    pub is_a_wave: bool,
    /// Whether the study comes from a format that had no place for whom a post reposts or quotes.
    pub may_lack_reposted_authors: bool,
    /// The study's accounts afterwards, and what reading the new files had to say.
    pub dataset: Dataset,
}

impl Added {
    pub fn is_news(&self) -> bool {
        self.changed_tables || self.labels.added + self.labels.changed + self.labels.removed > 0
    }

    /// How many of the accounts, posts, edges and labels that the study had took new values.
    pub fn changed(&self) -> [usize; 4] {
        let Merge { accounts, posts, edges, .. } = self.dataset.merge;
        [accounts.changed, posts.changed, edges.changed, self.labels.changed + self.labels.removed]
    }

    /// How many accounts, posts, edges and labels kept values that the files contradict.
    pub fn kept(&self) -> [usize; 4] {
        let Merge { accounts, posts, edges, .. } = self.dataset.merge;
        [accounts.kept, posts.kept, edges.kept, self.labels.kept]
    }

    /// The four sizes in words, such as `2 accounts and 1 label`. `None` if all four are 0.
    pub fn in_words(sizes: [usize; 4]) -> Option<String> {
        let sizes = sizes.into_iter().zip(["account", "post", "edge", "label"]).filter(|(size, _)| *size > 0);
        Some(list(sizes.map(|(size, noun)| count(size, noun)))).filter(|words| !words.is_empty())
    }

    pub fn summary(&self) -> String {
        let [accounts, posts, edges, _] = self.changed();
        let parts = [
            ("added", Some(table_sizes(self.accounts, self.posts, self.edges, self.labels.added))),
            ("changed", Self::in_words([accounts, posts, edges, self.labels.changed])),
            ("removed", Self::in_words([0, 0, 0, self.labels.removed])),
            ("kept the values of", Self::in_words(self.kept())),
        ];
        Vec::from_iter(parts.into_iter().filter_map(|(verb, sizes)| Some(format!("{verb} {}", sizes?)))).join("; ")
    }
}

/// A new study is made only once its files have been read.
pub fn import(
    folder: &Path,
    inputs: &[Input],
    options: &ReadOptions,
    changes: Changes,
    progress: &dyn Progress,
) -> Result<Added> {
    if is_study(folder) {
        return Update::begin(folder, Kind::Import)?.import(inputs, options, changes, progress);
    }
    let (path, is_there) = (folder.join(STUDY_FILE), folder.exists());
    let template = Settings::text_of(&path)?;
    let read = Merged::of(None, inputs, options, (&template, &path, changes), true, progress)?;
    fs::create_dir_all(folder).map_err(Error::io("make the folder", folder))?;
    let turn = take_turn(folder)?;
    if is_study(folder) {
        return Err(Error::unsuitable(format!(
            "another import has just made {}; run this one again",
            folder.display()
        )));
    }
    let made = write_atomically(&path, |file| file.write_all(template.as_bytes())).and_then(|()| {
        let turn = turn.try_clone().map_err(Error::io("lock", folder))?;
        Update::in_turn(folder, Kind::Import, turn)?.store(read, Before::default(), inputs, progress)
    });
    if made.is_err() && delete(folder).is_ok() && !is_there {
        let _ = fs::remove_file(folder.join(STUDY_LOCK)).and_then(|()| fs::remove_dir(folder));
    }
    made
}

/// What [`import`] would do, by the same code. It changes nothing.
pub fn preview(
    folder: &Path,
    inputs: &[Input],
    options: &ReadOptions,
    changes: Changes,
    progress: &dyn Progress,
) -> Result<Added> {
    // A study that is still to be made is played by a blank one.
    let blank =
        || tempfile::tempdir().and_then(|blank| fs::write(blank.path().join(STUDY_FILE), TEMPLATE).map(|()| blank));
    let blank = (!is_study(folder)).then(blank).transpose().map_err(Error::io("write to", &std::env::temp_dir()))?;
    let mut update = Update::begin(blank.as_ref().map_or(folder, TempDir::path), Kind::Import)?;
    update.is_preview = true;
    let (read, mut earlier) = update.read(inputs, options, changes, progress)?;
    let (added, _) = update.weigh(read, &mut earlier, inputs, progress)?;
    Ok(Added { is_a_wave: !earlier.new_wave(&added.dataset, update.study.ledger())?.is_empty(), ..added })
}

/// What a study held before an import.
#[derive(Default)]
struct Before {
    /// The numbers of its accounts, posts and edges.
    sizes: [usize; 3],
    /// Empty if it had no tables. `None` if they are made anew, so that nothing tells new accounts from old ones.
    accounts: Option<DataFrame>,
    /// All of it, if somebody was removed. Its names need not be checked again.
    checked: Option<Dataset>,
}

impl Before {
    fn of(dataset: &Dataset, has_removed: bool) -> Self {
        Self {
            sizes: sizes(dataset),
            accounts: Some(dataset.accounts.clone()),
            checked: has_removed.then(|| dataset.clone()),
        }
    }

    /// The accounts that are measured apart. Until a study has a question or a label, all of its accounts are the first wave.
    fn new_wave<'a>(&self, after: &'a Dataset, ledger: &Ledger) -> Result<Vec<&'a str>> {
        let Some(before) = self.accounts.as_ref().filter(|_| !ledger.is_blank()) else { return Ok(Vec::new()) };
        let (old, mut new) = (texts(before, "id").unwrap_or_default(), texts(&after.accounts, "id")?);
        new.retain(|id| old.binary_search(id).is_err());
        Ok(new)
    }
}

fn sizes(dataset: &Dataset) -> [usize; 3] {
    [dataset.account_count(), dataset.post_count(), dataset.edge_count()]
}

/// The study's data with the new files merged into it, and its settings afterwards.
struct Merged {
    dataset: Dataset,
    options: ReadOptions,
    settings: Settings,
    settings_text: String,
}

impl Merged {
    /// A study `is_blank` while it has no question or answer. It then takes its classes from the first labels that it is
    /// given, unless somebody has named them.
    fn of(
        before: Option<Dataset>,
        inputs: &[Input],
        options: &ReadOptions,
        (text, path, mut changes): (&str, &Path, Changes),
        is_blank: bool,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let (mut settings_text, mut settings) = Settings::changed(text, path, &changes)?;
        let is_given = |wanted: &str| changes.iter().any(|(key, _)| *key == wanted);
        let are_classes_open = is_blank && settings.classes == Settings::default().classes && !is_given("classes");

        let classes = if are_classes_open { Vec::new() } else { settings.classes.clone() };
        let given_prior = options.prior.clone();
        let options = ReadOptions {
            features: settings.features.clone(),
            other_columns: settings.keep.clone(),
            prior: settings.prior_columns(),
            classes,
            ..options.clone()
        };
        let mut dataset = ingest::read(before, inputs, &options, &supplied(), progress)?;
        // A column that cannot be a feature would leave a study that does not open.
        let warnings = check_own_columns(&dataset)?;
        dataset.warnings.extend(warnings);

        let unknown =
            |settings: &Settings| dataset.labels.classes.iter().find(|class| settings.class_named(class).is_none());
        if are_classes_open && dataset.labels.classes.len() >= 2 && unknown(&settings).is_some() {
            changes.push(("classes", Change::to_list(&dataset.labels.classes)));
            (settings_text, settings) = Settings::changed(text, path, &changes)?;
        }
        if let Some(unknown) = unknown(&settings) {
            let problem = format!("the label {}", settings.no_such_class(unknown));
            return Err(Error::unsuitable(
                problem.remedy("correct it, or name all classes with {}", [setting_to("classes", "A,B")]),
            ));
        }
        check_prior_classes(&given_prior, &settings.classes)?;
        Ok(Self { dataset, options, settings, settings_text })
    }
}

impl Update {
    /// A rebuild starts from nothing but these inputs.
    pub(super) fn import(
        mut self,
        inputs: &[Input],
        options: &ReadOptions,
        changes: Changes,
        progress: &dyn Progress,
    ) -> Result<Added> {
        let (read, earlier) = self.read(inputs, options, changes, progress)?;
        self.store(read, earlier, inputs, progress)
    }

    fn read(
        &mut self,
        inputs: &[Input],
        options: &ReadOptions,
        changes: Changes,
        progress: &dyn Progress,
    ) -> Result<(Merged, Before)> {
        let Self { study, entry, history, .. } = self;
        let has_tables = entry.kind == Kind::Import && entry.tables_before.number > 0;
        let before = has_tables.then(|| study.stored()).transpose()?;
        let has_removed = !study.removed()?.is_empty();
        let nothing = || Before { accounts: (entry.kind == Kind::Import).then(DataFrame::empty), ..Before::default() };
        let earlier = before.as_ref().map_or_else(nothing, |before| Before::of(before, has_removed));
        let sources = history::standing(history).map(|entry| &entry.source);
        let options = ReadOptions { remembered: remembered(&study.folder, sources, options), ..options.clone() };
        let is_blank = study.ledger().is_blank();
        let settings = (&*entry.settings_before, &*study.folder.join(STUDY_FILE), changes);
        Ok((Merged::of(before, inputs, &options, settings, is_blank, progress)?, earlier))
    }

    /// What storing would do, and the labels that it would record.
    fn weigh(
        &mut self,
        read: Merged,
        earlier: &mut Before,
        inputs: &[Input],
        progress: &dyn Progress,
    ) -> Result<(Added, Vec<Answer>)> {
        let Merged { dataset, options, settings, settings_text } = read;
        self.study.check_classes(&settings)?;
        (self.study.settings, self.entry.settings_after) = (settings, settings_text);
        let mut dataset = without_removed(
            dataset,
            &self.study.removed()?,
            earlier.checked.take().as_ref(),
            options.wording(),
            progress,
        )?;
        self.entry.source = source_of(&self.study.folder, inputs, &options, &dataset);
        let (key, is_anew) = (self.entry.source.key(), self.entry.kind == Kind::Rebuild);
        let sql = "SELECT sha256 FROM imports WHERE options = ?1";
        let known: Vec<(String,)> = self.study.store.read(|database, _| rows(database, sql, [&key]))?;
        let is_new = dataset.files.iter().any(|file| !known.iter().any(|(sha256,)| *sha256 == file.sha256));

        // A file that was imported before does not undo a later file's correction.
        let overrule = !is_anew && (is_new || options.merge_rule == MergeRule::Replace);
        let (answers, labels) = imported_labels::compare(&self.study, &dataset, overrule, options.verdicts_as_labels)?;
        let [accounts, posts, edges] =
            [0, 1, 2].map(|table| sizes(&dataset)[table].saturating_sub(earlier.sizes[table]));
        if let Some(new) = Added::in_words([accounts, posts, 0, 0]).filter(|_| !is_anew)
            && self.corrects_a_file(&dataset.files, &options, is_new)?
        {
            let problem = format!("a corrected file was imported before, and its old rows would stay beside {new}");
            let remedy = "first take that import back with {}, or import any other files apart";
            return Err(Error::unsuitable(problem.remedy(remedy, [action("import", "undo")])));
        }
        let Merge { accounts: a, posts: p, edges: e, .. } = &mut dataset.merge;
        let has_changes = a.changed + p.changed + e.changed > 0;
        let changed_tables = is_anew || is_new || overrule && has_changes || accounts + posts + edges > 0;
        if !changed_tables {
            for conflicts in [a, p, e] {
                conflicts.kept = conflicts.kept.max(std::mem::take(&mut conflicts.changed));
            }
        }

        let (is_a_wave, may_lack_reposted_authors) = (false, self.study.store.may_be_incomplete()?);
        Ok((
            Added { accounts, posts, edges, labels, changed_tables, is_a_wave, may_lack_reposted_authors, dataset },
            answers,
        ))
    }

    /// Whether a file that was imported before is read in another way. That can change the ids of its rows, which would then
    /// stand in the study twice.
    fn corrects_a_file(&mut self, files: &[InputFile], options: &ReadOptions, has_other_flags: bool) -> Result<bool> {
        let sql = "SELECT sha256, holds, records, at FROM imports";
        let imports: Vec<(String, String, i64, Time)> = self.study.store.read(|database, _| rows(database, sql, ()))?;
        let has_corrections = |file: &InputFile| {
            options.corrections.contains_key(&file.path) && imports.iter().any(|(sha256, ..)| *sha256 == file.sha256)
        };
        // Flags hold for all files. So they may be meant for a new one, or for rows that were left out, or removed since.
        let removal = self.history.iter().rfind(|entry| entry.kind == Kind::Remove).map(|entry| entry.at);
        let has_the_same_rows = |file: &InputFile| {
            imports.iter().any(|(sha256, holds, records, at)| {
                (sha256, holds, *records) == (&file.sha256, &file.holds, file.records as i64) && Some(*at) > removal
            })
        };
        Ok(files.iter().any(has_corrections) || has_other_flags && files.iter().all(has_the_same_rows))
    }

    fn store(mut self, read: Merged, mut earlier: Before, inputs: &[Input], progress: &dyn Progress) -> Result<Added> {
        let (mut added, answers) = self.weigh(read, &mut earlier, inputs, progress)?;
        if added.changed_tables {
            let _task = Task::begin(progress, "saving", 0);
            self.entry.tables_after = self.write_tables(&added.dataset)?;
        }
        if !added.is_news() && self.entry.settings_after == self.entry.settings_before {
            return Ok(added);
        }
        self.entry.result = added.summary();
        self.commit(|database, ledger, entry| {
            if entry.kind == Kind::Rebuild {
                set_incomplete(database, false)?;
                database.execute("DELETE FROM imports", ())?;
            }
            let key = entry.source.key();
            for file in &added.dataset.files {
                let (records, skipped) = (file.records as i64, file.skipped as i64);
                let row = (&file.sha256, &key, file.path.to_string_lossy(), &file.holds, records, skipped, entry.at);
                database
                    .prepare_cached("INSERT OR IGNORE INTO imports VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)")?
                    .execute(row)?;
            }
            // The first question may have been asked while the files were read.
            let wave = earlier.new_wave(&added.dataset, ledger)?;
            added.is_a_wave = !wave.is_empty();
            pools::admit(database, &wave, entry.at)?;
            answers.into_iter().try_for_each(|answer| Answer { at: entry.at, ..answer }.record(database))
        })?;
        Ok(added)
    }
}
