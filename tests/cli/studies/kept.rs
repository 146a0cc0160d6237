//! The last status and findings are given again, until anything that they rest on changes.

use std::fs;

use crate::support::{Scratch, truth};

const KEPT: [&str; 2] = ["s/tables/cache-status.bin", "s/tables/cache-findings.bin"];

fn results(scratch: &Scratch) -> [String; 4] {
    let findings = scratch.ok("findings s --class bot --json -o list.csv --report r.html").stdout;
    [scratch.ok("status s").stdout, findings, scratch.read("list.csv"), scratch.read("r.html")]
}

#[test]
fn kept_results_are_those_that_would_be_computed() {
    let scratch = Scratch::with_study(400, "");
    scratch.round(100, truth);
    let written = || KEPT.map(|name| scratch.path(name).metadata().unwrap().modified().unwrap());
    let (mut last, at_first) = (results(&scratch), written());
    assert_eq!((results(&scratch), written()), (last.clone(), at_first));
    assert!(last[2].lines().count() > 10);

    scratch.write("more.csv", "id,followers\nnew,1\n");
    let changes: [&dyn Fn(); 4] = [
        &|| drop(scratch.ok("query s -n 5 -o open.csv")),
        &|| drop(scratch.round(20, truth)),
        &|| scratch.set("show_guess = false", "show_guess = true"),
        &|| drop(scratch.ok("import s more.csv")),
    ];
    for change in changes {
        change();
        let (found, again) = (results(&scratch), results(&scratch));
        KEPT.iter().for_each(|name| fs::write(scratch.path(name), "damaged").unwrap());
        assert!(found != last && found == again && found == results(&scratch));
        last = found;
    }
    assert_eq!(scratch.ok("findings s --class human --json").json()["list"]["class"], "human");
    scratch.ok("remove s new");
    assert!(KEPT.iter().all(|name| !scratch.path(name).exists()));
}
