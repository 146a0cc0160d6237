use crate::support::{Scratch, assert_contains};

#[test]
fn the_demo_does_the_whole_job_and_its_suggestions_work() {
    let scratch = Scratch::new();
    let said = scratch.ok("demo").without_warning().stdout;
    assert_contains(
        &said,
        &["synthetic", "19 features", "trustbench-demo/report.html", "trustbench-demo/forest.model"],
    );
    assert_contains(&scratch.read("trustbench-demo/report.html"), &["This data is synthetic"]);
    assert_contains(&scratch.read("trustbench-demo/findings.html"), &["This data is synthetic", "The list names"]);
    // Its labeller is simulated.
    for words in [&said, &scratch.read("trustbench-demo/findings.html")] {
        assert!(words.contains("labelled so, and") && !words.contains("so by a person"));
    }
    scratch.ok("findings trustbench-demo --report again.html");
    assert_contains(&scratch.read("again.html"), &["This data is synthetic"]);
    scratch.ok("import s trustbench-demo/accounts.csv");

    assert_contains(&said, &["the best method  ", "the paper's method  ", "the truth  "]);

    let accuracy = said.lines().find(|line| line.starts_with("forest") && line.contains("random")).unwrap();
    let accuracy: f64 = accuracy.split_whitespace().nth(3).unwrap().parse().unwrap();
    assert!((70.0..95.0).contains(&accuracy), "the classes should overlap, yet be learnable: {accuracy}");

    for baseline in ["reliability_index", "imp_sf_unreliable", "trust_degree", "credrank"] {
        assert!(said.lines().any(|line| line.starts_with("baseline") && line.contains(baseline)), "{baseline}");
    }
    let found = scratch.ok("indices trustbench-demo/accounts.csv trustbench-demo/posts.csv");
    found.tells(&["cluster 1: 60 accounts", "accounts by their steps from a seed", "reply delay"]);

    let suggestions = said.lines().filter_map(|line| line.strip_prefix("  trustbench "));
    let (servers, others): (Vec<_>, Vec<_>) =
        suggestions.filter(|line| !line.contains("YOUR")).partition(|line| line.starts_with("start "));
    let rows: Vec<usize> = others.iter().map(|line| scratch.ok(line).stdout.lines().count()).collect();
    assert!(rows.len() >= 4 && rows.iter().all(|&rows| rows > 1));
    let server = crate::client::Server::lead(&scratch.path("."), &servers[0]["start ".len()..]);
    assert!(server.next("one").is_some());
}

#[test]
fn the_demo_leaves_other_peoples_folders_alone() {
    let scratch = Scratch::with(&[("accounts.csv", "mine")]);
    scratch.fails("demo .", &["files that the demo did not make"]);
    assert_eq!(scratch.read("accounts.csv"), "mine");
}
