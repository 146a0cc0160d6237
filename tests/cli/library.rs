//! Studies, the loop and input from memory, as a Rust program uses them.

use std::collections::BTreeSet;

use trustbench::{
    ActiveLearner, AnswerSettings, Dataset, ImportSettings, Input, LoopSettings, QuerySettings, ReadOptions, Silent,
    Study,
};

use crate::support::{Scratch, assert_contains, gzip, profiles, truth};

fn unlabelled(accounts: usize) -> String {
    profiles(accounts, 2, |_, _| String::new())
}

fn read(bytes: impl AsRef<[u8]>) -> trustbench::Result<Dataset> {
    trustbench::read(&[Input::bytes("my table", bytes)], &ReadOptions::default(), &Silent)
}

#[test]
fn bytes_in_memory_are_read_as_their_file_is() {
    let scratch = Scratch::with(&[("a.csv", &unlabelled(30))]);
    scratch.ok("features a.csv -o a.parquet");
    let on_disk = scratch.ok("features a.csv").stdout;
    for bytes in [unlabelled(30).into_bytes(), gzip(unlabelled(30)), std::fs::read(scratch.path("a.parquet")).unwrap()]
    {
        trustbench::features(&read(bytes).unwrap(), &Default::default(), &Silent)
            .unwrap()
            .save(scratch.path("out.csv"))
            .unwrap();
        assert_eq!(scratch.read("out.csv"), on_disk);
    }
    assert_contains(&read("id,followers\n1,-5\n").unwrap_err().to_string(), &["my table", "line 2"]);
}

#[test]
fn a_study_asks_what_the_command_line_asks_and_shares_its_folder() {
    let scratch = Scratch::with(&[("a.csv", &unlabelled(200))]);
    scratch.ok("import s a.csv --classes human,bot");
    let study = Study::new(scratch.path("t"));
    let mut settings = ImportSettings::default();
    settings.classes = vec!["human".into(), "bot".into()];
    let import = || study.import(&[Input::bytes("a", unlabelled(200))], &ReadOptions::default(), &settings, &Silent);
    assert_eq!([import().unwrap().accounts, import().unwrap().accounts], [200, 0]);

    let mut query = QuerySettings::default();
    query.size = 30;
    for _ in 0..2 {
        let batch = study.query(&query, &Silent).unwrap();
        assert_eq!(Vec::from_iter(batch.table.texts("id").unwrap().into_iter().flatten()), scratch.round(30, truth));
        let filled = batch.fill(|id| Some(truth(id))).unwrap();
        assert_eq!([(); 2].map(|()| study.answer(&filled, &AnswerSettings::default()).unwrap().new), [30, 0]);
    }
    assert_eq!(scratch.ok("labels t").stdout, scratch.ok("labels s").stdout);
    assert_eq!(study.status(&Silent).unwrap().accuracy.unwrap().value, scratch.status()["accuracy"]["value"]);

    let batch = study.query(&query, &Silent).unwrap();
    let wrong = study.answer(&batch.fill(|_| Some("robot")).unwrap(), &AnswerSettings::default());
    assert_contains(&wrong.unwrap_err().to_string(), &["batch 3", "robot"]);
    assert_eq!(study.withdraw(batch.number).unwrap(), 30);
    assert_eq!(study.labels().unwrap().texts("id").unwrap().len(), 60);
}

#[test]
fn the_loop_keeps_to_its_budget_asks_about_no_account_twice_and_learns() {
    let dataset = read(unlabelled(300)).unwrap();
    let mut learner = ActiveLearner::new(&dataset, &LoopSettings::default(), &Silent).unwrap();
    assert!(learner.model(&Silent).is_err());
    let mut asked = BTreeSet::new();
    let mut oracle = |id: &str| {
        assert!(asked.insert(id.to_owned()));
        (asked.len() % 10 != 0).then(|| truth(id))
    };
    learner.run(90, &mut oracle).unwrap();
    assert_eq!(learner.labels().len(), 81);
    let verdicts = learner.model(&Silent).unwrap().predict(&dataset, &Silent).unwrap().table;
    let pairs = verdicts.texts("id").unwrap().into_iter().zip(verdicts.texts("label").unwrap());
    assert!(pairs.filter(|(id, label)| truth(id.unwrap()) == label.unwrap()).count() > 255);

    learner.run(1000, &mut oracle).unwrap();
    assert_eq!((asked.len(), learner.query().unwrap().len()), (300, 0));
    assert_contains(&learner.teach("absent", "bot").unwrap_err().to_string(), &["no account `absent`"]);
}

#[test]
fn a_study_is_collected_corrected_and_mended() {
    let (scratch, mock) = (Scratch::new(), crate::mock::Mock::start(crate::collect::platforms));
    let (study, mut collecting) = (Study::new(scratch.path("s")), trustbench::CollectSettings::default());
    (collecting.follows, collecting.base_url) = (1, Some(format!("http://{}", mock.address)));
    let collected =
        study.collect(trustbench::Platform::Bluesky, &["ada.example", "bob.example"], &collecting, &Silent).unwrap();
    assert_eq!((collected.table.numbers("follows").unwrap(), collected.failed.len()), (vec![Some(1.0); 2], 0));

    let (options, mut settings) = (ReadOptions::default(), ImportSettings::default());
    let corrected = [Input::bytes("corrected", "id,followers\ndid:plc:ada,1\n")];
    let counts = [false, true].map(|replace| {
        settings.replace = replace;
        study
            .import(&corrected, &options, &settings, &Silent)
            .map(|imported| [imported.kept, imported.changed])
            .unwrap()
    });
    assert_eq!(counts, [[1, 0], [0, 1]]);
    (0..2).for_each(|_| drop(study.undo_import().unwrap()));
    let removed = study.remove(&["bob.example"]).unwrap();
    assert_eq!([removed.accounts, removed.posts, removed.edges], [1, 2, 2]);
    std::fs::remove_dir_all(scratch.path("s/tables")).unwrap();
    assert_eq!(study.rebuild(&[], &options, &Silent).unwrap().mended.len(), 1);
    assert_eq!(study.dataset().unwrap().account_count(), 1);
    assert_eq!(study.history().unwrap().texts("action").unwrap().last(), Some(&Some("rebuild")));
}
