//! The models and studies that each stored format has left in `tests/formats/`.

use std::fs;
use std::path::Path;

use crate::support::{Rows, Scratch, contents};

pub fn with_study_of_format(format: &str) -> Scratch {
    let scratch = Scratch::new();
    fs::create_dir_all(scratch.path("s/tables")).unwrap();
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
    assert!(kept.ids().into_iter().all(|id| found.text(id, "label") == kept.text(id, "label")));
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
fn a_newer_format_is_refused_by_name_and_left_untouched() {
    let scratch = with_study_of_format("1");
    scratch.write("a.csv", "id,followers\n1,1\n");
    scratch.set("format = 1", "format = 3\nsomething_new = true");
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
        scratch.fails(line, &["format 3, which is newer"]);
    }
    assert!(before == contents(&scratch.path("s")));
}
