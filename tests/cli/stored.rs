//! The models and studies that each stored format has left in `tests/formats/`.

use std::fs;
use std::path::Path;

use crate::client::Server;
use crate::durability::{killed_after, timed};
use crate::support::{Rows, Scratch, assert_contains, contents};

pub fn with_study_of_format(format: &str) -> Scratch {
    let scratch = Scratch::new();
    ["s/tables", "s/earlier"].iter().for_each(|folder| fs::create_dir_all(scratch.path(folder)).unwrap());
    let kept = contents(&Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/formats/{format}/study")));
    kept.iter().for_each(|(name, bytes)| scratch.write(&format!("s/{name}"), bytes));
    scratch
}

#[track_caller]
fn assert_same_verdicts(found: &Rows, kept: &str, column: &str) {
    let kept = Rows::parse(kept);
    assert_eq!(found.ids(), kept.ids());
    kept.ids().into_iter().for_each(|id| found.assert_numbers(id, &[(column, kept.number(id, column).unwrap())]));
}

#[test]
fn a_model_file_of_format_1_predicts_as_it_did() {
    let scratch = Scratch::with_examples();
    for (model, verdicts) in [
        (include_str!("../formats/1/forest.model"), include_str!("../formats/1/forest.csv")),
        (include_str!("../formats/1/svm.model"), include_str!("../formats/1/svm.csv")),
    ] {
        scratch.write("m", model);
        assert_same_verdicts(&scratch.ok("predict m accounts.csv posts.csv").rows(), verdicts, "p_trustworthy");
    }
}

#[test]
fn a_model_file_of_format_2_predicts_as_it_did() {
    let scratch = Scratch::with(&[("a.csv", include_str!("../formats/2/accounts.csv"))]);
    for (model, verdicts) in [
        (include_str!("../formats/2/forest.model"), include_str!("../formats/2/forest.csv")),
        (include_str!("../formats/2/linear.model"), include_str!("../formats/2/linear.csv")),
    ] {
        scratch.write("m", model);
        assert_same_verdicts(&scratch.ok("predict m a.csv").rows(), verdicts, "p_bot");
    }
}

#[test]
fn a_model_and_a_study_of_words_and_edges_open_as_they_did() {
    let scratch = with_study_of_format("2/with-edges");
    assert_eq!(scratch.ok("labels s").stdout, include_str!("../formats/2/with-edges/labels.csv"));
    let found = scratch.ok("inspect s --json").json();
    assert_eq!([&found["edges"]["follow"], &found["edges_of_posts"]["repost"]], [60, 10]);
    scratch.write("m", include_str!("../formats/2/with-edges/auto.model"));
    assert_same_verdicts(&scratch.ok("predict m s").rows(), include_str!("../formats/2/with-edges/auto.csv"), "p_bot");
    assert_eq!(scratch.round(5, |_| "bot".into()).len(), 5);
}

#[test]
fn a_study_of_format_2_opens_whole_and_goes_on() {
    let scratch = with_study_of_format("2");
    assert_eq!(scratch.ok("labels s").stdout, include_str!("../formats/2/study-labels.csv"));
    scratch.ok("train s -o m").tells(&["the linear model on 4 features"]);
    let (found, kept) =
        (scratch.ok("predict m s").rows(), Rows::parse(include_str!("../formats/2/study-verdicts.csv")));
    // The kept verdicts are of a model that had not learnt from the audit labels.
    let same = kept.ids().into_iter().filter(|id| found.text(id, "label") == kept.text(id, "label")).count();
    assert!(10 * same >= 9 * kept.0.len(), "{same} of {}", kept.0.len());
    assert_eq!(scratch.round(5, |_| "bot".into()).len(), 5);
}

#[test]
fn a_study_of_format_1_opens_whole_and_goes_on() {
    let scratch = with_study_of_format("1");
    assert_eq!(scratch.ok("labels s").stdout, include_str!("../formats/1/study-labels.csv"));
    assert_eq!(scratch.ok("labels s --record").stdout, include_str!("../formats/1/study-record.csv"));
    scratch
        .ok("features s")
        .rows()
        .assert_numbers("101", &[("followers", 4200.0), ("like_h_index", 2.0), ("mentioned_by_others", 1.0)]);
    let status = scratch.status();
    assert_eq!(
        [
            &status["accounts"],
            &status["audit_labels"],
            &status["disagreements"],
            &status["open_batches"][0]["unanswered"]
        ],
        [68, 7, 1, 5]
    );

    scratch.write("open.csv", include_str!("../formats/1/study-open-batch.csv"));
    scratch.fill("open.csv", |_| "trustworthy".into());
    scratch.ok("answer s open.csv").tells(&["recorded 5 answers"]);
    scratch.write("more.csv", "id,author_id,text\n99,101,hello\n");
    scratch.ok("import s more.csv").tells(&["1 post"]);
    assert_eq!(scratch.round(5, |_| "untrustworthy".into()).len(), 5);
}

#[test]
fn the_audit_answers_of_an_old_study_keep_counting_beside_new_draws() {
    let scratch = with_study_of_format("1");
    let (record, found) =
        (scratch.ok("labels s --record").rows(), scratch.ok("findings s --json --report r.html").json());
    let audited = record.ids().into_iter().filter(|id| record.text(id, "reason") == "audit").count();
    assert!(found["audit_labels"].as_u64() >= Some(audited as u64) && audited > 0, "{found}");
    assert_contains(&scratch.read("r.html"), &["drawn at random, with even chances"]);
    scratch.ok("query s --audit -n 12 --labeller new -o b.csv");
    scratch.fill("b.csv", |_| "trustworthy".into());
    scratch.ok("answer s b.csv");
    assert!(scratch.status()["audit_labels"].as_u64() > found["audit_labels"].as_u64());
}

#[test]
fn a_newer_format_is_refused_by_name_and_left_untouched() {
    let scratch = with_study_of_format("1");
    scratch.write("a.csv", "id,followers\n1,1\n");
    scratch.set("format = 1", "format = 6\nsomething_new = true");
    let before = contents(&scratch.path("s"));
    for line in [
        "status s",
        "labels s",
        "features s",
        "import s a.csv",
        "query s -o b.csv",
        "answer s a.csv",
        "label s --port 0",
    ] {
        scratch.fails(line, &["format 6, which is newer"]);
    }
    assert!(before == contents(&scratch.path("s")));
}

const FEATURES: &str = include_str!("../formats/2/with-history/features.csv");
const RECORD: &str = include_str!("../formats/2/with-history/record.csv");
const HISTORY: &str = include_str!("../formats/2/with-history/history.csv");

#[track_caller]
fn assert_is_whole(scratch: &Scratch) {
    assert_eq!(scratch.ok("features s").stdout, FEATURES);
    assert_eq!(scratch.ok("labels s --record").stdout, RECORD);
    assert_eq!(scratch.ok("import s --history").stdout, HISTORY);
}

#[test]
fn a_migration_keeps_the_history_the_open_batch_the_links_and_the_settings() {
    let scratch = with_study_of_format("2/with-history");
    scratch.write("s/tables/keys-1.bin", "an index of the posts");
    scratch.write("s/tables/.trustbench-abcdef", "what a killed import left");
    assert_is_whole(&scratch);
    let is_old = |name: &String| ["recent-", "keys-", ".trustbench-"].iter().any(|old| name.contains(old));
    assert_eq!(contents(&scratch.path("s")).into_iter().map(|(name, _)| name).find(is_old), None);
    assert_contains(
        &scratch.read("s/study.toml"),
        &["format = 5", "audit_share = 0.75", "[parameters.forest]\n# Few, for speed.\ntrees = 7"],
    );

    scratch.write("open.csv", include_str!("../formats/2/with-history/open-batch.csv"));
    scratch.fill("open.csv", |_| "bot".into());
    scratch.ok("answer s open.csv").tells(&["recorded 3 answers"]);
    let server = Server::start(&scratch.path("s"));
    assert_eq!(server.post_by("1a2aa584b34222e2e1e3495dbb189d9f", "next", "{}").unwrap().status, 200);
    drop(server);

    scratch.ok("import s --undo");
    assert_eq!(scratch.ok("features s").stdout, include_str!("../formats/2/with-history/before-last-import.csv"));
    scratch.ok("import s --undo").tells(&["more.csv"]);
    assert_eq!(scratch.ok("inspect s --json").json()["posts"], 52_002);
}

#[test]
fn a_kill_during_a_migration_loses_nothing() {
    let fresh = || with_study_of_format("2/with-history");
    let scratch = fresh();
    let whole = timed(|| drop(scratch.ok("labels s")));
    for step in 0..12 {
        let scratch = fresh();
        killed_after(&scratch, "labels s", whole * step / 10);
        assert_is_whole(&scratch);
        scratch.ok("import s --undo");
    }
}

#[test]
fn a_study_that_has_lost_its_database_is_migrated_by_a_rebuild() {
    let scratch = with_study_of_format("2/with-history");
    fs::remove_file(scratch.path("s/labels.sqlite")).unwrap();
    scratch.ok("import s --rebuild");
    assert_eq!(scratch.ok("features s").stdout, FEATURES);
}

#[test]
fn every_new_study_has_the_best_method_and_knows_whom_a_post_reposts() {
    let scratch = Scratch::with(&[("p.csv", "id,author_id,text\n1,ann,RT @bob: hello\n")]);
    scratch.ok("import s p.csv");
    assert_contains(&scratch.read("s/study.toml"), &["set = \"all\"", "model = \"auto\""]);
    scratch.ok("import paper p.csv --set paper --model forest");
    for study in ["s", "paper"] {
        assert_eq!(scratch.ok(&format!("inspect {study} --json")).json()["edges_of_posts"]["repost"], 1);
    }
}

#[test]
fn a_study_of_format_1_says_that_it_lacks_whom_posts_repost() {
    with_study_of_format("1").ok("import s --set all").tells(&["whom these posts repost", "import s --rebuild"]);
}

#[test]
fn a_study_and_a_model_of_format_5_open_whole_and_go_on() {
    let scratch = with_study_of_format("5");
    assert_eq!(scratch.ok("labels s --record").stdout, include_str!("../formats/5/record.csv"));
    assert_eq!(scratch.ok("features s --set paper").stdout, include_str!("../formats/5/features.csv"));
    scratch.write("m", include_str!("../formats/5/auto.model"));
    assert_same_verdicts(&scratch.ok("predict m s").rows(), include_str!("../formats/5/verdicts.csv"), "p_bot");
    let status = scratch.status();
    assert_eq!([&status["labelled"], &status["waves"][1]["accounts"]], [39, 20]);

    scratch.write("open.csv", include_str!("../formats/5/open-batch.csv"));
    scratch.fill("open.csv", |_| "bot".into());
    scratch.ok("answer s open.csv").tells(&["recorded 3 answers"]);
    scratch.write("removed.csv", "id,followers\n169,1\n");
    scratch.ok("import s removed.csv").tells(&["removed"]);
    assert_eq!(scratch.status()["accounts"], 89);
}
