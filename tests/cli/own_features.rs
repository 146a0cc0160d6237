//! `--feature`: the user's own columns.

use std::fmt::Write as _;

use crate::support::{Scratch, assert_contains, truth};

const OWN: &str = "--feature score,paid,plan";

/// No built-in feature. An odd id is a bot, and has a higher `score` or the free `plan`.
fn accounts(is_labelled: bool) -> String {
    let mut table = "id,score,paid,plan,remark,label\n".to_owned();
    for id in 0..240 {
        let is_bot = id % 2 == 1;
        let score = f64::from(id % 7) / 10.0 + if is_bot && id % 4 == 1 { 1.0 } else { 0.0 };
        let plan = if is_bot && id % 4 == 3 { "free" } else { ["Basic", "basic", "pro", "", "None"][id as usize % 5] };
        let label = if is_labelled { truth(&id.to_string()) } else { String::new() };
        writeln!(table, "{id},{score},{},{plan},remark {id},{label}", ["yes", "no", "no"][id as usize % 3]).unwrap();
    }
    table
}

fn scratch() -> Scratch {
    Scratch::with(&[("a.csv", &accounts(true)), ("unlabelled.csv", &accounts(false))])
}

#[test]
fn numbers_flags_and_texts_come_last_under_their_own_names() {
    let scratch = scratch();
    for set in ["paper", "extended"] {
        let features = scratch.ok(&format!("features a.csv --set {set} {OWN}"));
        assert!(features.stdout.lines().next().unwrap().ends_with(",score,paid,plan"));
        let rows = features.rows();
        rows.assert_numbers("9", &[("score", 1.2), ("paid", 1.0)]);
        assert_eq!(["3", "4", "8"].map(|id| rows.text(id, "plan")), ["free", "None", ""]);
    }
}

#[test]
fn every_model_learns_from_them_alone_remembers_them_and_gives_them_as_reasons() {
    let scratch = scratch();
    scratch.write("new.csv", "plan,id,paid,score\nFREE,a,no,0.1\npro,b,no,1.5\npro,c,no,0.1\ngold,d,no,0.1\n");
    for model in ["forest", "svm", "linear"] {
        scratch.ok(&format!("train a.csv --model {model} {OWN} -o m")).tells(&["on 3 features"]);
        let rows = scratch.ok("predict m new.csv --explain").rows();
        assert_eq!(["a", "b", "c"].map(|id| rows.text(id, "label")), ["bot", "bot", "human"], "{model}");
        assert!(rows.text("a", "reasons_for").starts_with("plan: free"), "{model}: {}", rows.text("a", "reasons_for"));
        assert!(rows.text("b", "reasons_for").starts_with("score: 1.5"), "{model}: {}", rows.text("b", "reasons_for"));
        assert!(rows.number("a", "effect_plan").unwrap() > 0.2 && rows.number("d", "p_bot").is_some());
    }
}

#[test]
fn predict_names_a_column_that_is_missing_or_of_another_kind() {
    let scratch = scratch();
    scratch.ok(&format!("train a.csv {OWN} -o m"));
    scratch.write("lacking.csv", "id,followers,score,paid\n1,5,0.5,no\n");
    scratch.fails("predict m lacking.csv", &["no column `plan`, which the model relies on"]);
    scratch.write("worded.csv", "id,score,paid,plan\n1,high,no,pro\n");
    scratch.fails("predict m worded.csv", &["`score` held numbers in training", "`high` (account `1`)"]);
}

#[test]
fn a_column_that_cannot_be_a_feature_is_refused() {
    let scratch = scratch();
    let columns = "they have `paid`, `plan`, `remark` and `score`";
    for command in ["features a.csv", "train a.csv -o m", "evaluate a.csv", "import s a.csv"] {
        scratch.refuses(&format!("{command} --feature score,scor"), &["`scor`", columns]);
        scratch.refuses(&format!("{command} --feature id"), &["names an account"]);
        scratch.refuses(&format!("{command} --feature label"), &["read as the label"]);
        scratch.fails(&format!("{command} --feature remark"), &["`remark` holds 240 different texts"]);
    }
    scratch.refuses("train a.csv -o m --feature plan --map plan=label", &["read as the label"]);
    scratch.refuses("features a.csv --feature score,Score", &["named twice"]);
    assert_eq!(scratch.file_names(), ["a.csv", "unlabelled.csv"]);
}

#[test]
fn they_may_come_in_a_table_of_their_own() {
    let scratch = Scratch::with(&[("a.csv", "id,followers\n1,5\n2,6\n"), ("b.csv", "id;risk\n2;0,25\n")]);
    let rows = scratch.ok("features a.csv b.csv --feature risk").rows();
    rows.assert_numbers("2", &[("followers", 6.0), ("risk", 0.25)]);
    rows.assert_null("1", &["risk"]);
}

#[test]
fn evaluate_measures_them_also_on_another_data_set() {
    let scratch = scratch();
    scratch.write(
        "test.csv",
        "id,plan,paid,score,label\na,free,no,0,bot\nb,pro,no,0,human\nc,pro,no,1.4,bot\nd,,no,0,human",
    );
    let short = "--model forest,linear --strategy margin --start 40 --batch 20 --rounds 2 --repeats 2";
    for test in ["", " --test test.csv"] {
        let result = scratch.ok(&format!("evaluate a.csv {OWN} {short} --json --report r.html{test}")).json();
        assert_eq!(result["features"], serde_json::json!(["score", "paid", "plan"]));
        for run in result["runs"].as_array().unwrap() {
            assert!(run["curve"][2]["accuracy"].as_f64().unwrap() > 0.95, "{run}");
        }
        assert_contains(&scratch.read("r.html"), &["--feature"]);
    }
    let without = scratch.ok(&format!("evaluate a.csv {OWN} {short} --json --without plan")).json();
    assert_eq!(without["features"], serde_json::json!(["score", "paid"]));
}

#[test]
fn a_study_remembers_them() {
    let scratch = scratch();
    scratch.ok(&format!("import s unlabelled.csv --classes human,bot --model linear {OWN}"));
    assert_contains(
        &scratch.read("s/study.toml"),
        &["format = 5", "stores them.\nfeatures = [\"score\", \"paid\", \"plan\"]"],
    );
    (0..3).for_each(|_| drop(scratch.round(40, truth)));
    assert!(scratch.status()["accuracy"]["value"].as_f64().unwrap() > 0.9);

    scratch.write("more.csv", "id,score,paid,plan\n241,1.5,no,pro\n");
    scratch.ok("import s more.csv").tells(&["added 1 account"]);
    scratch.ok("train s -o m").tells(&["the linear model on 3 features"]);
    assert_eq!(scratch.ok("predict m s").rows().text("241", "label"), "bot");
}

#[test]
fn a_study_gains_one_by_importing_its_file_again() {
    let scratch = scratch();
    scratch.ok("import s a.csv --feature score");
    scratch.run("train s --feature plan -o m").tells(&["`plan`", "import"]).exits(2);
    scratch.ok("import s a.csv --feature score,plan");
    assert_eq!(scratch.ok("features s").rows().text("3", "plan"), "free");
}

#[test]
fn a_number_is_the_same_value_whether_or_not_its_column_has_texts() {
    let scratch = Scratch::with(&[
        ("numbers.csv", "id,followers,plan\n1,5,3\n2,6,4\n"),
        ("texts.csv", "id,followers,plan\n3,7,pro\n4,7,pro\n5,7,free\n"),
        ("again.csv", "id,plan,followers\n1,3.0,5\n"),
    ]);
    scratch.ok("import s numbers.csv --feature plan");
    scratch.ok("import s texts.csv");
    let told = scratch.ok("import s again.csv").stderr;
    assert!(!told.contains("changed 1") && !told.contains("kept"), "{told}");
    let rows = scratch.ok("features s --set paper").rows();
    assert_eq!(["1", "3"].map(|id| rows.text(id, "plan")), ["3", "pro"]);
}
