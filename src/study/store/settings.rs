//! `study.toml`: the part of a study that its owner edits.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use sha2::{Digest, Sha256};
use toml_edit::{DocumentMut, Item, Table, TableLike, Value};

use crate::active::{StopSettings, Strategy};
use crate::features::{FeatureSet, PriorColumns, check_without};
use crate::indices::IndexSettings;
use crate::ingest::{check_own_names, read_small_text};
use crate::learn::{ModelKind, ModelSettings};
use crate::study::migrations;
use crate::support::display::{hex, quoted, some_of};
use crate::support::error::{Error, Place, Result};
use crate::table::check_settings_are_there;
use crate::text::folded;

/// The format of every study that is written. Older ones are migrated on opening.
pub const FORMAT: u32 = 5;
pub const TEMPLATE: &str = include_str!("study.toml");
/// The template lacks these, as few studies need them. Each gets its comment when it is first set.
const RARE_KEYS: [(&str, &str); 3] = [
    ("model_labellers", "The labellers that are models, and no people. A report calls their answers model-labelled."),
    ("features", "Your own accounts columns that are features. `import --feature` stores them."),
    ("prior", "The columns with another model's probabilities, by class. A later `judge` takes their place."),
];

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub format: u32,
    /// In the order of their keys on the page.
    pub classes: Vec<String>,
    pub guidelines: String,
    /// `None` leads to each account's own platform.
    pub profile_link: Option<String>,
    pub seed: u64,
    pub set: FeatureSet,
    /// The user's own columns.
    pub features: Vec<String>,
    /// Further columns of theirs, which are no features.
    pub keep: Vec<String>,
    /// Each class that has a prior, with its column. A judge that was run later takes their place.
    pub prior: BTreeMap<String, String>,
    /// The labellers that are models.
    pub model_labellers: Vec<String>,
    pub model: ModelKind,
    pub strategy: Strategy,
    pub round: usize,
    pub audit_share: f64,
    pub overlap: f64,
    pub lease_seconds: u32,
    pub show_guess: bool,
    pub show_reasons: bool,
    pub trusted: Option<String>,
    /// Relative to the study's folder.
    pub sources: Vec<PathBuf>,
    pub parameters: ModelSettings,
    pub stopping: StopSettings,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            format: FORMAT,
            classes: ["trustworthy", "untrustworthy"].map(str::to_owned).to_vec(),
            guidelines: String::new(),
            profile_link: None,
            seed: 0,
            set: FeatureSet::All,
            features: Vec::new(),
            keep: Vec::new(),
            prior: BTreeMap::new(),
            model_labellers: Vec::new(),
            model: ModelKind::Auto,
            strategy: Strategy::Diverse,
            round: 100,
            audit_share: 0.75,
            overlap: 0.1,
            lease_seconds: 900,
            show_guess: false,
            show_reasons: true,
            trusted: None,
            sources: Vec::new(),
            parameters: ModelSettings::default(),
            stopping: StopSettings::default(),
        }
    }
}

#[derive(Debug, Clone)]
pub enum Change {
    Set(Value),
    /// A list gains those of these names that it lacks.
    Add(Vec<String>),
}

/// By the keys of `study.toml`, such as `seed` or `parameters.engine`.
pub type Changes = Vec<(&'static str, Change)>;

impl Change {
    pub fn to(value: impl Into<Value>) -> Self {
        Self::Set(value.into())
    }

    pub fn to_list(items: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self::Set(items.into_iter().collect())
    }
}

impl Settings {
    pub fn read(path: &Path) -> Result<Self> {
        path.parent().map_or(Ok(()), check_settings_are_there)?;
        Self::parse(&migrations::settings(read_small_text(path, "settings")?.0), path)
    }

    pub fn of_a_new_study() -> Result<Self> {
        Self::parse(TEMPLATE, Path::new(crate::table::STUDY_FILE))
    }

    /// The file's text, or a new study's.
    pub fn text_of(path: &Path) -> Result<String> {
        let is_there = path.metadata().is_ok_and(|file| file.len() > 0);
        Ok(if is_there { migrations::settings(read_small_text(path, "settings")?.0) } else { TEMPLATE.to_owned() })
    }

    /// The text of the file at `path` with these changes and its comments kept; and the settings that it gives.
    pub fn changed(text: &str, path: &Path, changes: &Changes) -> Result<(String, Self)> {
        let unchanged = Self::parse(text, path)?;
        if changes.is_empty() {
            return Ok((text.to_owned(), unchanged));
        }
        let mut document = document(text)?;
        for (key, change) in changes {
            let item = match key.split_once('.') {
                Some((table, key)) => &mut document.entry(table).or_insert(toml_edit::table())[key],
                None => &mut document[key],
            };
            match change {
                Change::Set(value) => *item = value.clone().into(),
                Change::Add(names) => {
                    let mut list = item.as_array().cloned().unwrap_or_default();
                    for name in names {
                        if list.iter().all(|known| known.as_str() != Some(name)) {
                            list.push(name);
                        }
                    }
                    *item = Value::Array(list).into();
                }
            }
        }
        for (key, comment) in RARE_KEYS {
            if let Some(mut key) = document.key_mut(key).filter(|key| key.leaf_decor().prefix().is_none()) {
                key.leaf_decor_mut().set_prefix(format!("\n# {comment}\n"));
            }
        }
        let text = document.to_string();
        let settings: Self = toml::from_str(&text).map_err(|error| Place::in_toml(path, &text, &error))?;
        settings.check()?;
        Ok((text, settings))
    }

    /// The text without the change from `before` to `after`. What its owner has edited since then stays.
    pub fn reverted(text: &str, before: &str, after: &str) -> Result<String> {
        if text == after {
            return Ok(before.to_owned());
        }
        let mut reverted = document(text)?;
        revert(reverted.as_table_mut(), document(before)?.as_table(), document(after)?.as_table());
        Ok(reverted.to_string())
    }

    /// `folder` is the study's.
    pub fn indices(&self, folder: &Path) -> IndexSettings {
        IndexSettings {
            sources: self.sources.iter().map(|path| folder.join(path)).collect(),
            ..IndexSettings::default()
        }
    }

    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        let Version { format } = toml::from_str(text).map_err(|error| Place::in_toml(path, text, &error))?;
        if format > u64::from(FORMAT) {
            let problem =
                format!("the study has format {format}, which is newer than this trustbench reads ({FORMAT})");
            return Err(Error::newer_format(problem).in_file(path));
        }
        let settings: Self = toml::from_str(text).map_err(|error| Place::in_toml(path, text, &error))?;
        let in_file = |error: Error| match error.refused_setting() {
            Some((name, value)) => {
                let key = name
                    .trim_start_matches("stop-")
                    .trim_start_matches("svm-")
                    .trim_start_matches("linear-")
                    .replace('-', "_");
                Place::file(path).error(error.problem().clone().after(&format!("{key} = {value}: ")))
            }
            None => error,
        };
        settings.check().map_err(in_file).map(|()| settings)
    }

    fn check(&self) -> Result<()> {
        let is_fit = |(index, class): (usize, &String)| {
            !class.is_empty()
                && class.trim() == class
                && self.class_named(class) == Some(&self.classes[index])
                && !self.classes[..index].contains(class)
        };
        if !(2..=100).contains(&self.classes.len()) || !self.classes.iter().enumerate().all(is_fit) {
            return Err(Error::setting(
                "classes",
                some_of(&self.classes),
                "a study needs 2 to 100 classes, with different names",
            ));
        }
        let link = self.profile_link.as_deref().unwrap_or_default();
        if !(link.is_empty() || ["https://", "http://"].iter().any(|scheme| link.starts_with(scheme))) {
            return Err(Error::setting("profile-link", quoted(link), "it must start with https://, or be empty"));
        }
        Error::check_range("round", self.round, 1, 1_000_000)?;
        Error::check_range("audit-share", self.audit_share, 0.0, 1.0)?;
        Error::check_range("overlap", self.overlap, 0.0, 1.0)?;
        Error::check_range("lease-seconds", self.lease_seconds, 1, 31_536_000)?;
        self.stopping.check()?;
        check_own_names(&self.features)?;
        check_without(&self.parameters.without, &self.features)?;
        self.parameters.check()
    }

    /// It differs whenever the classes or the guidelines do, so that nobody answers under ones that they have not seen.
    pub fn fingerprint(&self) -> String {
        hex(&Sha256::digest(format!("{:?}", (&self.classes, &self.guidelines)))[..8])
    }

    pub fn is_a_model(&self, labeller: &str) -> bool {
        self.model_labellers.iter().any(|name| folded(name).split_whitespace().eq(folded(labeller).split_whitespace()))
    }

    pub fn prior_columns(&self) -> PriorColumns {
        self.prior.clone().into_iter().collect()
    }

    /// The class that a labeller means, in whatever letter case.
    pub fn class_named(&self, label: &str) -> Option<&String> {
        let label = folded(label.trim());
        self.classes.iter().find(|class| folded(class) == label)
    }

    pub fn no_such_class(&self, label: &str) -> String {
        format!("{} is none of the study's classes, {}", quoted(label), some_of(&self.classes))
    }
}

fn document(text: &str) -> Result<DocumentMut> {
    text.parse().map_err(Error::library("toml_edit"))
}

fn revert(now: &mut dyn TableLike, before: &dyn TableLike, after: &dyn TableLike) {
    let value = |item: Option<&Item>| Some(item?.as_value()?.clone().decorated("", "").to_string());
    for (key, changed) in after.iter() {
        let old = before.get(key);
        if let Some((now, after)) = now.get_mut(key).and_then(Item::as_table_like_mut).zip(changed.as_table_like()) {
            revert(now, old.and_then(Item::as_table_like).unwrap_or(&Table::new()), after);
        } else if value(old) != value(Some(changed)) && value(now.get(key)) == value(Some(changed)) {
            match old.zip(now.get_mut(key)) {
                Some((old, now)) => now.clone_from(old),
                None => drop(now.remove(key)),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_studys_file_states_the_defaults_and_keeps_its_comments_when_changed() {
        let (text, settings) =
            Settings::changed(TEMPLATE, Path::new("study.toml"), &vec![("seed", Change::to(7))]).unwrap();
        let Settings { guidelines, .. } = settings.clone();
        assert_eq!(settings, Settings { seed: 7, guidelines, ..Settings::default() });
        assert_eq!(text, TEMPLATE.replace("seed = 0", "seed = 7"));
    }

    #[test]
    fn a_list_is_added_to_or_replaced() {
        let changed = |text: &str, change| {
            Settings::changed(text, Path::new("study.toml"), &vec![("model_labellers", change)]).unwrap()
        };
        let (text, _) = changed(TEMPLATE, Change::Add(vec!["a".into(), "b".into()]));
        assert_eq!(changed(&text, Change::Add(vec!["c".into(), "a".into()])).1.model_labellers, ["a", "b", "c"]);
        assert_eq!(changed(&text, Change::to_list(["c"])).1.model_labellers, ["c"]);
    }
}
