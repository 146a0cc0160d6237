//! Replays active learning against known labels, and measures it on accounts that it never saw.
//!
//! `split` or `group_split` sets the test accounts aside, `replay` runs the loop on one split, and `experiment` repeats that for each model
//! and strategy. `metrics`, `by_group` and `baselines` judge the result, which `outcome` describes.

mod baselines;
mod by_group;
mod comparison;
mod data;
mod experiment;
mod group_split;
mod last_model;
mod metrics;
mod notes;
mod outcome;
mod predictions;
mod reliability;
mod replay;
mod settings;
mod small_tree;
mod split;
mod stop;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

pub use baselines::trusted_class;
pub use by_group::{ClassErrors, GroupErrors};
pub use comparison::Comparison;
pub use outcome::{Baseline, ClassResult, Evaluation, Importance, Metrics, Point, Run, Stop};
pub use reliability::{Abstention, Bin, Reliability};
pub use settings::EvaluateSettings;
pub use split::TrainAndTest;

use crate::features::{
    Documents, FeatureSet, Preprocessor, check_prior_classes, check_without, hint_of_more, subgroups,
};
use crate::indices::Rules;
use crate::learn::class_sizes;
use crate::model::biases;
use crate::support::display::{count, thousands};
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Task};
use crate::support::remedy::{WithRemedy, setting, setting_to, words};
use crate::support::seed::Seed;
use crate::table::Dataset;
use data::EvaluationData;
use experiment::Experiment;
use split::Split;

/// Replays active learning on the labelled accounts, for each set of features, model and strategy.
///
/// Within a repeat, all models, strategies and baselines share the split and the starting labels. The test accounts
/// are never queried, trained on, or used to fit the scaler. On a study, they are an even sample of its labels.
pub fn evaluate<'a>(
    data: impl Into<TrainAndTest<'a>>,
    settings: &EvaluateSettings,
    progress: &dyn Progress,
) -> Result<Evaluation> {
    let TrainAndTest(dataset, test) = data.into();
    settings.check()?;
    evaluate_with(dataset, test, settings, true, &Rules::load(&settings.indices)?, progress)
}

/// Evaluates with settings that have been checked and whose files have been read. If it `may_shrink`, the default sizes give
/// way to a study's pool that is too small for them.
pub fn evaluate_with(
    dataset: &Dataset,
    test: Option<&Dataset>,
    settings: &EvaluateSettings,
    may_shrink: bool,
    rules: &Rules,
    progress: &dyn Progress,
) -> Result<Evaluation> {
    check_without(&settings.parameters.without, &dataset.own_columns)?;
    dataset.labels.check()?;
    let classes = &dataset.labels.classes;
    dataset.audit.is_none().then(|| check_prior_classes(&dataset.prior, classes)).transpose()?;
    let trusted = baselines::trusted_class(classes, settings.trusted.as_deref())?;
    let (splits, tested) = (splits(dataset, test, settings)?, test.unwrap_or(dataset));
    let all_rows = || Vec::from_iter(0..tested.account_count());
    settings.by.iter().try_for_each(|column| subgroups::by_value(tested, ("by", column), &all_rows()).map(drop))?;
    let (asked, settings) = (settings, &settings.for_pool(splits[0].pool.len(), may_shrink && dataset.audit.is_some()));
    check_start(settings, &splits[0])?;
    let (first, budgets) = (&splits[0], settings.budgets(splits[0].pool.len()));
    for &kind in &settings.models {
        let sizes = first.pool.class_sizes(classes.len());
        kind.learner().check_memory(&settings.parameters, &sizes, budgets[budgets.len() - 1])?;
    }

    let EvaluationData { features, indices, untestable, warnings } =
        EvaluationData::of(dataset, test, settings, rules, progress)?;
    let mut baselines = baselines::all(&features, &indices, &splits, classes.len(), trusted)?;
    drop(indices);
    for name in &settings.baselines {
        let inputs = [dataset].into_iter().chain(test);
        baselines.push(baselines::of_column(name, inputs, &features, &splits, classes, trusted)?);
    }
    let mut as_tested = settings.clone();
    as_tested.parameters.without.extend(untestable.iter().cloned());

    let (mut runs, mut varying, mut leakage) = (Vec::new(), BTreeSet::new(), Vec::new());
    // A fit's step is its labels, which is nearer to its cost than 1 is.
    let steps = replay::labels_fitted(&budgets, first.pool.len(), settings.distinct_strategies(classes.len()).len());
    let _task = Task::begin(
        progress,
        "evaluating",
        (settings.sets.len() * settings.models.len() * splits.len() * steps) as u64,
    );
    let widest = Experiment {
        settings: &as_tested,
        set: features.set,
        features: &features,
        splits: &splits,
        classes,
        budgets: &budgets,
        is_pool_random: dataset.audit.is_none(),
        progress,
    };
    for &set in &settings.sets {
        let experiment = Experiment { set, ..widest };
        let trials = experiment.trials()?;
        let preprocessor = &trials[0].pipeline.preprocessor;
        let without = &as_tested.parameters.without;
        let (_, plain) =
            Preprocessor::fit(&features, set, &first.seen(features.frame.height()), settings.parameters.clip, without)?;
        let (_, values) = preprocessor.one_hot(plain.view());
        let tree = || {
            small_tree::baseline(&settings.tree_name(set), values.view(), &splits, classes.len(), Seed(settings.seed))
        };
        let (found, tree) = rayon::join(|| experiment.run(&trials), tree);
        runs.extend(found?);
        varying.extend(trials.iter().flat_map(|trial| trial.pipeline.preprocessor.evidence_names()).map(str::to_owned));
        baselines.push(tree?);
        if set == features.set {
            let labelled = Vec::from_iter(first.pool.each());
            leakage = trials[0].pipeline.leakage_warnings(plain.view(), &labelled, classes).concat();
        }
    }

    let is_by_groups = settings.split_by.is_some();
    let labels = match is_by_groups {
        true => dataset.labels.labelled().map(|(_, class)| class).collect(),
        false => [&first.pool.labels[..], &first.test.labels].concat(),
    };
    let accounts = labels.len();
    let shared = test.map(|test| split::shared_accounts(dataset, test)).transpose()?.map(|shared| shared.len());
    let mut evaluation = Evaluation {
        accounts,
        unlabelled: match test {
            Some(test) => {
                [dataset, test].iter().map(|side| side.account_count() - side.labels.labelled().count()).sum()
            }
            None => dataset.account_count() - accounts,
        },
        pool_size: first.pool.len(),
        test_size: splits.iter().map(|split| split.test.len()).sum::<usize>() / splits.len(),
        tested_on_audit: tested.audit.is_some() && !is_by_groups,
        shared_with_test: shared,
        classes: classes.clone(),
        class_sizes: class_sizes(&labels, classes.len()),
        features: features.in_order(varying),
        settings: settings.clone(),
        runs,
        paper_runs: if features.set == FeatureSet::All { widest.as_in_the_paper()? } else { Vec::new() },
        baselines,
        trusted: trusted.map(|class| classes[class].clone()),
        warnings,
        notes: Vec::new(),
        by: Vec::new(),
        biases: Vec::new(),
        tested: predictions::tested(&features, &splits)?,
    };
    let first_row = test.map_or(0, |_| dataset.account_count());
    let by_group = |(column, run): (&String, &Run)| {
        by_group::errors(tested, column, run, &run.held_out(&splits, first_row), classes)
    };
    let asked_for = settings.by.iter().flat_map(|column| evaluation.leading_runs().map(move |run| (column, run)));
    evaluation.by = asked_for.map(by_group).collect::<Result<Vec<_>>>()?.concat();
    let documents = Documents(features.documents.0.last().cloned().into_iter().collect());
    let wronged = |run: &Run| biases(tested, &documents, &run.held_out(&splits, first_row), classes, trusted);
    evaluation.biases = evaluation.best_leading_run().map(wronged).unwrap_or_default();
    let hint = if features.set == FeatureSet::Paper { hint_of_more(dataset)? } else { None };
    evaluation.notes = notes::about(&evaluation, &first.test, &untestable, leakage.into_iter().chain(hint));
    if settings != asked {
        let EvaluateSettings { start, batch, .. } = settings;
        evaluation.notes.insert(0, format!("To fit the small pool, this is with --start {start} --batch {batch}."));
    }
    Ok(evaluation)
}

fn splits(dataset: &Dataset, test: Option<&Dataset>, settings: &EvaluateSettings) -> Result<Vec<Split>> {
    let seeds = Vec::from_iter((0..settings.repeats).map(|repeat| settings.repeat_seed(repeat).child("split", 0)));
    if let Some(column) = &settings.split_by {
        let problem = "another input is the test set already".remedy("leave out this or {}", [setting("test")]);
        return match test {
            Some(_) => Err(Error::setting("split-by", column, problem)),
            None => group_split::splits(dataset, column, settings.test_share, &seeds),
        };
    }
    let draw = |seed| Split::draw(&dataset.labels, settings.test_share, seed);
    Ok(match (test, &dataset.audit) {
        (Some(test), _) => vec![Split::between(dataset, test, Seed(settings.seed))?; settings.repeats],
        (None, Some(audit)) => {
            vec![Split::of_study(&dataset.labels, audit, settings.test_share, Seed(settings.seed))?; settings.repeats]
        }
        (None, None) => seeds.into_iter().map(draw).collect::<Result<_>>()?,
    })
}

fn check_start(settings: &EvaluateSettings, split: &Split) -> Result<()> {
    if settings.start > split.pool.len() {
        let (pool, test) = (count(split.pool.len(), "labelled account"), thousands(split.test.len()));
        let controls = [setting_to("start", settings.start), words(pool), words(test), setting("start")];
        let problem = "{} is larger than the pool, which has {} once {} are set aside for testing; use a smaller {}, or label more accounts";
        return Err(Error::unsuitable("".remedy(problem, controls)));
    }
    Ok(())
}
