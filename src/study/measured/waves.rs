//! Each wave's figures, beside those of the wave before.

use super::{Measured, Share, Wave};
use crate::active::AuditResult;
use crate::active::measurement::{self, Knowledge};
use crate::model::tested;
use crate::study::PreparedStudy;
use crate::study::labelling::timeline::day;
use crate::study::store::pools::FIRST_WAVE;
use crate::table::Time;

impl Measured {
    /// Each wave's figures. `first_import` is when the study's first accounts came.
    pub fn waves(&self, prepared: &PreparedStudy, first_import: Option<Time>) -> Vec<Wave> {
        let sample = &self.shares.sample;
        let is_in = |wave: usize| move |account: usize| prepared.waves[account] == sample.times[wave];
        let is_telling = Vec::from_iter((0..sample.waves.len()).map(|wave| sample.is_telling(is_in(wave))));
        let totals =
            Vec::from_iter(prepared.classes_in_order().map(|class| (class, self.shares.by_wave(class, |_| 1.0))));
        let figures = |(place, wave): (usize, &measurement::Wave)| {
            let before = place.checked_sub(1).filter(|&before| is_telling[before] && is_telling[place]);
            let shares = totals.iter().filter(|_| is_telling[place]).filter_map(|(class, totals)| {
                let change = before.and_then(|before| totals[place].change_from(&totals[before]));
                Some(Share { change, ..Share::new(&prepared.classes[*class], totals[place].share()?) })
            });
            let (shares, time) = (Vec::from_iter(shares), sample.times[place]);
            let tests = self
                .model
                .as_ref()
                .filter(|_| is_telling[place])
                .map(|(_, scores)| tested(&sample.weighted(wave), scores, &self.shares.labels));
            Wave {
                wave: place + 1,
                imported: day(if time == FIRST_WAVE { first_import } else { Some(time) }),
                accounts: wave.accounts.len(),
                labelled: wave.accounts.iter().filter(|&&account| sample.is_labelled(account)).count(),
                audit_labels: sample.audited().filter(|&account| is_in(place)(account)).count(),
                has_changed: before.map(|_| shares.iter().any(Share::has_changed)),
                accuracy: tests.and_then(|tests| AuditResult::accuracy_of(&tests, prepared.classes.len())),
                shares,
                listed: None,
            }
        };
        sample.waves.iter().enumerate().map(figures).collect()
    }

    /// The latest wave that has less than half of its part of the draws, or none at all; and how many it lacks for that.
    pub fn short_wave(&self) -> Option<(usize, usize)> {
        let waves = &self.shares.sample.waves;
        let part = |wave: usize| (waves[wave].accounts.len() as f64).sqrt();
        let draws_a_part =
            waves.iter().map(|wave| wave.draws.len()).sum::<usize>() as f64 / (0..waves.len()).map(part).sum::<f64>();
        (0..waves.len()).rev().find_map(|wave| {
            let due = ((draws_a_part * part(wave) / 2.0) as usize).max(1);
            let unread = waves[wave]
                .accounts
                .iter()
                .filter(|&&account| self.shares.sample.knowledge[account] == Knowledge::Unread);
            Some((wave, due.saturating_sub(waves[wave].draws.len()).min(unread.count())))
                .filter(|(_, lacking)| *lacking > 0)
        })
    }
}
