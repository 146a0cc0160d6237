//! Reads users' files into tables.
//!
//! It has six layers, and each uses only those before it:
//!
//! 1. `bytes/` undoes compression and encodings.
//! 2. `values/` parses one cell, number, date or JSON value.
//! 3. `records/` turns rows into accounts, posts and labels.
//! 4. `guess/` works out what the columns of an unknown table hold.
//! 5. `formats/` recognises a file's format, and cuts the file into rows.
//! 6. `table_reader/` reads a table of accounts or posts, with the tables in its cells.
//!
//! The files beside this one each read one kind of table, in any format.

mod actions;
mod bytes;
mod data_file;
mod filled_batch;
mod formats;
mod guess;
mod listing;
#[cfg(feature = "python")]
pub mod partition;
mod preview;
mod records;
mod remembered;
mod seeds;
mod source_lists;
mod table_reader;
mod values;

use std::collections::BTreeMap;
use std::path::PathBuf;

pub use actions::{Action, read_actions};
pub use bytes::input::Input;
#[cfg(feature = "python")]
pub use bytes::input::{ArrowBatches, Content};
pub use bytes::text::read_small_text;
pub use filled_batch::{FilledRow, read_filled_batch};
pub use formats::parquet::guarded as guarded_parquet;
pub use formats::platforms::mastodon_address;
pub use listing::files_in;
pub use preview::{ColumnPreview, preview};
pub use records::builder::{PostDetail, StoredPosts};
pub use records::columns::field_names;
#[cfg(test)]
pub use records::names_page::page_of_column_names;
#[cfg(feature = "python")]
pub use records::own_columns::SeenColumns;
pub use records::own_columns::check_own_names;
pub use remembered::Remembered;
pub use seeds::{read_handles, read_seeds};
pub use source_lists::read_source_list;
pub use values::json_object::Object;
pub use values::own::number as own_number;
pub use values::time::{DateOrder, parse as parse_time};

use crate::support::display::{count, quoted};
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Task};
use crate::table::{Dataset, InputFile, MergeRule, Supplied, add_empty_own_columns};
use data_file::DataFile;
use formats::read_file;
use listing::Listed;
use records::builder::DatasetBuilder;
use records::columns::{Role, Vocabulary};
use records::notation::Given;
use records::room::{Meter, Room};
use remembered::Recalled;
use table_reader::{REMARKS, Reading};

/// How to read a user's files.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// A file of ids and labels. It takes the place of any labels in the input.
    pub labels: Option<PathBuf>,
    /// Pairs of a column's name and the field that it holds, such as `("fans", "followers")`.
    pub map: Vec<(String, String)>,
    /// Fail on a line that cannot be read, rather than skip and report it.
    pub strict: bool,
    /// How to read `01/02/2020`. By default, as the table's other dates show.
    pub dates: Option<DateOrder>,
    /// `'.'` or `','`: how to read `1.000`. By default, as the table's other counts show.
    pub decimal_mark: Option<char>,
    /// The user's own accounts columns that are to be features: numbers, flags, or text with few values. To apply a
    /// model, give its [`own_features`](crate::Model::own_features). For a study, the default is those that it remembers.
    pub features: Vec<String>,
    /// Further accounts columns to keep, which are no features: for [`EvaluateSettings::baselines`](crate::EvaluateSettings),
    /// or in a study, for [`FindingsSettings::by`](crate::FindingsSettings).
    pub other_columns: Vec<String>,
    /// The handle or id of the account that wrote the posts of a table which names no author.
    pub author: Option<String>,
    /// Read a model's verdicts as labels. By default they are left out, as a model that learns from its own verdicts
    /// seems better than it is.
    pub verdicts_as_labels: bool,
    /// Those of the study that the input goes into, if the user has named any.
    pub(crate) classes: Vec<String>,
    /// What `labels` names, if that is no file.
    pub(crate) labels_in_memory: Option<Input>,
    /// Further files of that kind.
    pub(crate) more_labels: Vec<Input>,
    /// The `features` are a model's, which says itself if one is missing.
    pub(crate) are_features_optional: bool,
    pub(crate) keep: PostDetail,
    /// The job neither stores nor reports the files' SHA-256, which takes a tenth of the reading.
    pub(crate) skips_digests: bool,
    /// Posts without a profile get no warning.
    pub(crate) needs_no_profiles: bool,
    /// An input with no accounts is no error.
    pub(crate) may_be_empty: bool,
    /// Nor is a column in `map` that no table has.
    pub(crate) is_map_optional: bool,
    pub(crate) merge_rule: MergeRule,
    /// The latest first.
    pub(crate) remembered: Vec<Remembered>,
}

impl ReadOptions {
    /// The features, and then the other columns.
    pub(crate) fn own_columns(&self) -> Vec<String> {
        let is_feature =
            |name: &&String| self.features.iter().any(|feature| feature.to_lowercase() == name.to_lowercase());
        self.features.iter().chain(self.other_columns.iter().filter(|name| !is_feature(name))).cloned().collect()
    }

    fn vocabulary(&self, supplied: &[Supplied]) -> Result<Vocabulary> {
        let mut vocabulary = Vocabulary::new(supplied, &self.map, &self.own_columns())?;
        vocabulary.has_date_order = self.dates.is_some();
        vocabulary.verdicts_as_labels = self.verdicts_as_labels;
        Ok(vocabulary)
    }

    fn given(&self) -> Given {
        Given { dates: self.dates, decimal_mark: self.decimal_mark }
    }
}

/// Reads files and folders into one data set, on top of `before`. `supplied` names the further accounts columns to keep.
pub fn read(
    mut before: Option<Dataset>,
    inputs: &[Input],
    options: &ReadOptions,
    supplied: &[Supplied],
    progress: &dyn Progress,
) -> Result<Dataset> {
    let mut posts = before.as_mut().map(|before| std::mem::take(&mut before.posts)).unwrap_or_default();
    read_with(before, &mut |_, _| Ok(std::mem::take(&mut posts)), inputs, options, supplied, progress)
}

/// The same, where the posts of `before` are fetched once the new ones are known. The result has only those and the new.
pub fn read_with(
    before: Option<Dataset>,
    stored_posts: StoredPosts<'_>,
    inputs: &[Input],
    options: &ReadOptions,
    supplied: &[Supplied],
    progress: &dyn Progress,
) -> Result<Dataset> {
    let vocabulary = options.vocabulary(supplied)?;
    let role = if options.labels.is_some() { Role::DataWithoutLabels } else { Role::Data };
    if let Some(mark) = options.decimal_mark.filter(|mark| !matches!(mark, '.' | ',')) {
        return Err(Error::setting("decimal-mark", mark, "it must be a point or a comma"));
    }
    if let Some(author) = options.author.as_ref().filter(|author| values::cell::handle(author).is_none()) {
        return Err(Error::setting("author", quoted(author), "give the account's handle or id"));
    }
    let mut files = Vec::from_iter(listing::list(inputs)?.into_iter().map(|file| (file, role)));
    if let Some(labels) = options.labels_in_memory.clone().or(options.labels.as_ref().map(Input::path)) {
        files.extend(
            listing::list(&[&[labels], &options.more_labels[..]].concat())?
                .into_iter()
                .map(|file| (file, Role::Labels)),
        );
    }

    let (bytes, meter) = (files.iter().map(|(file, _)| file.bytes).sum(), Meter { read: Default::default(), progress });
    let _task = Task::begin(progress, "reading", bytes);
    let held = Vec::from_iter(before.iter().flat_map(Dataset::held_columns).map(str::to_owned));
    let mut tables = before.map_or_else(
        || Ok(DatasetBuilder::new(options.keep)),
        |before| DatasetBuilder::holding(&before, supplied, options.merge_rule),
    )?;
    (tables.skips_digests, tables.needs_no_profiles) = (options.skips_digests, options.needs_no_profiles);
    tables.room = Room::new(&meter, bytes);
    tables.expect_labels(options.strict, &options.classes);
    let (read, warnings) = read_into(&mut tables, &files, &vocabulary, options, &meter)?;
    if !options.is_map_optional {
        vocabulary.renames.check_all_were_used()?;
    }
    let mut seen = vocabulary.own.seen.take();
    seen.found.extend(held);
    if !options.are_features_optional {
        seen.check(&options.features)?;
        seen.check(&options.own_columns()).map_err(|error| match error {
            Error::Setting { value, expected, .. } => {
                Error::Unsuitable(format!("the column {value} is asked for, but {expected}"))
            }
            other => other,
        })?;
    }
    let unused = Vec::from_iter(std::mem::take(&mut tables.possible_features));
    let mut dataset = tables.finish(read, warnings, options.may_be_empty, stored_posts)?;
    if !unused.is_empty() && options.features.is_empty() && !options.are_features_optional {
        let (columns, flag) = (count(unused.len(), "unused column"), guess::feature_flag(&unused));
        dataset.notes.push(format!("a model could also learn from {columns}, as with {flag}"));
    }
    add_empty_own_columns(&mut dataset.accounts, &seen.found)?;
    dataset.own_columns = options.features.iter().filter(|name| seen.found.contains(*name)).cloned().collect();
    Ok(dataset)
}

/// Gives the files that were read, and the warnings.
fn read_into(
    tables: &mut DatasetBuilder,
    files: &[(Listed, Role)],
    vocabulary: &Vocabulary,
    options: &ReadOptions,
    progress: &dyn Progress,
) -> Result<(Vec<InputFile>, Vec<String>)> {
    let (mut read, mut warnings) = (Vec::new(), Vec::new());
    for (file, role) in files {
        let reading = Reading { vocabulary, role: *role, given: options.given(), author: options.author.as_deref() };
        let recalled = options.remembered.iter().map(|remembered| remembered.recall(&file.input.name, vocabulary));
        let recalled = recalled.collect::<Result<Vec<_>>>()?;
        let mut sink = DataFile::new(reading, &recalled, tables);
        match read_file(&file.input, &mut sink, options.strict, &mut warnings, progress) {
            Err(error @ Error::Unrecognised { .. }) if file.in_folder && !options.strict => {
                warnings.push(format!("passed over {error}"));
            }
            outcome => read.push(outcome?),
        }
        for Recalled { vocabulary: other, .. } in recalled {
            other.own.check_none_refused()?;
            vocabulary.own.seen.borrow_mut().found.extend(other.own.seen.take().found);
        }
    }
    vocabulary.own.check_none_refused()?;
    Ok((read, fold_remarks(warnings)))
}

/// The many files of one folder get one line for what they have in common.
fn fold_remarks(warnings: Vec<String>) -> Vec<String> {
    let (mut files_of, mut folded) = (BTreeMap::<&str, Vec<&str>>::new(), Vec::new());
    for warning in &warnings {
        match REMARKS.iter().filter_map(|start| warning.find(&format!(": {start}"))).min() {
            Some(end) => files_of.entry(&warning[end..]).or_default().push(&warning[..end]),
            None => folded.push(warning.clone()),
        }
    }
    for (remark, files) in files_of {
        match files[..] {
            [first, _, _, _, ..] => {
                folded.push(format!("{first} and {}{remark}", count(files.len() - 1, "other file")))
            }
            _ => folded.extend(files.iter().map(|file| format!("{file}{remark}"))),
        }
    }
    folded
}
