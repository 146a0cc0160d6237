//! Whether times are exact enough to tell who acted together. A date without a time of day is read as midnight.

use crate::support::display::{count, duration, thousands};
use crate::support::error::{Error, Result};
use crate::support::remedy::{WithRemedy, setting_to};
use crate::table::Time;

const DAY: Time = 86_400_000;
/// Each with how to say that all times are of it, and the shortest window that suits it.
const GRAINS: [(Time, &str, &str); 3] =
    [(DAY, "dates without a time of day", "1d"), (DAY / 24, "whole hours", "1h"), (60_000, "whole minutes", "1m")];
/// The largest share of times at midnight that passes as chance. Among times to the minute, chance puts one in 1,440 there.
const MOST_AT_MIDNIGHT: f64 = 0.01;

pub fn is_at_midnight(time: Time) -> bool {
    time % DAY == 0
}

/// Fails if all `times` are too coarse for the `window`. If only some are dates, it warns that those at midnight must be left out.
pub fn check(times: impl Iterator<Item = Time> + Clone, window: Time) -> Result<Option<String>> {
    let (all, at_midnight) = (times.clone().count(), times.clone().filter(|time| is_at_midnight(*time)).count());
    let is_too_coarse =
        |(grain, ..): &(Time, _, _)| *grain > window && all > 0 && times.clone().all(|time| time % grain == 0);
    if let Some((_, kind, shortest)) = GRAINS.into_iter().find(is_too_coarse) {
        let problem =
            format!("the times are {kind}, so they cannot show who acted within {}", duration(window as f64 / 1000.0));
        return Err(Error::unsuitable(
            problem.remedy("give more exact times, or {}", [setting_to("within", shortest)]),
        ));
    }
    let has_dates = window < DAY && at_midnight > 2 && at_midnight as f64 > MOST_AT_MIDNIGHT * all as f64;
    Ok(has_dates.then(|| {
        format!(
            "left out {} of {} at just midnight, which seem to be dates without a time of day",
            thousands(at_midnight),
            count(all, "time")
        )
    }))
}
