//! Simulated studies, through the real loop and audit sample, and how often their findings hold.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::thread;

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use trustbench::{
    AnswerSettings, FeatureSet, FindingsSettings, ImportSettings, Input, Model, QuerySettings, ReadOptions, Silent,
    Study,
};

/// The batches up to 50 audit labels, and from there to 200.
const BATCHES: [&[u32]; 2] = [&[50, 200], &[250, 500]];
pub const FALSE_SHARE: f64 = 0.1;

/// Accounts whose classes are known. The class to find is `bot`.
pub struct Population {
    header: String,
    /// The columns that are no profile fields.
    features: Vec<String>,
    /// Each account's id, its row without a label, and whether it is a bot.
    rows: Vec<(String, String, bool)>,
    /// After each batch, a user labels this many of the model's top suspects, as they would from the table.
    pub picks: usize,
}

impl Population {
    /// From a table with `id` first and `label` last, and no quotes.
    pub fn of_table(table: &str) -> Self {
        let mut lines = table.lines().map(|line| {
            let (id, rest) = line.split_at(line.find(',').unwrap());
            let (cells, label) = rest.rsplit_once(',').unwrap();
            (id.to_owned(), cells.to_owned(), label != "human")
        });
        Self { header: lines.next().unwrap().1, rows: lines.collect(), features: Vec::new(), picks: 0 }
    }

    /// From `accounts.csv`; or from `users.csv` and posts, whose features are computed once and not by every study.
    pub fn read(folder: &Path) -> Self {
        if let Ok(table) = std::fs::read_to_string(folder.join("accounts.csv")) {
            return Self::of_table(&table);
        }
        let labels = csv::Reader::from_path(folder.join("users.csv")).unwrap().into_records().flatten();
        let is_bot = BTreeMap::from_iter(labels.map(|row| (row[0].to_owned(), &row[row.len() - 1] != "human")));
        let dataset = trustbench::read(&[folder], &ReadOptions::default(), &Silent).unwrap();
        let mut extended = trustbench::FeatureSettings::default();
        extended.set = trustbench::FeatureSet::Extended;
        let table = trustbench::features(&dataset, &extended, &Silent).unwrap();
        let columns = table.columns().into_iter().filter_map(|name| table.numbers(name));
        let columns = Vec::from_iter(columns.filter(|values| values.iter().any(|value| *value != values[0])));
        let row = |(row, id): (usize, Option<&str>)| {
            let cells =
                columns.iter().map(|values| values[row].map_or(",".to_owned(), |value| format!(",{}", value as f32)));
            Some((id?.to_owned(), cells.collect(), *is_bot.get(id?)?))
        };
        let rows = table.texts("id").unwrap().into_iter().enumerate().filter_map(row).collect();
        let features = Vec::from_iter((0..columns.len()).map(|column| format!("x{column}")));
        Self { header: format!(",{}", features.join(",")), features, rows, picks: 0 }
    }

    /// With the bots cut to this share, if one is given.
    fn draw(&self, share: Option<f64>, seed: u64) -> Vec<&(String, String, bool)> {
        let (mut bots, mut rows): (Vec<_>, Vec<_>) = self.rows.iter().partition(|(.., is_bot)| *is_bot);
        bots.shuffle(&mut ChaCha8Rng::seed_from_u64(seed));
        bots.truncate(share.map_or(usize::MAX, |share| (rows.len() as f64 * share / (1.0 - share)).round() as usize));
        rows.append(&mut bots);
        rows
    }

    fn study(&self, share: Option<f64>, seed: u64) -> [Outcome; 2] {
        let (rows, folder) = (self.draw(share, seed), tempfile::tempdir().unwrap());
        let is_bot = BTreeMap::from_iter(rows.iter().map(|(id, _, is_bot)| (id.as_str(), *is_bot)));
        let bots = is_bot.values().filter(|is_bot| **is_bot).count();
        let table = rows.iter().fold(format!("id{}\n", self.header), |table, (id, cells, _)| table + id + cells + "\n");
        let (study, mut options, mut settings) =
            (Study::new(folder.path()), ReadOptions::default(), ImportSettings::default());
        options.features.clone_from(&self.features);
        (settings.classes, settings.seed, settings.set) =
            (vec!["human".into(), "bot".into()], Some(seed), Some(FeatureSet::Extended));
        settings.model = Some(trustbench::ModelKind::Forest);
        study.import(&[Input::bytes("accounts", table)], &options, &settings, &Silent).unwrap();

        BATCHES.map(|sizes| {
            for &size in sizes {
                let mut query = QuerySettings::default();
                query.size = size;
                let filled =
                    study.query(&query, &Silent).unwrap().fill(|id| Some(if is_bot[id] { "bot" } else { "human" }));
                study.answer(&filled.unwrap(), &AnswerSettings::default()).unwrap();
                pick_suspects(&study, self.picks, &is_bot);
            }
            let findings = study.findings(&FindingsSettings::default(), &Silent).unwrap();
            let (list, [low, high]) = (findings.list.unwrap(), findings.shares[1].ci);
            let right = list.table.texts("id").unwrap().into_iter().flatten().filter(|id| is_bot[id]).count();
            let [plain_low, plain_high] = findings.shares[1].audit_alone.unwrap().ci;
            Outcome {
                covers: f64::from((low..=high).contains(&(bots as f64 / rows.len() as f64))),
                width: high - low,
                plain_width: plain_high - plain_low,
                wrong: (list.size - right) as f64 / list.size.max(1) as f64,
                found: right as f64 / bots as f64,
            }
        })
    }

    /// With 50 audit labels, and with 200.
    pub fn simulate(&self, share: Option<f64>, studies: u64) -> [Summary; 2] {
        // Not on rayon's threads, where a study that waits would begin another on top of itself.
        let threads = thread::available_parallelism().map_or(1, usize::from);
        let part = |first: u64| Vec::from_iter((first..studies).step_by(threads).map(|seed| self.study(share, seed)));
        let outcomes = thread::scope(|scope| {
            let parts = Vec::from_iter((0..threads as u64).map(|first| scope.spawn(move || part(first))));
            Vec::from_iter(parts.into_iter().flat_map(|part| part.join().unwrap()))
        });
        [0, 1].map(|stage| Summary::of(&Vec::from_iter(outcomes.iter().map(|both| both[stage]))))
    }
}

fn pick_suspects(study: &Study, picks: usize, is_bot: &BTreeMap<&str, bool>) {
    let train = || Model::train(&study.dataset()?, &study.train_settings()?, &Silent);
    // While a rare class has no label, there is no model, and the table has no suspects.
    let Some(Ok(model)) = (picks > 0).then(train) else { return };
    let (verdicts, labels) =
        (model.predict(&study.dataset().unwrap(), &Silent).unwrap().table, study.labels().unwrap());
    let labelled = BTreeSet::from_iter(labels.texts("id").unwrap());
    let scored = verdicts.numbers("p_bot").unwrap().into_iter().flatten().zip(verdicts.texts("id").unwrap());
    let mut suspects = Vec::from_iter(scored.filter(|(_, id)| !labelled.contains(id)));
    suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
    let row = |id: &str| format!("{id},{}\n", if is_bot[id] { "bot" } else { "human" });
    let rows = String::from_iter(suspects.into_iter().take(picks).filter_map(|(_, id)| id.map(row)));
    let mut settings = AnswerSettings::default();
    settings.picked = true;
    study.answer(&Input::bytes("picked", format!("id,label\n{rows}")), &settings).unwrap();
}

#[derive(Clone, Copy)]
struct Outcome {
    covers: f64,
    width: f64,
    /// That of the audit sample alone.
    plain_width: f64,
    wrong: f64,
    found: f64,
}

/// Means over the studies.
#[derive(Debug)]
pub struct Summary {
    pub coverage: f64,
    pub width: f64,
    pub width_ratio: f64,
    pub wrong: f64,
    pub wrong_error: f64,
    pub found: f64,
    studies: f64,
}

impl Summary {
    fn of(outcomes: &[Outcome]) -> Self {
        let studies = outcomes.len() as f64;
        let mean = |of: &dyn Fn(&Outcome) -> f64| outcomes.iter().map(of).sum::<f64>() / studies;
        let (width, wrong) = (mean(&|outcome| outcome.width), mean(&|outcome| outcome.wrong));
        Self {
            coverage: mean(&|outcome| outcome.covers),
            width,
            width_ratio: width / mean(&|outcome| outcome.plain_width),
            wrong,
            wrong_error: (mean(&|outcome| (outcome.wrong - wrong).powi(2)) / (studies - 1.0)).sqrt(),
            found: mean(&|outcome| outcome.found),
            studies,
        }
    }

    /// Whether the interval and the list keep their promises, within three standard errors of the simulation.
    pub fn holds(&self) -> bool {
        self.coverage >= 0.95 - 3.0 * (0.95 * 0.05 / self.studies).sqrt()
            && self.wrong <= FALSE_SHARE + 3.0 * self.wrong_error
    }
}
