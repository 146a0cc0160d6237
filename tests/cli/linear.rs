//! `--model linear`. `python/tests/test_estimators.py` holds its probabilities equal to scikit-learn's.

use crate::support::{Scratch, labelled_profiles};

#[test]
fn the_base_rate_and_the_effects_add_up_to_the_probability() {
    for (classes, flags) in [(2, ""), (4, " --set extended"), (3, " --linear-c 1000 --calibrate")] {
        let scratch = Scratch::with(&[("a.csv", &labelled_profiles(200, classes))]);
        scratch.ok(&format!("train a.csv --model linear -o m{flags}"));
        let rows = scratch.ok("predict m a.csv --explain").rows();
        for (id, row) in &rows.0 {
            let parts = row.keys().filter(|name| name.starts_with("effect_") || *name == "base_rate");
            let sum: f64 = parts.map(|name| rows.number(id, name).unwrap()).sum();
            rows.assert_numbers(id, &[(&format!("p_{}", row["label"]), sum)]);
        }
    }
}

#[test]
fn a_lower_c_gives_less_certain_verdicts() {
    let scratch = Scratch::with(&[("a.csv", &labelled_profiles(100, 2))]);
    let [weak, strong] = ["0.001", "100"].map(|c| {
        scratch.ok(&format!("train a.csv --model linear --linear-c {c} -o m"));
        let rows = scratch.ok("predict m a.csv").rows();
        rows.ids().iter().map(|id| (rows.number(id, "p_bot").unwrap() - 0.5).abs()).sum::<f64>() / 100.0
    });
    assert!(weak < 0.01 && strong > 0.25, "{weak} {strong}");
    for c in ["0", "-1", "NaN", "inf"] {
        scratch.refuses(&format!("train a.csv --model linear --linear-c {c} -o m"), &["linear-c"]);
    }
}

#[test]
fn it_is_evaluated_only_when_it_is_named() {
    let scratch = Scratch::with(&[("a.csv", &labelled_profiles(150, 3))]);
    let models = |flags: &str| {
        let line =
            format!("evaluate a.csv --strategy entropy --start 30 --batch 30 --rounds 1 --repeats 1 --json{flags}");
        Vec::from_iter(scratch.ok(&line).json()["runs"].as_array().unwrap().iter().map(|run| run["model"].clone()))
    };
    assert_eq!(models(""), ["forest", "svm"]);
    assert_eq!(models(" --model linear"), ["linear"]);
}
