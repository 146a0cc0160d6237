//! `trustbench demo`

use std::fs;
use std::path::{Path, PathBuf};

use super::console::{Console, aligned};
use super::evaluate::{command, summary, write_report};
use super::flags::{Input, shell_line};
use super::import::import;
use crate::evaluate::{EvaluateSettings, evaluate_with};
use crate::indices::{IndexSettings, Rules};
use crate::model::{Model, TrainSettings};
use crate::output::write_atomically;
use crate::report::Origin;
use crate::study::{self, PreparedStudy, Reply, Study};
use crate::support::error::{Error, Result};
use crate::support::seed::Seed;
use crate::synthetic;
use crate::table::Dataset;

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
pub struct Args {
    /// The folder to write: a new or empty one, or an earlier demo's
    #[arg(value_name = "STUDY", default_value = "trustbench-demo")]
    folder: PathBuf,
    /// The same seed gives the same population and results
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
}

pub fn run(args: &Args, console: &dyn Console) -> Result<()> {
    let Args { folder, seed } = args;
    claim(folder)?;
    let [accounts, posts, sources, report, model] =
        ["accounts.csv", "posts.csv", "sources.csv", "report.html", "forest.model"].map(|name| folder.join(name));
    console.note("making a synthetic population; none of these accounts exists");
    let population = synthetic::generate(ACCOUNTS, Seed(*seed))?;
    population.accounts.save(&accounts)?;
    population.posts.save(&posts)?;
    population.sources.save(&sources)?;

    let input = Input { paths: vec![accounts.clone(), posts.clone()], ..Input::default() };
    let dataset = input.read(console)?;
    let indices = IndexSettings { sources: vec![sources.clone()], ..IndexSettings::default() };
    let rules = Rules::load(&indices, true)?;
    let settings = EvaluateSettings {
        start: 20,
        batch: 20,
        rounds: 14,
        seed: *seed,
        indices,
        importance: true,
        ..EvaluateSettings::default()
    };
    let evaluation = evaluate_with(&dataset, None, &settings, &rules, console)?;
    write_report(
        &evaluation,
        &Origin {
            dataset: &dataset,
            test: None,
            rules: &rules,
            command: command(&input.words(), &settings),
            is_synthetic: true,
        },
        &report,
    )?;
    Model::train(&dataset, &TrainSettings { seed: *seed, ..TrainSettings::default() }, console)?.save(&model)?;

    start_study(folder, &input, &dataset, *seed, console)?;

    let shown = |path: &Path| shell_line(&[path.display().to_string()]);
    let data = format!("{} {}", shown(&accounts), shown(&posts));
    let files = [
        ("  report", shown(&report)),
        ("  model", shown(&model)),
        ("  data", data.clone()),
        ("  study", shown(folder)),
    ];
    let mut lines = summary(&evaluation);
    lines.extend(
        ["", "The data is synthetic, so these figures say nothing about real accounts.", ""].map(str::to_owned),
    );
    lines.extend(aligned(&files.map(|(name, path)| vec![name.to_owned(), path]), 2));
    lines.extend([
        String::new(),
        "Open the report in a browser. Then try (from a checkout, with `cargo run --` for `trustbench`):".to_owned(),
        format!("  trustbench label {}", shown(folder)),
        format!("  trustbench status {}", shown(folder)),
        format!("  trustbench features {data}"),
        format!("  trustbench indices {data} --sources {} --sort imp_sf_unreliable --top 10", shown(&sources)),
        format!("  trustbench predict {} {data} --explain", shown(&model)),
        "  trustbench evaluate YOUR_FILES --report report.html".to_owned(),
    ]);
    console.print(&lines)
}

/// Makes the folder a study that is under way, so that its page has accounts to label and progress to show.
fn start_study(folder: &Path, input: &Input, known: &Dataset, seed: u64, console: &dyn Console) -> Result<()> {
    let unlabelled =
        Input { paths: input.paths.clone(), map: vec![("label".to_owned(), "ignore".to_owned())], ..Input::default() };
    let guidelines = "These accounts are synthetic. The untrustworthy ones tend to be young, to follow many and be followed by \
                      few, to repost a lot, and to link to rumours.example, miracle-cures.example and outrage.example.";
    let changes = vec![
        ("guidelines", guidelines.into()),
        ("profile_link", "".into()),
        ("round", 50.into()),
        ("seed", ((seed & i64::MAX as u64) as i64).into()),
        ("sources", ["sources.csv"].into_iter().collect()),
    ];
    import(folder, &unlabelled, changes, console)?;
    let mut study = Study::open(folder)?;
    let prepared = PreparedStudy::load(&mut study, console)?;
    let reply = |account: String| {
        let class = prepared.account(&account).and_then(|row| known.labels.of_account[row]);
        Reply { account, label: class.map(|class| known.labels.classes[class].clone()), note: String::new() }
    };
    (0..BATCHES).try_for_each(|_| study.answer_at_once(LABELLER, 100, &prepared, reply))
}

fn claim(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(Error::io("make the folder", folder))?;
    let notice = folder.join(NOTICE_FILE);
    if !notice.exists() && fs::read_dir(folder).map_err(Error::io("read", folder))?.next().is_some() {
        let problem =
            format!("{} holds files that the demo did not make; name a new or empty folder", folder.display());
        return Err(Error::Unsuitable(problem));
    }
    if study::is_study(folder) {
        if Study::open(folder)?.ledger().answers.iter().any(|answer| answer.labeller != LABELLER) {
            let problem =
                format!("{} holds answers of yours; name another folder, or delete this one", folder.display());
            return Err(Error::Unsuitable(problem));
        }
        study::remove(folder)?;
    }
    write_atomically(&notice, |file| file.write_all(NOTICE.as_bytes()))
}
