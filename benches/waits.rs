//! How the waits of a study compare with each other, at 40,000 accounts and 1.2 million posts.
//!
//! `cargo bench --bench waits` runs every part; `-- labels classes start page explain remove` names some. The posts are those
//! of the public sets, cut into accounts of 30. Where those are not found, they are synthetic. The classes are arbitrary, which
//! is the slow case, as no model is ever right.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../tests/cli/client.rs"]
mod client;
#[path = "common/commands.rs"]
mod commands;
#[expect(dead_code, reason = "the benchmark of peers uses the rest")]
mod common;
#[expect(dead_code, reason = "the benchmark of peers uses the rest")]
#[path = "common/synthetic.rs"]
mod synthetic;

use std::fs::{self, File};
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use client::Server;
use commands::{in_turns, ours, public_set, typical};
use common::{Measured, ratio};
use flate2::read::GzDecoder;
use serde_json::json;
use trustbench::{AnswerSettings, QuerySettings, Silent, Study};

const ACCOUNTS: usize = 40_000;
const POSTS_EACH: usize = 30;
const PUBLIC_POSTS: [&str; 5] = [
    "pan19-bots-en/train/posts.csv.gz",
    "pan19-bots-en/test/posts.csv.gz",
    "congress-falsity/posts.csv.gz",
    "ira-congress/posts.csv.gz",
    "cresci-2015/tweets.csv.gz",
];

/// It is given a folder with `posts.csv`, and with a tenth of those in `few.csv`.
type Part = fn(&Path);

fn main() -> ExitCode {
    if let Some(code) = commands::run_if_child() {
        return code;
    }
    let named = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    let folder = tempfile::tempdir().unwrap();
    write_posts(&folder.path().join("posts.csv"), ACCOUNTS);
    write_posts(&folder.path().join("few.csv"), ACCOUNTS / 10);
    let parts: [(&str, Part); 6] = [
        ("labels", labels),
        ("classes", classes),
        ("start", start),
        ("page", page),
        ("explain", explain),
        ("remove", remove),
    ];
    common::print_heading();
    for (_, part) in parts.iter().filter(|(name, _)| named.is_empty() || named.iter().any(|word| word == name)) {
        part(folder.path());
    }
    ExitCode::SUCCESS
}

fn write_posts(path: &Path, accounts: usize) {
    let Some(files) = PUBLIC_POSTS.map(public_set).into_iter().collect::<Option<Vec<_>>>() else {
        println!("the public posts are not found, so synthetic ones stand in");
        return synthetic::wordy_posts(path, accounts as u64, POSTS_EACH as u64, false);
    };
    let texts = files.into_iter().flat_map(|file| {
        let mut table = csv::Reader::from_reader(GzDecoder::new(File::open(file).unwrap()));
        let column = table.headers().unwrap().iter().position(|name| name == "text").unwrap();
        table.into_records().map(move |row| row.unwrap()[column].replace('"', "\"\""))
    });
    let row = |(post, text): (usize, String)| {
        format!("{post},{},{},\"{text}\"", post / POSTS_EACH, 1_600_000_000 + 60 * post)
    };
    common::write_table(path, "id,author_id,created_at,text", texts.enumerate().take(accounts * POSTS_EACH).map(row));
}

/// Neighbouring accounts are mostly cut from one author's posts, and share a class.
fn class_of(account: &str, classes: u64) -> String {
    format!("c{}", ((account.parse::<u64>().unwrap() / 4).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) % classes)
}

fn remove_study(folder: &Path) {
    let _ = fs::remove_dir_all(folder.join("study"));
}

fn import(folder: &Path, posts: &str, classes: u64) -> Measured {
    remove_study(folder);
    let classes = Vec::from_iter((0..classes).map(|class| format!("c{class}"))).join(",");
    ours(&format!("import study --classes {classes}"), Path::new(posts), folder)
}

fn label(folder: &Path, accounts: u32, classes: u64) {
    let (study, mut settings) = (Study::new(folder.join("study")), QuerySettings::default());
    settings.size = accounts;
    let batch = study.query(&settings, &Silent).unwrap().fill(|id| Some(class_of(id, classes))).unwrap();
    study.answer(&batch, &AnswerSettings::default()).unwrap();
}

fn on_study(command: &str, folder: &Path) -> Measured {
    ours(command, Path::new("study"), folder)
}

/// Each command runs once in each of two studies, as a second `status` would be read from its cache.
fn compare<const N: usize>(folder: &Path, commands: [&str; N], studies: [(&str, &dyn Fn()); 2]) {
    let [small, large] = studies.map(|(name, prepare)| {
        prepare();
        commands.map(|command| on_study(command, folder).print(&format!("{command}, {name}")))
    });
    (0..N).for_each(|place| ratio(commands[place], &large[place], &small[place]));
}

fn labels(folder: &Path) {
    import(folder, "posts.csv", 2);
    label(folder, 200, 2);
    let more = |accounts: u32| move || label(folder, accounts, 2);
    compare(folder, ["status", "labels --doubtful"], [("2,000 labels", &more(1800)), ("20,000 labels", &more(18_000))]);
}

fn classes(folder: &Path) {
    let with = |classes: u64| {
        move || {
            import(folder, "few.csv", classes);
            label(folder, 1000, classes);
            let _ = fs::remove_file(folder.join("batch.csv"));
        }
    };
    compare(
        folder,
        ["status", "labels --doubtful", "query -o batch.csv"],
        [("2 classes", &with(2)), ("20 classes", &with(20))],
    );
}

/// The memory is the server's, and is not known here.
fn timed(work: impl FnOnce()) -> Measured {
    let began = Instant::now();
    work();
    Measured { seconds: began.elapsed().as_secs_f64(), gigabytes: f64::NAN, answer: String::new() }
}

fn start(folder: &Path) {
    for posts in ["few.csv", "posts.csv"] {
        let first_card = || {
            remove_study(folder);
            // The server is stopped after the clock.
            let mut server = None;
            timed(|| drop(server.insert(Server::lead(folder, &format!("study {posts}"))).next("one").unwrap()))
        };
        let [import, first_card] = in_turns(5, || import(folder, posts, 2), first_card);
        let import = import.print(&format!("import, {posts}"));
        ratio("against it", &first_card.print("start with that file, to the first card"), &import);
    }
}

fn page(folder: &Path) {
    import(folder, "posts.csv", 2);
    for (route, more) in [("findings", 200), ("doubtful", 1800)] {
        label(folder, more, 2);
        let server = Server::lead(folder, "study");
        let open = || timed(|| assert_eq!(server.post(route, "one", json!({"class": "c1"})).unwrap().status, 200));
        let first = open().print(&format!("the page's {route}"));
        let again = typical(|| {
            server.label("one", 1, |id| class_of(id, 2));
            open()
        });
        ratio("the first against it", &first, &again.print("again after one answer"));
    }
}

fn explain(folder: &Path) {
    import(folder, "posts.csv", 2);
    label(folder, 200, 2);
    let [train, explain] = in_turns(
        3,
        || on_study("train -o best.model", folder),
        || on_study("predict best.model --explain -o out.csv", folder),
    );
    let train = train.print("train, 200 labels");
    ratio("against it", &explain.print("predict --explain"), &train);
}

fn remove(folder: &Path) {
    let [import, remove] =
        in_turns(3, || import(folder, "posts.csv", 2), || ours("remove study", Path::new("5"), folder));
    let import = import.print("import");
    ratio("against it", &remove.print("remove"), &import);
}
