use trustbench::{Model, ModelKind, ReadOptions, Silent, TrainSettings};

use crate::support::{Scratch, labelled_profiles, reversed};

#[test]
fn a_saved_model_predicts_exactly_as_the_one_in_memory() {
    let scratch = Scratch::with(&[("a.csv", &labelled_profiles(150, 3))]);
    let dataset = trustbench::read(&[scratch.path("a.csv")], &ReadOptions::default(), &Silent).unwrap();
    for kind in [ModelKind::Forest, ModelKind::Svm] {
        let mut settings = TrainSettings::default();
        settings.model = kind;
        let table = Model::train(&dataset, &settings, &Silent).unwrap().predict(&dataset, &Silent).unwrap().table;
        assert_eq!(table.columns(), ["id", "handle", "label", "p_bot", "p_human", "p_spam"]);

        scratch.ok(&format!("train a.csv --model {kind} -o m"));
        let rows = scratch.ok("predict m a.csv").without_warning().rows();
        assert_eq!(
            rows.ids().iter().map(|id| rows.number(id, "p_spam")).collect::<Vec<_>>(),
            table.numbers("p_spam").unwrap()
        );
        assert_eq!(
            rows.ids().iter().map(|id| Some(rows.text(id, "label"))).collect::<Vec<_>>(),
            table.texts("label").unwrap()
        );
        let right =
            (0..150).filter(|row| rows.text(&(1000 + row).to_string(), "label") == ["human", "bot", "spam"][row % 3]);
        assert!(right.count() > 110, "{kind}");
    }
}

#[test]
fn a_verdict_does_not_depend_on_the_other_accounts_in_the_input() {
    let table = labelled_profiles(100, 2);
    let one: Vec<&str> = table.lines().take(2).collect();
    let scratch = Scratch::with(&[("a.csv", &table), ("one.csv", &one.join("\n"))]);
    scratch.ok("train a.csv --model svm -o m");
    assert_eq!(scratch.ok("predict m one.csv").rows().0["1000"], scratch.ok("predict m a.csv").rows().0["1000"]);
}

#[test]
fn the_model_file_is_the_same_for_any_threads_and_row_order() {
    let table = labelled_profiles(100, 2);
    let scratch = Scratch::with(&[("a.csv", &table), ("b.csv", &reversed(&table))]);
    scratch.ok("train a.csv -o a --threads 1");
    scratch.ok("train b.csv -o b --threads 4");
    scratch.ok("train b.csv -o other --seed 1");
    assert_eq!(scratch.read("a"), scratch.read("b"));
    assert_ne!(scratch.ok("predict a a.csv").stdout, scratch.ok("predict other a.csv").stdout);
}

#[test]
fn predict_warns_of_the_features_that_the_input_lacks() {
    let scratch = Scratch::with_examples();
    scratch.ok("train accounts.csv posts.csv labels.tsv -o m");
    scratch.ok("predict m accounts.csv").tells(&[
        "lacks 12 of the 19 features",
        "mentioned_by_others",
        "sentiment_score",
    ]);
    scratch.ok("predict m accounts.csv posts.csv").tells(&["for 1 account some feature is unknown"]);
}

#[test]
fn a_damaged_or_newer_model_file_is_refused() {
    let scratch = Scratch::with_examples();
    scratch.ok("train accounts.csv labels.tsv -o m");
    let model = scratch.read("m");
    for (content, cause) in [
        (model[..model.len() / 2].to_owned(), "damaged"),
        (model.replace("untrustworthy", "untrustwortHy"), "checksum"),
        (model.replace("\"version\":3", "\"version\":7"), "version 7, which is newer"),
        (scratch.read("accounts.csv"), "not a trustbench model"),
        (String::new(), "not a trustbench model"),
    ] {
        scratch.write("bad", content);
        scratch.fails("predict bad accounts.csv", &["bad: ", cause]);
    }
}

#[test]
fn train_warns_of_a_class_with_one_account() {
    Scratch::with(&[("a.csv", "id,followers,label\n1,1,a\n2,2,a\n3,9,b\n")])
        .ok("train a.csv -o m")
        .tells(&["only one account", "`b`"]);
}

#[test]
fn a_library_svm_too_large_for_memory_is_refused_before_it_starts() {
    let rows: String = (0..400_000).map(|id| format!("{id},{}\n", id % 2)).collect();
    let scratch = Scratch::with(&[("a.csv", &format!("id,followers\n{rows}")), ("labels.csv", &rows)]);
    scratch.fails(
        "train a.csv labels.csv --model svm --engine library -o m",
        &["400000 labels needs 1280.0 GB", "--model forest"],
    );
    assert_eq!(scratch.file_names(), ["a.csv", "labels.csv"]);
}

#[test]
fn the_engine_is_chosen_by_flag_and_a_study_remembers_it() {
    let scratch = Scratch::with(&[("a.csv", &labelled_profiles(200, 2))]);
    scratch.ok("import s a.csv --engine library");
    for (input, engine) in [("a.csv", "tuned"), ("a.csv --engine library", "library"), ("s", "library")] {
        scratch.ok(&format!("train {input} -o m"));
        assert!(scratch.read("m").contains(&format!(r#""engine":"{engine}""#)), "{input}");
    }
    scratch.refuses("train a.csv --engine fast -o m", &["fast"]);
}
