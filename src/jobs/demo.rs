//! `trustbench demo`

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::Observer;
use super::evaluate::{Evaluated, command_line};
use super::options::Reading;
use super::outputs::write_report;
use crate::evaluate::{EvaluateSettings, Evaluation, evaluate_with};
use crate::features::FeatureSet;
use crate::indices::{IndexSettings, Rules};
use crate::ingest::{Input, ReadOptions};
use crate::learn::ModelKind;
use crate::model::{Model, TrainSettings};
use crate::output::write_atomically;
use crate::report::Layout;
use crate::study::{self, Change, Findings, FindingsSettings, Models, OpenStudy, PreparedStudy, Reply};
use crate::support::error::{Error, Result};
use crate::support::seed::Seed;
use crate::synthetic;
use crate::table::{Dataset, texts};

const ACCOUNTS: usize = 2000;
/// The study starts with this many batches answered, from the population's known classes and under this name.
const BATCHES: usize = 3;
const LABELLER: &str = "simulated";

/// Marks a folder as the demo's own, and so as safe to write over.
const NOTICE_FILE: &str = "SYNTHETIC.txt";
const NOTICE: &str = "`trustbench demo` made this folder, and writes over its files when it runs again.\n\
                      The data is synthetic: none of these accounts exists, and no figure here is a result.\n";

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench demo my-demo")]
pub struct Request {
    /// The folder to write: a new or empty one, or an earlier demo's
    #[arg(value_name = "STUDY", default_value = "trustbench-demo")]
    pub folder: PathBuf,
    /// The same seed gives the same population and results
    #[arg(long, value_name = "N", default_value_t)]
    pub seed: u64,
}

/// The demo's result, and the files that it wrote.
pub struct Demo {
    pub evaluation: Evaluation,
    /// By the best method, and then by the paper's from the same labels.
    pub findings: [Findings; 2],
    /// For each of those, its list's wrong entries.
    pub wrong_entries: [usize; 2],
    pub true_share: f64,
    pub findings_report: PathBuf,
    pub accounts: PathBuf,
    pub posts: PathBuf,
    pub sources: PathBuf,
    pub report: PathBuf,
    pub model: PathBuf,
}

pub fn run(request: &Request, observer: &dyn Observer) -> Result<Demo> {
    let (folder, seed) = (&request.folder, request.seed);
    claim(folder)?;
    let [accounts, posts, sources, report, model] =
        ["accounts.csv", "posts.csv", "sources.csv", "report.html", "forest.model"].map(|name| folder.join(name));
    observer.note("making a synthetic population; none of these accounts exists");
    let population = synthetic::generate(ACCOUNTS, Seed(seed))?;
    population.accounts.save(&accounts)?;
    population.posts.save(&posts)?;
    population.sources.save(&sources)?;

    let reading = Reading { inputs: vec![accounts.clone(), posts.clone()], ..Reading::default() };
    let dataset = reading.read(&ReadOptions::default(), observer)?;
    let indices = IndexSettings { sources: vec![sources.clone()], ..IndexSettings::default() };
    let rules = Rules::load(&indices)?;
    let settings = EvaluateSettings {
        start: 20,
        batch: 20,
        rounds: 14,
        seed,
        indices,
        importance: true,
        ..EvaluateSettings::default()
    };
    let evaluation = evaluate_with(&dataset, None, &settings, false, &rules, observer)?;
    let command = command_line(&reading, (&[], &[]), None, &settings);
    let evaluated = Evaluated { evaluation, dataset, test: None, rules, command, is_synthetic: true };
    write_report(&evaluated.html()?, &report)?;
    let Evaluated { evaluation, dataset, .. } = evaluated;
    Model::train(&dataset, &TrainSettings { seed, ..TrainSettings::default() }, observer)?.save(&model)?;
    let findings = run_study(folder, &reading.inputs(), &dataset, seed, observer)?;
    let findings_report = folder.join("findings.html");
    write_report(&findings[0].page(Layout::File, true)?, &findings_report)?;

    let (ids, suspects) = (texts(&dataset.accounts, "id")?, dataset.labels.members().pop().unwrap_or_default());
    let suspects = BTreeSet::from_iter(suspects.into_iter().map(|account| Some(ids[account])));
    let wrong_entries = findings.each_ref().map(|findings| {
        let listed = findings.list.iter().filter_map(|list| list.table.texts("id")).flatten();
        listed.filter(|id| !suspects.contains(id)).count()
    });
    let true_share = suspects.len() as f64 / ids.len() as f64;
    Ok(Demo {
        evaluation,
        findings,
        wrong_entries,
        true_share,
        findings_report,
        accounts,
        posts,
        sources,
        report,
        model,
    })
}

/// Makes the folder a study that is under way, so that its page has accounts to label and progress to show.
fn run_study(
    folder: &Path,
    inputs: &[Input],
    known: &Dataset,
    seed: u64,
    observer: &dyn Observer,
) -> Result<[Findings; 2]> {
    let unlabelled = ReadOptions { map: vec![("label".to_owned(), "ignore".to_owned())], ..ReadOptions::default() };
    let guidelines = "These accounts are synthetic. The untrustworthy ones tend to be young, to follow many and be followed by \
                      few, to repost a lot, to write in slogans, and to link to rumours.example, miracle-cures.example and outrage.example.";
    let changes = vec![
        ("guidelines", Change::to(guidelines)),
        ("round", Change::to(50)),
        ("seed", Change::to((seed & i64::MAX as u64) as i64)),
        ("sources", Change::to_list(["sources.csv"])),
    ];
    study::import(folder, inputs, &unlabelled, changes, observer)?;
    let mut study = OpenStudy::open(folder)?;
    let prepared = PreparedStudy::load_whole(&mut study, observer)?;
    let reply = |account: String| {
        let class = prepared.account(&account).and_then(|row| known.labels.of_account[row]);
        Reply { account, label: class.map(|class| known.labels.classes[class].clone()), ..Reply::default() }
    };
    (0..BATCHES).try_for_each(|_| study.answer_at_once(LABELLER, 100, &prepared, reply))?;
    let settings = FindingsSettings { by: Some("year".to_owned()), ..FindingsSettings::default() };
    let best = study.findings(&prepared, &settings, &mut Models::default(), observer)?;
    (study.settings.set, study.settings.model) = (FeatureSet::Paper, ModelKind::Forest);
    let prepared = PreparedStudy::load_whole(&mut study, observer)?;
    Ok([best, study.findings(&prepared, &settings, &mut Models::default(), observer)?])
}

pub fn is_demo(folder: &Path) -> bool {
    folder.join(NOTICE_FILE).exists()
}

fn claim(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(Error::io("make the folder", folder))?;
    let notice = folder.join(NOTICE_FILE);
    if !notice.exists() && fs::read_dir(folder).map_err(Error::io("read", folder))?.next().is_some() {
        let problem =
            format!("{} holds files that the demo did not make; name a new or empty folder", folder.display());
        return Err(Error::unsuitable(problem));
    }
    if study::is_study(folder) {
        if OpenStudy::open(folder)?.ledger().answers.iter().any(|answer| answer.labeller != LABELLER) {
            let problem =
                format!("{} holds answers of yours; name another folder, or delete this one", folder.display());
            return Err(Error::unsuitable(problem));
        }
        study::delete(folder)?;
    }
    write_atomically(&notice, |file| file.write_all(NOTICE.as_bytes()))
}
