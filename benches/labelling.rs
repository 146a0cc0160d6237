//! How long the page waits in a synthetic study of 50,000 accounts and a million posts, on the best method, while the
//! model is being retrained. The peer is the same server's reply with a static file. Run it with `cargo bench --bench labelling`.
//! A number after `--` gives each account so many posts, in place of 20.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../tests/cli/client.rs"]
mod client;

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

const ACCOUNTS: usize = 50_000;
const LABELLED: usize = 2_000;
const ROUNDS: usize = 300;
const WORDS: f64 = 20_000.0;

fn class(id: usize) -> &'static str {
    ["trustworthy", "untrustworthy"][id % 2]
}

/// A word of random letters, the same for the same rank.
fn word(rank: u64) -> String {
    let hash = rank.wrapping_mul(0x9e37_79b9_7f4a_7c15).to_be_bytes();
    hash[..3 + rank.ilog2() as usize / 3].iter().map(|byte| char::from(b'a' + byte % 26)).collect()
}

fn write_study(folder: &Path, posts_each: usize, rng: &mut ChaCha8Rng) {
    let account = |id: usize| {
        let [followers, friends] = [0; 2].map(|_| rng.random_range(0..100) + 30 * (id % 2));
        format!(
            "{id},user{id},{},{followers},{friends},{}\n",
            word(id as u64 + 1),
            if id < LABELLED { class(id) } else { "" }
        )
    };
    let accounts = String::from_iter((0..ACCOUNTS).map(account));
    fs::write(folder.join("a.csv"), format!("id,handle,bio,followers,friends,label\n{accounts}")).unwrap();
    let post = |id: usize| {
        // Zipf's law, with a small shift between the classes.
        let words = Vec::from_iter(
            (0..16).map(|_| word(WORDS.powf(rng.random()) as u64 + (id % 2 * rng.random_range(0..2)) as u64)),
        );
        let (time, other) = (1_700_000_000 + rng.random_range(0..30_000_000), rng.random_range(0..ACCOUNTS));
        format!("{id},{},{time},{} @user{other} https://news.example/{id}\n", id % ACCOUNTS, words.join(" "))
    };
    let posts = String::from_iter((0..posts_each * ACCOUNTS).map(post));
    fs::write(folder.join("p.csv"), format!("id,author_id,created_at,text\n{posts}")).unwrap();
}

fn main() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), ChaCha8Rng::seed_from_u64(1));
    let posts_each = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(20);
    write_study(folder.path(), posts_each, &mut rng);
    let server = client::Server::lead(folder.path(), "s a.csv p.csv");

    let titles = [
        "a static file",
        "saving an answer and getting the next card",
        "a page of the table",
        "an account's page",
        "a search of all posts",
    ];
    let (mut waits, mut account) = (titles.map(|_| Vec::new()), server.next("one").unwrap());
    for round in 0..ROUNDS {
        let mut time = |job: usize, work: &mut dyn FnMut()| {
            let began = Instant::now();
            work();
            waits[job].push(began.elapsed());
        };
        time(0, &mut || drop(server.get("style.css")));
        time(1, &mut || {
            server.ok("answer", "one", json!({"account": account, "label": class(account.parse().unwrap())}));
            account = server.next("one").unwrap();
        });
        let page = json!({"offset": rng.random_range(0..ACCOUNTS), "sort": (["probability", "account", "followers"][round % 3])});
        time(2, &mut || drop(server.ok("accounts", "one", page.clone())));
        let looked_up = json!({"account": rng.random_range(0..ACCOUNTS).to_string()});
        time(3, &mut || drop(server.ok("profile", "one", looked_up.clone())));
        // Each is new, so no kept result helps.
        let search = json!({"search": word(1 + (round * round / 5 + round) as u64).to_uppercase()});
        time(4, &mut || drop(server.ok("accounts", "one", search.clone())));
    }
    waits.iter_mut().for_each(|waits| waits.sort());
    for (title, own) in titles.into_iter().zip(&waits) {
        let [median, p99, worst]: [Duration; 3] = [ROUNDS / 2, ROUNDS * 99 / 100, ROUNDS - 1].map(|rank| own[rank]);
        let ratio = median.div_duration_f64(waits[0][ROUNDS / 2]);
        println!(
            "{title}: median {median:.1?} ({ratio:.0} × a static file), 99th percentile {p99:.1?}, worst {worst:.1?}"
        );
    }
}
