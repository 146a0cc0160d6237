//! The flags that several commands share, and how they resolve into settings.

use std::fs;
use std::path::{Path, PathBuf};

use super::console::Console;
use crate::features::{Clip, FeatureSet, hint_of_more};
use crate::ingest::{DateOrder, PostDetail, ReadOptions};
use crate::learn::{Criterion, Engine, ModelSettings};
use crate::output::{Format, check_writable};
use crate::study::{is_part_of_a_study, is_study};
use crate::support::display::count;
use crate::support::error::{Error, Result};
use crate::table::Dataset;

#[derive(clap::Args, Default)]
pub struct Input {
    /// A study, or files and folders of accounts, posts and labels, in any known format; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    pub paths: Vec<PathBuf>,
    /// A file of ids and labels, used in place of any labels in the input
    #[arg(long, value_name = "FILE", help_heading = "Reading")]
    pub labels: Option<PathBuf>,
    /// Read a table's COLUMN as FIELD, as in fans=followers; may be repeated
    #[arg(long, value_name = "COLUMN=FIELD", value_parser = parse_mapping, help_heading = "Reading")]
    pub map: Vec<(String, String)>,
    /// Fail on a line that cannot be read, rather than skip and report it
    #[arg(long, help_heading = "Reading")]
    pub strict: bool,
    /// How to read 01/02/2020 [default: as the table's other dates show]
    #[arg(long, value_name = "day-first|month-first", hide_possible_values = true, help_heading = "Reading")]
    pub dates: Option<DateOrder>,
    /// How to read 1.000 [default: as the table's other counts show]
    #[arg(long, value_name = "point|comma", value_parser = parse_decimal_mark, help_heading = "Reading")]
    pub decimal_mark: Option<char>,
}

fn parse_decimal_mark(text: &str) -> Result<char, String> {
    match text {
        "point" | "." => Ok('.'),
        "comma" | "," => Ok(','),
        _ => Err("it is `point` or `comma`".to_owned()),
    }
}

pub fn parse_mapping(text: &str) -> Result<(String, String), String> {
    let (column, field) = text.rsplit_once('=').ok_or("write it as COLUMN=FIELD, such as fans=followers")?;
    Ok((column.to_owned(), field.trim().to_owned()))
}

impl Input {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            labels: self.labels.clone(),
            map: self.map.clone(),
            strict: self.strict,
            dates: self.dates,
            decimal_mark: self.decimal_mark,
            ..ReadOptions::default()
        }
    }

    /// Reads the input, and tells what was found.
    pub fn read(&self, console: &dyn Console) -> Result<Dataset> {
        self.read_keeping(PostDetail::Everything, console)
    }

    /// The same, keeping no more of each post than this set of features needs.
    pub fn read_for(&self, set: FeatureSet, console: &dyn Console) -> Result<Dataset> {
        self.read_keeping(set.post_detail(), console)
    }

    fn read_keeping(&self, keep: PostDetail, console: &dyn Console) -> Result<Dataset> {
        let dataset = crate::read(&self.paths, &ReadOptions { keep, ..self.options() }, console)?;
        console.warn_all(dataset.warnings());
        console.note(&format!(
            "read {}, {} and {} from {}",
            count(dataset.account_count(), "account"),
            count(dataset.post_count(), "post"),
            count(dataset.labels.labelled().count(), "label"),
            count(dataset.files.len(), "file")
        ));
        Ok(dataset)
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths.iter().chain(&self.labels)
    }

    /// These flags as they would be typed.
    pub fn words(&self) -> Vec<String> {
        let mut words: Vec<String> = self.paths.iter().map(|path| path.display().to_string()).collect();
        words.extend(self.labels.iter().flat_map(|path| flag("labels", path.display())));
        words.extend(self.map.iter().flat_map(|(column, field)| flag("map", format!("{column}={field}"))));
        words.extend(self.strict.then(|| "--strict".to_owned()));
        words.extend(self.notation_words());
        words
    }

    pub fn notation_words(&self) -> impl Iterator<Item = String> {
        let flags =
            [self.dates.map(|order| flag("dates", order)), self.decimal_mark.map(|mark| flag("decimal-mark", mark))];
        flags.into_iter().flatten().flatten()
    }
}

/// For the paper's set, says if the input supports many more features.
pub fn hint(set: FeatureSet, dataset: &Dataset, console: &dyn Console) -> Result<()> {
    if set == FeatureSet::Paper {
        hint_of_more(dataset)?.iter().for_each(|hint| console.note(hint));
    }
    Ok(())
}

pub fn check_table_output<'a>(output: Option<&Path>, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    output.map_or(Ok(()), |output| Format::of(output).and_then(|_| check_output("output", output, inputs)))
}

/// Fails before any work if `output` cannot be written, or would replace one of the input files.
pub fn check_output<'a>(
    flag: &'static str,
    output: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    // A file within an input folder is read as input too, unless it is a report or a model.
    let is_table = Format::of(output).is_ok();
    let is_read =
        |real: &Path, input: &Path| real == input || (is_table && real.starts_with(input) && !is_study(input));
    if let Ok(real) = fs::canonicalize(output)
        && inputs.into_iter().filter_map(|input| fs::canonicalize(input).ok()).any(|input| is_read(&real, &input))
    {
        return Err(Error::setting(
            flag,
            output.display(),
            "this file is part of the input, and would be lost; choose another name",
        ));
    }
    if is_part_of_a_study(&fs::canonicalize(output).or_else(|_| std::path::absolute(output)).unwrap_or_default()) {
        return Err(Error::setting(flag, output.display(), "this is one of a study's own files; choose another name"));
    }
    check_writable(output)
}

pub fn flag(name: &str, value: impl ToString) -> [String; 2] {
    [format!("--{name}"), value.to_string()]
}

/// A command line that a POSIX shell splits into these words.
pub fn shell_line(words: &[String]) -> String {
    let is_plain = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./,=:".contains(c));
    let quote =
        |word: &String| if is_plain(word) { word.clone() } else { format!("'{}'", word.replace('\'', r"'\''")) };
    words.iter().map(quote).collect::<Vec<_>>().join(" ")
}

#[derive(clap::Args)]
#[command(next_help_heading = "Scaler and models")]
pub struct Parameters {
    /// Whose code fits the models: our own, or the much slower smartcore and linfa-svm
    #[arg(long, default_value_t, hide_possible_values = true, value_name = "tuned|library")]
    engine: Engine,
    /// The percentiles that unbounded features are clipped to
    #[arg(long, value_name = "LOW,HIGH", default_value_t)]
    clip: Clip,
    /// Features to leave out, separated by commas
    #[arg(long, value_name = "FEATURE", value_delimiter = ',')]
    without: Vec<String>,
    /// Trees in the forest
    #[arg(long, value_name = "N", default_value_t = ModelSettings::default().trees)]
    trees: usize,
    /// The most splits from a tree's root to a leaf [default: no limit]
    #[arg(long, value_name = "N")]
    max_depth: Option<usize>,
    /// The fewest accounts in a leaf
    #[arg(long, value_name = "N", default_value_t = ModelSettings::default().min_leaf)]
    min_leaf: usize,
    /// Features drawn at each split [default: the square root of those that vary]
    #[arg(long, value_name = "N")]
    split_features: Option<usize>,
    /// How a tree judges a split
    #[arg(long, default_value_t = ModelSettings::default().criterion, hide_possible_values = true, value_name = "gini|entropy")]
    criterion: Criterion,
    /// The SVM's penalty [default: 1, or 3 on the extended set]
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    svm_c: Option<f64>,
    /// The γ of the SVM's RBF kernel [default: 1 / (d · Var X)]
    #[arg(long, value_name = "GAMMA", allow_negative_numbers = true)]
    svm_gamma: Option<f64>,
}

impl Parameters {
    pub fn settings(&self) -> ModelSettings {
        let Self { engine, clip, trees, max_depth, min_leaf, split_features, criterion, svm_c, svm_gamma, .. } = *self;
        ModelSettings {
            engine,
            clip,
            without: self.without.clone(),
            trees,
            max_depth,
            min_leaf,
            split_features,
            criterion,
            svm_c,
            svm_gamma,
        }
    }

    /// The flags that give these settings.
    pub fn words(settings: &ModelSettings) -> Vec<String> {
        let ModelSettings {
            engine,
            clip,
            trees,
            max_depth,
            min_leaf,
            split_features,
            criterion,
            svm_c,
            svm_gamma,
            ref without,
        } = *settings;
        let always = [
            flag("engine", engine),
            flag("clip", clip),
            flag("trees", trees),
            flag("min-leaf", min_leaf),
            flag("criterion", criterion),
        ];
        let if_set = [
            max_depth.map(|depth| flag("max-depth", depth)),
            split_features.map(|features| flag("split-features", features)),
            svm_c.map(|penalty| flag("svm-c", penalty)),
            svm_gamma.map(|gamma| flag("svm-gamma", gamma)),
        ];
        let without = without.iter().map(|feature| flag("without", feature));
        always.into_iter().chain(if_set.into_iter().flatten()).chain(without).flatten().collect()
    }
}
