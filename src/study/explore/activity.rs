//! What an account does: when it posts, what it repeats, and whom it deals with. No model has a part in this.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use chrono::{DateTime, Datelike, Timelike};
use foldhash::HashMap;
use serde::Serialize;

use super::Explorer;
use crate::graph::coaction::write_plainly;
use crate::study::labelling::timeline::day;
use crate::support::display::shortened;
use crate::support::error::Result;
use crate::table::Time;

const PERIODS: usize = 48;
const REPEATS_SHOWN: usize = 3;
const CONTACTS_SHOWN: usize = 8;
/// How many of an account's latest posts, and of its edges, are looked at, so that a huge account does not hold up the page.
const MOST_LOOKED_AT: usize = 20_000;

#[derive(Debug, Serialize)]
pub struct Activity {
    /// `None` if no post has a date.
    pub times: Option<Times>,
    /// The texts that it has posted most often, each with how often.
    pub repeated: Vec<(String, usize)>,
    pub contacts: Vec<Contact>,
}

#[derive(Debug, Serialize)]
pub struct Times {
    /// Its posts in each hour of each weekday, from Monday, in UTC. `None` if they have only dates.
    week: Option<[[u32; 24]; 7]>,
    /// Its posts in equal periods from the first day to the last.
    periods: Vec<u32>,
    first: Option<String>,
    last: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct Contact {
    name: String,
    /// If it is in the study.
    account: Option<String>,
    /// Each kind of edge, whether it leads from the account, and its weight.
    edges: Vec<(String, bool, f64)>,
}

/// By the kind of edge, and whether it leads from the account.
type Weights<'a> = BTreeMap<(&'a str, bool), f64>;

impl Explorer {
    pub fn activity(&self, account: usize) -> Result<Activity> {
        Ok(Activity { times: self.times(account)?, repeated: self.repeated(account), contacts: self.contacts(account) })
    }

    fn times(&self, account: usize) -> Result<Option<Times>> {
        let dates = self.prepared.dataset.posts.column("created_at")?.datetime()?.physical();
        let times = Vec::from_iter(self.posts[account].iter().filter_map(|&post| dates.get(post as usize)));
        let (Some(&last), Some(&first)) = (times.first(), times.last()) else { return Ok(None) };
        let (mut week, mut periods) = ([[0; 24]; 7], vec![0; PERIODS]);
        for &time in &times {
            periods[((time - first) * PERIODS as Time / (last - first + 1)) as usize] += 1;
            if let Some(at) = DateTime::from_timestamp_millis(time) {
                week[at.weekday().num_days_from_monday() as usize][at.hour() as usize] += 1;
            }
        }
        let has_hours = times.iter().any(|time| time % 86_400_000 != 0);
        Ok(Some(Times { week: has_hours.then_some(week), periods, first: day(Some(first)), last: day(Some(last)) }))
    }

    fn repeated(&self, account: usize) -> Vec<(String, usize)> {
        let (mut copies, mut plain) = (HashMap::<String, (usize, u32)>::default(), String::new());
        for &post in self.posts[account].iter().take(MOST_LOOKED_AT) {
            write_plainly(self.text(post), &mut plain);
            if !plain.is_empty() {
                copies.entry(plain.clone()).or_insert((0, post)).0 += 1;
            }
        }
        let mut repeated = Vec::from_iter(copies.into_values().filter(|(times, _)| *times > 1));
        repeated.sort_unstable_by_key(|&(times, post)| (Reverse(times), post));
        repeated.into_iter().take(REPEATS_SHOWN).map(|(times, post)| (shortened(self.text(post), 500), times)).collect()
    }

    /// An account's contacts with the heaviest edges. Linked sites have their own place on the card.
    fn contacts(&self, account: usize) -> Vec<Contact> {
        let mut by_end = BTreeMap::<Result<u32, &str>, Weights<'_>>::new();
        let contacts = self.documents.0[0].contacts.of_account(account as u32).take(MOST_LOOKED_AT);
        for contact in contacts.filter(|contact| contact.kind != "link" && !contact.is_mirrored()) {
            let edges = by_end.entry(contact.account.ok_or(contact.name)).or_default();
            *edges.entry((contact.kind, contact.is_outgoing)).or_default() += contact.weight;
        }
        let mut ends = Vec::from_iter(by_end.into_iter().map(|(end, edges)| (edges.values().sum::<f64>(), end, edges)));
        ends.sort_by(|a, b| b.0.total_cmp(&a.0));
        let contact = |(_, end, edges): (_, Result<u32, &str>, Weights<'_>)| Contact {
            name: shortened(&end.map_or_else(str::to_owned, |other| self.name(other as usize)), 80),
            account: end.ok().map(|other| self.prepared.ids[other as usize].clone()),
            edges: edges
                .into_iter()
                .take(4)
                .map(|((kind, is_outgoing), weight)| (shortened(kind, 40), is_outgoing, weight))
                .collect(),
        };
        ends.into_iter().take(CONTACTS_SHOWN).map(contact).collect()
    }

    fn name(&self, account: usize) -> String {
        match self.profile("handle", account) {
            "" => self.prepared.ids[account].clone(),
            handle => format!("@{handle}"),
        }
    }
}
