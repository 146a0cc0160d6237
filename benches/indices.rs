//! Time and peak memory of CredRank and trust propagation on synthetic data, beside their plain definitions.
//!
//! Run it with `cargo bench --bench indices`. Each measurement is a process of its own, so that its memory is its own.

mod common;
#[path = "../src/graph/adjacency.rs"]
mod graph;

use std::collections::{HashMap, VecDeque};
use std::fs;
use std::hint::black_box;
use std::path::Path;
use std::process::ExitCode;

use common::{CHILD, Measured, ratio, write_table};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

const DAY: u64 = 86_400;
const START: u64 = 19_000 * DAY;

fn main() -> ExitCode {
    match std::env::var(CHILD) {
        Ok(job) => child(&job),
        Err(_) => {
            let folder = tempfile::tempdir().unwrap();
            common::print_heading();
            credrank(folder.path());
            trust(folder.path());
            ExitCode::SUCCESS
        }
    }
}

fn child(job: &str) -> ExitCode {
    let argument = std::env::args().nth(1).unwrap();
    let mut code = ExitCode::SUCCESS;
    match job {
        "command" => code = trustbench::run_command_line(),
        "all pairs" => println!("{}", all_pairs(Path::new(&argument))),
        _ => {
            let conversations: usize = argument.parse().unwrap();
            let (accounts, edges) = (conversations / 5, edges(conversations).collect::<Vec<_>>());
            let seeds: Vec<u32> = (0..accounts as u32).step_by(200).collect();
            let ours = || {
                black_box(graph::Adjacency::new(accounts, &edges).breadth_first(&seeds, 10)).iter().flatten().count()
            };
            println!("{}", if job == "propagate" { ours() } else { plain_search(&edges, &seeds) });
        }
    }
    common::print_peak_memory();
    code
}

fn measure(title: &str, job: &str, arguments: &str, folder: &Path) -> Measured {
    Measured::of(&mut common::child(job, arguments, folder)).print(title)
}

/// 50 actions an account over 30 days. Half the accounts share one item, and a tenth are a bloc. Its members are
/// identical, or `varied` in two actions each.
fn write_actions(path: &Path, accounts: u64, varied: bool) {
    let of_account = |account: u64| {
        let is_in_bloc = account < accounts / 10;
        let mut rng = ChaCha8Rng::seed_from_u64(if is_in_bloc { 0 } else { account });
        (0..50).map(move |action| {
            // Popularity falls as 1 / rank.
            let item = (accounts as f64 * 10.0).powf(rng.random()) as u64;
            let time = START + rng.random_range(0..30 * DAY);
            match action {
                0 if account >= accounts / 2 => format!("{account},{START},viral"),
                1 | 2 if is_in_bloc && varied => format!("{account},{time},own-{account}-{action}"),
                _ => format!("{account},{time},{item}"),
            }
        })
    };
    write_table(path, "actor,time,item", (0..accounts).flat_map(of_account));
}

fn credrank(folder: &Path) {
    let run = |title: &str, accounts: u64, varied: bool| {
        write_actions(&folder.join("actions.csv"), accounts, varied);
        let title = format!("coordination, {accounts} accounts, {} actions{title}", accounts * 50);
        let measured = measure(&title, "command", "coordination actions.csv", folder);
        let in_a_cluster = measured.answer.lines().skip(1).filter(|row| row.split(',').nth(2) != Some("1")).count();
        assert_eq!(in_a_cluster as u64, accounts / 10);
        measured
    };
    let ours = run("", 10_000, false);
    let peer = measure("all pairs, on the same file", "all pairs", "actions.csv", folder);
    assert_eq!(peer.answer, "1000");
    ratio("all pairs against ours", &peer, &ours);
    ratio("ten times the input", &run("", 100_000, false), &ours);
    run(", near-copies", 100_000, true);
}

/// The definition of CredRank's similarity, on every pair. It gives the number of accounts that are in a cluster.
fn all_pairs(path: &Path) -> usize {
    let table = fs::read_to_string(path).unwrap();
    let mut items: HashMap<&str, usize> = HashMap::new();
    let mut days: HashMap<&str, [Vec<usize>; 30]> = HashMap::new();
    for row in table.lines().skip(1).map(|row| row.split(',').collect::<Vec<_>>()) {
        let (next, day) = (items.len(), (row[1].parse::<u64>().unwrap() - START) / DAY);
        let (item, done) = (*items.entry(row[2]).or_insert(next), &mut days.entry(row[0]).or_default()[day as usize]);
        done.extend((!done.contains(&item)).then_some(item));
    }
    let accounts: Vec<_> = days.into_values().collect();
    let mut is_joined = vec![false; accounts.len()];
    for (a, b) in (0..accounts.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let (mut sum, mut active) = (0.0, 0.0);
        for (of_a, of_b) in accounts[a].iter().zip(&accounts[b]).filter(|(a, b)| a.len() + b.len() > 0) {
            let shared = of_a.iter().filter(|item| of_b.contains(item)).count();
            sum += shared as f64 / (of_a.len() + of_b.len() - shared) as f64;
            active += 1.0;
        }
        if sum / active > 0.8 {
            (is_joined[a], is_joined[b]) = (true, true);
        }
    }
    is_joined.into_iter().filter(|&is_joined| is_joined).count()
}

/// Random conversations, five an account.
fn edges(conversations: usize) -> impl Iterator<Item = [u32; 2]> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    (0..conversations).map(move |_| [(); 2].map(|()| rng.random_range(0..conversations as u32 / 5)))
}

fn plain_search(edges: &[[u32; 2]], seeds: &[u32]) -> usize {
    let mut targets: HashMap<u32, Vec<u32>> = HashMap::new();
    edges.iter().for_each(|&[from, to]| targets.entry(from).or_default().push(to));
    let mut degrees: HashMap<u32, u32> = seeds.iter().map(|&seed| (seed, 0)).collect();
    let mut queue = VecDeque::from(seeds.to_vec());
    while let Some(from) = queue.pop_front() {
        let degree = degrees[&from] + 1;
        for &to in targets.get(&from).into_iter().flatten().filter(|_| degree <= 10) {
            degrees.entry(to).or_insert_with(|| {
                queue.push_back(to);
                degree
            });
        }
    }
    degrees.len()
}

fn trust(folder: &Path) {
    let search = |conversations: usize| {
        measure(
            &format!("trust propagation alone, {conversations} conversations"),
            "propagate",
            &conversations.to_string(),
            folder,
        )
    };
    let (tenth, ours) = (search(1_000_000), search(10_000_000));
    ratio("ten times the input", &ours, &tenth);
    let peer = measure("breadth-first search on hash maps, the same conversations", "plain search", "10000000", folder);
    assert_eq!(peer.answer, ours.answer);
    ratio("hash maps against ours", &peer, &ours);

    // Here 100,000 accounts hold all the conversations, so that the posts are what is measured.
    let accounts = (0..100_000).map(|id| format!("{id},h{id},{}", u8::from(id % 200 == 0)));
    write_table(&folder.join("accounts.csv"), "id,handle,verified", accounts);
    let whole = |conversations: usize, rule: &str| {
        let posts = edges(conversations).zip(0u64..).map(|(edge, number)| {
            let ([from, to], post) = (edge.map(|account| account % 100_000), 2 * number + 1);
            match rule {
                "replies" => format!("{post},{from},,{},{to}", post + 1),
                _ => format!("{post},{from},@h{to} hi,,\n{},{to},yes,{post},", post + 1),
            }
        });
        write_table(&folder.join("posts.csv"), "id,author_id,text,reply_to_post,reply_to_author", posts);
        let title = format!("indices from CSV, {conversations} conversations, rule `{rule}`");
        measure(&title, "command", &format!("indices accounts.csv posts.csv --conversations {rule} -o out.csv"), folder)
    };
    for rule in ["replies", "directed"] {
        let tenth = whole(1_000_000, rule);
        ratio("ten times the input", &whole(10_000_000, rule), &tenth);
    }
}
