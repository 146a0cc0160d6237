//! Reads users' files into tables.
//!
//! It has six layers, and each uses only those before it:
//!
//! 1. `bytes/` undoes compression and encodings.
//! 2. `values/` parses one cell, number, date or JSON value.
//! 3. `records/` turns rows into accounts, posts and labels.
//! 4. `matcher/` works out which field each column holds.
//! 5. `formats/` recognises a file's format, and cuts the file into rows.
//! 6. `table_reader/` reads a table of accounts or posts, with the tables in its cells.
//!
//! The files beside this one each read one kind of table, in any format.

mod actions;
mod bytes;
mod corrections;
mod data_file;
mod filled_batch;
mod formats;
mod listing;
mod matcher;
mod options;
#[cfg(feature = "python")]
pub mod partition;

mod records;
mod remembered;
mod seeds;
mod source_lists;
mod table_reader;
mod values;

pub use actions::{Action, read_actions};
pub use bytes::input::Input;
#[cfg(feature = "python")]
pub use bytes::input::{ArrowBatches, Content};
pub use bytes::text::{TextEncoding, read_small_text};
pub use corrections::{Correction, FileCorrections, SeenColumn, SeenTable, Survey};
pub use filled_batch::{FilledRow, read_filled_batch};
pub use formats::parquet::guarded as guarded_parquet;
pub use formats::platforms::{is_public_status, mastodon_address};
pub use listing::files_in;
pub use options::{ReadOptions, parse_date, parse_mapping};
pub use records::fields::field_names;
#[cfg(test)]
pub use records::names_page::page_of_column_names;
pub use records::own_columns::check_own_names;
pub use remembered::Remembered;
pub use seeds::{read_handles, read_seeds};
pub use source_lists::read_source_list;
pub use values::json_object::Object;
pub use values::own::{number as own_number, numbers as own_numbers};
pub use values::time::{DateOrder, parse as parse_time};

use crate::support::display::{count, list, printable, some_of};
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::progress::{Progress, ShareRead, Task};
use crate::table::{Dataset, InputFile, LabelSet, OWN_PREFIX, PostSet, Records, Supplied, add_empty_own_columns};
use data_file::DataFile;
use formats::read_file;
use listing::Listed;
use matcher::Vocabulary;
use records::builder::RecordBuilder;
use records::diagnostic::{self, Diagnostic};
use records::fields::Role;
#[cfg(feature = "python")]
pub use records::own_columns::SeenColumns;
use remembered::Recalled;
use table_reader::TableOptions;

/// What some files hold, before any copies are merged.
struct Contents {
    records: Records,
    files: Vec<InputFile>,
    warnings: Vec<String>,
    /// The unused columns that could be features.
    possible_features: Vec<String>,
}

/// Reads files and folders into one data set, on top of any `stored` one. `supplied` names the further accounts columns
/// to keep.
pub fn read(
    stored: Option<Dataset>,
    inputs: &[Input],
    options: &ReadOptions,
    supplied: &[Supplied],
    progress: &dyn Progress,
) -> Result<Dataset> {
    options.check()?;
    let vocabulary = options.vocabulary(supplied)?;
    let role = if options.labels.is_some() { Role::DataWithoutLabels } else { Role::Data };
    let labels =
        Vec::from_iter(options.labels.iter().map(|path| options.input(path)).chain(options.more_labels.clone()));
    let mut files = Vec::from_iter(listing::list(inputs)?.into_iter().map(|file| (file, role)));
    files.extend(listing::list(&labels)?.into_iter().map(|file| (file, Role::Labels)));

    let _task = Task::begin(progress, "reading", files.iter().map(|(file, _)| file.bytes).sum());
    let Contents { records, mut files, mut warnings, possible_features } =
        read_all(&files, &vocabulary, options, progress)?;
    if !options.is_map_optional {
        vocabulary.renames.check_all_were_used()?;
    }
    let mut seen = vocabulary.own.seen.take();
    seen.found.extend(stored.iter().flat_map(Dataset::stored_columns).map(str::to_owned));
    let mut dataset = records.merge(stored, options.merge_rule, supplied)?;
    // Where the accounts have a column too, theirs is meant.
    seen.found.iter().for_each(|name| drop(dataset.posts.drop_in_place(&format!("{OWN_PREFIX}{name}"))));
    dataset.sum_up_post_numbers()?;
    let asked = options.own_columns();
    add_empty_own_columns(&mut dataset.accounts, seen.found.iter().filter(|name| !name.contains('*')))?;
    seen.found.extend(asked.iter().filter(|name| !dataset.columns_named(name).is_empty()).cloned());
    if !options.are_features_optional {
        seen.check(&options.features)?;
        seen.check(&asked).map_err(|error| {
            let (_, column) = error.refused_setting().unwrap_or_default();
            Error::unsuitable(error.problem().clone().after(&format!("the column {column} is asked for, but ")))
        })?;
    }
    if dataset.account_count() == 0 && !options.may_be_empty {
        return Err(no_accounts(&files, warnings));
    }
    let strangers = std::mem::take(&mut dataset.merge.without_profile);
    if !strangers.is_empty() && !options.needs_no_profiles {
        let (accounts, ids) = (count(strangers.len(), "account"), some_of(&strangers));
        warnings.push(format!("no profile for {accounts} with posts, whose profile features are unknown: {ids}"));
    }
    if !possible_features.is_empty() && options.features.is_empty() && !options.are_features_optional {
        let columns = count(possible_features.len(), "unused column");
        let setting = printable(&options.wording()(&matcher::feature_setting(&possible_features)));
        dataset.notes.push(format!("a model could also learn from {columns}, as with {setting}"));
    }
    files.sort_by(|a, b| a.path.cmp(&b.path));
    files.dedup_by(|a, b| a.path == b.path);
    warnings.append(&mut dataset.warnings);
    warnings.sort();
    warnings.dedup();
    let own_columns = options.features.iter().filter(|name| seen.has(name)).cloned().collect();
    Ok(Dataset { files, warnings, own_columns, prior: options.prior.clone(), ..dataset })
}

fn no_accounts(files: &[InputFile], warnings: Vec<String>) -> Error {
    let holds =
        |file: &InputFile| format!("{} holds {} ({})", file.path.display(), count(file.records, "record"), file.holds);
    let found = list(files.iter().map(holds).chain(warnings));
    let found = if found.is_empty() { "there is no file" } else { &found };
    Error::unsuitable(format!("the input has no accounts: {found}; add a file of accounts or posts"))
}

fn read_all(
    files: &[(Listed, Role)],
    vocabulary: &Vocabulary,
    options: &ReadOptions,
    progress: &dyn Progress,
) -> Result<Contents> {
    let share = ShareRead::of(files.iter().map(|(file, _)| file.bytes).sum());
    let (mut tables, mut read, mut diagnostics) = (RecordBuilder::default(), Vec::new(), Vec::new());
    (tables.keep, tables.skips_digests) = (options.keep, options.skips_digests);
    (tables.records.posts, tables.records.platform) = (PostSet::expecting(share.clone()), options.platform);
    let labels = || LabelSet::new(options.strict, &options.classes);
    (tables.records.labels, tables.guessed_labels) = (labels(), labels());
    let mut first_failure = None;
    for (file, role) in files {
        let (input, table) = (
            options.decoding(file.input.clone()),
            TableOptions { vocabulary, role: *role, given: options.given(), author: options.author.as_deref() },
        );
        let (recalled, survey) = (Recalled::all(&input.name, options, vocabulary)?, options.survey.as_ref());
        let mut sink = DataFile::new(&input.name, table, &recalled, survey, &mut tables);
        let outcome = read_file(&input, &mut sink, options.strict, &mut diagnostics, &(&share, progress));
        survey.inspect(|survey| survey.file(&input.name, &outcome));
        match outcome {
            Err(error) if error.kind() == ErrorKind::Unrecognised && file.in_folder && !options.strict => {
                diagnostics.push(Diagnostic::passed_over(&error));
            }
            Err(error) if survey.is_some() => drop(first_failure.get_or_insert(error)),
            outcome => read.push(outcome?),
        }
        for Recalled { vocabulary: other, .. } in recalled {
            other.own.check_none_refused()?;
            vocabulary.own.seen.borrow_mut().found.extend(other.own.seen.take().found);
        }
    }
    first_failure.map_or(Ok(()), Err)?;
    vocabulary.own.check_none_refused()?;
    let (mut warnings, possible_features) =
        (diagnostic::in_words(diagnostics, options.wording()), tables.possible_features.drain(..).collect());
    Ok(Contents { records: tables.finish(&mut warnings, options.wording())?, files: read, warnings, possible_features })
}
