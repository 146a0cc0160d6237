//! The estimates and the lists, on populations whose truth is known.

use ndarray::Array2;
use rand::RngExt;

use super::*;
use crate::support::seed::Seed;
use crate::support::statistics::{Estimate, wilson};

/// Draws from accounts with these classes and scores of class 1. Those that `is_hard` are skipped.
fn measured(truth: &[usize], scores: Option<&[f64]>, draws: usize, is_hard: fn(usize) -> bool, seed: u64) -> Sampled {
    let scores = scores.map(|of| Array2::from_shape_fn((of.len(), 2), |(row, class)| [1.0 - of[row], of[row]][class]));
    let doubts = scores.as_ref().map(|scores| doubts(scores.view()));
    let (mut urn, mut rng) = (Urn::new((0..truth.len()).collect(), doubts.as_deref()).unwrap(), Seed(seed).rng());
    let (mut labels, mut knowledge) = (vec![None; truth.len()], vec![Knowledge::Unread; truth.len()]);
    let draw = |place| {
        let (pool, (account, chance)) = (urn.size, urn.draw(&mut rng).unwrap());
        labels[account] = Some(truth[account]).filter(|_| !is_hard(account));
        knowledge[account] = if is_hard(account) { Knowledge::Undecided } else { Knowledge::Labelled };
        (Draw { place, account: Some(account), chance, pool }, Absence { account, places: place + 1..usize::MAX })
    };
    let (draws, absences) = (0..draws).map(draw).unzip();
    let wave = Wave::new((0..truth.len()).collect(), absences, draws, &knowledge);
    Sampled(Estimator::new(wave.clone(), &labels, 2, |_, _| Ok(scores.clone())).unwrap(), labels, wave)
}

struct Sampled(Estimator, Vec<Option<usize>>, Wave);

impl Sampled {
    fn share(&self, value: impl Fn(usize) -> f64) -> Estimate {
        self.0.total(1, |account| self.1[account].map(|class| class as f64), value).share().unwrap()
    }
}

#[test]
fn even_draws_without_a_model_give_about_wilsons_interval_and_a_census_gives_a_count() {
    let truth = Vec::from_iter((0..100_000).map(|account| usize::from(account % 10 < 3)));
    let Estimate { value, ci } = measured(&truth, None, 400, |_| false, 1).share(|_| 1.0);
    assert!(ci.iter().zip(wilson(value, 400.0)).all(|(end, wilsons)| (end - wilsons).abs() < 0.006), "{ci:?}");
    assert!(measured(&[0; 5000], None, 10, |_| false, 1).share(|_| 1.0).ci[1] > 0.27);
    assert_eq!(measured(&truth[..50], None, 50, |_| false, 1).share(|_| 1.0).ci, [0.3, 0.3]);
}

#[test]
fn the_estimate_is_unbiased_and_covers_under_a_model_that_is_sure_and_wrong_and_with_skips_and_heavy_accounts() {
    let truth = Vec::from_iter((0..1000).map(|account| usize::from(account < 100)));
    // The model has never seen the first 30 members' kind.
    let scores = Vec::from_iter((0..1000).map(|account| if (30..130).contains(&account) { 0.7 } else { 0.0 }));
    let posts = |account: usize| if account.is_multiple_of(50) { 60.0 } else { 1.0 };
    let of_posts = (0..100).map(posts).sum::<f64>() / (0..1000).map(posts).sum::<f64>();
    let (mut sum, mut covered) = (0.0, [0; 3]);
    for seed in 0..400 {
        let whole = measured(&truth, Some(&scores), 100, |_| false, seed);
        let skipping = measured(&truth, Some(&scores), 100, |account| (50..100).contains(&account), seed);
        sum += whole.share(|_| 1.0).value;
        let found = [(whole.share(|_| 1.0), 0.1), (whole.share(posts), of_posts), (skipping.share(|_| 1.0), 0.1)];
        for (covered, (Estimate { ci: [low, high], .. }, truth)) in covered.iter_mut().zip(found) {
            *covered += usize::from((low..=high).contains(&truth));
        }
    }
    assert!((sum / 400.0 - 0.1).abs() < 0.004 && covered.iter().all(|covered| *covered >= 372), "{sum} {covered:?}");
}

#[test]
fn the_answers_stand_for_all_accounts_together() {
    let stands_for = measured(&[0; 500], None, 80, |_| false, 3).2.stands_for();
    assert!((stands_for.iter().sum::<f64>() - 500.0).abs() < 1e-6);
    assert_eq!(stands_for.iter().filter(|accounts| **accounts > 0.0).count(), 80);
}

#[test]
fn draws_do_not_count_among_many_open_questions_nor_for_accounts_that_were_not_in_their_pool() {
    let draws = Vec::from_iter((0..200).map(|at| Draw { place: at, account: Some(at), chance: 1e-3, pool: 1000 - at }));
    let absences = Vec::from_iter((0..200).map(|at| Absence { account: at, places: at + 1..usize::MAX }));
    let counted = |accounts: usize, is_answered: fn(usize) -> bool| {
        let known = |at| if at < 200 && is_answered(at) { Knowledge::Labelled } else { Knowledge::Unread };
        let knowledge = Vec::from_iter((0..accounts).map(known));
        Wave::new((0..accounts).collect(), absences.clone(), draws.clone(), &knowledge).draws.len()
    };
    assert_eq!([counted(1000, |at| at != 100), counted(1000, |at| at < 99 || at % 2 == 0)], [200, 99]);
    assert_eq!([counted(1000, |_| false), counted(1001, |_| true)], [0, 0]);
}

#[test]
fn a_wave_without_draws_comes_first_and_an_empty_pool_never() {
    assert_eq!(neediest([(9000, 1), (2, 0), (0, 0)]), Some(1));
    assert_eq!([neediest([(400, 19), (100, 10)]), neediest([(400, 21), (100, 10)])], [Some(0), Some(1)]);
    assert_eq!(neediest([(0, 3)]), None);
}

#[test]
fn the_list_needs_answers_among_its_scores_and_stops_where_they_turn_wrong() {
    let mut rng = Seed(2).rng();
    let mut select = |answers: usize, wrong_at_the_top: f64| {
        let score = |place: usize, all: usize| place as f64 / all as f64;
        let check = |place| {
            let score = score(place, answers);
            let is_member = score > 0.6 && !rng.random_bool(wrong_at_the_top);
            Checked { score, is_member, stands_for: 2000.0 / answers as f64, was_asked: true }
        };
        let candidates = Vec::from_iter((0..2000).map(|place| score(place, 2000)));
        Selection::of(candidates, (0..answers).map(check).collect(), answers, 0.1).threshold
    };
    assert!((0.55..0.7).contains(&select(300, 0.0).unwrap()));
    assert_eq!([select(12, 0.0), select(600, 0.3)], [None, None]);
}

#[test]
fn labellers_who_differ_on_18_in_100_err_on_10_and_the_share_is_corrected_for_that() {
    let noise = LabelNoise::of(180, 1000, 2).unwrap();
    let corrected = noise.correct(Estimate { value: 0.18, ci: [0.17, 0.19] }, 5000).unwrap();
    assert!((noise.error.value - 0.1).abs() < 1e-12 && (corrected.value - 0.1).abs() < 1e-12);
    assert!(corrected.ci[0] < 0.0875 && corrected.ci[1] > 0.1125 && corrected.width() < 0.06, "{corrected:?}");
    assert!((LabelNoise::of(185, 1000, 3).unwrap().error.value - 0.1).abs() < 1e-12);
    assert!(LabelNoise::of(5, 10, 2).unwrap().correct(Estimate { value: 0.4, ci: [0.3, 0.5] }, 100).is_none());
}
