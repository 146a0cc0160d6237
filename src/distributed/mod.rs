//! The steps of a job that a cluster does in parts. The cluster moves and joins the rows between them.
//!
//! In their tables, times and counts are signed 64-bit integers, and the columns do not depend on the input.

use ndarray::Array2;
use polars::prelude::*;

use crate::active::Strategy;
use crate::features::{FeatureSet, Features};
use crate::indices::Rules;
use crate::indices::partition::{self, Whole, is_bought};
use crate::ingest::ReadOptions;
use crate::ingest::partition::{Copies, Share};
use crate::model::{Model, PredictSettings, Prediction};
use crate::support::display::list;
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Silent};
use crate::support::seed::Seed;
use crate::table::{Account, AccountSet, Dataset, LabelSet, numbers, texts};
use crate::text::{leading_handle, mention_of_handle};

const TIMES: [&str; 2] = ["created_at", "seen_at"];
const COUNTS: [&str; 2] = ["likes", "reposts"];

/// What one share of the files holds, with the keys by which its rows are joined.
pub struct Read {
    pub snapshots: DataFrame,
    pub posts: DataFrame,
    pub aliases: DataFrame,
    pub warnings: Vec<String>,
    pub unused_maps: Vec<Error>,
}

pub fn read(share: Share, options: &ReadOptions, rules: &Rules, progress: &dyn Progress) -> Result<Read> {
    let Copies { accounts, mut posts, aliases, warnings, unused_maps } =
        crate::ingest::partition::read(share, options, &crate::supplied(), progress)?;
    if posts.schema().contains("text") {
        let addressees = derived("addressee", &posts, "text", |text| Some(leading_handle(text)?.to_ascii_lowercase()))?;
        let links = Column::new("has_plain_link".into(), partition::has_plain_link(&posts, rules)?);
        posts = posts.hstack(&[addressees, links])?;
    }
    Ok(Read { snapshots: snapshots(accounts)?, posts: outgoing(posts)?, aliases, warnings, unused_maps })
}

/// Of all snapshots of some accounts, the latest of each layout.
pub fn latest(all: DataFrame) -> Result<DataFrame> {
    snapshots(gathered(all)?)
}

/// From all snapshots of some accounts, one row an account.
pub fn accounts(all: DataFrame) -> Result<DataFrame> {
    let merged = with_every_supplied_column(gathered(all)?.into_frame()?)?;
    let badges = numbers(&merged, "verified")?.into_iter().zip(texts(&merged, "verified_type")?);
    let is_seed = Vec::from_iter(badges.map(|(verified, badge)| verified == Some(1.0) && !is_bought(badge)));
    let keys = [
        derived("mention", &merged, "handle", |handle| Some(mention_of_handle(handle)))?,
        derived("addressed_as", &merged, "handle", |handle| Some(handle.trim_start_matches('@').to_ascii_lowercase()))?,
        Column::new("is_seed".into(), is_seed),
    ];
    outgoing(merged.hstack(&keys)?)
}

/// The features of some accounts, given all their posts and a column `mentioned` with the mentions of each.
pub fn features(
    accounts: DataFrame,
    posts: DataFrame,
    set: FeatureSet,
    rules: &Rules,
    whole: Whole,
) -> Result<DataFrame> {
    let mentions = col("mentioned_by_others").fill_null(col("mentioned").cast(DataType::Float64));
    let part = dataset(accounts.lazy().with_column(mentions).collect()?, posts)?;
    let paper = Features::paper(&part, &Silent)?;
    if set == FeatureSet::Paper {
        return Ok(paper.frame);
    }
    let indices = partition::compute(&part, rules, whole)?;
    let mut features = paper.extend(&part, &indices, rules.settings.as_of, whole.latest.max(whole.youngest))?;
    if whole.are_ages_unknown {
        features.forget_ages()?;
    }
    Ok(features.frame)
}

pub fn dataset(accounts: DataFrame, posts: DataFrame) -> Result<Dataset> {
    // Sums over posts are taken in the order of their ids, as on one machine.
    let [accounts, posts] =
        [accounts, posts].map(|table| Ok::<_, Error>(incoming(table)?.sort(["id"], Default::default())?));
    let (accounts, posts) = (accounts?, posts?);
    let labels = LabelSet::default().resolve(&texts(&accounts, "id")?, &mut Vec::new());
    Ok(Dataset { accounts, posts, labels, audit_roles: None, files: Vec::new(), warnings: Vec::new() })
}

/// A model's verdicts on rows of a table of features.
pub fn predict(model: &Model, table: &DataFrame, settings: &PredictSettings) -> Result<Prediction> {
    settings.check()?;
    let needed = ["id"].into_iter().chain(model.features());
    let missing = Vec::from_iter(needed.filter(|name| !table.schema().contains(name)));
    if !missing.is_empty() {
        let (missing, set) = (list(missing), model.set());
        return Err(Error::Unsuitable(format!(
            "the table has no column {missing}; give it the features of the {set} set"
        )));
    }
    let column = |name: &str, data_type: DataType| match table.column(name) {
        Ok(column) => column.strict_cast(&data_type).map_err(|_| {
            Error::Unsuitable(format!("the column `{name}` holds {}, where {data_type} is needed", column.dtype()))
        }),
        Err(_) => Ok(Column::full_null(name.into(), table.height(), &data_type)),
    };
    let (names, keys) = (model.set().names(), ["id", "handle"].map(|name| column(name, DataType::String)));
    let columns = keys.into_iter().chain(names.iter().map(|name| column(name, DataType::Float64)));
    let frame = DataFrame::new(table.height(), columns.collect::<Result<_>>()?)?;
    let is_lacking = |name: &&str| frame.column(name).is_ok_and(|of| !of.is_empty() && of.null_count() == of.len());
    let lacking = model.set().features().into_iter().map(|feature| feature.name).filter(is_lacking).collect();
    model.predict_from(&Features { lacking, ..Features::of_frame(model.set(), frame) }, settings, &Silent)
}

/// The order in which to ask about rows of a table of features: by rising `place`, and then `draw`.
pub fn places(model: &Model, table: &DataFrame, strategy: Strategy, seed: Seed) -> Result<DataFrame> {
    if strategy == Strategy::Diverse {
        let problem =
            "it compares accounts with each other, which takes one machine; use margin, and diverse in the study";
        return Err(Error::setting("strategy", strategy, problem));
    }
    let verdicts = predict(model, table, &PredictSettings::default())?.table.0;
    let of_class = model.classes().iter().map(|class| numbers(&verdicts, &format!("p_{class}")));
    let of_class = of_class.collect::<Result<Vec<_>>>()?;
    let probabilities =
        Array2::from_shape_fn((table.height(), of_class.len()), |(row, class)| of_class[class][row].unwrap_or(0.0));
    let draws = Vec::from_iter(texts(&verdicts, "id")?.into_iter().map(|id| seed.draw_for(id)));
    Ok(df!("place" => strategy.places(probabilities.view()), "draw" => draws)?)
}

fn gathered(snapshots: DataFrame) -> Result<AccountSet> {
    let snapshots = incoming(snapshots)?;
    let mut supplied = crate::supplied();
    supplied.retain(|of| snapshots.column(of.name).is_ok_and(|column| column.null_count() < column.len()));
    let mut set = AccountSet::default();
    for (account, layout) in
        Account::all_of(&snapshots, &supplied)?.into_iter().zip(snapshots.column("layout")?.i64()?.iter())
    {
        set.add(Account { layout: layout.unwrap_or_default().cast_unsigned(), ..account });
    }
    Ok(set)
}

/// An account that is known by its handle is the one other account that has the same `join_key`.
fn snapshots(set: AccountSet) -> Result<DataFrame> {
    let table = with_every_supplied_column(set.into_snapshots()?)?;
    let names = texts(&table, "id")?.into_iter().zip(table.column("handle")?.str()?.iter());
    let keys = Vec::from_iter(names.map(|(id, handle)| id.strip_prefix('@').or(handle).map(str::to_lowercase)));
    outgoing(table.hstack(&[Column::new("join_key".into(), keys)])?)
}

fn with_every_supplied_column(mut accounts: DataFrame) -> Result<DataFrame> {
    for name in crate::supplied().iter().map(|column| column.name) {
        let null = Column::full_null(name.into(), accounts.height(), &DataType::Float64);
        let column = accounts.drop_in_place(name).unwrap_or(null);
        accounts.with_column(column)?;
    }
    Ok(accounts)
}

fn derived(name: &str, table: &DataFrame, from: &str, of: impl Fn(&str) -> Option<String>) -> Result<Column> {
    Ok(Column::new(name.into(), Vec::from_iter(table.column(from)?.str()?.iter().map(|text| of(text?)))))
}

fn outgoing(table: DataFrame) -> Result<DataFrame> {
    cast(table, &[TIMES, COUNTS].concat(), &DataType::Int64)
}

fn incoming(table: DataFrame) -> Result<DataFrame> {
    cast(cast(table, &COUNTS, &DataType::UInt64)?, &TIMES, &DataType::Datetime(TimeUnit::Milliseconds, None))
}

fn cast(mut table: DataFrame, names: &[&str], to: &DataType) -> Result<DataFrame> {
    for name in names {
        if let Ok(column) = table.column(name) {
            let column = column.as_materialized_series().cast(to)?;
            table.with_column(column.into_column())?;
        }
    }
    Ok(table)
}
