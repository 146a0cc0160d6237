//! What `trustbench demo` prints.

use std::path::Path;

use crate::jobs::demo::Demo;
use crate::study::Findings;
use crate::support::display::{aligned, headed, percent, shell_word, thousands};

/// The best method beside the paper's.
fn comparison(Demo { findings, wrong_entries, true_share, .. }: &Demo) -> Vec<String> {
    let row = |((name, findings), wrong): ((&str, &Findings), &usize)| {
        let (share, list) =
            (findings.shares.last().map(|share| share.as_estimate().in_words()), findings.list.as_ref());
        let accuracy = findings.accuracy.map(|accuracy| format!("{} %", percent(accuracy.value)));
        vec![
            name.to_owned(),
            share.unwrap_or_default(),
            accuracy.unwrap_or_default(),
            thousands(list.map_or(0, |list| list.size)),
            thousands(*wrong),
        ]
    };
    let header = ["from the same labels", "untrustworthy", "accuracy", "listed", "wrongly"];
    let rows = ["the best method", "the paper's method"].into_iter().zip(findings).zip(wrong_entries).map(row);
    let truth = vec!["the truth".to_owned(), format!("{} %", percent(*true_share))];
    aligned(&headed(header, rows.chain([truth])), 2)
}

pub fn lines(demo: &Demo, folder: &Path) -> Vec<String> {
    let Demo { evaluation, findings: [best, _], findings_report, accounts, posts, sources, report, model, .. } = demo;
    let shown = |path: &Path| shell_word(path.display());
    let data = format!("{} {}", shown(accounts), shown(posts));
    let files = [
        ("  findings", shown(findings_report)),
        ("  report", shown(report)),
        ("  model", shown(model)),
        ("  data", data.clone()),
        ("  study", shown(folder)),
    ];
    let mut lines = crate::report::lines(evaluation);
    lines.extend([
        String::new(),
        format!("A study of these accounts, with {} simulated answers, finds:", best.labelled),
    ]);
    lines.extend(best.conclusion().into_iter().chain([String::new()]).chain(comparison(demo)));
    lines.extend(
        ["", "The data is synthetic, so these figures say nothing about real accounts.", ""].map(str::to_owned),
    );
    lines.extend(aligned(&files.map(|(name, path)| vec![name.to_owned(), path]), 2));
    lines.extend([
        String::new(),
        "Open the findings in a browser. Then try (from a checkout, with `cargo run --` for `trustbench`):".to_owned(),
        format!("  trustbench start {}", shown(folder)),
        format!("  trustbench status {}", shown(folder)),
        format!("  trustbench findings {} --by year", shown(folder)),
        format!("  trustbench features {data}"),
        format!("  trustbench indices {data} --sources {} --sort imp_sf_unreliable --top 10", shown(sources)),
        format!("  trustbench predict {} {data} --explain", shown(model)),
        "  trustbench evaluate YOUR_FILES --report report.html".to_owned(),
    ]);
    lines
}
