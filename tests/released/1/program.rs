//! A program that was written against the Rust interface of release 1. It is never edited.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use linfa::traits::{Fit, Predict};
use ndarray::array;
use serde::Serialize;
use serde::de::DeserializeOwned;
use trustbench::{
    Abstention, Baseline, Bin, ClassResult, Clip, Conversations, CredRankSettings, Criterion, Dataset, DateOrder,
    Engine, Error, Estimator, EvaluateSettings, Evaluation, FeatureSet, FittedEstimator, Importance, IndexSettings,
    Indices, Metrics, Model, ModelKind, ModelSettings, Place, Point, PredictSettings, Prediction, Progress,
    ReadOptions, Reliability, Result, Run, Silent, Stop, StopSettings, Strategy, Table, TrainSettings,
};

#[derive(Default)]
struct Tasks(AtomicU64);

impl Progress for Tasks {
    fn begin(&self, _task: &str, _steps: u64) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }

    fn advance(&self, _steps: u64) {}

    fn end(&self) {}
}

/// `folder` is empty, and the program may write to it.
pub fn run(folder: &Path) -> Result<()> {
    traits();
    let dataset = read(folder, 0)?;
    tables(&dataset, folder)?;
    models(&dataset, folder)?;
    evaluations(&dataset, &read(folder, 1000)?)?;
    estimators()?;
    errors(folder);
    assert!(trustbench::polarity("a very good day") > 0.5);
    let _: fn() -> std::process::ExitCode = trustbench::run_command_line;
    Ok(())
}

fn traits() {
    fn plain<T: Debug + Clone + Send + Sync + Unpin + 'static>() {}
    fn result<T: Debug + Clone + PartialEq + Serialize + Send + Sync>() {}
    fn setting<T: Debug + Clone + PartialEq + Default + Serialize + DeserializeOwned + Send + Sync>() {}
    fn choice<T: Debug + Copy + Eq + Display + Serialize + DeserializeOwned + Send + Sync>() {}
    fn compared<T: Debug + Clone + PartialEq + Send + Sync>() {}
    fn error<T: std::error::Error + From<linfa::Error> + Send + Sync + 'static>() {}
    let _ = [plain::<Dataset>, plain::<Table>, plain::<Indices>, plain::<Prediction>, plain::<ReadOptions>];
    let _ = [result::<Evaluation>, result::<EvaluateSettings>, result::<Run>, result::<Point>, result::<Metrics>];
    let _ = [result::<Baseline>, result::<Stop>, result::<Reliability>, result::<Bin>, result::<Abstention>];
    let _ = [result::<ClassResult>, result::<Importance>];
    let _ = [setting::<TrainSettings>, setting::<ModelSettings>, setting::<IndexSettings>, setting::<Clip>];
    let _ = [setting::<CredRankSettings>, setting::<StopSettings>, setting::<FeatureSet>, setting::<Engine>];
    let _ = [choice::<ModelKind>, choice::<Strategy>, choice::<FeatureSet>, choice::<Engine>];
    let _ = [choice::<Criterion>, choice::<Conversations>];
    let _ = [compared::<Model>, compared::<PredictSettings>, compared::<Estimator>, compared::<FittedEstimator<u8>>];
    let _ = [compared::<Place>, compared::<DateOrder>, error::<Error>];
}

fn read(folder: &Path, first: usize) -> Result<Dataset> {
    let mut accounts = "id,fans,friends,created_at\n".to_owned();
    let mut labels = "id,label\n".to_owned();
    for id in first..first + 120 {
        accounts += &format!("{id},{},{},01/02/2020\n", id % 40 + id % 2 * 100, id % 7);
        labels += &format!("{id},{}\n", ["bot", "human"][id % 2]);
    }
    let posts = format!("id,author_id,text\n1,{first},good #news\n");
    let paths = [("accounts", accounts), ("posts", posts), ("labels", labels)].map(|(name, text)| {
        let path = folder.join(format!("{name}-{first}.csv"));
        std::fs::write(&path, text).unwrap();
        path
    });
    let mut options = ReadOptions::default();
    options.labels = Some(paths[2].clone());
    options.map = vec![("fans".to_owned(), "followers".to_owned())];
    options.strict = true;
    options.dates = Some(match DateOrder::DayFirst {
        DateOrder::DayFirst => DateOrder::MonthFirst,
        DateOrder::MonthFirst => DateOrder::DayFirst,
    });
    options.decimal_mark = Some('.');
    let tasks = Tasks::default();
    let dataset = trustbench::read(&paths[..2], &options, &tasks)?;
    assert!(tasks.0.into_inner() > 0);
    assert_eq!((dataset.account_count(), dataset.post_count()), (120, 1));
    let _: &[String] = dataset.warnings();
    Ok(dataset)
}

fn index_settings() -> IndexSettings {
    let mut credrank = CredRankSettings::default();
    (credrank.threshold, credrank.window_seconds, credrank.min_actions) = (0.7_f64, 3600_u64, 2_usize);
    let mut settings = IndexSettings::default();
    (settings.as_of, settings.source_cut, settings.max_degree) = (Some(1_700_000_000_000_i64), 0.4_f64, 3_u32);
    (settings.weights, settings.seeds, settings.sources) = (None::<PathBuf>, None::<PathBuf>, Vec::<PathBuf>::new());
    settings.conversations = [Conversations::Directed, Conversations::Replies][1];
    settings.credrank = credrank;
    settings
}

fn model_settings(engine: Engine) -> Result<ModelSettings> {
    let mut settings = ModelSettings::default();
    (settings.engine, settings.clip, settings.without) = (engine, Clip::new(5.0, 95.0)?, vec!["friends".to_owned()]);
    (settings.trees, settings.min_leaf, settings.max_depth, settings.split_features) = (9, 1, Some(6), Some(2));
    (settings.svm_c, settings.svm_gamma) = (Some(2.0_f64), None::<f64>);
    settings.criterion = [Criterion::Gini, Criterion::Entropy][1];
    Ok(settings)
}

fn tables(dataset: &Dataset, folder: &Path) -> Result<()> {
    let table: Table = trustbench::features(dataset, None, &Silent)?;
    assert_eq!(table.columns().len(), 21);
    assert_eq!(table.texts("id").unwrap()[..2], [Some("0"), Some("1")]);
    assert_eq!(table.numbers("followers").unwrap()[..2], [Some(0.0), Some(101.0)]);
    table.save(folder.join("features.parquet"))?;
    let scaled = trustbench::features(dataset, "0,100".parse::<Clip>().ok(), &Silent)?;
    assert_eq!(scaled.numbers("hashtag_ratio").unwrap().len(), 120);
    assert_eq!(Clip::default().to_string(), "1,99");
    assert!(trustbench::extended_features(dataset, &index_settings(), true, &Silent)?.columns().contains(&"age_days"));

    let Indices { table, summary, unavailable, warnings, .. } =
        trustbench::indices(dataset, &index_settings(), &Silent)?;
    let _: (Vec<String>, BTreeMap<String, String>, Vec<String>) = (summary, unavailable, warnings);
    assert!(table.columns().contains(&"reliability_index"));
    Ok(())
}

fn models(dataset: &Dataset, folder: &Path) -> Result<()> {
    for (kind, set, engine) in
        [(ModelKind::Forest, FeatureSet::Paper, Engine::Library), (ModelKind::Svm, FeatureSet::Extended, Engine::Tuned)]
    {
        let mut settings = TrainSettings::default();
        (settings.model, settings.set, settings.seed) = (kind, set, 3_u64);
        (settings.all_labels, settings.calibrate) = (false, false);
        (settings.parameters, settings.indices) = (model_settings(engine)?, index_settings());
        Model::train(dataset, &settings, &Silent)?.save(folder.join("model"))?;
        let model = Model::load(folder.join("model"))?;
        assert_eq!(model.classes(), ["bot", "human"]);
        assert!(model.set() == set && model.features().contains(&"followers") && !model.is_calibrated());
        let _: Vec<String> = model.warnings();
        assert_eq!(model.predict(dataset, &Silent)?.table.columns(), ["id", "handle", "label", "p_bot", "p_human"]);

        let mut how = PredictSettings::default();
        (how.abstain, how.explain, how.as_of) = (Some(0.5_f64), true, settings.indices.as_of);
        (how.weights, how.seeds, how.sources) = (None::<PathBuf>, None::<PathBuf>, Vec::<PathBuf>::new());
        let Prediction { table, warnings, .. } = model.predict_with(dataset, &how, &Silent)?;
        let _: Vec<String> = warnings;
        assert_eq!(table.texts("label").unwrap()[..2], [Some("bot"), Some("human")]);
        assert!(
            ["reasons_for", "reasons_against", "effect_followers"].iter().all(|name| table.columns().contains(name))
        );
    }
    assert_eq!(Model::starter()?.classes(), ["bot", "human"]);
    Ok(())
}

fn evaluations(dataset: &Dataset, other: &Dataset) -> Result<()> {
    let mut settings = EvaluateSettings::default();
    (settings.sets, settings.models) = (vec![FeatureSet::Paper], vec![ModelKind::Forest]);
    settings.strategies =
        vec![Strategy::Uncertainty, Strategy::Margin, Strategy::Entropy, Strategy::Diverse, Strategy::Random];
    (settings.start, settings.batch, settings.rounds, settings.repeats) = (20_usize, 10_usize, 2_usize, 2_usize);
    (settings.test_share, settings.seed, settings.trusted) = (0.25_f64, 1_u64, Some("human".to_owned()));
    (settings.parameters, settings.indices) = (model_settings(Engine::Tuned)?, index_settings());
    (settings.calibrate, settings.importance, settings.stopping) = (false, true, StopSettings::default());
    (settings.stopping.kappa, settings.stopping.patience, settings.stopping.gain) = (0.9_f64, 2_usize, 0.01_f64);
    assert_eq!(trustbench::evaluate_on(dataset, other, &settings, &Silent)?.shared_with_test, Some(0));

    let all: Evaluation = trustbench::evaluate(dataset, &settings, &Silent)?;
    assert_eq!([all.accounts, all.unlabelled, all.pool_size, all.test_size], [120, 0, 90, 30]);
    assert!(!all.tested_on_audit && all.class_sizes == [60, 60] && all.trusted == all.settings.trusted);
    let _: [&Vec<String>; 4] = [&all.classes, &all.features, &all.notes, &all.warnings];

    let run: &Run = &all.runs[1];
    assert_eq!((run.model, run.strategy, run.set), (ModelKind::Forest, Strategy::Margin, FeatureSet::Paper));
    let _: (Option<Strategy>, Option<usize>, &Vec<Vec<f64>>) =
        (run.same_as, run.labels_to_match_random, &run.confusion);
    let &Point { labels, metrics, .. } = run.last();
    let Metrics { accuracy, accuracy_ci: [low, high], balanced_accuracy, macro_f1, auc, .. } = metrics;
    assert!(labels == 40 && run.curve.len() == 3 && low <= high);
    assert!([accuracy, balanced_accuracy, macro_f1, auc].iter().all(|&figure| figure > 0.9));
    let Stop { labels, repeats_stopped, labels_saved, accuracy_lost, .. } = run.stop.clone();
    let _: (Option<usize>, usize, f64, f64) = (labels, repeats_stopped, labels_saved, accuracy_lost);
    let ClassResult { class, precision, recall, .. } = run.per_class[0].clone();
    let _: (String, Option<f64>, Option<f64>) = (class, precision, recall);
    let Reliability { brier, calibration_error, balanced_accuracy, bins, abstention, .. } = run.reliability.clone();
    let _: ([f64; 3], &Option<Reliability>) = ([brier, calibration_error, balanced_accuracy], &run.calibrated);
    let (bin, abstention): (&Bin, &Abstention) = (&bins[0], &abstention[0]);
    let _: [f64; 3] = [bin.probability, bin.accuracy, bin.accounts];
    let _: [f64; 3] = [abstention.threshold, abstention.coverage, abstention.accuracy];
    let Importance { feature, accuracy_lost, range, .. } =
        all.runs.iter().flat_map(|run| run.importance.clone()).next().unwrap();
    let _: (String, f64, [f64; 2]) = (feature, accuracy_lost, range);

    let Baseline { name, labels, metrics, coverage, trusted_or_not_accuracy, unavailable, .. } =
        all.baselines[0].clone();
    assert_eq!((name.as_str(), metrics.map(|metrics| metrics.accuracy)), ("majority", Some(0.5)));
    let _: (Option<usize>, [Option<f64>; 2], Option<String>) =
        (labels, [coverage, trusted_or_not_accuracy], unavailable);
    Ok(())
}

fn estimators() -> Result<()> {
    let mut estimator = Estimator::new(ModelKind::Forest);
    (estimator.model, estimator.seed, estimator.parameters) = (ModelKind::Svm, 1_u64, ModelSettings::default());
    let examples = linfa::Dataset::new(array![[0.0], [0.1], [0.9], [1.0]], array!["a", "a", "b", "b"]);
    let fitted: FittedEstimator<&str> = estimator.fit(&examples)?;
    assert_eq!(fitted.classes(), ["a", "b"]);
    assert_eq!(fitted.predict(&array![[0.2], [0.8]]), array!["a", "b"]);
    assert_eq!(fitted.probabilities(array![[0.5]].view())?.dim(), (1, 2));
    Ok(())
}

fn errors(folder: &Path) {
    let kind = |error: Error| match error {
        Error::Setting { name, value, expected, .. } => format!("setting {name} {value} {expected}"),
        Error::Io { action, path, source, .. } => format!("io {action} {} {}", path.display(), source.kind()),
        Error::Unrecognised { path, problem, .. } => format!("unrecognised {} {problem}", path.display()),
        Error::Input { place, problem, .. } => format!("input {place} {problem}"),
        Error::Unsuitable(problem) => format!("unsuitable {problem}"),
        Error::ModelFile { path, problem, .. } => format!("model {} {problem}", path.display()),
        Error::Memory { labels, needed, free, .. } => format!("memory {labels} {needed} {free}"),
        Error::Library { library, message, .. } => format!("library {library} {message}"),
        other => other.to_string(),
    };
    assert!(kind(Clip::new(9.0, 1.0).unwrap_err()).starts_with("setting clip"));
    assert!(kind(Model::load(folder.join("absent")).unwrap_err()).starts_with("io read"));
    assert!(kind(Model::load(folder.join("labels-0.csv")).unwrap_err()).starts_with("model"));
}
