//! The user's own columns, which `--feature` names: numbers, flags, or text with few values.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use polars::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Block, Context, FitContext, FittedBlock, Transform};
use crate::features::{Feature, FeatureTable};
use crate::ingest::own_numbers;
use crate::support::display::{quoted, thousands};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting, setting_to};
use crate::table::{Dataset, Range, own_texts, texts, without_item};
use crate::text::folded;

/// Each value of a text becomes a column of the model.
const MOST_CATEGORIES: usize = 50;
/// If this many accounts have a text and no two the same, it names them and does not describe them.
const FEWEST_NAMES: usize = 10;

pub struct Own;

/// How a column's cells are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OwnKind {
    /// A flag counts as 1 or 0.
    Numbers,
    Text,
}

impl Block for Own {
    fn name(&self) -> &'static str {
        "own"
    }

    fn features(&self) -> Vec<Feature> {
        Vec::new()
    }

    fn compute(&self, &Context { dataset, conventions, .. }: &Context<'_>, table: &mut FeatureTable) -> Result<()> {
        let columns = match &conventions.own_columns {
            Some(settled) => settled.clone(),
            None => {
                let with_kind = |name: &String| Ok((name.clone(), kind_of(dataset, name, &mut table.warnings)?));
                expanded(dataset).keys().map(with_kind).collect::<Result<_>>()?
            }
        };
        table.warnings.extend(uneven_lists(dataset, &columns));
        // A column that is named like a built-in feature has supplied that one already.
        let new = columns.iter().filter(|(name, _)| !table.frame.schema().contains(name));
        let typed = new.map(|(name, kind)| typed(dataset, name, *kind)).collect::<Result<_>>()?;
        table.conventions.own_columns = Some(columns);
        table.families = expanded(dataset).into_iter().filter(|(column, name)| column != name).collect();
        table.add(DataFrame::new(dataset.account_count(), typed)?, |_| false)?;
        table.add_prior(dataset, conventions.prior.clone().unwrap_or_else(|| dataset.prior.clone()))
    }

    fn fit(&self, &FitContext { table, rows, earlier, .. }: &FitContext<'_>) -> Result<Option<FittedBlock>> {
        let names = table.conventions.own_columns.iter().flatten().map(|(name, _)| name);
        let new = names.filter(|name| earlier.iter().all(|feature| feature.name != **name));
        let fit = |name: &String| OwnFeature::fit(table.frame.column(name)?, table.families.get(name).cloned(), rows);
        let fitted = new.map(fit).collect::<Result<Vec<_>>>()?;
        Ok((!fitted.is_empty()).then_some(FittedBlock::Own(OwnFeatures(fitted))))
    }
}

/// Each column that is to be a feature, with the name or pattern that asks for it.
pub fn expanded(dataset: &Dataset) -> IndexMap<String, String> {
    let of_name = |name: &String| {
        let columns = Some(dataset.columns_named(name)).filter(|columns| !columns.is_empty());
        Vec::from_iter(columns.unwrap_or_else(|| vec![name.clone()]).into_iter().map(|column| (column, name.clone())))
    };
    dataset.own_columns.iter().flat_map(of_name).collect()
}

/// A warning for each list that has no one length, in the input and among the `columns` that are read.
fn uneven_lists(dataset: &Dataset, columns: &[(String, OwnKind)]) -> Vec<String> {
    let lists = BTreeSet::from_iter(
        columns.iter().filter(|(name, _)| name.ends_with("0]")).map(|(name, _)| without_item(name)),
    );
    let is_uneven = |list: &&str| {
        let items = dataset.columns_named(list);
        let [first, last] = [items.first(), items.last()].map(|item| Some(dataset.own_column(item?)?.null_count()));
        first != last || items.last().is_some_and(|last| columns.iter().all(|(name, _)| name != last))
    };
    let warning = |list: &str| {
        format!(
            "the lists in {} differ in length, here or from those in training; are all from one model?",
            quoted(list)
        )
    };
    lists.into_iter().filter(is_uneven).map(warning).collect()
}

/// Fails unless each of the data set's own columns can be a feature, and its prior's hold probabilities. Gives the warnings.
pub fn check_own_columns(dataset: &Dataset) -> Result<Vec<String>> {
    let prior = FeatureTable::of_prior(dataset)?;
    let mut warnings = prior.given_scores().map(|_| prior.warnings)?;
    expanded(dataset).keys().try_for_each(|name| kind_of(dataset, name, &mut warnings).map(drop))?;
    Ok(warnings)
}

fn cells<'a>(dataset: &'a Dataset, name: &str) -> Result<&'a Column> {
    dataset.own_column(name).ok_or_else(|| {
        let problem = format!("the input has no column {}, which the model relies on", quoted(name));
        Error::unsuitable(match dataset.audit {
            Some(_) => problem.remedy("import the study's accounts again, with {}", [setting_to("feature", name)]),
            None => format!("{problem}; add it to the accounts, or train a model without it").into(),
        })
    })
}

/// A row's cell with its account, for a message.
fn cell_in_words(dataset: &Dataset, (row, cell): (usize, &str)) -> Result<String> {
    Ok(format!("{} (account {})", quoted(cell), quoted(texts(&dataset.accounts, "id")?[row])))
}

fn kind_of(dataset: &Dataset, name: &str, warnings: &mut Vec<String>) -> Result<OwnKind> {
    let cells = cells(dataset, name)?;
    let Err(first_text) = own_numbers(cells) else { return Ok(OwnKind::Numbers) };
    let (text, cells) = (cell_in_words(dataset, first_text)?, cells.str()?);
    let known = || cells.iter().flatten();
    let distinct = known().map(folded).collect::<BTreeSet<_>>().len();
    let is_mostly_numbers = known().filter(|cell| cell.parse::<f64>().is_ok()).count() * 2 > known().count();
    let is_unique = distinct >= FEWEST_NAMES && distinct == known().count();
    if distinct > MOST_CATEGORIES || is_unique {
        let values = thousands(distinct);
        return Err(Error::unsuitable(match (quoted(name), is_mostly_numbers) {
            (name, true) => {
                format!("the column {name} holds numbers, and also {text}; correct that, or leave it empty").into()
            }
            (name, false) => format!(
                "the column {name} holds {values} different texts, and a feature of text needs a few that accounts \
                 share, {MOST_CATEGORIES} at most"
            )
            .remedy("group the values, or leave it out of {}", [setting("feature")]),
        }));
    }
    if is_mostly_numbers {
        let name = quoted(name);
        warnings
            .push(format!("the column {name} holds numbers, and also {text}, so it is read as text without an order"));
    }
    Ok(OwnKind::Text)
}

fn typed(dataset: &Dataset, name: &str, kind: OwnKind) -> Result<Column> {
    let cells = cells(dataset, name)?;
    if kind == OwnKind::Text {
        return Ok(own_texts(cells)?.with_name(name.into()).into_column());
    }
    match own_numbers(cells) {
        Ok(numbers) => Ok(Column::new(name.into(), numbers)),
        Err(first_text) => Err(Error::unsuitable(format!(
            "the column {} held numbers in training, and here it holds {}; correct that, or leave it empty",
            quoted(name),
            cell_in_words(dataset, first_text)?
        ))),
    }
}

/// What the training accounts' values were like.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct OwnFeatures(Vec<OwnFeature>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct OwnFeature {
    name: String,
    values: Values,
    /// As in `Feature`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    family: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Values {
    Flags,
    Counts,
    Numbers,
    /// As in `Feature::categories`.
    Categories(Vec<String>),
}

impl OwnFeature {
    fn fit(column: &Column, family: Option<String>, rows: &[usize]) -> Result<Self> {
        let values = if let Ok(cells) = column.str() {
            let cells = cells.rechunk();
            Values::Categories(categories(rows.iter().map(|&row| cells.get(row).unwrap_or_default())))
        } else {
            let numbers = column.f64()?.rechunk();
            let known = || rows.iter().filter_map(|&row| numbers.get(row));
            match (known().all(|value| value >= 0.0 && value.fract() == 0.0), known().all(|value| value <= 1.0)) {
                (true, true) => Values::Flags,
                (true, false) => Values::Counts,
                (false, _) => Values::Numbers,
            }
        };
        Ok(Self { name: column.name().to_string(), values, family })
    }
}

/// The commonest first, each in its commonest spelling.
fn categories<'a>(cells: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut spellings: BTreeMap<&str, usize> = BTreeMap::new();
    cells.for_each(|cell| *spellings.entry(cell).or_default() += 1);
    let mut spellings = Vec::from_iter(spellings);
    spellings.sort_by_key(|(_, accounts)| Reverse(*accounts));
    let mut values: BTreeMap<String, (&str, usize)> = BTreeMap::new();
    for (spelling, accounts) in spellings {
        values.entry(folded(spelling)).or_insert((spelling, 0)).1 += accounts;
    }
    let mut values = Vec::from_iter(values.into_values());
    values.sort_by_key(|(_, accounts)| Reverse(*accounts));
    values.into_iter().map(|(spelling, _)| spelling.to_owned()).collect()
}

impl OwnFeatures {
    pub fn columns(&self) -> impl Iterator<Item = (String, OwnKind)> {
        self.0.iter().map(|OwnFeature { name, values, .. }| {
            (name.clone(), if matches!(values, Values::Categories(_)) { OwnKind::Text } else { OwnKind::Numbers })
        })
    }
}

impl Transform for OwnFeatures {
    fn features(&self) -> Vec<Feature> {
        let feature = |OwnFeature { name, values, .. }: &OwnFeature| match values {
            Values::Flags => Feature::new(name, Range::Flag, name),
            Values::Counts => Feature::new(name, Range::Count, name).clipped(),
            Values::Numbers => Feature::new(name, Range::Any, name).clipped(),
            Values::Categories(all) => Feature { categories: all.clone(), ..Feature::new(name, Range::Any, name) },
        };
        self.0.iter().map(|own| Feature { family: own.family.clone(), ..feature(own) }).collect()
    }

    fn transform(&self, table: &FeatureTable) -> Result<Vec<Column>> {
        let column = |OwnFeature { name, values, .. }: &OwnFeature| match (table.frame.column(name), values) {
            // A model asks only for the columns that it relies on.
            (Err(_), _) => Ok(Column::full_null(name.into(), table.frame.height(), &DataType::Float64)),
            (Ok(cells), Values::Categories(all)) => {
                let places: BTreeMap<String, usize> = all.iter().map(|value| folded(value)).zip(0..).collect();
                let place = |cell: Option<&str>| {
                    let known = places.get(&folded(cell.unwrap_or_default())).copied();
                    known.or(cell.map(|_| all.len())).map(|place| place as f64)
                };
                Ok(Column::new(name.into(), Vec::from_iter(cells.str()?.iter().map(place))))
            }
            (Ok(numbers), _) => Ok(numbers.clone()),
        };
        self.0.iter().map(column).collect()
    }
}
