//! What an import reports, `--replace`, `--undo`, and the flags that a study remembers.

use serde_json::json;

use super::ACCOUNTS;
use crate::client::Server;
use crate::support::{Scratch, assert_contains, contents, labelled_profiles, profiles, truth};

#[test]
fn a_wrong_label_is_reported_and_can_be_taken_back_in_three_ways() {
    let scratch = Scratch::with(&[
        ("a.csv", ACCOUNTS),
        ("right.csv", "id,label\n1,human\n3,bot\n"),
        ("wrong.csv", "id,label\n1,bot\n2,bot\n"),
        ("blank.csv", "id,label\n2,\n"),
    ]);
    scratch.ok("import s a.csv right.csv");
    scratch.ok("import s wrong.csv").tells(&["and 1 label; changed 1 label", "--undo"]);
    scratch.ok("import s right.csv").tells(&["differ from the study on 1 label", "--replace"]);
    scratch.ok("import s blank.csv");
    assert_eq!(scratch.labels(), "1,bot 2,bot 3,bot");
    scratch.ok("import s right.csv blank.csv --replace").tells(&["changed 1 label; removed 1 label"]);
    assert_eq!(scratch.labels(), "1,human 3,bot");
    scratch.ok("query s -o b.csv").tells(&["2 accounts"]);

    (0..3).for_each(|_| drop(scratch.ok("import s --undo")));
    assert_eq!((scratch.labels(), scratch.answers_on_record()), ("1,human 3,bot".to_owned(), 2));
    let history = scratch.ok("import s --history").rows();
    assert_eq!(
        [history.text("1", "undone"), history.text("2", "undone"), history.text("7", "action")],
        ["false", "true", "undo"]
    );
    assert_contains(history.text("4", "flags"), &["--replace"]);
    scratch.ok("import s --undo");
    scratch.fails("import s --undo", &["no import left"]);
    scratch.ok("import s a.csv").tells(&["added 4 accounts"]);
    scratch.refuses("import s --undo --model svm", &["cannot be used"]);
}

#[test]
fn corrected_values_win_only_when_asked_and_keep_what_they_do_not_mention() {
    let scratch = Scratch::with(&[
        ("a.csv", "id,followers,friends\n1,5000,7\n2,1,1\n"),
        ("p.csv", "id,author_id,text,likes\n8,1,see #this,900\n9,1,plain,0\n"),
        ("e.csv", "source,target,weight\n1,2,9\n2,1,1\n"),
        ("a2.csv", "id,followers\n1,50\n2,1\n"),
        ("p2.csv", "id,author_id,likes\n8,1,0\n9,1,0\n"),
        ("e2.csv", "source,target,weight\n1,2,2\n2,1,1\n"),
    ]);
    scratch.ok("import s a.csv p.csv e.csv");
    scratch.ok("import s a.csv p.csv e.csv --replace").tells(&["nothing new"]).without_warning();
    scratch
        .ok("import s a2.csv p2.csv e2.csv")
        .tells(&["kept the values of 1 account, 1 post and 1 edge", "--replace"]);
    scratch.ok("features s").rows().assert_numbers("1", &[("followers", 5000.0), ("liked_ratio", 0.5)]);
    scratch
        .ok("import s a2.csv p2.csv e2.csv --replace")
        .tells(&["changed 1 account, 1 post and 1 edge"])
        .without_warning();
    let corrected = [("followers", 50.0), ("friends", 7.0), ("liked_ratio", 0.0), ("hashtag_ratio", 0.5)];
    scratch.ok("features s").rows().assert_numbers("1", &corrected);
    scratch
        .ok("import s a.csv p.csv e.csv")
        .tells(&["nothing new", "differ from the study on 1 account, 1 post and 1 edge"]);
    assert_eq!(scratch.followers("1"), 50.0);
}

#[test]
fn an_undo_takes_back_tables_labels_and_settings() {
    let scratch = Scratch::with(&[
        ("a.csv", &labelled_profiles(100, 2)),
        ("more.csv", &profiles(200, 3, |_, class| ["bot", "human", "troll"][class].into())),
        ("p.csv", "id,author_id,text\n1,1000,hello\n"),
        ("e.csv", "source,target\n1000,1001\n"),
    ]);
    scratch.ok("import s a.csv");
    let before = scratch.seen();
    scratch.ok("import s more.csv p.csv e.csv --classes bot,human,troll --model linear --engine library --overlap 0.5");
    assert_ne!(scratch.seen(), before);
    scratch.ok("import s --undo").tells(&["`more.csv`", "added 100 accounts, 1 post, 1 edge"]);
    assert_eq!(scratch.seen(), before);
    scratch.ok("import s a.csv --seed 5 --audit-share 0.5").without_warning();
    assert_contains(&scratch.read("s/study.toml"), &["audit_share = 0.5"]);
    scratch.ok("import s --undo");
    assert_eq!(scratch.seen(), before);
}

#[test]
fn an_undo_keeps_answers_their_classes_and_the_owners_edits() {
    let scratch = Scratch::with_study(2, "");
    scratch.write("more.csv", profiles(10, 2, |_, _| String::new()));
    scratch.ok("import s more.csv --classes human,bot,troll --model svm --overlap 0");
    scratch.round(10, |id| if id == "1009" { "troll".into() } else { truth(id) });
    scratch.set("round = 100", "round = 7");
    scratch.set("overlap = 0.0", "overlap = 0.3");
    scratch.ok("import s --undo").tells(&["people have answered on 8 accounts", "the classes stay"]);
    assert_contains(&scratch.read("s/study.toml"), &["model = \"forest\"", "round = 7", "overlap = 0.3", "troll"]);
    assert_eq!((&scratch.status()["labelled"], scratch.answers_on_record()), (&json!(2), 10));
    scratch.ok("import s more.csv --seed 1");
    assert_eq!([&scratch.status()["labelled"], &scratch.status()["audit_labels"]], [10, 8]);
}

#[test]
fn a_running_server_follows_an_undo() {
    let scratch = Scratch::with_study(30, "");
    scratch.write("l.csv", "id,label\n1000,bot\n1001,bot\n");
    scratch.ok("import s l.csv");
    let server = Server::start(&scratch.path("s"));
    let answer = || {
        let account = server.next("one").unwrap();
        assert_eq!(server.post("answer", "one", json!({"account": account, "label": "human"})).unwrap().status, 200);
    };
    answer();
    scratch.ok("import s --undo");
    (0..3).for_each(|_| answer());
    assert_contains(&server.post("history", "one", json!({})).unwrap().body, &["\"total\":4"]);
    assert_eq!(scratch.answers_on_record(), 4);
}

#[test]
fn a_table_with_the_same_columns_is_read_with_the_same_flags() {
    let scratch = Scratch::with(&[
        ("a.csv", "id,zork,created_at,label\n1,5,01/02/2020,bot\n"),
        ("b.csv", "id,zork,created_at,label\n2,6,01/02/2020,human\n"),
        ("other.csv", "id,zork,friends\n3,7,1\n"),
    ]);
    scratch.ok("import s a.csv --map zork=followers --map label=ignore --dates month-first --classes human,bot");
    scratch
        .ok("import s b.csv other.csv")
        .tells(&["b.csv: read with --map zork=followers --map label=ignore --dates month-first"]);
    let rows = scratch.ok("features s --set extended --as-of 2020-01-03").rows();
    rows.assert_numbers("2", &[("followers", 6.0), ("age_days", 1.0)]);
    rows.assert_null("3", &["followers"]);
    assert_eq!(scratch.labels(), "");
    scratch.ok("import s a.csv");
    assert_eq!(scratch.labels(), "1,bot");
}

#[cfg(unix)]
#[test]
fn an_import_that_cannot_write_changes_no_setting_and_names_the_cause() {
    let scratch = Scratch::with(&[("a.csv", ACCOUNTS), ("more.csv", &labelled_profiles(3000, 2))]);
    scratch.ok("import s a.csv --classes human,bot");
    let before = contents(&scratch.path("s"));
    for study in ["s", "new"] {
        let output =
            crate::durability::short_of_room(&scratch, 6, &format!("import {study} more.csv --model svm")).output();
        let told = crate::support::Outcome::of(output.unwrap()).exits(1).stderr;
        assert!(study == "new" || told.contains("File too large") && !told.contains("specification"), "{told}");
    }
    assert!(before == contents(&scratch.path("s")) && !scratch.path("new").exists());
}

#[test]
fn a_file_that_is_read_again_in_another_way_does_not_double_its_posts() {
    let posts = "author_id,created_at,text,zq\n1,2024-05-01 10:00,one,first\n1,2024-05-02 10:00,two,second\n";
    let scratch = Scratch::with(&[("a.csv", ACCOUNTS), ("p.csv", posts), ("new.csv", "id,zork\n5,50\n")]);
    scratch.ok("import s a.csv p.csv");
    scratch.fails("import s a.csv p.csv --map zq=text", &["would stay beside 2 posts", "--undo"]);
    scratch.ok("import s --undo");
    scratch.ok("import s a.csv p.csv --map zq=text").tells(&["holds 4 accounts and 2 posts"]);

    // Neither a flag for a new file nor an account that comes back is a correction.
    scratch.ok("import s a.csv new.csv --map zork=followers").tells(&["added 1 account"]);
    scratch.ok("remove s 2");
    scratch.ok("remove s 2 --readmit");
    scratch.ok("import s a.csv").tells(&["added 1 account"]);
}
