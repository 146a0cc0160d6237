//! The features of each account, and the scaler that readies them for a model.

mod catalogue;
mod extended;
mod habits;
mod leakage;
mod quantiles;
mod reference;
mod scaler;
mod set;
mod tallies;

use chrono::DateTime;
use ndarray::Array2;
use polars::prelude::*;

pub use catalogue::{Feature, supplied};
pub use leakage::leakage_warnings;
pub use reference::Reference;
pub use scaler::{Clip, Scaler};
pub use set::{FeatureSet, feature_named};

use crate::indices::{Extras, Indices, Rules};
use crate::support::error::Result;
use crate::support::progress::{Progress, Task};
use crate::table::{Dataset, Time};
use catalogue::FEATURES;
use extended::{AGES_AT, MORE_FEATURES, OF_PROFILES};

/// From this many more features on, the paper's set points to the extended one.
const MANY_MORE: usize = 5;
const UNDATED: &str = "the input does not say when its profiles were seen";

/// `id`, `handle` and the features, in the order of the data set's accounts.
pub struct Features {
    pub set: FeatureSet,
    pub frame: DataFrame,
    /// The features that this input says nothing about.
    pub lacking: Vec<&'static str>,
    /// When ages were taken, for profiles that do not say when they were seen.
    pub ages_at: Option<Time>,
    /// Whether that moment rests on nothing better than the youngest account.
    pub are_ages_guessed: bool,
    pub warnings: Vec<String>,
}

impl Features {
    pub fn paper(dataset: &Dataset, progress: &dyn Progress) -> Result<Self> {
        let _task = Task::begin(progress, "computing features", 0);
        let table = with_features(tallies::beside_accounts(dataset)?, &FEATURES, dataset);
        Self::collect(table.sort(["id"], Default::default()), FeatureSet::Paper, dataset)
    }

    /// With no `--as-of`, ages are taken at the latest time in the input, or at `not_before` if that is later.
    pub fn compute(
        dataset: &Dataset,
        set: FeatureSet,
        rules: &Rules,
        not_before: Option<Time>,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let paper = Self::paper(dataset, progress)?;
        if set == FeatureSet::Paper {
            return Ok(paper);
        }
        let indices = Indices::compute(dataset, rules, Extras::default(), progress)?;
        let mut features = paper.extend(dataset, &indices, rules.settings.as_of, not_before)?;
        features.warnings.extend(rules.warnings.iter().cloned().chain(indices.warnings));
        Ok(features)
    }

    /// From the paper's set to the extended one.
    pub fn extend(
        self,
        dataset: &Dataset,
        indices: &Indices,
        as_of: Option<Time>,
        not_before: Option<Time>,
    ) -> Result<Self> {
        let mut table = dataset.accounts.hstack(&habits::columns(dataset)?)?;
        for column in self.frame.columns() {
            table.with_column(column.clone())?;
        }
        for column in indices.table.0.columns().iter().filter(|column| feature_named(column.name()).is_some()) {
            // An index that the input cannot support may still be filled with a neutral value.
            let is_supported = !indices.unavailable.contains_key(column.name().as_str());
            let column = if is_supported {
                column.clone()
            } else {
                column.clear().extend_constant(AnyValue::Null, column.len())?
            };
            table.with_column(column.clone().with_name(extended::found(column.name()).into()))?;
        }
        let (ages_at, is_guess) = moment_of_ages(dataset, as_of, not_before)?;
        let table = with_features(table.lazy().with_column(moment(ages_at)), &MORE_FEATURES, dataset);
        let guess = ages_at
            .filter(|_| is_guess)
            .and_then(DateTime::from_timestamp_millis)
            .map(|day| format!("{UNDATED}, so ages are taken on {}; give the day with --as-of", day.date_naive()));
        Ok(Self {
            ages_at,
            are_ages_guessed: is_guess,
            warnings: Vec::from_iter(guess),
            ..Self::collect(table, FeatureSet::Extended, dataset)?
        })
    }

    fn collect(table: LazyFrame, set: FeatureSet, dataset: &Dataset) -> Result<Self> {
        let names = || set.features().into_iter().map(|feature| feature.name);
        let frame = table.select(["id", "handle"].into_iter().chain(names()).map(col).collect::<Vec<_>>()).collect()?;
        let is_lacking = |name: &&str| {
            // With no posts at all, nobody is mentioned; that says nothing about anybody.
            let is_vacuous = *name == "mentioned_by_others"
                && dataset.post_count() == 0
                && !dataset.accounts.schema().contains(name);
            is_vacuous || frame.column(name).is_ok_and(|column| column.null_count() == column.len())
        };
        Ok(Self { lacking: names().filter(is_lacking).collect(), ..Self::of_frame(set, frame.clone()) })
    }

    pub fn of_frame(set: FeatureSet, frame: DataFrame) -> Self {
        Self { set, frame, lacking: Vec::new(), ages_at: None, are_ages_guessed: false, warnings: Vec::new() }
    }

    /// Makes the ages unknown, with all that follows from them.
    pub fn forget_ages(&mut self) -> Result<()> {
        for feature in
            self.set.features().into_iter().filter(|of| of.name == "age_days" || of.name.ends_with("_per_day"))
        {
            self.frame.with_column(Column::full_null(feature.name.into(), self.frame.height(), &DataType::Float64))?;
            self.lacking.push(feature.name);
        }
        self.warnings.retain(|warning| !warning.starts_with(UNDATED));
        self.warnings.push(format!("{UNDATED}, so their ages are unknown; give the day with --as-of"));
        Ok(())
    }

    /// The named features, one row an account, with NaN for null. Those in `without` are all null.
    pub fn matrix(&self, names: &[String], without: &[String]) -> Result<Array2<f64>> {
        let mut values = Array2::from_elem((self.frame.height(), names.len()), f64::NAN);
        for (name, mut column) in names.iter().zip(values.columns_mut()).filter(|(name, _)| !without.contains(name)) {
            let known = self.frame.column(name)?.f64()?.iter();
            column.iter_mut().zip(known).for_each(|(cell, value)| *cell = value.unwrap_or(f64::NAN));
        }
        Ok(values)
    }

    /// The table as it is, or scaled by a scaler that is fitted on all of it.
    pub fn table(&self, scale: Option<Clip>) -> Result<DataFrame> {
        let Some(clip) = scale else { return Ok(self.frame.clone()) };
        let names = self.set.names();
        let values = self.matrix(&names, &[])?;
        let scaled = self.set.scaler(values.view(), clip).transform(values.view());
        let mut frame = self.frame.clone();
        for (name, column) in names.iter().zip(scaled.columns()) {
            frame.with_column(Column::new(name.into(), column.to_vec()))?;
        }
        Ok(frame)
    }
}

/// One at a time, as a feature may build on those before it. A value that the input supplies comes first.
fn with_features(table: LazyFrame, features: &[Feature], dataset: &Dataset) -> LazyFrame {
    features.iter().fold(table, |table, feature| {
        let computed = (feature.expression)().cast(DataType::Float64);
        let is_given = dataset.accounts.schema().contains(feature.name);
        let value = if is_given { col(feature.name).cast(DataType::Float64).fill_null(computed) } else { computed };
        table.with_column(value.alias(feature.name))
    })
}

fn moment(ages_at: Option<Time>) -> Expr {
    ages_at.map_or(lit(NULL), lit).cast(DataType::Int64).alias(AGES_AT)
}

fn latest(table: &DataFrame, times: &str) -> Result<Option<Time>> {
    Ok(table.column(times)?.datetime()?.physical().max())
}

/// The moment, and whether it rests on nothing better than the youngest account.
fn moment_of_ages(dataset: &Dataset, as_of: Option<Time>, not_before: Option<Time>) -> Result<(Option<Time>, bool)> {
    let observed = latest(&dataset.posts, "created_at")?.max(latest(&dataset.accounts, "seen_at")?);
    let youngest = latest(&dataset.accounts, "created_at")?;
    let is_guess =
        as_of.or(observed).is_none() && youngest.is_some() && !dataset.accounts.schema().contains("age_days");
    Ok((as_of.or(observed.max(youngest).max(not_before)), is_guess))
}

/// One line, if the input supports many more features than the paper's.
pub fn hint_of_more(dataset: &Dataset) -> Result<Option<String>> {
    let rows = IdxCa::from_vec(
        "".into(),
        (0..dataset.account_count() as IdxSize).step_by(1 + dataset.account_count() / 1000).collect(),
    );
    let sample = dataset.accounts.take(&rows)?.lazy().with_column(moment(latest(&dataset.accounts, "created_at")?));
    let sample = with_features(sample, &MORE_FEATURES[..OF_PROFILES], dataset).collect()?;
    let varies = |feature: &&Feature| {
        sample.column(feature.name).and_then(|column| column.f64()).is_ok_and(|values| values.min() < values.max())
    };
    let more = MORE_FEATURES[..OF_PROFILES].iter().filter(varies).count();
    Ok((more >= MANY_MORE).then(|| {
        format!("this input supports at least {more} features beyond the paper's 19; --set extended uses them")
    }))
}
