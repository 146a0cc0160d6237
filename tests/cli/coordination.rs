use crate::support::{Scratch, reversed};

/// One actor's votes, a letter a roll call; `-` is absent.
fn votes(actors: &[(&str, &str)]) -> String {
    let of_actor = |(actor, votes): &(&str, &str)| {
        let cast = votes.chars().zip(1..).filter(|(vote, _)| *vote != '-');
        cast.map(|(vote, roll)| format!("{actor},{roll},{vote}\n")).collect::<String>()
    };
    format!("actor,time,item\n{}", actors.iter().map(of_actor).collect::<String>())
}

#[test]
fn actors_are_joined_transitively_and_only_above_the_threshold() {
    let table = votes(&[
        ("a", "yyyyyyyyyy"),
        ("b", "yyyyyyyyyn"),
        ("c", "yyyyyyyynn"),
        ("exactly 0.8", "--yyyyyyyy"),
        ("quiet 1", "nnnn------"),
        ("quiet 2", "nnnn------"),
    ]);
    let scratch = Scratch::with(&[("v.csv", &table), ("r.csv", &reversed(&table))]);
    let outcome = scratch.ok("coordination v.csv").without_warning();
    let outcome = outcome.tells(&[
        "cluster 1: 3 actors (`a`, `b` and `c`)",
        "10 actions shared, 8 of them by all",
        "3 did `y` in window `1`",
    ]);
    assert!(outcome.stdout.starts_with("actor,cluster,cluster_size,credrank,credrank_cluster_weight\n"));
    let (rows, root) = (outcome.rows(), 3f64.sqrt());
    rows.assert_numbers(
        "c",
        &[
            ("cluster", 1.0),
            ("cluster_size", 3.0),
            ("credrank", root / 3.0),
            ("credrank_cluster_weight", root / (root + 3.0)),
        ],
    );
    rows.assert_numbers("exactly 0.8", &[("cluster_size", 1.0), ("credrank", 1.0)]);
    rows.assert_numbers("quiet 1", &[("cluster_size", 1.0)]);

    let backwards = scratch.ok("coordination r.csv --threads 1");
    assert_eq!((backwards.stdout, backwards.stderr), (outcome.stdout, outcome.stderr));
    let looser = scratch.ok("coordination v.csv --threshold 0.79 --min-actions 4").rows();
    assert_eq!(["a", "quiet 1"].map(|actor| looser.text(actor, "cluster_size")), ["4", "2"]);
}

#[test]
fn an_actor_is_the_same_however_its_accent_is_written() {
    let scratch = Scratch::with(&[("a.csv", "actor,time,item\nzo\u{e9},1,yes\nzoe\u{301},2,no\n")]);
    assert_eq!(scratch.ok("coordination a.csv").rows().ids(), ["zo\u{e9}"]);
}

#[test]
fn dates_and_unix_times_fall_into_windows() {
    let scratch = Scratch::with(&[(
        "t.csv",
        "who,time,item\na,2001-09-09 01:00:00,x\nb,1000000000.0,x\nc,2001-09-09T23:30:00-02:00,x\n",
    )]);
    let sizes = |window: &str| {
        let rows = scratch.ok(&format!("coordination t.csv --map who=actor --min-actions 1 --window {window}")).rows();
        rows.ids().iter().map(|actor| rows.text(actor, "cluster_size")).collect::<String>()
    };
    assert_eq!(["30m", "1d", "1w"].map(sizes), ["111", "221", "333"]);
}

#[test]
fn bad_tables_and_settings_are_named() {
    let scratch = Scratch::with(&[
        ("no-item.csv", "actor,time\na,1\n"),
        ("no-rows.csv", "actor,time,item\n"),
        ("rounded.csv", "actor,time,item\na,1,7.1E+17\n"),
        ("odd.csv", "actor,time,item\na,01/02/2020 10:15,x\nb,,x\n"),
    ]);
    scratch.fails("coordination no-item.csv", &["needs a column `item`", "--map"]);
    scratch.fails("coordination no-rows.csv", &["no row"]);
    scratch.fails("coordination rounded.csv", &["line 2, column `item`", "rounded"]);
    scratch.ok("coordination odd.csv").tells(&["is not a date in 1 row", "line 3: column `time` has no value"]);
    for flags in ["--threshold 1.5", "--threshold NaN", "--window 0d", "--window 5", "--min-actions 0", "--top 0"] {
        scratch.refuses(&format!("coordination missing.csv {flags}"), &[flags.split(' ').next().unwrap()]);
    }
}
