//! A study's waves in words.

use crate::study::{Share, Wave};
use crate::support::display::{aligned, headed, percent, thousands};
use crate::support::statistics::Estimate;

fn with_interval(Estimate { value, ci }: Estimate) -> String {
    format!("{} % ({}–{})", percent(value), percent(ci[0]), percent(ci[1]))
}

/// `up`, `down`, or `not clear` where chance could explain the difference from the wave before.
fn direction(share: &Share) -> Option<&'static str> {
    share.change.map(|change| match (share.has_changed(), change.value > 0.0) {
        (true, true) => "up",
        (true, false) => "down",
        (false, _) => "not clear",
    })
}

/// How a wave's share differs from that of the wave before, if both have one.
pub fn change(wave: &Wave, share: &Share) -> Option<String> {
    let (Estimate { value, ci }, class) = (share.change?, &share.class);
    let ([low, high], before) = (ci.map(|end| format!("{:+.1}", end * 100.0)), wave.wave - 1);
    let beside = match direction(share).filter(|_| share.has_changed()) {
        Some(direction) => format!("{direction} by about {} points from wave {before}", percent(value.abs())),
        None => format!("which is not clearly different from wave {before}"),
    };
    Some(format!(
        "In wave {}, “{class}” has {} %, {beside} (95 % interval {low} to {high} points).",
        wave.wave,
        percent(share.estimate)
    ))
}

/// One row a wave, with the share of this class or else of the last. Empty if there is only one wave.
pub fn wave_table(waves: &[Wave], class: Option<&str>) -> Vec<String> {
    let last = waves.iter().find_map(|wave| wave.shares.last()).map(|share| &*share.class);
    let Some(class) = class.or(last).filter(|_| waves.len() > 1) else { return Vec::new() };
    let cell = |text: Option<String>| text.unwrap_or_else(|| "–".to_owned());
    let row = |wave: &Wave| {
        let share = wave.shares.iter().find(|share| share.class == class);
        let cells = [
            wave.wave.to_string(),
            cell(wave.imported.clone()),
            thousands(wave.accounts),
            thousands(wave.audit_labels),
            cell(share.map(|share| with_interval(share.as_estimate()))),
            cell(share.and_then(direction).map(str::to_owned)),
            cell(wave.accuracy.map(Estimate::roughly)),
        ];
        Vec::from_iter(cells.into_iter().chain(wave.listed.map(thousands)))
    };
    let names = ["wave", "imported", "accounts", "audit labels", class, "change", "accuracy", "listed"];
    aligned(&headed(names.into_iter().take(row(&waves[0]).len()), waves.iter().map(row)), 2)
}
