//! What is known of one feature. Tables, the scaler, reasons and the page all read it from here.

use crate::support::display::thousands;
use crate::support::statistics::percentile;
use crate::table::Range;

#[derive(Debug, Clone, PartialEq)]
pub struct Feature {
    pub name: String,
    /// In words, for reasons and reports.
    pub meaning: String,
    pub range: Range,
    /// For a feature of text: its values, the commonest first, with "" for unknown. An account's number is then a place
    /// in this list, or the list's length for a value that is not in it.
    pub categories: Vec<String>,
    /// Whether min-max scaling first clips it.
    pub is_clipped: bool,
    /// Other names of a column that supplies it.
    pub aliases: &'static [&'static str],
    /// Whether the accounts table holds it anyway.
    pub is_profile_field: bool,
    /// Whether it is a mean over other accounts.
    pub is_of_neighbours: bool,
    /// The pattern, list or number on posts that it is part of, with other features of the user's.
    pub family: Option<String>,
    pub terms: Terms,
    /// The value that it also has where it could tell nothing. That is no reason for anything.
    pub silent_at: Option<f64>,
}

/// The features that a score adds up. It counts an unknown one as 0, so it means something else on other kinds of input.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Terms {
    Of(&'static [&'static str]),
    /// It draws on nearly everything.
    Any,
}

impl Feature {
    pub fn new(name: &str, range: Range, meaning: &str) -> Self {
        Self {
            name: name.to_owned(),
            meaning: meaning.to_owned(),
            range,
            categories: Vec::new(),
            is_clipped: false,
            aliases: &[],
            is_profile_field: false,
            is_of_neighbours: false,
            family: None,
            terms: Terms::Of(&[]),
            silent_at: None,
        }
    }

    pub fn clipped(self) -> Self {
        Self { is_clipped: true, ..self }
    }

    pub fn also_called(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    pub fn profile_field(self) -> Self {
        Self { is_profile_field: true, ..self }
    }

    pub fn sum_of(self, terms: Terms) -> Self {
        Self { terms, ..self }
    }

    pub fn silent_at(self, value: f64) -> Self {
        Self { silent_at: Some(value), ..self }
    }

    pub fn is_categorical(&self) -> bool {
        !self.categories.is_empty()
    }

    pub fn is_known(&self, value: f64) -> bool {
        !value.is_nan() && self.categories.get(value as usize).is_none_or(|category| !category.is_empty())
    }

    /// The median of its known values, which are sorted; or the commonest category.
    pub fn typical(&self, sorted: &[f64]) -> f64 {
        match sorted {
            [] => f64::NAN,
            _ if self.is_categorical() => 0.0,
            _ => percentile(sorted, 50.0),
        }
    }

    /// A value as a person would say it.
    pub fn written(&self, value: f64) -> String {
        self.known(value).unwrap_or_else(|| "unknown".to_owned())
    }

    /// As it is [`written`](Self::written), unless it is unknown.
    pub fn known(&self, value: f64) -> Option<String> {
        Some(match self.range {
            _ if value.is_nan() => return None,
            _ if self.is_categorical() => match self.categories.get(value as usize).map(String::as_str) {
                Some("") => return None,
                Some(category) => category.to_owned(),
                None => "a new value".to_owned(),
            },
            Range::Share => format!("{:.0}\u{a0}%", value * 100.0),
            Range::Flag if (0.0..=1.0).contains(&value) => if value >= 0.5 { "yes" } else { "no" }.to_owned(),
            Range::Count if value >= 1.0 => thousands(value.round() as usize),
            _ if value >= 100.0 || value == 0.0 => thousands(value.round() as usize),
            // Two digits that count.
            _ => format!("{value:.*}", (1.0 - value.abs().log10().floor()).clamp(1.0, 6.0) as usize),
        })
    }
}
