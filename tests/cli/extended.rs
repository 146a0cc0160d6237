//! The extended set of features, in every command.

use crate::support::{Scratch, assert_contains, labelled_profiles};

const ACCOUNTS: &str = "id,handle,name,bio,location,created_at,seen_at,followers,friends,statuses,listed,favourites,verified\n\
                        1,ada42,Ädä 7,,Port,2020-01-01,2020-01-11,19,4,39,1,79,true\n\
                        2,bo,Bo,Hello,,2020-01-20,,0,0,0,0,0,false\n";
const POSTS: &str = "id,author_id,created_at,text,client\n\
                     1,1,2020-01-02 00:00:00,buy now https://a.example/1 #Deal,web\n\
                     2,1,2020-01-02 01:00:00,buy now https://a.example/2 #Deal,web\n\
                     3,1,2020-01-02 02:00:00,@bo hi #deal #x,web\n\
                     4,1,2020-01-25 00:00:00,RT @bo: see https://b.example,app\n";

#[test]
fn each_feature_is_what_the_manual_says() {
    let scratch = Scratch::with(&[("a.csv", ACCOUNTS), ("p.csv", POSTS)]);
    let rows = scratch.ok("features a.csv p.csv --set extended").without_warning().rows();
    rows.assert_numbers(
        "1",
        &[
            ("age_days", 10.0),
            ("verified", 1.0),
            ("has_profile_location", 1.0),
            ("name_length", 5.0),
            ("name_digits", 1.0),
            ("handle_digits", 2.0),
            ("bio_length", 0.0),
            ("statuses_per_day", 3.9),
            ("followers_per_friend", 4.0),
            ("listed_per_follower", 0.1),
            ("favourites_per_status", 2.0),
            ("duplicate_ratio", 1.0 / 3.0),
            ("reply_ratio", 0.25),
            ("gap_hours", 1.0),
            ("hour_spread", 1.5 * 2f64.log(24.0)),
            ("domains_per_post", 0.5),
            ("hashtags_per_post", 0.5),
            ("clients_per_post", 0.5),
        ],
    );
    // With no `seen_at`, the age is taken at the latest post.
    rows.assert_numbers("2", &[("age_days", 5.0), ("has_profile_location", 0.0)]);
    rows.assert_null("2", &["duplicate_ratio", "gap_hours", "protected", "imp_reliable"]);
    let later = scratch.ok("features a.csv --set extended --as-of 2020-01-30").rows();
    assert_eq!([later.number("1", "age_days"), later.number("2", "age_days")], [Some(10.0); 2]);
}

#[test]
fn its_table_starts_with_the_papers_and_reads_back_as_it_is() {
    let scratch = Scratch::with_examples();
    let (paper, extended) = (scratch.ok("features .").stdout, scratch.ok("features . --set extended").stdout);
    assert!(paper.lines().zip(extended.lines()).all(|(paper, extended)| extended.starts_with(paper)));
    scratch.write("table.csv", &extended);
    assert_eq!(scratch.ok("features table.csv --set extended").stdout, extended);
}

#[test]
fn the_papers_set_says_in_one_line_when_there_is_much_more() {
    let scratch = Scratch::with(&[("a.csv", ACCOUNTS), ("counts.csv", &labelled_profiles(50, 2))]);
    let mentions = |line: &str| scratch.ok(line).stderr.matches("--set extended").count();
    assert_eq!(["features a.csv", "features a.csv --set extended", "features counts.csv"].map(mentions), [1, 0, 0]);
}

/// Only the day of creation tells the classes apart.
fn told_by_age(accounts: usize) -> String {
    let row = |id: usize| {
        format!("{id},{},{}-03-{:02},{}\n", id * 7 % 13, 2010 + id % 2 * 5, 1 + id % 28, ["human", "bot"][id % 2])
    };
    format!("id,followers,created_at,label\n{}", (0..accounts).map(row).collect::<String>())
}

#[test]
fn a_model_keeps_its_set_and_the_day_of_its_ages() {
    let scratch = Scratch::with(&[("a.csv", &told_by_age(200)), ("one.csv", &told_by_age(1))]);
    for model in ["forest", "svm"] {
        scratch.ok(&format!("train a.csv --set extended --model {model} -o m")).tells(&[
            "2015-03-28",
            "--as-of",
            "gives away `bot`",
            "`age_days` (100.0 %)",
        ]);
        assert!(trustbench::Model::load(scratch.path("m")).unwrap().warnings().concat().contains("gives away `bot`"));
        let all = scratch.ok("predict m a.csv").rows();
        let right = (0..200).filter(|id| all.text(&id.to_string(), "label") == ["human", "bot"][id % 2]).count();
        assert!(right >= 190, "{model}: {right}");
        assert_eq!(scratch.ok("predict m one.csv").rows().0["0"], all.0["0"]);
    }
    scratch.write("sources.csv", "domain,class\na.example,reliable\n");
    scratch.ok("predict m a.csv --sources sources.csv").tells(&["trained with other --sources"]);
}

#[test]
fn without_leaves_features_out() {
    let scratch = Scratch::with(&[("a.csv", &told_by_age(200))]);
    let found = scratch.ok("evaluate a.csv --set extended --without age_days,followers_per_day,reliability_index --start 50 --rounds 0 --json").json();
    assert_eq!(found["features"], serde_json::json!(["followers"]));
    scratch.refuses("train a.csv --without age -o m", &["`age`", "no such feature"]);
}

#[test]
fn evaluate_compares_both_sets_on_the_same_splits() {
    let scratch = Scratch::with(&[("a.csv", &told_by_age(300))]);
    let run = |sets: &str| {
        scratch.ok(&format!("evaluate a.csv --set {sets} --model forest --strategy diverse --start 40 --rounds 1 --json --report r.html")).json()
    };
    let (paper, both) = (run("paper"), run("paper,extended"));
    assert_eq!(both["runs"][0], paper["runs"][0]);
    assert_eq!(both["runs"][1]["set"], "extended");
    let accuracy = |run: usize| both["runs"][run]["curve"][1]["accuracy"].as_f64().unwrap();
    assert!(accuracy(0) < 0.65 && accuracy(1) > 0.98, "{both}");
    assert_eq!(both["runs"][1]["importance"][0]["feature"], "age_days");
    assert_contains(
        &scratch.read("r.html"),
        &[
            "forest (extended)",
            "two_level_tree_extended",
            "Brier score",
            "Permutation importance",
            "On the extended features, a two-level tree gets 100.0 %",
        ],
    );
}

#[test]
fn a_study_remembers_its_set() {
    let scratch = Scratch::with(&[("a.csv", &told_by_age(400))]);
    scratch.ok("import s a.csv --set extended");
    assert_contains(&scratch.ok("features s").stdout, &["age_days"]);
    assert_eq!(scratch.status()["accuracy"]["value"], 1.0);
    scratch.ok("train s -o m").tells(&["accuracy 100.0"]);
}

#[test]
fn strict_holds_for_a_list_of_sources_in_every_command() {
    let sources = "domain,class\na.example,reliable\nb.example,unreliable\n\"c.example,reliable\n";
    let scratch = Scratch::with(&[("a.csv", &labelled_profiles(60, 2)), ("s.csv", sources)]);
    for command in ["train a.csv --set extended -o m", "predict m a.csv", "features a.csv --set extended"] {
        scratch.ok(&format!("{command} --sources s.csv")).tells(&["s.csv", "skipped"]);
        scratch.fails(&format!("{command} --sources s.csv --strict"), &["s.csv, line 4"]);
    }
}
