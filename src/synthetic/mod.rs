//! A seeded, synthetic population for the demo. Nobody in it exists, and its classes overlap by design.
//!
//! This file draws the profiles, `posts` draws what they do, and `words` what they write.

mod posts;
mod words;

use chrono::DateTime;
use polars::prelude::*;
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::output::Table;
use crate::support::error::Result;
use crate::support::seed::Seed;

const DAY: i64 = 86_400;
/// When the population was "collected": 1 March 2024.
const NOW: i64 = 1_709_251_200;

pub struct Population {
    pub accounts: Table,
    pub posts: Table,
    pub sources: Table,
}

struct Persona {
    id: String,
    handle: String,
    is_trustworthy: bool,
    /// Drives every habit. It is around 1 for the trustworthy and −1 for the others, with much overlap.
    character: f64,
    /// How untrustworthy its writing is. It is drawn apart, so the words tell something that the counts do not.
    voice: f64,
    /// Picks its topics.
    taste: usize,
    followers: u32,
}

struct Dice(ChaCha8Rng);

impl Dice {
    fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// A heavy-tailed count with this logarithm at its median.
    fn count(&mut self, log_median: f64, spread: f64) -> u32 {
        (log_median + spread * self.normal()).exp() as u32
    }

    fn chance(&mut self, log_odds: f64) -> bool {
        self.0.random_bool(1.0 / (1.0 + (-log_odds).exp()))
    }

    fn one_of<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.0.random_range(0..items.len())]
    }
}

fn timestamp(seconds: i64) -> String {
    DateTime::from_timestamp(seconds, 0).unwrap_or_default().format("%Y-%m-%d %H:%M:%S").to_string()
}

pub fn generate(accounts: usize, seed: Seed) -> Result<Population> {
    let mut dice = Dice(seed.child("population", 0).rng());
    let persona = |number: usize| {
        let is_trustworthy = dice.chance(0.5);
        let [character, voice] =
            [0.6, 0.7].map(|spread| if is_trustworthy { 1.0 } else { -1.0 } + spread * dice.normal());
        let followers = dice.count(5.0 + 0.7 * character, 1.4);
        Persona {
            id: (100_001 + number).to_string(),
            handle: format!("synthetic_{number}"),
            is_trustworthy,
            character,
            voice,
            taste: dice.0.random_range(0..108),
            followers,
        }
    };
    let personas: Vec<Persona> = (0..accounts).map(persona).collect();
    Ok(Population {
        accounts: Table(profiles(&personas, &mut dice)?),
        posts: Table(posts::table(&personas, &mut dice)?),
        sources: Table(posts::sources()?),
    })
}

fn profiles(personas: &[Persona], dice: &mut Dice) -> Result<DataFrame> {
    let mut each = |name: &str, value: fn(&Persona, &mut Dice) -> String| {
        Column::new(name.into(), personas.iter().map(|persona| value(persona, dice)).collect::<Vec<_>>())
    };
    let columns = vec![
        each("id", |who, _| who.id.clone()),
        each("handle", |who, _| who.handle.clone()),
        each("bio", |who, dice| if dice.chance(0.8 + who.character) { words::bio(who, dice) } else { String::new() }),
        each("url", |who, dice| {
            if dice.chance(-0.5 + 0.6 * who.character) { format!("https://{}.example", who.id) } else { String::new() }
        }),
        each("created_at", |who, dice| {
            timestamp(NOW - DAY * (31 + i64::from(dice.count(5.5 + 0.6 * who.character, 1.0).min(5000))))
        }),
        each("seen_at", |_, _| timestamp(NOW)),
        each("followers", |who, _| who.followers.to_string()),
        each("friends", |who, dice| dice.count(5.8 - 0.3 * who.character, 1.0).to_string()),
        each("statuses", |who, dice| (40 + dice.count(6.5 + 0.3 * who.character, 1.5)).to_string()),
        each("listed", |who, dice| dice.count(f64::from(who.followers + 1).ln() - 4.0, 0.8).to_string()),
        each("favourites", |who, dice| dice.count(4.0 + 0.8 * who.character, 1.8).to_string()),
        each("verified", |who, dice| u8::from(dice.chance(-4.5 + 1.2 * who.character)).to_string()),
        each("label", |who, _| if who.is_trustworthy { "trustworthy" } else { "untrustworthy" }.to_owned()),
    ];
    Ok(DataFrame::new(personas.len(), columns)?)
}
