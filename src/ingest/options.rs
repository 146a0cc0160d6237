//! What can be set about reading.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::corrections::{FileCorrections, Survey};
use super::matcher::Vocabulary;
use super::records::notation::Given;
use super::records::own_columns::OwnColumns;
use super::values::cell;
use super::{DateOrder, Input, Remembered, TextEncoding};
use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::support::remedy::{Wording, as_flags};
use crate::table::{AccountPlatform, MergeRule, PostDetail, Supplied};

/// How to read a user's files.
#[derive(Debug, Clone, Default, Deserialize, clap::Args)]
#[serde(default)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct ReadOptions {
    /// A file of ids and labels, used in place of any labels in the input
    #[arg(long, value_name = "FILE", help_heading = "Reading")]
    #[serde(skip)]
    pub labels: Option<PathBuf>,
    /// Read a table's COLUMN as FIELD, as in fans=followers; may be repeated
    #[arg(long, value_name = "COLUMN=FIELD", value_parser = parse_mapping, help_heading = "Reading")]
    pub map: Vec<(String, String)>,
    /// The account that wrote the posts of a file which names no author
    #[arg(long, value_name = "NAME", help_heading = "Reading")]
    pub author: Option<String>,
    /// Where the accounts are, if their files do not say. Only an account of a known platform gets a link to its profile
    #[arg(long, value_name = "NAME", ignore_case = true, help_heading = "Reading")]
    pub platform: Option<AccountPlatform>,
    /// Fail on a line that cannot be read, rather than skip and report it
    #[arg(long, help_heading = "Reading")]
    pub strict: bool,
    /// The encoding of the text files, such as windows-1250 or gbk [default: UTF-8, or UTF-16 with its mark]
    #[arg(long, value_name = "NAME", help_heading = "Reading")]
    pub encoding: Option<TextEncoding>,
    /// How to read 01/02/2020 [default: as the table's other dates show]
    #[arg(long, value_name = "day-first|month-first", hide_possible_values = true, help_heading = "Reading")]
    pub dates: Option<DateOrder>,
    /// How to read 1.000 [default: as the table's other counts show]
    #[arg(long, value_name = "point|comma", value_parser = parse_decimal_mark, help_heading = "Reading")]
    pub decimal_mark: Option<char>,
    /// Read a model's verdicts as labels, which are otherwise left out
    #[arg(long, help_heading = "Reading")]
    pub verdicts_as_labels: bool,
    /// The user's own columns that are to be features, as `--feature` names them. To apply a
    /// model, give its [`own_features`](crate::Model::own_features). For a study, the default is those that it remembers.
    #[arg(skip)]
    pub features: Vec<String>,
    /// Another model's probabilities, which a model then starts from: each class that has some, with the accounts column that
    /// holds them. For a study, the default is its own prior.
    #[arg(skip)]
    #[serde(skip)]
    pub prior: Vec<(String, String)>,
    /// Further accounts columns to keep, which are no features: for [`EvaluateSettings::baselines`](crate::EvaluateSettings),
    /// or in a study, for [`FindingsSettings::by`](crate::FindingsSettings).
    #[arg(skip)]
    #[serde(skip)]
    pub other_columns: Vec<String>,
    /// Further ones, which are kept if they are there. None of them is among the others.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) optional_columns: Vec<String>,
    /// The tables in memory that a setting may name in place of a file.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) in_memory: Vec<Input>,
    /// The classes that the user has named. Such a label counts even if it is a word for no value.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) classes: Vec<String>,
    /// Further files of ids and labels.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) more_labels: Vec<Input>,
    /// Whether a missing column of `features` is left to a model to complain of.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) are_features_optional: bool,
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) keep: PostDetail,
    /// Whether the files' SHA-256 is left out, which takes a tenth of the reading.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) skips_digests: bool,
    /// Whether posts without a profile pass without a warning.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) needs_no_profiles: bool,
    /// Whether an input with no accounts passes.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) may_be_empty: bool,
    /// Whether `map` may name a column that no table has.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) is_map_optional: bool,
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) merge_rule: MergeRule,
    /// The settings of earlier imports, the latest first.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) remembered: Vec<Remembered>,
    /// What is said of single files, by their paths.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) corrections: BTreeMap<PathBuf, FileCorrections>,
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) survey: Option<Survey>,
    /// How warnings name the settings, if not as flags.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) wording: Option<Wording>,
}

fn parse_decimal_mark(text: &str) -> Result<char, &'static str> {
    match text {
        "point" | "." => Ok('.'),
        "comma" | "," => Ok(','),
        _ => Err("it is `point` or `comma`"),
    }
}

pub fn parse_mapping(text: &str) -> Result<(String, String), &'static str> {
    let (column, field) = text.rsplit_once('=').ok_or("write it as COLUMN=FIELD, such as fans=followers")?;
    Ok((column.to_owned(), field.trim().to_owned()))
}

impl ReadOptions {
    /// The features, and then the prior's and the other columns.
    pub(crate) fn own_columns(&self) -> Vec<String> {
        let mut columns = self.features.clone();
        for name in self.prior.iter().map(|(_, column)| column).chain(&self.other_columns) {
            if columns.iter().all(|known| known.to_lowercase() != name.to_lowercase()) {
                columns.push(name.clone());
            }
        }
        columns
    }

    /// The file or the table in memory that a setting names.
    pub(crate) fn input(&self, name: &Path) -> Input {
        self.decoding(self.in_memory.iter().find(|input| input.name == name).cloned().unwrap_or(Input::path(name)))
    }

    /// Gives an input the encoding of these options, unless it has its own.
    pub(crate) fn decoding(&self, input: Input) -> Input {
        Input { encoding: input.encoding.or(self.encoding_of(&input.name)), ..input }
    }

    pub(crate) fn encoding_of(&self, file: &Path) -> Option<TextEncoding> {
        self.corrections.get(file).and_then(|corrections| corrections.encoding).or(self.encoding)
    }

    pub(crate) fn wording(&self) -> Wording {
        self.wording.unwrap_or(as_flags)
    }

    pub(super) fn check(&self) -> Result<()> {
        if let Some(mark) = self.decimal_mark.filter(|mark| !matches!(mark, '.' | ',')) {
            return Err(Error::setting("decimal-mark", mark, "it must be a point or a comma"));
        }
        match self.author.as_ref().filter(|author| cell::handle(author).is_none()) {
            Some(author) => Err(Error::setting("author", quoted(author), "give the account's handle or id")),
            None => Ok(()),
        }
    }

    pub(super) fn vocabulary(&self, supplied: &[Supplied]) -> Result<Vocabulary> {
        let mut vocabulary = Vocabulary::new(
            supplied,
            &self.map,
            OwnColumns::new(&[self.own_columns(), self.optional_columns.clone()].concat(), &self.features)?,
        )?;
        (vocabulary.has_date_order, vocabulary.wording) = (self.dates.is_some(), self.wording());
        vocabulary.verdicts_as_labels = self.verdicts_as_labels;
        Ok(vocabulary)
    }

    pub(super) fn given(&self) -> Given {
        Given { dates: self.dates, decimal_mark: self.decimal_mark }
    }
}

pub fn parse_date(text: &str) -> Result<i64, &'static str> {
    super::values::time::parse(text).ok_or("write it as 2024-12-31 or 2024-12-31T23:59:00Z")
}
