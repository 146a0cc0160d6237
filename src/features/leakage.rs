//! Features that tell a class from the rest alone. They often show how the class was collected, not what it is (Hays
//! et al. 2023).

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::{TermVectors, Vocabulary};
use crate::support::display::{list, percent, quoted};

/// The balanced accuracy from which one threshold, or a feature's absence, counts as giving a class away.
const BY_VALUE: f64 = 0.95;
const BY_ABSENCE: f64 = 0.85;
/// With fewer accounts on a side, one of fifty features would do it by chance.
const FEWEST: usize = 20;
/// About this many of each class are looked at.
const MOST: usize = 2000;
const SHOWN: usize = 3;

/// One sentence for each class that is given away. `labelled` holds rows of `values`, with their classes.
pub fn leakage_warnings(
    values: ArrayView2<'_, f64>,
    names: &[String],
    labelled: &[(usize, usize)],
    classes: &[String],
) -> Vec<String> {
    let of_class = |class: usize| {
        let sides = [true, false].map(|is_inside| {
            let side =
                Vec::from_iter(labelled.iter().filter(|(_, own)| (*own == class) == is_inside).map(|(row, _)| *row));
            Vec::from_iter(side.iter().copied().step_by(1 + side.len() / MOST))
        });
        if sides.iter().any(|side| side.len() < FEWEST) {
            return None;
        }
        let judge = |(feature, name): (usize, &String)| {
            let [inside, outside] =
                sides.each_ref().map(|rows| Vec::from_iter(rows.iter().map(|&row| values[(row, feature)])));
            let unknown = |side: &[f64]| side.iter().filter(|value| value.is_nan()).count() as f64 / side.len() as f64;
            match (0.5 + (unknown(&inside) - unknown(&outside)).abs() / 2.0, best_threshold(&inside, &outside)) {
                (accuracy @ BY_ABSENCE.., _) => Some((true, accuracy, format!("whether `{name}` is known"))),
                (_, accuracy @ BY_VALUE..) => Some((false, accuracy, format!("`{name}`"))),
                _ => None,
            }
        };
        let mut found: Vec<_> = names.par_iter().enumerate().filter_map(judge).collect();
        found.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
        let shown = found.iter().take(SHOWN).map(|(_, accuracy, name)| format!("{name} ({} %)", percent(*accuracy)));
        let rest = (found.len() > SHOWN).then(|| format!("{} more", found.len() - SHOWN));
        (!found.is_empty()).then(|| {
            format!(
                "one feature alone gives away {}, with this balanced accuracy: {}. That may show how the class was \
                 collected and not what it is; --without FEATURE leaves one out",
                quoted(&classes[class]),
                list(shown.chain(rest))
            )
        })
    };
    (0..if classes.len() == 2 { 1 } else { classes.len() }).filter_map(of_class).collect()
}

/// Warns of the terms of a block whose mere use gives the label away.
pub fn term_leakage_warnings(
    vocabulary: &Vocabulary,
    vectors: &TermVectors,
    labelled: &[(usize, usize)],
    classes: &[String],
) -> Vec<String> {
    let (mut users, mut sizes) = (vec![vec![0; vocabulary.whole.len()]; classes.len()], vec![0; classes.len()]);
    for &(row, class) in labelled {
        sizes[class] += 1;
        for (column, _) in vectors.accounts[row].entries() {
            users[class].get_mut(column).into_iter().for_each(|users| *users += 1);
        }
    }
    let of_class = |class: usize| {
        let (inside, outside) = (sizes[class], labelled.len() - sizes[class]);
        let accuracy = |column: usize| {
            let others = users.iter().map(|of_class| of_class[column]).sum::<usize>() - users[class][column];
            0.5 + (users[class][column] as f64 / inside as f64 - others as f64 / outside as f64) / 2.0
        };
        let all = (0..vocabulary.whole.len()).map(|column| (accuracy(column), column));
        let (accuracy, column) = all.rev().max_by(|a, b| a.0.total_cmp(&b.0))?;
        (inside.min(outside) >= FEWEST && accuracy >= BY_VALUE).then(|| {
            format!(
                "one term alone gives away {}: {}, with a balanced accuracy of {} %. The class may have been collected \
                 by searching for it; --without {} leaves out all such terms",
                quoted(&classes[class]),
                quoted(&vocabulary.whole[column]),
                percent(accuracy),
                vocabulary.block.name()
            )
        })
    };
    (0..classes.len()).filter_map(of_class).collect()
}

/// The best balanced accuracy of one threshold, either way round, with nulls lowest.
fn best_threshold(inside: &[f64], outside: &[f64]) -> f64 {
    let weighed = |side: &[f64], sign: f64| {
        let low_if_null = |value: &f64| if value.is_nan() { f64::NEG_INFINITY } else { *value };
        Vec::from_iter(side.iter().map(|value| (low_if_null(value), sign / side.len() as f64)))
    };
    let mut all = [weighed(inside, 1.0), weighed(outside, -1.0)].concat();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    let leads = all.chunk_by(|a, b| a.0 == b.0).scan(0.0, |lead, tied| {
        *lead += tied.iter().map(|(_, weight)| weight).sum::<f64>();
        Some(lead.abs())
    });
    0.5 + leads.fold(0.0, f64::max) / 2.0
}
