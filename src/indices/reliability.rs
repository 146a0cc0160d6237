//! The reliability index of Sharma, Dhawan and Singh (2018): the weighted share of twenty conditions that are met.

use std::collections::BTreeMap;
use std::path::Path;

use polars::prelude::*;
use serde::Deserialize;
use toml::Spanned;

use super::IndexResults;
use super::evidence::{DAYS_IN_A_MONTH, Evidence, Values, months_between, times};
use crate::support::display::{list, percent, quoted};
use crate::support::error::{Place, Result};
use crate::table::{Range, Supplied};

pub const COLUMNS: [&str; 2] = ["reliability_index", "reliability_coverage"];

type Measure = fn(&Evidence<'_>) -> Result<Values>;

struct Condition {
    name: &'static str,
    weight: f64,
    /// The measure must exceed it. `None` for a yes or no.
    threshold: Option<f64>,
    measure: Measure,
}

const fn above(name: &'static str, threshold: f64, weight: f64, measure: Measure) -> Condition {
    Condition { name, weight, threshold: Some(threshold), measure }
}

const fn whether(name: &'static str, weight: f64, measure: Measure) -> Condition {
    Condition { name, weight, threshold: None, measure }
}

/// In the order, and with the weights, of the paper's table.
const CONDITIONS: [Condition; 20] = [
    whether("verified", 10.0, |of| of.profile("verified")),
    above("followers", 20.0, 9.0, |of| of.profile_count("followers")),
    above("friends", 20.0, 5.0, |of| of.profile_count("friends")),
    above("statuses", 30.0, 10.0, |of| of.profile_count("statuses")),
    above("media_posts", 5.0, 16.0, |of| of.tally_where(own(col("has_media")))),
    above("favourites", 15.0, 17.0, |of| of.profile_count("favourites")),
    above("liked_posts", 5.0, 17.0, |of| of.tally_where(col("likes").gt(lit(0)))),
    above("reposts_made", 25.0, 6.0, |of| of.tally_where(col("is_repost"))),
    above("reposted_posts", 10.0, 18.0, |of| of.tally_where(col("reposts").gt(lit(0)))),
    above("age_months", 2.0, 7.0, age_in_months),
    whether("phone_verified", 21.0, |of| of.profile("phone_verified")),
    whether("email_verified", 12.0, |of| of.profile("email_verified")),
    above("follower_ratio", 0.8, 35.0, follower_ratio),
    above("hashtag_posts", 0.0, 6.0, |of| of.tally_where(col("hashtags").list().len().gt(lit(0)))),
    whether("bio", 12.0, has_bio),
    whether("mobile_app", 16.0, uses_mobile_app),
    whether("two_factor", 21.0, |of| of.profile("two_factor")),
    above("location_posts", 0.0, 16.0, |of| of.tally_where(col("has_location"))),
    whether("contacts_uploaded", 13.0, |of| of.profile("contacts_uploaded")),
    whether("not_reported_fake", 33.0, |of| {
        Ok(of.profile("reported_fake")?.iter().map(|&is| Some(1.0 - is?)).collect())
    }),
];

/// The accounts columns that the indices read beside the profile and the features. Only the platform knows them.
pub fn supplied() -> impl Iterator<Item = Supplied> {
    let private =
        ["phone_verified", "email_verified", "mobile_app", "two_factor", "contacts_uploaded", "reported_fake"];
    private.map(|name| Supplied { name, aliases: &[], range: Range::Flag }).into_iter()
}

pub fn condition_columns() -> impl Iterator<Item = String> {
    CONDITIONS.iter().map(|condition| format!("met_{}", condition.name))
}

/// A product, as `and` would turn an unknown into a no.
fn own(condition: Expr) -> Expr {
    (condition.cast(DataType::UInt32) * col("is_repost").not().cast(DataType::UInt32)).gt(lit(0))
}

fn age_in_months(of: &Evidence<'_>) -> Result<Values> {
    let dates = times(of.accounts, "created_at")?.iter().zip(times(of.accounts, "seen_at")?.iter());
    let from_dates = dates.map(|(created, seen)| Some(months_between(created?, seen.or(of.as_of)?)));
    Ok(of
        .profile("age_days")?
        .into_iter()
        .zip(from_dates)
        .map(|(days, months)| days.map(|days| days / DAYS_IN_A_MONTH).or(months))
        .collect())
}

fn follower_ratio(of: &Evidence<'_>) -> Result<Values> {
    // Followers and no friends exceed any threshold; no followers never do.
    let ratio = |(followers, friends): (f64, f64)| if followers == 0.0 { 0.0 } else { followers / friends };
    let counts = of.profile_count("followers")?.into_iter().zip(of.profile_count("friends")?);
    Ok(counts.map(|(followers, friends)| followers.zip(friends).map(ratio)).collect())
}

fn has_bio(of: &Evidence<'_>) -> Result<Values> {
    Ok(of.accounts.column("bio")?.str()?.iter().map(|bio| Some(f64::from(!bio?.trim().is_empty()))).collect())
}

fn uses_mobile_app(of: &Evidence<'_>) -> Result<Values> {
    let is_mobile = |client: String| ["android", "iphone", "ipad"].iter().any(|device| client.contains(device));
    let posts = of.tally(of.post_texts("client")?.iter().map(|client| client.map(str::to_lowercase).map(is_mobile)));
    Ok(of.profile("mobile_app")?.into_iter().zip(posts).map(|(given, posts)| given.or(posts)).collect())
}

/// The weight and the threshold of each condition.
#[derive(Debug, Clone, PartialEq)]
pub struct Weights([(f64, f64); 20]);

impl Default for Weights {
    fn default() -> Self {
        Self(CONDITIONS.map(|condition| (condition.weight, condition.threshold.unwrap_or(0.0))))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as `{ weight = 9, threshold = 20 }`")]
struct Replacement {
    weight: Option<f64>,
    threshold: Option<f64>,
}

impl Weights {
    /// The paper's weights, with those in a TOML file in their place.
    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        let replacements: BTreeMap<Spanned<String>, Replacement> =
            toml::from_str(text).map_err(|error| Place::in_toml(path, text, &error))?;
        let mut weights = Self::default();
        for (name, Replacement { weight, threshold }) in replacements {
            let fail = |problem: &str| {
                Err(Place::at_offset(path, text, name.span().start)
                    .error(format!("{} {problem}", quoted(name.get_ref()))))
            };
            let Some(index) = CONDITIONS.iter().position(|condition| condition.name == name.get_ref()) else {
                return fail(&format!(
                    "is no condition; they are {}",
                    list(CONDITIONS.iter().map(|condition| condition.name))
                ));
            };
            if threshold.is_some() && CONDITIONS[index].threshold.is_none() {
                return fail("is a yes or no, and has no threshold; remove it");
            }
            if weight.iter().chain(&threshold).any(|number| !(0.0..=1e12).contains(number)) {
                return fail("needs a weight and a threshold from 0 to 10¹²");
            }
            let (old_weight, old_threshold) = weights.0[index];
            weights.0[index] = (weight.unwrap_or(old_weight), threshold.unwrap_or(old_threshold));
        }
        if weights.total() == 0.0 {
            return Err(Place::file(path).error("every weight is 0; give at least one condition a weight"));
        }
        Ok(weights)
    }

    fn total(&self) -> f64 {
        self.0.iter().map(|(weight, _)| weight).sum()
    }
}

pub fn compute(
    evidence: &Evidence<'_>,
    weights: &Weights,
    show_conditions: bool,
    found: &mut IndexResults,
) -> Result<()> {
    let accounts = evidence.ids.len();
    let (mut met, mut known) = (vec![0.0; accounts], vec![0.0; accounts]);
    let mut never_known = Vec::new();
    for ((condition, &(weight, threshold)), column) in CONDITIONS.iter().zip(&weights.0).zip(condition_columns()) {
        let is_met: Values =
            (condition.measure)(evidence)?.into_iter().map(|value| Some(f64::from(value? > threshold))).collect();
        for (account, is_met) in is_met.iter().enumerate().filter_map(|(account, is_met)| Some((account, (*is_met)?))) {
            met[account] += weight * is_met;
            known[account] += weight;
        }
        never_known.extend(is_met.iter().all(Option::is_none).then_some(condition.name));
        if show_conditions {
            found.column(&column, is_met);
        }
    }

    found.heading("reliability index");
    let without = known.iter().filter(|&&known| known == 0.0).count();
    if without == accounts {
        found.rule_out(&COLUMNS[..1], "the input tells nothing of its conditions");
    }
    let mean_coverage = known.iter().sum::<f64>() / accounts as f64 / weights.total();
    found.say(format!("on average, {} % of the weight is known", percent(mean_coverage)));
    if !never_known.is_empty() {
        found.say(format!("unknown, and so left out: {}", never_known.join(", ")));
    }
    found.say_nulls(&COLUMNS[..1], without, "with no known condition");
    found.column(COLUMNS[0], met.iter().zip(&known).map(|(met, &known)| (known > 0.0).then(|| met / known)).collect());
    found.column(COLUMNS[1], known.iter().map(|known| Some(known / weights.total())).collect());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_sum_to_300_and_round_to_the_papers_scaled_weights() {
        assert_eq!(Weights::default().total(), 300.0);
        let printed = [3, 3, 2, 3, 5, 6, 6, 2, 6, 1, 7, 3, 12, 2, 4, 5, 7, 5, 4, 11];
        let differing = CONDITIONS
            .iter()
            .zip(printed)
            .filter(|(condition, hundredths)| (condition.weight / 3.0).round() != f64::from(*hundredths));
        // The paper prints these two a hundredth too low.
        assert_eq!(
            differing.map(|(condition, _)| condition.name).collect::<Vec<_>>(),
            ["age_months", "email_verified"]
        );
    }

    #[test]
    fn the_manual_lists_every_condition_with_its_weight() {
        let manual = include_str!("../../docs/methods.md");
        for Condition { name, weight, .. } in &CONDITIONS {
            assert!(manual.contains(&format!("| `{name}` | {weight} |")), "{name}");
        }
    }
}
