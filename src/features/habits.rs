//! How each account posts: what it repeats, when, and with which links, tags and apps.

use foldhash::HashSet;
use polars::prelude::*;
use rayon::prelude::*;

use super::extended::found;
use crate::support::error::Result;
use crate::support::statistics::percentile;
use crate::table::{Address, Dataset, Lists};
use crate::text::leading_handle;

const NAMES: [&str; 9] = [
    "duplicate_ratio",
    "reply_ratio",
    "post_length",
    "gap_hours",
    "gap_spread",
    "hour_spread",
    "domains_per_post",
    "hashtags_per_post",
    "clients_per_post",
];
const HOUR: i64 = 3_600_000;

/// One column a habit, in the order of the accounts.
pub fn columns(dataset: &Dataset) -> Result<Vec<Column>> {
    let mut timelines = vec![Vec::new(); dataset.account_count()];
    dataset.authors()?.into_iter().zip(0..).for_each(|(author, post)| timelines[author as usize].push(post));
    let column = |name: &str| dataset.posts.column(name).map(Column::rechunk);
    let posts = Posts {
        texts: column("text")?.str()?.clone(),
        times: column("created_at")?.datetime()?.physical().clone(),
        clients: column("client")?.str()?.clone(),
        is_repost: column("is_repost")?.bool()?.clone(),
        names_a_parent: column("reply_to_post")?.is_not_null() | column("reply_to_author")?.is_not_null(),
        urls: Lists::of(&column("urls")?)?,
        hashtags: Lists::of(&column("hashtags")?)?,
    };
    let habits: Vec<_> = timelines.par_iter().map(|timeline| posts.habits(timeline)).collect();
    let of_all = |(habit, name)| Column::new(found(name).into(), Vec::from_iter(habits.iter().map(|own| own[habit])));
    Ok(NAMES.into_iter().enumerate().map(of_all).collect())
}

struct Posts {
    texts: StringChunked,
    times: Int64Chunked,
    clients: StringChunked,
    is_repost: BooleanChunked,
    names_a_parent: BooleanChunked,
    urls: Lists,
    hashtags: Lists,
}

impl Posts {
    /// In the order of `NAMES`.
    fn habits(&self, timeline: &[usize]) -> [Option<f64>; 9] {
        let (all, per) =
            (|| timeline.iter().copied(), |part: usize, whole: usize| (whole > 0).then(|| part as f64 / whole as f64));
        let own = || all().filter(|&post| self.is_repost.get(post) != Some(true));
        let texts: Vec<&str> = own().filter_map(|post| self.texts.get(post)).collect();
        let is_reply = |&post: &usize| {
            self.names_a_parent.get(post) == Some(true) || self.texts.get(post).and_then(leading_handle).is_some()
        };
        let hosts = all().flat_map(|post| self.urls.items(post)).filter_map(Address::parse).map(|address| address.host);
        let clients: Vec<&str> = all().filter_map(|post| self.clients.get(post)).collect();
        let [gap_hours, gap_spread, hour_spread] = rhythm(all().filter_map(|post| self.times.get(post)).collect());
        [
            per(texts.len() - distinct(texts.iter().map(|text| wording(text))), texts.len()),
            per(own().filter(is_reply).count(), timeline.len()),
            per(texts.iter().map(|text| text.chars().count()).sum(), texts.len()),
            gap_hours,
            gap_spread,
            hour_spread,
            per(distinct(hosts), timeline.len()),
            per(distinct(all().flat_map(|post| self.hashtags.items(post)).map(str::to_lowercase)), timeline.len()),
            per(distinct(clients.iter()), clients.len()),
        ]
    }
}

fn distinct<T: Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> usize {
    items.collect::<HashSet<T>>().len()
}

/// Spam is often one text with a new link or addressee each time.
fn wording(text: &str) -> Vec<&str> {
    text.split_whitespace().filter(|word| !word.starts_with('@') && !word.starts_with("http")).collect()
}

/// The median gap in hours, the standard deviation of log(1 + gap in seconds), and the entropy of the hour of day.
fn rhythm(mut times: Vec<i64>) -> [Option<f64>; 3] {
    if times.len() < 3 {
        return [None; 3];
    }
    times.sort_unstable();
    let mut gaps: Vec<f64> = times.windows(2).map(|pair| (pair[1] - pair[0]) as f64 / 1000.0).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    let mut hours = [0.0; 24];
    times.iter().for_each(|time| hours[time.div_euclid(HOUR).rem_euclid(24) as usize] += 1.0);
    let shares = hours.iter().filter(|&&posts| posts > 0.0).map(|posts| posts / times.len() as f64);
    let entropy: f64 = shares.map(|share: f64| share * share.recip().log(24.0)).sum();
    let spread = ndarray::Array1::from_iter(gaps.iter().map(|gap| gap.ln_1p())).std(0.0);
    [percentile(&gaps, 50.0) / 3600.0, spread, entropy.min(1.0)].map(Some)
}
