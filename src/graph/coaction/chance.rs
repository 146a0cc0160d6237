//! What chance would give. Fans of one account also act within seconds of each other.
//!
//! A shuffle keeps who acted on what, and each item's first action. The other actions swap their delays with those on
//! items of a like size. Shuffling accounts within a day would accuse fans, and shuffling times within an item would
//! clear a campaign that is its items' whole audience.

use rand::seq::SliceRandom;

use crate::support::seed::Seed;
use crate::table::{Time, TimedAction};

/// Items are of a like size if it has the same power of two.
fn size_class(of_item: &[TimedAction]) -> usize {
    of_item.len().ilog2() as usize
}

/// `sorted` are by item and time, and so is the result.
pub fn shuffled(sorted: &[TimedAction], seed: Seed) -> Vec<TimedAction> {
    let (mut delays, mut rng) = (vec![Vec::<Time>::new(); usize::BITS as usize], seed.rng());
    for of_item in sorted.chunk_by(|a, b| a.item == b.item) {
        delays[size_class(of_item)].extend(of_item[1..].iter().map(|action| action.time - of_item[0].time));
    }
    delays.iter_mut().for_each(|delays| delays.shuffle(&mut rng));
    let mut actions = sorted.to_vec();
    for of_item in actions.chunk_by_mut(|a, b| a.item == b.item) {
        let (first, delays) = (of_item[0].time, &mut delays[size_class(of_item)]);
        of_item[1..].iter_mut().for_each(|action| action.time = first + delays.pop().unwrap_or_default());
        of_item.sort_unstable_by_key(|action| action.time);
    }
    actions
}
