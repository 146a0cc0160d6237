//! What every model must do, on every engine.

use ndarray::{Array2, Axis, array};

use super::*;
use crate::support::progress::Silent;
use crate::support::seed::Seed;
use crate::support::testing::blobs;

pub type Kind = (ModelKind, Engine);

/// Every registered learner, so that a new one meets these tests too.
pub fn kinds() -> Vec<Kind> {
    let on_the_library = [ModelKind::Forest, ModelKind::Svm].map(|kind| (kind, Engine::Library));
    ModelKind::ALL.iter().map(|&kind| (kind, Engine::Tuned)).chain(on_the_library).collect()
}

pub fn fit((kind, engine): Kind, values: &Array2<f64>, labels: &[usize], classes: usize) -> Fitted {
    let settings = ModelSettings {
        engine,
        forest: crate::learn::ForestSettings { trees: 20, ..Default::default() },
        ..ModelSettings::default()
    };
    let learner = LearnerSpec { kind, settings: &settings, progress: &Silent };
    learner.fit(Examples { values: values.view(), labels, classes }, Seed(1)).unwrap()
}

fn checked_probabilities(model: &Fitted, values: &Array2<f64>) -> Array2<f64> {
    let probabilities = model.probabilities(values.view());
    for row in probabilities.rows() {
        assert!(row.iter().all(|p| (0.0..=1.0).contains(p)) && (row.sum() - 1.0).abs() < 1e-9, "{row}");
    }
    probabilities
}

#[test]
fn learns_two_or_more_classes() {
    for (kind, classes) in kinds().into_iter().flat_map(|kind| [(kind, 2), (kind, 4)]) {
        let ((values, labels), (unseen, truth)) = (blobs(200, classes, 0.2, 1), blobs(1200, classes, 0.2, 2));
        let probabilities = checked_probabilities(&fit(kind, &values, &labels, classes), &unseen);
        let right = probabilities.rows().into_iter().zip(truth).filter(|(row, class)| verdict(*row) == *class).count();
        assert!(right > 1140, "{kind:?} on {classes} classes: {right} of 1200");
    }
}

#[test]
fn a_class_without_examples_gets_no_probability() {
    let (values, labels) = blobs(40, 2, 0.2, 1);
    for kind in kinds() {
        let without_middle: Vec<usize> = labels.iter().map(|class| class * 2).collect();
        assert_eq!(checked_probabilities(&fit(kind, &values, &without_middle, 3), &values).column(1).sum(), 0.0);
        assert_eq!(checked_probabilities(&fit(kind, &values, &[1; 40], 3), &values).column(1).sum(), 40.0);
    }
}

#[test]
fn identical_rows_with_opposite_labels_give_the_base_rate_or_the_majority() {
    let values = Array2::from_elem((40, 3), 0.5);
    let labels: Vec<usize> = (0..40).map(|row| usize::from(row % 4 == 0)).collect();
    for kind in kinds() {
        assert!(checked_probabilities(&fit(kind, &values, &labels, 2), &values)[(0, 0)] > 0.7, "{kind:?}");
    }
}

#[test]
fn duplicates_a_constant_column_and_contradictions_do_not_hide_a_class_of_one_in_a_hundred() {
    let (distinct, _) = blobs(100, 1, 0.1, 1);
    let mut values = Array2::from_shape_fn((1000, 4), |(row, feature)| distinct[(row % 100, feature)]);
    values.column_mut(3).fill(0.25);
    (0..1000).step_by(100).for_each(|row| values[(row, 1)] = 1.0);
    // One copy each of a rare and of a common row has the other's label.
    let labels: Vec<usize> = (0..1000).map(|row| usize::from((row % 100 == 0) != (row < 2))).collect();
    for kind in kinds() {
        let probabilities = checked_probabilities(&fit(kind, &values, &labels, 2), &values);
        let rare: Vec<usize> = (0..100).filter(|&row| verdict(probabilities.row(row)) == 1).collect();
        assert_eq!(rare, [0], "{kind:?}");
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let (values, labels) = blobs(900, 3, 1.0, 1);
    for kind in kinds() {
        let [one, several] = [1, 5].map(|threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let model = fit(kind, &values, &labels, 3);
                (model.probabilities(values.view()), model)
            })
        });
        assert!(one == several, "{kind:?}");
    }
}

#[test]
fn the_engines_give_nearly_the_same_probabilities() {
    let ((values, labels), (unseen, _)) = (blobs(400, 3, 0.6, 1), blobs(500, 3, 0.6, 2));
    // Two forests of 20 trees differ by chance.
    for (kind, limit) in [(ModelKind::Forest, 0.08), (ModelKind::Svm, 1e-3)] {
        let [tuned, library] = [Engine::Tuned, Engine::Library]
            .map(|engine| fit((kind, engine), &values, &labels, 3).probabilities(unseen.view()));
        let difference = (tuned - library).abs().mean().unwrap();
        assert!(difference < limit, "{kind}: {difference}");
    }
}

#[test]
fn two_accounts_are_enough() {
    let values = array![[0.0], [1.0]];
    for kind in kinds() {
        let probabilities = checked_probabilities(&fit(kind, &values, &[0, 1], 2), &values);
        assert_eq!(probabilities.rows().into_iter().map(verdict).collect::<Vec<_>>(), [0, 1], "{kind:?}");
    }
}

#[test]
fn exact_reasons_add_up_to_the_probability() {
    for (kind, classes) in kinds().into_iter().flat_map(|kind| [(kind, 2), (kind, 4)]) {
        let (values, labels) = blobs(200, classes, 0.3, 1);
        let model = fit(kind, &values, &labels, classes);
        let Some(additive) = model.as_additive() else { continue };
        let (base, parts) = additive.contributions(values.view(), &labels, values.mean_axis(Axis(0)).unwrap().view());
        for (account, row) in model.probabilities(values.view()).rows().into_iter().enumerate() {
            assert!((base[account] + parts.row(account).sum() - row[labels[account]]).abs() < 1e-10, "{kind:?}");
        }
    }
}
