use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use serde_json::{Value, json};

use crate::support::{Scratch, assert_contains, labelled_profiles, profiles, reversed};

const QUICK: &str = "--start 20 --batch 20 --rounds 3 --repeats 3 --trees 20";

fn scratch(rows: usize, classes: usize) -> Scratch {
    Scratch::with(&[("a.csv", &labelled_profiles(rows, classes))])
}

fn runs(result: &Value) -> &Vec<Value> {
    result["runs"].as_array().unwrap()
}

fn curve(run: &Value, key: &str) -> Vec<f64> {
    run["curve"].as_array().unwrap().iter().map(|point| point[key].as_f64().unwrap()).collect()
}

#[test]
fn the_json_holds_every_figure_and_they_agree_with_each_other() {
    let result = scratch(300, 2).ok(&format!("evaluate a.csv --json {QUICK}")).json();
    assert_eq!(
        [&result["accounts"], &result["test_size"], &result["classes"]],
        [&json!(300), &json!(60), &json!(["bot", "human"])]
    );
    assert_eq!(runs(&result).len(), 8);
    for (index, run) in runs(&result).iter().enumerate() {
        assert_eq!(curve(run, "labels"), [20.0, 40.0, 60.0, 80.0]);
        let (accuracy, last) = (curve(run, "accuracy"), &run["curve"][3]);
        assert!(accuracy[3] > 0.75 && curve(run, "auc")[3] > 0.85 && curve(run, "macro_f1")[3] > 0.75, "{last}");
        assert!(
            last["accuracy_ci"][0].as_f64().unwrap() <= accuracy[3]
                && accuracy[3] <= last["accuracy_ci"][1].as_f64().unwrap()
        );
        let cell = |row: usize, column: usize| run["confusion"][row][column].as_f64().unwrap();
        assert!(((cell(0, 0) + cell(1, 1)) / 60.0 - accuracy[3]).abs() < 1e-12);
        assert!((run["per_class"][0]["recall"].as_f64().unwrap() - cell(0, 0) / 30.0).abs() < 1e-12);
        assert!(
            (run["per_class"][0]["precision"].as_f64().unwrap() - cell(0, 0) / (cell(0, 0) + cell(1, 0))).abs() < 1e-12
        );

        let random = &runs(&result)[index / 4 * 4 + 3];
        assert_eq!(run["curve"][0], random["curve"][0]);
        let reached = accuracy.iter().position(|&accuracy| accuracy >= curve(random, "accuracy")[3]);
        assert_eq!(run["labels_to_match_random"], json!(reached.map(|point| 20 + 20 * point)));
    }
    let majority = &result["baselines"][0];
    assert_eq!(
        json!([majority["name"], majority["accuracy"], majority["auc"], majority["coverage"]]),
        json!(["majority", 0.5, 0.5, 1.0])
    );
}

#[test]
fn the_three_strategies_coincide_with_two_classes_and_not_with_four() {
    let two = scratch(300, 2);
    let result = two.ok(&format!("evaluate a.csv --json --model forest {QUICK}")).json();
    assert_eq!(
        runs(&result).iter().map(|run| &run["same_as"]).collect::<Vec<_>>(),
        [&json!(null), &json!("uncertainty"), &json!("uncertainty"), &json!(null)]
    );
    let alone = two.ok(&format!("evaluate a.csv --json --model forest --strategy entropy {QUICK}")).json();
    assert_eq!(alone["runs"][0]["curve"], result["runs"][0]["curve"]);
    assert!(!alone["notes"].to_string().contains("coincide"));
    assert_contains(&result["notes"].to_string(), &["uncertainty, margin and entropy sampling coincide"]);
    let pair = two.ok(&format!("evaluate a.csv --model forest --strategy margin,random,entropy {QUICK}")).stdout;
    assert_contains(&pair, &["With two classes, margin and entropy sampling coincide"]);
    assert_contains(
        &two.ok(&format!("evaluate a.csv {QUICK}")).stdout,
        &["uncertainty = margin = entropy", "coincide", "majority"],
    );

    let result = scratch(300, 4).ok(&format!("evaluate a.csv --json {QUICK}")).json();
    for (index, run) in runs(&result).iter().enumerate() {
        assert!(runs(&result)[..index].iter().all(|other| other["curve"] != run["curve"]));
    }
}

#[test]
fn the_report_of_a_split_by_groups_says_so_and_names_the_interval_that_it_has() {
    // Only the town `small` holds less than half of each class, so every repeat tests on it.
    let table = labelled_profiles(200, 2);
    let towns = ["town"].into_iter().chain(["small"; 40]).chain(std::iter::repeat("large"));
    let rows = String::from_iter(table.lines().zip(towns).map(|(row, town)| format!("{row},{town}\n")));
    let scratch = Scratch::with(&[("a.csv", &rows)]);
    scratch.ok(&format!("evaluate a.csv --model forest --split-by town --report r.html {QUICK}"));
    let report = scratch.read("r.html");
    assert_contains(&report, &["whole groups of <bdi>town</bdi> for testing", "on one test set"]);
    assert!(!report.contains("Nadeau"));
}

#[test]
fn with_shuffled_labels_accuracy_falls_to_chance() {
    let mut labels: Vec<usize> = (0..2000).map(|row| row % 2).collect();
    labels.shuffle(&mut ChaCha8Rng::seed_from_u64(3));
    let scratch = Scratch::with(&[("a.csv", &profiles(2000, 2, |row, _| labels[row].to_string()))]);
    for run in runs(&scratch.ok("evaluate a.csv --json --rounds 2 --trees 20").json()) {
        for key in ["accuracy", "auc"] {
            assert!((curve(run, key)[2] - 0.5).abs() < 0.04, "{key} {:?}", curve(run, key));
        }
    }
}

#[test]
fn only_the_seed_changes_the_result() {
    let table = labelled_profiles(200, 3);
    let lines: Vec<&str> = table.lines().collect();
    let (first, second) = (lines[..90].join("\n"), [&lines[..1], &lines[90..]].concat().join("\n"));
    let scratch = Scratch::with(&[("a.csv", &table), ("first.csv", &reversed(&first)), ("second.csv", &second)]);
    let run = |more: &str| scratch.ok(&format!("evaluate --json {QUICK} {more}"));
    assert_eq!(run("a.csv --threads 1").stdout, run("second.csv first.csv --threads 5").stdout);
    assert_ne!(run("a.csv").json()["runs"], run("a.csv --seed 1").json()["runs"]);
}

#[test]
fn it_ends_cleanly_when_the_pool_runs_out_even_from_a_single_label() {
    let result = scratch(50, 2).ok("evaluate a.csv --json --start 1 --batch 15 --repeats 1 --trees 10").json();
    assert!(runs(&result).iter().all(|run| curve(run, "labels") == [1.0, 16.0, 31.0, 40.0]));
    assert_eq!(result["runs"][0]["curve"][3], result["runs"][3]["curve"][3]);
    assert_contains(&result["notes"].to_string(), &["pool ran out after 3 rounds", "Wilson", "very few test accounts"]);
}

#[test]
fn unsuitable_labels_are_refused_with_the_remedy() {
    let fails = |table: String, causes: &[&str]| Scratch::with(&[("a.csv", &table)]).fails("evaluate a.csv", causes);
    fails(profiles(200, 2, |_, _| String::new()), &["no account has a label", "--labels"]);
    fails(profiles(200, 2, |_, _| "bot".into()), &["only one class", "`bot`"]);
    fails(
        profiles(200, 2, |row, class| if row == 7 { "rare".into() } else { class.to_string() }),
        &["only one account", "`rare`"],
    );
    fails(profiles(200, 2, |row, _| (row % 101).to_string()), &["101 classes"]);
    fails(profiles(200, 2, |row, _| row.to_string()), &["`label` as a caption", "no account has a label"]);
    fails(labelled_profiles(100, 2), &["--start 100 is larger than the pool", "80 labelled accounts"]);
    let constant: String = (0..200).map(|id| format!("{id},5,{}\n", id % 2)).collect();
    fails(format!("id,followers,label\n{constant}"), &["no feature varies"]);
}

#[test]
fn wrong_settings_fail_before_the_input_is_opened() {
    let scratch = Scratch::new();
    for flags in [
        "--start 0",
        "--batch 0",
        "--repeats 0",
        "--trees 0",
        "--threads 0",
        "--svm-c -1",
        "--svm-gamma NaN",
        "--test-share 1",
        "--model tree",
        "--strategy margin,margin",
        "--report data.csv",
        "--output curves.txt",
    ] {
        scratch.refuses(&format!("evaluate missing.csv {flags}"), &[flags.split(' ').next().unwrap()]);
    }
    scratch.fails(
        "evaluate missing.csv --report nowhere/r.html",
        &["cannot write nowhere/r.html", "folder does not exist"],
    );
}

#[test]
fn the_report_stands_alone_keeps_text_as_text_and_says_how_to_repeat_it() {
    let table = profiles(200, 2, |_, class| ["<script>x</script>", "\x1b[2Jb&b"][class].into());
    let scratch = Scratch::with(&[("<i>.csv", &table)]);
    let outcome = scratch.ok(&format!("evaluate <i>.csv --report r.html -o curves.csv --seed 42 {QUICK}"));
    assert!(!outcome.stdout.contains('\x1b'));
    let report = scratch.read("r.html");
    assert_eq!(report.matches("<svg").count(), 7);
    assert_contains(&report, &["&lt;script&gt;", "coincide", "--seed 42", "SHA-256", "precision"]);
    for absent in ["<script", "<i>", "src=", "href=\"http", "NaN", "synthetic"] {
        assert!(
            !report
                .split("base64,")
                .map(|part| part.split_once('"').map_or(part, |(_, rest)| rest))
                .any(|part| part.contains(absent)),
            "{absent}"
        );
    }
    assert_eq!(scratch.read("curves.csv").lines().count(), 1 + 8 * 4);

    let command = report.split_once("<pre>trustbench ").unwrap().1.split_once("</pre>").unwrap().0;
    let command = command.replace("&#x27;", "").replace("&lt;", "<").replace("&gt;", ">");
    scratch.ok(&format!("{command} --report again.html"));
    assert_eq!(scratch.read("again.html"), report);
}

#[test]
fn another_model_is_compared_by_its_column_and_on_the_same_splits() {
    let own = (1000..1300).map(|id| {
        format!(
            "{id},{},{}\n",
            if id % 2 == 1 { 0.9 } else { 0.2 },
            if id % 10 == 1 { "human" } else { ["human", "bot"][id % 2] }
        )
    });
    let scratch = Scratch::with(&[
        ("a.csv", &labelled_profiles(300, 2)),
        ("own.csv", &format!("id,risk,mine\n{}", own.collect::<String>())),
    ]);
    let line = "evaluate a.csv own.csv --json --model forest --strategy margin,random --start 20 --batch 20 --rounds 3 --repeats 2";
    let found =
        scratch.ok(&format!("{line} --baseline risk,mine,followers --predictions p.csv --report r.html")).json();
    let accuracy = |name: &str| {
        found["baselines"].as_array().unwrap().iter().find(|baseline| baseline["name"] == name).unwrap()["accuracy"]
            .as_f64()
            .unwrap()
    };
    assert!(
        accuracy("risk") == 1.0
            && (0.8..0.97).contains(&accuracy("mine"))
            && (0.6..0.9).contains(&accuracy("followers"))
    );
    assert_eq!(found["runs"][0]["curve"], scratch.ok(line).json()["runs"][0]["curve"]);
    scratch.fails(&format!("{line} --baseline absent"), &["`absent`", "`risk`"]);

    let predictions = scratch.read("p.csv");
    assert!(predictions.starts_with("set,model,strategy,repeat,id,label,verdict,p_bot,p_human\n"));
    let rows = Vec::from_iter(
        predictions.lines().map(|line| Vec::from_iter(line.split(','))).filter(|row| row[2] == "margin"),
    );
    let right = rows.iter().filter(|row| row[5] == row[6]).count() as f64;
    assert_eq!((rows.len(), Some(right / 120.0)), (120, found["runs"][0]["curve"][3]["accuracy"].as_f64()));

    let mean = |run: usize| {
        (1..4).map(|point| found["runs"][run]["curve"][point]["accuracy"].as_f64().unwrap()).sum::<f64>() / 3.0
    };
    assert!((found["runs"][0]["comparison"]["difference"].as_f64().unwrap() - (mean(0) - mean(1))).abs() < 1e-9);
    assert_contains(
        &scratch.read("r.html"),
        &["class=\"conclusion\">With 80 labels", "paired 95 % interval", "within the noise", "--baseline risk"],
    );
}

#[test]
fn a_small_study_gets_sizes_that_fit_unless_one_is_given() {
    let scratch = Scratch::with_study(300, "");
    scratch.round(60, crate::support::truth);
    let found = scratch.ok("evaluate s --json").json();
    assert_eq!(
        [&found["settings"]["start"], &found["settings"]["batch"], &found["runs"][0]["curve"][4]["labels"]],
        [10, 10, 48]
    );
    scratch.fails("evaluate s --start 100", &["larger than the pool"]);
}
