//! Calibration, abstention, reasons, and the warnings that come with a verdict.

use crate::support::{Rows, Scratch, assert_contains, labelled_profiles, profiles, truth};

fn p_of_verdict(rows: &Rows, id: &str) -> f64 {
    rows.number(id, &format!("p_{}", rows.text(id, "label"))).unwrap()
}

#[test]
fn a_forests_effects_add_up_to_the_probability_calibrated_or_not() {
    let scratch = Scratch::with(&[("a.csv", &labelled_profiles(1500, 3))]);
    // Stumps are far too timid, so calibration has work to do.
    for flags in ["--set extended", "--max-depth 1 --calibrate"] {
        scratch.ok(&format!("train a.csv --trees 20 {flags} -o m"));
        let rows = scratch.ok("predict m a.csv --explain").rows();
        assert_eq!(rows.0["1000"].contains_key("effect_calibration"), flags.contains("calibrate"));
        for id in rows.ids() {
            let parts = rows.0[id].keys().filter(|name| name.starts_with("effect_") || *name == "base_rate");
            let sum: f64 = parts.map(|name| rows.number(id, name).unwrap()).sum();
            assert!((sum - p_of_verdict(&rows, id)).abs() < 1e-9, "{id}");
        }
    }
}

#[test]
fn the_first_reason_is_the_feature_that_decides_with_its_value_and_the_typical_one() {
    let row = |id: usize| {
        format!(
            "{id},{},{},{}\n",
            id % 7,
            if id.is_multiple_of(4) { 9000 } else { 10 },
            if id.is_multiple_of(4) { "bot" } else { "human" }
        )
    };
    let scratch =
        Scratch::with(&[("a.csv", &format!("id,listed,friends,label\n{}", (0..80).map(row).collect::<String>()))]);
    for model in ["forest", "svm"] {
        scratch.ok(&format!("train a.csv --model {model} -o m"));
        let rows = scratch.ok("predict m a.csv --explain").rows();
        assert!(
            rows.text("4", "reasons_for").starts_with("accounts that it follows: 9,000 (typical: 10), +"),
            "{:?}",
            rows.0["4"]
        );
        assert_eq!(rows.0["4"].contains_key("base_rate"), model == "forest");
    }
}

#[test]
fn a_model_of_format_1_can_be_explained() {
    let scratch = Scratch::with_examples();
    scratch.write("m", include_str!("../formats/1/forest.model"));
    assert_contains(&scratch.ok("predict m accounts.csv posts.csv --explain").stdout, &["(typical: "]);
}

#[test]
fn abstaining_empties_the_labels_below_the_threshold_and_nothing_else() {
    let scratch = Scratch::with(&[("a.csv", &labelled_profiles(300, 2))]);
    scratch.ok("train a.csv --model svm -o m");
    let (all, some) = (
        scratch.ok("predict m a.csv").rows(),
        scratch.ok("predict m a.csv --abstain 0.8").tells(&["of 300 accounts undecided"]).rows(),
    );
    let (sure, unsure): (Vec<_>, Vec<_>) = all.ids().into_iter().partition(|id| p_of_verdict(&all, id) >= 0.8);
    assert!(!sure.is_empty() && sure.iter().all(|id| some.0[*id] == all.0[*id]));
    assert!(
        !unsure.is_empty()
            && unsure
                .iter()
                .all(|id| some.text(id, "label").is_empty() && some.text(id, "p_bot") == all.text(id, "p_bot"))
    );
    scratch.refuses("predict m a.csv --abstain 80", &["abstain"]);
}

#[test]
fn accounts_far_from_the_training_data_are_named() {
    let header = "id,followers,friends,statuses,listed\n";
    let giants: String = (0..40).map(|id| format!("{id},{},50,50,50\n", 160 + id)).collect();
    let scratch = Scratch::with(&[
        ("a.csv", &labelled_profiles(300, 2)),
        ("new.csv", &format!("{header}near,60,50,50,50\nfar,5000000,50,50,50\n")),
        ("shifted.csv", &format!("{header}{giants}")),
    ]);
    scratch.ok("train a.csv -o m");
    let rows = scratch.ok("predict m new.csv --explain").tells(&["1 of 2 accounts: `far`"]).rows();
    assert_contains(rows.text("far", "far_from_training"), &["accounts that follow it: 5,000,000 (in training: "]);
    rows.assert_null("near", &["far_from_training"]);
    scratch.ok("predict m shifted.csv").tells(&["unlike the training data", "followers (100.0 %)"]);
}

#[test]
fn a_feature_whose_absence_gives_a_class_away_is_named() {
    let row = |id: usize| format!("{id},{},{}\n", id % 7, if id.is_multiple_of(2) { "3,human" } else { ",bot" });
    let scratch = Scratch::with(&[
        ("a.csv", &format!("id,followers,listed,label\n{}", (0..100).map(row).collect::<String>())),
        ("fair.csv", &labelled_profiles(300, 2)),
    ]);
    scratch.ok("train a.csv -o m").tells(&["whether `listed` is known (100.0 %)"]);
    scratch.ok("train fair.csv -o m").without_warning();
}

#[test]
fn calibration_lowers_the_error_on_random_and_on_chosen_labels() {
    let scratch = Scratch::with(&[("a.csv", &labelled_profiles(4000, 2))]);
    let line = "evaluate a.csv --model forest --max-depth 1 --strategy margin,random --start 500 --batch 500 --rounds 1 --repeats 2 --calibrate --json";
    for run in scratch.ok(line).json()["runs"].as_array().unwrap() {
        let error = |key: &str| run[key]["calibration_error"].as_f64().unwrap();
        assert!(error("calibrated") < 0.7 * error("reliability"), "{} {}", error("reliability"), error("calibrated"));
    }
}

#[test]
fn a_study_is_calibrated_on_an_even_sample_of_its_labels() {
    let scratch = Scratch::with_study(3000, "");
    scratch.round(40, truth);
    scratch.ok("train s --calibrate -o m").tells(&["that takes 50 evenly sampled labels"]);
    scratch.round(1200, truth);
    scratch
        .ok("train s --max-depth 1 --calibrate -o m")
        .tells(&["calibrated on an even sample", "from 1,240 held-out labels"]);
}

#[test]
fn a_study_lists_wrong_labels_first() {
    let is_wrong = |row: usize| row.is_multiple_of(21);
    let table = profiles(1000, 2, |row, class| ["human", "bot"][class ^ usize::from(is_wrong(row))].to_owned());
    let scratch = Scratch::with(&[("a.csv", &table), ("few.csv", &labelled_profiles(30, 2))]);
    scratch.ok("import s a.csv");
    let listed = scratch.ok("labels s --doubtful");
    let first = listed.stdout.lines().skip(1).take(20).map(|line| line[..4].parse::<usize>().unwrap() - 1000);
    // One label in 21 is wrong, so chance would find one.
    assert!(first.filter(|&row| is_wrong(row)).count() >= 8, "{}", listed.stdout);
    listed.tells(&["of 1,000 training labels"]);
    scratch.ok("import small few.csv");
    scratch.fails("labels small --doubtful", &["takes 50 training labels"]);
}

#[test]
fn testing_on_another_input_learns_from_none_of_its_accounts() {
    let table = labelled_profiles(400, 2);
    let rows = |range: std::ops::Range<usize>| {
        table
            .lines()
            .take(1)
            .chain(table.lines().skip(1 + range.start).take(range.len()))
            .map(|line| format!("{line}\n"))
            .collect::<String>()
    };
    let scratch = Scratch::with(&[
        ("a.csv", &rows(0..300)),
        ("apart.csv", &rows(0..250)),
        ("b.csv", &rows(250..400).replace("bot", "Bot")),
        ("other.csv", &table.replace("bot", "fake")),
    ]);
    let run = |input: &str| {
        scratch.ok(&format!("evaluate {input} --test b.csv --rounds 2 --repeats 2 --json --report r.html")).json()
    };
    let (apart, shared) = (run("apart.csv"), run("a.csv"));
    assert_eq!(
        ["shared_with_test", "pool_size", "test_size", "unlabelled"].map(|key| shared[key].as_u64().unwrap()),
        [50, 250, 150, 0]
    );
    assert_eq!((&shared["runs"], &shared["baselines"]), (&apart["runs"], &apart["baselines"]));
    assert_contains(&scratch.read("r.html"), &["left out of training: 50 accounts", "--test b.csv"]);
    scratch.fails("evaluate a.csv --test other.csv", &["`fake`", "--test-labels"]);
    scratch.fails("evaluate a.csv --test a.csv", &["300 accounts that the test input has too"]);
}

#[test]
fn the_starter_needs_no_labels_and_gives_its_caveat() {
    let table = "id,handle,name,url,age_days,followers,friends,statuses,listed,favourites\n\
                 reader,ada,Ada Example,https://a.example,2500,420,380,9000,8,7000\n\
                 shell,qwertzuiopasdf,Qwertz Uiopas,,90,4,350,20,0,0\n";
    let scratch = Scratch::with(&[("a.csv", table)]);
    let rows = scratch
        .ok("predict starter a.csv")
        .without_warning()
        .tells(&["not who is truthful", "no ground for accusing"])
        .rows();
    assert_eq!([rows.text("reader", "label"), rows.text("shell", "label")], ["human", "bot"]);
    assert!(include_bytes!("../../models/starter.model").len() < 2_000_000);
}

#[test]
fn a_new_studys_batch_is_not_filled_with_clones() {
    // The clones lie between the classes, so margin sampling wants nothing else.
    let row = |id: usize| match id {
        ..100 => format!("{id},{},{},{}\n", id % 2 * 100 + id % 9, id * 37 % 100, ["human", "bot"][id % 2]),
        100..1600 => format!("{id},54,50,\n"),
        _ => format!("{id},{},{},\n", id % 109, id * 37 % 101),
    };
    let scratch =
        Scratch::with(&[("a.csv", &format!("id,followers,friends,label\n{}", (0..2600).map(row).collect::<String>()))]);
    let clones = |study: &str, flags: &str| {
        scratch.ok(&format!("import {study} a.csv --audit-share 0 --set paper --model svm{flags}"));
        scratch.ok(&format!("query {study} -o {study}.csv"));
        scratch.fill(&format!("{study}.csv"), truth).iter().filter(|id| id.parse::<usize>().unwrap() < 1600).count()
    };
    assert!(clones("margin", " --strategy margin") > 80);
    assert!(clones("new", "") <= 1);
}

#[test]
fn a_class_that_the_model_cannot_learn_is_not_listed_as_wrong_labels() {
    let label = |row: usize, _| if row.is_multiple_of(40) { "bot" } else { "human" }.to_owned();
    let scratch = Scratch::with(&[("a.csv", &profiles(400, 1, label))]);
    scratch.ok("import s a.csv");
    assert!(!scratch.ok("labels s --doubtful").rows().0.values().any(|row| row["label"] == "bot"));
}

#[test]
fn calibration_that_silences_a_class_says_so() {
    // Of the accounts with one follower, two in five are bots. Single trees often call them so.
    let row = |id: usize| {
        format!(
            "{id},{},{},{}\n",
            u8::from(id.is_multiple_of(4)),
            id.pow(3) % 9973,
            if id % 20 < 8 && id.is_multiple_of(4) { "bot" } else { "human" }
        )
    };
    let scratch = Scratch::with(&[(
        "a.csv",
        &(0..1600).map(row).fold("id,followers,friends,label\n".to_owned(), |table, row| table + &row),
    )]);
    scratch.ok("train a.csv --trees 1 --calibrate -o m").tells(&["finds 0 of the 160 labels that are `bot`"]);
}

#[test]
fn the_starters_verdict_does_not_depend_on_who_else_is_in_the_input() {
    let one = "id,followers,friends,statuses,created_at\n1,90,280,400,2011-05-01\n";
    let scratch = Scratch::with(&[("one.csv", one), ("two.csv", &format!("{one}2,5,5,5,2020-05-01\n"))]);
    let [alone, together] = ["one", "two"]
        .map(|file| scratch.ok(&format!("predict starter {file}.csv")).tells(&["ages are unknown"]).rows());
    assert_eq!(alone.0["1"], together.0["1"]);
}

#[test]
fn a_gap_that_training_never_had_is_reported() {
    let scratch = Scratch::with(&[
        ("a.csv", &labelled_profiles(100, 2)),
        ("b.csv", "id,followers,friends,statuses,listed\n1,5,5,5,5\n2,5,5,5,\n"),
    ]);
    scratch.ok("train a.csv --set extended --trees 5 -o m");
    scratch.ok("predict m b.csv").tells(&["for 1 account some feature is unknown"]);
}

#[test]
fn a_score_whose_terms_only_one_input_has_is_not_tested_across_them() {
    let table = labelled_profiles(100, 2);
    let posts = "id,author_id,text\n1,1000,a good day\n";
    let scratch = Scratch::with(&[("a.csv", &table), ("p.csv", posts), ("b.csv", &table.replace("\n1", "\n2"))]);
    for inputs in ["a.csv p.csv --test b.csv", "b.csv --test a.csv --test p.csv"] {
        let found = scratch.ok(&format!("evaluate {inputs} --start 50 --rounds 0 --repeats 1 --trees 5 --json")).json();
        assert!(!found["features"].to_string().contains("influence_score"), "{inputs}");
    }
}

#[test]
fn wrong_labels_are_doubted_where_most_labels_were_drawn() {
    let scratch = Scratch::with_study(1500, "--set paper --model forest");
    let is_wrong = |id: &str| id.parse::<usize>().unwrap() % 50 < 2;
    let label_of = |id: &str| truth(&(id.parse::<usize>().unwrap() + usize::from(is_wrong(id))).to_string());
    scratch.round(1200, label_of);
    let (drawn, listed) = (scratch.asked_for("audit"), scratch.ok("labels s --doubtful").rows());
    let record = scratch.ok("labels s").rows();
    let findable = record.ids().into_iter().filter(|id| is_wrong(id) && !drawn.iter().any(|drawn| drawn == id)).count();
    let found = listed.ids().into_iter().filter(|id| is_wrong(id)).count();
    assert!(
        findable >= 5 && 5 * found >= 4 * findable && 2 * found > listed.0.len(),
        "{found} of {findable}: {:?}",
        listed.ids()
    );
}
