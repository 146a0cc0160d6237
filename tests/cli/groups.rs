//! Accounts that act together. All the accounts here are synthetic.

use std::collections::BTreeSet;

use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::real_data;
use crate::support::{Scratch, assert_contains, reversed};

const START: u64 = 1_700_000_000;
const POSTS: &str = "id,author_id,created_at,text,repost_of,reply_to_post\n";

/// 300 accounts repost 400 posts, with delays of up to five hours. The first 60 also repost all that a star posts.
fn crowd(seed: u64) -> String {
    let (mut rng, mut table) = (ChaCha8Rng::seed_from_u64(seed), POSTS.to_owned());
    for item in 0..400_u64 {
        let mut accounts = Vec::from_iter(0..if item < 30 { 60 } else { 300 });
        accounts.shuffle(&mut rng);
        for account in &accounts[..40] {
            let time = START + item * 20_000 + (18_000.0 * rng.random::<f64>().powi(3)) as u64;
            table += &format!("r{item}-{account},fan{account},{time},,post{item},\n");
        }
    }
    table
}

/// Everyone posts the day's slogans at some time. Eight accounts post six of them at once, each with a word of its own.
fn campaign() -> String {
    let (mut rng, mut table) = (ChaCha8Rng::seed_from_u64(2), POSTS.to_owned());
    for topic in 0..100_u64 {
        let slogan = Vec::from_iter((0..12).map(|_| format!("w{}", rng.random_range(0..5000))));
        for copy in 0..8 {
            let (account, delay) = match topic < 6 {
                true => (format!("agent{copy}"), rng.random_range(0..50)),
                false => (format!("user{}", rng.random_range(0..200)), rng.random_range(0..40_000)),
            };
            let mut words = slogan.clone();
            words[copy] = format!("own{topic}x{copy}");
            table += &format!("p{topic}-{copy},{account},{},{},,\n", START + topic * 50_000 + delay, words.join(" "));
        }
    }
    table
}

#[test]
fn a_campaign_that_varies_its_wording_is_found_in_any_order_of_rows() {
    let scratch = Scratch::with(&[("p.csv", &campaign()), ("r.csv", &reversed(&campaign()))]);
    let found =
        scratch.ok("groups p.csv").without_warning().tells(&["8 accounts, weight 168, beyond chance", "not bad faith"]);
    assert_eq!(found.rows().ids(), Vec::from_iter((0..8).map(|copy| format!("agent{copy}"))));
    assert_eq!(scratch.ok("groups p.csv --json").stdout, scratch.ok("groups r.csv --json").stdout);
    let exact = scratch.ok("groups p.csv --by text").tells(&["No two of the", "By chance", "Try a longer --within"]);
    assert_eq!(exact.stdout, "id,handle,group,group_size\n");
}

#[test]
fn a_heavy_group_does_not_hide_a_lighter_one() {
    let mut table = campaign();
    for (item, bot) in (0..200).flat_map(|item| (0..20).map(move |bot| (item, bot))) {
        table += &format!("b{item}-{bot},bot{bot},{},,advert{item},\n", START + item * 9000 + bot);
    }
    // Slower reposts of as many other items give the shuffles longer delays to draw from.
    for (item, user) in (0..200).flat_map(|item| (0..20).map(move |user| (item, user))) {
        table += &format!("u{item}-{user},reader{item}-{user},{},,news{item},\n", START + user * 700);
    }
    let found = Scratch::with(&[("p.csv", &table)]).ok("groups p.csv --json").json();
    let [bots, agents] = [0, 1].map(|group| &found["groups"][group]);
    assert_eq!([&bots["size"], &agents["size"]], [20, 8]);
    assert!(found["chance"]["heaviest"][0].as_u64() > agents["weight"].as_u64(), "{found}");
    assert_eq!([&bots["beyond_chance"], &agents["beyond_chance"]], [true, true]);
}

#[test]
fn accounts_that_act_together_are_neighbours_for_the_best_method() {
    let scratch =
        Scratch::with(&[("p.csv", &every_kind()), ("q.csv", "id,author_id,created_at,text\n9,c,1700000000,alone\n")]);
    let rows = scratch.ok("features p.csv q.csv --set all").rows();
    assert_eq!(["a", "b<&>", "c"].map(|id| rows.number(id, "out_degree")), [Some(1.0), Some(1.0), Some(0.0)]);
}

#[test]
fn fans_with_delays_like_everyones_are_no_more_than_chance() {
    for seed in 0..8 {
        let scratch = Scratch::with(&[("p.csv", &crowd(seed))]);
        let found = scratch.ok("groups p.csv --json").json();
        assert!(found["members"].as_u64().unwrap() >= 50, "{found}");
        assert!(found["groups"].as_array().unwrap().iter().all(|group| group["beyond_chance"] == false), "{found}");
    }
}

/// Two accounts do each kind of thing twice, ten seconds apart.
fn every_kind() -> String {
    let of_round = |round: u64| {
        let rows = [("a", 0, "utm_source=a"), ("b<&>", 10, "fbclid=1")].map(|(account, delay, tracker)| {
            let (id, time) = (format!("{round}{}", &account[..1]), START + round * 1000 + delay);
            format!(
                "r{id},{account},{time},,post{round},\nt{id},{account},{time},@{id} <script>Same {round},,\n\
                 l{id},{account},{time},{id} https://news.example/{round}?{tracker},,\nq{id},{account},{time},{id},,parent{round}\n"
            )
        });
        rows.concat()
    };
    format!("{POSTS}{}{}", of_round(1), of_round(2))
}

#[test]
fn every_kind_of_edge_is_traced_to_its_posts() {
    let scratch = Scratch::with(&[("p.csv", &every_kind())]);
    scratch.ok("groups p.csv --edges e.csv --evidence v.csv --report r.html");
    let edges = ["repost", "text", "similar", "link", "reply"].map(|kind| format!("a,b<&>,2,{kind}\n")).concat();
    assert_eq!(scratch.read("e.csv"), format!("source,target,weight,kind\n{edges}"));
    assert_eq!(scratch.read("v.csv").lines().count(), 11);
    assert_contains(&scratch.read("v.csv"), &["a,b<&>,link,news.example/2,l2a,l2b,", "a,b<&>,reply,parent1,q1a,q1b,"]);
    let report = scratch.read("r.html");
    assert!(!report.contains("<script") && !report.contains("b<&>"));
    assert_contains(&report, &["&lt;script&gt;Same 1", "not bad faith"]);

    scratch.ok("groups p.csv --by link --edges e.graphml");
    assert_contains(&scratch.read("e.graphml"), &[r#"<edge source="a" target="b&lt;&amp;&gt;"><data key="weight">2<"#]);
    assert_eq!(scratch.ok("groups p.csv --within 10s --json").json()["edges"], 5);
    assert_eq!(scratch.ok("groups p.csv --within 9s --json").json()["edges"], 0);
}

#[test]
fn a_study_gives_what_its_posts_give() {
    let scratch = Scratch::with(&[("p.csv", &campaign())]);
    scratch.ok("import study p.csv");
    for command in ["groups", "coordination"] {
        let [study, posts] = ["study", "p.csv"].map(|input| scratch.ok(&format!("{command} {input}")).stdout);
        assert!(study == posts && study.contains("agent7"), "{command}");
    }
}

#[test]
fn a_table_of_actions_is_never_taken_for_accounts() {
    let scratch = Scratch::with(&[("a.csv", "actor,time,item\nann,1700000000,x\nbob,1700000005,x\n")]);
    assert_eq!(scratch.ok("groups a.csv --min-shared 1").rows().ids(), ["ann", "bob"]);
    scratch.fails("features a.csv", &["actions", "groups"]);
    scratch.refuses("groups a.csv --by link", &["--by", "only its items"]);
    scratch.refuses("groups a.csv --edges e.png", &["--edges", ".graphml"]);
    scratch.write("case.csv", "actor,time,item\nann,1700000000,x\nAnn,1700000005,x\n");
    scratch.ok("groups case.csv").tells(&["only in letter case", "`Ann`"]);
    scratch.write("votes.csv", "actor,time,item\nann,first,yes\nbob,first,yes\n");
    scratch.fails("groups votes.csv", &["`first` is no date", "trustbench coordination"]);
}

#[test]
fn a_viral_post_finishes_or_is_refused_with_the_remedy() {
    let rows = String::from_iter((0..100_000).map(|account| format!("a{account},{},viral\n", START + account % 60)));
    let scratch = Scratch::with(&[("a.csv", &format!("actor,time,item\n{rows}"))]);
    assert_eq!(scratch.ok("groups a.csv --json").json()["edges"], 0);
    scratch.fails("groups a.csv --min-shared 1", &["4,999,950,000 pairs", "`viral`", "--max-actions"]);
    assert_eq!(scratch.ok("groups a.csv --min-shared 1 --max-actions 1000 --json").json()["edges"], 0);
}

#[test]
#[ignore = "needs the reference data"]
fn the_edges_of_coortweet_are_the_toolkits() {
    let (scratch, sample) = (Scratch::new(), real_data::shared().join("data/coortweet"));
    scratch.ok(&format!("groups {} --min-shared 1 --edges e.csv", sample.display()));
    let rows =
        |table: &str| BTreeSet::from_iter(table.lines().skip(1).map(|row| row.trim_end_matches(",repost").to_owned()));
    assert_eq!(rows(&scratch.read("e.csv")), rows(&real_data::read("expected/coortweet-edges.csv.gz")));
    let found = real_data::run("groups coortweet --json").json();
    assert_eq!([&found["edges"], &found["members"]], [32, 58]);
}
