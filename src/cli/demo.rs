//! What `trustbench demo` prints.

use std::path::Path;

use crate::jobs::demo::Demo;
use crate::support::display::{aligned, shell_line};

pub fn lines(Demo { evaluation, accounts, posts, sources, report, model }: &Demo, folder: &Path) -> Vec<String> {
    let shown = |path: &Path| shell_line(&[path.display().to_string()]);
    let data = format!("{} {}", shown(accounts), shown(posts));
    let files =
        [("  report", shown(report)), ("  model", shown(model)), ("  data", data.clone()), ("  study", shown(folder))];
    let mut lines = crate::report::lines(evaluation);
    lines.extend(
        ["", "The data is synthetic, so these figures say nothing about real accounts.", ""].map(str::to_owned),
    );
    lines.extend(aligned(&files.map(|(name, path)| vec![name.to_owned(), path]), 2));
    lines.extend([
        String::new(),
        "Open the report in a browser. Then try (from a checkout, with `cargo run --` for `trustbench`):".to_owned(),
        format!("  trustbench label {}", shown(folder)),
        format!("  trustbench status {}", shown(folder)),
        format!("  trustbench features {data}"),
        format!("  trustbench indices {data} --sources {} --sort imp_sf_unreliable --top 10", shown(sources)),
        format!("  trustbench predict {} {data} --explain", shown(model)),
        "  trustbench evaluate YOUR_FILES --report report.html".to_owned(),
    ]);
    lines
}
