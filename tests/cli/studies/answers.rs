//! No answer is lost, or credited to the wrong person.

use serde_json::json;

use super::ACCOUNTS;
use crate::support::Scratch;

/// With a batch of all four accounts, filled in with each class as `CLASS.csv`.
fn with_filled_batches(classes: &[&str]) -> Scratch {
    let scratch = Scratch::with(&[("a.csv", ACCOUNTS)]);
    scratch.ok(&format!("import s a.csv --classes {}", classes.join(",")));
    scratch.ok("query s -o b.csv");
    for class in classes {
        let name = format!("{}.csv", class.replace('/', "_"));
        scratch.write(&name, scratch.read("b.csv"));
        scratch.fill(&name, |_| (*class).to_owned());
    }
    scratch
}

#[test]
fn a_named_file_that_differs_is_a_second_persons() {
    let scratch = with_filled_batches(&["human", "bot", "troll"]);
    scratch.ok("answer s human.csv");
    scratch.ok("answer s bot.csv --labeller second").tells(&["a second person"]);
    ["human.csv", "bot.csv"]
        .iter()
        .for_each(|file| drop(scratch.ok(&format!("answer s {file}")).tells(&["recorded 0"])));
    scratch.fails("answer s troll.csv", &["`second` and `spreadsheet` have answered", "--labeller"]);
    let status = scratch.status();
    assert_eq!([&status["disagreements"], &status["labellers"]], [&json!(4), &json!({"second": 4, "spreadsheet": 4})]);
    scratch.ok("answer s human.csv --labeller second").tells(&["recorded 4"]);
    assert_eq!(scratch.status()["labelled"], 4);
}

#[test]
fn the_same_answers_count_twice_only_if_the_user_says_so() {
    let scratch = with_filled_batches(&["human", "bot"]);
    scratch.ok("answer s human.csv");
    scratch.ok("answer s human.csv --labeller second").tells(&["--second-opinion", "recorded 0"]);
    scratch.ok("answer s human.csv --labeller second --second-opinion").tells(&["recorded 4"]).without_warning();
    assert_eq!(scratch.status()["agreement"]["accounts"], 4);
}

#[test]
fn a_file_without_a_name_says_whose_answers_it_changes_and_completes() {
    let scratch = with_filled_batches(&["human", "bot"]);
    scratch.write("half.csv", scratch.read("human.csv").lines().take(3).collect::<Vec<_>>().join("\n"));
    scratch.ok("answer s half.csv --labeller one");
    scratch.ok("answer s bot.csv").tells(&["changed 2 earlier answers by `one`"]);
    assert_eq!(scratch.status()["labellers"], json!({"one": 4}));
}

#[test]
fn a_class_that_is_a_word_for_no_value_is_an_answer() {
    let classes = ["None", "NA", "N/A", "null", "1.0", "-"];
    let scratch = with_filled_batches(&classes);
    for class in classes {
        let file = format!("{}.csv", class.replace('/', "_"));
        scratch.fails(&format!("query s -o ./{file}"), &["run `trustbench answer`"]);
        scratch.ok(&format!("answer s ./{file}")).tells(&["recorded 4 answers"]);
        assert_eq!(scratch.ok("labels s").rows().text("1", "label"), class);
    }
}

#[test]
fn a_batch_of_a_twin_study_is_refused() {
    let [first, second] = [(); 2].map(|()| with_filled_batches(&["human", "bot"]));
    second.write("other.csv", first.read("bot.csv"));
    second.fails("answer s other.csv", &["another study's", "nothing was recorded"]);
}

#[test]
fn a_person_who_names_themselves_later_corrects_their_own_answers() {
    let scratch = with_filled_batches(&["human", "bot"]);
    ["human.csv", "human.csv --labeller one", "bot.csv --labeller one"]
        .iter()
        .for_each(|words| drop(scratch.ok(&format!("answer s {words}"))));
    assert_eq!(scratch.labels(), "1,bot 2,bot 3,bot 4,bot");
}
