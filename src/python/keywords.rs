//! A Python call's keyword arguments, taken out as typed values.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use clap::ValueEnum;
use pyo3::prelude::*;

use super::arrow::{Tables, import_all, input_named};
use super::errors::exception;
use crate::ingest::Input;

/// The values of each keyword that was given, as texts: a flag is `true`, and a table is its name.
pub type Texts = BTreeMap<String, Vec<OsString>>;

pub struct Keywords {
    texts: Texts,
    tables: Tables,
}

/// It has the command line's words, and so names the keyword as a flag.
fn wrong(name: &str, value: &str, expected: impl Display) -> PyErr {
    exception("SettingError", &format!("invalid value '{value}' for '--{}': {expected}", name.replace('_', "-")))
}

fn parse_choice<T: ValueEnum>(text: &str) -> Result<T, String> {
    T::from_str(text, false).map_err(|_| {
        let names =
            T::value_variants().iter().filter_map(T::to_possible_value).map(|value| value.get_name().to_owned());
        format!("use one of {}", Vec::from_iter(names).join(", "))
    })
}

impl Keywords {
    pub fn new(texts: Texts, tables: BTreeMap<PathBuf, Bound<'_, PyAny>>) -> PyResult<Self> {
        Ok(Self { texts, tables: import_all(tables)? })
    }

    fn given(&self, name: &str) -> &[OsString] {
        self.texts.get(name).map_or(&[], Vec::as_slice)
    }

    fn single<T>(name: &str, mut values: Vec<T>) -> PyResult<Option<T>> {
        match values.len() {
            0 | 1 => Ok(values.pop()),
            _ => Err(exception("SettingError", &format!("{name} takes one value here, not several"))),
        }
    }

    /// For an argument that every call has.
    pub fn needed<T>(name: &str, value: Option<T>) -> PyResult<T> {
        value.ok_or_else(|| exception("SettingError", &format!("{name} is missing")))
    }

    pub fn flag(&self, name: &str) -> bool {
        !self.given(name).is_empty()
    }

    pub fn all_by<T, E: Display>(&self, name: &str, parse: impl Fn(&str) -> Result<T, E>) -> PyResult<Vec<T>> {
        let parse = |text: &OsString| match text.to_str() {
            Some(text) => parse(text).map_err(|expected| wrong(name, text, expected)),
            None => Err(wrong(name, &text.to_string_lossy(), "it is not valid Unicode")),
        };
        self.given(name).iter().map(parse).collect()
    }

    pub fn one_by<T, E: Display>(&self, name: &str, parse: impl Fn(&str) -> Result<T, E>) -> PyResult<Option<T>> {
        Self::single(name, self.all_by(name, parse)?)
    }

    pub fn all<T: FromStr<Err: Display>>(&self, name: &str) -> PyResult<Vec<T>> {
        self.all_by(name, str::parse)
    }

    pub fn one<T: FromStr<Err: Display>>(&self, name: &str) -> PyResult<Option<T>> {
        self.one_by(name, str::parse)
    }

    pub fn choices<T: ValueEnum>(&self, name: &str) -> PyResult<Vec<T>> {
        self.all_by(name, parse_choice)
    }

    pub fn choice<T: ValueEnum>(&self, name: &str) -> PyResult<Option<T>> {
        self.one_by(name, parse_choice)
    }

    pub fn paths(&self, name: &str) -> PyResult<Vec<PathBuf>> {
        let path = |text: &OsString| {
            if text.is_empty() { Err(wrong(name, "", "a path cannot be empty")) } else { Ok(text.into()) }
        };
        self.given(name).iter().map(path).collect()
    }

    pub fn path(&self, name: &str) -> PyResult<Option<PathBuf>> {
        Self::single(name, self.paths(name)?)
    }

    pub fn inputs(&self, name: &str) -> PyResult<Vec<Input>> {
        Ok(self.paths(name)?.into_iter().map(|path| input_named(path, &self.tables)).collect())
    }

    pub fn input(&self, name: &str) -> PyResult<Option<Input>> {
        Self::single(name, self.inputs(name)?)
    }
}
