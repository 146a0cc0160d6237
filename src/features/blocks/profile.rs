//! What a profile tells beyond the paper's counts: its age, its flags, its texts' lengths, rates and ratios.

use chrono::DateTime;
use polars::prelude::*;

use super::{Block, Context, Definition, evaluate, features_of};
use crate::features::{Feature, FeatureTable};
use crate::support::error::Result;
use crate::table::{Dataset, Range, Time};

/// From this many more features on, the paper's set points to the extended one.
const MANY_MORE: usize = 5;
const AGE: &str = "age_days";
/// The column with the moment at which ages are taken if a profile does not say when it was seen.
const AGES_AT: &str = "ages_at";
/// Each count that is divided by the age, with the meaning of the result.
const RATES: [(&str, &str); 5] = [
    ("statuses", "posts a day"),
    ("followers", "followers gained a day"),
    ("friends", "accounts followed a day"),
    ("favourites", "posts liked a day"),
    ("listed", "lists added to a day"),
];

pub struct Profile;

impl Block for Profile {
    fn name(&self) -> &'static str {
        "profile"
    }

    fn features(&self) -> Vec<Feature> {
        features_of(definitions())
    }

    fn compute(&self, context: &Context<'_>, table: &mut FeatureTable) -> Result<()> {
        let accounts = &context.dataset.accounts;
        let (observed, youngest) = (context.dataset.latest_time()?, context.dataset.latest_creation()?);
        let at = context.as_of.or(observed.max(youngest).max(context.conventions.ages_at));
        let is_guess = context.as_of.or(observed).is_none() && youngest.is_some() && !accounts.schema().contains(AGE);
        table.conventions.ages_at = at;
        table.ages = if is_guess { Ages::Guessed } else { Ages::Known };
        table.add(of_accounts(accounts, at)?, |_| false)
    }
}

/// How sure the accounts' ages are.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Ages {
    #[default]
    Known,
    /// The moment at which they are taken rests on nothing better than the youngest account.
    Guessed,
    Unknown,
}

impl Ages {
    pub fn warning(self, taken_at: Option<Time>) -> Option<String> {
        let outcome = match self {
            Self::Known => return None,
            Self::Guessed => format!("ages are taken on {}", DateTime::from_timestamp_millis(taken_at?)?.date_naive()),
            Self::Unknown => "their ages are unknown".to_owned(),
        };
        Some(format!("the input does not say when its profiles were seen, so {outcome}; give the day with --as-of"))
    }
}

/// The age, and the features that follow from it.
pub fn features_of_age() -> impl Iterator<Item = String> {
    [AGE.to_owned()].into_iter().chain(rates().map(|(feature, _)| feature.name))
}

/// One line, if the input supports many more features than the paper's.
pub fn hint_of_more(dataset: &Dataset) -> Result<Option<String>> {
    let rows = (0..dataset.account_count() as IdxSize).step_by(1 + dataset.account_count() / 1000);
    let sample = dataset.accounts.take(&IdxCa::from_vec("".into(), rows.collect()))?;
    let sample = of_accounts(&sample, dataset.latest_creation()?)?;
    let varies = |column: &&Column| column.f64().is_ok_and(|values| values.min() < values.max());
    let more = sample.columns().iter().filter(varies).count();
    Ok((more >= MANY_MORE).then(|| {
        format!("this input supports at least {more} features beyond the paper's 19; --set extended uses them")
    }))
}

fn of_accounts(accounts: &DataFrame, ages_at: Option<Time>) -> Result<DataFrame> {
    let moment = ages_at.map_or(lit(NULL), lit).cast(DataType::Int64).alias(AGES_AT);
    evaluate(accounts.clone().lazy().with_column(moment), definitions(), accounts.schema())
}

fn definitions() -> Vec<Definition> {
    let field = |name, range, meaning| (Feature::new(name, range, meaning).profile_field(), col(name));
    let length = |name, text, meaning| (Feature::new(name, Range::Count, meaning), characters(text, |_| true));
    let digits =
        |name, text, meaning| (Feature::new(name, Range::Count, meaning), characters(text, char::is_ascii_digit));
    let ratio = |name, count, other, meaning| {
        (Feature::new(name, Range::Any, meaning), (col(count) + lit(1.0)) / (col(other) + lit(1.0)))
    };
    let names_a_place = Feature::new("has_profile_location", Range::Flag, "whether the profile names a place");
    let mut all = vec![
        (Feature::new(AGE, Range::Any, "age in days"), age_days()),
        field("favourites", Range::Count, "posts that it has liked"),
        field("verified", Range::Flag, "whether it is verified"),
        field("protected", Range::Flag, "whether its posts are private"),
        field("default_profile", Range::Flag, "whether it keeps the default theme"),
        field("default_profile_image", Range::Flag, "whether it keeps the default picture"),
        (names_a_place, col("location").neq(lit(""))),
        length("name_length", "name", "characters in the name"),
        length("handle_length", "handle", "characters in the handle"),
        length("bio_length", "bio", "characters in the bio"),
        digits("name_digits", "name", "digits in the name"),
        digits("handle_digits", "handle", "digits in the handle"),
    ];
    all.extend(rates());
    all.extend([
        ratio("followers_per_friend", "followers", "friends", "followers for each account followed"),
        ratio("followers_per_status", "followers", "statuses", "followers for each post"),
        ratio("listed_per_follower", "listed", "followers", "lists for each follower"),
        ratio("favourites_per_status", "favourites", "statuses", "posts liked for each post made"),
        ratio("friends_per_status", "friends", "statuses", "accounts followed for each post"),
        ratio("favourites_per_friend", "favourites", "friends", "posts liked for each account followed"),
        ratio("favourites_per_follower", "favourites", "followers", "posts liked for each follower"),
    ]);
    all
}

fn rates() -> impl Iterator<Item = Definition> {
    RATES.into_iter().map(|(count, meaning)| {
        (Feature::new(&format!("{count}_per_day"), Range::Any, meaning), col(count) / at_least(col(AGE), 1.0))
    })
}

fn at_least(value: Expr, least: f64) -> Expr {
    when(value.clone().lt(lit(least))).then(lit(least)).otherwise(value)
}

fn age_days() -> Expr {
    let moment = |name: &str| col(name).cast(DataType::Int64);
    let age = moment("seen_at").fill_null(col(AGES_AT)) - moment("created_at");
    at_least(age.cast(DataType::Float64) / lit(86_400_000.0), 0.0)
}

fn characters(text: &str, counts: fn(&char) -> bool) -> Expr {
    let of_each_account = move |texts: Column| {
        let lengths = texts.str()?.iter().map(|text| Some(text?.chars().filter(counts).count() as f64));
        Ok(Float64Chunked::from_iter_options(texts.name().clone(), lengths).into_column())
    };
    col(text).map(of_each_account, |_, field| Ok(Field::new(field.name().clone(), DataType::Float64)))
}
