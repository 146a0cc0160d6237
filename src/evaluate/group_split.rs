//! Splits that keep each group whole, so that a model is tested on campaigns or months that it has never seen.

use rand::seq::SliceRandom;

use super::split::{Side, Split};
use crate::features::subgroups;
use crate::support::display::quoted;
use crate::support::error::{Error, Result};
use crate::support::seed::Seed;
use crate::table::Dataset;

/// One for each seed. An account without a value is a group of its own. All pools are cut to the size of the smallest, so that
/// a point of a learning curve has the same number of labels in each repeat.
pub fn splits(dataset: &Dataset, column: &str, test_share: f64, seeds: &[Seed]) -> Result<Vec<Split>> {
    let (labels, all) = (&dataset.labels, Vec::from_iter(0..dataset.account_count()));
    let (named, alone) = subgroups::by_value(dataset, ("split-by", column), &all)?;
    let groups = Vec::from_iter(
        named.into_iter().map(|group| group.accounts).chain(alone.into_iter().map(|account| vec![account])),
    );
    let classes_of = |accounts: &Vec<usize>| {
        let own = Vec::from_iter(accounts.iter().filter_map(|&account| labels.of_account[account]));
        crate::learn::class_sizes(&own, labels.classes.len())
    };
    let sizes = Vec::from_iter(groups.iter().map(classes_of));
    // A study's labels are no random sample, so only an even sample of them is tested on.
    let even = dataset.audit.as_ref().map(|audit| audit.even_sample(1.0, seeds[0]));
    let split = |seed: &Seed| {
        let tested = tested_groups(&sizes, &classes_of(&all), test_share, *seed);
        let mut withheld = Vec::from_iter(tested.into_iter().flat_map(|group| groups[group].iter().copied()));
        withheld.sort_unstable();

        let is_withheld = |account: usize| withheld.binary_search(&account).is_ok();
        let test = Side::of(labels, |account| {
            is_withheld(account) && even.as_ref().is_none_or(|even| even.binary_search(&account).is_ok())
        });
        if !test.has_two_classes() {
            let problem = "no test set of whole groups has two classes, as each class needs a group to learn from and another to test on; \
                           leave the column empty for accounts that belong to no group";
            return Err(Error::setting("split-by", quoted(column), problem));
        }
        Ok(Split { pool: Side::of(labels, |account| !is_withheld(account)), test, withheld })
    };
    let mut splits = seeds.iter().map(split).collect::<Result<Vec<_>>>()?;
    let smallest = splits.iter().map(|split| split.pool.len()).min().unwrap_or(0);
    for (Split { pool, .. }, seed) in splits.iter_mut().zip(seeds) {
        let mut kept = seed.child("pool", 0).permutation(pool.len());
        kept.truncate(smallest);
        kept.sort_unstable();
        *pool = pool.select(kept);
    }
    Ok(splits)
}

/// In a random order, a group is taken if it takes the test set nearer to its share of each class, or brings a class that the set
/// lacks. One that holds most of a class is taken only if no other will do, and none ever takes all of it.
fn tested_groups(sizes: &[Vec<usize>], all: &[usize], test_share: f64, seed: Seed) -> Vec<usize> {
    let (mut waiting, mut chosen, mut taken) = (Vec::from_iter(0..sizes.len()), Vec::new(), vec![0; all.len()]);
    waiting.shuffle(&mut seed.rng());
    let gap = |taken: &[usize]| {
        taken.iter().zip(all).map(|(&taken, &all)| (taken as f64 / all as f64 - test_share).abs()).sum::<f64>()
    };
    for most in [test_share.max(0.5), 1.0] {
        chosen.extend(waiting.extract_if(.., |group| {
            let more = Vec::from_iter(taken.iter().zip(&sizes[*group]).map(|(taken, own)| taken + own));
            let brings_a_class = taken.iter().zip(&more).any(|(before, after)| *before == 0 && *after > 0);
            let fits = more.iter().zip(all).all(|(&taken, &all)| taken < all && taken as f64 <= most * all as f64);
            let is_taken = fits && (brings_a_class || gap(&more) < gap(&taken));
            if is_taken {
                taken = more;
            }
            is_taken
        }));
    }
    chosen
}
