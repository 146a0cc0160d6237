//! `trustbench findings`, and the advice of `status`.

use std::fmt::Write;

use calamine::{Data, Reader, Xlsx, open_workbook};
use serde_json::{Value, json};

use crate::simulation::Population;
use crate::support::{Rows, Scratch, assert_contains, labelled_profiles, profiles, truth};

/// A study of 1,000 accounts. Every second is a bot, which has more followers and writes three posts to a human's one.
fn with_answers(answers: usize) -> Scratch {
    let (mut accounts, mut posts) =
        ("id,handle,bio,followers,created_at,plan\n".to_owned(), "id,author_id,text\n".to_owned());
    for id in 1000..2000 {
        let (followers, year, plan) =
            (id * 37 % 100 + id % 2 * 90, 2010 + id % 4, ["Free", "free", "paid", "", "paid"][id % 5]);
        writeln!(accounts, "{id},=h{id},<script>,{followers},{year}-05-06,{plan}").unwrap();
        let text = if id % 2 == 1 && id % 7 > 0 { "<b>buy cheap pills" } else { "a quiet walk" };
        (0..1 + id % 2 * 2).for_each(|post| writeln!(posts, "{id}{post},{id},{text}").unwrap());
    }
    let scratch = Scratch::with(&[("a.csv", &accounts), ("p.csv", &posts)]);
    scratch.ok("import s a.csv p.csv --classes human,bot --keep plan --set all --model auto");
    [40, answers - 40].into_iter().for_each(|size| drop(scratch.round(size, truth)));
    scratch
}

#[track_caller]
fn assert_covers(share: &Value, truth: f64, most_width: f64) {
    let [low, high] = [0, 1].map(|end| share["ci"][end].as_f64().unwrap());
    assert!(low <= truth && truth <= high && high - low <= most_width, "{share}");
}

#[test]
fn the_shares_of_accounts_posts_and_groups_use_the_model_and_status_agrees() {
    let scratch = with_answers(300);
    let found = scratch.ok("findings s --json --by year").without_warning().json();
    assert_eq!(
        [&found["accounts"], &found["audit_labels"], &found["shares"][1]["class"], &found["notes"]],
        [&json!(1000), &json!(60), &json!("bot"), &json!([])]
    );
    assert_covers(&found["shares"][1], 0.5, 0.14);
    assert_covers(&found["post_shares"][1], 0.75, 0.18);
    assert_covers(&found["groups"][1]["shares"][1], 1.0, 0.35);
    let status = scratch.status();
    assert_eq!(status["class_shares"][1]["estimate"]["ci"], found["shares"][1]["ci"]);

    let sizes = |by: &str| {
        let groups = scratch.ok(&format!("findings s --json --by {by}")).json()["groups"].clone();
        Vec::from_iter(
            groups
                .as_array()
                .unwrap()
                .iter()
                .map(|group| format!("{} {}", group["name"].as_str().unwrap(), group["accounts"])),
        )
    };
    assert_eq!(sizes("plan"), ["Free 400", "paid 400", "(unknown) 200"]);
    assert_eq!(sizes("followers").len(), 4);
    assert!(!scratch.ok("features s").stdout.contains("plan"));
    scratch.refuses("findings s --by town", &["`plan`", "--keep"]);
}

#[test]
fn audit_labels_alone_narrow_the_interval_as_promised_and_leave_the_model_alone() {
    let scratch = with_answers(200);
    let width =
        |found: &Value| found["shares"][1]["ci"][1].as_f64().unwrap() - found["shares"][1]["ci"][0].as_f64().unwrap();
    let before = scratch.ok("findings s --json").json();
    scratch.ok(&format!("query s --audit -n {} -o b.csv", before["labels_to_halve"]));
    scratch.fill("b.csv", truth);
    scratch.ok("answer s b.csv");
    let after = scratch.ok("findings s --json").json();
    assert_eq!(after["training_labels"], before["training_labels"]);
    assert!((0.4..0.6).contains(&(width(&after) / width(&before))), "{before} {after}");
    scratch.ok("query s --audit -n 999 -o b.csv").tells(&["all that are left"]);
    scratch.fails("query s --audit -o c.csv", &["set aside for the audit"]);
}

#[test]
fn the_list_has_its_evidence_follows_the_labels_and_keeps_text_as_text() {
    let scratch = with_answers(300);
    scratch.write("l.csv", "id,label\n1999,human\n1998,bot\n");
    let known = scratch.ok("labels s").rows();
    scratch.ok("import s l.csv");
    let said = scratch.ok("findings s -o list.csv --report r.html").stdout;
    assert_contains(&said, &["of the 1,000 accounts are “bot”", "at most 10 %", "would halve the interval"]);
    assert!(scratch.read("list.csv").starts_with("id,handle,p_bot,labelled,link,reasons,"));
    let (list, labels) = (Rows::parse(&scratch.read("list.csv")), scratch.ok("labels s").rows());
    assert!(list.ids().iter().filter(|id| truth(id) == "bot").count() > 480 && list.0.len() < 520);
    for id in labels.ids() {
        assert_eq!(
            list.0.get(id).map(|row| &*row["labelled"]),
            (labels.text(id, "label") == "bot").then_some("true"),
            "{id}"
        );
    }
    let id = list
        .ids()
        .into_iter()
        .find(|id| !known.0.contains_key(*id) && list.text(id, "evidence_words").contains("pills"))
        .unwrap();
    assert_eq!([list.text(id, "labelled"), list.text(id, "evidence_text")], ["false", "<b>buy cheap pills"]);
    assert!(
        list.text(id, "link").ends_with(id)
            && list.text(id, "p_bot").len() <= 5
            && list.text(id, "handle").starts_with("'=")
    );

    let page = scratch.read("r.html");
    assert_contains(&page, &["&lt;script&gt;", "Jin and Candès 2023", "Science 382", "60 labelled accounts", "Limits"]);
    assert!(
        !page.contains("<script")
            && !page.contains("<b>buy")
            && page.find("class=\"conclusion\"") < page.find("<figure")
    );
    scratch.ok("findings s --class HUMAN --false-share 0.05 -o list.xlsx");
    let mut workbook: Xlsx<_> = open_workbook(scratch.path("list.xlsx")).unwrap();
    let cells = workbook.worksheet_range_at(0).unwrap().unwrap();
    assert!(
        cells[(0, 2)] == "p_human"
            && matches!(
                [&cells[(1, 0)], &cells[(1, 1)], &cells[(1, 2)]],
                [Data::String(_), Data::String(_), Data::Float(_)]
            )
    );
}

#[test]
fn too_little_to_go_on_gives_a_message_or_a_wide_interval() {
    let scratch = Scratch::with_study(400, "");
    scratch.fails("findings s", &["drawn at random", "query --audit"]);
    scratch.round(50, |_| "human".into());
    let found = scratch.ok("findings s --json --report r.html").json();
    assert_eq!(
        [&found["shares"][1]["estimate"], &found["list"]["size"], &found["accuracy"]],
        [&json!(0.0), &json!(0), &Value::Null]
    );
    assert!(found["shares"][1]["ci"][1].as_f64().unwrap() > 0.25);
    assert_contains(&scratch.ok("findings s").stdout, &["The list is empty", "no model yet"]);
    scratch.refuses("findings s --class robot", &["`bot` and `human`"]);
    scratch.refuses("findings s --false-share 2", &["from 0.001"]);
    scratch.refuses("findings s -o list.txt", &[".xlsx"]);
    let without_audit = Scratch::with_study(50, "--audit-share 0");
    without_audit.round(30, truth);
    without_audit.fails("findings s", &["has set none aside"]);
}

#[test]
fn a_small_audit_says_how_many_labels_would_fill_the_list() {
    let scratch = with_answers(60);
    let list = scratch.ok("findings s --json").json()["list"].clone();
    assert_eq!(list["size"], list["confirmed"]);
    assert_contains(list["why_empty"].as_str().unwrap(), &["12 audit labels cannot vouch", "--false-share 0."]);
}

#[test]
fn a_study_with_every_label_is_counted_and_more_classes_add_up() {
    let scratch =
        Scratch::with(&[("a.csv", &labelled_profiles(300, 3)), ("more.csv", &profiles(900, 3, |_, _| String::new()))]);
    scratch.ok("import s a.csv");
    let found = scratch.ok("findings s --class spam --json --report r.html").json();
    assert_eq!(
        [&found["shares"][2]["ci"], &found["list"]["size"], &found["labels_to_halve"]],
        [&json!([1.0 / 3.0, 1.0 / 3.0]), &json!(100), &Value::Null]
    );
    assert_contains(&scratch.ok("findings s").stdout, &["are labelled “spam”: 100 accounts", "name one of"]);
    scratch.refuses("findings s -o list.csv", &["--class"]);
    scratch.ok("import s more.csv");
    scratch.round(200, |id| ["human", "bot", "spam"][(id.parse::<usize>().unwrap() - 1000) % 3].into());
    let shares = scratch.ok("findings s --json").json()["shares"].as_array().unwrap().clone();
    assert!((shares.iter().map(|share| share["estimate"].as_f64().unwrap()).sum::<f64>() - 1.0).abs() < 1e-9);
    shares.iter().for_each(|share| assert_covers(share, 1.0 / 3.0, 0.25));
}

#[test]
fn imported_verdicts_confirm_nothing() {
    let scratch = with_answers(200);
    let before = scratch.ok("findings s --json").json();
    ["train s -o m", "predict m s -o v.csv", "import s v.csv --verdicts-as-labels"]
        .iter()
        .for_each(|line| drop(scratch.ok(line)));
    let after = scratch.ok("findings s --json").json();
    assert_eq!([&after["labelled"], &after["list"]["confirmed"]], [&before["labelled"], &before["list"]["confirmed"]]);
}

#[test]
fn a_model_that_misses_a_rare_class_is_not_called_done() {
    // Two of three bots look like everybody else.
    let row = |id: usize| {
        format!(
            "{id},{},{}\n",
            if id.is_multiple_of(90) { 9 } else { id % 3 },
            if id.is_multiple_of(30) { "bot" } else { "human" }
        )
    };
    let scratch =
        Scratch::with(&[("a.csv", &format!("id,followers,label\n{}", (1..=4000).map(row).collect::<String>()))]);
    scratch.ok("import s a.csv");
    scratch.write("one.csv", "id,followers\nnew,1\n");
    scratch.ok("import s one.csv");
    let status = scratch.status();
    assert!(status["accuracy"]["value"].as_f64() > Some(0.97) && status["majority_accuracy"].as_f64() > Some(0.95));
    assert!(
        status["advice"]["stop"] == false && status["class_shares"][0]["recall"]["value"].as_f64() < Some(0.5),
        "{status}"
    );
    assert_contains(
        &scratch.ok("status s").stdout,
        &["bot: recall", "precision", "always saying `human`", "keep going", "finds only"],
    );
    scratch.ok("train s -o m").tells(&["warning: the model finds", "bot: recall", "always saying `human`"]);
}

#[test]
fn early_on_status_says_how_far_the_next_look_is_and_no_more_than_it_knows() {
    let scratch = with_answers(60);
    assert_eq!(scratch.status()["advice"]["labels_to_go"], 190);
    scratch.ok("query s -o open.csv");
    let said = scratch.ok("status s").stdout;
    assert_contains(&said, &["of only 12 audit accounts", "about 190 more labels"]);
    assert!(!said.contains("100.0 % (95") && !said.contains("notes"), "{said}");
    scratch.fill("open.csv", truth);
    scratch.ok("answer s open.csv");
    scratch.round(100, truth);
    assert_contains(&scratch.ok("status s").stdout, &["you can stop: the task is easy"]);
}

#[test]
fn simulated_studies_of_synthetic_accounts_keep_both_promises() {
    let summaries = Population::of_table(&labelled_profiles(2000, 2)).simulate(None, 4);
    assert!(
        summaries.iter().all(|summary| summary.holds() && summary.width_ratio < 1.0 && summary.width > 0.0),
        "{summaries:?}"
    );
}

#[test]
#[ignore = "needs the public data sets"]
fn simulated_studies_of_real_accounts_keep_both_promises() {
    let population = Population::read(&crate::real_data::shared().join("data/cresci-stock"));
    let ([small, large], rare) = (population.simulate(None, 16), population.simulate(Some(0.1), 16));
    assert!([&small, &large].into_iter().chain(&rare).all(|summary| summary.holds()), "{small:?} {large:?} {rare:?}");
    assert!(large.width_ratio <= 0.75 && large.found >= 0.7, "{large:?}");
}

#[test]
#[ignore = "needs the public data sets"]
fn simulated_studies_keep_both_promises_when_a_user_labels_the_top_suspects() {
    let mut population = Population::read(&crate::real_data::shared().join("data/cresci-stock"));
    population.picks = 200;
    let summaries = population.simulate(Some(0.1), 16);
    assert!(summaries.iter().all(|summary| summary.holds()), "{summaries:?}");
}
