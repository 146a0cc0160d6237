//! trustbench beside scikit-learn, scikit-learn-intelex, TextBlob, DuckDB and QUT's Coordination Network Toolkit, on the
//! same data and threads.
//!
//! `cargo bench --bench peers` runs every part; `-- forest svm features reading words groups scale studies accuracy` names some.
//! The part `large` runs only if it is named, as it takes a quarter of an hour and 35 GB of disk. It installs the
//! peers in a virtual environment under `target/`. Where a public set is not found, a synthetic one stands in.

#[path = "../common/commands.rs"]
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod studies;
#[path = "../common/synthetic.rs"]
mod synthetic;

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use commands::{THREADS, in_turns, ours, public_set, typical};
use common::{Measured, ratio};
use flate2::read::GzDecoder;
use serde_json::Value;

const HERE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers");

/// It is given a scratch folder.
type Part = fn(&Path);

fn main() -> ExitCode {
    if let Some(code) = commands::run_if_child() {
        return code;
    }
    let named: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let folder = tempfile::tempdir().unwrap();
    let parts: [(&str, Part); 10] = [
        ("forest", forest),
        ("svm", |folder| loops(folder, &bots(folder), "svm", &["svm", "svm-distances"])),
        ("features", features),
        ("reading", reading),
        ("words", words),
        ("groups", groups),
        ("scale", scale),
        ("studies", studies::changes),
        ("large", studies::large),
        ("accuracy", accuracy),
    ];
    common::print_heading();
    for (_, part) in
        parts.iter().filter(|(name, _)| named.is_empty() && *name != "large" || named.iter().any(|word| word == name))
    {
        part(folder.path());
    }
    ExitCode::SUCCESS
}

/// A peer's time by its own clock, which leaves out its start-up.
fn without_start_up(peer: &mut Command) -> Measured {
    let whole = Measured::of(peer);
    Measured { seconds: json(&whole)["seconds"].as_f64().unwrap(), ..whole }
}

fn peers(arguments: &str, folder: &Path) -> Command {
    let home = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
    let python = home.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    let succeed = |command: &mut Command| assert!(command.status().unwrap().success(), "{command:?}");
    if !python.exists() {
        succeed(Command::new("python3").args(["-m", "venv"]).arg(&home));
    }
    let install = "-m pip install --quiet --disable-pip-version-check -r requirements.txt";
    succeed(Command::new(&python).args(install.split(' ')).current_dir(HERE));
    let mut command = Command::new(python);
    command.arg(Path::new(HERE).join("peers.py")).args(arguments.split(' ')).current_dir(folder);
    command.env("OMP_NUM_THREADS", THREADS);
    command
}

/// A public set, or else a folder that `write` fills.
fn set_or_stand_in(name: &str, folder: &Path, write: impl Fn(&Path)) -> PathBuf {
    public_set(name).unwrap_or_else(|| {
        println!("{name} is not found, so a synthetic set of its size stands in");
        std::fs::create_dir_all(folder.join(name)).unwrap();
        write(&folder.join(name));
        folder.join(name)
    })
}

fn json(measured: &Measured) -> Value {
    serde_json::from_str(&measured.answer).unwrap()
}

fn last_accuracy(run: &Value) -> f64 {
    100.0 * run["curve"].as_array().unwrap().last().unwrap()["accuracy"].as_f64().unwrap()
}

fn bots(folder: &Path) -> PathBuf {
    set_or_stand_in("bots-36k", folder, |set| synthetic::accounts(&set.join("accounts.csv"), 36_234, false))
}

/// The forest was tuned on bots-36k, so it is timed on other accounts too.
fn forest(folder: &Path) {
    let wide = folder.join("synthetic-40k");
    std::fs::create_dir_all(&wide).unwrap();
    synthetic::accounts(&wide.join("accounts.csv"), 40_000, true);
    for set in [bots(folder), wide].into_iter().chain(public_set("cresci-stock")) {
        loops(folder, &set, "forest", &["forest"]);
    }
}

/// Ours starts from the raw file. The peers are handed the scaled features.
fn loops(folder: &Path, set: &Path, model: &str, rivals: &[&str]) {
    println!("{}", set.file_name().unwrap().display());
    ours("features --scaled -o scaled.csv", set, folder);
    for rounds in [20, 100] {
        let size = format!("--start 1000 --batch 100 --rounds {rounds}");
        let command = format!("evaluate --model {model} --strategy margin --repeats 1 --json {size}");
        for rival in rivals {
            let mut peer = peers(&format!("loop scaled.csv --model {rival} --threads {THREADS} {size}"), folder);
            peer.arg("--labels").arg(set.join("accounts.csv"));
            let [own, peer] = in_turns(3, || ours(&command, set, folder), || Measured::of(&mut peer));
            let accuracy = last_accuracy(&json(&own)["runs"][0]);
            let own = own.print(&format!("{model}, {rounds} rounds, trustbench: {accuracy:.1} %"));
            let accuracy = 100.0 * json(&peer)["accuracy"].as_f64().unwrap();
            let title = format!("{rival}, {rounds} rounds, scikit-learn-intelex: {accuracy:.1} %");
            ratio("against ours", &peer.print(&title), &own);
        }
    }
}

fn features(folder: &Path) {
    let set = set_or_stand_in("cresci-2015", folder, |set| synthetic::posts(&set.join("tweets.csv"), 22_674));
    let own = typical(|| ours("features -o out.csv", &set, folder)).print("features, cresci-2015");
    let texts = ["tweets.csv.gz", "tweets.csv"].map(|name| set.join(name)).into_iter().find(|path| path.exists());
    let alone = without_start_up(peers("sentiment", folder).arg(texts.unwrap()));
    ratio("against ours", &alone.print("TextBlob's sentiment alone, without start-up or reading"), &own);
}

fn plain_posts(set: &Path, folder: &Path) -> PathBuf {
    File::open(set.join("tweets.csv.gz")).map_or(set.join("tweets.csv"), |packed| {
        let plain = folder.join("tweets.csv");
        let mut file = BufWriter::new(File::create(&plain).unwrap());
        std::io::copy(&mut GzDecoder::new(packed), &mut file).unwrap();
        common::finish(file);
        plain
    })
}

/// PHEME's posts twelve times, with new ids.
fn repeated_posts(set: &Path, folder: &Path) -> PathBuf {
    let path = folder.join("posts.jsonl");
    let mut file = BufWriter::new(File::create(&path).unwrap());
    for copy in 0..12 {
        for line in BufReader::new(GzDecoder::new(File::open(set.join("ferguson.jsonl.gz")).unwrap())).lines() {
            let line = line.unwrap();
            let id: u64 = serde_json::from_str::<Value>(&line).unwrap()["id_str"].as_str().unwrap().parse().unwrap();
            writeln!(file, "{}", line.replace(&id.to_string(), &(id + (copy << 59)).to_string())).unwrap();
        }
    }
    common::finish(file);
    path
}

/// DuckDB does less than we do, and its time is without start-up.
fn reading(folder: &Path) {
    let Some((pheme, cresci)) = public_set("pheme").zip(public_set("cresci-2015")) else {
        return println!("pheme or cresci-2015 is not found");
    };
    for posts in [repeated_posts(&pheme, folder), plain_posts(&cresci, folder), cresci.join("tweets.csv.gz")] {
        let title = format!("features, {}", posts.file_name().unwrap().display());
        let mut peer = peers(&format!("duckdb --threads {THREADS}"), folder);
        peer.arg(&posts);
        let [own, peer] = in_turns(9, || ours("features -o out.csv", &posts, folder), || without_start_up(&mut peer));
        ratio("ours against it", &own.print(&title), &peer.print("DuckDB"));
    }
}

fn words(folder: &Path) {
    let write = |set: &Path, accounts: u64, each: u64| {
        synthetic::accounts(&set.join("accounts.csv"), accounts, false);
        synthetic::wordy_posts(&set.join("posts.csv"), accounts, each, false);
    };
    let train = "train --set all --model auto -o best.model";
    let set = set_or_stand_in("pan19-bots-en/train", folder, |set| write(set, 4120, 100));
    let own = typical(|| ours(train, &set, folder)).print("train, all the evidence, pan19-bots-en");
    let texts = ["posts.csv.gz", "posts.csv"].map(|name| set.join(name)).into_iter().find(|path| path.exists());
    let alone = without_start_up(peers("tf-idf", folder).arg(texts.unwrap()));
    ratio("against ours", &alone.print("scikit-learn's TF-IDF alone, without start-up or reading"), &own);

    let set = folder.join("large");
    std::fs::create_dir_all(&set).unwrap();
    write(&set, 50_000, 200);
    for command in ["features --set extended -o out.csv", train, "predict best.model -o out.csv"] {
        let name = command.split(" -o").next().unwrap();
        ours(command, &set, folder).print(&format!("{name}: 50,000 × 200 synthetic posts"));
    }
}

/// Both start from plain CSV, the toolkit's in its own layout.  Ours also tests each pair.
fn groups(folder: &Path) {
    let set = set_or_stand_in("cresci-2015", folder, |set| synthetic::posts(&set.join("tweets.csv"), 22_674));
    let posts = plain_posts(&set, folder);
    for by in ["text", "similar"] {
        let command = format!("groups --by {by} -o out.csv --edges edges.csv");
        let own = typical(|| ours(&command, &posts, folder)).print(&format!("groups by {by}, cresci-2015"));
        let alone = without_start_up(peers(&format!("toolkit --by {by} --threads {THREADS}"), folder).arg(&posts));
        ratio("against ours", &alone.print("the Coordination Network Toolkit, without start-up"), &own);
    }
    let table = folder.join("actions.csv");
    synthetic::actions(&table, 10_000_000);
    ours("groups -o out.csv --edges edges.csv", &table, folder).print("groups, 10 million synthetic actions");
}

fn scale(folder: &Path) {
    let [small, large] = [50_000, 500_000].map(|accounts| {
        let set = folder.join(accounts.to_string());
        std::fs::create_dir_all(&set).unwrap();
        synthetic::accounts(&set.join("accounts.csv"), accounts, false);
        synthetic::posts(&set.join("posts.csv"), accounts);
        move || ours("features -o out.csv", &set, folder)
    });
    let [tenth, whole] = in_turns(5, small, large);
    let tenth = tenth.print("features, 50,000 synthetic accounts, 1 million posts");
    ratio("ten times the input", &whole.print("features, 500,000 synthetic accounts, 10 million posts"), &tenth);

    let table = folder.join("accounts.csv");
    synthetic::accounts(&table, 625_000, true);
    for model in ["forest", "svm"] {
        let [without, with] = [0, 1].map(|rounds| {
            let command =
                format!("evaluate --model {model} --strategy margin --repeats 1 --start 10000 --rounds {rounds}");
            typical(|| ours(&command, &table, folder))
        });
        let round = Measured { seconds: with.seconds - without.seconds, ..with };
        round.print(&format!("{model}, one more round: pool of 500,000, 10,000 labels, 19 features"));
    }
}

/// With no rounds, both engines are fitted on the same random accounts.
fn accuracy(folder: &Path) {
    println!("mean test accuracy over the seeds: tuned, library, difference");
    for name in ["cresci-2015", "cresci-2017", "cresci-stock", "cresci-rtbust", "bots-36k"] {
        let Some(set) = public_set(name) else {
            println!("{name} is not found");
            continue;
        };
        // A small test set takes more seeds for its mean to settle.
        let (labels, seeds) = if name == "cresci-rtbust" { (500, 400) } else { (2100, 20) };
        let command =
            format!("evaluate --strategy random --rounds 0 --repeats {seeds} --start {labels} --json --engine");
        let [tuned, library] =
            ["tuned", "library"].map(|engine| json(&ours(&format!("{command} {engine}"), &set, folder)));
        for (run, model) in ["forest", "svm"].into_iter().enumerate() {
            let [tuned, library] = [&tuned, &library].map(|found| last_accuracy(&found["runs"][run]));
            println!(
                "{:<40}{tuned:>8.2}{library:>8.2}{:>+8.2}",
                format!("{name}, {labels} labels, {model}"),
                tuned - library
            );
        }
    }
}
