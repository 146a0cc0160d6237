//! What to read, and how.

use std::path::Path;

use super::flag;
use super::values::{input, parse_decimal_mark, parse_mapping};
use crate::features::{FeatureSet, supplied};
use crate::ingest::{self, DateOrder, Input, ReadOptions};
use crate::jobs::Observer;
use crate::study::{Study, is_study};
use crate::support::display::{count, table_sizes};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::table::Dataset;

#[derive(clap::Args, Default)]
pub struct Reading {
    /// A study, or files and folders of accounts, posts, labels and edges, in any known format; - is standard input
    #[arg(required = true, value_name = "INPUT", value_parser = input())]
    pub inputs: Vec<Input>,
    /// A file of ids and labels, used in place of any labels in the input
    #[arg(long, value_name = "FILE", value_parser = input(), help_heading = "Reading")]
    pub labels: Option<Input>,
    /// Read a table's COLUMN as FIELD, as in fans=followers; may be repeated
    #[arg(long, value_name = "COLUMN=FIELD", value_parser = parse_mapping, help_heading = "Reading")]
    pub map: Vec<(String, String)>,
    /// The account that wrote the posts of a file which names no author
    #[arg(long, value_name = "NAME", help_heading = "Reading")]
    pub author: Option<String>,
    /// Fail on a line that cannot be read, rather than skip and report it
    #[arg(long, help_heading = "Reading")]
    pub strict: bool,
    /// How to read 01/02/2020 [default: as the table's other dates show]
    #[arg(long, value_name = "day-first|month-first", hide_possible_values = true, help_heading = "Reading")]
    pub dates: Option<DateOrder>,
    /// How to read 1.000 [default: as the table's other counts show]
    #[arg(long, value_name = "point|comma", value_parser = parse_decimal_mark, help_heading = "Reading")]
    pub decimal_mark: Option<char>,
    /// Read a model's verdicts as labels, which are otherwise left out
    #[arg(long, help_heading = "Reading")]
    pub verdicts_as_labels: bool,
}

#[derive(clap::Args, Default)]
pub struct OwnFeatures {
    /// Columns of the accounts to use as features too: numbers, flags, or text with few values
    #[arg(long, value_name = "COLUMN,…", value_delimiter = ',', help_heading = "Reading")]
    pub feature: Vec<String>,
}

impl OwnFeatures {
    pub fn names(&self) -> Vec<String> {
        self.feature.iter().map(|name| name.trim().to_owned()).collect()
    }
}

impl Reading {
    pub fn options(&self, features: Vec<String>) -> ReadOptions {
        ReadOptions {
            labels: self.labels.as_ref().map(|labels| labels.name.clone()),
            labels_in_memory: self.labels.clone().filter(|labels| labels.on_disk().is_none()),
            map: self.map.clone(),
            author: self.author.clone(),
            strict: self.strict,
            dates: self.dates,
            decimal_mark: self.decimal_mark,
            verdicts_as_labels: self.verdicts_as_labels,
            features,
            ..ReadOptions::default()
        }
    }

    /// The same, keeping no more of the input than this set of features needs.
    pub fn options_for(&self, set: FeatureSet, features: Vec<String>) -> ReadOptions {
        ReadOptions { keep: set.post_detail(), skips_digests: true, ..self.options(features) }
    }

    /// Reads the input, and tells what was found.
    pub fn read(&self, options: &ReadOptions, observer: &dyn Observer) -> Result<Dataset> {
        let dataset = read_dataset(&self.inputs, options, observer)?;
        observer.warn(dataset.warnings());
        dataset.notes.iter().for_each(|note| observer.note(note));
        tell_sizes(&dataset, observer);
        Ok(dataset)
    }

    /// The folder, if the input is a study.
    pub fn study(&self) -> Option<&Path> {
        self.inputs.first()?.on_disk().filter(|path| is_study(path))
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.inputs.iter().chain(&self.labels).filter_map(Input::on_disk)
    }

    /// These options as they would be typed.
    pub fn words(&self) -> Vec<String> {
        let mut words = Vec::from_iter(self.inputs.iter().map(|input| input.name.display().to_string()));
        words.extend(self.labels.iter().flat_map(|labels| flag("labels", labels.name.display())));
        words.extend(self.map.iter().flat_map(|(column, field)| flag("map", format!("{column}={field}"))));
        words.extend(self.author.iter().flat_map(|author| flag("author", author)));
        words.extend(self.strict.then(|| "--strict".to_owned()));
        words.extend(self.verdicts_as_labels.then(|| "--verdicts-as-labels".to_owned()));
        words.extend(Self::notation_words(self.dates, self.decimal_mark));
        words
    }

    fn notation_words(dates: Option<DateOrder>, decimal_mark: Option<char>) -> impl Iterator<Item = String> {
        [dates.map(|order| flag("dates", order)), decimal_mark.map(|mark| flag("decimal-mark", mark))]
            .into_iter()
            .flatten()
            .flatten()
    }
}

pub(super) fn tell_sizes(dataset: &Dataset, observer: &dyn Observer) {
    let labels = dataset.labels.labelled().count();
    let sizes = table_sizes(dataset.account_count(), dataset.post_count(), dataset.edge_count(), labels);
    observer.note(&format!("read {sizes} from {}", count(dataset.files.len(), "file")));
}

/// Reads a study, or else any number of files, folders and tables.
pub fn read_dataset(inputs: &[Input], options: &ReadOptions, progress: &dyn Progress) -> Result<Dataset> {
    let only = if let [only] = inputs { only.on_disk() } else { None };
    let Some(folder) = only.filter(|path| is_study(path)) else {
        return ingest::read(None, inputs, options, &supplied(), progress);
    };
    if options.labels.is_some() || !options.map.is_empty() {
        let problem = "--labels and --map do not apply to a study; give them to `trustbench import`";
        return Err(Error::Unsuitable(problem.to_owned()));
    }
    let mut study = Study::open(folder)?;
    if options.are_features_optional { study.stored() } else { study.dataset(&options.features) }
}
